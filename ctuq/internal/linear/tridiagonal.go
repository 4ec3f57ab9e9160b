package linear

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
)

// A Tridiagonal is a positive semidefinite matrix K as QTQᵀ, with Q orthogonal and T
// tridiagonal. Then I + ρK is factored for any ρ in a time in proportion to its side,
// as it would be with eigenvectors, which cost many times more to find.
type Tridiagonal struct {
	diagonal, below []float64  // below[i] is T's entry (i, i−1)
	mirrors         vec.Matrix // Q is the product of the reflections I − vvᵀ, v = Row(i)[:i]
	norm            float64
}

// Reduce takes over k, of which it reads the lower triangle, and reduces it by
// Householder's reflections.
func Reduce(ctx context.Context, k vec.Matrix) (*Tridiagonal, error) {
	n := k.Rows
	t := &Tridiagonal{diagonal: make([]float64, n), below: make([]float64, n), mirrors: k}
	// Each reflection changes the rest by −vwᵀ − wvᵀ. That is put off until the next
	// one reads the rows, so that the matrix passes through the cache once for each.
	v, w, next := make([]float64, n), make([]float64, n), make([]float64, n)
	update := func(i int) []float64 {
		row := k.Row(i)[:i+1]
		vec.Axpy(row, -v[i], w[:i+1])
		vec.Axpy(row, -w[i], v[:i+1])
		return row
	}
	for i := n - 1; i >= 0; i-- {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		row := update(i)
		mirror := row[:i]
		t.diagonal[i], t.below[i] = row[i], reflection(mirror)
		t.norm = max(t.norm, math.Abs(t.diagonal[i])+2*math.Abs(t.below[i]))
		for j := range i {
			row := update(j)
			next[j] = vec.Dot(row, mirror[:j+1])
			vec.Axpy(next[:j], mirror[j], row[:j])
		}
		vec.Axpy(next[:i], -vec.Dot(next[:i], mirror)/2, mirror)
		v, w, next = mirror, next, w
	}
	return t, nil
}

// reflection replaces x by the v for which (I − vvᵀ)x is zero but for its last entry,
// which it returns.
func reflection(x []float64) float64 {
	norm := floats.Norm(x, 2)
	if norm < 1e-290 {
		clear(x)
		return 0
	}
	last := len(x) - 1
	floats.Scale(1/norm, x)
	sign := math.Copysign(1, x[last])
	x[last] += sign
	floats.Scale(1/math.Sqrt(math.Abs(x[last])), x)
	return -sign * norm
}

// Into replaces x by Qᵀx.
func (t *Tridiagonal) Into(x []float64) {
	for i := len(x) - 1; i > 0; i-- {
		t.reflect(x[:i])
	}
}

// Back replaces x by Qx.
func (t *Tridiagonal) Back(x []float64) {
	for i := 1; i < len(x); i++ {
		t.reflect(x[:i])
	}
}

func (t *Tridiagonal) reflect(x []float64) {
	v := t.mirrors.Row(len(x))[:len(x)]
	vec.Axpy(x, -vec.Dot(v, x), v)
}

// A Shifted is I + ρT as LDLᵀ, with ones on the diagonal of L.
type Shifted struct {
	Pivots []float64 // D
	below  []float64 // L's entries (i, i−1)
}

// Shift sets s to I + ρT. It returns false if ρ is so large that the rounding in T
// would change the smallest eigenvalue by more than about a hundredth.
func (t *Tridiagonal) Shift(s *Shifted, rho float64) bool {
	const rounding = 2e-14 // a hundred times that of one number
	if n := len(t.diagonal); len(s.Pivots) != n {
		s.Pivots, s.below = make([]float64, n), make([]float64, n)
	}
	// All eigenvalues pass the margin if the pivots stay positive when it is taken off.
	margin, pivot, lowered := rounding*rho*t.norm, 1.0, 1.0
	for i, d := range t.diagonal {
		b := rho * t.below[i]
		s.below[i] = b / pivot
		pivot, lowered = 1+rho*d-b*s.below[i], 1+rho*d-margin-b*b/lowered
		if s.Pivots[i] = pivot; !(lowered > 0) {
			return false
		}
	}
	return true
}

// LogDet returns the logarithm of the determinant.
func (s *Shifted) LogDet() float64 {
	sum, product := 0.0, 1.0
	for _, p := range s.Pivots {
		if product *= p; product > 1e150 {
			sum, product = sum+math.Log(product), 1
		}
	}
	return sum + math.Log(product)
}

// Forward replaces x by L⁻¹x, and returns xᵀ(I + ρT)⁻¹x for the x that it was given.
func (s *Shifted) Forward(x []float64) (form float64) {
	before := 0.0
	for i, p := range s.Pivots {
		before = x[i] - s.below[i]*before
		x[i] = before
		form += before * before / p
	}
	return form
}

// Backward replaces x by L⁻ᵀD⁻¹x, which after Forward solves the system.
func (s *Shifted) Backward(x []float64) {
	carried := 0.0
	for i := len(x) - 1; i >= 0; i-- {
		x[i] = x[i]/s.Pivots[i] - carried
		carried = s.below[i] * x[i]
	}
}
