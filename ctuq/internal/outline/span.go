package outline

import (
	"math"

	"ctuq/ctuq/shape"
)

// A Body is a curve made ready for measuring distances.
type Body struct {
	Curve
	Box   shape.Box // around every draw
	reach float64   // no draw strays farther from the curve
	step  float64   // the longest distance between two points in a row

	center shape.Point // of a disc around the points
	radius float64
}

// NewBody takes a valid curve, and the greatest distance of a draw from it.
func NewBody(c Curve, reach float64) *Body {
	box := c.Polygon().Bounds()
	b := &Body{Curve: c, reach: reach, center: shape.Point{X: (box.Min.X + box.Max.X) / 2, Y: (box.Min.Y + box.Max.Y) / 2}}
	for i, last := 0, len(c.X)-1; i < len(c.X); i, last = i+1, i {
		b.step, b.radius = max(b.step, b.squared(i, b.point(last))), max(b.radius, b.squared(i, b.center))
	}
	b.step, b.radius = math.Sqrt(b.step), math.Sqrt(b.radius)
	b.Box = box.Grow(reach + b.bulge())
	return b
}

// bulge bounds how far the cubics stray from the polygon.
func (b *Body) bulge() float64 { return b.step / 4 }

func (b *Body) point(i int) shape.Point { return shape.Point{X: b.X[i], Y: b.Y[i]} }

// squared returns the squared distance from point i to q.
func (b *Body) squared(i int, q shape.Point) float64 {
	dx, dy := b.X[i]-q.X, b.Y[i]-q.Y
	return dx*dx + dy*dy
}

// A Span is the least distance between two curves, or the greatest within one, as a
// function of their draws. It keeps the few chords that may be the extreme one, and
// takes each to change in proportion to the offsets at its ends.
type Span struct {
	chords  []chord
	sign    float64 // 1 for the least, −1 for the greatest
	side    float64 // 1 if the chords start within the curve on which they end, −1 if outside, 0 for one curve
	swapped bool    // the chords start on the second curve

	Least, Most float64 // bounds on a least distance over all the draws
}

// A chord runs from a point of one curve to the nearest or farthest place on another.
// Its length and slopes carry the span's sign.
type chord struct {
	from   int
	length float64
	slope  float64 // of the length, by the offset at from
	to     stencil // gives the change of length from the other curve's offsets
}

// Between returns the least distance between two curves, side by side or one in the other.
func Between(a, b *Body) *Span {
	s := &Span{sign: 1, swapped: a.step > b.step}
	if s.swapped { // along the finer one the distance changes more smoothly
		a, b = b, a
	}
	const votes = 5 // since the curves may cross
	for k := range votes {
		if s.side--; b.Polygon().Contains(a.point(k * len(a.X) / votes)) {
			s.side += 2
		}
	}
	s.side = math.Copysign(1, s.side)
	small, large := a, b
	if a.radius > b.radius {
		small, large = b, a
	}
	// Only points near the smaller curve matter, which spares most of a host.
	nearest := math.Inf(1)
	for i := range large.X {
		nearest = min(nearest, large.squared(i, small.center))
	}
	limit := math.Sqrt(nearest) + 2*(small.radius+a.reach+b.reach) + a.step + b.step
	within := func(c *Body) (points []int) {
		for i := range c.X {
			if c == small || c.squared(i, small.center) <= limit*limit {
				points = append(points, i)
			}
		}
		return points
	}
	s.connect(a, b, within(a), within(b))
	return s
}

// Across returns the greatest distance between two points of a curve.
func Across(b *Body) *Span {
	const starts = 128 // from the best of so many points, a walk finds the farthest
	all := make([]int, len(b.X))
	var some []int
	for i := range all {
		if all[i] = i; i%(len(all)/starts+1) == 0 {
			some = append(some, i)
		}
	}
	s := &Span{sign: -1}
	s.connect(b, b, all, some)
	return s
}

