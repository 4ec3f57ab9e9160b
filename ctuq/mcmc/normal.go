package mcmc

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/internal/vec"
)

// Normal is a prior of normal unknowns: independent ones, one for each Mean and SD, or
// ones with the covariance Cov.
type Normal struct {
	Mean, SD []float64
	Cov      mat.Matrix // symmetric and positive definite; it replaces SD
}

// Prior returns n as a [Prior]. A slice that is left out means zeros or ones.
func (n Normal) Prior() (Prior, error) {
	if n.Cov != nil {
		return n.correlated()
	}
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

// asymmetry is the difference between two mirrored correlations that rounding explains.
const asymmetry = 1e-6

func (n Normal) correlated() (Prior, error) {
	size, columns := n.Cov.Dims()
	switch {
	case len(n.SD) > 0:
		return nil, errors.New("mcmc: a Normal with both SD and Cov; give one of them")
	case size != columns || size == 0:
		return nil, fmt.Errorf("mcmc: the covariance is %d × %d; want a square matrix", size, columns)
	case len(n.Mean) != 0 && len(n.Mean) != size:
		return nil, fmt.Errorf("mcmc: a Normal with %d means and a %d × %[2]d covariance; want a mean for each of its unknowns", len(n.Mean), size)
	case !finite(floats.Sum(n.Mean)):
		return nil, errors.New("mcmc: a Normal's means must be finite")
	}
	p := correlated{make([]float64, size), vec.Matrix(mat.DenseCopyOf(n.Cov).RawMatrix())}
	copy(p.mean, n.Mean)
	for i := range size {
		if v := p.root.At(i, i); !(v > 0) || !finite(v) {
			return nil, fmt.Errorf("mcmc: the covariance has the variance %g at (%d, %[2]d); want a positive number", v, i)
		}
		for j := range i {
			if a, b := p.root.At(i, j), p.root.At(j, i); !(math.Abs(a-b) <= asymmetry*math.Sqrt(p.root.At(i, i)*p.root.At(j, j))) {
				return nil, fmt.Errorf("mcmc: the covariance has %g at (%d, %d) but %g at (%[3]d, %[2]d); want a symmetric matrix", a, i, j, b)
			}
		}
	}
	if vec.Cholesky(p.root) {
		return p, nil
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(size, mat.DenseCopyOf(n.Cov).RawMatrix().Data), false) {
		return nil, errors.New("mcmc: the covariance is not positive definite")
	}
	values := eigen.Values(nil)
	return nil, fmt.Errorf("mcmc: the covariance is not positive definite: its eigenvalues run from %.3g to %.3g; if rounding is the cause, add a little to its diagonal", values[0], values[size-1])
}

// correlated has the covariance root·rootᵀ.
type correlated struct {
	mean []float64
	root vec.Matrix
}

func (p correlated) Terms() int { return len(p.mean) }
func (p correlated) Len() int   { return len(p.mean) }

func (p correlated) Apply(dst, white []float64) {
	vec.MulVec(dst, p.root, white)
	floats.Add(dst, p.mean)
}

func (p correlated) Adjoint(dst, values []float64) { vec.MulVecT(dst, p.root, values) }
