package mcmc

import (
	"context"
	"slices"
)

// Auto is the best sampler for the target, which the chains name. A [Planner], such as
// a Model, chooses its own. For any other target it is [NUTS] if there is a gradient,
// or else [PCN] under a normal prior of more than a few terms, or else [RWM].
type Auto struct{}

const (
	fewCoordinates = 4  // up to which a random walk does as well as pCN
	autoSteps      = 10 // in a draw without a gradient, since each forgets little
)

func (Auto) moves(at place) ([]*move, error) {
	flat := slices.ContainsFunc(at.chain.priors[at.from:at.to], func(p coordinatePrior) bool { return p.precision == 0 })
	switch {
	case at.chain.model.Gradient != nil:
		return NUTS{}.moves(at)
	case flat || at.size() <= fewCoordinates:
		return RWM{Steps: autoSteps}.moves(at)
	}
	return PCN{Steps: autoSteps}.moves(at)
}

// A Planner is a target that knows how it is best sampled. [Sample] asks it for a plan
// in place of its Problem, unless the Run gives a Start in that Problem's coordinates.
type Planner interface {
	Target
	// Plan must give the same plan whenever it is asked, so that chains can continue.
	Plan(ctx context.Context, sampler Sampler) (Plan, error)
}

// A Plan is a way to sample a target, in whatever coordinates suit the sampler.
type Plan struct {
	Target  Target
	Sampler Sampler
	// Names, where not empty, replace those of the sampler's moves in the chains.
	Names []string
	// Draws and Warmup, if not zero, are the defaults of the [Run].
	Draws, Warmup int
}

func planOf(ctx context.Context, target Target, sampler Sampler, run Run) (Plan, error) {
	if p, ok := target.(Planner); ok && sampler != nil && run.Start == nil {
		return p.Plan(ctx, sampler)
	}
	return Plan{Target: target, Sampler: sampler}, nil
}
