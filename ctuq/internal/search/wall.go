package search

import (
	"cmp"
	"math"
	"slices"

	"ctuq/ctuq/internal/curve"
	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/noise"
	"ctuq/ctuq/shape"
)

// wall tries to part regions with a thin wall. Over a narrow arc, a wall that no view grazes
// is lost from the image, and leaves a notch at each of its ends. The other regions have bent
// to make up for it, so all are fitted again.
func (s *searcher) wall(f *model.Fit) *model.Fit {
	const tries = 3 // that may fall
	for s.narrow(f.Data) && !s.sharp && s.fallen < tries && s.err == nil && (!explained(f) || s.contenders(f) != nil) {
		c, strip := s.likeliestWall(f)
		if c.add == nil {
			break
		}
		s.tried = append(s.tried, attempt{"wall", strip.Box, strip.Contrast > 0})
		rival := s.run(f.Data, f.Replaced(c.remove, c.add...), noise.White(f.Data.Sinogram, f.RMS()), model.Effort{Rounds: 4, Tolerance: roughly})
		if rival != nil {
			rival = s.refined(rival.Weigh(rival.LearnNoise()), model.Effort{Rounds: 1, Tolerance: roughly, Listen: true})
		}
		if next := s.better("wall", f, rival); next != f {
			f = s.untangle(next)
		} else {
			s.fallen++
		}
	}
	return f
}

// likeliestWall returns the untried wall between two notches that matches the residuals best.
func (s *searcher) likeliestWall(f *model.Fit) (c change, strip model.Region) {
	probe, err := f.Probe()
	if s.fail(err) {
		return c, strip
	}
	type wall struct {
		region int
		strip  model.Region
		match  float64
	}
	var walls []wall
	width := s.touching(f.Data)
	for i := range f.Regions {
		r := &f.Regions[i]
		ends := notches(r.Outline, width)
		for a, from := range ends {
			for _, to := range ends[:a] {
				if from.Distance(to) < width || !spans(r.Outline, from, to) {
					continue
				}
				w := wall{region: i, strip: model.NewRegion(between(from, to, width), -r.Contrast, f.Data.Bin)}
				dot, square := probe.Match(w.strip.Outline)
				// The others have taken up most of the wall, so a short one counts even if little of it is left.
				if w.match = math.Copysign(1, -r.Contrast)*dot/math.Sqrt(square) - from.Distance(to)/width; !s.wasTried("wall", w.strip) {
					walls = append(walls, w)
				}
			}
		}
	}
	slices.SortStableFunc(walls, func(a, b wall) int { return cmp.Compare(b.match, a.match) })
	for _, w := range walls {
		pair := &model.Model{Regions: []model.Region{f.Regions[w.region], w.strip}}
		if pieces := redrawn(pair, []int{0, 1}, f.Data.Bin, f.Data.Bin, asItIs); len(pieces) > 1 {
			return change{remove: []int{w.region}, add: pieces}, w.strip
		}
	}
	return c, strip
}

// notches returns the places where an outline bends inward most sharply, seen at the given scale.
func notches(outline shape.Polygon, scale float64) (places []shape.Point) {
	const reach, sharp = 4, 0.5 // half steps to either side, and the radians that it turns within them
	p := curve.Evenly(outline, int(2*outline.Perimeter()/scale)+2*reach)
	n := len(p.X)
	turns := make([]float64, n)
	for i := range turns {
		a, b := (i+n-reach)%n, (i+reach)%n
		ux, uy, vx, vy := p.X[i]-p.X[a], p.Y[i]-p.Y[a], p.X[b]-p.X[i], p.Y[b]-p.Y[i]
		turns[i] = -math.Atan2(ux*vy-uy*vx, ux*vx+uy*vy)
	}
	for i, turn := range turns {
		peak := turn > sharp
		for k := 1; k <= reach; k++ {
			peak = peak && turn > turns[(i+k)%n] && turn >= turns[(i+n-k)%n]
		}
		if peak {
			places = append(places, shape.Point{X: p.X[i], Y: p.Y[i]})
		}
	}
	return places
}

