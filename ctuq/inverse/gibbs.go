package inverse

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/markov"
	"ctuq/ctuq/mcmc"
)

// A conditional moves v in a way that keeps its Gaussian posterior, given the noise and the
// prior's precisions. It serves one goroutine.
type conditional interface {
	move(v []float64, sigma float64, weights, diagonal []float64, rng *rand.Rand) (solved bool)
}

const (
	mixtureTerms = 400 // up to which each sweep factors the precision
	gibbsDraws   = 2000
	gibbsWarmup  = 200
	// mixtureSweeps make a draw under Laplace's and Cauchy's laws, whose weights and scale
	// follow the unknowns slowly. Keeping every sweep would only fill the memory.
	mixtureSweeps = 4
)

var errUnsolved = errors.New("a draw could not be solved for, since the noise and the prior's scale lie too many orders apart; give the one that is learned a value or a prior, or use fewer unknowns")

// gibbsPlan takes in turn the weights that make a Markov field Gaussian, the latent values,
// and the noise and the scale from their conjugate Gamma distributions.
func (r *regression) gibbsPlan(ctx context.Context) (mcmc.Plan, error) {
	k, err := r.climb(ctx, r.start, r.theta, false, true)
	if err != nil {
		return mcmc.Plan{}, err
	}
	newConditional, name, err := r.chooseConditional(ctx, k)
	if newConditional == nil || err != nil {
		return mcmc.Plan{}, err
	}
	return r.gibbsWith(k, name, newConditional), nil
}

func (r *regression) gibbsWith(k *peak, name string, newConditional func() conditional) mcmc.Plan {
	plan, sweeps := mcmc.Plan{Names: []string{"Gibbs with " + name}, Draws: gibbsDraws, Warmup: gibbsWarmup}, mixtureSweeps
	if r.prior.isGaussian() {
		if sweeps = 1; len(r.hypers) == 0 {
			plan.Names[0], plan.Warmup = "exact draws by "+name, mcmc.NoWarmup
		}
	}
	if !r.fits(mixtureTerms) {
		// Each sweep costs far more, and in an image it also forgets more.
		plan.Draws, sweeps = plan.Draws/2, max(sweeps/2, 1)
	}
	q := r.problem(chart{})
	q.Start, q.Warnings = r.startNear(k.Mode, k.theta), r.misfitWarnings(k.Mode, k.theta)
	plan.Target, plan.Sampler = q, perChain(func() mcmc.Step {
		e := r.newEvaluator()
		g := &gibbs{e, newConditional(), make([]float64, len(e.edges)), make([]float64, r.prior.terms)}
		return func(s *mcmc.State) {
			for range sweeps {
				if !g.sweep(s.X, s.Rand) {
					s.Fail(errUnsolved)
					return
				}
			}
		}
	})
	return plan
}

// chooseConditional returns nil if the unknowns are bounded, and too many to move one by one.
func (r *regression) chooseConditional(ctx context.Context, k *peak) (newConditional func() conditional, name string, err error) {
	bounded := r.prior.field.bounded()
	if !bounded && r.fits(mixtureTerms) {
		gram, err := r.gram(ctx)
		return func() conditional { return r.newFactored(gram) }, "Gaussian mixtures", err
	}
	if passes := k.stiffness(); bounded || !r.prior.isGaussian() && passes <= mostPasses {
		if c := r.columns(ctx); c != nil {
			return func() conditional { return c.newSitewise(int(math.Ceil(min(passes, mostPasses)))) }, "single sites", nil
		}
	}
	if bounded {
		return nil, "", ctx.Err()
	}
	return func() conditional { return r.newPerturbed(ctx, k.gains) }, "randomise-then-optimise", ctx.Err()
}

type gibbs struct {
	*evaluator
	conditional
	weights, diagonal []float64
}

func (g *gibbs) sweep(x []float64, rng *rand.Rand) (solved bool) {
	v, logs, f := x[:g.prior.terms], x[g.prior.terms:], g.prior.field
	t := g.thetaAt(logs)
	if g.prior.precisions(g.weights, g.diagonal, t); f != nil {
		f.Differences(g.edges, v)
		for i, d := range g.edges {
			g.weights[i] *= f.Weight(d/t[scale], rng)
		}
	}
	if !g.move(v, t[noise], g.weights, g.diagonal, rng) {
		return false
	}
	for k, h := range g.hypers {
		count, sum := float64(len(v)), floats.Dot(v, v)/2
		switch {
		case h.index == noise:
			count, sum = float64(g.likelihood.used), g.squares(v, nil)
		case f == nil:
		case f.Law == markov.Laplace: // with the weights integrated out, which the next sweep draws afresh
			f.Differences(g.edges, v)
			count, sum = count-1, floats.Norm(g.edges, 1)
		default:
			f.Differences(g.edges, v)
			floats.Mul(g.edges, g.edges)
			count, sum = count-1, floats.Dot(g.edges, g.weights)*t[scale]*t[scale]/2
		}
		logs[k] = math.Log(h.conjugate(t[h.index], count, sum, rng))
	}
	return true
}

// A perturbed draws by randomise-then-optimise (Bardsley, 2012): the mode of the posterior
// whose data and prior mean have been given noise of their own is an exact draw.
type perturbed struct {
	*regression
	ctx         context.Context
	evaluator   *evaluator
	system      *system
	b, response []float64
}

// drawTolerance bounds the squared error of any linear function of a draw, in posterior variances.
const drawTolerance = 1e-3

func (r *regression) newPerturbed(ctx context.Context, gains []float64) *perturbed {
	p := &perturbed{regression: r, ctx: ctx, evaluator: r.newEvaluator(), b: make([]float64, len(gains)), response: make([]float64, len(r.y))}
	p.system = r.newSystem(gains, func(dst, x []float64) {
		r.apply(p.evaluator, p.response, x)
		r.adjoint(p.evaluator, dst, p.response)
	})
	p.system.Absolute = drawTolerance
	return p
}

func (p *perturbed) move(v []float64, sigma float64, weights, diagonal []float64, rng *rand.Rand) bool {
	floats.AddScaled(fillNormal(p.response, 1/sigma, rng), 1/(sigma*sigma), p.y)
	p.adjoint(p.evaluator, p.b, p.response)
	if f, edges := p.prior.field, p.evaluator.edges; f != nil {
		for i, w := range weights {
			edges[i] = math.Sqrt(w) * rng.NormFloat64()
		}
		f.AddTransposed(p.b, edges)
	} else {
		for i, d := range diagonal {
			p.b[i] += math.Sqrt(d) * rng.NormFloat64()
		}
	}
	p.system.set(1/(sigma*sigma), weights, diagonal)
	return p.system.Solve(p.ctx, v, p.b)
}
