package mcmc

import (
	"cmp"
	"fmt"
	"math"
)

// auditSteps is how many steps pass between two audits of the misfit.
const auditSteps = 64

// A kernel is one Metropolis–Hastings transition of a span of the state.
type kernel interface {
	// begin is called before each run of steps, since other moves may have
	// changed the state.
	begin(c *chain, m *move)
	// step returns the probability of accepting, and whether it did.
	step(c *chain, m *move) (probability float64, accepted bool)
}

// A move is a kernel in one chain, with its tuning and its record.
type move struct {
	kernel
	span
	name               string
	steps, warmupSteps int // in a sweep
	tuner              *tuner
	metric             *metricTuner
	moveState
}

// moveState is what a move must keep for its chain to continue.
type moveState struct {
	StepSize    float64   `json:"step_size"`
	Scales      []float64 `json:"scales,omitempty"` // of each coordinate, in MALA and HMC
	Proposed    int       `json:"proposed"`
	Accepted    int       `json:"accepted"`
	Divergences int       `json:"divergences,omitempty"`
}

// newMove returns a move with the given step size. If that is zero, t tunes it.
func newMove(name string, k kernel, at place, steps int, stepSize float64, t tuner) (*move, error) {
	if steps < 0 || steps > maxSteps {
		return nil, fmt.Errorf("mcmc: %s has %d Steps; want 1 to %d, or leave it out", name, steps, maxSteps)
	}
	if !(stepSize >= 0) || stepSize > t.largest {
		return nil, fmt.Errorf("mcmc: %s has the StepSize %g; want one above 0 and at most %g, or leave it out to have it tuned", name, stepSize, t.largest)
	}
	m := &move{kernel: k, span: at.span, name: name + at.label, steps: max(steps, 1)}
	m.warmupSteps, m.StepSize = m.steps, cmp.Or(stepSize, t.first)
	if stepSize == 0 {
		m.tuner = &t
	}
	return m, nil
}

// untunedMove returns a move that has no step size.
func untunedMove(name string, k kernel, at place) *move {
	return &move{kernel: k, span: at.span, name: name + at.label, steps: 1, warmupSteps: 1}
}

func (m *move) take(c *chain, warmup bool) {
	m.begin(c, m)
	steps := m.steps
	if warmup {
		steps = m.warmupSteps
	}
	for i := 0; i < steps && c.running(); i++ {
		probability, accepted := m.step(c, m)
		m.Proposed++
		if accepted {
			m.Accepted++
		}
		if m.Proposed%auditSteps == 0 {
			c.audit()
		}
		if warmup && m.tuner != nil {
			m.StepSize = m.tuner.update(m.StepSize, probability)
		}
		if warmup && m.metric != nil && m.metric.update(m.Scales, m.of(c.x)) {
			m.tuner.count = 0
		}
	}
}

// endWarmup fixes the tuning and forgets the record.
func (m *move) endWarmup() {
	if m.tuner != nil && m.tuner.count > 0 {
		m.StepSize = math.Exp(m.tuner.average)
	}
	m.Proposed, m.Accepted, m.Divergences = 0, 0, 0
}

func (m *move) followsGradient() bool {
	switch k := m.kernel.(type) {
	case *hamilton, *noUTurn:
		return true
	case *crankNicolson:
		return k.Kicks > 0
	}
	return false
}
