package mcmc

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	maxDifferenced = 256  // coordinates whose gradient may come from finite differences
	maxLeapfrogs   = 128  // in a trajectory whose length is left out
	divergence     = 1000 // the error in energy at which a trajectory is given up
)

// MALA is the Metropolis-adjusted Langevin algorithm: a random step that drifts up
// the posterior's gradient. It is [HMC] with one leapfrog step.
type MALA struct {
	Steps    int     // for each draw; default 1
	StepSize float64 // if left out, it is tuned to accept 57%, and each coordinate's scale is learned
}

func (s MALA) moves(at place) ([]*move, error) {
	return hamiltonMoves("MALA", at, HMC{Steps: s.Steps, StepSize: s.StepSize, Leapfrogs: 1}, 0.574)
}

// HMC is Hamiltonian Monte Carlo (Neal, 2011), with a diagonal mass matrix. Its
// trajectories reflect off a uniform prior's bounds.
//
// On a target with no gradient, HMC and MALA take finite differences, at the cost of
// one misfit for each coordinate. They refuse to for more than 256.
type HMC struct {
	Steps     int     // trajectories for each draw; default 1
	StepSize  float64 // if left out, it is tuned to accept 80%, and each coordinate's scale is learned
	Leapfrogs int     // in a trajectory; if left out, enough to go 1 to 2 standard deviations, at most 128
}

func (s HMC) moves(at place) ([]*move, error) { return hamiltonMoves("HMC", at, s, 0.8) }

func hamiltonMoves(name string, at place, s HMC, rate float64) ([]*move, error) {
	n := at.size()
	if s.Leapfrogs < 0 || s.Leapfrogs > maxSteps {
		return nil, fmt.Errorf("mcmc: HMC has %d Leapfrogs; want 1 to %d, or leave it out", s.Leapfrogs, maxSteps)
	}
	if err := checkGradient(name, at); err != nil {
		return nil, err
	}
	k := &hamilton{
		leapfrogs: s.Leapfrogs, momentum: make([]float64, n),
		here: make([]float64, len(at.chain.x)), there: make([]float64, len(at.chain.x)),
	}
	m, err := newMove(name, k, at, s.Steps, s.StepSize, tuner{rate: rate, first: 0.1, largest: unbounded})
	if err != nil {
		return nil, err
	}
	m.Scales = slices.Repeat([]float64{1}, n)
	if m.tuner != nil {
		m.metric = &metricTuner{mean: make([]float64, n), sum2: make([]float64, n)}
	}
	return []*move{m}, nil
}

// checkGradient refuses a target on which the named sampler would be too slow.
func checkGradient(name string, at place) error {
	if at.chain.model.Gradient == nil && at.size() > maxDifferenced {
		return fmt.Errorf("mcmc: %s needs a gradient, and finite differences in %d dimensions (more than %d) would be too slow; give Bayes the misfit's gradient, or use PCN", name, at.size(), maxDifferenced)
	}
	return nil
}

type hamilton struct {
	leapfrogs   int
	momentum    []float64
	here, there []float64 // the misfit's gradient at the state, and at the proposal
	started     bool
}

func (k *hamilton) begin(c *chain, m *move) {
	if !k.started || len(c.moves) > 1 {
		c.gradient(k.here, m.span)
	}
	k.started = true
}

func (k *hamilton) step(c *chain, m *move) (float64, bool) {
	for i := range k.momentum {
		k.momentum[i] = c.rng.NormFloat64()
	}
	start := k.energy(c, m, c.misfit)
	count, h := k.trajectory(c, m.StepSize)
	var misfit, gain float64
	copy(m.of(k.there), m.of(k.here))
	for range count {
		misfit = k.leapfrog(c, m, h)
		if gain = k.energy(c, m, misfit) - start; !(gain < divergence) {
			if finite(misfit) && count > 1 {
				m.Divergences++
			}
			break
		}
	}
	probability, accepted := c.decide(m.span, misfit, -gain)
	if accepted {
		k.here, k.there = k.there, k.here
	}
	return probability, accepted
}

// energy returns the Hamiltonian at the proposal, whose misfit is given.
func (k *hamilton) energy(c *chain, m *move, misfit float64) float64 {
	return misfit + c.priorEnergy(m.span, c.next) + floats.Dot(k.momentum, k.momentum)/2
}

// leapfrog moves the proposal by one step of size h, and returns its misfit.
func (k *hamilton) leapfrog(c *chain, m *move, h float64) float64 {
	k.kick(c, m, h/2)
	misfit := math.Inf(1)
	if k.drift(c, m, h) {
		misfit = c.gradient(k.there, m.span)
	}
	k.kick(c, m, h/2)
	return misfit
}

// trajectory returns a number of leapfrog steps and their size. Its length is
// random, so that it cannot keep time with an orbit and always come back.
func (k *hamilton) trajectory(c *chain, stepSize float64) (count int, h float64) {
	if k.leapfrogs == 1 {
		return 1, stepSize
	}
	jitter := (2 + 2*c.rng.Float64()) / 3
	if k.leapfrogs > 0 {
		return k.leapfrogs, jitter * stepSize
	}
	return int(math.Ceil(jitter * min(1.5/stepSize, maxLeapfrogs*3/4))), stepSize
}

func (k *hamilton) kick(c *chain, m *move, h float64) {
	for j, scale := range m.Scales {
		i := m.from + j
		k.momentum[j] -= h * scale * (k.there[i] + c.priors[i].precision*c.next[i])
	}
}

// drift moves the proposal along the momentum, with at most one reflection in each
// coordinate. It reports whether the proposal is still inside the bounds.
func (k *hamilton) drift(c *chain, m *move, h float64) bool {
	for j, scale := range m.Scales {
		prior := c.priors[m.from+j]
		v := c.next[m.from+j] + h*scale*k.momentum[j]
		if v < prior.lower {
			v, k.momentum[j] = 2*prior.lower-v, -k.momentum[j]
		} else if v > prior.upper {
			v, k.momentum[j] = 2*prior.upper-v, -k.momentum[j]
		}
		if !(v >= prior.lower && v <= prior.upper) {
			return false
		}
		c.next[m.from+j] = v
	}
	return true
}
