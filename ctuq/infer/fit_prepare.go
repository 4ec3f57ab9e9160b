package infer

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/search"
	"ctuq/ctuq/param"
	"ctuq/ctuq/tomo"
)

// The least that can be fitted.
const minViews, minBins = 2, 16

// The sizes to which a scan is reduced: for a first image, for the search, and
// for the bands. Views closer than finestStep degrees add nothing to the search.
const (
	quickViews, quickBins   = 25, 64
	coarseViews, coarseBins = 64, 160
	fineBins                = 320
	finestStep              = 1.0
)

// A prepared scan is checked and cleaned, with the units in which it is modelled.
type prepared struct {
	scan                     *tomo.Scan
	noise                    float64 // as told
	length, value            float64
	notes, warnings          []string
	axisGiven, axisEstimated bool
	inconsistent             bool       // no object gives these readings in this geometry, so no answer is worth a wait
	fine                     *tomo.Scan // what the bands come from
	pooled                   float64    // how many readings each of fine's is the mean of
}

func prepare(scan *tomo.Scan, noise float64) (*prepared, error) {
	r, err := scan.Geometry()
	if err != nil {
		return nil, err
	}
	if r.Views < minViews || r.Bins < minBins {
		hint := ""
		if r.Views >= minBins {
			hint = "; is it transposed? try --transpose"
		}
		return nil, fmt.Errorf("%d views of %d bins are too few to fit; at least %d of %d are needed%s", r.Views, r.Bins, minViews, minBins, hint)
	}
	own := *scan
	own.Radon, own.Data = r, slices.Clone(scan.Data)
	p := &prepared{scan: &own, noise: noise, notes: slices.Clone(scan.Notes), warnings: slices.Clone(scan.Warnings)}
	masked := 0
	for _, y := range own.Data {
		if math.IsNaN(y) {
			masked++
		}
	}
	if 2*masked > len(own.Data) {
		return nil, fmt.Errorf("%d of the %d readings are NaN or masked; at least half must be numbers", masked, len(own.Data))
	}
	if masked > 0 && len(scan.Notes)+len(scan.Warnings) == 0 {
		p.warnings = append(p.warnings, fmt.Sprintf("%d of the %d readings are NaN, and were left out", masked, len(own.Data)))
	}
	if n := maskSpikes(&own); n > 0 {
		p.notes = append(p.notes, fmt.Sprintf("%d readings that stand far from their neighbours were left out", n))
	}
	faults := tomo.Inconsistencies(&own)
	p.warnings, p.inconsistent = append(p.warnings, faults...), len(faults) > 0
	if _, p.axisGiven = r.Axis.Get(); !p.axisGiven {
		if axis, found := tomo.FindAxis(&own); found {
			own.Axis, p.axisEstimated = param.Known(axis), true
			p.notes = append(p.notes, fmt.Sprintf("the rotation axis is at bin %.2f, not in the middle", axis))
		}
	}
	if p.length = own.Radius(); !(p.length > 0) {
		return nil, errors.New("the rotation axis lies off the detector, so no place is seen in every view")
	}
	for _, y := range own.Data {
		if math.Abs(y) > p.value {
			p.value = math.Abs(y)
		}
	}
	p.value = cmp.Or(p.value, 1)
	return p, nil
}

// levels returns the scan at the resolutions that the search needs.
func (p *prepared) levels() (levels search.Levels, err error) {
	if levels.Quick, _, _, err = p.reduce(quickViews, quickBins); err != nil {
		return levels, err
	}
	arc := slices.Max(p.scan.Angles) - slices.Min(p.scan.Angles)
	views := min(max(int(arc/finestStep)+1, quickViews), coarseViews)
	if levels.Coarse, _, _, err = p.reduce(views, coarseBins); err != nil {
		return levels, err
	}
	levels.Fine = func(coarse *model.Fit) (d *model.Data, err error) {
		d, p.fine, p.pooled, err = p.reduce(fineSize(coarse, arc))
		return d, err
	}
	return levels, nil
}