// spans reports whether the line between two places on an outline runs inside it.
func spans(outline shape.Polygon, from, to shape.Point) bool {
	return !slices.ContainsFunc([]float64{0.2, 0.4, 0.6, 0.8}, func(share float64) bool {
		return !outline.Contains(partWay(from, to, share))
	})
}

// partWay returns the point at a share of the way from one place to another.
func partWay(from, to shape.Point, share float64) shape.Point {
	return shape.Point{X: from.X + share*(to.X-from.X), Y: from.Y + share*(to.Y-from.Y)}
}

// between returns a strip of the given width that reaches as far beyond two places.
func between(from, to shape.Point, width float64) shape.Polygon {
	dx, dy := width*(to.X-from.X)/from.Distance(to), width*(to.Y-from.Y)/from.Distance(to)
	return shape.Polygon{
		X: []float64{from.X - dx + dy/2, to.X + dx + dy/2, to.X + dx - dy/2, from.X - dx - dy/2},
		Y: []float64{from.Y - dy - dx/2, to.Y + dy - dx/2, to.Y + dy + dx/2, from.Y - dy + dx/2},
	}
}

// part tries to cut a region across the narrowest neck between two notches. Grains that all
// but touch are traced as one, and the gap between them as a pore in the neck. Notches that all
// but meet need not face each other. In texture the evidence could not tell so thin a gap.
func (s *searcher) part(f *model.Fit) *model.Fit {
	if !explained(f) {
		return f
	}
	var changes []change
	width := s.Touching * f.Data.Bin
	for i := range f.Regions {
		r := &f.Regions[i]
		if r.Radius() < s.Body*f.Data.Bin || s.wasTried("part", *r) {
			continue
		}
		var neck shape.Polygon
		ends, narrowest := notches(r.Outline, width), r.Radius()
		for a, from := range ends {
			for _, to := range ends[:a] {
				if length := from.Distance(to); length > 0 && length < narrowest && (length < width || spans(r.Outline, from, to) && faces(r.Outline, from, to)) {
					neck, narrowest = between(from, to, width/2), length
				}
			}
		}
		if neck.X == nil {
			continue
		}
		pair := &model.Model{Regions: []model.Region{*r, model.NewRegion(neck, -r.Contrast, f.Data.Bin/4)}}
		c := change{remove: []int{i}, add: redrawn(pair, []int{0, 1}, f.Data.Bin, f.Data.Bin/4, asItIs)}
		for j, other := range f.Regions {
			if other.Parent == i && other.Radius() < width && other.Outline.Near(neck, width) {
				c.remove = append(c.remove, j)
			}
		}
		// A neck is narrower than the radius of either piece. A keyway is no grain.
		if len(c.add) > 1 && !slices.ContainsFunc(c.add, func(piece model.Region) bool { return piece.Contrast*r.Contrast > 0 && piece.Radius() < narrowest }) {
			changes = append(changes, c)
		}
	}
	if changes == nil {
		return f
	}
	// A gap that is missing colours the noise a little, which would hide it.
	plain := f
	if !f.Noise.IsWhite() {
		plain = cmp.Or(s.run(f.Data, f.Model, noise.White(f.Data.Sinogram, f.RMS()), model.Effort{}), f)
	}
	if cut := s.try(plain, "part", changes); cut != plain {
		return cut
	}
	return f
}

// faces reports whether two notches point at each other, as those of two grains do and those
// of a cross do not: the line through them leaves the outline at both ends, and stays out.
func faces(outline shape.Polygon, from, to shape.Point) bool {
	return !slices.ContainsFunc([]float64{-0.5, 1.5}, func(share float64) bool {
		return outline.Contains(partWay(from, to, share))
	})
}
