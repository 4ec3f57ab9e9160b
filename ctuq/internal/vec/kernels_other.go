//go:build !amd64

package vec

func panelWidth() int { return maxWidth }

func dot(x, y []float64) float64 {
	return dotGo(x, y)
}

func axpy(y []float64, alpha float64, x []float64) {
	axpyGo(y, alpha, x)
}

func exp(dst, x []float64) {
	expGo(dst, x)
}

func cubic(dst, x, y []float64, weight, c0, c1, c2, c3 float64) {
	cubicGo(dst, x, y, weight, c0, c1, c2, c3)
}

func mulVec(y, a []float64, stride int, x []float64) {
	mulVecGo(y, a, stride, x)
}

func combine(y []float64, beta, alpha float64, a []float64, stride, rows int, x []float64, step int) {
	combineGo(y, beta, alpha, a, stride, rows, x, step)
}

func panel(c []float64, cStride int, alpha float64, a []float64, aRow, aCol int, b []float64, bStride, m, n, k int) {
	panelGo(c, cStride, alpha, a, aRow, aCol, b, bStride, m, n, k)
}
