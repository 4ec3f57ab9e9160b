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
	// excess is the negative log posterior less ½‖z‖², and force its gradient in z.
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
	momentum, kick []float64
}

func newChain(t *target, seed uint64, number int) *chain {
	n, h := len(t.expansion.X), len(t.eta)
	c := &chain{
		target: t, evaluator: model.NewEvaluator(t.fit.Data, t.fit.Noise, t.fit.Model), rng: rand.New(rand.NewPCG(seed, uint64(number))),
		at: newPoint(n), trial: newPoint(n), gaussian: model.NewGaussian(n), next: model.NewGaussian(n),
		eta: append([]float64(nil), t.eta...), nextEta: make([]float64, h), momentum: make([]float64, n), kick: make([]float64, h),
	}
	c.gaussian.Set(t.expansion, t.prior, c.eta, t.count) // as newTarget did
	return c
}

// evaluate fills in p from its z, with the force if asked.
func (c *chain) evaluate(p *point, g *model.Gaussian, withForce bool) {
	copy(p.x, p.z)
	vec.SolveVecT(g.Factor, p.x)
	vec.Axpy(p.x, 1, g.Mean)
	if lap {
		return
	}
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
	p.excess = g.Weight*misfit + c.prior.Energy(p.x, g.Precision) + g.Constant - vec.Dot(p.z, p.z)/2
}

// A move is how a chain proposes z. It turns (z, fresh noise) through an angle,
// which keeps the Gaussian approximation and is pCN with step sin(angle). With
// kicks the turn is made in that many parts, and between them the noise is pushed
// by the gradient of what the approximation misses (Beskos, Pinski, Sanz-Serna and
// Stuart, 2011).
type move struct {
	angle float64 // of one part
	kicks int
}

// step makes one move, and returns the probability with which it was accepted.
func (c *chain) step(m move) float64 {
	v, p := c.momentum, c.trial
	for i := range v {
		v[i] = c.rng.NormFloat64()
	}
	copy(p.z, c.at.z)
	change := -c.at.excess
	if m.kicks == 0 {
		rotate(p.z, v, m.angle)
		c.evaluate(p, c.gaussian, false)
	} else {
		change -= (vec.Dot(p.z, p.z) + vec.Dot(v, v)) / 2
		// A step of varying length gets out of places that are too narrow for the usual one.
		angle := m.angle * (1.2 - 0.5*c.rng.Float64())
		copy(p.force, c.at.force)
		for range m.kicks {
			vec.Axpy(v, -angle/2, p.force)
			rotate(p.z, v, angle)
			if c.evaluate(p, c.gaussian, true); !(p.excess < c.at.excess+divergent) {
				return 0
			}
			vec.Axpy(v, -angle/2, p.force)
		}
		change += (vec.Dot(p.z, p.z) + vec.Dot(v, v)) / 2
	}
	chance := acceptance(change + p.excess)
	if c.rng.Float64() < chance {
		c.at, c.trial = p, c.at
	}
	return chance
}

// divergent is the rise in energy at which a path is given up.
const divergent = 1e5

func acceptance(rise float64) float64 {
	if math.IsNaN(rise) {
		return 0
	}
	return math.Exp(-max(rise, 0))
}

func rotate(z, v []float64, angle float64) {
	sin, cos := math.Sincos(angle)
	for i := range z {
		z[i], v[i] = cos*z[i]+sin*v[i], cos*v[i]-sin*z[i]
	}
}

// stepHyper proposes new hyperparameters by pCN about their own Gaussian
// approximation. It keeps z, so the parameters move along to where the new prior
// puts them. The linearised evidence screens the proposal before anything is
// projected (delayed acceptance). It returns 1 if the proposal was accepted.
func (c *chain) stepHyper(angle float64, withForce bool) float64 {
	for h := range c.kick {
		c.kick[h] = c.rng.NormFloat64()
	}
	vec.SolveVecT(c.hyperFactor, c.kick)
	sin, cos := math.Sincos(angle)
	for h, mode := range c.target.eta {
		c.nextEta[h] = mode + cos*(c.eta[h]-mode) + sin*c.kick[h]
	}
	if !c.next.Set(c.expansion, c.prior, c.nextEta, c.count) {
		return 0
	}
	screened := c.next.Score - c.gaussian.Score
	if c.rng.Float64() >= acceptance(screened-c.hyperEnergy(c.nextEta)+c.hyperEnergy(c.eta)) {
		return 0
	}
	copy(c.trial.z, c.at.z)
	c.evaluate(c.trial, c.next, withForce)
	if c.rng.Float64() >= acceptance(c.trial.excess-c.at.excess-screened) {
		return 0
	}
	c.at, c.trial = c.trial, c.at
	c.gaussian, c.next = c.next, c.gaussian
	c.eta, c.nextEta = c.nextEta, c.eta
	return 1
}
