package inverse

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/operator"
)

// A domain is what is known of the unknowns. Zeros are not known.
type domain struct {
	size   int
	radius float64 // half the side, if they are a square image
}

// side returns the side of the square that the unknowns fill, or 0 if there is none.
func (d domain) side() int {
	if side := int(math.Sqrt(float64(d.size))); side*side == d.size {
		return side
	}
	return 0
}

// A forward is a Model's Forward. Its functions are safe for concurrent use.
type forward struct {
	domain
	readings int
	name     string
	linear   bool
	own      *operator.Function // if the user wrote it

	apply func(dst, u []float64)
	pull  func(dst, u, w []float64) // the Jacobian's transpose times w; nil if it is not known
}

func forwardOf(v any, readings int) (*forward, error) {
	switch f := v.(type) {
	case nil:
		return &forward{
			domain: domain{size: readings}, name: "identity", linear: true,
			apply: func(dst, u []float64) { copy(dst, u) }, pull: func(dst, _, w []float64) { copy(dst, w) },
		}, nil
	case *operator.Operator:
		if f == nil {
			return nil, errors.New("the model's Forward is a nil Operator")
		}
		rows, columns := f.Dims()
		return &forward{
			domain: domain{columns, f.Radius()}, readings: rows, name: f.String(), linear: true,
			apply: f.ApplyTo, pull: func(dst, _, w []float64) { f.AdjointTo(dst, w) },
		}, nil
	case [][]float64:
		if len(f) == 0 || len(f[0]) == 0 || slices.ContainsFunc(f, func(row []float64) bool { return len(row) != len(f[0]) }) {
			return nil, errors.New("the model's Forward is empty, or has rows of different lengths")
		}
		return forwardOf(mat.NewDense(len(f), len(f[0]), slices.Concat(f...)), readings)
	case mat.Dense:
		return forwardOf(&f, readings)
	case mat.Matrix:
		a, err := operator.Linear(f)
		if err != nil {
			return nil, err
		}
		return forwardOf(a, readings)
	case func(u []float64) []float64:
		return ownForward(operator.Function{Apply: f})
	case operator.Function:
		return ownForward(f)
	}
	return nil, fmt.Errorf("the model's Forward has type %T; expected an Operator, a mat.Matrix, a Function or a func(u []float64) []float64", v)
}

// ownForward gives the user's functions copies, which they may change or return. A result
// of the wrong length becomes NaN, of which the chains warn.
func ownForward(own operator.Function) (*forward, error) {
	if own.Apply == nil || own.Unknowns < 0 || !(own.Radius >= 0) {
		return nil, errors.New("the model's Forward has no function to Apply, or a negative size")
	}
	take := func(dst, result []float64) {
		if copy(dst, result); len(result) != len(dst) {
			floats.AddConst(math.NaN(), dst)
		}
	}
	f := &forward{domain: domain{own.Unknowns, own.Radius}, name: own.String(), own: &own}
	f.apply = func(dst, u []float64) { take(dst, own.Apply(slices.Clone(u))) }
	if own.Gradient != nil {
		f.pull = func(dst, u, w []float64) { take(dst, own.Gradient(slices.Clone(u), slices.Clone(w))) }
	}
	return f, nil
}

// connect checks the sizes of f and of the prior, and lets each learn the other's.
func (f *forward) connect(p *prior) error {
	if f.size != 0 && f.size != p.size {
		return fmt.Errorf("the prior has %d unknowns, but the forward model (%s) takes %d; they must agree", p.size, f.name, f.size)
	}
	f.size, p.radius = p.size, cmp.Or(f.radius, p.radius)
	if p.radius > 0 && p.side() == 0 {
		return fmt.Errorf("the forward model takes a square image, which %d unknowns do not fill", p.size)
	}
	if f.own == nil {
		f.readings = cmp.Or(f.readings, p.size)
		return nil
	}
	u, v := make([]float64, p.size), make([]float64, p.terms)
	p.guess(v, 0, newRand(0))
	p.newMap().apply(u, v)
	if f.readings = len(f.own.Apply(slices.Clone(u))); f.readings == 0 {
		return errors.New("the forward function returned no readings")
	}
	if f.pull != nil {
		if n := len(f.own.Gradient(u, make([]float64, f.readings))); n != p.size {
			return fmt.Errorf("the forward model's Gradient returned %d numbers for %d unknowns; want one for each", n, p.size)
		}
	}
	return nil
}
