package mcmc

import (
	"errors"
	"fmt"
)

// A Sampler is a way to move a chain that leaves the posterior unchanged: [PCN],
// [RWM], [MALA], [HMC], [NUTS], [Auto], [Gibbs], [Cycle], [Within], or a [Step] of your own.
type Sampler interface {
	moves(at place) ([]*move, error)
}

// A place is the part of one chain's state that a sampler is to move.
type place struct {
	span
	chain  *chain
	blocks []Block
	label  string // such as " on shape"
}

func movesOf(s Sampler, at place) ([]*move, error) {
	if s == nil {
		return nil, errors.New("mcmc: the sampler is nil; try PCN{}")
	}
	return s.moves(at)
}

// A Cycle takes each of its samplers in turn for one draw.
type Cycle []Sampler

func (c Cycle) moves(at place) ([]*move, error) {
	if len(c) == 0 {
		return nil, errors.New("mcmc: the Cycle is empty; put a sampler in it")
	}
	var all []*move
	for _, s := range c {
		moves, err := movesOf(s, at)
		if err != nil {
			return nil, err
		}
		all = append(all, moves...)
	}
	return all, nil
}

// Within moves the coordinates [From:To] alone, given the rest. In a [Cycle] it
// makes a Gibbs sampler with any blocks.
type Within struct {
	From, To int // To left out means the end
	Sampler  Sampler
}

func (w Within) moves(at place) ([]*move, error) {
	if w.To == 0 {
		w.To = at.size()
	}
	if w.From < 0 || w.From >= w.To || w.To > at.size() {
		return nil, fmt.Errorf("mcmc: Within covers [%d:%d]; want a part of [0:%d]", w.From, w.To, at.size())
	}
	at.span = span{at.from + w.From, at.from + w.To}
	at.label = fmt.Sprintf(" on [%d:%d]", at.from, at.to)
	return movesOf(w.Sampler, at)
}

// The warm-up and the sweep of Afkham, Dong and Hansen (arXiv 2107.06607).
const (
	gibbsWarmupSweeps = 20
	gibbsWarmupSteps  = 500
	gibbsSteps        = 20
	gibbsRate         = 0.2 // the middle of 15% to 25%
)

// Gibbs moves the target's block "shape" given the rest, and then its block "center".
//
// It tunes PCN and RWM to accept 15% to 25%. Unless Run.Warmup is given, its warm-up
// is the paper's: 20 sweeps with 500 steps of each (50 of MALA or HMC).
type Gibbs struct {
	Shape  Sampler // default PCN{Steps: 20}
	Center Sampler // default RWM{Steps: 20}
}

func (g Gibbs) moves(at place) ([]*move, error) {
	if g.Shape == nil {
		g.Shape = PCN{Steps: gibbsSteps}
	}
	if g.Center == nil {
		g.Center = RWM{Steps: gibbsSteps}
	}
	moves, err := Cycle{onBlock{"shape", g.Shape}, onBlock{"center", g.Center}}.moves(at)
	for _, m := range moves {
		if m.tuner != nil && !m.followsGradient() {
			m.tuner.rate = gibbsRate
		}
	}
	return moves, err
}

// lengthenWarmup gives the moves the long sweeps of the paper's warm-up.
func lengthenWarmup(moves []*move) {
	for _, m := range moves {
		m.warmupSteps = max(m.steps, gibbsWarmupSteps)
		if m.followsGradient() {
			m.warmupSteps = max(m.steps, gibbsWarmupSteps/10)
		}
	}
}

func isGibbs(s Sampler) bool {
	switch s.(type) {
	case Gibbs, *Gibbs:
		return true
	}
	return false
}

// onBlock moves one named block.
type onBlock struct {
	name    string
	sampler Sampler
}

func (o onBlock) moves(at place) ([]*move, error) {
	from := 0
	for _, b := range at.blocks {
		if b.Name == o.name && from >= at.from && from+b.Size <= at.to {
			at.span, at.label = span{from, from + b.Size}, " on "+o.name
			return movesOf(o.sampler, at)
		}
		from += b.Size
	}
	return nil, fmt.Errorf("mcmc: Gibbs needs a block named %q, as a star's posterior has; for other targets use Cycle{Within{...}, Within{...}}", o.name)
}

// checkCovered refuses moves that would leave a coordinate where it started.
func checkCovered(moves []*move, size int) error {
	moved := make([]bool, size)
	for _, m := range moves {
		for i := m.from; i < m.to; i++ {
			moved[i] = true
		}
	}
	for i, ok := range moved {
		if !ok {
			return fmt.Errorf("mcmc: the sampler never moves coordinate %d of %d; add a Within that does to a Cycle", i, size)
		}
	}
	return nil
}
