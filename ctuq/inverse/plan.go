package inverse

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/mcmc"
)

// Problem returns the posterior in the coordinates that the package describes.
func (m Model) Problem() (mcmc.Problem, error) {
	p, err := m.resolve()
	if err != nil {
		return mcmc.Problem{}, err
	}
	return p.natural(p.start, p.theta), nil
}

// Plan returns how mcmc.Sample runs the sampler on the model. Auto takes:
//
//   - exact draws if the model is linear and Gaussian. What is learned is drawn with the
//     unknowns integrated out, or in a large model by conjugate Gibbs steps.
//   - Gibbs steps on a mixture of Gaussians, if it is linear under any other Markov field.
//   - otherwise NUTS, or without a gradient pCN and a random walk.
//
// NUTS, HMC and MALA, and PCN under a Markov field, start about the mode and move in the
// coordinates in which Laplace's approximation is standard. Other samplers run as they are.
func (m Model) Plan(ctx context.Context, sampler mcmc.Sampler) (mcmc.Plan, error) {
	p, err := m.resolve()
	if err != nil {
		return mcmc.Plan{}, err
	}
	switch s := sampler.(type) {
	case mcmc.Auto:
		return p.auto(ctx)
	case mcmc.NUTS:
		return p.aboutMode(ctx, mcmc.Plan{Sampler: s, Names: []string{"NUTS about the mode"}, Draws: nutsDraws, Warmup: nutsWarmup})
	case mcmc.HMC, mcmc.MALA:
		return p.aboutMode(ctx, mcmc.Plan{Sampler: s, Names: []string{""}})
	case mcmc.PCN:
		if p.prior.field != nil && s.About == nil {
			return p.aboutMode(ctx, mcmc.Plan{Sampler: s, Names: []string{"PCN about the mode"}})
		}
		if n := p.prior.terms; len(p.hypers) > 0 { // their priors are not normal
			sampler = mcmc.Cycle{mcmc.Within{To: n, Sampler: s}, mcmc.Within{From: n, Sampler: mcmc.RWM{}}}
		}
	}
	return mcmc.Plan{Target: p.natural(p.start, p.theta), Sampler: sampler}, nil
}

// The lengths of run that usually give every unknown an ESS of 400.
const nutsDraws, nutsWarmup = 1500, 400

func (p *posterior) auto(ctx context.Context) (mcmc.Plan, error) {
	if p.isLinear() {
		if plan, err := p.linearPlan(ctx); err != nil || plan.Target != nil {
			return plan, err
		}
	}
	const steps = 5
	switch {
	case p.hasGradient():
		plan := mcmc.Plan{Sampler: mcmc.NUTS{Acceptance: 0.9}, Names: []string{"NUTS about the mode"}, Draws: nutsDraws, Warmup: nutsWarmup}
		if p.prior.shapes != nil {
			plan.Draws /= 3 // each takes hundreds of gradients
		}
		return p.aboutMode(ctx, plan)
	case p.fits(denseTerms):
		// The walk covers tails that are wider than the approximation's.
		return p.aboutMode(ctx, mcmc.Plan{Sampler: mcmc.Cycle{mcmc.PCN{Steps: steps}, mcmc.RWM{Steps: steps}}, Names: []string{"PCN about the mode", "RWM"}})
	}
	return mcmc.Plan{Target: p.natural(p.start, p.theta), Sampler: mcmc.Auto{}}, nil
}

// problem returns the posterior in a chart, with no prior but the bounds split off.
func (p *posterior) problem(c chart) mcmc.Problem {
	flat := func(name string, size int, lower, upper float64) mcmc.Block {
		return mcmc.Block{Name: name, Size: size, Lower: slices.Repeat([]float64{lower}, size), Upper: slices.Repeat([]float64{upper}, size)}
	}
	q := mcmc.Problem{Names: p.names(), Images: p.images(), Blocks: []mcmc.Block{flat("v", p.prior.terms, math.Inf(-1), math.Inf(1))}}
	if f := p.prior.field; f != nil {
		q.Blocks[0] = flat("v", p.prior.terms, f.lower, f.upper)
	}
	if len(p.hypers) > 0 {
		q.Blocks = append(q.Blocks, flat("learned", len(p.hypers), math.Inf(-1), math.Inf(1)))
	}
	q.NewModel = func() mcmc.Model {
		d := p.newDensity(c)
		m := mcmc.Model{Report: d.report, Misfit: func(x []float64) float64 { return d.cost(nil, x) }}
		if p.hasGradient() {
			m.Gradient = d.cost
		}
		return m
	}
	return q
}

