package posterior

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"ctuq/ctuq/internal/curve"
	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
)

// A standard normal times exp(−(x − 3)²/6) is a normal of mean 3/4 and variance 3/4.
func TestWalkDrawsTheExactPosterior(t *testing.T) {
	const knots, n = curve.MinKnots, curve.MinKnots + 1
	l := curve.Likelihood{Precision: vec.New(n, n), Pull: make([]float64, n)}
	for j := range n {
		l.Precision.Row(j)[j] = 1
	}
	mixture := curve.Through(shape.Ellipse(shape.Point{}, 5, 5, 0), knots, 1).Points(2).Family(1).Mix(curve.Usual, l)
	s := &Sampler{count: Chains * 500}
	walk := func(most int) *Region {
		r := &Region{Changes: vec.New(s.count, n), Roughness: make([]curve.Roughness, s.count)}
		departure := func(x []float64) float64 { return (x[knots] - 3) * (x[knots] - 3) / 6 }
		if err := s.walk(t.Context(), r, departure, mixture, most, s.stream(regionStream, 0)); err != nil {
			t.Fatal(err)
		}
		return r
	}
	r := walk(mostSteps)
	last := make([]float64, s.count)
	for d := range last {
		last[d] = r.Changes.At(d, knots)
	}
	if mean, variance := stat.MeanVariance(last, nil); r.Rough || math.Abs(mean-0.75) > 0.08 || math.Abs(variance-0.75) > 0.1 {
		t.Errorf("got mean %g and variance %g after %d steps a draw", mean, variance, r.Steps)
	}
	if r := walk(1); !r.Rough || r.Steps != 0 {
		t.Error("chains that cannot mix in their steps must say so, and leave the draws")
	}
}
