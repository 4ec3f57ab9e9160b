package tomo

import (
	"math"

	"ctuq/ctuq/shape"
)

// A cutter cuts the edges of any polygon at the borders between the bins of one
// view. Edge i ends at vertex i.
type cutter struct {
	edges  []edge
	pieces []piece
	// courses has one for each piece on a curved detector, where the depth is the distance
	// from the source.
	courses []course
}

// An edge owns pieces[start:end], which lie in the bins from bin upward.
type edge struct {
	bin, start, end int
	t, rise         float64 // t at its first vertex, and t's change along it
}

// A piece is the part of an edge within one bin.
type piece struct {
	// middle and length are fractions of the edge, counted from its first vertex.
	middle, length float64
	du             float64 // u's change along it, in the edge's direction
}

// A course is the depth at the middle of a piece in fan beam, and the change of that along it.
type course struct{ depth, rise float64 }

// course returns that of an edge's k-th piece.
func (c *cutter) course(b *beam, e *edge, k int) course {
	if b.curved {
		return c.courses[e.start+k]
	}
	p := &c.pieces[e.start+k]
	return course{b.source + e.t + p.middle*e.rise, p.length * e.rise}
}

// A station is a point on an edge, at a fraction along it.
type station struct{ along, u, depth float64 }

func (c *cutter) cut(b *beam, view int, poly shape.Polygon) {
	n := len(poly.X)
	c.edges, c.pieces = resize(c.edges, n), c.pieces[:0]
	if n == 0 {
		return
	}
	if b.curved {
		c.cutCurved(b, view, poly)
		return
	}
	width := float64(b.bins)
	a0, t0 := b.rotate(view, poly.X[n-1], poly.Y[n-1])
	from := station{0, b.origin + b.scale*a0/b.depth(t0), b.depth(t0)}
	for i, x := range poly.X {
		a1, t1 := b.rotate(view, x, poly.Y[i])
		to := station{1, b.origin + b.scale*a1/b.depth(t1), b.depth(t1)}
		e := &c.edges[i]
		e.bin, e.start, e.t, e.rise = 0, len(c.pieces), t0, t1-t0
		if from.within(width) && to.within(width) {
			e.bin = c.split(from, to)
		} else if first, last, visible := b.clip(a0, from.depth, a1, to.depth); visible {
			e.bin = c.split(first, last)
		}
		e.end = len(c.pieces)
		a0, t0, from = a1, t1, station{0, to.u, to.depth}
	}
}

func (s station) within(width float64) bool { return s.depth > 0 && s.u >= 0 && s.u < width }

// split appends the pieces between two stations on the detector, and returns the
// lowest of their bins.
func (c *cutter) split(lo, hi station) int {
	sign := 1.0
	if lo.u > hi.u {
		lo, hi, sign = hi, lo, -1
	}
	first, along, u := int(lo.u), lo.along, lo.u
	for border := float64(first + 1); border <= hi.u; border++ {
		before, after := lo.depth*(border-lo.u), hi.depth*(hi.u-border)
		next := lo.along + (hi.along-lo.along)*before/(before+after)
		c.pieces = append(c.pieces, piece{(along + next) / 2, sign * (next - along), sign * (border - u)})
		along, u = next, border
	}
	c.pieces = append(c.pieces, piece{(along + hi.along) / 2, sign * (hi.along - along), sign * (hi.u - u)})
	return first
}

// cutCurved is cut for a curved detector.
func (c *cutter) cutCurved(b *beam, view int, poly shape.Polygon) {
	n, width := len(poly.X), float64(b.bins)
	c.courses = c.courses[:0]
	a0, t0 := b.rotate(view, poly.X[n-1], poly.Y[n-1])
	from := station{0, b.place(a0 / b.depth(t0)), b.depth(t0)}
	for i, x := range poly.X {
		a1, t1 := b.rotate(view, x, poly.Y[i])
		to := station{1, b.place(a1 / b.depth(t1)), b.depth(t1)}
		e := &c.edges[i]
		e.bin, e.start = 0, len(c.pieces)
		first, last, visible := from, to, true
		if !from.within(width) || !to.within(width) {
			first, last, visible = b.clip(a0, from.depth, a1, to.depth)
		}
		if visible {
			e.bin = c.splitCurved(b, first, last, shape.Point{X: a0, Y: from.depth}, shape.Point{X: a1 - a0, Y: t1 - t0})
		}
		e.end = len(c.pieces)
		a0, t0, from = a1, t1, station{0, to.u, to.depth}
	}
}

