package vec

import "math"

// blockRows is how many rows are solved one by one between two matrix products.
const blockRows = 16

// Cholesky replaces a symmetric matrix, of which it reads the lower triangle, by the
// lower triangular L with L Lᵀ = A, and zeros above. If A is not positive definite it
// returns false, and leaves a meaningless.
func Cholesky(a Matrix) bool {
	// The work is done on Lᵀ, whose rows are combinations of the rows above.
	mirror(a)
	n := a.Rows
	for top := 0; top < n; top += blockRows {
		rows := min(blockRows, n-top)
		GemmTN(a.Block(top, top, rows, n-top), -1, a.Block(0, top, top, rows), a.Block(0, top, top, n-top))
		for i := top; i < top+rows; i++ {
			row, above := a.Row(i)[i:], a.Data[top*a.Stride+i:]
			pivot := row[0]
			for k := range i - top {
				pivot -= above[k*a.Stride] * above[k*a.Stride]
			}
			if !(pivot > 0 && pivot <= math.MaxFloat64) {
				return false
			}
			root := math.Sqrt(pivot)
			combine(row, 1/root, -1/root, above, a.Stride, i-top, above, a.Stride)
			row[0] = root
		}
	}
	copyAcross(a.Data, n, 1, a.Stride)
	for i := range n {
		clear(a.Row(i)[i+1:])
	}
	return true
}

// LogDet returns the logarithm of the determinant of L Lᵀ.
func LogDet(l Matrix) float64 {
	sum := 0.0
	for i := range l.Rows {
		sum += math.Log(l.At(i, i))
	}
	return 2 * sum
}

// SolveVec replaces x by L⁻¹ x, for a lower triangular L.
func SolveVec(l Matrix, x []float64) {
	l.require(len(x), len(x))
	for i := range x {
		row := l.Row(i)
		x[i] = (x[i] - dot(row[:i], x[:i])) / row[i]
	}
}

// SolveVecT replaces x by L⁻ᵀ x, for a lower triangular L. After SolveVec, that
// solves L Lᵀ x = b.
func SolveVecT(l Matrix, x []float64) {
	l.require(len(x), len(x))
	for i := len(x) - 1; i >= 0; i-- {
		row := l.Row(i)
		x[i] /= row[i]
		axpy(x[:i], -x[i], row[:i])
	}
}

// Solve replaces B by L⁻¹ B, for a lower triangular L.
func Solve(l, b Matrix) {
	l.require(b.Rows, b.Rows)
	b.require(l.Rows, b.Cols)
	for top := 0; top < b.Rows && b.Cols > 0; top += blockRows {
		rows := min(blockRows, b.Rows-top)
		Gemm(b.Block(top, 0, rows, b.Cols), -1, l.Block(top, 0, rows, top), b.Block(0, 0, top, b.Cols))
		for i := top; i < top+rows; i++ {
			scale := 1 / l.At(i, i)
			combine(b.Row(i), scale, -scale, b.Data[top*b.Stride:], b.Stride, i-top, l.Row(i)[top:], 1)
		}
	}
}

// SolveT replaces B by L⁻ᵀ B, for a lower triangular L.
func SolveT(l, b Matrix) {
	l.require(b.Rows, b.Rows)
	b.require(l.Rows, b.Cols)
	for end := b.Rows; end > 0 && b.Cols > 0; end -= blockRows {
		top, done := max(end-blockRows, 0), b.Rows-end
		GemmTN(b.Block(top, 0, end-top, b.Cols), -1, l.Block(end, top, done, end-top), b.Block(end, 0, done, b.Cols))
		for i := end - 1; i >= top; i-- {
			scale, below := 1/l.At(i, i), min(i+1, end-1)
			combine(b.Row(i), scale, -scale, b.Data[below*b.Stride:], b.Stride, end-1-i, l.Data[below*l.Stride+i:], l.Stride)
		}
	}
}

// InvertLower sets dst to L⁻¹, for a lower triangular L, with zeros above.
func InvertLower(dst, l Matrix) {
	const strip = 64
	n := l.Rows
	dst.require(n, n)
	dst.Clear()
	for i := range n {
		dst.Row(i)[i] = 1
	}
	for j := 0; j < n; j += strip {
		Solve(l.Block(j, j, n-j, n-j), dst.Block(j, j, n-j, min(strip, n-j)))
	}
}

// Inverse sets dst to the whole symmetric matrix (L Lᵀ)⁻¹, for a lower triangular L.
func Inverse(dst, l Matrix) {
	const strip = 64
	InvertLower(dst, l)
	for j, n := 0, l.Rows; j < n; j += strip {
		SolveT(l.Block(j, j, n-j, n-j), dst.Block(j, j, n-j, min(strip, n-j)))
	}
	mirror(dst)
}

// mirror copies the lower triangle of a square matrix onto the upper.
func mirror(a Matrix) {
	a.require(a.Rows, a.Rows)
	copyAcross(a.Data, a.Rows, a.Stride, 1)
}

// copyAcross copies each element (i, j) with j < i to (j, i), where (i, j) lies at
// i·row + j·col. It goes in strips, for the cache.
func copyAcross(data []float64, n, row, col int) {
	const strip = 32
	for first := 0; first < n; first += strip {
		for i := first + 1; i < n; i++ {
			from, to := i*row+first*col, first*row+i*col
			for range min(strip, i-first) {
				data[to] = data[from]
				from, to = from+col, to+row
			}
		}
	}
}
