package search

import (
	"cmp"
	"math"
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/shape"
)

// A proposal is a change to try.
type proposal struct {
	Doubt
	model *model.Model
	// promise ranks proposals of one kind.
	promise float64
}

// A failure is a change that was refused, at the given level of noise.
type failure struct {
	Doubt
	level float64
}

// doubtful is the loss in log evidence up to which a change is worth a warning.
const doubtful = 3

// change tries local changes, and returns the explanation after those that helped.
func (s *searcher) change(f *model.Fit, kinds ...func(*model.Fit) []proposal) *model.Fit {
	s.doubts = nil
	for _, propose := range kinds {
		for s.err == nil && s.work > 0 {
			next := s.try(f, propose(f))
			if next == f {
				break
			}
			f, s.doubts = next, nil
		}
	}
	return f
}

// try returns the first of the most promising proposals that beats f, or else f.
func (s *searcher) try(f *model.Fit, proposals []proposal) *model.Fit {
	const most, steps = 3, 8
	slices.SortStableFunc(proposals, func(a, b proposal) int { return cmp.Compare(b.promise, a.promise) })
	tries := 0
	for _, p := range proposals {
		// A change that failed by far fails again, unless much else has changed.
		failed := func(old failure) bool {
			return old.Kind == p.Kind && old.At.Distance(p.At) < 2*f.Data.BinWidth() && f.Noise.LogLevel() > old.level-0.4
		}
		if slices.ContainsFunc(s.failures, failed) {
			continue
		}
		if tries++; tries > most || s.work <= 0 {
			break
		}
		rival := s.refine(f.Data, f.Noise, p.model, steps)
		if rival == nil {
			continue
		}
		gain := cost(f) - cost(rival)
		if gain > 0 {
			// An inclusion that was added may not survive the tidying.
			if next := s.anneal(s.relearn(rival)); next != nil && len(next.Stars) != len(f.Stars) {
				return next
			}
		}
		if math.Abs(gain) > doubtful {
			s.failures = append(s.failures, failure{p.Doubt, f.Noise.LogLevel()})
		}
		if gain > -doubtful && gain <= 0 {
			s.doubts = append(s.doubts, p.Doubt)
		}
	}
	return f
}

// drops proposes to remove each weak inclusion.
func (s *searcher) drops(f *model.Fit) (proposals []proposal) {
	for i := f.First(); i < len(f.Stars); i++ {
		// Its neighbours may take over most of its shadow.
		if own := strength(f, f.Noise, i); own < 50*starCost {
			m := f.Clone()
			m.Remove(i)
			proposals = append(proposals, proposal{Doubt{Drop, f.Stars[i].Center}, m, -own})
		}
	}
	return proposals
}

// grid returns the pixels on which stars are joined.
func grid() *shape.Raster { return shape.NewRaster(192, 1) }

// merges proposes to join each pair of inclusions that touch, or over a narrow
// arc each pair of holes that lie close.
func (s *searcher) merges(f *model.Fit) (proposals []proposal) {
	outlines := make([]shape.Polygon, len(f.Stars))
	for i := f.First(); i < len(f.Stars); i++ {
		outlines[i] = f.Stars[i].Outline()
		for j := f.First(); j < i; j++ {
			near := f.Data.BinWidth() / 2
			if f.Porous && narrow(f.Data) {
				// A wall along the beam may only make up for an error in front of it or behind.
				near = max(near, min(f.Stars[i].Size(), f.Stars[j].Size())/2)
			}
			if !meet(outlines[i].Bounds().Grow(near), outlines[j].Bounds()) || outlines[i].Gap(outlines[j]) > near {
				continue
			}
			g := grid()
			both, a, b := pixelsOf(g, outlines[i], outlines[j]), outlines[i].Area(), outlines[j].Area()
			m := f.Clone()
			if f.Contrast(i)*f.Contrast(j) < 0 || len(both) < 2 {
				// The smaller may only patch an error in the larger.
				smaller := j
				if a < b {
					smaller = i
				}
				m.Remove(smaller)
			} else {
				m.Remove(i)
				m.Remove(j)
				joined := starOf(g, both)
				joined.SetModes(2) // forgets the waist
				joined.SetModes(firstModes)
				m.Add(joined, (a*f.Contrast(i)+b*f.Contrast(j))/(a+b))
			}
			// Small pairs, and those that overlap, are the likeliest.
			overlap := 1 - (float64(len(both))*g.Pixel()*g.Pixel()-max(a, b))/min(a, b)
			proposals = append(proposals, proposal{Doubt{Merge, f.Stars[i].Center}, m, overlap - (a+b)/math.Pi})
		}
	}
	return proposals
}

func meet(a, b shape.Box) bool {
	return a.Min.X <= b.Max.X && b.Min.X <= a.Max.X && a.Min.Y <= b.Max.Y && b.Min.Y <= a.Max.Y
}
