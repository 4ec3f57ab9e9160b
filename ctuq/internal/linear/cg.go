// Package linear solves symmetric positive definite systems that are too large to
// factor, or that must be solved for many shifts.
package linear

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
)

// CG is the method of conjugate gradients for Hx = b. It owns scratch memory.
//
// It stops on the error e in H's own norm, eᵀHe. If H is a precision, that bounds the
// squared error of every linear function of x, in its standard deviations.
type CG struct {
	Times        func(dst, x []float64) // sets dst to Hx
	Precondition func(dst, r []float64) // sets dst to about H⁻¹r; nil for none
	// It stops once eᵀHe is below Absolute, or below Relative times what it was at first.
	Absolute, Relative float64
	Limit              int // of the steps; if zero, enough for any matrix that rounding leaves solvable

	scratch, falls []float64
}

const (
	// The error is estimated by its fall over the last steps (Hestenes and Stiefel,
	// 1952): this many, or a quarter of all if that is more, since slow progress hides it.
	leastWindow = 5
	// In exact arithmetic n steps do. Rounding asks for more where H is ill-conditioned.
	stepsPerUnknown, spareSteps = 10, 1000
)

// Solve improves x, and reports whether it has converged.
func (c *CG) Solve(ctx context.Context, x, b []float64) bool {
	n := len(x)
	if len(c.scratch) != 4*n {
		c.scratch = make([]float64, 4*n)
	}
	r, z, p, hp := c.scratch[:n], c.scratch[n:2*n], c.scratch[2*n:3*n], c.scratch[3*n:]
	if c.Precondition == nil {
		z = r
	}
	c.Times(hp, x)
	floats.SubTo(r, b, hp)
	clear(p)
	c.falls = c.falls[:0]
	for before, total := 1.0, 0.0; len(c.falls) < cmp.Or(c.Limit, stepsPerUnknown*n+spareSteps) && ctx.Err() == nil; {
		if c.Precondition != nil {
			c.Precondition(z, r)
		}
		rz := vec.Dot(r, z)
		if total > 0 && rz < 1e-30*before || rz == 0 {
			return true
		}
		floats.AddScaledTo(p, z, rz/before, p)
		c.Times(hp, p)
		length := rz / vec.Dot(p, hp)
		if !(length > 0 && length*rz < 1e300) {
			return false
		}
		vec.Axpy(x, length, p)
		vec.Axpy(r, -length, hp)
		before, total, c.falls = rz, total+length*rz, append(c.falls, length*rz)
		if k := len(c.falls); k >= leastWindow && floats.Sum(c.falls[k-max(leastWindow, k/4):]) <= max(c.Absolute, c.Relative*total) {
			return true
		}
	}
	return false
}
