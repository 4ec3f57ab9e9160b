package vec

import "ctuq/ctuq/internal/simd"

// panelWidth returns the most columns that panel takes: two vectors.
func panelWidth() int {
	if simd.Active() == simd.AVX2 {
		return maxWidth / 2
	}
	return maxWidth
}

func dot(x, y []float64) float64 {
	switch simd.Active() {
	case simd.AVX512:
		return dotAVX512(x, y)
	case simd.AVX2:
		return dotAVX2(x, y)
	default:
		return dotGo(x, y)
	}
}

func axpy(y []float64, alpha float64, x []float64) {
	switch simd.Active() {
	case simd.AVX512:
		axpyAVX512(y, alpha, x)
	case simd.AVX2:
		axpyAVX2(y, alpha, x)
	default:
		axpyGo(y, alpha, x)
	}
}

func exp(dst, x []float64) {
	switch simd.Active() {
	case simd.AVX512:
		expAVX512(dst, x)
	case simd.AVX2:
		expAVX2(dst, x)
	default:
		expGo(dst, x)
	}
}

func cubic(dst, x, y []float64, weight, c0, c1, c2, c3 float64) {
	switch simd.Active() {
	case simd.AVX512:
		cubicAVX512(dst, x, y, weight, c0, c1, c2, c3)
	case simd.AVX2:
		cubicAVX2(dst, x, y, weight, c0, c1, c2, c3)
	default:
		cubicGo(dst, x, y, weight, c0, c1, c2, c3)
	}
}

func mulVec(y, a []float64, stride int, x []float64) {
	switch simd.Active() {
	case simd.AVX512:
		mulVecAVX512(y, a, stride, x)
	case simd.AVX2:
		mulVecAVX2(y, a, stride, x)
	default:
		mulVecGo(y, a, stride, x)
	}
}

func combine(y []float64, beta, alpha float64, a []float64, stride, rows int, x []float64, step int) {
	switch simd.Active() {
	case simd.AVX512:
		combineAVX512(y, beta, alpha, a, stride, rows, x, step)
	case simd.AVX2:
		combineAVX2(y, beta, alpha, a, stride, rows, x, step)
	default:
		combineGo(y, beta, alpha, a, stride, rows, x, step)
	}
}

func panel(c []float64, cStride int, alpha float64, a []float64, aRow, aCol int, b []float64, bStride, m, n, k int) {
	switch simd.Active() {
	case simd.AVX512:
		panelAVX512(c, cStride, alpha, a, aRow, aCol, b, bStride, m, n, k)
	case simd.AVX2:
		panelAVX2(c, cStride, alpha, a, aRow, aCol, b, bStride, m, n, k)
	default:
		panelGo(c, cStride, alpha, a, aRow, aCol, b, bStride, m, n, k)
	}
}

//go:noescape
func dotAVX2(x, y []float64) float64

//go:noescape
func dotAVX512(x, y []float64) float64

//go:noescape
func axpyAVX2(y []float64, alpha float64, x []float64)

//go:noescape
func axpyAVX512(y []float64, alpha float64, x []float64)

//go:noescape
func expAVX2(dst, x []float64)

//go:noescape
func expAVX512(dst, x []float64)

//go:noescape
func cubicAVX2(dst, x, y []float64, weight, c0, c1, c2, c3 float64)

//go:noescape
func cubicAVX512(dst, x, y []float64, weight, c0, c1, c2, c3 float64)

//go:noescape
func mulVecAVX2(y, a []float64, stride int, x []float64)

//go:noescape
func mulVecAVX512(y, a []float64, stride int, x []float64)

//go:noescape
func combineAVX2(y []float64, beta, alpha float64, a []float64, stride, rows int, x []float64, step int)

//go:noescape
func combineAVX512(y []float64, beta, alpha float64, a []float64, stride, rows int, x []float64, step int)

//go:noescape
func panelAVX2(c []float64, cStride int, alpha float64, a []float64, aRow, aCol int, b []float64, bStride, m, n, k int)

//go:noescape
func panelAVX512(c []float64, cStride int, alpha float64, a []float64, aRow, aCol int, b []float64, bStride, m, n, k int)
