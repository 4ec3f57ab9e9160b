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

// A station is a point on an edge, at a fraction along it.
type station struct{ along, u, depth float64 }

func (c *cutter) cut(b *beam, view int, poly shape.Polygon) {
	n := len(poly.X)
	c.edges, c.pieces = resize(c.edges, n), c.pieces[:0]
	if n == 0 {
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

// clip returns the ends of the part of an edge that the detector sees. In fan beam
// that is a wedge, which leaves out whatever lies behind the source.
func (b *beam) clip(a0, depth0, a1, depth1 float64) (first, last station, visible bool) {
	width := float64(b.bins)
	// h = u·depth is linear along the edge.
	h0, h1 := b.origin*depth0+b.scale*a0, b.origin*depth1+b.scale*a1
	lo, hi := 0.0, 1.0
	for _, inside := range [2][2]float64{{h0, h1}, {width*depth0 - h0, width*depth1 - h1}} {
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
		u := (h0 + along*(h1-h0)) / depth
		return station{along, min(max(u, 0), math.Nextafter(width, 0)), depth}
	}
	return at(lo), at(hi), lo < hi
}

// integrate adds −∮ t du, times the secant, to each bin of a view.
func (c *cutter) integrate(row []float64, b *beam) {
	for _, e := range c.edges {
		for k, p := range c.pieces[e.start:e.end] {
			mean := e.t + p.middle*e.rise
			if b.isFan() {
				depth, spread, excess := b.perspective(&e, p)
				mean = depth * (1 - spread*spread) * (1 + spread*excess)
			}
			row[e.bin+k] -= b.secant[e.bin+k] * p.du * mean
		}
	}
}

// perspective describes a piece in fan beam. Its depth runs over depth·(1 ± spread),
// and the mean of 1/depth along it is (1 + spread·excess)/depth.
func (b *beam) perspective(e *edge, p piece) (depth, spread, excess float64) {
	const almostOne = 1 - 1e-15
	depth = max(b.source+e.t+p.middle*e.rise, minLength*minLength)
	spread = p.length * e.rise / (2 * depth)
	if s := spread * spread; s < 1e-4 {
		return depth, spread, spread * (1.0/3 + s*(1.0/5+s*(1.0/7)))
	}
	spread = min(max(spread, -almostOne), almostOne)
	return depth, spread, (math.Atanh(spread)/spread - 1) / spread
}

// fanShares returns how much the bin of a piece gains as the first and as the last
// vertex of its edge sweep out area, up to the factor scale·secant. In parallel beam
// the two are length·(1 − middle) and length·middle.
func (b *beam) fanShares(e *edge, p piece) (first, last float64) {
	depth, spread, excess := b.perspective(e, p)
	density := p.length / depth
	whole := density * (1 + spread*excess)
	last = whole*p.middle - density*p.length*excess/2
	return whole - last, last
}
