package model

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
	"ctuq/internal/parallel"
)

// An Evaluator gives a fit's negative log posterior at any changes x, with each curve's
// roughness as it was learned. It is not safe for concurrent use.
type Evaluator struct {
	*Fit
	own      []batch
	x        []float64 // where the misfit was computed last
	outlines []shape.Polygon
	whitened []float64 // the residuals there
}

// Evaluator returns a new Evaluator of a fit that has been linearized.
func (f *Fit) Evaluator() *Evaluator {
	e := &Evaluator{Fit: f, own: slices.Clone(f.batches), outlines: make([]shape.Polygon, len(f.Regions)), whitened: make([]float64, len(f.white))}
	for i, b := range e.own {
		e.own[i].projector = b.projector.Clone()
	}
	return e
}

// Cost returns the negative log posterior, less its constant.
func (e *Evaluator) Cost(x []float64) float64 {
	e.x = append(e.x[:0], x...)
	for i, c := range e.Charts {
		if e.outlines[i] = c.Base; e.knots[i] >= 0 {
			e.outlines[i] = c.At(e.Knots(x, i))
		}
	}
	if slices.ContainsFunc(x, func(v float64) bool { return v != 0 }) {
		parallel.For(len(e.own), func(i int) { e.whiten(e.own[i], x) })
	} else {
		copy(e.whitened, e.white)
	}
	return vec.Dot(e.whitened, e.whitened)/2 + e.priorEnergy(nil, x, e.ties)
}

// whiten finds a batch's whitened residuals after the changes x.
func (e *Evaluator) whiten(b batch, x []float64) {
	bins := e.Data.Bins
	var change []float64
	for class, before := range e.paths {
		if before == nil {
			continue
		}
		path := make([]float64, (b.to-b.from)*bins)
		if vec.Axpy(path, -1, b.of(before, bins)); e.held != nil {
			vec.Axpy(path, 1, b.of(e.held.paths[class], bins))
		} else if class == light && e.Filled {
			vec.Axpy(path, e.Medium+x[e.medium], b.of(e.Data.field, bins))
		}
		for i, outline := range e.outlines {
			if e.class(i) == class {
				b.projector.Add(path, outline, e.Regions[i].Contrast+x[e.contrast[i]])
			}
		}
		if e.slopes[class] != nil {
			floats.Mul(path, b.of(e.slopes[class], bins))
		}
		if change != nil {
			floats.Add(path, change)
		}
		change = path
	}
	if e.blur(change); e.held == nil {
		for p, columns := range e.byPart {
			for k, column := range columns {
				vec.Axpy(change, x[e.part[p]+k], b.of(column, bins))
			}
		}
		for view := b.from; view < b.to; view++ {
			row, offset := change[(view-b.from)*bins:][:bins], x[e.offset]
			if e.driftCount > 0 {
				offset += x[e.drift+view]
			}
			if floats.AddConst(offset, row); e.ringCount > 0 {
				floats.Add(row, x[e.rings:][:bins])
			}
		}
	}
	white := b.of(e.whitened, bins)
	e.Noise.Whiten(white, change, b.from)
	floats.SubTo(white, b.of(e.white, bins), white)
}

// Gradient adds to dst the cost's gradient where Cost was called last.
func (e *Evaluator) Gradient(dst []float64) {
	vec.Axpy(dst, -1, e.pulls())
	e.priorEnergy(dst, e.x, e.ties)
}

// pulls returns the misfit's negative gradient where Cost was called last.
func (e *Evaluator) pulls() []float64 {
	each := make([][]float64, len(e.own))
	parallel.For(len(e.own), func(i int) { each[i] = e.pullsOf(e.own[i]) })
	for _, more := range each[1:] {
		floats.Add(each[0], more)
	}
	return each[0]
}

func (e *Evaluator) pullsOf(b batch) []float64 {
	bins, dst := e.Data.Bins, make([]float64, e.Size)
	pull := make([]float64, (b.to-b.from)*bins)
	if e.Noise.Adjoint(pull, b.of(e.whitened, bins), b.from); e.held == nil {
		for p, columns := range e.byPart {
			for k, column := range columns {
				dst[e.part[p]+k] = vec.Dot(pull, b.of(column, bins))
			}
		}
		for view := b.from; view < b.to; view++ {
			row := pull[(view-b.from)*bins:][:bins]
			sum := floats.Sum(row)
			if dst[e.offset] += sum; e.driftCount > 0 {
				dst[e.drift+view] = sum
			}
			if e.ringCount > 0 {
				floats.Add(dst[e.rings:][:bins], row)
			}
		}
	}
	e.blur(pull)
	pulls := [classes][]float64{pull, pull}
	for class, slope := range e.slopes {
		if slope != nil {
			pulls[class] = floats.MulTo(make([]float64, len(pull)), pull, b.of(slope, bins))
		}
	}
	if e.Filled && e.held == nil {
		dst[e.medium] = vec.Dot(pulls[light], b.of(e.Data.field, bins))
	}
	var s scratch
	for i, outline := range e.outlines {
		b.projector.Project(&s.shadow, outline)
		dst[e.contrast[i]], _ = s.shadow.Products(pulls[e.class(i)], nil)
		if a := e.Knots(dst, i); a != nil {
			n := len(outline.X)
			s.row = slices.Grow(s.row[:0], 2*n)[:2*n]
			b.projector.Gradient(s.row[:n], s.row[n:], outline, pulls[e.class(i)])
			e.Charts[i].Pull(a, s.row[:n], s.row[n:])
			floats.Scale(e.Regions[i].Contrast+e.x[e.contrast[i]], a)
		}
	}
	return dst
}
