package search

import (
	"math"
	"slices"

	"ctuq/ctuq/internal/curve"
	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/shape"
)

// A change puts some regions in the place of others.
type change struct {
	remove []int
	add    []model.Region
	same   bool // it says the same in a simpler way, so in texture it needs no evidence
}

// The shares of cover at which a smoothed region is traced again: as it is, with its gaps
// closed, and with its necks parted.
const asItIs, closed, parted = 0.5, 0.28, 0.72

// redrawn returns the regions that some regions make together: what the first covers, with
// the others added or, if their contrast is opposite, taken away.
func redrawn(m *model.Model, indices []int, bin, smoothing, level float64) (regions []model.Region) {
	const mostPixels = 1024
	first := &m.Regions[indices[0]]
	box := first.Box
	for _, i := range indices[1:] {
		b := m.Regions[i].Box
		box.Min.X, box.Min.Y, box.Max.X, box.Max.Y = min(box.Min.X, b.Min.X), min(box.Min.Y, b.Min.Y), max(box.Max.X, b.Max.X), max(box.Max.Y, b.Max.Y)
	}
	center := shape.Point{X: (box.Min.X + box.Max.X) / 2, Y: (box.Min.Y + box.Max.Y) / 2}
	radius := max(box.Max.X-box.Min.X, box.Max.Y-box.Min.Y)/2 + 3*smoothing + bin
	cover := shape.NewRaster(min(int(4*radius/max(bin, smoothing/2))+1, mostPixels), radius)
	for _, i := range indices {
		wind(cover, m.Regions[i].Outline, center, math.Copysign(1, m.Regions[i].Contrast*first.Contrast))
	}
	for i, v := range cover.Values {
		cover.Values[i] = clamp(v, 0, 1)
	}
	for _, p := range smoothed(cover, max(smoothing/cover.Pixel(), pixelGrain)).Contours(level) {
		for i := range p.X {
			p.X[i], p.Y[i] = p.X[i]+center.X, p.Y[i]+center.Y
		}
		if area := p.Area(); math.Abs(area) > 2*bin*bin {
			r := model.NewRegion(p, math.Copysign(1, area)*first.Contrast, bin)
			if area > 0 {
				r.Material, r.Dense = first.Material, first.Dense
			}
			regions = append(regions, r)
		}
	}
	return regions
}

// wind adds to each pixel of an image about center weight times how often an outline winds round it.
func wind(image *shape.Raster, p shape.Polygon, center shape.Point, weight float64) {
	n, pixel := image.N, image.Pixel()
	steps := make([]float64, n*n)
	for i, j := 0, len(p.X)-1; i < len(p.X); i, j = i+1, i {
		from, to := (image.Radius+center.Y-p.Y[j])/pixel-0.5, (image.Radius+center.Y-p.Y[i])/pixel-0.5
		for row := math.Ceil(max(min(from, to), 0)); row < min(max(from, to), float64(n)); row++ {
			x := clamp((p.X[j]+(p.X[i]-p.X[j])*(row-from)/(to-from)-center.X+image.Radius)/pixel, 0, float64(n-2))
			at, share, step := int(row)*n+int(x), x-math.Floor(x), math.Copysign(1, to-from)*weight
			steps[at], steps[at+1] = steps[at]+(1-share)*step, steps[at+1]+share*step
		}
	}
	sum := 0.0
	for i, step := range steps {
		sum += step
		image.Values[i] += sum
	}
}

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

// tangled reports whether two edges of a polygon cross.
func tangled(p shape.Polygon) bool {
	side := func(a, b, q int) float64 { return (p.X[b]-p.X[a])*(p.Y[q]-p.Y[a]) - (p.Y[b]-p.Y[a])*(p.X[q]-p.X[a]) }
	for a, n := 0, len(p.X); a+2 < n; a++ {
		for c := a + 2; c < n; c++ {
			if d := (c + 1) % n; side(a, a+1, c)*side(a, a+1, d) < 0 && side(c, d, a)*side(c, d, a+1) < 0 {
				return true
			}
		}
	}
	return false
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
		if shared(outer, inner, bins*f.Data.Bin) > together {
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

// shared returns the share of one curve's length that lies within a gap of another.
func shared(a, b *model.Region, gap float64) (share float64) {
	near, reach := b.Box.Grow(gap), gap+b.Outline.Perimeter()/float64(2*len(b.Outline.X))
	p := curve.Evenly(a.Outline, int(a.Outline.Perimeter()/gap)+3)
	for i, x := range p.X {
		for j := 0; j < len(b.Outline.X) && near.Contains(shape.Point{X: x, Y: p.Y[i]}); j++ {
			if dx, dy := x-b.Outline.X[j], p.Y[i]-b.Outline.Y[j]; dx*dx+dy*dy < reach*reach {
				share += 1 / float64(len(p.X))
				break
			}
		}
	}
	return share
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

// pinched reports whether two places that lie far apart along a curve come within a gap of each other.
func pinched(outline shape.Polygon, gap float64) bool {
	const far = 5 // gaps
	p := curve.Evenly(outline, int(outline.Perimeter()/gap)+3)
	for i, n := 0, len(p.X); i < n; i++ {
		for j := i + far; j < min(n, i+n-far); j++ {
			if dx, dy := p.X[i]-p.X[j], p.Y[i]-p.Y[j]; dx*dx+dy*dy < 1.25*gap*gap {
				return true
			}
		}
	}
	return false
}

// smooth tries a faint region without its bays and tendrils. Its contour followed the streaks
// of stronger ones, and no small step leads back from those.
func (s *searcher) smooth(f *model.Fit) *model.Fit {
	const faint, ragged, share = 0.5, 1.04, 0.2 // of the common attenuation, of a circle's perimeter, and of the radius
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

// try makes those changes that raise the evidence. Each is judged with all other regions held.
func (s *searcher) try(f *model.Fit, move string, changes []change) *model.Fit {
	var made change
	for _, c := range changes {
		if slices.ContainsFunc(c.remove, func(i int) bool { return slices.Contains(made.remove, i) }) {
			continue
		}
		r := &f.Regions[c.remove[0]]
		if c.same && !f.Noise.IsWhite() && !f.Porous {
			s.tracef(move, r, "stands, as it says the same")
			made.remove, made.add = append(made.remove, c.remove...), append(made.add, c.add...)
			continue
		}
		part, all := f.Part(c.remove), []int{0, 1}[:len(c.remove)]
		effort := model.Effort{Rounds: 4, Tolerance: roughly, Tied: s.Tied}
		after, err := model.Refine(s.ctx, f.Data, part.Replaced(all, c.add...), f.Noise, effort)
		effort.Rounds = 0
		before, other := model.Refine(s.ctx, f.Data, part, f.Noise, effort)
		if s.fail(s.ctx.Err()) {
			return f
		}
		if s.tried = append(s.tried, attempt{move, r.Box, r.Contrast > 0}); err != nil || other != nil {
			continue
		}
		gain := before.Score() - after.Score()
		if !f.Noise.IsWhite() {
			gain += s.TextureMargin*float64(len(c.remove)-len(c.add)) - (1-1/s.TextureTemper)*(before.Misfit()-after.Misfit())
		}
		if gain > s.Decisive {
			s.tracef(move, r, "stands, as it gains %.1f", gain)
			made.remove, made.add = append(made.remove, c.remove...), append(made.add, after.Regions...)
		} else {
			s.tracef(move, r, "falls, as it gains %.1f", gain)
		}
	}
	if made.remove == nil {
		return f
	}
	return s.changed(f, f.Replaced(made.remove, made.add...), 0)
}
