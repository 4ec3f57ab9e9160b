package mcmc

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// PCN is the preconditioned Crank–Nicolson sampler (Cotter, Roberts, Stuart and
// White, 2013). With β the step size and ξ a draw from the prior it proposes
//
//	mean + √(1 − β²)·(u − mean) + β·(ξ − mean),
//
// which leaves the prior unchanged. Only the misfit decides, so the acceptance rate
// does not fall as the field gains terms.
type PCN struct {
	Steps    int     // for each draw; default 1
	StepSize float64 // β, at most 1; if left out, it is tuned to accept 25%

	// About, if not nil, takes the prior's place in the proposal. The nearer it is
	// to the posterior, the larger β can be. The draws stay exact.
	About *Gaussian

	// Kicks is how often the gradient steers each step, as in [Rotation]. With
	// any, β is tuned to accept 65%.
	Kicks int
}

func (p PCN) moves(at place) ([]*move, error) {
	if p.Kicks < 0 || p.Kicks > maxSteps {
		return nil, fmt.Errorf("mcmc: PCN has %d Kicks; want 1 to %d, or leave it out", p.Kicks, maxSteps)
	}
	k := &crankNicolson{chain: at.chain, span: at.span, white: make([]float64, at.size())}
	k.Rotation = Rotation{Kicks: p.Kicks, Misfit: k.misfit, Gradient: k.gradient}
	if p.About != nil {
		var err error
		if k.about, err = p.About.factorize(at.size()); err != nil {
			return nil, err
		}
	}
	t := tuner{rate: 0.25, first: 0.5, largest: 1}
	if p.Kicks > 0 {
		if err := checkGradient("PCN with Kicks", at); err != nil {
			return nil, err
		}
		t.rate, k.slope = 0.65, make([]float64, len(at.chain.x))
	}
	m, err := newMove("PCN", k, at, p.Steps, p.StepSize, t)
	return []*move{m}, err
}

// crankNicolson rotates in the white coordinates of the Gaussian that it preserves.
// There the misfit is all of the posterior that this Gaussian leaves out.
type crankNicolson struct {
	Rotation
	span
	chain        *chain
	about        *factored // nil for the standard normal
	white, slope []float64
	here         float64 // the rotation's misfit at white
	proposed     float64 // the model's misfit at the proposal
}

func (k *crankNicolson) begin(c *chain, _ *move) {
	copy(k.white, k.of(c.x))
	if k.about != nil {
		k.about.whiten(k.white, k.of(c.x))
	}
	k.here = c.misfit + c.priorEnergy(k.span, c.x) - floats.Dot(k.white, k.white)/2
}

// propose puts z in the chain's proposal, and returns the prior's part of the misfit.
func (k *crankNicolson) propose(z []float64) float64 {
	if next := k.of(k.chain.next); k.about != nil {
		k.about.Apply(next, z)
	} else {
		copy(next, z)
	}
	return k.chain.priorEnergy(k.span, k.chain.next) - floats.Dot(z, z)/2
}

func (k *crankNicolson) misfit(z []float64) float64 {
	prior := k.propose(z)
	if !finite(prior) {
		return math.Inf(1)
	}
	k.proposed = k.chain.evaluate()
	return k.proposed + prior
}

func (k *crankNicolson) gradient(dst, z []float64) float64 {
	if !finite(k.propose(z)) {
		return math.Inf(1)
	}
	misfit := k.chain.posteriorGradient(k.slope, k.span)
	if k.about != nil {
		k.about.Adjoint(dst, k.of(k.slope))
	} else {
		copy(dst, k.of(k.slope))
	}
	floats.Sub(dst, z)
	return misfit
}

func (k *crankNicolson) step(c *chain, m *move) (probability float64, accepted bool) {
	k.Angle = math.Asin(m.StepSize)
	k.here, probability, accepted = k.Step(k.white, k.here, c.rng)
	c.conclude(k.span, k.proposed, accepted)
	return probability, accepted
}

// RWM is random-walk Metropolis. It adds normal noise, whose standard deviation is
// the step size, to each coordinate.
type RWM struct {
	Steps    int     // for each draw; default 1
	StepSize float64 // if left out, it is tuned to accept 44% in one dimension, falling to 23% in many
}

func (r RWM) moves(at place) ([]*move, error) {
	n := float64(at.size())
	m, err := newMove("RWM", randomWalk{}, at, r.Steps, r.StepSize, tuner{rate: 0.234 + 0.206/n, first: 1 / math.Sqrt(n), largest: unbounded})
	return []*move{m}, err
}

type randomWalk struct{}

func (randomWalk) begin(*chain, *move) {}

func (randomWalk) step(c *chain, m *move) (float64, bool) {
	for i := m.from; i < m.to; i++ {
		c.next[i] += m.StepSize * c.rng.NormFloat64()
	}
	return c.metropolis(m.span, 0)
}
