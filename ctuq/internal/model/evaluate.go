package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// An Evaluator computes the misfit ½‖W(f(x) − y)‖² of parameter vectors that are
// laid out as a model's. It allocates nothing once warm, and serves one goroutine.
type Evaluator struct {
	data      *Data
	noise     *Noise
	model     *Model
	projector *tomo.Projector
	stars     []traced

	base     []float64 // what Outside multiplies apart from the host, or nil
	path     []float64 // L
	residual []float64 // f(x) − y
	white    []float64 // W·residual
	hardened []float64 // h(L), if the model mixes readings
	misfit   float64
}

// traced is one star at the latest parameters.
type traced struct {
	*curve
	from, to int // its coefficients in the parameter vector
	contrast float64
	coef     []float64 // for which the rest was computed
	polygon  shape.Polygon
	radius   []float64
	shadow   tomo.Shadow
	gx, gy   []float64
}

// NewEvaluator returns an Evaluator for the stars that m has now.
func NewEvaluator(d *Data, noise *Noise, m *Model) *Evaluator {
	e := &Evaluator{data: d, noise: noise, model: m, projector: d.Projector(), stars: make([]traced, len(m.Stars))}
	for _, buffer := range []*[]float64{&e.path, &e.residual, &e.white, &e.hardened} {
		*buffer = make([]float64, len(d.Y))
	}
	if !m.Host {
		e.base = d.disc
	} else if len(m.Specks) > 0 {
		e.base = make([]float64, len(d.Y))
		for _, s := range m.Specks {
			e.projector.Add(e.base, s.Outline, s.Share)
		}
	}
	for i := range m.Stars {
		from, to := m.Span(i)
		e.stars[i] = newTraced(newCurve(&m.Stars[i], vertices(d, &m.Stars[i]), true), from, to)
	}
	return e
}

func newTraced(c *curve, from, to int) traced {
	t := traced{curve: c, from: from, to: to, coef: make([]float64, 0, to-from)}
	for _, buffer := range []*[]float64{&t.polygon.X, &t.polygon.Y, &t.radius, &t.gx, &t.gy} {
		*buffer = make([]float64, len(c.dx))
	}
	return t
}

// project brings the polygon and the shadow to the coefficients, unless they are there.
func (t *traced) project(p *tomo.Projector, coef []float64) {
	if !slices.Equal(t.coef, coef) {
		t.coef = append(t.coef[:0], coef...)
		t.trace(t.polygon, t.radius, coef)
		p.Project(&t.shadow, t.polygon)
	}
}

// pullBack sets g to the derivatives of pull·contrast·shadow by the coefficients.
func (t *traced) pullBack(g []float64, p *tomo.Projector, pull []float64) {
	p.Gradient(t.gx, t.gy, t.polygon, pull)
	for v, r := range t.radius {
		t.gx[v] = t.contrast * r * (t.gx[v]*t.dx[v] + t.gy[v]*t.dy[v])
	}
	vec.MulVec(g, t.basis, t.gx)
}

// vertices returns enough vertices for the star's harmonics, and for no edge to
// stray from the curve by more than a small part of a bin.
func vertices(d *Data, s *Star) int {
	const sagitta = 0.02 // bins
	n := max(4*s.Modes(), int(math.Pi*math.Sqrt(min(s.Size(), 1)/(2*sagitta*d.BinWidth()))), 32)
	return (n + 15) / 16 * 16
}

// Work returns about how many nanoseconds one misfit takes. Budgets are counted
// in it and not by the clock, so that a seed fixes a result.
func (e *Evaluator) Work() float64 { return e.work(len(e.path), e.stars) }

// work returns the time to project the stars and to weigh so many readings.
func (e *Evaluator) work(readings int, stars []traced) float64 {
	perVertex := 2.5
	if e.data.Fan.Source > 0 {
		perVertex = 4
	}
	work := float64(readings) * (1 + float64(e.noise.order())/10)
	for i := range stars {
		work += perVertex * float64((len(stars[i].radius)+24)*e.data.Views)
	}
	return work
}

// Misfit returns the negative log-likelihood of x, but for a constant.
func (e *Evaluator) Misfit(x []float64) float64 {
	m := e.model
	clear(e.path)
	if e.base != nil {
		vec.Axpy(e.path, x[Outside], e.base)
	}
	for i := range e.stars {
		t := &e.stars[i]
		t.contrast = m.contrast(i, x, x[t.to])
		t.project(e.projector, x[t.from:t.to])
		t.shadow.AddTo(e.path, t.contrast)
	}
	vec.Cubic(e.residual, e.path, e.data.Y, [4]float64{x[Offset], 1, x[Square], x[Cube]})
	if m.mixes() {
		vec.Cubic(e.hardened, e.path, nil, [4]float64{0, 1, x[Square], x[Cube]})
		response{x[Blur], x[Shift]}.addViews(e.residual, e.hardened, e.data.Bins)
	}
	e.noise.Whiten(e.white, e.residual)
	e.misfit = vec.Dot(e.white, e.white) / 2
	return e.misfit
}

// Residuals returns y − f(x), with zeros where masked.
func (e *Evaluator) Residuals(x []float64) []float64 {
	e.Misfit(x)
	r := make([]float64, len(e.residual))
	for i, v := range e.residual {
		if !e.data.masked[i] {
			r[i] = -v
		}
	}
	return r
}

// Fitted returns f(x).
func (e *Evaluator) Fitted(x []float64) []float64 {
	e.Misfit(x)
	f := slices.Clone(e.residual)
	vec.Axpy(f, 1, e.data.Y)
	return f
}

// Gradient returns the misfit and sets g to its gradient.
func (e *Evaluator) Gradient(g, x []float64) float64 { return e.gradient(g, x, len(e.stars)) }

// gradient leaves zeros for the coefficients of all but the first few stars.
func (e *Evaluator) gradient(g, x []float64, few int) float64 {
	misfit := e.Misfit(x)
	m, pull := e.model, e.residual
	e.noise.Adjoint(pull, e.white)
	clear(g)
	g[Offset] = floats.Sum(pull)
	spare := e.white
	if m.mixes() {
		copy(spare, pull)
		by := response{x[Blur], x[Shift]}.pullBack(pull, spare, e.hardened, e.data.Bins)
		g[Blur], g[Shift] = by.blur, by.shift
	}
	if m.Hardens {
		vec.Cubic(spare, e.path, nil, [4]float64{2: 1})
		g[Square] = vec.Dot(spare, pull)
		vec.Cubic(spare, e.path, nil, [4]float64{3: 1})
		g[Cube] = vec.Dot(spare, pull)
		vec.Cubic(spare, e.path, nil, [4]float64{1, 2 * x[Square], 3 * x[Cube]})
		floats.Mul(pull, spare)
	}
	if e.base != nil {
		g[Outside] = vec.Dot(pull, e.base)
	}
	for i := range e.stars {
		t := &e.stars[i]
		dot, _ := t.shadow.Products(pull, nil)
		if i < m.First() {
			g[Outside] += dot
		} else {
			g[t.to] = dot
			g[Inside] += dot
			g[Outside] -= dot
		}
		if i < few {
			t.pullBack(g[t.from:t.to], e.projector, pull)
		}
	}
	return misfit
}
