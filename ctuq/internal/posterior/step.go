package posterior

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/mcmc"
)

// degrees are those of the Student's t about which a heavyStep turns.
const degrees = 8

// A heavyStep is pCN's about a Student's t, which is a Gaussian of a random scale. A speck's
// posterior has longer tails than its Gaussian, and plain pCN would stick in them.
type heavyStep struct {
	mcmc.Rotation
	departure func(z []float64) float64 // what the target adds to a standard normal
	scale     float64
	z         []float64
}

func newHeavyStep(size int, departure func(z []float64) float64) *heavyStep {
	h := &heavyStep{departure: departure, z: make([]float64, size)}
	h.Rotation = mcmc.Rotation{Angle: widest, Misfit: func(white []float64) float64 { return h.misfit(floats.ScaleTo(h.z, h.scale, white)) }}
	return h
}

// misfit returns what the target adds to the t.
func (h *heavyStep) misfit(z []float64) float64 {
	square := vec.Dot(z, z)
	return h.departure(z) + (square-float64(degrees+len(z))*math.Log1p(square/degrees))/2
}

// take moves a state that has the given misfit, and returns the new one and the probability of the move.
func (h *heavyStep) take(z []float64, misfit float64, rng *rand.Rand) (next, probability float64) {
	chiSquare := 0.0
	for range degrees + len(z) {
		u := rng.NormFloat64()
		chiSquare += u * u
	}
	h.scale = math.Sqrt((degrees + vec.Dot(z, z)) / chiSquare)
	floats.Scale(1/h.scale, z)
	next, probability, _ = h.Step(z, misfit, rng)
	floats.Scale(h.scale, z)
	return next, probability
}
