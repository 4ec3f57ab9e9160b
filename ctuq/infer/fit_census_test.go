package infer

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// An error that is a fraction of each pore's band adds up to many times the porosity's. With
// their bins joined, the fewer views have no room for all the pores.
func TestFitGivesACrowdItsPorosity(t *testing.T) {
	skipIfShort(t)
	const count = 220
	var holes []shape.Inclusion
	rng, void := rand.New(rand.NewPCG(8, 8)), 0.0
	for len(holes) < count {
		at, a, b := shape.Point{X: 2*rng.Float64() - 1, Y: 2*rng.Float64() - 1}, 0.018+0.012*rng.Float64(), 0.018+0.006*rng.Float64()
		if math.Hypot(at.X, at.Y) < 0.88 && !slices.ContainsFunc(holes, func(o shape.Inclusion) bool { return o.Center.Distance(at) < 0.08 }) {
			outline := shape.Ellipse(at, a, b, 180*rng.Float64())
			holes, void = append(holes, shape.Inclusion{Center: at, Outline: outline}), void+outline.Area()
		}
	}
	result := fitOf(t, sure(tomo.Radon{Views: 56, Bins: 360}.Scan(sure(shape.Compose(0.95, 1, holes...)), 0.002)), brisk)
	if len(result.Inclusions) != count || !holds(*result.Porosity, void/(math.Pi*0.95*0.95)) || !holds(result.Outside, 1) || result.Instrument.Blur > 0 {
		t.Errorf("want %d pores, a porosity of %.5f and no blur; got %v", count, void/(math.Pi*0.95*0.95), result)
	}
}
