package tomo

import "math"

// A Shadow is the sinogram of a polygon, kept only for a run of bins in each view
// that holds all those it touches. [Projector.Project] fills it, and reuses its
// storage. The zero value is ready for that.
type Shadow struct {
	bins   int
	values []float64 // the views' windows, which may reach past the detector
	spans  []span    // for each view, the part of its window on the detector
	// zero is, for each view, the index in values that bin 0 has or would have.
	zero []float64
}

// A span is a run of n bins that starts at index at in a Shadow's values, and at
// index reading in a sinogram.
type span struct{ at, reading, n int }

// View returns the values of one view, from the bin first on. All others are zero,
// as a few of these may be. The slice is valid until s is filled again.
func (s *Shadow) View(view int) (first int, values []float64) {
	sp := s.spans[view]
	return sp.reading - view*s.bins, s.values[sp.at : sp.at+sp.n : sp.at+sp.n]
}

// AddTo adds weight times the shadow to the sinogram dst.
func (s *Shadow) AddTo(dst []float64, weight float64) {
	checkLength("sinogram", dst, len(s.spans)*s.bins)
	addSpans(dst, s.values, s.spans, weight)
}

// Products returns Σ w·r·p and Σ w·p² over the shadow's values p, the residual r
// and the weights w, which are 1 if nil. Taking a·p from the residual changes the
// misfit Σ w·r² by a·(a·square − 2·dot), and a = dot/square lowers it most.
//
// A masked reading needs a weight of 0 and a finite residual.
func (s *Shadow) Products(residual, weights []float64) (dot, square float64) {
	checkLength("residual", residual, len(s.spans)*s.bins)
	if weights == nil {
		return spanProducts(residual, s.values, s.spans)
	}
	checkLength("slice of weights", weights, len(residual))
	return weightedSpanProducts(residual, weights, s.values, s.spans)
}

// cover makes s a sinogram of zeros over the whole detector.
func (s *Shadow) cover(b *beam) {
	s.bins, s.spans = b.bins, resize(s.spans, b.views)
	for view := range s.spans {
		s.spans[view] = span{view * b.bins, view * b.bins, b.bins}
	}
	s.values = resize(s.values, b.views*b.bins)
	clear(s.values)
}

// frame gives each view a window of zeros that holds every point of c, and returns
// the longest step within c that crosses no more than one border between bins. It
// fails if c is so large, so far off or so near the source that the windows would be
// wasteful, or that rounding could carry a point out of them.
func (s *Shadow) frame(b *beam, c circle) (step float64, ok bool) {
	const margin = 1e-4 // in bins; far above the rounding error of u
	reach := c.reach()
	step, extent := 1/b.scale, reach*b.scale
	if b.isFan() {
		nearest := b.source - reach
		if nearest < b.source/8 {
			return 0, false
		}
		tangent := reach / math.Sqrt(nearest*(b.source+reach))
		extent = b.place(tangent) - b.origin
		if !b.curved {
			step /= math.Sqrt(1 + tangent*tangent)
		}
		// The second bound keeps the series in traceFan good to ten digits.
		step = nearest * min(step, 1.0/128)
	}
	if !(extent <= float64(2*b.bins+16) && reach <= maxLength) {
		return 0, false
	}
	s.bins, s.spans, s.zero = b.bins, resize(s.spans, b.views), resize(s.zero, b.views+maxLanes)
	// Adding shift makes every u positive, so that conversion rounds it down.
	shift := 2*b.bins + 32
	origin, size := b.origin+float64(shift), 0
	for view := range s.spans {
		middle, t := b.rotate(view, c.x, c.y)
		half := c.radius
		if b.isFan() {
			middle, half = tangents(middle, b.source+t, c.radius)
		}
		if b.curved {
			lo, hi := math.Atan(middle-half), math.Atan(middle+half)
			middle, half = (lo+hi)/2, (hi-lo)/2
		}
		middle, half = origin+middle*b.scale, half*b.scale+margin
		lo, hi := int(middle-half)-shift, int(middle+half)+1-shift
		s.zero[view] = float64(size - lo)
		s.spans[view] = span{size, view * b.bins, 0}
		if first, end := max(lo, 0), min(hi, b.bins); first < end {
			s.spans[view] = span{size + first - lo, view*b.bins + first, end - first}
		}
		size += hi - lo
	}
	// The lanes past the last view stay at the origin, and share one spare value.
	fill(s.zero[b.views:], float64(size-int(b.origin)))
	s.values = resize(s.values, size+1)
	clear(s.values)
	return step * (1 - margin), true
}

// tangents returns the mean and half the difference of the slopes of the two rays
// from the source that touch a circle about (a, depth).
func tangents(a, depth, radius float64) (middle, half float64) {
	power := depth*depth - radius*radius
	inverse := 1 / power
	return a * depth * inverse, radius * math.Sqrt(a*a+power) * inverse
}

func addSpansGo(dst, values []float64, spans []span, weight float64) {
	for _, sp := range spans {
		row := dst[sp.reading:][:sp.n]
		for j, v := range values[sp.at:][:sp.n] {
			row[j] += weight * v
		}
	}
}

// scaleSpansGo multiplies each value by weight and by the factor of its bin.
func scaleSpansGo(values, factors []float64, spans []span, weight float64) {
	for view, sp := range spans {
		row := values[sp.at:][:sp.n]
		for j, factor := range factors[sp.reading-view*len(factors):][:sp.n] {
			row[j] *= weight * factor
		}
	}
}

func spanProductsGo(residual, values []float64, spans []span) (dot, square float64) {
	for _, sp := range spans {
		r := residual[sp.reading:][:sp.n]
		for j, v := range values[sp.at:][:sp.n] {
			dot += v * r[j]
			square += v * v
		}
	}
	return dot, square
}

func weightedSpanProductsGo(residual, weights, values []float64, spans []span) (dot, square float64) {
	for _, sp := range spans {
		r, w := residual[sp.reading:][:sp.n], weights[sp.reading:][:sp.n]
		for j, v := range values[sp.at:][:sp.n] {
			dot += w[j] * v * r[j]
			square += w[j] * v * v
		}
	}
	return dot, square
}
