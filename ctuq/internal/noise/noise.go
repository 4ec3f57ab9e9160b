// Package noise models all that the boundaries leave unexplained: the detector's noise,
// the object's texture and the model's own errors.
//
// Views are independent. Along the detector the noise is autoregressive, so whitening is
// a short causal filter that keeps derivatives sparse, and then a weight for each reading.
package noise

import (
	"math"
	"slices"

	"ctuq/ctuq/internal/vec"
)

// A Model is Gaussian noise on a sinogram. It never changes.
type Model struct {
	// Taps whiten a view: Taps[l] weighs the reading l bins before. Taps[0] is 1.
	Taps []float64
	// Weights multiply the filtered readings. A masked reading has 0.
	Weights []float64

	SD float64 // of one reading's own noise
	// Texture is the standard deviation, in a back-projection with a pixel a bin, of what
	// the residuals hold beyond that.
	Texture float64
	// Counting is the variance that photons bring in the open beam, if the noise grows as theirs.
	Counting float64

	// From is the root mean square of the residuals that it was learned from, or 0.
	From float64

	power    []float64 // its spectrum, if it is not white
	bins     int
	reversed []float64
}

// White returns independent noise of one size.
func White(s Sinogram, sd float64) *Model { return autoregression(s, sd, []float64{sd * sd}) }

// autoregression returns the noise with the given autocovariances, by the Levinson–Durbin recursion.
func autoregression(s Sinogram, sd float64, autocov []float64) *Model {
	taps, variance := []float64{1}, autocov[0]
	for p := 1; p < len(autocov); p++ {
		reflection := 0.0
		for l, t := range taps {
			reflection -= t * autocov[p-l] / variance
		}
		next := append(slices.Clone(taps), 0)
		for l, t := range taps {
			next[p-l] += reflection * t
		}
		taps, variance = next, variance*(1-reflection*reflection)
	}
	m := &Model{Taps: taps, SD: sd, bins: s.Bins, reversed: slices.Clone(taps), Weights: make([]float64, len(s.Masked))}
	slices.Reverse(m.reversed)
	row := slices.Repeat([]float64{1 / math.Sqrt(variance)}, s.Bins)
	// The first readings of a view have too few before them, so the filter leaves more of them.
	for j := range len(taps) - 1 {
		left := 0.0
		for a, ta := range taps[:j+1] {
			for b, tb := range taps[:j+1] {
				left += ta * tb * autocov[max(a-b, b-a)]
			}
		}
		row[j] = 1 / math.Sqrt(max(left, variance))
	}
	for from := 0; from < len(m.Weights); from += s.Bins {
		copy(m.Weights[from:], row)
	}
	for i, masked := range s.Masked {
		if masked {
			m.Weights[i] = 0
		}
	}
	return m
}

// Without returns the noise with more readings masked.
func (m *Model) Without(masked []bool) *Model {
	c := *m
	c.Weights = slices.Clone(m.Weights)
	for i, is := range masked {
		if is {
			c.Weights[i] = 0
		}
	}
	return &c
}

// IsWhite reports whether the readings are independent.
func (m *Model) IsWhite() bool { return m.power == nil }

// Flattened returns the noise with all frequencies weighed alike, as if it had the given
// standard deviation. It still knows its texture.
func (m *Model) Flattened(s Sinogram, sd float64) *Model {
	flat := White(s, sd)
	flat.SD, flat.Texture, flat.From, flat.power = m.SD, m.Texture, m.From, m.power
	return flat
}

// Whiten sets dst to W·r, which has unit variance if r follows the model. Both hold
// whole views, from the given one on.
func (m *Model) Whiten(dst, r []float64, view int) {
	p := len(m.Taps) - 1
	for from := 0; from < len(r); from += m.bins {
		out, in := dst[from:from+m.bins], r[from:from+m.bins]
		if p > 0 {
			vec.Filter(out[p:], in, m.reversed)
			for j := range p {
				out[j] = vec.Dot(in[:j+1], m.reversed[p-j:])
			}
			in = out
		}
		for j, w := range m.Weights[view*m.bins+from:][:m.bins] {
			out[j] = w * in[j]
		}
	}
}

// Adjoint sets dst to Wᵀ·e, for whole views from the given one on.
func (m *Model) Adjoint(dst, e []float64, view int) {
	padded := make([]float64, m.bins+len(m.Taps)-1)
	for from := 0; from < len(e); from += m.bins {
		for j, w := range m.Weights[view*m.bins+from:][:m.bins] {
			padded[j] = w * e[from+j]
		}
		vec.Filter(dst[from:from+m.bins], padded, m.Taps)
	}
}

// Level returns the geometric mean of the standard deviations of the filtered readings.
func (m *Model) Level() float64 {
	sum, count := 0.0, 0.0
	for i := 0; i < len(m.Weights); i += stride(len(m.Weights), m.bins) {
		if w := m.Weights[i]; w > 0 {
			sum, count = sum-math.Log(w), count+1
		}
	}
	return math.Exp(sum / count)
}

// stride returns the step between readings that gives a fair sample of every bin, large
// enough to know a variance to a hundredth.
func stride(readings, bins int) int {
	const enough = 30_000
	step := 1 + readings/enough
	for gcd(step, bins) > 1 {
		step++
	}
	return step
}

func gcd(a, b int) int {
	for b > 0 {
		a, b = b, a%b
	}
	return a
}
