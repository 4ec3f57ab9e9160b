package operator

import (
	"fmt"
	"math"

	"ctuq/ctuq/internal/vec"
)

// Heat returns the map from a rod's first temperature to that after the given time,
// under ∂u/∂t = ∂²u/∂x² on 0 < x < 1 with both ends held at zero. Its inverse is the
// backward heat equation. The n values lie at x = 1/(n+1), ..., n/(n+1), and their sine
// series is solved exactly: the term sin kπx fades by exp(−k²π²t).
func Heat(n int, time float64) (*Operator, error) {
	if n < 1 || n > maxSide {
		return nil, fmt.Errorf("operator: a rod of %d points; want 1 to %d", n, maxSide)
	}
	if !(time > 0) || math.IsInf(time, 0) {
		return nil, fmt.Errorf("operator: the time is %g; want a positive number, such as 0.001", time)
	}
	// Each row is a sine, times the root of its gain. Those that fade past rounding are left out.
	const faded = 40
	terms := int(min(float64(n), math.Sqrt(1+faded/(math.Pi*math.Pi*time))))
	sines := vec.New(terms, n)
	for k := range terms {
		frequency := math.Pi * float64(k+1)
		root := math.Sqrt(2 * math.Exp(-frequency*frequency*time) / float64(n+1))
		for i := range n {
			sines.Row(k)[i] = root * math.Sin(frequency*float64(i+1)/float64(n+1))
		}
	}
	scratch := newPool(terms)
	evolve := func(dst, src []float64) {
		series := scratch.Get().(*[]float64)
		defer scratch.Put(series)
		vec.MulVec(*series, sines, src)
		vec.MulVecT(dst, sines, *series)
	}
	return newOperator("heat equation", n, n, evolve, evolve), nil
}
