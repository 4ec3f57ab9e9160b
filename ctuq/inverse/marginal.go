package inverse

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"ctuq/ctuq/mcmc"
)

// A marginal is a linear Gaussian model whose latent values can be integrated out (Fox and
// Norton, 2016). Then what is learned mixes as if it were alone. It serves one goroutine.
type marginal interface {
	// cost returns the negative log posterior of the logarithms of what is learned, up to a
	// constant, or +Inf where rounding would spoil it.
	cost(logs []float64) float64
	// draw sets v to an exact draw, given logarithms whose cost is finite.
	draw(v, logs []float64, rng *rand.Rand)
}

const (
	exactDraws     = 2000
	marginalWarmup = 50
	pilotSweeps    = 200 // of which the first quarter is dropped
	sliceWidth     = 3   // in standard deviations
	mostWidenings  = 50
)

func (p *posterior) marginalPlan(ctx context.Context, newMarginal func() marginal) (mcmc.Plan, error) {
	plan := mcmc.Plan{Names: []string{"exact draws"}, Draws: exactDraws, Warmup: mcmc.NoWarmup}
	m, logs, n := newMarginal(), p.state(nil, p.theta), p.prior.terms
	if !finite(m.cost(logs)) {
		return plan, errFlat
	}
	var directions [][]float64
	if len(logs) > 0 {
		plan.Names[0], plan.Warmup = "exact draws, given slice samples of what is learned", marginalWarmup
		directions = pilot(ctx, m, logs)
	}
	q, near := p.problem(chart{}), p.startNear(p.start, p.thetaAt(logs))
	v := make([]float64, n)
	m.draw(v, logs, newRand(0))
	q.Warnings = p.misfitWarnings(v, p.thetaAt(logs))
	q.Start = func(x []float64, chain int, rng *rand.Rand) {
		if near(x, chain, rng); !finite(m.cost(x[n:])) {
			copy(x[n:], logs)
		}
		m.draw(x[:n], x[n:], rng)
	}
	plan.Target, plan.Sampler = q, perChain(func() mcmc.Step {
		m := newMarginal()
		return func(s *mcmc.State) {
			if sweep(m.cost, s.X[n:], directions, s.Rand); !s.Warmup || len(logs) == 0 {
				m.draw(s.X[:n], s.X[n:], s.Rand)
			}
		}
	})
	return plan, ctx.Err()
}

// pilot takes logs into the posterior, and returns steps along which it is about standard.
func pilot(ctx context.Context, m marginal, logs []float64) (directions [][]float64) {
	k, rng := len(logs), newRand(0)
	for i := range k {
		directions = append(directions, make([]float64, k))
		directions[i][i] = 1.0 / sliceWidth
	}
	const dropped = pilotSweeps / 4
	draws := mat.NewDense(pilotSweeps-dropped, k, nil)
	for t := 0; t < pilotSweeps && ctx.Err() == nil; t++ {
		sweep(m.cost, logs, directions, rng)
		draws.SetRow(max(t-dropped, 0), logs)
	}
	var covariance mat.SymDense
	var cholesky mat.Cholesky
	if stat.CovarianceMatrix(&covariance, draws, nil); cholesky.Factorize(&covariance) {
		for i := range directions {
			mat.Row(directions[i], i, cholesky.RawU())
		}
	}
	return directions
}

// sweep moves x by one slice sample (Neal, 2003) along each direction.
func sweep(cost func(x []float64) float64, x []float64, directions [][]float64, rng *rand.Rand) {
	if len(x) == 0 {
		return
	}
	here, trial := cost(x), slices.Clone(x)
	for _, direction := range directions {
		level := here + rng.ExpFloat64()
		inside := func(t float64) bool {
			here = cost(floats.AddScaledTo(trial, x, t*sliceWidth, direction))
			return here <= level
		}
		left, widenings := -rng.Float64(), rng.IntN(mostWidenings)
		right := left + 1
		for k := widenings; k > 0 && inside(left); k-- {
			left--
		}
		for k := mostWidenings - 1 - widenings; k > 0 && inside(right); k-- {
			right++
		}
		for {
			t := left + rng.Float64()*(right-left)
			if math.Abs(t) < 1e-12 {
				t = 0
			}
			if inside(t) || t == 0 {
				break
			}
			if t < 0 {
				left = t
			} else {
				right = t
			}
		}
		copy(x, trial)
	}
}
