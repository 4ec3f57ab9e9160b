package model

import (
	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/tomo"
	"ctuq/internal/parallel"
)

// A Quadratic is the Gauss–Newton expansion of the misfit about X:
// Misfit + Gᵀδ + ½ δᵀHδ.
type Quadratic struct {
	X, G   []float64
	H      vec.Matrix // JᵀWᵀWJ, of which only the lower triangle is set
	Misfit float64
}

// Expand returns the expansion about x.
//
// In each view a star touches a short run of bins, so its part of the Jacobian
// is a small dense slab, and only the slabs that overlap add to H.
func (e *Evaluator) Expand(x []float64) *Quadratic {
	n := len(x)
	q := &Quadratic{X: append([]float64(nil), x...), G: make([]float64, n)}
	q.Misfit = e.Gradient(q.G, x)
	byVertex := make([][]float64, len(e.stars))
	for i := range e.stars {
		byVertex[i] = e.stars[i].byVertex()
	}
	// The number of parts is fixed so that the sum does not depend on the threads.
	const parts = 2
	var sums [parts]vec.Matrix
	parallel.For(parts, func(part int) {
		a := assembler{Evaluator: e, x: x, byVertex: byVertex, projector: e.projector.Clone(), slabs: make([]slab, len(e.stars)+1)}
		sums[part] = vec.New(n, n)
		for view := part; view < e.data.Views; view += parts {
			a.addView(sums[part], view)
		}
	})
	q.H = sums[0]
	for _, sum := range sums[1:] {
		vec.Axpy(q.H.Data, 1, sum.Data)
	}
	return q
}

// byVertex returns, a row for each vertex, how far the coefficients move it
// along its ray, times the contrast.
func (t *traced) byVertex() []float64 {
	n, d := len(t.radius), t.to-t.from
	rows := make([]float64, n*d)
	for v, r := range t.radius {
		for k := range d {
			rows[v*d+k] = t.contrast * r * t.basis.At(k, v)
		}
	}
	return rows
}

// A slab is the whitened Jacobian of the bins [lo, hi) of one view with respect
// to the parameters from the given one on.
type slab struct {
	lo, hi, from int
	rows         vec.Matrix
}

// An assembler adds views to the Gauss–Newton matrix.
type assembler struct {
	*Evaluator
	x          []float64
	byVertex   [][]float64
	projector  *tomo.Projector
	jacobian   tomo.Jacobian
	slabs      []slab // the global parameters', then each star's
	raw, sharp []float64
}

func (a *assembler) addView(h vec.Matrix, view int) {
	a.globalSlab(view)
	for i := range a.stars {
		a.starSlab(i, view)
	}
	for i, s := range a.slabs {
		for _, t := range a.slabs[:i+1] {
			lo, hi := max(s.lo, t.lo), min(s.hi, t.hi)
			if lo < hi {
				vec.GemmTN(h.Block(s.from, t.from, s.rows.Cols, t.rows.Cols), 1,
					s.rows.Block(lo-s.lo, 0, hi-lo, s.rows.Cols), t.rows.Block(lo-t.lo, 0, hi-lo, t.rows.Cols))
			}
		}
	}
}

func (a *assembler) globalSlab(view int) {
	bins := a.data.Bins
	first := view * bins
	raw := a.zeros(bins * globals)
	for j := 0; j < bins && a.base != nil; j++ {
		raw[j*globals+Outside] = a.base[first+j]
	}
	for i := range a.stars {
		lo, values := a.stars[i].shadow.View(view)
		for j, v := range values {
			if row := raw[(lo+j)*globals:]; i < a.model.First() {
				row[Outside] += v
			} else {
				row[Inside] += v
				row[Outside] -= v
			}
		}
	}
	a.harden(raw, first, globals)
	path := a.path[first : first+bins]
	for j, l := range path {
		row := raw[j*globals:]
		row[Offset], row[Square], row[Cube] = 1, l*l, l*l*l
	}
	a.mix(raw, globals)
	for j := 1; j < bins-1 && a.model.mixes(); j++ {
		row, f := raw[j*globals:], a.hardened[first+j-1:]
		row[Blur], row[Shift] = f[0]-2*f[1]+f[2], (f[2]-f[0])/2
	}
	a.finish(&a.slabs[0], raw, view, 0, globals)
}

func (a *assembler) starSlab(i, view int) {
	t, s := &a.stars[i], &a.slabs[i+1]
	a.projector.Jacobian(&a.jacobian, view, t.polygon, t.dx, t.dy)
	lo, hi := a.data.Bins, 0
	for v := range t.radius {
		if first, values := a.jacobian.Run(v); len(values) > 0 {
			lo, hi = min(lo, first), max(hi, first+len(values))
		}
	}
	if s.lo, s.hi = 0, 0; lo >= hi {
		return
	}
	// The detector spreads a bin each way, which needs one more beside it, and the filter onward.
	lo, hi = max(lo-2, 0), min(hi+2+a.noise.order(), a.data.Bins)
	d := t.to - t.from
	width := d + 1
	raw := a.zeros((hi - lo) * width)
	for v := range t.radius {
		first, values := a.jacobian.Run(v)
		for j, value := range values {
			vec.Axpy(raw[(first+j-lo)*width:][:d], value, a.byVertex[i][v*d:(v+1)*d])
		}
	}
	first, values := t.shadow.View(view)
	for j := max(lo, first); j < min(hi, first+len(values)) && i >= a.model.First(); j++ {
		raw[(j-lo)*width+d] = values[j-first]
	}
	a.harden(raw, view*a.data.Bins+lo, width)
	a.mix(raw, width)
	s.from = t.from
	a.finish(s, raw, view, lo, width)
}

// harden multiplies the rows of the readings from first on by h′(L).
func (a *assembler) harden(raw []float64, first, width int) {
	if !a.model.Hardens {
		return
	}
	for j, l := range a.path[first : first+len(raw)/width] {
		slope := 1 + l*(2*a.x[Square]+3*l*a.x[Cube])
		for k := j * width; k < (j+1)*width; k++ {
			raw[k] *= slope
		}
	}
}

// mix applies the detector's response to the rows.
func (a *assembler) mix(raw []float64, width int) {
	if a.model.mixes() && len(raw) > 2*width {
		a.sharp = append(a.sharp[:0], raw...)
		response{a.x[Blur], a.x[Shift]}.add(raw, a.sharp, width)
	}
}

// finish whitens the raw rows into s.
func (a *assembler) finish(s *slab, raw []float64, view, lo, width int) {
	n := len(raw)
	if cap(s.rows.Data) < n {
		s.rows.Data = make([]float64, n, 2*n)
	}
	s.lo, s.hi = lo, lo+n/width
	s.rows = vec.Matrix{Rows: n / width, Cols: width, Stride: width, Data: s.rows.Data[:n]}
	a.noise.whitenRows(s.rows.Data, raw, view*a.data.Bins+lo, width)
}

func (a *assembler) zeros(n int) []float64 {
	if cap(a.raw) < n {
		a.raw = make([]float64, n, 2*n)
	}
	clear(a.raw[:n])
	return a.raw[:n]
}
