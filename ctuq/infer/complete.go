package infer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/shape"
)

// Complete fills in what follows from the rest, in a result that was built by hand
// or stored by an earlier release: the Curve, Parent and Presence of boundaries
// that have only rays, and the measures. Fit and LoadResult return complete results.
func (r *Result) Complete() {
	derived, measured := false, true
	for _, b := range r.boundaries() {
		if len(b.Curve.X) == 0 {
			b.fromRays()
			derived = true
		} else if len(b.Curve.Draws) == 0 && len(b.Curve.X) == len(b.Mean) && b.Curve.outline().Radial() {
			b.Curve.Draws = b.rayOffsets()
		}
		// What was measured without the draws is measured again with them.
		measured = measured && b.Diameter != Estimate{} && (len(b.Curve.Draws) == 0 || !math.IsNaN(b.Compactness.Mean))
	}
	if derived {
		r.nestStars()
	}
	if !measured {
		r.measure()
	}
}

// boundaries returns the inclusions, then the candidates, then the host.
func (r *Result) boundaries() []*Boundary {
	all := make([]*Boundary, 0, len(r.Inclusions)+len(r.Candidates)+1)
	for _, list := range [][]Boundary{r.Inclusions, r.Candidates} {
		for i := range list {
			all = append(all, &list[i])
		}
	}
	if r.Host != nil {
		all = append(all, r.Host)
	}
	return all
}

// fromRays describes a star that surely exists as a Curve whose normals are its rays.
func (b *Boundary) fromRays() {
	n := len(b.Mean)
	offsets := func(distances []float64) []float64 {
		if len(distances) != n {
			return nil
		}
		return floats.SubTo(make([]float64, n), distances, b.Mean)
	}
	mean, rays := shape.Polar(b.Center, b.Mean), shape.Polar(shape.Point{}, slices.Repeat([]float64{1}, n))
	b.Curve = Curve{
		X: mean.X, Y: mean.Y, NormalX: rays.X, NormalY: rays.Y,
		Lower: offsets(b.Lower), Upper: offsets(b.Upper), Inner: offsets(b.Inner), Outer: offsets(b.Outer), Draws: b.rayOffsets(),
	}
	b.Star, b.Presence, b.Parent = true, 1, NoParent
}

// curve returns the Curve, or that of the rays for a boundary built by hand.
func (b Boundary) curve() Curve {
	if len(b.Curve.X) == 0 {
		b.Draws = nil
		b.fromRays()
	}
	return b.Curve
}

// rayOffsets returns the draws on the rays less their mean.
func (b *Boundary) rayOffsets() (offsets [][][]float64) {
	n := len(b.Mean)
	for _, chain := range b.Draws {
		rows, store := make([][]float64, len(chain)), make([]float64, n*len(chain))
		for i, draw := range chain {
			if len(draw) != n {
				return nil
			}
			rows[i] = floats.SubTo(store[i*n:(i+1)*n:(i+1)*n], draw, b.Mean)
		}
		offsets = append(offsets, rows)
	}
	return offsets
}

// nestStars is nest for stars, which may overlap a little but hold their centres.
func (r *Result) nestStars() { r.nest(func(b *Boundary) shape.Point { return b.Center }) }

// nest finds the Parent of each inclusion, the smallest larger one around a point of it,
// and whether it is a Pore.
func (r *Result) nest(pointOf func(b *Boundary) shape.Point) {
	outlines, areas := make([]shape.Polygon, len(r.Inclusions)), make([]float64, len(r.Inclusions))
	boxes := make([]shape.Box, len(r.Inclusions))
	for i, b := range r.Inclusions {
		outlines[i] = b.Outline()
		areas[i], boxes[i] = outlines[i].Area(), outlines[i].Bounds()
	}
	for i := range r.Inclusions {
		b := &r.Inclusions[i]
		point, around := pointOf(b), r.Outside.Mean
		if b.Parent = NoParent; r.Host != nil && r.Host.Curve.outline().Polygon().Contains(point) {
			b.Parent = InHost
		} else if r.Host != nil {
			around = 0
		}
		for j, outline := range outlines {
			if areas[j] > areas[i] && (b.Parent < 0 || areas[j] < areas[b.Parent]) && boxes[j].Contains(point) && outline.Contains(point) {
				b.Parent, around = j, r.Inclusions[j].Attenuation.Mean
			}
		}
		b.Pore = around > 0 && b.Attenuation.Mean < around/2
	}
}
