package ctuq

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ctuq/internal/front"
)

// maxElements is the most numbers in a vector or a matrix that is made here: 1 GiB.
const maxElements = 1 << 27

// refuse stops a cell with an error. A compiled program panics, as it does when gonum's sizes disagree.
func refuse(format string, args ...any) {
	err := fmt.Errorf(format, args...)
	front.Raise(err)
	panic(err)
}

// Zeros returns n zeros.
func Zeros(n int) []float64 {
	if n < 0 || n > maxElements {
		refuse("a vector of %d numbers; expected 0 to %d", n, maxElements)
	}
	return make([]float64, n)
}

// Ones returns n ones.
func Ones(n int) []float64 { return Add(Zeros(n), 1) }

// Rand returns n random numbers, uniform between 0 and 1. The same seed gives the same numbers.
func Rand(n int, seed uint64) []float64 { return randomVector(n, seed, (*rand.Rand).Float64) }

// Randn returns n standard normal random numbers. The same seed gives the same numbers.
//
//	Hist(Add(3, Mul(0.5, Randn(1000, 1))))
func Randn(n int, seed uint64) []float64 { return randomVector(n, seed, (*rand.Rand).NormFloat64) }

func randomVector(n int, seed uint64, draw func(*rand.Rand) float64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 0x766563746f72))
	return Each(func(float64) float64 { return draw(rng) }, Zeros(n))
}

// Each returns f of every element of x.
//
//	Each(math.Sin, Linspace(0, 3, 4))
func Each(f func(float64) float64, x []float64) []float64 {
	y := make([]float64, len(x))
	for i, v := range x {
		y[i] = f(v)
	}
	return y
}

// Add returns the sum of vectors and numbers, element by element, as a new vector.
//
//	Add([]float64{1, 2}, []float64{10, 20}, 0.5)
func Add(terms ...any) []float64 { return elementwise("Add", floats.Add, terms) }

// Sub is like [Add], and returns a − b.
func Sub(a, b any) []float64 { return elementwise("Sub", floats.Sub, []any{a, b}) }

// Mul is like [Add], and returns the product, element by element.
func Mul(factors ...any) []float64 { return elementwise("Mul", floats.Mul, factors) }

// Div is like [Add], and returns a / b.
func Div(a, b any) []float64 { return elementwise("Div", floats.Div, []any{a, b}) }

// Dot returns the inner product of two vectors.
func Dot(a, b []float64) float64 {
	if len(a) != len(b) {
		refuse("Dot got vectors of %d and %d numbers; they must be equally long", len(a), len(b))
	}
	return floats.Dot(a, b)
}

// Norm returns the Euclidean length of a vector.
func Norm(x []float64) float64 { return floats.Norm(x, 2) }

func elementwise(call string, combine func(dst, x []float64), args []any) []float64 {
	args, vectors, n := results(args), make([][]float64, len(args)), -1
	for i, arg := range args {
		if _, isNumber := numberOf(arg); isNumber {
			continue
		}
		v, ok := vectorOf(arg)
		switch {
		case !ok:
			refuse("argument %d of %s has type %T; expected a slice of numbers or a number, and matrices have MatAdd and MatMul", i+1, call, arg)
		case n >= 0 && len(v) != n:
			refuse("%s got vectors of %d and %d numbers; they must be equally long", call, n, len(v))
		}
		vectors[i], n = v, len(v)
	}
	if n < 0 {
		refuse("%s got no vector; single numbers have + - * /", call)
	}
	result := make([]float64, n)
	for i, arg := range args {
		if x, isNumber := numberOf(arg); isNumber {
			vectors[i] = slices.Repeat([]float64{x}, n)
		}
		if i == 0 {
			copy(result, vectors[i])
		} else {
			combine(result, vectors[i])
		}
	}
	return result
}

// results drops the error that an inner call passed on, or stops with it.
func results(args []any) []any {
	args, err := front.Results(args)
	if err != nil {
		refuse("%w", err)
	}
	return args
}

func numberOf(v any) (float64, bool) {
	if r := reflect.ValueOf(v); r.CanFloat() || r.CanInt() || r.CanUint() {
		return r.Convert(reflect.TypeFor[float64]()).Float(), true
	}
	return 0, false
}

// vectorOf returns the numbers of a slice or a gonum vector, which may be its own.
func vectorOf(v any) ([]float64, bool) {
	switch v := v.(type) {
	case []float64:
		return v, true
	case mat.Vector:
		values := make([]float64, v.Len())
		for i := range values {
			values[i] = v.AtVec(i)
		}
		return values, true
	}
	list := reflect.ValueOf(v)
	if list.Kind() != reflect.Slice && list.Kind() != reflect.Array {
		return nil, false
	}
	values := make([]float64, list.Len())
	for i := range values {
		var ok bool
		if values[i], ok = numberOf(list.Index(i).Interface()); !ok {
			return nil, false
		}
	}
	return values, true
}
