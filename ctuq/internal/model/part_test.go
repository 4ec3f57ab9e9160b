package model

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
	"ctuq/internal/property"
)

// The parts take turns at random moves, with stars that reach off the detector
// and readings that are masked. A new Evaluator gives the expected values.
func TestPartsAgreeWithTheWhole(t *testing.T) {
	property.Check(t, func(rt *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(rt, "seed"), 0))
		d, noise, m := everything(t, rapid.Bool().Draw(rt, "host"))
		if rapid.Bool().Draw(rt, "parallel") {
			y := normals(rng, 5*30, 0.3)
			y[rng.IntN(len(y))] = math.NaN()
			d = dataOf(t, tomo.Radon{Views: 5, Bins: 30}, y)
			noise = newNoise(d, 1, []float64{1, 0.6, 0.4}[:rapid.IntRange(1, 3).Draw(rt, "taps")])
		}
		if m.Blurs = rapid.Bool().Draw(rt, "blurs"); rapid.Bool().Draw(rt, "linear") {
			m.Hardens, m.Global[Square], m.Global[Cube] = false, 0, 0
		}
		far := shape.Point{X: rapid.Float64Range(-1.6, 1.6).Draw(rt, "x"), Y: 0.4}
		m.Add(NewStar(shape.Ellipse(far, 0.3, 0.25, 0), 3), 0.7)

		x, e := m.Pack(), NewEvaluator(d, noise, m)
		want, g := slices.Clone(x), make([]float64, len(x))
		parts := append([]Part{e.Levels(x), e.Whole(x)}, e.Inclusions(x)...)
		agree := func(what string, got, want float64) {
			if !(math.Abs(got-want) <= 1e-9*(1+math.Abs(want))) {
				rt.Fatalf("%s is %g, want %g", what, got, want)
			}
		}
		for turn := range 12 {
			part := parts[min(turn, 1)*rng.IntN(len(parts))]
			index := part.Index()
			tries := [3][]float64{}
			for try := range tries {
				for _, i := range index {
					step := float64(min(try, 1)) * 0.03 * rng.NormFloat64()
					if !m.Hardens && (i == Square || i == Cube) {
						step = 0
					}
					tries[try] = append(tries[try], want[i]+step)
				}
			}
			whole := func(own []float64) float64 {
				for k, i := range index {
					want[i] = own[k]
				}
				return NewEvaluator(d, noise, m).Gradient(g, want)
			}
			for _, own := range tries {
				if rng.IntN(2) == 0 {
					agree("the misfit", part.Misfit(own), whole(own))
					continue
				}
				got := make([]float64, len(own))
				agree("the misfit", part.Gradient(got, own), whole(own))
				for k, i := range index {
					agree("the gradient", got[k], g[i])
				}
			}
			own := tries[rng.IntN(len(tries))]
			agree("the misfit that is kept", part.Keep(own), whole(own))
			if !slices.Equal(x, want) {
				rt.Fatalf("the parameters are %v, want %v", x, want)
			}
		}
	})
}
