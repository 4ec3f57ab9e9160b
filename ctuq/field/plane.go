package field

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"
)

// Plane returns the field on the periodic square [−1, 1]², at the centres of n × n
// pixels, row by row from the top. The terms are 1 and then cos and sin of π k·x,
// for whole vectors k of growing length. Their order does not depend on n, so the
// same coefficients give the same field on any grid. Unless Terms says otherwise,
// they are those with |k| < n/2.
func (m Matern) Plane(n int) (*Map, error) {
	m, err := m.resolveOn(n, maxSide)
	if err != nil {
		return nil, err
	}
	radius := float64(n) / 2
	if m.Terms > 0 {
		radius = math.Sqrt(float64(m.Terms)/math.Pi) + 2
	}
	ks := wavevectors(radius)
	m.Terms = cmp.Or(m.Terms, 1+2*len(ks))
	p := &plane{n: n, columns: 1, vectors: ks, waves: make([]wave, m.Terms/2)}
	p.amplitude = m.amplitudes(p.frequency)
	for i := range p.waves {
		p.waves[i] = ks[i].on(n)
		p.columns = max(p.columns, int(p.waves[i].bin)/n+1)
	}
	p.scratch.New = func() any {
		return &planeScratch{
			across: fourier.NewFFT(n), down: fourier.NewCmplxFFT(n),
			spectrum: make([]complex128, p.columns*n), row: make([]complex128, n/2+1),
		}
	}
	return &Map{terms: m.Terms, points: n * n, dim: 2, mean: m.Mean, linear: p}, nil
}

type wavevector struct{ x, y int32 }

func (k wavevector) norm2() int { return int(k.x)*int(k.x) + int(k.y)*int(k.y) }

// wavevectors returns one of each pair ±k with 0 < |k| < radius, the shortest first.
func wavevectors(radius float64) []wavevector {
	var ks []wavevector
	r := int32(radius)
	for x := int32(0); x <= r; x++ {
		for y := -r; y <= r; y++ {
			if k := (wavevector{x, y}); (x > 0 || y > 0) && float64(k.norm2()) < radius*radius {
				ks = append(ks, k)
			}
		}
	}
	slices.SortFunc(ks, func(a, b wavevector) int {
		return cmp.Or(a.norm2()-b.norm2(), int(b.x-a.x), int(b.y-a.y))
	})
	return ks
}

// A wave is exp(iπ k·x) on the grid: phase times the Fourier mode of its bin, or
// if mirrored the conjugate of that product.
type wave struct {
	phase    complex128
	bin      int32 // horizontal frequency × n + vertical frequency
	mirrored bool
}

func (k wavevector) on(n int) wave {
	corner := 1 - 1/float64(n) // the first pixel's centre is (−corner, corner)
	phase := cmplx.Rect(1, math.Pi*float64(k.y-k.x)*corner)
	across, mirrored := fold(int(k.x), n)
	down := -int(k.y) // rows run against y
	if mirrored {
		phase, down = cmplx.Conj(phase), -down
	}
	return wave{phase, int32(across*n + (down%n+n)%n), mirrored}
}

type plane struct {
	n         int
	columns   int // of the half spectrum that hold any wave
	amplitude []float64
	vectors   []wavevector
	waves     []wave
	scratch   sync.Pool
}

type planeScratch struct {
	across        *fourier.FFT
	down          *fourier.CmplxFFT
	spectrum, row []complex128
}

// frequency returns the square of that of the kth wave.
func (p *plane) frequency(k int) float64 { return math.Pi * math.Pi * float64(p.vectors[k-1].norm2()) }

func (p *plane) apply(dst, white []float64) {
	s := p.scratch.Get().(*planeScratch)
	defer p.scratch.Put(s)
	clear(s.spectrum)
	s.spectrum[0] = complex(p.amplitude[0]*white[0], 0)
	for k, w := range p.waves {
		cos, sin := p.amplitude[2*k+1]*white[2*k+1], 0.0
		if 2*k+2 < len(white) {
			sin = p.amplitude[2*k+2] * white[2*k+2]
		}
		if w.mirrored {
			sin = -sin
		}
		s.spectrum[w.bin] += complex(cos, -sin) * w.phase
	}
	for column := range slices.Chunk(s.spectrum, p.n) {
		s.down.Sequence(column, column)
	}
	clear(s.row)
	for y := range p.n {
		for k := range p.columns {
			// The real transform adds each mode's conjugate, unless it is its own.
			v := s.spectrum[k*p.n+y]
			if k != 0 && 2*k != p.n {
				v = complex(real(v)/2, imag(v)/2)
			}
			s.row[k] = v
		}
		s.across.Sequence(dst[y*p.n:(y+1)*p.n], s.row)
	}
}

func (p *plane) adjoint(dst, values []float64) {
	s := p.scratch.Get().(*planeScratch)
	defer p.scratch.Put(s)
	for y := range p.n {
		s.across.Coefficients(s.row, values[y*p.n:(y+1)*p.n])
		for k := range p.columns {
			s.spectrum[k*p.n+y] = s.row[k]
		}
	}
	for column := range slices.Chunk(s.spectrum, p.n) {
		s.down.Coefficients(column, column)
	}
	dst[0] = p.amplitude[0] * real(s.spectrum[0])
	for k, w := range p.waves {
		sum := w.phase * cmplx.Conj(s.spectrum[w.bin])
		if w.mirrored {
			sum = cmplx.Conj(sum)
		}
		dst[2*k+1] = p.amplitude[2*k+1] * real(sum)
		if 2*k+2 < len(dst) {
			dst[2*k+2] = p.amplitude[2*k+2] * imag(sum)
		}
	}
}
