package inverse

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/mcmc"
)

// The sizes at which a linear Gaussian model changes its method.
const (
	tinyTerms    = 32   // up to which a factor for each θ costs no more than a reduction
	maternTerms  = 512  // up to which a factor for each γ and τ is quicker than NUTS
	reducedSide  = 2048 // of the smaller Gram matrix, up to which a reduction beats conjugate gradients
	learningSide = 4096 // the same if anything is learned, which Gibbs steps do slowly
)

// linearPlan returns the best plan for a linear model with Gaussian noise, or one without a
// Target if it has none better than NUTS.
func (p *posterior) linearPlan(ctx context.Context) (mcmc.Plan, error) {
	r := p.newRegression()
	side, fixed := min(p.prior.terms, p.forward.readings), len(p.hypers) == 0
	switch {
	case !p.prior.isGaussian():
		return r.gibbsPlan(ctx)
	case p.fits(tinyTerms) || fixed && p.fits(denseTerms) || p.prior.ratios != nil && p.fits(maternTerms):
		gram, err := r.gram(ctx)
		if err != nil {
			return mcmc.Plan{}, err
		}
		return p.marginalPlan(ctx, func() marginal { return r.newFactored(gram) })
	case p.prior.ratios != nil:
		return mcmc.Plan{}, nil
	case side <= reducedSide || !fixed && side <= learningSide:
		s, err := r.reduce(ctx)
		if err != nil {
			return mcmc.Plan{}, err
		}
		return p.marginalPlan(ctx, func() marginal { return s.newReduced() })
	}
	return r.gibbsPlan(ctx)
}

// A regression is a linear model as y = Bv + σ·noise, with standard normal noise. It has
// taken in the readings' weights and the prior's mean, and a masked reading is 0 = 0.
type regression struct {
	*posterior
	y, offset []float64 // offset is the readings at v = 0
	projected []float64 // Bᵀy
}

func (p *posterior) newRegression() *regression {
	e := p.newEvaluator()
	e.predict(make([]float64, p.prior.terms))
	r := &regression{p, slices.Clone(p.likelihood.data), slices.Clone(e.g), make([]float64, p.prior.terms)}
	floats.Sub(r.y, r.offset)
	floats.Mul(r.y, p.likelihood.weights)
	r.adjoint(e, r.projected, r.y)
	return r
}

// apply sets dst to Bv.
func (r *regression) apply(e *evaluator, dst, v []float64) {
	e.predict(v)
	floats.SubTo(dst, e.g, r.offset)
	floats.Mul(dst, r.likelihood.weights)
}

// adjoint sets dst to Bᵀw.
func (r *regression) adjoint(e *evaluator, dst, w []float64) {
	e.pull(dst, floats.MulTo(e.dg, w, r.likelihood.weights))
}

// seesMean reports whether a constant changes the readings by more than rounding.
func (r *regression) seesMean() bool {
	e, response, v := r.newEvaluator(), make([]float64, len(r.y)), fillNormal(make([]float64, r.prior.terms), 1, newRand(0))
	r.apply(e, response, v)
	usual := floats.Norm(response, 2)
	r.apply(e, response, slices.Repeat([]float64{1}, len(v)))
	return floats.Norm(response, 2) > 1e-10*usual
}

// gram returns BᵀB.
func (r *regression) gram(ctx context.Context) (vec.Matrix, error) {
	e, response := r.newEvaluator(), make([]float64, len(r.y))
	return tabulate(ctx, r.prior.terms, func(dst, x []float64) {
		r.apply(e, response, x)
		r.adjoint(e, dst, response)
	})
}

// tabulate returns the matrix of a symmetric map.
func tabulate(ctx context.Context, n int, times func(dst, x []float64)) (vec.Matrix, error) {
	m, unit := vec.New(n, n), make([]float64, n)
	for i := 0; i < n && ctx.Err() == nil; i++ {
		clear(unit)
		unit[i] = 1
		times(m.Row(i), unit)
	}
	return m, ctx.Err()
}

// A factored is the Gaussian posterior of v given θ and a Markov field's weights, by the
// Cholesky factor of its precision. It serves one goroutine.
type factored struct {
	*regression
	density           *density
	gram, factor      vec.Matrix
	half              []float64 // L⁻¹Bᵀy/σ², from which L⁻ᵀ gives the mean
	weights, diagonal []float64
	theta             theta // of the factor, where the prior is Gaussian
	logDet            float64
}

func (r *regression) newFactored(gram vec.Matrix) *factored {
	n, d := r.prior.terms, r.newDensity(chart{})
	return &factored{
		regression: r, density: d, gram: gram, factor: vec.New(n, n),
		half: make([]float64, n), weights: make([]float64, len(d.edges)), diagonal: make([]float64, n),
	}
}

// precisions sets those of a Gaussian prior: of its differences, or of its latent values.
func (p *prior) precisions(weights, diagonal []float64, t theta) {
	for i := range weights {
		weights[i] = 1 / (t[scale] * t[scale])
	}
	if p.field == nil {
		p.deviations(diagonal, t)
		for i, sd := range diagonal {
			diagonal[i] = 1 / (sd * sd)
		}
	}
}

func (f *factored) factorize(sigma float64, weights, diagonal []float64) bool {
	f.prior.assemble(f.factor, f.gram, 1/(sigma*sigma), weights, diagonal)
	if !vec.Cholesky(f.factor) {
		return false
	}
	vec.SolveVec(f.factor, floats.ScaleTo(f.half, 1/(sigma*sigma), f.projected))
	return true
}

// sample sets v to a draw with the last factor.
func (f *factored) sample(v []float64, rng *rand.Rand) {
	floats.Add(fillNormal(v, 1, rng), f.half)
	vec.SolveVecT(f.factor, v)
}

func (f *factored) move(v []float64, sigma float64, weights, diagonal []float64, rng *rand.Rand) bool {
	solved := f.factorize(sigma, weights, diagonal)
	f.sample(v, rng)
	return solved
}

// cost integrates v out as Laplace does, which is exact for a Gaussian.
func (f *factored) cost(logs []float64) float64 {
	if !f.at(logs) {
		return math.Inf(1)
	}
	x := slices.Concat(f.half, logs)
	vec.SolveVecT(f.factor, x[:f.prior.terms])
	return f.density.cost(nil, x) + f.logDet/2
}

// at makes the factor that of a Gaussian prior at the given logarithms, if it can.
func (f *factored) at(logs []float64) bool {
	if t := f.thetaAt(logs); t != f.theta {
		f.theta, f.logDet = t, math.Inf(1)
		if f.prior.precisions(f.weights, f.diagonal, t); f.factorize(t[noise], f.weights, f.diagonal) {
			f.logDet = vec.LogDet(f.factor)
		}
	}
	return finite(f.logDet)
}

func (f *factored) draw(v, logs []float64, rng *rand.Rand) {
	f.at(logs)
	f.sample(v, rng)
}

// perChain returns a Step that gives each chain a step of its own making, with its scratch memory.
func perChain(newStep func() mcmc.Step) mcmc.Step {
	var steps sync.Map
	return func(s *mcmc.State) {
		step, ok := steps.Load(s)
		if !ok {
			step = newStep()
			steps.Store(s, step)
		}
		step.(mcmc.Step)(s)
	}
}
