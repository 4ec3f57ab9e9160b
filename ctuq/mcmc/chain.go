package mcmc

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// startAttempts bounds the search for a first state that the misfit allows.
const startAttempts = 1000

// A chain is one Markov chain's state and the means to move it.
type chain struct {
	ctx    context.Context
	index  int
	model  Model
	priors []coordinatePrior
	source *rand.PCG
	rng    *rand.Rand
	moves  []*move // in the order in which they are taken

	x      []float64
	misfit float64   // at x
	next   []float64 // the proposal; between steps, equal to x

	warming     bool  // whether the sweep under way is of the warm-up
	err         error // why the chain cannot go on
	evaluations int
	undefined   int  // misfits that were NaN or −Inf
	unsteady    bool // whether an audit has failed
}

func newChain(ctx context.Context, p Problem, seed uint64, index int) (*chain, error) {
	c := &chain{ctx: ctx, index: index, model: p.NewModel(), priors: p.priors(), source: stream(seed, index)}
	c.rng, c.x, c.next = rand.New(c.source), make([]float64, p.size()), make([]float64, p.size())
	if c.model.Misfit == nil {
		return nil, errors.New("mcmc: the target's model has no Misfit")
	}
	if c.model.Report == nil && len(p.Names) != len(c.x) {
		return nil, fmt.Errorf("mcmc: %d names for %d coordinates; give one each, or a Report", len(p.Names), len(c.x))
	}
	return c, nil
}

// stream returns the generator of one of a seed's streams. SplitMix64's mixing
// keeps neighbouring seeds and streams unrelated.
func stream(seed uint64, index int) *rand.PCG {
	mix := func(z uint64) uint64 {
		z += 0x9e3779b97f4a7c15
		z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
		z = (z ^ z>>27) * 0x94d049bb133111eb
		return z ^ z>>31
	}
	return rand.NewPCG(mix(seed), mix(mix(seed)+uint64(index)))
}

// start finds a first state.
func (c *chain) start(p Problem, index int) error {
	for range startAttempts {
		for i, prior := range c.priors {
			c.next[i] = prior.draw(c.rng)
		}
		if p.Start != nil {
			p.Start(c.next, index, c.rng)
		}
		if c.settle() || c.ctx.Err() != nil {
			return c.ctx.Err()
		}
	}
	if c.undefined > 0 {
		return fmt.Errorf("mcmc: the misfit was NaN or −Inf at %d of %d starting points, and finite at none; look for NaN in the data, a zero noise level or the logarithm of a negative number", c.undefined, startAttempts)
	}
	return fmt.Errorf("mcmc: all %d starting points were ruled out by an infinite misfit or by the bounds; give Run.Start a state that is allowed", startAttempts)
}

// settle makes c.next the state, and reports whether it is allowed.
func (c *chain) settle() bool {
	copy(c.x, c.next)
	c.misfit = math.Inf(1)
	if finite(c.priorEnergy(span{0, len(c.x)}, c.x)) {
		c.misfit = c.evaluate()
	}
	return finite(c.misfit)
}

// priorEnergy returns the negative log prior density of a span of x, up to a constant.
func (c *chain) priorEnergy(s span, x []float64) float64 {
	sum, priors := 0.0, c.priors[s.from:s.to]
	for i, v := range s.of(x) {
		if !(v >= priors[i].lower && v <= priors[i].upper) {
			return math.Inf(1)
		}
		sum += priors[i].precision * v * v
	}
	return sum / 2
}

// evaluate returns the misfit at c.next. Once the context has ended every state is
// ruled out, which cuts any step short.
func (c *chain) evaluate() float64 {
	if c.ctx.Err() != nil {
		return math.Inf(1)
	}
	return c.count(c.model.Misfit(c.next))
}

func (c *chain) count(misfit float64) float64 {
	c.evaluations++
	if !(misfit > math.Inf(-1)) {
		c.undefined++
		return math.Inf(1)
	}
	return misfit
}

// audit computes the state's misfit again. Chains that share a scratch variable
// would otherwise go wrong in silence.
func (c *chain) audit() {
	if c.ctx.Err() == nil && !sameMisfit(c.model.Misfit(c.next), c.misfit) && c.ctx.Err() == nil {
		c.unsteady = true
	}
}

