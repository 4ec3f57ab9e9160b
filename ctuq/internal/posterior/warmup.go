package posterior

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
)

const (
	// plainFrom is the acceptance of independent proposals from which pCN is
	// quicker than paths with kicks.
	plainFrom = 0.65
	// kickAcceptance and hyperAcceptance are the rates that the warm-up aims for.
	kickAcceptance, hyperAcceptance = 0.8, 0.35
	maxKicks                        = 24
)

// warmUpPlain brings the chains into the posterior's bulk by plain pCN, or reports
// false if too few of its proposals are accepted.
func (b *block) warmUpPlain(ctx context.Context) bool {
	b.recentre()
	if b.tryPlain(ctx) < plainFrom {
		return false
	}
	const rounds, steps = 4, 4
	for round := 0; round < rounds && len(b.tables) > 0 && ctx.Err() == nil; round++ {
		b.adaptShare(1, b.each(func(w *walker) (moved float64) {
			for range steps {
				before := w.gaussian
				if w.pcn(b.share); w.gaussian != before {
					moved += 1.0 / steps
				}
			}
			return moved
		}))
	}
	b.space()
	return true
}

// space gives the hyperparameters a third of the time at most, as they matter less to a band.
func (b *block) space() {
	b.hyperEvery = max(int(math.Ceil(2*b.hyperWork()/b.moveWork())), 1)
}

// recentre moves the approximation from the posterior's mode toward its mean.
// With many parameters the two lie well apart, and that is most of what the
// approximation misses. The mean force over pairs of opposite draws measures it.
func (b *block) recentre() {
	const pairs = 4
	b.each(func(w *walker) float64 {
		clear(w.momentum)
		for range pairs {
			w.start(1, true)
			vec.Axpy(w.momentum, 0.5/pairs, w.at.force)
			floats.Scale(-1, w.at.z)
			w.evaluate(w.at, w.gaussian, true)
			vec.Axpy(w.momentum, 0.5/pairs, w.at.force)
		}
		return 0
	})
	mean, pull := make([]float64, len(b.index)), make([]float64, len(b.index))
	for _, w := range b.walkers {
		vec.Axpy(mean, 1.0/Chains, w.momentum)
	}
	from := 0
	for _, to := range b.ends {
		// Each star is shrunk by its own noise, and left alone if it is far from linear.
		own, noise := mean[from:to], 0.0
		for _, w := range b.walkers {
			noise += math.Pow(floats.Distance(own, w.momentum[from:to], 2), 2) / (Chains * (Chains - 1))
		}
		if square := vec.Dot(own, own); square > noise && noise < 1 {
			floats.Scale(1-noise/square, own)
		} else {
			clear(own)
		}
		from = to
	}
	vec.MulVec(pull, b.walkers[0].gaussian.Factor, mean)
	vec.Axpy(b.alone.G, 1, pull)
	b.each(func(w *walker) float64 {
		vec.Axpy(w.expansion.G, 1, pull)
		w.set(w.gaussian, w.eta) // the same matrix as before
		return 0
	})
}

// tryPlain starts each chain at a draw of the approximation, and returns how
// often further such draws are accepted.
func (b *block) tryPlain(ctx context.Context) float64 {
	const steps = 12
	return b.each(func(w *walker) (rate float64) {
		w.start(1, false)
		for i := 0; i < steps && ctx.Err() == nil; i++ {
			rate += w.pcn(0) / steps
		}
		return rate
	})
}

// start puts the chain at a draw of the approximation, scaled.
func (w *walker) start(scale float64, withForce bool) {
	for i := range w.at.z {
		w.at.z[i] = scale * w.rng.NormFloat64()
	}
	w.evaluate(w.at, w.gaussian, withForce)
}

func (b *block) adaptShare(gain, rate float64) {
	least := 1.5 / float64(len(b.tables)+1)
	b.share = min(max(b.share*math.Exp(gain*(rate-hyperAcceptance)), least), 1)
}

// tuneKicks finds the longest part of a path that is still accepted, by
// stochastic approximation over all the chains.
func (b *block) tuneKicks(ctx context.Context, work float64) {
	const leastRounds, mostRounds = 20, 40
	b.each(func(w *walker) float64 {
		// A draw of the approximation may lie far up the side of a curved valley,
		// from where no path is stable. Then the chain starts closer to the mode.
		n := float64(len(w.at.z))
		for scale := 1.0; scale > 0.01; scale /= 1.5 {
			if w.start(scale, true); vec.Dot(w.at.force, w.at.force) < 4*n {
				break
			}
		}
		return 0
	})
	stiffness := make([]float64, len(b.ends))
	b.path, b.share = turn(0.4, nil), 0.5
	for round := 0; round < mostRounds && (round < leastRounds || work > 0) && ctx.Err() == nil; round++ {
		gain := 3 / math.Sqrt(float64(round+4))
		work -= Chains * (b.moveWork() + b.hyperWork())
		speeds := b.speeds(stiffness, max(1/float64(round+1), 0.1))
		b.path.speeds = speeds
		rate := b.each(func(w *walker) float64 { return w.follow(b.path) })
		b.path = turn(b.path.angle*math.Exp(gain*(rate-kickAcceptance)), speeds)
		if round%2 == 1 && len(b.tables) > 0 {
			b.adaptShare(gain, b.each(func(w *walker) float64 { w.condition(); return w.carry(b.share) }))
		}
	}
	b.space()
}

// speeds blends the size of the present forces on each star into stiffness, and
// returns how fast each may turn. A few stars that are far from linear, such as
// specks smaller than a bin, are slowed so that they do not hold back the rest.
func (b *block) speeds(stiffness []float64, blend float64) []float64 {
	from := 0
	for i, to := range b.ends {
		square := 0.0
		for _, w := range b.walkers {
			square += vec.Dot(w.at.force[from:to], w.at.force[from:to]) / Chains
		}
		stiffness[i] += blend * (math.Sqrt(square) - stiffness[i])
		from = to
	}
	usual := slices.Sorted(slices.Values(stiffness))[len(stiffness)*2/3]
	speeds := make([]float64, len(stiffness))
	for i, k := range stiffness {
		speeds[i] = min((1+usual)/(1+k), 1)
	}
	return speeds
}

// turn returns the path that makes about a quarter turn in parts of the given angle.
func turn(angle float64, speeds []float64) path {
	angle = min(angle, math.Pi/2)
	return path{angle, min(int(math.Round(math.Pi/2/angle)), maxKicks), speeds}
}
