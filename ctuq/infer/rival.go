package infer

import (
	"cmp"
	"slices"

	"ctuq/ctuq/internal/outline"
	"ctuq/ctuq/shape"
)

// ownShare returns the weight that the rivals leave to the result's own boundaries.
func (r *Result) ownShare() float64 {
	share := 1.0
	for _, rival := range r.Rivals {
		share -= max(rival.Share, 0)
	}
	return max(share, 0)
}

// rivalResult returns a rival as a result with one draw.
func (r *Result) rivalResult(rival Rival) *Result {
	other := &Result{Level: r.Level, Outside: r.Outside}
	for _, s := range rival.Shapes {
		p := shape.Polygon{X: slices.Clone(s.Outline.X), Y: slices.Clone(s.Outline.Y)}
		zeros := make([]float64, len(p.X))
		if !(outline.Curve{X: p.X, Y: p.Y, NormalX: zeros, NormalY: zeros}).Valid() {
			continue
		}
		if p.Area() < 0 {
			slices.Reverse(p.X)
			slices.Reverse(p.Y)
		}
		area, _ := outline.Size(p)
		other.Inclusions = append(other.Inclusions, Boundary{
			Curve:    Curve{X: p.X, Y: p.Y, NormalX: zeros, NormalY: zeros, Draws: [][][]float64{{zeros}}},
			Presence: 1, Area: exactly(area), Attenuation: exactly(s.Attenuation),
		})
	}
	slices.SortStableFunc(other.Inclusions, func(a, b Boundary) int { return cmp.Compare(b.Area.Mean, a.Area.Mean) })
	if r.Host != nil && len(other.Inclusions) > 0 {
		other.Host, other.Inclusions = &other.Inclusions[0], other.Inclusions[1:]
		other.Host.Parent, other.Outside = NoParent, other.Host.Attenuation
	}
	other.nest(func(b *Boundary) shape.Point { return shape.Point{X: b.Curve.X[0], Y: b.Curve.Y[0]} })
	return other
}

// rivalDraw returns a rival as a draw. Each of the result's boundaries stands for the
// one of the rival's around its middle that is of the same kind and nearest in size.
func (r *Result) rivalDraw(rival Rival) Draw {
	other := r.rivalResult(rival)
	d := newWalk(other, 1, 1).at(0)
	theirs := d.Inclusions
	counterparts := func(list []Boundary) []Feature {
		features := slices.Repeat([]Feature{absentFeature}, len(list))
		for i, b := range list {
			p := b.Curve.outline().Polygon()
			middle, _ := outline.Middle(p)
			best := 0.0
			for j, o := range other.Inclusions {
				likeness := min(o.Area.Mean/p.Area(), p.Area()/o.Area.Mean)
				if o.Pore == b.Pore && likeness > best && o.Curve.outline().Polygon().Contains(middle) {
					features[i], best = theirs[j], likeness
				}
			}
		}
		return features
	}
	d.Inclusions, d.Candidates = counterparts(r.Inclusions), counterparts(r.Candidates)
	return d
}
