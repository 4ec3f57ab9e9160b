package mcmc

import (
	"errors"
	"fmt"
	"math"
	"slices"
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
	return Problem{
		Blocks: []Block{{Name: "white", Size: prior.Terms()}},
		Names:  Indexed("u", prior.Len()),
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

// Normal is a prior of independent normal unknowns, one for each Mean and SD.
type Normal struct{ Mean, SD []float64 }

// Prior returns n as a [Prior]. A slice that is left out means zeros or ones.
func (n Normal) Prior() (Prior, error) {
	size := max(len(n.Mean), len(n.SD))
	p := independent{slices.Clone(n.Mean), slices.Clone(n.SD)}
	if len(n.Mean) == 0 {
		p.mean = make([]float64, size)
	}
	if len(n.SD) == 0 {
		p.sd = slices.Repeat([]float64{1}, size)
	}
	if size == 0 || len(p.mean) != len(p.sd) {
		return nil, fmt.Errorf("mcmc: a Normal with %d means and %d sds; want one of each for every unknown", len(n.Mean), len(n.SD))
	}
	for i, sd := range p.sd {
		if !(sd > 0) || !finite(sd) || !finite(p.mean[i]) {
			return nil, fmt.Errorf("mcmc: unknown %d has mean %g and sd %g; want finite numbers and a positive sd", i, p.mean[i], sd)
		}
	}
	return p, nil
}

type independent struct{ mean, sd []float64 }

func (p independent) Terms() int { return len(p.sd) }
func (p independent) Len() int   { return len(p.sd) }

func (p independent) Apply(dst, white []float64) {
	for i, z := range white {
		dst[i] = p.mean[i] + p.sd[i]*z
	}
}

func (p independent) Adjoint(dst, values []float64) {
	for i, v := range values {
		dst[i] = p.sd[i] * v
	}
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
