package mcmc

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// A checkpoint is all that chains need to go on, apart from their target and sampler.
type checkpoint struct {
	Thin   int          `json:"thin"`
	Chains []chainState `json:"chains"`
}

type chainState struct {
	X           []float64   `json:"x"`
	Misfit      float64     `json:"misfit"`
	Random      []byte      `json:"random"`
	Moves       []moveState `json:"moves"`
	Evaluations int         `json:"evaluations"`
	Undefined   int         `json:"undefined,omitempty"`
	Unsteady    bool        `json:"unsteady,omitempty"`
}

// Continue returns the chains with more draws, as one longer run would have given
// them. It leaves c as it is. Loaded chains do not know their target and sampler,
// and continue through Run.From.
func (c *Chains) Continue(ctx context.Context, draws int) (*Chains, error) {
	if err := c.checkResumable(); err != nil {
		return nil, err
	}
	if c.Target == nil || c.Sampler == nil {
		return nil, errors.New("mcmc: loaded chains do not know their target; use Sample(ctx, target, sampler, Run{From: chains, Draws: n})")
	}
	return Sample(ctx, c.Target, c.Sampler, Run{From: c, Draws: draws})
}

func (c *Chains) checkResumable() error {
	if err := c.check(); err != nil {
		return err
	}
	if c.resume == nil || len(c.resume.Chains) != len(c.Draws) || c.resume.Thin < 1 {
		return errors.New("mcmc: these chains cannot continue; only those of a finished Sample can, before any Select or Derive")
	}
	return nil
}

func (s *sampling) checkpoint() *checkpoint {
	saved := &checkpoint{Thin: s.run.Thin}
	for _, c := range s.chains {
		state := chainState{X: c.x, Misfit: c.misfit, Evaluations: c.evaluations, Undefined: c.undefined, Unsteady: c.unsteady}
		state.Random, _ = c.source.MarshalBinary() // it cannot fail
		for _, m := range c.moves {
			state.Moves = append(state.Moves, m.moveState)
		}
		saved.Chains = append(saved.Chains, state)
	}
	return saved
}

// restore puts a new chain where one of c's ended.
func (c *Chains) restore(into *chain, index int, names []string) error {
	state := c.resume.Chains[index]
	if len(state.X) != len(into.x) || !slices.Equal(names, c.Names) {
		return fmt.Errorf("mcmc: the chains have %d coordinates and %d quantities, and this target %d and %d or other names; continue them on their own target", len(state.X), len(c.Names), len(into.x), len(names))
	}
	if len(state.Moves) != len(into.moves) || len(c.Moves) != len(into.moves) {
		return fmt.Errorf("mcmc: the chains' sampler had %d moves and this one has %d; continue with the same sampler", len(state.Moves), len(into.moves))
	}
	for i, m := range into.moves {
		saved := state.Moves[i]
		if c.Moves[i].Name != m.name || len(saved.Scales) != len(m.Scales) || m.tuner == nil && saved.StepSize != m.StepSize {
			return fmt.Errorf("mcmc: the chains ran %s with step size %g, unlike this %s; continue with the same sampler", c.Moves[i].Name, saved.StepSize, m.name)
		}
		m.moveState = saved
	}
	copy(into.next, state.X)
	into.settle()
	if err := into.ctx.Err(); err != nil {
		return err
	}
	if !sameMisfit(into.misfit, state.Misfit) {
		return fmt.Errorf("mcmc: the misfit at chain %d's last state was %g and is now %g; the data or the prior have changed, so start a new run", index, state.Misfit, into.misfit)
	}
	into.evaluations, into.undefined, into.unsteady = state.Evaluations, state.Undefined, state.Unsteady
	if err := into.source.UnmarshalBinary(state.Random); err != nil {
		return fmt.Errorf("mcmc: chain %d's random stream is damaged: %w", index, err)
	}
	return nil
}
