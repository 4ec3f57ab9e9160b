package inverse

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
)

// An evaluator computes a posterior for one goroutine.
type evaluator struct {
	*posterior
	mapping    mapping
	likelihood *likelihood // the posterior's, unless a search has softened it

	u, g           []float64 // the unknowns and the readings at the last predict
	du, dg, nearby []float64
	edges          []float64
}

func (p *posterior) newEvaluator() *evaluator {
	n, m := p.prior.size, p.forward.readings
	e := &evaluator{
		posterior: p, likelihood: p.likelihood, mapping: p.prior.newMap(), nearby: make([]float64, p.prior.terms),
		u: make([]float64, n), du: make([]float64, n), g: make([]float64, m), dg: make([]float64, m),
	}
	if f := p.prior.field; f != nil {
		e.edges = make([]float64, f.Edges())
	}
	return e
}

// predict sets u and g from v, and reports whether the prior allows it.
func (e *evaluator) predict(v []float64) bool {
	if !e.mapping.apply(e.u, v) {
		return false
	}
	e.forward.apply(e.g, e.u)
	return true
}

// pull sets dv to the transposed Jacobian of the readings at the last predict, times dg.
func (e *evaluator) pull(dv, dg []float64) {
	e.forward.pull(e.du, e.u, dg)
	e.mapping.pull(dv, e.du)
}

// differenceStep is the root of the rounding error, as suits a one-sided difference.
const differenceStep = 1.5e-8

// push sets dst to the Jacobian of the readings at v, where they are g, times the direction.
// It takes a difference, which is exact if they are affine. It is the last predict.
func (e *evaluator) push(dst, g, v, direction []float64) {
	clear(dst)
	size := floats.Norm(direction, math.Inf(1))
	if size == 0 {
		return
	}
	unit := 1.0
	if e.prior.field != nil && e.prior.affine {
		unit = e.prior.level
	}
	h := max(unit, math.Abs(v[floats.MaxIdx(direction)]), math.Abs(v[floats.MinIdx(direction)])) / size
	if !e.isAffine() {
		h *= differenceStep
	}
	for _, h := range [...]float64{h, -h} { // one side may be ruled out
		if floats.AddScaledTo(e.nearby, v, h, direction); !e.predict(e.nearby) {
			continue
		}
		for i, w := range e.likelihood.weights {
			if w > 0 {
				dst[i] = (e.g[i] - g[i]) / h
			}
		}
		if finite(floats.Sum(dst)) {
			return
		}
		clear(dst)
	}
}

// squares returns the likelihood's at v, and sets gradient, unless it is nil, to their derivatives.
func (e *evaluator) squares(v, gradient []float64) float64 {
	if !e.predict(v) {
		return math.Inf(1)
	}
	sum := e.likelihood.squares(e.g, e.dg)
	if gradient != nil && finite(sum) {
		e.pull(gradient, e.dg)
	}
	return sum
}

// A chart gives coordinates to normal latent values whose deviations are learned. If the data
// fix a value, it moves best as it is; if they do not, it moves best in units of its deviation
// (Papaspiliopoulos, Roberts and Sköld, 2007). In between, with the deviation d and a share c,
// the coordinate is v·(d₀/d)^(1−c).
type chart struct {
	centred []float64 // c
	origin  []float64 // d₀
}

// A density is the whole posterior in a chart, for one goroutine. Its state is the chart's
// coordinates, followed by the logarithms of what is learned.
type density struct {
	*evaluator
	chart
	v, deviations, stretches, slopes []float64
}

func (p *posterior) newDensity(c chart) *density {
	room := func() []float64 { return make([]float64, p.prior.terms) }
	return &density{p.newEvaluator(), c, room(), room(), room(), room()}
}

