package mcmc

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// A Step is a [Sampler] of your own: a function that changes s.X in a way that leaves
// the posterior unchanged. Parallel chains call it, each with its own State. This one
// is random-walk Metropolis:
//
//	Step(func(s *State) {
//		y := slices.Clone(s.X)
//		y[s.Rand.IntN(len(y))] += s.Rand.NormFloat64()
//		if math.Log(s.Rand.Float64()) < s.Cost(s.X)-s.Cost(y) {
//			copy(s.X, y)
//		}
//	})
type Step func(s *State)

// A State is one chain as a [Step] sees it, in the target's coordinates: for Bayes,
// the prior's white coefficients.
type State struct {
	X      []float64  // the coordinates to move: all of them, or those of a Within
	All    []float64  // the whole state before the step, which must not be changed
	Rand   *rand.Rand // the chain's own stream
	Chain  int        // its index
	Warmup bool       // whether the draw will be dropped, so that the step may tune itself

	chain *chain
	span
	slope  []float64
	tried  []float64 // where the misfit was computed last
	misfit float64   // there
}

// Cost returns the negative log posterior, up to a constant, with x in the place of X.
// It is +Inf where x is ruled out, and costs nothing at the state before the step.
func (s *State) Cost(x []float64) float64 {
	prior := s.try(x)
	switch {
	case !finite(prior):
		return math.Inf(1)
	case slices.Equal(x, s.of(s.chain.x)):
		return s.chain.misfit + prior
	case !slices.Equal(x, s.tried):
		s.tried, s.misfit = append(s.tried[:0], x...), s.chain.evaluate()
	}
	return s.misfit + prior
}

// Gradient returns Cost(x), and fills dst with its derivatives if it is finite.
func (s *State) Gradient(dst, x []float64) float64 {
	prior := s.try(x)
	if !finite(prior) {
		return math.Inf(1)
	}
	s.tried, s.misfit = append(s.tried[:0], x...), s.chain.posteriorGradient(s.slope, s.span)
	copy(dst, s.of(s.slope))
	return s.misfit + prior
}

// Fail ends the run, and makes Sample return err.
func (s *State) Fail(err error) { s.chain.err = err }

// try makes x the chain's proposal, and returns the prior's energy there.
func (s *State) try(x []float64) float64 {
	if len(x) != s.size() {
		s.chain.err = fmt.Errorf("mcmc: the Step gave a state of %d numbers; want %d, as X has", len(x), s.size())
		return math.Inf(1)
	}
	copy(s.of(s.chain.next), x)
	return s.chain.priorEnergy(s.span, s.chain.next)
}

func (f Step) moves(at place) ([]*move, error) {
	if f == nil {
		return nil, errors.New("mcmc: the Step is nil; give it a function")
	}
	k := &ownStep{f: f, State: State{chain: at.chain, span: at.span, slope: make([]float64, len(at.chain.x))}}
	return []*move{untunedMove("Step", k, at)}, nil
}

type ownStep struct {
	f Step
	State
}

func (*ownStep) begin(*chain, *move) {}

func (k *ownStep) step(c *chain, _ *move) (float64, bool) {
	k.X, k.All, k.tried = append(k.X[:0], k.of(c.x)...), append(k.All[:0], c.x...), k.tried[:0]
	k.Rand, k.Chain, k.Warmup = c.rng, c.index, c.warming
	k.f(&k.State)
	moved := !slices.Equal(k.X, k.of(c.x))
	if moved && !finite(k.Cost(k.X)) {
		if moved = false; c.running() {
			c.err = errors.New("mcmc: the Step moved to a state that the posterior rules out; it must reject one whose Cost is +Inf")
		}
	}
	c.conclude(k.span, k.misfit, moved)
	return 0, moved
}
