package search

import (
	"math"

	"ctuq/ctuq/internal/model"
)

// untangle draws anew each curve that has come to cross itself.
func (s *searcher) untangle(f *model.Fit) *model.Fit {
	var c change
	for i := range f.Regions {
		if r := &f.Regions[i]; r.Area > 0 && tangled(r.Outline) && r.Radius() > f.Data.Bin {
			pieces := redrawn(f.Model, []int{i}, f.Data.Bin, f.Data.Bin/2, asItIs)
			s.tracef("untangle", r, "stands, in %d pieces", len(pieces))
			c.remove, c.add = append(c.remove, i), append(c.add, pieces...)
		}
	}
	if c.remove == nil {
		return f
	}
	return s.changed(f, f.Replaced(c.remove, c.add...), 1)
}

// touching returns the gap under which two sides may be one. What no view grazes is less sure.
func (s *searcher) touching(d *model.Data) float64 {
	if s.narrow(d) {
		return 2 * s.Touching * d.Bin
	}
	return s.Touching * d.Bin
}

// merge tries to make one of two regions that touch: neighbours of about one contrast, or
// a region and a bite out of its edge.
func (s *searcher) merge(f *model.Fit) *model.Fit {
	gap := s.touching(f.Data)
	var changes []change
	for j := range f.Regions {
		b := &f.Regions[j]
		for i := range j {
			a := &f.Regions[i]
			if !meets(a.Box, b.Box.Grow(gap)) {
				continue
			}
			ratio, level := b.Contrast/a.Contrast, closed
			if b.Parent == i {
				ratio, level = -ratio, parted
			}
			if (a.Parent == b.Parent || b.Parent == i) && ratio > 1/s.Alike && ratio < s.Alike && shared(a, b, gap) > 0 && !s.wasTried("merge", *b) {
				if merged := redrawn(f.Model, []int{i, j}, f.Data.Bin, gap/2, level); len(merged) > 0 {
					changes = append(changes, change{remove: []int{j, i}, add: merged})
				}
			}
		}
	}
	return s.try(f, "merge", changes)
}

// unstep makes one edge of two that run together and step the same way, as the flank of an
// edge that is not sharp is traced. In white noise the evidence decides. In texture it would
// always favour the steps.
func (s *searcher) unstep(f *model.Fit) *model.Fit {
	const together, bins = 0.7, 4 // the share of the outer one's length, and how close
	var changes []change
	for j := range f.Regions {
		inner := &f.Regions[j]
		if inner.Parent < 0 {
			continue
		}
		outer := &f.Regions[inner.Parent]
		if inner.Contrast*outer.Contrast <= 0 || 3*inner.Area < outer.Area || s.wasTried("unstep", *inner) {
			continue
		}
		// Where they part, no body may lie between them.
		if gap := bins * f.Data.Bin; outer.Area-inner.Area < gap*outer.Outline.Perimeter() && shared(outer, inner, gap) > together {
			one := *outer
			if math.Abs(inner.Contrast) > math.Abs(outer.Contrast) {
				one = *inner
			}
			one.Contrast, one.Material = inner.Contrast+outer.Contrast, inner.Material
			changes = append(changes, change{[]int{j, inner.Parent}, []model.Region{one}, true})
		}
	}
	return s.try(f, "unstep", changes)
}

// split tries to part a region at a narrow neck, and to close a narrow gap between two of its own sides.
func (s *searcher) split(f *model.Fit) *model.Fit {
	gap := s.touching(f.Data)
	var changes []change
	for i := range f.Regions {
		r := &f.Regions[i]
		if !pinched(r.Outline, gap) || s.wasTried("split", *r) {
			continue
		}
		for _, level := range []float64{parted, closed} {
			if pieces := redrawn(f.Model, []int{i}, f.Data.Bin, gap/2, level); len(pieces) > 1 {
				changes = append(changes, change{remove: []int{i}, add: pieces})
			}
		}
	}
	return s.try(f, "split", changes)
}

// smooth tries a faint region without its bays and tendrils. Its contour followed the streaks
// of stronger ones, and no small step leads back from those.
func (s *searcher) smooth(f *model.Fit) *model.Fit {
	const faint, ragged, share = 0.2, 1.04, 0.2 // of the common attenuation, of a circle's perimeter, and of the radius
	var changes []change
	for i := range f.Regions {
		r := &f.Regions[i]
		if math.Abs(r.Contrast) < faint*f.Common && r.Radius() > s.Body*f.Data.Bin && r.Outline.Perimeter() > ragged*2*math.Pi*r.Radius() && !s.wasTried("smooth", *r) {
			if pieces := redrawn(f.Model, []int{i}, f.Data.Bin, share*r.Radius(), asItIs); len(pieces) == 1 {
				changes = append(changes, change{remove: []int{i}, add: pieces})
			}
		}
	}
	return s.try(f, "smooth", changes)
}
