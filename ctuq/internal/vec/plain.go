package vec

import "math"

// These are the kernels in plain Go. Their callers have checked the sizes.

func dotGo(x, y []float64) float64 {
	var even, odd float64
	y = y[:len(x)]
	for i := 1; i < len(x); i += 2 {
		even += x[i-1] * y[i-1]
		odd += x[i] * y[i]
	}
	if last := len(x) - 1; last%2 == 0 {
		even += x[last] * y[last]
	}
	return even + odd
}

func axpyGo(y []float64, alpha float64, x []float64) {
	for i, v := range x[:len(y)] {
		y[i] += alpha * v
	}
}

func expGo(dst, x []float64) {
	for i, v := range x {
		dst[i] = math.Exp(v)
	}
}

func cubicGo(dst, x, y []float64, weight, c0, c1, c2, c3 float64) {
	dst, y = dst[:len(x)], y[:len(x)]
	for i, v := range x {
		dst[i] = c0 + v*(c1+v*(c2+v*c3)) + weight*y[i]
	}
}

func mulVecGo(y, a []float64, stride int, x []float64) {
	for i := range y {
		y[i] = dotGo(a[i*stride:][:len(x)], x)
	}
}

// combineGo sets y to beta·y + alpha·Σ x[i·step]·a[i·stride:], over the given rows.
func combineGo(y []float64, beta, alpha float64, a []float64, stride, rows int, x []float64, step int) {
	if beta != 1 {
		for j := range y {
			y[j] *= beta
		}
	}
	i := 0
	for ; i+4 <= rows; i += 4 {
		x0, x1, x2, x3 := alpha*x[i*step], alpha*x[(i+1)*step], alpha*x[(i+2)*step], alpha*x[(i+3)*step]
		a0, a1, a2, a3 := a[i*stride:][:len(y)], a[(i+1)*stride:][:len(y)], a[(i+2)*stride:][:len(y)], a[(i+3)*stride:][:len(y)]
		for j := range y {
			y[j] += (x0*a0[j] + x1*a1[j]) + (x2*a2[j] + x3*a3[j])
		}
	}
	for ; i < rows; i++ {
		axpyGo(y, alpha*x[i*step], a[i*stride:])
	}
}

// panelGo adds alpha·A B to C, where A is m × k and B is k × n, for n up to panelWidth.
func panelGo(c []float64, cStride int, alpha float64, a []float64, aRow, aCol int, b []float64, bStride, m, n, k int) {
	for i := range m {
		combineGo(c[i*cStride:][:n], 1, alpha, b, bStride, k, a[i*aRow:], aCol)
	}
}
