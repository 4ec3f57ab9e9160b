package markov

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/linear"
)

// A Law is the density of a difference d of scale s. Each is a mixture of Gaussians, and
// over a grid of n values their product has the normalising constant s^(n−1), up to a
// factor, since only d/s enters.
type Law int

// The laws.
const (
	Gauss   Law = iota // exp(−d²/2s²)
	Laplace            // exp(−|d|/s)
	Cauchy             // 1/(1 + d²/s²)
)

// Cost returns the negative log density of t = d/s, and its derivative.
func (l Law) Cost(t float64) (cost, slope float64) {
	switch l {
	case Laplace:
		return math.Abs(t), math.Copysign(1, t)
	case Cauchy:
		return math.Log1p(t * t), 2 * t / (1 + t*t)
	}
	return t * t / 2, t
}

// Weight draws the precision of the Gaussian that t = d/s came from.
func (l Law) Weight(t float64, rng *rand.Rand) float64 {
	switch l {
	case Laplace:
		// The inverse Gaussian of mean 1/|t| and shape 1 (Michael, Schucany and Haas,
		// 1976), written for its reciprocal, which is stable as t goes to zero.
		t, normal := math.Abs(t), rng.NormFloat64()
		half := normal * normal / 2
		variance := t + half + math.Sqrt(half*(half+2*t))
		if rng.Float64()*(variance+t) > variance {
			variance = t * t / variance
		}
		return 1 / max(variance, leastVariance)
	case Cauchy:
		return 2 * rng.ExpFloat64() / (1 + t*t)
	}
	return 1
}

// leastVariance keeps a precision matrix within what can be factored. One weight in 10¹⁰ meets it.
const leastVariance = 1e-10

// drawSweeps is how often a draw in a square alternates between its weights and its
// values. The differences' quartiles settle within a dozen.
const drawSweeps = 40

// Draw returns a field of scale 1 and mean 0. It is exact on a line and for Gauss's law,
// and otherwise the end of a Gibbs chain.
func (l Law) Draw(g Grid, rng *rand.Rand) []float64 {
	u := make([]float64, g.Len())
	for i := range u {
		switch u[i] = rng.NormFloat64(); {
		case g.Rows > 1:
		case l == Laplace:
			u[i] *= math.Sqrt(2 * rng.ExpFloat64())
		case l == Cauchy:
			u[i] /= math.Abs(rng.NormFloat64())
		}
	}
	g.Root().Apply(u, make([]float64, len(u)))
	if g.Rows > 1 && l != Gauss {
		l.relax(g, u, rng)
	}
	floats.AddConst(-floats.Sum(u)/float64(len(u)), u)
	return u
}

func (l Law) relax(g Grid, u []float64, rng *rand.Rand) {
	weights, d, b := make([]float64, g.Edges()), make([]float64, g.Edges()), make([]float64, len(u))
	// Tying the first value to zero fixes the constant, and changes no difference.
	tie := slices.Concat([]float64{1}, make([]float64, len(u)-1))
	var factor Incomplete
	cg := linear.CG{Absolute: 1e-3, Precondition: factor.Solve, Times: func(dst, x []float64) {
		g.Differences(d, x)
		floats.Mul(d, weights)
		floats.MulTo(dst, tie, x)
		g.AddTransposed(dst, d)
	}}
	for range drawSweeps {
		g.Differences(d, u)
		for i, t := range d {
			weights[i] = l.Weight(t, rng)
			d[i] = math.Sqrt(weights[i]) * rng.NormFloat64()
		}
		clear(b)
		g.AddTransposed(b, d)
		g.Factor(&factor, weights, tie)
		cg.Solve(context.Background(), u, b)
	}
}
