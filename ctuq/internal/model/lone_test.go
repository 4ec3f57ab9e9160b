package model

import (
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"ctuq/ctuq/shape"
	"ctuq/internal/property"
)

// The Evaluator, which sums over every reading, gives the expected values.
func TestLoneStarAgreesWithTheWholeSinogram(t *testing.T) {
	property.Check(t, func(rt *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(rt, "seed"), 0))
		d, uneven, m := everything(t, rapid.Bool().Draw(rt, "host"))
		m.Stars, m.Hardens, m.Blurs, m.Told.AxisSD = m.Stars[:1], false, false, 0
		if rapid.Bool().Draw(rt, "no specks") {
			m.Specks = nil
		}
		m.Stars[0].Center = shape.Point{X: rapid.Float64Range(-1.6, 1.6).Draw(rt, "x")}
		noise := WhiteNoise(d, 0.3)
		if rapid.Bool().Draw(rt, "uneven") {
			noise.gain = uneven.gain
		}
		part, ok := NewEvaluator(d, noise, m).Whole(m.Pack()).(*lone)
		if !ok {
			rt.Fatal("the part is not a lone one")
		}
		x := m.Pack()
		for i := range x {
			x[i] += 0.05 * rng.NormFloat64()
		}
		x[Square], x[Cube] = 0, 0
		if got, want := part.Misfit(x), NewEvaluator(d, noise, m).Misfit(x); !(math.Abs(got/want-1) < 1e-12) {
			rt.Fatalf("the misfit is %g, want %g", got, want)
		}
	})
}

func TestLoneStarIsNotUsedWhereItWouldRound(t *testing.T) {
	d, _, m := everything(t, false)
	m.Stars, m.Hardens, m.Blurs, m.Told.AxisSD = m.Stars[:1], false, false, 0
	if _, ok := NewEvaluator(d, WhiteNoise(d, 1e-7), m).Whole(m.Pack()).(*lone); ok {
		t.Error("readings with seven digits got a lone part")
	}
}