// fineSize returns how many views and bins are worth their time. Where the
// residuals are correlated, neighbouring views repeat each other's errors, and
// where they are far above the noise, so do neighbouring bins.
func fineSize(coarse *model.Fit, arc float64) (views, bins int) {
	stars, least := max(len(coarse.Stars), 1), min(max(int(arc/2)+1, coarseViews), 120)
	switch {
	case coarse.Noise.White():
		return max(2400/stars, 120), fineBins
	case len(coarse.Specks) > 0 || coarse.Excess() > model.PoorFit && coarse.Host:
		return least, coarseBins
	default:
		return max(300/stars, least), fineBins
	}
}

// reduce returns the scan with at most so many views and bins, and how many
// readings each of its own is the mean of.
func (p *prepared) reduce(views, bins int) (d *model.Data, scan *tomo.Scan, pooled float64, err error) {
	scan = p.scan
	k := (scan.Bins + bins - 1) / bins
	group := 1
	if scan.Views > views {
		if scan, group, err = thin(scan, views, k); err != nil {
			return nil, nil, 0, err
		}
	}
	if k > 1 {
		if scan, err = scan.Rebin(k); err != nil {
			return nil, nil, 0, err
		}
	}
	pooled = float64(k * group)
	d, err = model.NewData(scan, p.length, p.value, p.noise/math.Sqrt(pooled))
	return d, scan, pooled, err
}

// thin returns the given number of views, evenly spread. Each is the
// mean of a group of neighbours, as many as smear the rim of the field by no more
// than one bin that is k wide.
func thin(scan *tomo.Scan, views, k int) (thinned *tomo.Scan, group int, err error) {
	order := make([]int, scan.Views)
	for v := range order {
		order[v] = v
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(scan.Angles[a], scan.Angles[b]) })
	allowed := 2 * float64(k) / float64(scan.Bins) * 180 / math.Pi
	group = scan.Views / views
	start := func(v int) int { return v * (scan.Views - group) / (views - 1) }
	for v := 0; v < views; v++ {
		if scan.Angles[order[start(v)+group-1]]-scan.Angles[order[start(v)]] > allowed {
			group, v = group-1, -1
		}
	}
	firsts := make([]int, views)
	for v := range firsts {
		firsts[v] = order[start(v)]
	}
	if thinned, err = scan.Select(firsts); err != nil {
		return nil, 0, err
	}
	for v := range firsts {
		row := thinned.Data[v*scan.Bins : (v+1)*scan.Bins]
		for g, view := range order[start(v)+1 : start(v)+group] {
			share := 1 / float64(g+2)
			thinned.Angles[v] += share * (scan.Angles[view] - thinned.Angles[v])
			for j := range row {
				row[j] += share * (scan.Data[view*scan.Bins+j] - row[j])
			}
		}
	}
	return thinned, group, nil
}

// maskSpikes masks each reading that stands far above or below both its
// neighbours, where these agree: a stray photon or a failing bin.
func maskSpikes(scan *tomo.Scan) (count int) {
	const times = 10
	y := scan.Data
	var steps []float64
	for i := 1; i < len(y); i += 1 + len(y)/2000 {
		if step := math.Abs(y[i] - y[i-1]); !math.IsNaN(step) {
			steps = append(steps, step)
		}
	}
	if len(steps) == 0 {
		return 0
	}
	slices.Sort(steps)
	usual := times * steps[len(steps)*3/4]
	for view := range scan.Views {
		row := y[view*scan.Bins : (view+1)*scan.Bins]
		for j := 2; j+2 < len(row); j++ {
			up, down := row[j]-row[j-1], row[j]-row[j+1]
			if size := min(math.Abs(up), math.Abs(down)); size > usual && up*down > 0 &&
				size > 3*max(math.Abs(up-down), math.Abs(row[j-1]-row[j-2]), math.Abs(row[j+1]-row[j+2])) {
				row[j] = math.NaN()
				count++
			}
		}
	}
	return count
}
