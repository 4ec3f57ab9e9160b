// Package operator has compiled forward models, for inverse problems that
// are set up in a notebook, where a loop written in a cell would be slow.
//
// A linear [Operator] A comes from [Blur], [BlurImage], [Heat], [Linear], [Sparse] or
// [New]. It gives its matrix, its singular values and a Picard plot. For data
// y = Au + noise it also gives the misfit and the gradient that mcmc.Bayes takes, and
// the simulation that a posterior predictive check takes.
//
// A [Function], such as [Conductivity], is a forward model that need not be linear.
package operator

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"ctuq/internal/front"
)

// An Operator is a linear map from unknowns to readings. It is safe for concurrent
// use. An argument of the wrong length stops a cell with an error, and panics in a
// compiled program.
type Operator struct {
	name             string
	rows, columns    int
	forward, adjoint func(dst, src []float64)
	residuals        *sync.Pool
	radius           float64 // of the unknowns, if they are an image
}

func newOperator(name string, rows, columns int, forward, adjoint func(dst, src []float64)) *Operator {
	return &Operator{name, rows, columns, forward, adjoint, newPool(rows), 0}
}

// New returns the operator of a linear map and its transpose, which fill dst and must be
// safe for concurrent use. It refuses a pair that fails a test on random vectors.
func New(name string, rows, columns int, forward, adjoint func(dst, src []float64)) (*Operator, error) {
	if err := checkDims(rows, columns); err != nil {
		return nil, err
	}
	if forward == nil || adjoint == nil {
		return nil, errors.New("operator: New needs both a forward map and its adjoint")
	}
	a, rng := newOperator(name, rows, columns, forward, adjoint), noiseStream(0)
	u, w := addNoise(make([]float64, columns), 1, rng), addNoise(make([]float64, rows), 1, rng)
	au, aw := a.Apply(u), a.Adjoint(w)
	const rounding = 1e-6
	if left, right := floats.Dot(au, w), floats.Dot(u, aw); !(math.Abs(left-right) <= rounding*floats.Norm(au, 2)) {
		return nil, fmt.Errorf("operator: for random u and w, ⟨Au, w⟩ is %.6g but ⟨u, Aᵀw⟩ is %.6g; the adjoint must be the transpose of the forward map", left, right)
	}
	return a, nil
}

func checkDims(rows, columns int) error {
	if min(rows, columns) < 1 || max(rows, columns) > maxLength {
		return fmt.Errorf("operator: the matrix is %d × %d; want at least one row and one column, and at most %d", rows, columns, maxLength)
	}
	return nil
}

// OnImage returns a copy of the operator whose unknowns are a square image over
// [−radius, radius]², row by row from the top. Figures then draw them so.
func (a *Operator) OnImage(radius float64) (*Operator, error) {
	if side := int(math.Sqrt(float64(a.columns))); side*side != a.columns || !(radius > 0) || math.IsInf(radius, 0) {
		return nil, fmt.Errorf("operator: an image of %d pixels and radius %g; want a square number and a positive length", a.columns, radius)
	}
	b := *a
	b.radius = radius
	return &b, nil
}

// Radius returns half the side of the image that the unknowns are, or 0 if they are none.
func (a *Operator) Radius() float64 { return a.radius }

func newPool(n int) *sync.Pool {
	return &sync.Pool{New: func() any { return new(make([]float64, n)) }}
}

// Dims returns the numbers of readings and of unknowns.
func (a *Operator) Dims() (rows, columns int) { return a.rows, a.columns }

func (a *Operator) String() string {
	return fmt.Sprintf("%s from %d unknowns to %d readings", a.name, a.columns, a.rows)
}

// Apply returns Au.
func (a *Operator) Apply(u []float64) []float64 {
	y := make([]float64, a.rows)
	a.ApplyTo(y, u)
	return y
}

// ApplyTo sets dst to Au, without allocating.
func (a *Operator) ApplyTo(dst, u []float64) {
	a.checkUnknowns(u)
	a.checkReadings(dst)
	a.forward(dst, u)
}

// Adjoint returns Aᵀy.
func (a *Operator) Adjoint(y []float64) []float64 {
	u := make([]float64, a.columns)
	a.AdjointTo(u, y)
	return u
}

// AdjointTo sets dst to Aᵀy, without allocating.
func (a *Operator) AdjointTo(dst, y []float64) {
	a.checkReadings(y)
	a.checkUnknowns(dst)
	a.adjoint(dst, y)
}

// Measure returns Au plus independent normal noise of standard deviation sd.
func (a *Operator) Measure(u []float64, sd float64, seed uint64) []float64 {
	return a.Simulation(sd)(u, noiseStream(seed))
}

func noiseStream(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x6e6f697365)) }

func addNoise(y []float64, sd float64, rng *rand.Rand) []float64 {
	for i := range y {
		y[i] += sd * rng.NormFloat64()
	}
	return y
}

// Simulation returns Measure as the function that Chains.Predict takes.
func (a *Operator) Simulation(sd float64) func(u []float64, rng *rand.Rand) []float64 {
	if sd != 0 {
		checkNoise(sd)
	}
	return func(u []float64, rng *rand.Rand) []float64 { return addNoise(a.Apply(u), sd, rng) }
}

// Misfit returns the function |Au − data|²/(2·sd²) of u. NaN masks a reading.
func (a *Operator) Misfit(data []float64, sd float64) func(u []float64) float64 {
	residual := a.residual(data, sd)
	return func(u []float64) float64 {
		r := residual(u)
		defer a.residuals.Put(r)
		return floats.Dot(*r, *r) / (2 * sd * sd)
	}
}

// Gradient returns the function that sets dst to the gradient of Misfit at u.
func (a *Operator) Gradient(data []float64, sd float64) func(dst, u []float64) {
	residual := a.residual(data, sd)
	return func(dst, u []float64) {
		a.checkUnknowns(dst)
		r := residual(u)
		defer a.residuals.Put(r)
		floats.Scale(1/(sd*sd), *r)
		a.adjoint(dst, *r)
	}
}

// residual returns the function Au − data of u, whose result belongs to a.residuals.
func (a *Operator) residual(data []float64, sd float64) func(u []float64) *[]float64 {
	a.checkReadings(data)
	checkNoise(sd)
	data = slices.Clone(data)
	var masked []int
	for i, v := range data {
		if math.IsInf(v, 0) {
			fail(fmt.Errorf("operator: reading %d is %g; want a finite number, or NaN to mask it", i, v))
		}
		if math.IsNaN(v) {
			masked = append(masked, i)
		}
	}
	if len(masked) == len(data) {
		fail(errors.New("operator: every reading is NaN; want some that are not masked"))
	}
	return func(u []float64) *[]float64 {
		a.checkUnknowns(u)
		r := a.residuals.Get().(*[]float64)
		a.forward(*r, u)
		floats.Sub(*r, data)
		for _, i := range masked {
			(*r)[i] = 0
		}
		return r
	}
}

func (a *Operator) checkUnknowns(u []float64) {
	if len(u) != a.columns {
		fail(fmt.Errorf("operator: %d unknowns given to a %v; make the prior's Points agree with it", len(u), a))
	}
}

func (a *Operator) checkReadings(y []float64) {
	if len(y) != a.rows {
		fail(fmt.Errorf("operator: %d readings given to a %v; want %d", len(y), a, a.rows))
	}
}

func checkNoise(sd float64) {
	if !(sd > 0) || math.IsInf(sd, 0) {
		fail(fmt.Errorf("operator: the noise's standard deviation is %g; want a positive number", sd))
	}
}

func fail(err error) {
	front.Raise(err)
	panic(err)
}
