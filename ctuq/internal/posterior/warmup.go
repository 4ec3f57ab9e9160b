package posterior

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
	"ctuq/internal/parallel"
)

const (
	// plainFrom is the acceptance of independent proposals from which pCN is
	// quicker than paths with kicks.
	plainFrom = 0.65
	// kickAcceptance and hyperAcceptance are the rates that the warm-up aims for.
	kickAcceptance, hyperAcceptance = 0.8, 0.35
	maxKicks                        = 24
)

// warmUp chooses the moves and brings the chains into the posterior's bulk.
func (s *Sampler) warmUp(ctx context.Context) {
	s.recentre()
	if s.tryPlain(ctx) < plainFrom {
		s.tuneKicks(ctx)
		return
	}
	const rounds, steps = 4, 4
	for round := 0; round < rounds && ctx.Err() == nil; round++ {
		s.adaptShare(1, s.each(func(c *chain) (moved float64) {
			for range steps {
				before := c.gaussian
				if c.pcn(s.share); c.gaussian != before {
					moved += 1.0 / steps
				}
			}
			return moved
		}))
	}
	s.space()
}

// space gives the hyperparameters a third of the time at most, as they matter less to a band.
func (s *Sampler) space() {
	s.hyperEvery = max(int(math.Ceil(2*s.hyperWork()/s.moveWork())), 1)
}

// each runs f on every chain, and returns the mean of what it returns.
func (s *Sampler) each(f func(*chain) float64) float64 {
	var values [Chains]float64
	parallel.For(Chains, func(i int) { values[i] = f(s.chains[i]) })
	return floats.Sum(values[:]) / Chains
}

// recentre moves the approximation from the posterior's mode toward its mean.
// With many parameters the two lie well apart, and that is most of what the
// approximation misses. The mean force over pairs of opposite draws measures it.
func (s *Sampler) recentre() {
	const pairs = 4
	s.each(func(c *chain) float64 {
		clear(c.momentum)
		for range pairs {
			c.start(1, true)
			vec.Axpy(c.momentum, 0.5/pairs, c.at.force)
			floats.Scale(-1, c.at.z)
			c.evaluate(c.at, c.gaussian, true)
			vec.Axpy(c.momentum, 0.5/pairs, c.at.force)
		}
		return 0
	})
	t := s.chains[0].target
	mean, pull := make([]float64, len(t.expansion.G)), make([]float64, len(t.expansion.G))
	for _, c := range s.chains {
		vec.Axpy(mean, 1.0/Chains, c.momentum)
	}
	from := 0
	for _, to := range t.blocks {
		// Each block is shrunk by its own noise, and left alone if it is far from linear.
		own, noise := mean[from:to], 0.0
		for _, c := range s.chains {
			noise += math.Pow(floats.Distance(own, c.momentum[from:to], 2), 2) / (Chains * (Chains - 1))
		}
		if square := vec.Dot(own, own); square > noise && noise < 1 {
			floats.Scale(1-noise/square, own)
		} else {
			clear(own)
		}
		from = to
	}
	vec.MulVec(pull, s.chains[0].gaussian.Factor, mean)
	vec.Axpy(t.expansion.G, 1, pull)
	s.each(func(c *chain) float64 {
		c.gaussian.Set(t.expansion, t.prior, c.eta, t.count) // the same matrix as before
		return 0
	})
}

// tryPlain starts each chain at a draw of the approximation, and returns how
// often further such draws are accepted.
func (s *Sampler) tryPlain(ctx context.Context) float64 {
	const steps = 12
	return s.each(func(c *chain) (rate float64) {
		c.start(1, false)
		for i := 0; i < steps && ctx.Err() == nil; i++ {
			rate += c.pcn(0) / steps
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

func (s *Sampler) adaptShare(gain, rate float64) {
	least := 1.5 / float64(len(s.chains[0].tables)+1)
	s.share = min(max(s.share*math.Exp(gain*(rate-hyperAcceptance)), least), 1)
}

// tuneKicks finds the longest part of a path that is still accepted, by
// stochastic approximation over all the chains.
func (s *Sampler) tuneKicks(ctx context.Context) {
	const leastRounds, mostRounds = 20, 40
	s.each(func(c *chain) float64 {
		// A draw of the approximation may lie far up the side of a curved valley,
		// from where no path is stable. Then the chain starts closer to the mode.
		n := float64(len(c.at.z))
		for scale := 1.0; scale > 0.01; scale /= 1.5 {
			if c.start(scale, true); vec.Dot(c.at.force, c.at.force) < 4*n {
				break
			}
		}
		return 0
	})
	stiffness := make([]float64, len(s.chains[0].blocks))
	s.path, s.share = turn(0.4, nil), 0.5
	work := s.warmUpWork
	for round := 0; round < mostRounds && (round < leastRounds || work > 0) && ctx.Err() == nil; round++ {
		gain := 3 / math.Sqrt(float64(round+4))
		work -= Chains * (s.moveWork() + s.hyperWork())
		speeds := s.speeds(stiffness, max(1/float64(round+1), 0.1))
		s.path.speeds = speeds
		rate := s.each(func(c *chain) float64 { return c.follow(s.path) })
		s.path = turn(s.path.angle*math.Exp(gain*(rate-kickAcceptance)), speeds)
		if round%2 == 1 {
			s.adaptShare(gain, s.each(func(c *chain) float64 { c.condition(); return c.carry(s.share) }))
		}
	}
	s.space()
}

// speeds blends the size of the present forces on each block into stiffness, and
// returns how fast each may turn. A few stars that are far from linear, such as
// specks smaller than a bin, are slowed so that they do not hold back the rest.
func (s *Sampler) speeds(stiffness []float64, blend float64) []float64 {
	from := 0
	for b, to := range s.chains[0].blocks {
		square := 0.0
		for _, c := range s.chains {
			square += vec.Dot(c.at.force[from:to], c.at.force[from:to]) / Chains
		}
		stiffness[b] += blend * (math.Sqrt(square) - stiffness[b])
		from = to
	}
	usual := slices.Sorted(slices.Values(stiffness))[len(stiffness)*2/3]
	speeds := make([]float64, len(stiffness))
	for b, k := range stiffness {
		speeds[b] = min((1+usual)/(1+k), 1)
	}
	return speeds
}

// turn returns the path that makes about a quarter turn in parts of the given angle.
func turn(angle float64, speeds []float64) path {
	angle = min(angle, math.Pi/2)
	return path{angle, min(int(math.Round(math.Pi/2/angle)), maxKicks), speeds}
}
