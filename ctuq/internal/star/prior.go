package star

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"

	"ctuq/ctuq/field"
)

// PriorFor returns the Matérn prior on the log radius, with τ = 1, that varies by
// amplitude round the curve, or by more if the slow harmonics of a curve call for
// it. The curve is its radii on more than 16 evenly spaced rays.
func PriorFor(radii []float64, gamma, amplitude float64) (field.Matern, error) {
	const first, last = 2, 8 // below them are size and position; above, few scans tell much
	a, err := field.Matern{Gamma: gamma}.Amplitudes()
	if err != nil {
		return field.Matern{}, err
	}
	logs := make([]float64, len(radii))
	for i, r := range radii {
		logs[i] = math.Log(r) / float64(len(radii))
	}
	variance := 0.0
	for k, c := range fourier.NewFFT(len(logs)).Coefficients(nil, logs)[:last+1] {
		if k >= first {
			variance += 2 * (real(c)*real(c) + imag(c)*imag(c)) / (a[2*k] * a[2*k]) / (last - first + 1)
		}
	}
	// The constant term has the share a₀² of the variance, and does not vary round the curve.
	return field.Matern{Gamma: gamma, SD: max(math.Sqrt(variance), amplitude/math.Sqrt(1-a[0]*a[0]))}, nil
}
