package posterior

import (
	"math"
	"math/rand/v2"
	"slices"

	"ctuq/ctuq/internal/model"
)

// A chain is the state of one Markov chain.
type chain struct {
	rng    *rand.Rand
	x, eta []float64
	misfit float64 // of x, between turns
	count  int     // of readings
	moving *walker // whose turn it is, if anyone's

	mode, offset []float64 // the fit's parameters, and room for x less those
}

func newChain(fit *model.Fit, eta []float64, seed uint64, number int) *chain {
	mode := fit.Expansion.X
	return &chain{
		rng: rand.New(rand.NewPCG(seed, uint64(number))), x: slices.Clone(mode), eta: slices.Clone(eta),
		count: fit.Noise.Count(), mode: mode, offset: make([]float64, len(mode)),
	}
}

// pass gives the turn to w, which may be nil, and reports whether w has it.
func (c *chain) pass(w *walker) bool {
	if c.moving != w {
		if c.moving != nil {
			c.moving.leave()
		}
		if c.moving = nil; w != nil && w.enter() {
			c.moving = w
		}
	}
	return c.moving != nil
}

// relevel draws the level of the noise, the last of the hyperparameters, given
// the misfit. It proposes from a logistic density that is a little wider.
func (c *chain) relevel(prior model.Hyper) {
	count := float64(c.count)
	middle, scale := math.Log(2*c.misfit/count)/2, 0.6/math.Sqrt(2*count)
	excess := func(level float64) float64 {
		u, v := (level-prior.Mean)/prior.SD, math.Abs(level-middle)/scale
		return math.Exp(-2*level)*c.misfit + count*level + u*u/2 - v - 2*math.Log1p(math.Exp(-v))
	}
	p := c.rng.Float64()
	level, trial := &c.eta[len(c.eta)-1], middle+scale*math.Log(p/(1-p))
	if c.rng.Float64() < acceptance(excess(trial)-excess(*level)) {
		*level = trial
	}
}

func gather(dst, src []float64, index []int) {
	for k, i := range index {
		dst[k] = src[i]
	}
}
