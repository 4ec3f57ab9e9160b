package tomo

import "math"

// A sheaf is a run of bins in one view whose rays all cross the image's rows more
// steeply than its columns, or the reverse. "Line" means whichever they cross more
// steeply. Places along a line, and the lines themselves, are counted in pixels.
//
// The k-th border between the bins meets line l at
//
//	(offset + l·drift) + (gain + l·growth)·z[k].
//
// In parallel beam z counts the borders, and growth is 0. In fan beam z is the slope
// of the border's ray, and drift is 0.
type sheaf struct {
	reading int  // the index of its first bin in a sinogram
	columns bool // whether the lines are columns
	lo, hi  int  // the lines in front of the source

	offset, drift, gain, growth float64
	z                           []float64
	// length is each bin's path across one line, over the step of z across the bin.
	length []float64
	// On a flat detector in fan beam, the ray of slope z is border (k0 + k1·z)/(k2 + k3·z).
	k0, k1, k2, k3 float64
}

// line returns the place at which z = 0 meets line l, and the pixels to a unit of z.
func (s *sheaf) line(l int) (offset, gain float64) {
	return s.offset + float64(l)*s.drift, s.gain + float64(l)*s.growth
}

// sense is 1 if the bins run the same way as the pixels of the lines, or else −1.
func (s *sheaf) sense() float64 {
	_, gain := s.line(s.lo)
	return math.Copysign(1, gain*(s.z[1]-s.z[0]))
}

// A heading is a vector in pixels: along the lines, and from line to line.
type heading struct{ along, across float64 }

// orient expresses a vector of the plane, in which y points up, as a heading.
func orient(x, y float64, columns bool) heading {
	if columns {
		return heading{-y, x}
	}
	return heading{x, -y}
}

// appendSheaves appends those of one view.
func (p *RasterProjector) appendSheaves(view int) {
	b := p.beam
	if !b.isFan() {
		p.sheaves = append(p.sheaves, p.parallelSheaf(view))
		return
	}
	crossesColumns := func(bin int) bool {
		tangent := b.tangent(float64(bin) + 0.5)
		return math.Abs(tangent*b.cos[view]-b.sin[view]) > math.Abs(tangent*b.sin[view]+b.cos[view])
	}
	for first, end := 0, 1; first < b.bins; end++ {
		if end == b.bins || crossesColumns(end) != crossesColumns(first) {
			p.sheaves = append(p.sheaves, p.fanSheaf(view, first, end, crossesColumns(first)))
			first = end
		}
	}
}

func (p *RasterProjector) parallelSheaf(view int) sheaf {
	b, middle := p.beam, float64(p.n)/2
	s := sheaf{reading: view * b.bins, columns: math.Abs(b.sin[view]) > math.Abs(b.cos[view]), hi: p.n}
	detector := orient(b.cos[view], b.sin[view], s.columns)
	s.gain = 1 / (b.scale * p.pixel * detector.along)
	s.drift = -detector.across / detector.along
	s.offset = middle - b.origin*s.gain + (0.5-middle)*s.drift
	s.z, s.length = p.count[:b.bins+1], make([]float64, b.bins)
	fill(s.length, p.pixel/math.Abs(detector.along))
	return s
}

func (p *RasterProjector) fanSheaf(view, first, end int, columns bool) sheaf {
	b, middle := p.beam, float64(p.n)/2
	s := sheaf{reading: view*b.bins + first, columns: columns, growth: 1}
	detector, central := orient(b.cos[view], b.sin[view], columns), orient(-b.sin[view], b.cos[view], columns)
	ray := func(u float64) heading {
		tangent := b.tangent(u)
		return heading{central.along + tangent*detector.along, central.across + tangent*detector.across}
	}
	s.offset = middle - central.along*b.source/p.pixel
	s.gain = 0.5 - middle + central.across*b.source/p.pixel

	// A line through the source itself would have an infinite weight.
	const clearance = 1e-3
	clamp := func(l float64) int { return int(min(max(l, 0), float64(p.n))) }
	if ray(float64(first)+0.5).across > 0 {
		s.lo, s.hi = clamp(math.Ceil(clearance-s.gain)), p.n
	} else {
		s.hi = clamp(math.Ceil(-clearance - s.gain))
	}

	s.z, s.length = make([]float64, end-first+1), make([]float64, end-first)
	for k := range s.z {
		h := ray(float64(first + k))
		s.z[k] = h.along / h.across
	}
	for k := range s.length {
		h := ray(float64(first+k) + 0.5)
		s.length[k] = p.pixel * b.secant[first+k] / math.Abs(h.across) / (s.z[k+1] - s.z[k])
	}
	start := ray(float64(first))
	s.k0, s.k1 = b.scale*start.along, -b.scale*start.across
	s.k2, s.k3 = -detector.along, detector.across
	return s
}
