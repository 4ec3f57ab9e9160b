// Package vec is the dense linear algebra of a fit, with AVX2 and AVX-512 kernels.
// It covers the few operations on which a fit spends its time, for sizes from tens
// to a few thousand, where gonum's pure Go is several times slower.
//
// Nothing here allocates or starts a goroutine, apart from New and Clone. An output
// must not overlap an input unless its function says so. A mismatch of sizes panics.
package vec

import "fmt"

// A Matrix holds element (i, j) at Data[i*Stride+j]. It converts to and from gonum's
// blas64.General.
type Matrix struct {
	Rows, Cols int
	Data       []float64
	Stride     int
}

// New returns a matrix of zeros.
func New(rows, cols int) Matrix { return Matrix{rows, cols, make([]float64, rows*cols), cols} }

// At returns element (i, j).
func (m Matrix) At(i, j int) float64 { return m.Data[i*m.Stride+j] }

// Row returns row i, sharing its storage.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Stride:][:m.Cols:m.Cols] }

// Block returns the rows × cols elements from (i, j) on, sharing their storage.
func (m Matrix) Block(i, j, rows, cols int) Matrix {
	if min(i, j, rows, cols) < 0 || i+rows > m.Rows || j+cols > m.Cols {
		panic(fmt.Sprintf("vec: no block of %d × %d at (%d, %d) in %d × %d", rows, cols, i, j, m.Rows, m.Cols))
	}
	if rows == 0 || cols == 0 {
		return Matrix{Rows: rows, Cols: cols}
	}
	return Matrix{rows, cols, m.Data[i*m.Stride+j:][:(rows-1)*m.Stride+cols], m.Stride}
}

// Clone returns a copy with storage of its own.
func (m Matrix) Clone() Matrix {
	c := New(m.Rows, m.Cols)
	for i := range m.Rows {
		copy(c.Row(i), m.Row(i))
	}
	return c
}

// Clear sets every element to zero.
func (m Matrix) Clear() {
	for i := range m.Rows {
		clear(m.Row(i))
	}
}

// require panics unless m is rows × cols and its storage holds it. The assembly
// checks no bounds, so this does it for them.
func (m Matrix) require(rows, cols int) {
	if m.Rows != rows || m.Cols != cols {
		panic(fmt.Sprintf("vec: a matrix is %d × %d; expected %d × %d", m.Rows, m.Cols, rows, cols))
	}
	if min(rows, cols) < 0 || rows > 0 && cols > 0 && (m.Stride < cols || len(m.Data) < (rows-1)*m.Stride+cols) {
		panic(fmt.Sprintf("vec: %d values at stride %d do not hold %d × %d", len(m.Data), m.Stride, rows, cols))
	}
}

func requireSameLength(x, y []float64) {
	if len(x) != len(y) {
		panic("vec: two vectors differ in length")
	}
}

// Dot returns Σ x[i]·y[i].
func Dot(x, y []float64) float64 {
	requireSameLength(x, y)
	return dot(x, y)
}

// Axpy adds alpha·x to y.
func Axpy(y []float64, alpha float64, x []float64) {
	requireSameLength(x, y)
	axpy(y, alpha, x)
}

// Exp sets dst[i] to exp(x[i]), to two units in the last place. dst may be x.
func Exp(dst, x []float64) {
	requireSameLength(dst, x)
	exp(dst, x)
}

// Filter sets dst[i] to Σ taps[l]·x[i+l]. x has len(dst) + len(taps) − 1 values.
func Filter(dst, x, taps []float64) {
	if len(taps) == 0 || len(x) != len(dst)+len(taps)-1 {
		panic(fmt.Sprintf("vec: %d taps on %d values do not give %d", len(taps), len(x), len(dst)))
	}
	clear(dst)
	// The rows of this matrix overlap: each is x, one place further on.
	combine(dst, 1, 1, x, 1, len(taps), taps, 1)
}

// Cubic sets dst[i] to c[0] + c[1]·x[i] + c[2]·x[i]² + c[3]·x[i]³ − y[i]. A nil y
// counts as zeros. dst may be x or y.
func Cubic(dst, x, y []float64, c [4]float64) {
	requireSameLength(dst, x)
	weight := -1.0
	if y == nil {
		y, weight = x, 0
	}
	requireSameLength(dst, y)
	cubic(dst, x, y, weight, c[0], c[1], c[2], c[3])
}

// MulVec sets y to A x.
func MulVec(y []float64, a Matrix, x []float64) {
	a.require(len(y), len(x))
	if len(x) == 0 {
		clear(y)
		return
	}
	mulVec(y, a.Data, a.Stride, x)
}

// MulVecT sets y to Aᵀ x.
func MulVecT(y []float64, a Matrix, x []float64) {
	a.require(len(x), len(y))
	clear(y)
	// A few rows at a time, so that the processor sees them as streams.
	const rows = 32
	for i := 0; i < len(x) && len(y) > 0; i += rows {
		combine(y, 1, 1, a.Data[i*a.Stride:], a.Stride, min(rows, len(x)-i), x[i:], 1)
	}
}