// splitCurved is split for the edge that starts at (a, depth) = start, and moves by move.
func (c *cutter) splitCurved(b *beam, lo, hi station, start, move shape.Point) int {
	sign := 1.0
	if lo.u > hi.u {
		lo, hi, sign = hi, lo, -1
	}
	distance := func(along float64) float64 {
		a, depth := start.X+along*move.X, start.Y+along*move.Y
		return math.Sqrt(a*a + depth*depth)
	}
	first, last := int(lo.u), int(hi.u)
	along, u, d := lo.along, lo.u, distance(lo.along)
	for bin := first; bin <= last; bin++ {
		next, border := hi.along, hi.u
		if bin < last {
			tangent := b.borders[bin+1]
			next, border = (tangent*start.Y-start.X)/(move.X-tangent*move.Y), float64(bin+1)
			if !(sign*(next-along) > 0) { // by rounding, if the edge lies along the border
				next = along
			} else if sign*(next-hi.along) > 0 {
				next = hi.along
			}
		}
		nextD := distance(next)
		c.pieces = append(c.pieces, piece{(along + next) / 2, sign * (next - along), sign * (border - u)})
		c.courses = append(c.courses, course{(d + nextD) / 2, sign * (nextD - d)})
		along, u, d = next, border, nextD
	}
	return first
}

// clip returns the ends of the part of an edge that the detector sees. In fan beam
// that is a wedge, which leaves out whatever lies behind the source.
func (b *beam) clip(a0, depth0, a1, depth1 float64) (first, last station, visible bool) {
	width := float64(b.bins)
	left, right := -b.origin/b.scale, (width-b.origin)/b.scale
	if b.curved {
		left, right = b.borders[0], b.borders[b.bins]
	}
	lo, hi := 0.0, 1.0
	for _, inside := range [2][2]float64{{a0 - left*depth0, a1 - left*depth1}, {right*depth0 - a0, right*depth1 - a1}} {
		switch f0, f1 := inside[0], inside[1]; {
		case f0 < 0 && f1 < 0:
			return first, last, false
		case f0 < 0:
			lo = max(lo, f0/(f0-f1))
		case f1 < 0:
			hi = min(hi, f0/(f0-f1))
		}
	}
	at := func(along float64) station {
		depth := max(depth0+along*(depth1-depth0), minLength*minLength)
		u := b.place((a0 + along*(a1-a0)) / depth)
		return station{along, min(max(u, 0), math.Nextafter(width, 0)), depth}
	}
	return at(lo), at(hi), lo < hi
}

// integrate adds −∮ t du, times the stretch, to each bin of a view.
func (c *cutter) integrate(row []float64, b *beam) {
	for _, e := range c.edges {
		for k, p := range c.pieces[e.start:e.end] {
			mean := e.t + p.middle*e.rise
			if b.isFan() {
				depth, spread, excess := c.course(b, &e, k).perspective()
				mean = depth * (1 - spread*spread) * (1 + spread*excess)
			}
			if b.curved { // see traceCurved
				mean *= 1 - p.du*p.du/(12*b.scale*b.scale)
			}
			row[e.bin+k] -= b.stretch[e.bin+k] * p.du * mean
		}
	}
}

// perspective describes a piece in fan beam. Its depth runs over depth·(1 ± spread),
// and the mean of 1/depth along it is (1 + spread·excess)/depth.
func (c course) perspective() (depth, spread, excess float64) {
	const almostOne = 1 - 1e-15
	depth = max(c.depth, minLength*minLength)
	spread = c.rise / (2 * depth)
	if s := spread * spread; s < 1e-4 {
		return depth, spread, spread * (1.0/3 + s*(1.0/5+s*(1.0/7)))
	}
	spread = min(max(spread, -almostOne), almostOne)
	return depth, spread, (math.Atanh(spread)/spread - 1) / spread
}

// fanShares returns how much the bin of a piece gains as the first and as the last
// vertex of its edge sweep out area, up to the factor scale·stretch. In parallel beam
// the two are length·(1 − middle) and length·middle.
func (p piece) fanShares(c course) (first, last float64) {
	depth, spread, excess := c.perspective()
	density := p.length / depth
	whole := density * (1 + spread*excess)
	last = whole*p.middle - density*p.length*excess/2
	return whole - last, last
}
