package inverse

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/internal/markov"
	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/laplace"
)

// The sizes up to which a curvature is a dense matrix.
const (
	denseTerms   = 1024    // where it is factored again and again
	mostTerms    = 4096    // where there is no other way
	denseEntries = 1 << 26 // of a Jacobian: 512 MiB
	quickProduct = 1 << 27 // readings × terms², where the Jacobian changes at every step
)

// fits reports whether the Jacobian of at most so many terms may be held.
func (p *posterior) fits(terms int) bool {
	return p.prior.terms <= terms && p.prior.terms*p.forward.readings <= denseEntries
}

// A newton is the posterior of the latent values at fixed hyperparameters, as a
// laplace.Problem with Gauss and Newton's curvature. It serves one goroutine.
type newton struct {
	*evaluator
	ctx   context.Context
	theta theta
	dense bool
	// rounding is the width, in units of the scale, over which Laplace's kinks are rounded
	// off. The penalty that stands for a Markov field's bounds stiffens as it falls.
	rounding  float64
	firstGain float64 // the largest of the gains where the search began
	empty     []int   // readings without a count, whose means must be kept from going below zero

	// At the last Linearize:
	v, readings []float64
	root        []float64  // of the information on each reading, for σ = 1
	jacobian    vec.Matrix // its rows times root, if dense
	gram        vec.Matrix // jacobianᵀ jacobian
	gains       []float64  // the diagonal of gram, or an estimate of it
	weights     []float64  // the prior's precision of each difference
	diagonal    []float64  // and of each latent value
	before      []float64  // the differences, under Laplace's law
}

func (p *posterior) newNewton(ctx context.Context, t theta) (*newton, error) {
	n, m := p.prior.terms, p.forward.readings
	if !p.hasGradient() && !p.fits(mostTerms) {
		return nil, fmt.Errorf("finite differences of %d readings in %d terms would be too slow (the limits are %d terms, and %d of both multiplied); give Forward a Gradient, or the prior fewer Terms", m, n, mostTerms, denseEntries)
	}
	g := &newton{
		evaluator: p.newEvaluator(), ctx: ctx, theta: t, rounding: 1,
		root: make([]float64, m), diagonal: make([]float64, n),
		dense: !p.hasGradient() || p.fits(denseTerms) && (p.isLinear() || m*n*n <= quickProduct),
	}
	g.weights = make([]float64, len(g.edges))
	if c := p.likelihood.counts; c != nil && c.Flat == 0 && p.isAffine() {
		g.softenCounts()
	}
	if p.prior.field.bounded() {
		g.Linearize(p.start, make([]float64, n))
		g.firstGain = slices.Max(g.gains)
	}
	return g, nil
}

// softenCounts gives each reading that has no count a fraction of one, which falls with the
// rounding. That is a logarithmic barrier before the wall at a mean of zero, against which the
// search would otherwise stop short of the mode.
func (g *newton) softenCounts() {
	soft := *g.likelihood
	soft.data, soft.observed = slices.Clone(soft.data), true
	g.predict(g.start)
	for i, y := range soft.data {
		if mean, _ := soft.counts.mean(g.g[i]); y == 0 && mean > 0 {
			g.empty = append(g.empty, i)
		}
	}
	g.likelihood = &soft
	g.round(1)
}

func (g *newton) round(rounding float64) {
	g.rounding = rounding
	for _, i := range g.empty {
		g.likelihood.data[i] = rounding / 2
	}
}

// Cost leaves out the terms that depend on the hyperparameters alone.
func (g *newton) Cost(v []float64) float64 {
	return g.squares(v, nil)/(g.theta[noise]*g.theta[noise]) + g.priorCost(v, nil)
}

// priorCost returns the prior's part of the cost. If gradient is not nil, it adds the
// derivatives to it, and sets weights and diagonal.
func (g *newton) priorCost(v, gradient []float64) (sum float64) {
	if g.prior.field != nil {
		return g.differenceCost(v, gradient) + g.boundCost(v, gradient)
	}
	g.prior.deviations(g.nearby, g.theta)
	for i, sd := range g.nearby {
		if sum += v[i] * v[i] / (2 * sd * sd); gradient != nil {
			g.diagonal[i] = 1 / (sd * sd)
			gradient[i] += v[i] / (sd * sd)
		}
	}
	return sum
}

func (g *newton) differenceCost(v, gradient []float64) (sum float64) {
	f, s := g.prior.field, g.theta[scale]
	f.Differences(g.edges, v)
	if gradient != nil && f.Law == markov.Laplace {
		g.weighKinks()
	}
	for i, d := range g.edges {
		t := d / s
		cost, slope := f.Cost(t)
		switch {
		case f.Law == markov.Laplace:
			cost = math.Sqrt(t*t + g.rounding*g.rounding)
			slope = t / cost
		case gradient != nil && f.Law == markov.Cauchy:
			g.weights[i] = 2 / (s*s + d*d) // of a parabola above the cost, since its own curvature can be negative
		case gradient != nil:
			g.weights[i] = 1 / (s * s)
		}
		sum, g.edges[i] = sum+cost, slope/s
	}
	if gradient != nil {
		f.AddTransposed(gradient, g.edges)
	}
	return sum
}

