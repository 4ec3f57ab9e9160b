package laplace

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/internal/vec"
)

// Dense is a [Curvature] that is held whole, and solved by Cholesky's method. It keeps
// its last factor, so it is not safe for concurrent use.
type Dense struct {
	h, factor vec.Matrix
	damping   float64 // of the factor; NaN before the first
	definite  bool
}

// NewDense returns the curvature h, which it copies.
func NewDense(h mat.Symmetric) *Dense {
	n := h.SymmetricDim()
	d := &Dense{h: vec.New(n, n), factor: vec.New(n, n), damping: math.NaN()}
	d.Matrix().CopySym(h)
	return d
}

// Matrix returns H, which must not be changed.
func (d *Dense) Matrix() *mat.SymDense { return mat.NewSymDense(d.h.Rows, d.h.Data) }

// Solve sets dst so that (H + damping·diag H) dst = rhs. It returns false if that
// matrix is not positive definite.
func (d *Dense) Solve(dst, rhs []float64, damping float64) bool {
	if !d.factorize(damping) {
		return false
	}
	copy(dst, rhs)
	vec.SolveVec(d.factor, dst)
	vec.SolveVecT(d.factor, dst)
	return true
}

// LogDet returns the logarithm of H's determinant, or NaN if H is not positive definite.
func (d *Dense) LogDet() float64 {
	if !d.factorize(0) {
		return math.NaN()
	}
	return vec.LogDet(d.factor)
}

func (d *Dense) factorize(damping float64) bool {
	if damping == d.damping {
		return d.definite
	}
	for i := range d.h.Rows {
		row := d.factor.Row(i)
		for j := range i + 1 {
			row[j] = d.h.At(j, i) // gonum keeps the upper triangle, and vec reads the lower
		}
		row[i] *= 1 + damping
	}
	d.damping, d.definite = damping, vec.Cholesky(d.factor)
	return d.definite
}
