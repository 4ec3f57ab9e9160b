// Package posterior draws from the exact posterior of a fitted model.
//
// The chains move in the coordinates in which Laplace's approximation is a
// standard normal, by pCN, and every proposal is accepted or rejected by the true
// likelihood. Where the approximation is too poor for pCN to get anywhere, the
// same rotation is split into parts with gradient kicks between them. The
// hyperparameters are sampled too, with the approximation following them.
//
// Several stars take turns, each given the others, so that a draw costs in
// proportion to their number. Where the readings tie a few to each other, or the
// approximation is poor, they move all at once.
package posterior

import (
	"context"
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/internal/parallel"
)

// Chains is the number of chains.
const Chains = 4

// A Sampler holds chains that are warmed up, and the draws made so far.
type Sampler struct {
	Prior *model.Prior
	// X and Eta hold the parameters and hyperparameters, by chain and draw.
	X, Eta [Chains][][]float64

	fit    *model.Fit
	chains [Chains]*chain
	// blocks take turns: the levels with the host, and then each inclusion. A
	// block that is alone holds everything.
	blocks     []*block
	warmUpWork float64
}

// New warms up chains on the fit's posterior, for about the given work (see
// model.Evaluator.Work). With learnLevel, the level of the noise is sampled too.
func New(ctx context.Context, fit *model.Fit, learnLevel bool, seed uint64, work float64) (*Sampler, error) {
	s := &Sampler{Prior: fit.Prior(fit.Data), fit: fit, warmUpWork: work}
	if learnLevel {
		s.Prior.WithNoiseLevel()
	}
	for i := range s.chains {
		s.chains[i] = newChain(fit, s.Prior.Values(fit.Model), seed, i)
	}
	if err := s.warmUp(ctx); err != nil {
		return nil, err
	}
	return s, ctx.Err()
}

// Escalate gives up plain pCN for paths with kicks in the moves of the given
// stars, and drops the draws made so far. It reports false, and does nothing, if
// they follow paths already, or take turns and are slow for being tied.
func (s *Sampler) Escalate(ctx context.Context, stars []int) bool {
	var plain []*block
	for _, star := range stars {
		b := s.blocks[min(star+1-s.fit.First(), len(s.blocks)-1)]
		if b.path.kicks == 0 && (len(s.blocks) == 1 || b.sticks()) && !slices.Contains(plain, b) {
			plain = append(plain, b)
		}
	}
	for _, b := range plain {
		b.during(func() { b.tuneKicks(ctx, s.warmUpWork/float64(len(plain))) })
		s.X, s.Eta = [Chains][][]float64{}, [Chains][][]float64{}
	}
	return len(plain) > 0
}

// step makes draw number n of chain i, and appends its parameters and
// hyperparameters to store.
func (s *Sampler) step(store []float64, i, n int) []float64 {
	c := s.chains[i]
	for _, b := range s.blocks {
		if c.pass(b.walkers[i]) {
			c.moving.step(n)
		}
	}
	if w := c.moving; w != nil && len(s.blocks) == 1 {
		return append(append(store, w.at.x...), w.eta...) // and the turn goes on
	}
	c.pass(nil)
	if last := len(c.eta) - 1; last >= 0 && s.Prior.Hyper[last].Kind == model.NoiseLevel {
		c.relevel(s.Prior.Hyper[last])
	}
	return append(append(store, c.x...), c.eta...)
}

// Draw adds n draws to each chain, and calls tick after each.
func (s *Sampler) Draw(ctx context.Context, n int, tick func()) error {
	parallel.For(Chains, func(i int) {
		c := s.chains[i]
		defer c.pass(nil)
		d, h := len(c.x), len(c.eta)
		store := make([]float64, 0, n*(d+h))
		s.X[i], s.Eta[i] = slices.Grow(s.X[i], n), slices.Grow(s.Eta[i], n)
		for range n {
			if ctx.Err() != nil {
				return
			}
			store = s.step(store, i, len(s.X[i]))
			draw := store[len(store)-d-h:]
			s.X[i], s.Eta[i] = append(s.X[i], draw[:d:d]), append(s.Eta[i], draw[d:d+h:d+h])
			tick()
		}
	})
	return ctx.Err()
}

// DrawWork returns the mean work of one draw in every chain.
func (s *Sampler) DrawWork() (work float64) {
	for _, b := range s.blocks {
		if work += b.stepWork(); len(s.blocks) > 1 {
			work += b.turnWork()
		}
	}
	return Chains * work
}
