package mcmc

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
)

// The limits of size.
const (
	maxChains = 1024
	maxState  = 1 << 24 // coordinates in a block
	maxSteps  = 1 << 30
	maxValues = 1 << 27 // recorded numbers: 1 GiB
)

// NoWarmup is the Warmup of a Run that records a chain from its first state on.
const NoWarmup = -1

// A Run says how long to sample. The zero value is a good start. A Model has its
// own defaults for Draws and Warmup, which suit its sampler.
type Run struct {
	Chains int // default 4
	Draws  int // kept from each chain; default 5000, or fewer if they would pass 128 MB
	Warmup int // draws spent on tuning and dropped; default Draws/2, at least 1000; see also [Gibbs]
	Thin   int // sweeps of the sampler for each draw, in the warm-up too; default 1
	Seed   uint64

	// Start is every chain's first state, in the target's coordinates: for Bayes,
	// the white coefficients. By default each starts from its own draw of the prior.
	Start []float64

	// From continues earlier chains, even loaded ones, of the same target and
	// sampler. The result holds their draws and Draws more, as one longer run
	// would have given them. The fields above, but for Draws, must be left out.
	From *Chains

	// Live shows the chains in place as they grow, a few times a second.
	Live bool
	// Watch is like Live, but shows what it returns, unless that is nil. The
	// chains wait for it, and it must not change them.
	Watch func(sofar *Chains) any
}

// resolve fills in the defaults of r, for draws of the given width.
func (r Run) resolve(plan Plan, width int) (Run, error) {
	before := 0
	if r.From != nil {
		r.Chains, r.Thin, r.Warmup, before = len(r.From.Draws), r.From.resume.Thin, NoWarmup, r.From.Len()
	}
	r.Chains, r.Thin = cmp.Or(r.Chains, 4), cmp.Or(r.Thin, 1)
	perDraw := r.Chains * (width + 3) // with the slice's header
	r.Draws = cmp.Or(r.Draws, min(cmp.Or(plan.Draws, 5000), max(100, maxValues/8/perDraw)))
	if room := maxValues / perDraw; before+r.Draws > room {
		return r, fmt.Errorf("mcmc: %d chains of %d draws of %d numbers would take more than 1 GiB; keep at most %d draws, and raise Thin to run longer", r.Chains, before+r.Draws, width, room)
	}
	if isGibbs(plan.Sampler) {
		r.Warmup = cmp.Or(r.Warmup, (gibbsWarmupSweeps+r.Thin-1)/r.Thin)
	}
	r.Warmup = max(cmp.Or(r.Warmup, plan.Warmup, max(1000, r.Draws/2)), 0)
	return r, nil
}

func (r Run) check() error {
	for _, f := range []struct {
		name               string
		value, least, most int
	}{
		{"Chains", r.Chains, 0, maxChains}, {"Draws", r.Draws, 0, maxSteps},
		{"Warmup", r.Warmup, NoWarmup, maxSteps}, {"Thin", r.Thin, 0, maxSteps},
	} {
		if f.value < f.least || f.value > f.most {
			return fmt.Errorf("mcmc: Run.%s is %d; want 1 to %d, or leave it out", f.name, f.value, f.most)
		}
	}
	if r.From == nil {
		return nil
	}
	if r.Chains != 0 || r.Warmup != 0 || r.Thin != 0 || r.Seed != 0 || r.Start != nil {
		return errors.New("mcmc: Run.From fixes Chains, Warmup, Thin, Seed and Start; leave them out")
	}
	return r.From.checkResumable()
}

// starting returns p with the run's Start, if it has one.
func (r Run) starting(p Problem) (Problem, error) {
	if r.Start == nil {
		return p, nil
	}
	if len(r.Start) != p.size() {
		return p, fmt.Errorf("mcmc: Run.Start has %d numbers; want %d, one for each coordinate of the state", len(r.Start), p.size())
	}
	p.Start = func(x []float64, _ int, _ *rand.Rand) { copy(x, r.Start) }
	return p, nil
}
