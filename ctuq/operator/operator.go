// Package operator has compiled linear forward models, for inverse problems that
// are set up in a notebook, where a loop written in a cell would be slow.
//
// An [Operator] A comes from [Blur], [BlurImage] or [Linear]. For data y = Au + noise
// it gives the misfit and the gradient that mcmc.Bayes takes, and the simulation
// that a posterior predictive check takes.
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
}

func newOperator(name string, rows, columns int, forward, adjoint func(dst, src []float64)) *Operator {
	return &Operator{name, rows, columns, forward, adjoint, newPool(rows)}
}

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
	a.checkUnknowns(u)
	y := make([]float64, a.rows)
	a.forward(y, u)
	return y
}

// Adjoint returns Aᵀy.
func (a *Operator) Adjoint(y []float64) []float64 {
	a.checkReadings(y)
	u := make([]float64, a.columns)
	a.adjoint(u, y)
	return u
}

// Measure returns Au plus independent normal noise of standard deviation sd.
func (a *Operator) Measure(u []float64, sd float64, seed uint64) []float64 {
	return a.Simulation(sd)(u, rand.New(rand.NewPCG(seed, 0x6e6f697365)))
}

// Simulation returns Measure as the function that Chains.Predict takes.
func (a *Operator) Simulation(sd float64) func(u []float64, rng *rand.Rand) []float64 {
	if sd != 0 {
		checkNoise(sd)
	}
	return func(u []float64, rng *rand.Rand) []float64 {
		y := a.Apply(u)
		for i := range y {
			y[i] += sd * rng.NormFloat64()
		}
		return y
	}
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
