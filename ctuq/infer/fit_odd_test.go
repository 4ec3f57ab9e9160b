package infer

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// oddScan returns a small scan that may make no sense at all, and options that may not suit it.
func oddScan(rng *rand.Rand) (*tomo.Scan, Options) {
	r := tomo.Radon{Views: 2 + rng.IntN(24), Bins: 16 + rng.IntN(30), Arc: []float64{10, 60, 180, 360}[rng.IntN(4)]}
	if rng.IntN(3) == 0 {
		r.Fan, r.Pitch, r.Curved = tomo.Fan{Source: 2.5, Detector: 4}, 3.6/float64(r.Bins), rng.IntN(2) == 0
	}
	if rng.IntN(4) == 0 {
		r.Axis = param.Known(1 + rng.Float64()*float64(r.Bins-3))
	}
	truth := pores(rng.Uint64())
	if rng.IntN(2) == 0 {
		truth = sure(shape.Phantom(shape.Scene{Inclusions: 2, Seed: rng.Uint64()}))
	}
	scan := sure(r.Scan(truth, []float64{0, 0.01, 0.5}[rng.IntN(3)]))
	spoil := []func(i int, v float64) float64{
		func(_ int, v float64) float64 { return v },
		func(_ int, v float64) float64 { return -v },
		func(_ int, v float64) float64 { return 1e9 * v },
		func(_ int, v float64) float64 { return 1e-9*v + 1e-8 },
		func(_ int, v float64) float64 { return min(v, 0.3) },
		func(int, float64) float64 { return rng.NormFloat64() },
		func(i int, _ float64) float64 { return float64(i / r.Bins % 2) },
		func(i int, v float64) float64 { return []float64{v, v, math.NaN()}[i%r.Bins*3/r.Bins] },
		func(i int, v float64) float64 { return []float64{v, v, math.NaN()}[i/r.Bins%3] },
	}[rng.IntN(9)]
	for i, v := range scan.Data {
		scan.Data[i] = spoil(i, v)
	}
	o := Options{ESS: 50}
	if rng.IntN(4) == 0 {
		o.Inside, o.Outside, o.Gamma = param.Known(float64(rng.IntN(2))), param.Known(0.1), 1+9*float64(rng.IntN(2))
	}
	return scan, o
}

func TestFitSurvivesOddScans(t *testing.T) {
	count := uint64(40)
	if testing.Short() {
		count = 3
	}
	for seed := range count {
		scan, o := oddScan(rand.New(rand.NewPCG(seed, 1)))
		result, err := Fit(context.Background(), scan, o)
		if err != nil {
			if !errors.Is(err, model.ErrSingular) && !mentions([]string{err.Error()}, "at least half") {
				t.Errorf("seed %d: %v", seed, err)
			}
			continue
		}
		for _, b := range result.boundaries() {
			if sum := b.Area.Mean + b.Attenuation.Mean + b.Presence + b.halfWidth(); math.IsNaN(sum) || math.IsInf(sum, 0) {
				t.Errorf("seed %d: a number is not finite in %v", seed, result)
				break
			}
		}
	}
}
