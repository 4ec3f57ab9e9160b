package mcmc

import (
	"errors"
	"math"
)

// A Prior is a map from independent standard normal coefficients to the unknown's
// values. It must be affine, and safe for concurrent use. A *field.Map is one.
type Prior interface {
	Terms() int                    // the number of coefficients
	Len() int                      // the number of values
	Apply(dst, white []float64)    // from coefficients to values
	Adjoint(dst, values []float64) // the transpose of Apply's linear part
}

// Bayes returns the posterior whose density is the prior's times exp(−misfit(u)).
// The chains move the prior's coefficients, and record its values as u[0], u[1], ...
//
// The gradient may be nil; it adds the misfit's derivatives with respect to u to
// dst, which holds zeros. Parallel chains call both functions, each with its own u.
func Bayes(prior Prior, misfit func(u []float64) float64, gradient func(dst, u []float64)) Problem {
	if prior == nil || misfit == nil {
		return Problem{Err: errors.New("mcmc: the prior or the misfit is nil; Bayes needs both")}
	}
	var images map[string]float64
	if f, ok := prior.(interface{ Dim() int }); ok && f.Dim() == 2 {
		images = map[string]float64{"u": 1}
	}
	return Problem{
		Blocks: []Block{{Name: "white", Size: prior.Terms()}},
		Names:  Indexed("u", prior.Len()),
		Images: images,
		NewModel: func() Model {
			u, slope := make([]float64, prior.Len()), make([]float64, prior.Len())
			m := Model{Report: prior.Apply, Misfit: func(x []float64) float64 {
				prior.Apply(u, x)
				return misfit(u)
			}}
			if gradient != nil {
				m.Gradient = func(dst, x []float64) float64 {
					prior.Apply(u, x)
					copy(slope, u) // a misfit may use its argument as scratch
					value := misfit(slope)
					clear(slope)
					gradient(slope, u)
					prior.Adjoint(dst, slope)
					return value
				}
			}
			return m
		},
	}
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
