package field

import (
	"cmp"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"
)

// Amplitudes returns the factors a of the field's series on the circle,
//
//	Mean + a₀z₀ + a₁z₁ cos θ + a₂z₂ sin θ + a₃z₃ cos 2θ + a₄z₄ sin 2θ + ...
//
// where z are the white coefficients.
func (m Matern) Amplitudes() ([]float64, error) {
	m, err := m.Resolve()
	if err != nil {
		return nil, err
	}
	m.Terms = cmp.Or(m.Terms, 101)
	return m.amplitudes(onCircle), nil
}

// onCircle returns the squared frequency of the kth wave.
func onCircle(k int) float64 { return float64(k) * float64(k) }

// Circle returns the series of [Matern.Amplitudes] at the n angles 2πi/n. It is
// exact there even if it has more terms than n.
func (m Matern) Circle(n int) (*Map, error) {
	m, err := m.resolveOn(n, maxPoints)
	if err != nil {
		return nil, err
	}
	a, err := m.Amplitudes()
	if err != nil {
		return nil, err
	}
	c := &circle{n: n, amplitude: a}
	c.scratch.New = func() any { return &circleScratch{fourier.NewFFT(n), make([]complex128, n/2+1)} }
	return &Map{terms: len(a), points: n, dim: 1, mean: m.Mean, linear: c}, nil
}

type circle struct {
	n         int
	amplitude []float64
	scratch   sync.Pool
}

type circleScratch struct {
	fft      *fourier.FFT
	spectrum []complex128
}

func (*circle) frequency(k int) float64 { return onCircle(k) }

func (c *circle) apply(dst, white []float64) {
	s := c.scratch.Get().(*circleScratch)
	defer c.scratch.Put(s)
	clear(s.spectrum)
	s.spectrum[0] = complex(c.amplitude[0]*white[0], 0)
	for i := 1; i < len(white); i += 2 {
		cos, sin := c.amplitude[i]*white[i], 0.0
		if i+1 < len(white) {
			sin = c.amplitude[i+1] * white[i+1]
		}
		switch k, mirrored := fold((i+1)/2, c.n); {
		case k == 0 || 2*k == c.n: // the sine vanishes on the grid
			s.spectrum[k] += complex(cos, 0)
		case mirrored:
			s.spectrum[k] += complex(cos/2, sin/2)
		default:
			s.spectrum[k] += complex(cos/2, -sin/2)
		}
	}
	s.fft.Sequence(dst, s.spectrum)
}

func (c *circle) adjoint(dst, values []float64) {
	s := c.scratch.Get().(*circleScratch)
	defer c.scratch.Put(s)
	s.fft.Coefficients(s.spectrum, values)
	for i, a := range c.amplitude {
		switch k, mirrored := fold((i+1)/2, c.n); {
		case i == 0 || i%2 == 1:
			dst[i] = a * real(s.spectrum[k])
		case mirrored:
			dst[i] = a * imag(s.spectrum[k])
		default:
			dst[i] = -a * imag(s.spectrum[k])
		}
	}
}

// fold returns the frequency in [0, n/2] that k ≥ 0 takes on a grid of n points,
// and whether its sign has changed.
func fold(k, n int) (folded int, mirrored bool) {
	if k >= n {
		k %= n
	}
	if 2*k > n {
		return n - k, true
	}
	return k, false
}
