package infer

import (
	"errors"
	"math"
	"slices"

	"ctuq/ctuq/mcmc"
)

// Hellinger estimates the Hellinger distance between two posteriors from the
// chains of each,
//
//	d² = ½ ∫ (√p − √q)²,
//
// which runs from 0 to 1. The posteriors must share their prior: make the second
// with [Posterior.Given].
func Hellinger(a, b *mcmc.Chains) (float64, error) {
	p, err := posteriorOf(a)
	if err != nil {
		return 0, err
	}
	q, err := posteriorOf(b)
	if err != nil {
		return 0, err
	}
	if p.Prior.Radius != q.Prior.Radius || p.Box != q.Box || p.Prior.Gap != q.Prior.Gap || p.Prior.Margin != q.Prior.Margin {
		return 0, errors.New("the two posteriors have different priors; make the second from the first with Given")
	}
	const mostDraws = 4000 // from each
	first, second := p.problem.NewEvaluator(), q.problem.NewEvaluator()
	var logRatios []float64
	n := min(mostDraws, len(a.Draws)*a.Len(), len(b.Draws)*b.Len())
	for _, draws := range [][][]float64{a.Pooled(), b.Pooled()} {
		for k := range n {
			x := stateOf(draws[k*len(draws)/n])
			logRatios = append(logRatios, first.Misfit(x)-second.Misfit(x))
		}
	}
	return hellinger(logRatios), nil
}

// hellinger takes log(q/p), up to a constant, at equally many draws of p and of q.
//
// Together they are draws of (p + q)/2. With s = q/(p + q), the constant is that at
// which the mean of s is ½ (bridge sampling; Meng and Wong, 1996), and d² is the
// mean of (√s − √(1 − s))². Both are bounded, so near and far pairs do equally well.
func hellinger(logRatios []float64) float64 {
	mean := func(constant float64, f func(s float64) float64) (sum float64) {
		for _, l := range logRatios {
			sum += f(1 / (1 + math.Exp(constant-l)))
		}
		return sum / float64(len(logRatios))
	}
	low, high := slices.Min(logRatios), slices.Max(logRatios)
	for range 60 {
		if middle := (low + high) / 2; mean(middle, func(s float64) float64 { return s }) > 0.5 {
			low = middle
		} else {
			high = middle
		}
	}
	return math.Sqrt(mean(low, func(s float64) float64 {
		d := math.Sqrt(s) - math.Sqrt(1-s)
		return d * d
	}))
}
