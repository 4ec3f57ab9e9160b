package model

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/tomo"
)

// scratch is the memory in which one goroutine makes runs.
type scratch struct {
	other         tomo.Shadow
	shadow        tomo.Shadow
	jacobian      tomo.Jacobian
	row           []float64
	padded        []float64
	store         []float64
	runs, members []run
	shadows       [][]run // by view
	multiplier    multiplier
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// take returns n values that stay until the store is reset.
func (s *scratch) take(n int) []float64 {
	if len(s.store)+n > cap(s.store) {
		s.store = make([]float64, 0, max(2*cap(s.store), n, 1<<12))
	}
	s.store = s.store[:len(s.store)+n]
	return s.store[len(s.store)-n:]
}

// whitened returns the run that some values in a view become. They are multiplied by the
// slope, if there is one, and then go through a reversed filter that reaches lead bins back.
func (f *Fit) whitened(s *scratch, view, first int, values, slope, filter []float64, lead int) run {
	bins, pad := f.Data.Bins, len(filter)-1
	if len(values) == 0 {
		return run{}
	}
	in := values
	if pad > 0 || slope != nil {
		s.padded = slices.Grow(s.padded[:0], len(values)+2*pad)[:len(values)+2*pad]
		in = s.padded
		clear(in)
		if copy(in[pad:], values); slope != nil {
			for j, v := range slope[view*bins+first:][:len(values)] {
				in[pad+j] *= v
			}
		}
	}
	start := first - lead
	from, to := max(start, 0), min(start+len(values)+pad, bins)
	out := s.take(to - from)
	if pad > 0 {
		vec.Filter(out, in[from-start:][:len(out)+pad], filter)
		in = out
	}
	for j, w := range f.Noise.Weights[view*bins+from:][:len(out)] {
		out[j] = w * in[j]
	}
	return run{first: from, values: out}
}

// through returns the run of a change in the paths of a class.
func (f *Fit) through(s *scratch, view, first int, values []float64, class int) run {
	return f.whitened(s, view, first, values, f.slopes[class], f.filter, len(f.kernel)/2)
}

func (s *scratch) keep(r run, column int) {
	if r.column = column; len(r.values) > 0 {
		s.runs = append(s.runs, r)
	}
}

// A reach holds which vertices each knot of a curve moves, and how much attenuation with them.
type reach []struct {
	first  int
	shares []float64
}

func (f *Fit) reach(region int) reach {
	r := make(reach, f.Regions[region].Knots())
	for j := range r {
		r[j].first, r[j].shares = f.Charts[region].Reach(j, nil)
		for k := range r[j].shares {
			r[j].shares[k] *= f.Regions[region].Contrast
		}
	}
	return r
}

// knotRuns adds the runs of a region's knots in the view whose Jacobian s holds, as the columns from the given one on.
func (f *Fit) knotRuns(s *scratch, view, region, column int, r reach) {
	jac, n := &s.jacobian, len(f.Charts[region].Base.X)
	for j, knot := range r {
		from, to := f.Data.Bins, 0
		for k, v := 0, knot.first; k < len(knot.shares); k, v = k+1, v+1 {
			if v == n {
				v = 0
			}
			if length := jac.Start[v+1] - jac.Start[v]; length > 0 {
				from, to = min(from, jac.First[v]), max(to, jac.First[v]+length)
			}
		}
		if from >= to {
			continue
		}
		s.row = slices.Grow(s.row[:0], to-from)[:to-from]
		clear(s.row)
		v := knot.first
		for _, share := range knot.shares {
			at := jac.First[v] - from
			for k, value := range jac.Values[jac.Start[v]:jac.Start[v+1]] {
				s.row[at+k] += share * value
			}
			if v++; v == n {
				v = 0
			}
		}
		s.keep(f.through(s, view, from, s.row, f.class(region)), column+j)
	}
}

// swellingRuns adds the run of a loose region's swelling to the shadows in each view of a sample.
func (f *Fit) swellingRuns(s *scratch, b batch, stride, region int) {
	const step = 1e-4 // bins; the shadow is linear over so little, and rounding is far less
	c, by := f.Charts[region], step*f.Data.Bin
	b.projector.Project(&s.shadow, c.Base)
	b.projector.Project(&s.other, c.At(slices.Repeat([]float64{by}, c.Knots())))
	slope := f.Regions[region].Contrast / by
	for v := range s.shadows {
		first := s.combine(v, -slope-floats.Sum(f.proxies[region].mimic), slope)
		r := f.through(s, (b.from+v)*stride, first, s.row, f.class(region))
		r.column = f.swelling[region]
		s.shadows[v] = append(s.shadows[v], r)
	}
}

// combine sets the row to a weighted sum of one view of the two shadows, and returns its first bin.
func (s *scratch) combine(view int, weight, others float64) (first int) {
	from, values := s.shadow.View(view)
	since, more := s.other.View(view)
	first = min(from, since)
	n := max(from+len(values), since+len(more)) - first
	s.row = slices.Grow(s.row[:0], n)[:n]
	clear(s.row)
	vec.Axpy(s.row[from-first:][:len(values)], weight, values)
	vec.Axpy(s.row[since-first:][:len(more)], others, more)
	return first
}

// instrumentRuns adds the runs of the instrument and the medium in one view.
func (f *Fit) instrumentRuns(s *scratch, view int, ones, taps []float64) {
	bins := f.Data.Bins
	even := f.whitened(s, view, 0, ones, nil, taps, 0)
	if s.keep(even, f.offset); f.driftCount > 0 {
		s.keep(even, f.drift+view)
	}
	for p, columns := range f.byPart {
		for k, column := range columns {
			s.keep(f.whitened(s, view, 0, column[view*bins:][:bins], nil, taps, 0), f.part[p]+k)
		}
	}
	for j := range f.ringCount {
		s.keep(f.whitened(s, view, j, ones[:1], nil, taps, 0), f.rings+j)
	}
	if f.Filled {
		s.keep(f.through(s, view, 0, f.Data.field[view*bins:][:bins], light), f.medium)
	}
}
