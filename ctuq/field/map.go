package field

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// A Map is a field on a grid: an affine map from white coefficients to values.
// It is safe for concurrent use, and Apply and Adjoint do not allocate.
type Map struct {
	terms, points int
	dim           int
	mean          float64
	linear        linear
}

// linear is a Map without its mean.
type linear interface {
	apply(dst, white []float64)
	adjoint(dst, values []float64)
}

// Terms returns the number of white coefficients.
func (f *Map) Terms() int { return f.terms }

// Len returns the number of values.
func (f *Map) Len() int { return f.points }

// Dim returns 1 for a field on the circle, and 2 for one in the plane.
func (f *Map) Dim() int { return f.dim }

// Apply fills dst with the field that the coefficients give. It panics unless
// len(dst) is Len and len(white) is Terms.
func (f *Map) Apply(dst, white []float64) {
	f.check(dst, white)
	f.linear.apply(dst, white)
	if f.mean != 0 {
		floats.AddConst(f.mean, dst)
	}
}

// Adjoint fills dst with the transpose of Apply's linear part times values. It
// turns a gradient with respect to the values into one with respect to the
// coefficients. It panics unless len(dst) is Terms and len(values) is Len.
func (f *Map) Adjoint(dst, values []float64) {
	f.check(values, dst)
	f.linear.adjoint(dst, values)
}

// Amplitudes returns the factors that the terms of f's Fourier series would have with the
// Gamma, Tau and SD of m. Their ratios to its own turn f into that field.
func (f *Map) Amplitudes(m Matern) ([]float64, error) {
	m, err := m.Resolve()
	if err != nil {
		return nil, err
	}
	series, ok := f.linear.(interface{ frequency(k int) float64 })
	if !ok {
		return nil, errors.New("field: a field of finite differences is no Fourier series; use Circle or Plane")
	}
	m.Terms = f.terms
	return m.amplitudes(series.frequency), nil
}

// Draw returns the values of one random field.
func (f *Map) Draw(rng *rand.Rand) []float64 {
	white, values := make([]float64, f.terms), make([]float64, f.points)
	for i := range white {
		white[i] = rng.NormFloat64()
	}
	f.Apply(values, white)
	return values
}

func (f *Map) String() string {
	return fmt.Sprintf("field of %d values from %d coefficients", f.points, f.terms)
}

func (f *Map) check(values, white []float64) {
	if len(values) != f.points || len(white) != f.terms {
		panic(fmt.Sprintf("field: %d values and %d coefficients; want %d and %d", len(values), len(white), f.points, f.terms))
	}
}
