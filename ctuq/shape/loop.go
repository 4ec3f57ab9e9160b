package shape

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"

	"ctuq/ctuq/field"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/param"
)

// Loop is the prior on inclusions bounded by any simple closed curve: bent, lobed or
// hooked, where a [Star] must be seen whole from its centre. The curve is
//
//	x + iy = centre + Size·(e^{it} + Σ cₖ e^{ikt}),
//
// summed over k other than 0 and 1. The cₖ are independent complex normal numbers, whose
// standard deviation is the amplitude of harmonic |k − 1| of a Matérn field with τ = 1.
// The prior holds only curves that do not cross themselves. For a small Amplitude it is
// nearly a Star's.
type Loop struct {
	Gamma     float64 // the smoothness; default 2.5
	Amplitude float64 // how much that field varies round the curve; default 0.3
	Harmonics int     // the largest |k − 1|; default 50
	Size      float64 // the radius of the circle that is bent; default 0.2

	// These serve Draw, which places the centres uniformly, and mean what they do in a Star.
	Inside, Outside param.Value
	Gap, Margin     float64
	Inclusions      int
	Background      LogGaussian

	// These serve Prior.
	Points int     // the outline's vertices; default 128
	Center Point   // the mean of the centre
	Spread float64 // the standard deviation of the centre's x and y, and of Size; default 0
}

// Resolve checks l and fills in the defaults of its curve.
func (l Loop) Resolve() (Loop, error) {
	l.Gamma, l.Amplitude, l.Size = cmp.Or(l.Gamma, 2.5), cmp.Or(l.Amplitude, defaultAmplitude), cmp.Or(l.Size, defaultSize)
	l.Harmonics, l.Points, l.Inclusions = cmp.Or(l.Harmonics, 50), cmp.Or(l.Points, 128), cmp.Or(l.Inclusions, 1)
	switch {
	case l.Harmonics < 1 || l.Harmonics > maxStarTerms/2:
		return l, fmt.Errorf("a loop has %d Harmonics: want 1 to %d", l.Harmonics, maxStarTerms/2)
	case l.Points < 3 || l.Points > maxOutline:
		return l, fmt.Errorf("a loop has %d Points: want 3 to %d", l.Points, maxOutline)
	case !finite(l.Center.X, l.Center.Y):
		return l, fmt.Errorf("a loop's Center is %v: want finite numbers", l.Center)
	}
	_, err := field.Matern{Gamma: l.Gamma}.Resolve()
	return l, cmp.Or(err, checkPositive("Amplitude", l.Amplitude), checkPositive("Size", l.Size), checkPositive("Spread", cmp.Or(l.Spread, 1)),
		checkPositive("Gap", cmp.Or(l.Gap, 1)), checkPositive("Margin", cmp.Or(l.Margin, 1)),
		checkContrast(l.Inside, l.Outside), checkInclusions(l.Inclusions))
}

// Draw returns one random object on the unit disc, as [Star.Draw] does.
func (l Loop) Draw(seed uint64) (*Object, error) {
	l, err := l.Resolve()
	if err != nil {
		return nil, err
	}
	draw, err := l.curves()
	if err != nil {
		return nil, err
	}
	rng := newRand(seed)
	layout := layout{gap: cmp.Or(l.Gap, defaultGap), margin: cmp.Or(l.Margin, defaultGap)}
	if !layout.drawAll(l.Inclusions, draw, rng) {
		return nil, fmt.Errorf("%d loops of size %.3g crossed themselves or did not fit in %d tries; raise Gamma, or lower Amplitude, Size, Gap or Margin",
			l.Inclusions, l.Size, maxTries)
	}
	return layout.object(seed, l.Outside.Or(defaultOutside), func(int) float64 { return l.Inside.Or(defaultInside) }, l.Background, rng)
}

// curves returns the source of a resolved loop's outlines about the origin.
func (l Loop) curves() (curveSource, error) {
	const glance = 128 // vertices that show most crossings, at little cost
	l.Center, l.Spread = Point{}, 0
	rough, err := l.series(glance)
	if err != nil {
		return nil, err
	}
	fine, _ := l.series(outlineVertices)
	white := make([]float64, fine.Terms())
	return func(rng *rand.Rand) (Polygon, bool) {
		for i := range white {
			white[i] = rng.NormFloat64()
		}
		if !rough.outline(white).Simple() {
			return Polygon{}, false
		}
		p := fine.outline(white)
		if p.Area() < 0 {
			slices.Reverse(p.X)
			slices.Reverse(p.Y)
		}
		return p, p.Simple()
	}, nil
}