// locate sets v to the latent values of the state x, and returns its hyperparameters.
func (d *density) locate(x []float64) theta {
	t := d.thetaAt(x[len(d.v):])
	if copy(d.v, x); d.prior.field != nil {
		return t
	}
	d.prior.deviations(d.deviations, t)
	for i := range d.stretches {
		if d.stretches[i] = 1; d.centred != nil {
			d.stretches[i] = math.Pow(d.deviations[i]/d.origin[i], 1-d.centred[i])
			d.v[i] *= d.stretches[i]
		}
	}
	return t
}

// cost returns the negative log density of the state x, up to a constant, and sets gradient,
// unless it is nil, to its derivatives. The zero chart takes the latent values as they are.
func (d *density) cost(gradient, x []float64) float64 {
	t, n := d.locate(x), len(d.v)
	var dv []float64
	if gradient != nil {
		dv = gradient[:n]
	}
	if !positive(t[noise]*t[noise]) || !positive(t[scale]*t[scale]) || !finite(floats.Sum(d.v)) {
		return math.Inf(1)
	}
	misfit, used := d.squares(d.v, dv)/(t[noise]*t[noise]), float64(d.likelihood.used)
	if !finite(misfit) {
		return misfit // if it is NaN, the chains say so
	}
	floats.Scale(1/(t[noise]*t[noise]), dv)
	slopes, sum := theta{noise: used - 2*misfit}, misfit+used*math.Log(t[noise])
	if d.prior.field != nil {
		sum += d.markovCost(dv, &slopes, t)
	} else {
		sum += d.normalCost(dv, &slopes, t)
	}
	for k, h := range d.hypers {
		cost, slope := h.cost(t[h.index])
		if sum += cost; gradient != nil {
			gradient[n+k] = slopes[h.index] + slope
		}
	}
	if math.IsNaN(sum) {
		return math.Inf(1)
	}
	return sum
}

func (d *density) markovCost(dv []float64, slopes *theta, t theta) float64 {
	f, s := d.prior.field, t[scale]
	f.Differences(d.edges, d.v)
	slopes[scale] = float64(f.Len() - 1)
	sum := slopes[scale] * math.Log(s)
	for i, difference := range d.edges {
		cost, slope := f.Cost(difference / s)
		sum, slopes[scale], d.edges[i] = sum+cost, slopes[scale]-slope*difference/s, slope/s
	}
	if dv != nil {
		f.AddTransposed(dv, d.edges)
	}
	return sum
}

// normalCost also turns dv into derivatives along the chart's coordinates.
func (d *density) normalCost(dv []float64, slopes *theta, t theta) (sum float64) {
	if len(d.prior.hypers) == 0 {
		if dv != nil {
			floats.Add(dv, d.v)
		}
		return vec.Dot(d.v, d.v) / 2
	}
	for i, v := range d.v {
		z, c := v/d.deviations[i], 1.0
		if d.centred != nil {
			c = d.centred[i]
		}
		if sum += z*z/2 + c*math.Log(d.deviations[i]); dv != nil {
			d.slopes[i] = (1-c)*dv[i]*v + c*(1-z*z) // along the deviation's logarithm
			dv[i] = (dv[i] + z/d.deviations[i]) * d.stretches[i]
		}
	}
	for _, h := range d.prior.hypers {
		if dv == nil || h.index == scale {
			slopes[scale] = floats.Sum(d.slopes)
			continue
		}
		const step = 1e-7
		nearby := t
		nearby[h.index] *= 1 + step
		d.prior.deviations(d.nearby, nearby)
		for i, slope := range d.slopes {
			slopes[h.index] += slope * (d.nearby[i]/d.deviations[i] - 1) / step
		}
	}
	return sum
}

// report fills dst with the quantities that the posterior names.
func (d *density) report(dst, x []float64) {
	t, n := d.locate(x), d.prior.size
	d.mapping.apply(dst[:n], d.v)
	for k, h := range d.hypers {
		dst[n+k] = t[h.index] + h.offset
	}
	if d.mapping.report != nil {
		d.mapping.report(dst[n+len(d.hypers):])
	}
}
