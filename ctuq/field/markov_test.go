package field

import (
	"math"
	"slices"
	"testing"
)

// On a line the differences are independent, and their median sizes are 0.6745s, s·log 2 and s.
func TestMarkovDifferencesOnALine(t *testing.T) {
	m := GMRF{Points: 40001, Scale: 3}
	for want, u := range map[float64][]float64{3 * 0.6745: must(m.Draw(1)), 3 * math.Ln2: must(LMRF(m).Draw(1)), 3: must(CMRF(m).Draw(1))} {
		for i := range u[1:] {
			u[i] = math.Abs(u[i+1] - u[i])
		}
		if got := slices.Sorted(slices.Values(u[:40000]))[20000]; math.Abs(got/want-1) > 0.03 {
			t.Errorf("the median difference is %.3f; want %.3f", got, want)
		}
	}
}

// For a density exp(−Σφ(d)) in n − 1 dimensions, the mean of Σ d·φ′(d) is n − 1.
func TestMarkovImagesShareOutTheirEnergy(t *testing.T) {
	const n = 64
	m := GMRF{Points: n, Dim: 2}
	for name, c := range map[string]struct {
		u      []float64
		virial func(d float64) float64
	}{
		"GMRF": {must(m.Draw(1)), func(d float64) float64 { return d * d }},
		"LMRF": {must(LMRF(m).Draw(1)), math.Abs},
		"CMRF": {must(CMRF(m).Draw(1)), func(d float64) float64 { return 2 * d * d / (1 + d*d) }},
	} {
		sum := 0.0
		for i := range n {
			for j := range n - 1 {
				sum += c.virial(c.u[i*n+j+1]-c.u[i*n+j]) + c.virial(c.u[(j+1)*n+i]-c.u[j*n+i])
			}
		}
		if math.Abs(sum/(n*n-1)-1) > 0.07 {
			t.Errorf("%s: the sum is %.0f; want %d", name, sum, n*n-1)
		}
	}
}
