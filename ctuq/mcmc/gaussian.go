package mcmc

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/internal/vec"
)

// A Gaussian approximates the posterior of the coordinates that a sampler moves.
type Gaussian struct {
	Mean      []float64
	Precision mat.Symmetric // the inverse of the covariance
}

// Prior returns g as a map from standard normal coefficients, which is also the
// form that [Density] takes.
func (g *Gaussian) Prior() (Prior, error) {
	f, err := g.factorize(len(g.Mean))
	if err != nil {
		return nil, err
	}
	return f, nil
}

// A factored Gaussian has the precision LLᵀ, and the values mean + L⁻ᵀ·white.
type factored struct {
	mean []float64
	l    vec.Matrix
}

func (g *Gaussian) factorize(size int) (*factored, error) {
	if g.Precision == nil || g.Precision.SymmetricDim() != size || len(g.Mean) != size {
		return nil, fmt.Errorf("mcmc: the sampler moves %d coordinates, so About needs %[1]d means (it has %d) and a %[1]d × %[1]d precision", size, len(g.Mean))
	}
	f := &factored{slices.Clone(g.Mean), vec.New(size, size)}
	for i := range size {
		for j := range i + 1 {
			f.l.Row(i)[j] = g.Precision.At(i, j)
		}
	}
	if !finite(floats.Sum(g.Mean)) || !vec.Cholesky(f.l) {
		return nil, errors.New("mcmc: About needs a finite mean and a positive definite precision")
	}
	return f, nil
}

func (f *factored) Terms() int { return len(f.mean) }
func (f *factored) Len() int   { return len(f.mean) }

func (f *factored) Apply(dst, white []float64) {
	copy(dst, white)
	vec.SolveVecT(f.l, dst)
	floats.Add(dst, f.mean)
}

func (f *factored) Adjoint(dst, values []float64) {
	copy(dst, values)
	vec.SolveVec(f.l, dst)
}

// whiten is the inverse of Apply.
func (f *factored) whiten(dst, values []float64) {
	clear(dst)
	for i, v := range values {
		vec.Axpy(dst[:i+1], v-f.mean[i], f.l.Row(i)[:i+1])
	}
}
