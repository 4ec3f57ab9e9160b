package noise

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"ctuq/ctuq/internal/vec"
)

const views, bins = 100, 128

// residuals returns an autoregression along each view, whose innovations have the given size
// behind a reading, and readings that rise to 1 in the middle of the detector.
func residuals(correlation float64, sd func(reading float64) float64) (Sinogram, Residuals) {
	s := Sinogram{Views: views, Bins: bins, Masked: make([]bool, views*bins), Step: math.Pi / views, Floor: 1e-6, Depth: 3}
	r, rng := Residuals{Radius: bins / 2}, rand.New(rand.NewPCG(1, 2))
	for v := range views {
		s.ByAngle = append(s.ByAngle, v)
		last := sd(0) * rng.NormFloat64() / math.Sqrt(1-correlation*correlation)
		for j := range bins {
			reading := math.Pow(math.Sin(math.Pi*float64(j)/bins), 2)
			last = correlation*last + sd(reading)*rng.NormFloat64()
			r.Values, r.Fitted = append(r.Values, last), append(r.Fitted, reading)
		}
	}
	return s, r
}

func even(float64) float64 { return 0.01 }

func TestWhiteNoiseStaysWhite(t *testing.T) {
	s, r := residuals(0, even)
	if m := Learn(s, r); !m.IsWhite() || math.Abs(m.SD-0.01) > 3e-4 || m.Weights[0] != m.Weights[bins/2] || m.Counting != 0 {
		t.Errorf("got %d taps, sd %g and weights %g and %g", len(m.Taps), m.SD, m.Weights[0], m.Weights[bins/2])
	}
	if s.Told = 0.0105; Learn(s, r).SD != s.Told {
		t.Error("a noise that was told, and is about right, was not used")
	}
	if s.Told = 0.005; Learn(s, r).SD < 0.009 {
		t.Error("a noise that was told, and is far too low, was used")
	}
}

func TestCorrelatedNoiseIsWhitened(t *testing.T) {
	s, r := residuals(0.8, even)
	m, white := Learn(s, r), make([]float64, len(r.Values))
	m.Whiten(white, r.Values, 0)
	if sd, left := stat.StdDev(white, nil), stat.Correlation(white[1:], white[:len(white)-1], nil); math.Abs(sd-1) > 0.1 || math.Abs(left) > 0.1 {
		t.Errorf("whitening leaves sd %g and a correlation of %g", sd, left)
	}
	back := make([]float64, len(white))
	if m.Adjoint(back, white, 0); math.Abs(vec.Dot(back, r.Values)/vec.Dot(white, white)-1) > 1e-12 {
		t.Error("Adjoint is not the transpose of Whiten")
	}
	for i := range r.Values {
		r.Values[i] *= 3
	}
	if r.Ceiling = m; Learn(s, r).Texture > m.Texture*1.001 {
		t.Error("the noise rose above its ceiling")
	}
}

// The logarithm of a count n has the variance 1/n.
func TestCountingNoiseIsLearned(t *testing.T) {
	const photons = 5000
	s, r := residuals(0, func(reading float64) float64 { return math.Sqrt(math.Exp(3*reading)/photons) / 3 })
	s.Masked[7] = true
	m := Learn(s, r)
	if got, ratio := 1/(9*m.Counting), m.Weights[2]/m.Weights[bins/2]; math.Abs(got/photons-1) > 0.2 || math.Abs(ratio/math.Exp(1.5)-1) > 0.1 || m.Weights[7] != 0 {
		t.Errorf("got %g photons and weights in the ratio %g; want %d and %g", got, ratio, photons, math.Exp(1.5))
	}
}
