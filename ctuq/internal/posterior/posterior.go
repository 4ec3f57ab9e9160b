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
	path       path    // has no kicks while plain pCN will do
	share      float64 // of the hyperparameters that are proposed at once
	hyperEvery int
	warmUpWork float64
}

// New warms up chains on the fit's posterior, for about the given work (see
// model.Evaluator.Work). With learnLevel, the level of the noise is sampled too.
func New(ctx context.Context, fit *model.Fit, learnLevel bool, seed uint64, work float64) (*Sampler, error) {
	t, err := newTarget(fit, learnLevel)
	if err != nil {
		return nil, err
	}
	s := &Sampler{Prior: t.prior, share: 1, hyperEvery: 1, warmUpWork: work}
	parallel.For(Chains, func(i int) { s.chains[i] = newChain(t, seed, i) })
	s.warmUp(ctx)
	return s, ctx.Err()
}

// Escalate gives up plain pCN for paths with kicks, and drops the draws made so
// far. It reports false if the chains follow paths already.
func (s *Sampler) Escalate(ctx context.Context) bool {
	if s.path.kicks > 0 {
		return false
	}
	s.X, s.Eta = [Chains][][]float64{}, [Chains][][]float64{}
	s.tuneKicks(ctx)
	return true
}

// step makes draw number i of a chain.
func (s *Sampler) step(c *chain, i int) {
	hyper := i%s.hyperEvery == 0
	switch {
	case s.path.kicks == 0 && hyper:
		c.pcn(s.share)
	case s.path.kicks == 0:
		c.pcn(0)
	default:
		if c.follow(s.path); hyper && i/s.hyperEvery%2 == 0 {
			c.carry(s.share)
		} else if hyper {
			c.condition()
		}
	}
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
			s.step(c, len(s.X[i]))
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
	return Chains * (s.moveWork() + s.hyperWork()/float64(s.hyperEvery))
}

// gradientWork is how many misfits a gradient costs.
const gradientWork = 2

func (s *Sampler) misfitWork() float64 {
	n := float64(len(s.chains[0].at.x))
	return s.chains[0].evaluator.Work() + n*n/4
}

func (s *Sampler) moveWork() float64 {
	return s.misfitWork() * float64(max(gradientWork*s.path.kicks, 1))
}

func (s *Sampler) hyperWork() float64 {
	n := float64(len(s.chains[0].at.x))
	return n*n*n/80 + 8*n*n + s.misfitWork()*float64(min(s.path.kicks, 1))
}