// connect makes the chords from some points of a, whose other ends lie near some of b.
func (s *Span) connect(a, b *Body, from, to []int) {
	ends, lengths, best := make([]int, len(from)), make([]float64, len(from)), math.Inf(1)
	for k, i := range from {
		p, least := a.point(i), math.Inf(1)
		for _, j := range to {
			if d := s.sign * b.squared(j, p); d < least {
				least, ends[k] = d, j
			}
		}
		lengths[k] = s.sign * math.Sqrt(s.sign*least)
		best = min(best, lengths[k])
	}
	// The nearest place on b is nearer than its nearest point, by at most this.
	slack := b.step / 2
	if far := math.Abs(best); far > b.step {
		slack = b.step * b.step * (1/far + 1/b.radius) / 4
	}
	play := a.reach + b.reach
	matters := func(k int) bool { return lengths[(k+len(from))%len(from)] <= best+slack+2*play }
	s.Most = math.Inf(1)
	for k, i := range from {
		if matters(k) || matters(k-1) || matters(k+1) { // a parabola needs the neighbours
			c := s.chord(a, b, i, ends[k])
			s.chords, s.Most = append(s.chords, c), min(s.Most, c.length)
		}
	}
	s.Least, s.Most = s.Most-play-a.bulge(), s.Most+play
}

// chord joins point i of a to the extreme place on b, looking from point j.
func (s *Span) chord(a, b *Body, i, j int) chord {
	p, n := a.point(i), len(b.X)
	for _, step := range [2]int{1, n - 1} {
		for s.sign*b.squared((j+step)%n, p) < s.sign*b.squared(j, p) {
			j = (j + step) % n
		}
	}
	squared := func(t float64) float64 {
		at := stencilAt(t, n)
		dx, dy := at.of(b.X)-p.X, at.of(b.Y)-p.Y
		return s.sign * (dx*dx + dy*dy)
	}
	shift, _ := vertex(s.sign*b.squared((j+n-1)%n, p), s.sign*b.squared(j, p), s.sign*b.squared((j+1)%n, p))
	const fine = 0.2 // of a step: a second, narrower parabola mends the first
	t := float64(j) + shift
	shift, _ = vertex(squared(t-fine), squared(t), squared(t+fine))

	c := chord{from: i, to: stencilAt(t+fine*shift, n)}
	dx, dy := c.to.of(b.X)-p.X, c.to.of(b.Y)-p.Y
	length := math.Sqrt(dx*dx + dy*dy)
	c.length = s.sign * length
	const square = 0.7 // the cosine from which a chord surely meets the curve from one side
	if s.side*(dx*c.to.of(b.NormalX)+dy*c.to.of(b.NormalY)) < -square*length {
		c.length = -length // the curves have crossed
	}
	if length > 0 {
		dx, dy = dx/c.length, dy/c.length
	}
	c.slope = -(dx*a.NormalX[i] + dy*a.NormalY[i])
	for k, at := range c.to.index {
		c.to.weight[k] *= dx*b.NormalX[at] + dy*b.NormalY[at]
	}
	return c
}

// vertex returns where from −1 to 1 the parabola through three values is least, and its value there.
func vertex(before, at, after float64) (place, value float64) {
	slope, bend := (after-before)/2, before-2*at+after
	if !(bend > 0) {
		return 0, at
	}
	place = max(-1, min(-slope/bend, 1))
	return place, at + place*(slope+bend*place/2)
}

// Of returns the distance in a draw, given the offsets of the two curves. It is 0
// where they overlap.
func (s *Span) Of(a, b []float64) float64 {
	if s.swapped {
		a, b = b, a
	}
	length := func(k int) float64 {
		c := &s.chords[k]
		return c.length + c.slope*a[c.from] + c.to.of(b)
	}
	best, least := 0, math.Inf(1)
	for k := range s.chords {
		c := &s.chords[k]
		if d := c.length + c.slope*a[c.from] + c.to.of(b); d < least {
			best, least = k, d
		}
	}
	before, after := (best+len(s.chords)-1)%len(s.chords), (best+1)%len(s.chords)
	if i := s.chords[best].from; (s.chords[before].from+1)%len(a) == i && (i+1)%len(a) == s.chords[after].from {
		_, least = vertex(length(before), least, length(after))
	}
	return max(s.sign*least, 0)
}
