package posterior

import (
	"math"
	"math/rand/v2"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/vec"
)

// A point is a place in the coordinates (η, z), with x = μ(η) + L(η)⁻ᵀz.
type point struct {
	z, x []float64
	// excess is the negative log posterior less that of the approximation, and force its gradient in z.
	excess float64
	force  []float64
}

func newPoint(n int) *point {
	return &point{z: make([]float64, n), x: make([]float64, n), force: make([]float64, n)}
}

// A chain is one Markov chain. Its steps allocate nothing.
type chain struct {
	*target
	evaluator *model.Evaluator
	rng       *rand.Rand

	at, trial      *point
	gaussian, next *model.Gaussian
	eta, nextEta   []float64
	momentum       []float64
}

func newChain(t *target, seed uint64, number int) *chain {
	n, h := len(t.expansion.X), len(t.mode)
	c := &chain{
		target: t, evaluator: model.NewEvaluator(t.fit.Data, t.fit.Noise, t.fit.Model), rng: rand.New(rand.NewPCG(seed, uint64(number))),
		at: newPoint(n), trial: newPoint(n), gaussian: model.NewGaussian(n), next: model.NewGaussian(n),
		eta: append([]float64(nil), t.mode...), nextEta: make([]float64, h), momentum: make([]float64, n),
	}
	c.gaussian.Set(t.expansion, t.prior, c.eta, t.count) // as newTarget did
	return c
}

// evaluate fills in p from its z, with the force if asked.
func (c *chain) evaluate(p *point, g *model.Gaussian, withForce bool) {
	copy(p.x, p.z)
	vec.SolveVecT(g.Factor, p.x)
	vec.Axpy(p.x, 1, g.Mean)
	var misfit float64
	if withForce {
		misfit = c.evaluator.Gradient(p.force, p.x)
		for i, d := range g.Precision {
			p.force[i] = g.Weight*p.force[i] + d*(p.x[i]-c.prior.Mean[i])
		}
		vec.SolveVec(g.Factor, p.force)
		vec.Axpy(p.force, -1, p.z)
	} else {
		misfit = c.evaluator.Misfit(p.x)
	}
	p.excess = g.Weight*misfit + c.prior.Energy(p.x, g.Precision) + g.Constant - g.Score - vec.Dot(p.z, p.z)/2
}

// pcn proposes a fresh draw of the approximation, which is pCN with a step of
// one, together with new values for about the given share of the
// hyperparameters. It returns the probability with which that was accepted.
func (c *chain) pcn(share float64) float64 {
	g := c.gaussian
	if share > 0 && c.screen(share) {
		g = c.next
	}
	for i := range c.trial.z {
		c.trial.z[i] = c.rng.NormFloat64()
	}
	c.evaluate(c.trial, g, false)
	chance := acceptance(c.trial.excess - c.at.excess)
	if c.rng.Float64() < chance {
		if c.at, c.trial = c.trial, c.at; g == c.next {
			c.takeHyper()
		}
	}
	return chance
}

// A path makes pCN's turn of (z, fresh noise) in parts. Between them the noise is
// kicked by the gradient of what the approximation misses (Beskos, Pinski,
// Sanz-Serna and Stuart, 2011).
type path struct {
	angle  float64 // of one part
	kicks  int
	speeds []float64 // the share of the angle through which each block turns
}

// follow proposes the end of a path, and returns the probability with which it was accepted.
func (c *chain) follow(path path) float64 {
	v, p := c.momentum, c.trial
	for i := range v {
		v[i] = c.rng.NormFloat64()
	}
	copy(p.z, c.at.z)
	copy(p.force, c.at.force)
	before := c.at.excess + (vec.Dot(p.z, p.z)+vec.Dot(v, v))/2
	angle := path.angle * (1.2 - 0.4*c.rng.Float64())
	if c.rng.IntN(8) == 0 {
		angle /= 3 // gets out of places that are too narrow for the usual step
	}
	each := func(f func(z, v, force []float64, angle float64)) {
		from := 0
		for b, to := range c.blocks {
			f(p.z[from:to], v[from:to], p.force[from:to], angle*path.speeds[b])
			from = to
		}
	}
	for range path.kicks {
		each(kick)
		each(rotate)
		if c.evaluate(p, c.gaussian, true); !(p.excess < c.at.excess+divergent) {
			return 0
		}
		each(kick)
	}
	chance := acceptance(p.excess + (vec.Dot(p.z, p.z)+vec.Dot(v, v))/2 - before)
	if c.rng.Float64() < chance {
		c.at, c.trial = p, c.at
	}
	return chance
}

// kick pushes for half a part. The tangent in place of the angle makes the turn
// exact under a constant force.
func kick(_, v, force []float64, angle float64) { vec.Axpy(v, -math.Tan(angle/2), force) }

// divergent is the rise in energy at which a path is given up.
const divergent = 1e5

func acceptance(rise float64) float64 {
	if math.IsNaN(rise) {
		return 0
	}
	return math.Exp(-max(rise, 0))
}

func rotate(z, v, _ []float64, angle float64) {
	sin, cos := math.Sincos(angle)
	for i := range z {
		z[i], v[i] = cos*z[i]+sin*v[i], cos*v[i]-sin*z[i]
	}
}
