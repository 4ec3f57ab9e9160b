package infer

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/param"
	"ctuq/ctuq/tomo"
)

// The least that can be fitted.
const minViews, minBins = 2, 16

// A prepared scan is checked and cleaned, with the units in which it is modelled.
type prepared struct {
	scan                     *tomo.Scan
	units                    model.Units
	notes, warnings          []string
	spikes                   int
	axisGiven, axisEstimated bool
	inconsistent             bool // no object gives these readings in this geometry, so no answer is worth a wait
}

func prepare(scan *tomo.Scan) (*prepared, error) {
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
	p := &prepared{scan: &own, notes: slices.Clone(scan.Notes), warnings: slices.Clone(scan.Warnings)}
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
	p.spikes = maskSpikes(&own)
	faults := tomo.Inconsistencies(&own)
	p.warnings, p.inconsistent = append(p.warnings, faults...), len(faults) > 0
	if _, p.axisGiven = r.Axis.Get(); !p.axisGiven {
		if axis, found := tomo.FindAxis(&own); found {
			own.Axis, p.axisEstimated = param.Known(axis), true
		}
	}
	if !(own.Radius() > 0) {
		return nil, errors.New("the rotation axis lies off the detector, so no place is seen in every view")
	}
	p.units.Length = model.BinWidth(own.Radon)
	for _, y := range own.Data {
		if math.Abs(y) > p.units.Value {
			p.units.Value = math.Abs(y)
		}
	}
	p.units.Value = cmp.Or(p.units.Value, 1)
	return p, nil
}

// attenuation returns the attenuation that the model calls 1.
func (p *prepared) attenuation() float64 { return p.units.Value / p.units.Length }

// scaled returns an attenuation in the model's units.
func (p *prepared) scaled(attenuation param.Value) param.Value {
	if a, known := attenuation.Get(); known {
		return param.Known(a / p.attenuation())
	}
	return attenuation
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
