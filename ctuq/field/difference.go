package field

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"ctuq/ctuq/internal/markov"
)

// FiniteDifference returns the field on the square [−1, 1]² with reflecting sides,
// at the centres of n × n pixels, row by row from the top. There is one coefficient
// a pixel. SD holds at the middle, and the variance grows within 1/Tau of a side.
//
// With the five-point matrix A = I − Δ/τ² = UᵀU, a draw for a whole γ is
// ... U⁻¹U⁻ᵀU⁻¹z with γ factors. What remains of γ, and the cut after Terms
// Karhunen–Loève terms, act on A's eigenvectors, which are products of cosines.
func (m Matern) FiniteDifference(n int) (*Map, error) {
	m, err := m.resolveOn(n, maxSideFD)
	if err != nil {
		return nil, err
	}
	if m.Terms > n*n {
		return nil, fmt.Errorf("field: %d terms on %d × %d pixels; want at most one a pixel", m.Terms, n, n)
	}
	coupling := math.Pow(float64(n)/(2*m.Tau), 2)
	factor, ok := lapack64.Pbtrf(fivePoint(n, coupling))
	if !ok || coupling > 1e10 { // beyond that, rounding swamps the identity in A
		return nil, fmt.Errorf("field: Tau %g is too small for finite differences on %d × %d pixels; use Plane", m.Tau, n, n)
	}
	d := &difference{n: n, solves: int(m.Gamma), factor: factor, cosines: blas64.General(markov.Cosines(n))}
	d.setGains(m, coupling)
	d.scratch.New = func() any { return new(make([]float64, n*n)) }
	return &Map{terms: n * n, points: n * n, dim: 2, mean: m.Mean, linear: d}, nil
}

type difference struct {
	n       int
	solves  int
	factor  blas64.TriangularBand
	scale   float64
	cosines blas64.General // row k is the kth eigenvector along one axis
	gains   []float64      // one an eigenvector; nil if all would be 1
	scratch sync.Pool
}

// fivePoint returns the upper band of I + coupling × the Laplacian of the pixel graph.
func fivePoint(n int, coupling float64) blas64.SymmetricBand {
	a := blas64.SymmetricBand{Uplo: blas.Upper, N: n * n, K: n, Stride: n + 1, Data: make([]float64, n*n*(n+1))}
	link := func(i, offset int) {
		a.Data[i*a.Stride+offset] = -coupling
		a.Data[i*a.Stride] += coupling
		a.Data[(i+offset)*a.Stride] += coupling
	}
	for i := range n * n {
		a.Data[i*a.Stride]++
		if i%n < n-1 {
			link(i, 1)
		}
		if i/n < n-1 {
			link(i, n)
		}
	}
	return a
}

func (d *difference) setGains(m Matern, coupling float64) {
	n := d.n
	eigenvalues, order := make([]float64, n*n), make([]int, n*n)
	for i := range order {
		eigenvalues[i], order[i] = 1+coupling*(markov.Eigenvalue(i/n, n)+markov.Eigenvalue(i%n, n)), i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(eigenvalues[i], eigenvalues[j]) })
	gains, fraction, variance := make([]float64, n*n), m.Gamma-float64(d.solves), 0.0
	for _, i := range order[:cmp.Or(m.Terms, n*n)] {
		gains[i] = math.Pow(eigenvalues[i], -fraction/2)
		middle := d.cosines.Data[i/n*n+n/2] * d.cosines.Data[i%n*n+n/2]
		variance += middle * middle * math.Pow(eigenvalues[i], -m.Gamma)
	}
	d.scale = m.SD / math.Sqrt(variance)
	if fraction > 0 || m.Terms > 0 {
		d.gains = gains
	}
}

func (d *difference) apply(dst, white []float64) {
	floats.ScaleTo(dst, d.scale, white)
	for left := d.solves; left > 0; left-- {
		d.solve(dst, left%2 == 0)
	}
	d.filter(dst)
}

func (d *difference) adjoint(dst, values []float64) {
	floats.ScaleTo(dst, d.scale, values)
	d.filter(dst)
	for done := range d.solves {
		d.solve(dst, done%2 == 0)
	}
}

// solve replaces x by U⁻¹x, or by U⁻ᵀx.
func (d *difference) solve(x []float64, transposed bool) {
	t := blas.NoTrans
	if transposed {
		t = blas.Trans
	}
	blas64.Tbsv(t, d.factor, blas64.Vector{N: len(x), Inc: 1, Data: x})
}

// filter multiplies each eigenvector's part of x by its gain.
func (d *difference) filter(x []float64) {
	if d.gains == nil {
		return
	}
	scratch := d.scratch.Get().(*[]float64)
	defer d.scratch.Put(scratch)
	d.transformRows(*scratch, x, blas.NoTrans)
	d.transformRows(x, *scratch, blas.NoTrans)
	floats.Mul(x, d.gains)
	d.transformRows(*scratch, x, blas.Trans)
	d.transformRows(x, *scratch, blas.Trans)
}

// transformRows multiplies each row of src by the cosines, and makes it a column of dst.
func (d *difference) transformRows(dst, src []float64, t blas.Transpose) {
	for i := range d.n {
		blas64.Gemv(t, 1, d.cosines, blas64.Vector{N: d.n, Inc: 1, Data: src[i*d.n:]},
			0, blas64.Vector{N: d.n, Inc: d.n, Data: dst[i:]})
	}
}
