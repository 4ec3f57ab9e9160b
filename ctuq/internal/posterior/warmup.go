package posterior

import (
	"context"
	"math"

	"ctuq/ctuq/internal/vec"
	"ctuq/internal/parallel"
)

const (
	// plainFrom is the acceptance of independent proposals from which pCN is
	// quicker than paths with kicks.
	plainFrom = 0.5
	// kickAcceptance and hyperAcceptance are the rates that the warm-up aims for.
	kickAcceptance, hyperAcceptance = 0.75, 0.3
	maxKicks                        = 32
)

// warmUp chooses the moves and brings the chains into the posterior's bulk.
func (s *Sampler) warmUp(ctx context.Context, work float64) {
	if lap {
		s.hyperEvery = 1000
		return
	}
	rate := s.tryPlain(ctx)
	debugf("plain %.2f", rate)
	if rate < plainFrom {
		s.tuneKicks(ctx, work)
	} else {
		s.tuneHyper(ctx)
	}
	// The hyperparameters matter less to a band, and get a third of the time at most.
	s.hyperEvery = max(int(math.Ceil(2*s.hyperWork()/s.moveWork(s.move))), 1)
	debugf("move %+v hyper %.2f every %d n=%d", s.move, s.hyperAngle, s.hyperEvery, len(s.chains[0].at.x))
}

// each runs f on every chain, and returns the mean of what it returns.
func (s *Sampler) each(f func(*chain) float64) float64 {
	var values [Chains]float64
	parallel.For(Chains, func(i int) { values[i] = f(s.chains[i]) })
	mean := 0.0
	for _, v := range values {
		mean += v / Chains
	}
	return mean
}

// tryPlain starts each chain at a draw of the approximation, and returns how
// often further such draws are accepted.
func (s *Sampler) tryPlain(ctx context.Context) float64 {
	const steps = 16
	return s.each(func(c *chain) float64 {
		c.start(1, false)
		rate := 0.0
		for i := 0; i < steps && ctx.Err() == nil; i++ {
			rate += c.step(s.move) / steps
		}
		return rate
	})
}

// start puts the chain at a draw of the approximation, scaled.
func (c *chain) start(scale float64, withForce bool) {
	for i := range c.at.z {
		c.at.z[i] = scale * c.rng.NormFloat64()
	}
	c.evaluate(c.at, c.gaussian, withForce)
}

func (s *Sampler) tuneHyper(ctx context.Context) {
	const rounds, steps = 4, 4
	for round := 0; round < rounds && len(s.chains[0].eta) > 0 && ctx.Err() == nil; round++ {
		s.adaptHyper(1, s.each(func(c *chain) float64 {
			rate := 0.0
			for range steps {
				rate += c.stepHyper(s.hyperAngle, false) / steps
				c.step(s.move)
			}
			return rate
		}))
	}
}

func (s *Sampler) adaptHyper(gain, rate float64) {
	s.hyperAngle = min(s.hyperAngle*math.Exp(gain*(rate-hyperAcceptance)), math.Pi/2)
}

// tuneKicks finds the longest part of a path that is still accepted, by
// stochastic approximation over all the chains.
func (s *Sampler) tuneKicks(ctx context.Context, work float64) {
	const leastRounds, mostRounds = 20, 60
	s.each(func(c *chain) float64 {
		// A draw of the approximation may lie far up the side of a curved valley,
		// from where no path is stable. Then the chain starts closer to the mode.
		n := float64(len(c.at.z))
		for scale := 1.0; scale > 0.01; scale /= 1.5 {
			if c.start(scale, true); vec.Dot(c.at.force, c.at.force) < 25*n {
				break
			}
		}
		return 0
	})
	s.move, s.hyperAngle = turn(0.3), 0.6
	for round := 0; round < mostRounds && (round < leastRounds || work > 0) && ctx.Err() == nil; round++ {
		gain := 3 / math.Sqrt(float64(round+4))
		work -= Chains * (s.moveWork(s.move) + s.hyperWork())
		rate := s.each(func(c *chain) float64 { return c.step(s.move) })
		s.move = turn(s.move.angle * math.Exp(gain*(rate-kickAcceptance)))
		if len(s.chains[0].eta) > 0 {
			s.adaptHyper(gain, s.each(func(c *chain) float64 { return c.stepHyper(s.hyperAngle, true) }))
		}
	}
}

// turn returns the move that makes about a quarter turn in parts of the given angle.
func turn(angle float64) move {
	angle = min(angle, math.Pi/2)
	return move{angle, min(int(math.Round(math.Pi/2/angle)), maxKicks)}
}
