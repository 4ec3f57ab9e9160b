package star

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/pixel"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// A Problem is the posterior of one star. It is not changed once in use.
type Problem struct {
	*Series
	Projector *tomo.Projector
	Bins      int
	// Data is the sinogram less that of everything but this star, and 0 where masked.
	Data     []float64
	Weights  []float64 // 0 for a masked reading and 1 for the others; nil if none is masked
	Noise    float64
	Contrast float64 // the star's attenuation less that around it

	// The prior's support: the centre lies in Box, and the star within Reach of
	// the origin and at least Gap from the Others.
	Box    shape.Box
	Reach  float64
	Gap    float64
	Others []shape.Polygon

	informed *Series // the first terms, beyond which the posterior is all but the prior
}

// NewProblem returns the problem of fitting data in the geometry of r. The
// caller sets the Box, and any other bound on the prior's support.
func NewProblem(r *pixel.Readings, s *Series, data []float64, contrast, noise float64) *Problem {
	p := &Problem{Series: s, Projector: r.Projector, Bins: r.Geometry.Bins, Weights: r.Weights, Data: data, Contrast: contrast, Noise: noise, Reach: math.Inf(1)}
	return p.With(noise, p.Box)
}

// With returns the problem with another noise and Box.
func (p *Problem) With(noise float64, box shape.Box) *Problem {
	q := new(*p)
	q.Noise, q.Box, q.informed = noise, box, p.Series
	if n := q.informedTerms(); n < q.Terms() {
		q.informed = newSeries(q.Prior, q.amplitudes[:n], 64)
	}
	return q
}

// informedTerms counts the terms of which the scan may tell something, or denseTerms
// if that is more. No harmonic changes the sinogram more than the constant does.
func (p *Problem) informedTerms() int {
	const negligible, h = 0.05, 0.01
	n := min(p.Terms(), denseTerms)
	if n == p.Terms() {
		return n
	}
	projector, change, size := p.Projector.Clone(), make([]float64, len(p.Data)), math.Exp(p.Prior.Mean)
	projector.Add(change, shape.Ellipse(shape.Point{}, size*(1+h), size*(1+h), 0), 1/h)
	projector.Add(change, shape.Ellipse(shape.Point{}, size, size, 0), -1/h)
	information := floats.Dot(change, change) * p.Contrast * p.Contrast / (p.Noise * p.Noise)
	for n < p.Terms() && information*p.amplitudes[n]*p.amplitudes[n] > negligible {
		n++
	}
	return n
}

// An Evaluator computes a Problem's misfit for one goroutine, without allocating.
type Evaluator struct {
	*Problem
	tracer    *Tracer
	projector *tomo.Projector
	shadow    tomo.Shadow
	total     float64     // Σ Data²
	bounds    []shape.Box // of the Others

	residual, gx, gy []float64
}

// NewEvaluator returns an evaluator with buffers of its own.
func (p *Problem) NewEvaluator() *Evaluator {
	e := &Evaluator{
		Problem: p, tracer: p.NewTracer(), projector: p.Projector.Clone(), total: floats.Dot(p.Data, p.Data),
		residual: make([]float64, len(p.Data)), gx: make([]float64, p.Vertices()), gy: make([]float64, p.Vertices()),
	}
	for _, other := range p.Others {
		e.bounds = append(e.bounds, other.Bounds())
	}
	return e
}

// Allows reports whether the prior's support holds x.
func (e *Evaluator) Allows(x []float64) bool {
	c := Center(x)
	if !e.Box.Contains(c) {
		return false
	}
	polygon := e.tracer.Trace(x)
	for i, px := range polygon.X {
		if !(px*px+polygon.Y[i]*polygon.Y[i] < e.Reach*e.Reach) {
			return false
		}
	}
	if len(e.Others) == 0 {
		return true
	}
	low := shape.Point{X: floats.Min(polygon.X) - e.Gap, Y: floats.Min(polygon.Y) - e.Gap}
	high := shape.Point{X: floats.Max(polygon.X) + e.Gap, Y: floats.Max(polygon.Y) + e.Gap}
	for i, b := range e.bounds {
		if b.Min.X <= high.X && low.X <= b.Max.X && b.Min.Y <= high.Y && low.Y <= b.Max.Y && polygon.Near(e.Others[i], e.Gap) {
			return false
		}
	}
	return true
}

// Misfit returns Φ(x) = |Data − Contrast × the star's sinogram|² / (2 Noise²),
// whether or not the prior allows x.
func (e *Evaluator) Misfit(x []float64) float64 {
	e.projector.Project(&e.shadow, e.tracer.Trace(x))
	dot, square := e.shadow.Products(e.Data, e.Weights)
	return (e.total + e.Contrast*(e.Contrast*square-2*dot)) / (2 * e.Noise * e.Noise)
}

// Gradient returns Misfit(x), and sets grad to its gradient.
func (e *Evaluator) Gradient(grad, x []float64) float64 {
	misfit := e.Misfit(x)
	copy(e.residual, e.Data)
	e.shadow.AddTo(e.residual, -e.Contrast)
	if e.Weights != nil {
		floats.Mul(e.residual, e.Weights)
	}
	e.projector.Gradient(e.gx, e.gy, e.tracer.polygon, e.residual)
	terms := e.Terms()
	grad[terms], grad[terms+1] = floats.Sum(e.gx), floats.Sum(e.gy)
	for i, gy := range e.gy {
		e.gx[i] = e.gx[i]*e.tracer.dx[i] + gy*e.tracer.dy[i] // along the log radius
	}
	e.adjoint(grad[:terms], e.gx)
	floats.Scale(-e.Contrast/(e.Noise*e.Noise), grad)
	return misfit
}