// sameMisfit reports whether a misfit equals a finite earlier one, but for rounding.
func sameMisfit(now, before float64) bool { return math.Abs(now-before) <= 1e-8*(1+math.Abs(before)) }

// gradient returns the misfit at c.next, and fills at least the span of dst with
// its derivatives. An error in them slows a chain, but accept/reject keeps it exact.
func (c *chain) gradient(dst []float64, s span) float64 {
	if c.model.Gradient != nil && c.ctx.Err() == nil {
		return c.count(c.model.Gradient(dst, c.next))
	}
	misfit := c.evaluate()
	for i := s.from; i < s.to && finite(misfit); i++ {
		v := c.next[i]
		h := 1e-7 * max(1, math.Abs(v))
		if v+h > c.priors[i].upper {
			h = -h
		}
		c.next[i] = v + h
		if dst[i] = (c.evaluate() - misfit) / h; !finite(dst[i]) {
			dst[i] = 0
		}
		c.next[i] = v
	}
	return misfit
}

// posteriorGradient is like gradient, but adds the prior's derivatives to dst.
func (c *chain) posteriorGradient(dst []float64, s span) (misfit float64) {
	misfit = c.gradient(dst, s)
	for i := s.from; i < s.to; i++ {
		dst[i] += c.priors[i].precision * c.next[i]
	}
	return misfit
}

// gradientAgrees reports whether the model's gradient, if any, is close to the
// misfit's slope in one direction from the state, within the span.
func (c *chain) gradientAgrees(s span) bool {
	if c.model.Gradient == nil {
		return true
	}
	const h = 1e-6
	gradient, direction := make([]float64, len(c.x)), make([]float64, len(c.x))
	c.model.Gradient(gradient, c.x)
	rng := rand.New(stream(0, 0))
	for i := s.from; i < s.to; i++ {
		direction[i] = rng.NormFloat64()
	}
	along := func(t float64) float64 {
		x := floats.AddScaledTo(slices.Clone(c.x), c.x, t, direction)
		if !finite(c.priorEnergy(span{0, len(x)}, x)) {
			return math.NaN()
		}
		return c.model.Misfit(x)
	}
	slope := (along(h) - along(-h)) / (2 * h)
	tolerance := 0.01*floats.Norm(s.of(gradient), 2) + 1e-7*(1+math.Abs(c.misfit))
	return !finite(slope) || math.Abs(slope-floats.Dot(gradient, direction)) <= tolerance
}

// decide accepts or rejects c.next, which differs from the state in the span. It
// returns the probability of accepting, and whether it did.
func (c *chain) decide(s span, misfit, logRatio float64) (probability float64, accepted bool) {
	if !math.IsNaN(logRatio) {
		probability = math.Exp(min(logRatio, 0))
	}
	accepted = c.rng.Float64() < probability
	c.conclude(s, misfit, accepted)
	return probability, accepted
}

// conclude makes c.next, whose misfit is given, the state, or else takes it back.
func (c *chain) conclude(s span, misfit float64, accepted bool) {
	if accepted {
		copy(s.of(c.x), s.of(c.next))
		c.misfit = misfit
	} else {
		copy(s.of(c.next), s.of(c.x))
	}
}

// metropolis decides on c.next, given the log ratio of the proposal's density
// backward to its density forward.
func (c *chain) metropolis(s span, logProposalRatio float64) (probability float64, accepted bool) {
	misfit, prior := math.Inf(1), c.priorEnergy(s, c.next)
	if finite(prior) {
		misfit = c.evaluate()
	}
	return c.decide(s, misfit, c.misfit-misfit+(c.priorEnergy(s, c.x)-prior+logProposalRatio))
}

func (c *chain) running() bool { return c.err == nil && c.ctx.Err() == nil }

// sweep takes every move once.
func (c *chain) sweep(warmup bool) {
	c.warming = warmup
	for _, m := range c.moves {
		m.take(c, warmup)
	}
}

func (c *chain) report(dst []float64) {
	if c.model.Report == nil {
		copy(dst, c.x)
		return
	}
	c.model.Report(dst, c.x)
}
