package diag

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// ACF returns the autocorrelations of one chain at the lags 0 to maxLag, or as far
// as the chain reaches. They are NaN if the chain is constant.
func ACF(chain []float64, maxLag int) []float64 {
	if len(chain) == 0 || maxLag < 0 {
		return nil
	}
	centered := slices.Clone(chain)
	floats.AddConst(-stat.Mean(chain, nil), centered)
	acf := slices.Clone(new(spectral).lagProducts(centered, len(chain))[:min(maxLag, len(chain)-1)+1])
	atZero := acf[0]
	if slices.Min(chain) == slices.Max(chain) { // rounding in the mean would pass for correlation
		atZero = math.NaN()
	}
	for i := range acf {
		acf[i] /= atZero
	}
	return acf
}

// spectral holds the memory of an autocovariance by FFT.
type spectral struct {
	fft             *fourier.FFT
	padded          []float64
	spectrum, power []complex128
}

// lagProducts returns, for every lag, the sum of x[t]·x[t+lag] over the
// consecutive pieces of x of the given length. The next call overwrites it.
func (s *spectral) lagProducts(x []float64, length int) []float64 {
	n := 2 << bits.Len(uint(length-1))
	if len(s.padded) != n {
		*s = spectral{fourier.NewFFT(n), make([]float64, n), make([]complex128, n/2+1), make([]complex128, n/2+1)}
	}
	clear(s.power)
	clear(s.padded)
	for piece := range slices.Chunk(x, length) {
		copy(s.padded, piece)
		for k, c := range s.fft.Coefficients(s.spectrum, s.padded) {
			s.power[k] += complex((real(c)*real(c)+imag(c)*imag(c))/float64(n), 0)
		}
	}
	return s.fft.Sequence(s.padded, s.power)[:length]
}