// Prior returns the affine map from white coefficients to the outline, for any sampler.
// Its values u are the x of the Points vertices and then their y, which makes the outline
// Polygon{X: u[:Points], Y: u[Points:]}.
//
// The map alone gives curves that cross themselves too. To hold a chain to the prior, give
// those an infinite misfit: see [Polygon.Simple]. The few that run clockwise have a
// negative Area.
func (l Loop) Prior() (mcmc.Prior, error) {
	l, err := l.Resolve()
	if err != nil {
		return nil, err
	}
	series, err := l.series(l.Points)
	if err != nil {
		return nil, err
	}
	return series, nil
}

func (l Loop) String() string {
	l, err := l.Resolve()
	if err != nil {
		return err.Error()
	}
	return fmt.Sprintf("loop prior of size %.3g: γ = %g, amplitude %.3g, %d harmonics", l.Size, l.Gamma, l.Amplitude, l.Harmonics)
}

// A loopSeries sums a loop's Fourier series at n even steps of t.
type loopSeries struct {
	n       int
	center  complex128
	size    float64
	terms   []loopTerm // one for each white coefficient, the slowest first
	scratch sync.Pool  // of *loopScratch
}

// A loopTerm adds factor·e^{ikt} for a unit of its coefficient; k is wrapped to [0, n).
type loopTerm struct {
	k      int
	factor complex128
}

type loopScratch struct {
	fft *fourier.CmplxFFT
	z   []complex128
}

func (l Loop) series(n int) (*loopSeries, error) {
	m, err := radiusField(field.Matern{Gamma: l.Gamma, Terms: 2*l.Harmonics + 1}, l.Amplitude)
	if err != nil {
		return nil, err
	}
	amplitudes, err := m.Amplitudes()
	if err != nil {
		return nil, err
	}
	s := &loopSeries{n: n, center: complex(l.Center.X, l.Center.Y), size: l.Size}
	add := func(k int, sd float64) {
		k = (k%n + n) % n
		s.terms = append(s.terms, loopTerm{k, complex(sd, 0)}, loopTerm{k, complex(0, sd)})
	}
	if l.Spread > 0 {
		add(0, l.Spread)
		s.terms = append(s.terms, loopTerm{1, complex(l.Spread, 0)})
	}
	for harmonic := 1; harmonic <= l.Harmonics; harmonic++ {
		sd := l.Size * amplitudes[2*harmonic] / math.Sqrt2 // of the real and of the imaginary part
		add(1+harmonic, sd)
		if harmonic > 1 {
			add(1-harmonic, sd)
		}
	}
	s.scratch.New = func() any { return &loopScratch{fourier.NewCmplxFFT(n), make([]complex128, n)} }
	return s, nil
}

func (s *loopSeries) Terms() int { return len(s.terms) }
func (s *loopSeries) Len() int   { return 2 * s.n }

func (s *loopSeries) Apply(dst, white []float64) {
	work := s.borrow(dst, white)
	defer s.scratch.Put(work)
	clear(work.z)
	work.z[0], work.z[1] = s.center, complex(s.size, 0)
	for i, term := range s.terms {
		work.z[term.k] += term.factor * complex(white[i], 0)
	}
	for j, z := range work.fft.Sequence(work.z, work.z) {
		dst[j], dst[s.n+j] = real(z), imag(z)
	}
}

func (s *loopSeries) Adjoint(dst, values []float64) {
	work := s.borrow(values, dst)
	defer s.scratch.Put(work)
	for j := range work.z {
		work.z[j] = complex(values[j], values[s.n+j])
	}
	work.fft.Coefficients(work.z, work.z)
	for i, term := range s.terms {
		dst[i] = real(term.factor)*real(work.z[term.k]) + imag(term.factor)*imag(work.z[term.k])
	}
}

func (s *loopSeries) borrow(values, white []float64) *loopScratch {
	if len(values) != s.Len() || len(white) != s.Terms() {
		panic(fmt.Sprintf("shape: %d values and %d coefficients of a loop; want %d and %d", len(values), len(white), s.Len(), s.Terms()))
	}
	work, _ := s.scratch.Get().(*loopScratch)
	return work
}

func (s *loopSeries) outline(white []float64) Polygon {
	u := make([]float64, s.Len())
	s.Apply(u, white)
	return Polygon{u[:s.n:s.n], u[s.n:]}
}
