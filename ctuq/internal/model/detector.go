package model

import "ctuq/ctuq/internal/vec"

// A response is how a real detector mixes each reading with its two neighbours:
// it adds blur times their second difference, and shift times their slope.
type response struct{ blur, shift float64 }

// add adds to dst what the response adds to f. Both hold rows of width values,
// and a row's neighbours are the rows beside it. The first and last row, which
// lack one, are left alone.
func (r response) add(dst, f []float64, width int) {
	inner := dst[width : len(f)-width]
	vec.Axpy(inner, r.blur-r.shift/2, f[:len(inner)])
	vec.Axpy(inner, -2*r.blur, f[width:][:len(inner)])
	vec.Axpy(inner, r.blur+r.shift/2, f[2*width:])
}

// addViews adds to each view of dst what the response adds to that of f.
func (r response) addViews(dst, f []float64, bins int) {
	for from := 0; from < len(f); from += bins {
		r.add(dst[from:from+bins], f[from:from+bins], 1)
	}
}

// pullBack adds to dst the transpose of addViews applied to pull, and returns the
// derivatives of pull·addViews(f) by the blur and the shift.
func (r response) pullBack(dst, pull, f []float64, bins int) (by response) {
	for from := 0; from < len(f); from += bins {
		inner := pull[from+1 : from+bins-1]
		var dots [3]float64
		for lag, weight := range [3]float64{r.blur - r.shift/2, -2 * r.blur, r.blur + r.shift/2} {
			vec.Axpy(dst[from+lag:][:len(inner)], weight, inner)
			dots[lag] = vec.Dot(inner, f[from+lag:][:len(inner)])
		}
		by.blur += dots[0] - 2*dots[1] + dots[2]
		by.shift += (dots[2] - dots[0]) / 2
	}
	return by
}
