// Package mcmc samples a posterior with Markov chains.
//
// A [Target] is what to sample. Its state is a vector whose prior is standard
// normal, or uniform on a box, and a misfit, the negative log likelihood, carries
// the data. [Bayes] makes one from a Gaussian prior and a function, and a [Density]
// is one that is given whole.
//
// A [Sampler] is a way to move the state: [PCN], [RWM], [MALA], [HMC], [NUTS] or a [Step]
// of your own, or several of them joined by [Gibbs], [Cycle] and [Within]. [Auto] chooses
// one. A step size that is left out is tuned in the warm-up, and fixed from then on.
//
// [Sample] runs the chains in parallel. Each has its own random stream, so a seed
// fixes the draws whatever the number of threads. The [Chains] that come back can
// be summarised, checked against the data, continued, saved and loaded.
package mcmc

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
)

// A Target is a distribution to sample.
type Target interface {
	Problem() (Problem, error)
}

// A Problem spells out a target. Its density at the state x is the prior's times
// exp(−Misfit(x)).
type Problem struct {
	// Blocks are the consecutive parts of the state.
	Blocks []Block
	// NewModel is called once for each chain, so a Model may own scratch memory.
	NewModel func() Model
	// Names label the quantities that Model.Report gives. Without a Report the
	// state itself is recorded, and they may be left out.
	Names []string
	// Images names the arrays among them that are square images, row by row from the
	// top, each with half the length of its side. Figures draw them so.
	Images map[string]float64
	// Start, if not nil, may change a chain's first state x, a draw from the
	// prior. It is called again until the misfit there is finite.
	Start func(x []float64, chain int, rng *rand.Rand)
	// Warnings are reasons not to trust the model. The chains show them with their own.
	Warnings []string
	// Err is why the problem could not be made. Sample returns it.
	Err error
}

// A Block is a named part of the state. Its prior is standard normal, or, given
// Lower and Upper, uniform between them. They may be infinite.
type Block struct {
	Name         string
	Size         int
	Lower, Upper []float64
}

// A Model computes for one chain. Its functions must not change or keep x.
type Model struct {
	// Misfit returns the negative log likelihood, or +Inf where x is ruled out.
	Misfit func(x []float64) float64
	// Gradient, if not nil, fills dst with the misfit's gradient and returns the
	// misfit. Without it MALA and HMC take finite differences.
	Gradient func(dst, x []float64) float64
	// Report, if not nil, fills dst with the quantities to record.
	Report func(dst, x []float64)
}

// Problem returns p and its Err, so that a Problem is a [Target].
func (p Problem) Problem() (Problem, error) { return p, p.Err }

func (p Problem) String() string {
	if p.Err != nil {
		return p.Err.Error()
	}
	return fmt.Sprintf("posterior in %d dimensions, ready for Sample", p.size())
}

// Indexed returns the names name[0] to name[n−1], which Save stores as one array.
func Indexed(name string, n int) []string {
	names := make([]string, max(n, 0))
	for i := range names {
		names[i] = fmt.Sprintf("%s[%d]", name, i)
	}
	return names
}

func (p Problem) size() int {
	n := 0
	for _, b := range p.Blocks {
		n += b.Size
	}
	return n
}

// resolve returns the target's problem, checked and with its Names.
func resolve(target Target) (Problem, error) {
	if target == nil {
		return Problem{}, errors.New("mcmc: the target is nil; make one with Bayes")
	}
	p, err := target.Problem()
	if err != nil {
		return p, err
	}
	if len(p.Blocks) == 0 || p.NewModel == nil {
		return p, errors.New("mcmc: the target has no blocks or no model; make one with Bayes")
	}
	for _, b := range p.Blocks {
		if err := b.check(); err != nil {
			return p, err
		}
	}
	if p.Names == nil {
		for _, b := range p.Blocks {
			p.Names = append(p.Names, Indexed(b.Name, b.Size)...)
		}
	}
	return p, nil
}

func (b Block) check() error {
	if b.Size < 1 || b.Size > maxState {
		return fmt.Errorf("mcmc: block %q has size %d; want 1 to %d", b.Name, b.Size, maxState)
	}
	if b.Lower == nil && b.Upper == nil {
		return nil
	}
	if len(b.Lower) != b.Size || len(b.Upper) != b.Size {
		return fmt.Errorf("mcmc: block %q has %d lower and %d upper bounds; want %d of each", b.Name, len(b.Lower), len(b.Upper), b.Size)
	}
	for i, lower := range b.Lower {
		if !(lower < b.Upper[i]) {
			return fmt.Errorf("mcmc: %s[%d] has the bounds %g and %g; want the lower below the upper", b.Name, i, lower, b.Upper[i])
		}
	}
	return nil
}

// A span is the coordinates of the state from one index up to another.
type span struct{ from, to int }

func (s span) size() int                { return s.to - s.from }
func (s span) of(x []float64) []float64 { return x[s.from:s.to] }

// A coordinatePrior is standard normal, or else uniform between its bounds.
type coordinatePrior struct {
	precision    float64 // 1 or 0
	lower, upper float64
}

func (p Problem) priors() []coordinatePrior {
	var priors []coordinatePrior
	for _, b := range p.Blocks {
		for i := range b.Size {
			prior := coordinatePrior{1, math.Inf(-1), math.Inf(1)}
			if b.Lower != nil {
				prior = coordinatePrior{0, b.Lower[i], b.Upper[i]}
			}
			priors = append(priors, prior)
		}
	}
	return priors
}

// draw returns a draw from the prior, or some point inside it if it is improper.
func (p coordinatePrior) draw(rng *rand.Rand) float64 {
	switch below, above := !math.IsInf(p.lower, 0), !math.IsInf(p.upper, 0); {
	case below && above:
		return p.lower + rng.Float64()*(p.upper-p.lower)
	case below:
		return p.lower + rng.ExpFloat64()
	case above:
		return p.upper - rng.ExpFloat64()
	}
	return rng.NormFloat64()
}
