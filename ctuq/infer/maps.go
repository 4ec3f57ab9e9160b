package infer

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"ctuq/ctuq/internal/outline"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// ProbabilityMap returns an n×n image of the probability that a point of each pixel lies
// in an inclusion. It weighs the draws, the Presence of each boundary and the Rivals.
// Objects beside the host and islands in pores count as no inclusion. With n = 0 a
// pixel is as wide as a bin is at the axis.
func (r *Result) ProbabilityMap(n int) (*shape.Raster, error) {
	image, err := r.blank(n)
	if err != nil {
		return nil, err
	}
	painter := outline.NewPainter(image)
	r.paint(painter, r.ownShare())
	for _, rival := range r.Rivals {
		r.rivalResult(rival).paint(painter, max(rival.Share, 0))
	}
	painter.Finish()
	for i, v := range image.Values {
		const grain = 1e9 // rounding leaves exact zeros and ones
		image.Values[i] = max(0, min(math.Round(v*grain)/grain, 1))
	}
	return image, nil
}

// paint adds the draws of the boundaries across which the probability changes.
func (r *Result) paint(painter outline.Painter, weight float64) {
	// Many boundaries share a budget of curves, which takes about a second.
	const fewest, most, budget = 25, 400, 150_000
	all := r.boundaries()
	counts := func(i int) float64 {
		if i < 0 || all[i] == r.Host {
			return 0
		}
		parent := r.parentOf(all[i])
		if parent < 0 && r.Host != nil || parent >= 0 && all[parent].Pore && !all[i].Pore {
			return 0
		}
		return 1
	}
	var moved, smooth shape.Polygon
	for i, b := range all {
		step := counts(i) - counts(r.parentOf(b))
		if step == 0 {
			continue
		}
		n := max(fewest, min(budget/len(all), most))
		draws := b.Curve.spaced(min(n, b.Curve.count()))
		if draws == nil {
			draws = b.Curve.quantiles(n, r.Level)
		}
		for _, draw := range draws {
			moved = b.Curve.outline().Moved(moved, draw)
			smooth = outline.Smooth(smooth, moved)
			painter.Add(smooth, step*weight*b.Presence/float64(len(draws)))
		}
	}
}

// quantiles stands in for draws that were not loaded: n curves that spread at each
// point as a normal distribution with the pointwise band does.
func (c Curve) quantiles(n int, level float64) [][]float64 {
	if len(c.Lower) != len(c.X) || len(c.Upper) != len(c.X) || !outline.Finite(c.Lower) || !outline.Finite(c.Upper) || !(level > 0 && level < 1) {
		return [][]float64{make([]float64, len(c.X))}
	}
	curves, end := make([][]float64, n), distuv.UnitNormal.Quantile((1+level)/2)
	for k := range curves {
		t := (1 + distuv.UnitNormal.Quantile((float64(k)+0.5)/float64(n))/end) / 2
		curves[k] = make([]float64, len(c.X))
		for i := range c.X {
			curves[k][i] = c.Lower[i] + t*(c.Upper[i]-c.Lower[i])
		}
	}
	return curves
}

// LabelMap returns an image, with the pixels of ProbabilityMap, of the innermost mean
// curve around each pixel's centre: i+1 for inclusion i, the next number for the
// host, and 0 for none. The candidates are left out.
func (r *Result) LabelMap(n int) (*shape.Raster, error) {
	image, err := r.blank(n)
	if err != nil {
		return nil, err
	}
	var polygons []shape.Polygon
	for _, b := range r.Inclusions {
		polygons = append(polygons, b.Outline())
	}
	if r.Host != nil {
		polygons = append(polygons, r.Host.Outline())
	}
	order, areas := make([]int, len(polygons)), make([]float64, len(polygons))
	for i, p := range polygons {
		order[i], areas[i] = i, p.Area()
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(areas[j], areas[i]) })
	for _, i := range order {
		outline.Fill(image, outline.Smooth(shape.Polygon{}, polygons[i]), float64(i+1))
	}
	return image, nil
}

// blank returns an image about the axis that holds what the scan saw and every band.
func (r *Result) blank(n int) (*shape.Raster, error) {
	const maxSide, unscanned = 8192, 512
	if n < 0 || n > maxSide {
		return nil, fmt.Errorf("an image of %d pixels a side; expected 1 to %d, or 0 for the scan's resolution", n, maxSide)
	}
	radius := 0.0
	hold := func(p shape.Polygon) {
		if box := p.Bounds(); outline.Finite(p.X) && outline.Finite(p.Y) {
			radius = max(radius, -box.Min.X, -box.Min.Y, box.Max.X, box.Max.Y)
		}
	}
	for _, b := range r.boundaries() {
		c := b.Curve.outline()
		if !c.Valid() {
			return nil, errors.New("a boundary has no Curve, or one that is not finite; call Complete on a result built by hand")
		}
		if hold(c.Polygon()); len(b.Curve.Upper) == len(c.X) && b.Parent == NoParent {
			hold(c.Moved(shape.Polygon{}, b.Curve.Upper))
		}
	}
	for _, rival := range r.Rivals {
		for _, s := range rival.Shapes {
			hold(s.Outline)
		}
	}
	if r.Scan == nil {
		const margin = 1.1
		return shape.NewRaster(cmp.Or(n, unscanned), cmp.Or(margin*radius, 1)), nil
	}
	geometry, err := r.Scan.Resolve()
	if err != nil {
		return nil, err
	}
	pixel := geometry.Pitch
	if geometry.Fan != (tomo.Fan{}) {
		pixel *= geometry.Fan.Source / geometry.Fan.Detector
	}
	const rounding = 1e-6
	side := max(1, math.Ceil(2*max(radius, geometry.Reach())/pixel-rounding))
	return shape.NewRaster(cmp.Or(n, int(min(side, maxSide))), side*pixel/2), nil
}
