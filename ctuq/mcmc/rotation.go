package mcmc

import (
	"math"
	"math/rand/v2"

	"ctuq/ctuq/internal/vec"
)

// A Rotation is one step of pCN, for a state z whose density is a standard normal's
// times exp(−Misfit(z)). It draws a normal velocity, and turns the pair through an
// angle, which leaves the normal unchanged. With Kicks it is the Hamiltonian sampler
// of Beskos, Pinski, Sanz-Serna and Stuart (2011): between the parts of the turn, the
// misfit's gradient pushes the velocity, so that a far larger angle is accepted.
//
// It owns scratch memory, so each chain needs its own.
type Rotation struct {
	Angle float64 // of the whole turn, in radians; pCN's β is its sine, and π/2 forgets the state
	Kicks int     // gradients in a step; 0 for plain pCN

	// Misfit returns +Inf where z is ruled out. A step calls it last, at its proposal,
	// and at most once.
	Misfit func(z []float64) float64
	// Gradient fills dst with the misfit's gradient, and returns the misfit or any
	// other finite number; +Inf rejects the step. The draws stay exact if it is only
	// an approximation, as long as it depends on z alone. Only Kicks need it.
	Gradient func(dst, z []float64) float64

	scratch []float64
}

// Step moves z, whose misfit is given, or leaves it if the proposal is rejected. It
// returns the misfit at z afterwards, the probability of accepting, and whether it did.
// It allocates only when z is longer than ever before.
func (r *Rotation) Step(z []float64, misfit float64, rng *rand.Rand) (after, probability float64, accepted bool) {
	n := len(z)
	if len(r.scratch) < 3*n {
		r.scratch = make([]float64, 3*n)
	}
	next, velocity, gradient := r.scratch[:n], r.scratch[n:2*n], r.scratch[2*n:3*n]
	copy(next, z)
	for i := range velocity {
		velocity[i] = rng.NormFloat64()
	}
	// Only the kicks change |z|² + |velocity|², so its growth is summed over them.
	part, growth := r.Angle/float64(max(r.Kicks, 1)), 0.0
	for kick := range r.Kicks {
		if kick == 0 {
			turn(next, velocity, part/2)
		} else {
			turn(next, velocity, part)
		}
		if !finite(r.Gradient(gradient, next)) {
			return misfit, 0, false
		}
		growth += part * (part*vec.Dot(gradient, gradient) - 2*vec.Dot(gradient, velocity))
		vec.Axpy(velocity, -part, gradient)
	}
	if r.Kicks > 0 {
		part /= 2
	}
	turn(next, velocity, part)
	if after = r.Misfit(next); finite(after) && finite(growth) {
		probability = math.Exp(min(misfit-after-growth/2, 0))
	}
	if rng.Float64() < probability {
		copy(z, next)
		return after, probability, true
	}
	return misfit, probability, false
}

func turn(z, velocity []float64, angle float64) {
	sin, cos := math.Sincos(angle)
	for i, v := range velocity {
		z[i], velocity[i] = cos*z[i]+sin*v, cos*v-sin*z[i]
	}
}
