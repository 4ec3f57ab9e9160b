package search

import (
	"math"
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/shape"
)

// A cut is a chord between two vertices of an outline.
type cut struct {
	from, to int
	// length is the chord's over the square root of the smaller part's area. It
	// is 1.6 across a disc, and less across a waist.
	length float64
}

// splits proposes to cut each inclusion that has a waist. Over a narrow arc a
// wall that faces the beam casts no shadow of its own, so while the fit is poor
// rounder inclusions are cut too.
func (s *searcher) splits(f *model.Fit) (proposals []proposal) {
	longest := 0.9
	if narrow(f.Data) && f.Porous && !explained(f) {
		longest = 1.45
	}
	for i := f.First(); i < len(f.Stars) && len(f.Inclusions()) < s.most(); i++ {
		outline := f.Stars[i].Outline()
		if f.Stars[i].Size() < 3*f.Data.BinWidth() {
			continue
		}
		c := shortestCut(outline)
		if c.length > longest {
			continue
		}
		m := f.Clone()
		m.Remove(i)
		for _, part := range c.parts(outline) {
			star := model.NewStar(part, firstModes)
			star.Coef[0] -= 0.08 // leaves a wall between the parts
			m.Add(star, f.Contrast(i))
		}
		roughness := model.Amplitude(f.Stars[i].Gamma, f.Stars[i].LogScale, 2)
		proposals = append(proposals, proposal{Doubt{Split, f.Stars[i].Center}, m, roughness * f.Stars[i].Size() / c.length})
	}
	return proposals
}

// shortestCut returns the cut of least length that lies inside the outline.
func shortestCut(p shape.Polygon) cut {
	const stride, smallest = 2, 0.12
	n := len(p.X)
	cross := func(i, j int) float64 { return (p.X[i]*p.Y[j] - p.X[j]*p.Y[i]) / 2 }
	swept := make([]float64, n+1)
	for i := range n {
		swept[i+1] = swept[i] + cross(i, (i+1)%n)
	}
	best := cut{length: math.Inf(1)}
	for i := 0; i < n; i += stride {
		for j := i + stride; j < n; j += stride {
			area := swept[j] - swept[i] + cross(j, i)
			if area = min(area, swept[n]-area); area < smallest*swept[n] {
				continue
			}
			length := math.Hypot(p.X[i]-p.X[j], p.Y[i]-p.Y[j]) / math.Sqrt(area)
			if length < best.length && p.Contains(shape.Point{X: (p.X[i] + p.X[j]) / 2, Y: (p.Y[i] + p.Y[j]) / 2}) {
				best = cut{i, j, length}
			}
		}
	}
	return best
}

func (c cut) parts(p shape.Polygon) [2]shape.Polygon {
	return [2]shape.Polygon{
		{X: p.X[c.from : c.to+1], Y: p.Y[c.from : c.to+1]},
		{X: slices.Concat(p.X[c.to:], p.X[:c.from+1]), Y: slices.Concat(p.Y[c.to:], p.Y[:c.from+1])},
	}
}