// natural returns the posterior with normal latent values as a standard normal block. Those
// start from the prior, and a Markov field starts near v.
func (p *posterior) natural(v []float64, t theta) mcmc.Problem {
	n, c := p.prior.terms, chart{}
	if p.prior.field == nil && len(p.prior.hypers) > 0 {
		c = chart{centred: make([]float64, n), origin: slices.Repeat([]float64{1}, n)}
	}
	q := p.problem(c)
	if q.Start = p.startNear(v, t); p.prior.field != nil {
		return q
	}
	whole, near := q.NewModel, q.Start
	q.Blocks[0] = mcmc.Block{Name: "white", Size: n}
	q.Start = func(x []float64, chain int, rng *rand.Rand) {
		near(x, chain, rng)
		p.prior.guess(x[:n], 1, rng)
	}
	q.NewModel = func() mcmc.Model {
		m := whole()
		cost, gradient := m.Misfit, m.Gradient
		m.Misfit = func(x []float64) float64 { return cost(x) - floats.Dot(x[:n], x[:n])/2 }
		if gradient != nil {
			m.Gradient = func(dst, x []float64) float64 {
				value := gradient(dst, x)
				floats.Sub(dst[:n], x[:n])
				return value - floats.Dot(x[:n], x[:n])/2
			}
		}
		return m
	}
	return q
}

// startNear returns a Start that scatters the chains about v and t, so that R-hat can tell
// whether they forget where they began.
func (p *posterior) startNear(v []float64, t theta) func(x []float64, _ int, rng *rand.Rand) {
	const scatter = 0.3
	centre := p.state(v, t)
	return func(x []float64, _ int, rng *rand.Rand) {
		fillNormal(x, scatter*rng.Float64(), rng)
		floats.Scale(t[scale], x[:len(v)])
		if floats.Add(x, centre); p.prior.field != nil {
			p.prior.field.confine(x[:len(v)])
		}
	}
}

// aboutMode completes a plan with the posterior, preconditioned at its mode.
func (p *posterior) aboutMode(ctx context.Context, plan mcmc.Plan) (mcmc.Plan, error) {
	if p.prior.isLevelSet() {
		return p.levelSetPlan(plan)
	}
	if p.prior.isGaussian() && len(p.prior.hypers) > 0 && p.fits(transportTerms) {
		return p.transportPlan(ctx, plan)
	}
	return p.preconditionedPlan(ctx, plan)
}

func (p *posterior) preconditionedPlan(ctx context.Context, plan mcmc.Plan) (mcmc.Plan, error) {
	k, err := p.search(ctx, p.theta, true)
	if err != nil {
		return plan, err
	}
	if p.prior.field.bounded() { // trajectories reflect off bounds only along the axes
		q := p.natural(k.Mode, k.theta)
		q.Warnings, plan.Names = k.warnings, nil
		plan.Target = q
		return plan, nil
	}
	about, err := k.preconditioner()
	if err != nil {
		return plan, err
	}
	whole := p.problem(k.chart(about.latent))
	q, err := mcmc.Density{NewModel: whole.NewModel, Names: whole.Names, About: about, Warnings: k.warnings}.Problem()
	q.Images = whole.Images
	plan.Target = q
	return plan, err
}

// A preconditioner is a Gaussian of the state, in which what is learned is independent.
type preconditioner struct {
	latent       mcmc.Prior
	mean, spread []float64 // of the logarithms
}

// preconditioner takes the whole curvature if that is small enough, or else its diagonal.
func (k *peak) preconditioner() (c preconditioner, err error) {
	if k.fits(denseTerms) {
		c.latent, err = k.gaussian().Prior()
	}
	if c.latent == nil {
		sd := k.totalDiagonal()
		for i, precision := range sd {
			sd[i] = 1 / math.Sqrt(precision)
		}
		c.latent, err = mcmc.Normal{Mean: k.Mode, SD: sd}.Prior()
	}
	if k.countInformed(); k.ctx.Err() != nil {
		return c, k.ctx.Err()
	}
	c.mean = k.state(nil, k.theta)
	for _, h := range k.hypers {
		// A variance that is measured n times has a logarithm of variance 2/n.
		count := k.informed
		if h.index == noise {
			count = float64(k.likelihood.used)
		} else if k.prior.field != nil {
			count = float64(k.prior.terms)
		}
		c.spread = append(c.spread, 1/math.Sqrt(2*count+1))
	}
	return c, err
}

func (c preconditioner) Terms() int { return c.latent.Terms() + len(c.mean) }
func (c preconditioner) Len() int   { return c.Terms() }

func (c preconditioner) Apply(dst, white []float64) {
	n := c.latent.Terms()
	c.latent.Apply(dst[:n], white[:n])
	floats.Add(floats.MulTo(dst[n:], c.spread, white[n:]), c.mean)
}

func (c preconditioner) Adjoint(dst, values []float64) {
	n := c.latent.Terms()
	c.latent.Adjoint(dst[:n], values[:n])
	floats.MulTo(dst[n:], c.spread, values[n:])
}

// chart centres each normal latent value by the share of its variance that the data take away.
func (k *peak) chart(approximation mcmc.Prior) chart {
	if k.prior.field != nil || len(k.prior.hypers) == 0 {
		return chart{}
	}
	n := k.prior.terms
	c, unit, row := chart{make([]float64, n), make([]float64, n)}, make([]float64, n), make([]float64, n)
	k.prior.deviations(c.origin, k.theta)
	for i, sd := range c.origin {
		unit[i] = 1 / sd
		approximation.Adjoint(row, unit)
		unit[i], c.centred[i] = 0, max(1-floats.Dot(row, row), 0)
	}
	return c
}