// weighKinks sets the weights of the differences in edges by the primal-dual method of Chan,
// Golub and Mulet (1999). It trusts a difference's sign only as far as the last step bore it
// out, where Newton's own weights would overshoot every kink.
func (g *newton) weighKinks() {
	const mostTrust = 0.999
	s := g.theta[scale]
	for i, d := range g.edges {
		sign := 0.0
		if g.before != nil && g.rounding < 1 {
			sign = g.before[i]/math.Hypot(g.before[i], s*g.rounding) + s*g.weights[i]*(d-g.before[i])
		}
		size := math.Hypot(d, s*g.rounding)
		g.weights[i] = (1 - min(max(sign, -mostTrust), mostTrust)*d/size) / (s * size)
	}
	g.before = append(g.before[:0], g.edges...)
}

func (g *newton) boundCost(v, gradient []float64) (sum float64) {
	f := g.prior.field
	if !f.bounded() {
		return 0
	}
	const firmness = 10 // against the data and the prior on one value
	s, sigma := g.theta[scale], g.theta[noise]
	stiffness := firmness * (g.firstGain/(sigma*sigma) + 1/(s*s)) / g.rounding
	for i, value := range v {
		beyond := value - min(max(value, f.lower), f.upper)
		if sum += stiffness * beyond * beyond / 2; gradient != nil {
			if g.diagonal[i] = 0; beyond != 0 {
				g.diagonal[i] = stiffness
			}
			gradient[i] += stiffness * beyond
		}
	}
	return sum
}

func (g *newton) Linearize(v, gradient []float64) laplace.Curvature {
	g.squares(v, nil)
	slopes, precision := slices.Clone(g.dg), 1/(g.theta[noise]*g.theta[noise])
	g.v, g.readings = append(g.v[:0], v...), append(g.readings[:0], g.g...)
	g.likelihood.information(g.root, g.readings)
	if g.hasGradient() {
		g.pull(gradient, slopes)
	}
	switch {
	case g.dense && (g.gram.Rows == 0 || !g.isLinear()):
		g.differentiate()
	case !g.dense && (g.gains == nil || !g.isLinear()):
		g.probeGains()
	}
	if !g.hasGradient() {
		for i, root := range g.root {
			if root > 0 {
				vec.Axpy(gradient, slopes[i]/root, g.jacobian.Row(i))
			}
		}
	}
	floats.Scale(precision, gradient)
	g.priorCost(v, gradient)
	if !g.dense {
		return g.newImplicit()
	}
	h := vec.New(len(v), len(v))
	g.prior.assemble(h, g.gram, precision, g.weights, g.diagonal)
	for i := range v {
		for j := range i {
			h.Row(j)[i] = h.At(i, j)
		}
	}
	return laplace.NewDense(mat.NewSymDense(len(v), h.Data))
}

// assemble sets the lower triangle of h to precision·gram plus the prior's precision.
func (p *prior) assemble(h, gram vec.Matrix, precision float64, weights, diagonal []float64) {
	for i, d := range diagonal {
		floats.ScaleTo(h.Row(i)[:i+1], precision, gram.Row(i)[:i+1])
		h.Row(i)[i] += d
	}
	if p.field != nil {
		p.field.AddPrecision(h, weights)
	}
}

// differentiate sets jacobian, gram and gains.
func (g *newton) differentiate() {
	n, m := len(g.v), len(g.readings)
	if g.gram.Rows == 0 {
		g.jacobian, g.gram, g.gains = vec.New(m, n), vec.New(n, n), make([]float64, n)
	}
	unit, column := make([]float64, n), make([]float64, m)
	for j := 0; j < n && g.ctx.Err() == nil; j++ {
		unit[j] = 1
		g.push(column, g.readings, g.v, unit)
		unit[j] = 0
		for i, root := range g.root {
			g.jacobian.Data[i*n+j] = root * column[i]
		}
	}
	g.gram.Clear()
	vec.GemmTN(g.gram, 1, g.jacobian, g.jacobian)
	for j := range n {
		g.gains[j] = g.gram.At(j, j)
	}
}

// probe sets dst to a draw whose covariance is gram.
func (g *newton) probe(dst []float64, rng *rand.Rand) {
	if fillNormal(g.dg, 1, rng); g.dense {
		vec.MulVecT(dst, g.jacobian, g.dg)
		return
	}
	floats.Mul(g.dg, g.root)
	g.predict(g.v)
	g.pull(dst, g.dg)
}

// probeGains estimates them to a third, or to a tenth if once is enough.
func (g *newton) probeGains() {
	probes := 16
	if g.isLinear() {
		probes = 200
	}
	draw, rng := make([]float64, len(g.v)), newRand(0)
	g.gains = make([]float64, len(g.v))
	for k := 0; k < probes && g.ctx.Err() == nil; k++ {
		g.probe(draw, rng)
		for j, d := range draw {
			g.gains[j] += d * d / float64(probes)
		}
	}
}
