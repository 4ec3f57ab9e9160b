package inverse

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/mcmc"
)

// transportTerms is the most for which a factor at each new θ pays.
const transportTerms = 256

// transportPlan samples a model that is not linear, and whose Gaussian prior is learned. No one
// preconditioner suits all θ, since the prior's deviations may change by orders of magnitude. So
// the state is z and θ, where v is the draw z of the linearised model's posterior at that θ. The
// two are then nearly independent: the inner sampler moves z, and slice samples move θ.
func (p *posterior) transportPlan(ctx context.Context, inner mcmc.Plan) (mcmc.Plan, error) {
	k, err := p.search(ctx, p.theta, true)
	if err != nil {
		return inner, err
	}
	n, warnings, logs := p.prior.terms, k.warnings, p.state(nil, k.theta)
	linearised := k.linearised()
	if !finite(linearised().cost(logs)) {
		return inner, cmp.Or(ctx.Err(), errFlat)
	}
	directions := pilot(ctx, linearised(), logs)
	if k, err = p.climb(ctx, k.Mode, p.thetaAt(logs), false, false); err != nil {
		return inner, err
	}
	linearised = k.linearised()
	q := p.problem(chart{})
	q.Blocks[0], q.Warnings = mcmc.Block{Name: "white", Size: n}, warnings
	q.NewModel = func() mcmc.Model { return linearised().transported() }
	q.Start = func(x []float64, _ int, rng *rand.Rand) {
		floats.Scale(rng.Float64(), x[:n])
		copy(x[n:], logs)
		for _, direction := range directions {
			floats.AddScaled(x[n:], rng.NormFloat64(), direction)
		}
	}
	slice := mcmc.Step(func(s *mcmc.State) { sweep(s.Cost, s.X, directions, s.Rand) })
	inner.Target, inner.Sampler = q, mcmc.Cycle{mcmc.Within{To: n, Sampler: inner.Sampler}, mcmc.Within{From: n, Sampler: slice}}
	inner.Names = append(inner.Names, "slice samples of what is learned")
	return inner, ctx.Err()
}

// linearised returns a maker of the linear model that has this mode and curvature.
func (k *peak) linearised() func() *factored {
	n := len(k.Mode)
	projected := mat.NewVecDense(n, nil)
	projected.MulVec(k.gaussian().Precision, mat.NewVecDense(n, k.Mode))
	projected.ScaleVec(k.theta[noise]*k.theta[noise], projected)
	r := &regression{posterior: k.posterior, projected: projected.RawVector().Data}
	return func() *factored { return r.newFactored(k.gram) }
}

// transported returns the true posterior in the coordinates z and θ. Its gradient is along z alone.
func (f *factored) transported() mcmc.Model {
	n := f.prior.terms
	state := make([]float64, n+len(f.hypers))
	locate := func(x []float64) bool {
		if copy(state, x); !f.at(x[n:]) {
			return false
		}
		floats.Add(state[:n], f.half)
		vec.SolveVecT(f.factor, state[:n])
		return true
	}
	cost := func(gradient, x []float64) float64 {
		if !locate(x) {
			return math.Inf(1)
		}
		value := f.density.cost(gradient, state)
		if gradient != nil {
			vec.SolveVec(f.factor, gradient[:n])
			floats.Sub(gradient[:n], x[:n])
		}
		return value + (f.logDet-vec.Dot(x[:n], x[:n]))/2
	}
	m := mcmc.Model{
		Misfit: func(x []float64) float64 { return cost(nil, x) },
		Report: func(dst, x []float64) { locate(x); f.density.report(dst, state) },
	}
	if f.hasGradient() {
		m.Gradient = cost
	}
	return m
}
