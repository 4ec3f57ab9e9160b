// Package posterior draws from the exact posterior of a fitted model.
//
// The chains move in the coordinates in which Laplace's approximation is a
// standard normal, by pCN, and every proposal is accepted or rejected by the true
// likelihood. Where the approximation is too poor for pCN to get anywhere, the
// same rotation is split into parts with gradient kicks between them. The
// hyperparameters are sampled too, with the approximation following them.
package posterior

import (
	"context"
	"math"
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

	chains     [Chains]*chain
	move       move
	hyperAngle float64
	hyperEvery int
}

// New warms up chains on the fit's posterior, for about the given work (see
// model.Evaluator.Work). With learnLevel, the level of the noise is sampled too.
func New(ctx context.Context, fit *model.Fit, learnLevel bool, seed uint64, work float64) (*Sampler, error) {
	t, err := newTarget(fit, learnLevel)
	if err != nil {
		return nil, err
	}
	s := &Sampler{Prior: t.prior, move: move{angle: math.Pi / 2}, hyperAngle: math.Pi / 2}
	parallel.For(Chains, func(i int) { s.chains[i] = newChain(t, seed, i) })
	s.warmUp(ctx, work)
	return s, ctx.Err()
}

// Draw adds n draws to each chain, and calls tick after each.
func (s *Sampler) Draw(ctx context.Context, n int, tick func()) error {
	parallel.For(Chains, func(i int) {
		c := s.chains[i]
		d, h := len(c.at.x), len(c.eta)
		store := make([]float64, 0, n*(d+h))
		s.X[i], s.Eta[i] = slices.Grow(s.X[i], n), slices.Grow(s.Eta[i], n)
		for range n {
			if ctx.Err() != nil {
				return
			}
			c.step(s.move)
			if !lap && h > 0 && len(s.X[i])%s.hyperEvery == 0 {
				c.stepHyper(s.hyperAngle, s.move.kicks > 0)
			}
			store = append(append(store, c.at.x...), c.eta...)
			draw := store[len(store)-d-h:]
			s.X[i], s.Eta[i] = append(s.X[i], draw[:d:d]), append(s.Eta[i], draw[d:d+h:d+h])
			tick()
		}
	})
	return ctx.Err()
}

// DrawWork returns the work of one draw in every chain.
func (s *Sampler) DrawWork() float64 {
	return Chains * (s.moveWork(s.move) + s.hyperWork()/float64(s.hyperEvery))
}

func (s *Sampler) moveWork(m move) float64 {
	c := s.chains[0]
	n := float64(len(c.at.x))
	one := c.evaluator.Work() + n*n/4
	if m.kicks == 0 {
		return one
	}
	return 2.5 * one * float64(m.kicks)
}

func (s *Sampler) hyperWork() float64 {
	n := float64(len(s.chains[0].at.x))
	return n*n*n/40 + 3*n*n + s.moveWork(move{})
}
