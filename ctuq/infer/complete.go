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
		} else if len(b.Curve.Draws) == 0 && b.Curve.followsRays(b) {
			b.Curve.Draws = b.rayOffsets()
		}
		// What was measured without the draws is measured again with them.
		measured = measured && b.Diameter != Estimate{} && (len(b.Curve.Draws) == 0 || !math.IsNaN(b.Compactness.Mean))
	}
	if derived {
		r.nest()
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

// followsRays reports whether the curve is the one that fromRays makes of b.
func (c Curve) followsRays(b *Boundary) bool {
	const rounding = 1e-12
	rays := shape.Polar(shape.Point{}, slices.Repeat([]float64{1}, len(b.Mean)))
	return len(c.X) == len(b.Mean) && floats.EqualApprox(c.NormalX, rays.X, rounding) && floats.EqualApprox(c.NormalY, rays.Y, rounding)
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

// nest finds the Parent of each star, the smallest larger one around its centre,
// and whether it is a Pore.
func (r *Result) nest() {
	outlines, areas := make([]shape.Polygon, len(r.Inclusions)), make([]float64, len(r.Inclusions))
	for i, b := range r.Inclusions {
		outlines[i] = b.Outline()
		areas[i] = outlines[i].Area()
	}
	for i := range r.Inclusions {
		b, around := &r.Inclusions[i], r.Outside.Mean
		b.Parent = NoParent
		if r.Host != nil && r.Host.Outline().Contains(b.Center) {
			b.Parent = InHost
		}
		for j, outline := range outlines {
			if areas[j] > areas[i] && (b.Parent < 0 || areas[j] < areas[b.Parent]) && outline.Contains(b.Center) {
				b.Parent, around = j, r.Inclusions[j].Attenuation.Mean
			}
		}
		b.Pore = around > 0 && b.Attenuation.Mean < around/2
	}
}
