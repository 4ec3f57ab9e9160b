package shape

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"ctuq/ctuq/field"
	"ctuq/ctuq/param"
)

const (
	defaultSize      = 0.2 // an inclusion's radius on the unit disc
	defaultAmplitude = 0.3 // how much its logarithm varies round the curve
	defaultGap       = 0.1
	maxInclusions    = 200
	maxStarTerms     = 1025 // all that an outline's vertices resolve twice over
)

// Star is the prior on inclusions whose boundary lies Size·exp ξ(θ) from a centre,
// for a field ξ on the circle. The centres are uniform.
//
// The prior holds only inclusions that meet the paper's assumptions: (I) they
// are disjoint, (II) farther than Margin from the disc's rim, and (III) farther
// than Gap from each other.
type Star struct {
	// Radius is ξ. Its defaults are Gamma 3, Tau 1, 101 Terms, and the SD at
	// which ξ varies by 0.3 round the curve.
	Radius field.Matern
	// Size is 0.2 in a draw, and comes from a region's area in a posterior. If
	// Radius.Mean is given instead, that is the mean logarithm of the radius.
	Size float64
	// Inside and Outside are 1 and 0.1 in a draw, and in a posterior those of stage 1.
	Inside, Outside param.Value
	// Gap and Margin are in radii of the disc. Both are 0.1 in a draw, and 0 in a
	// posterior, so that the default rules out no shape that the scan could show.
	Gap, Margin float64

	Inclusions int // in a draw; default 1
	// Background, if given, multiplies Outside in a draw: the noisy star prior.
	Background LogGaussian
}

// Resolve checks s and fills in the defaults of Radius, whose Mean takes in Size.
func (s Star) Resolve() (Star, error) {
	if s.Radius.Mean == 0 {
		s.Size = cmp.Or(s.Size, defaultSize)
	}
	s.Size, s.Inclusions = cmp.Or(s.Size, 1), cmp.Or(s.Inclusions, 1)
	err := cmp.Or(checkPositive("Size", s.Size), checkContrast(s.Inside, s.Outside), checkInclusions(s.Inclusions),
		checkPositive("Gap", cmp.Or(s.Gap, 1)), checkPositive("Margin", cmp.Or(s.Margin, 1)))
	if err != nil {
		return s, err
	}
	s.Radius.Mean, s.Size = s.Radius.Mean+math.Log(s.Size), 1
	s.Radius, err = radiusField(s.Radius, defaultAmplitude)
	return s, err
}

// radiusField fills in the defaults of a log radius that varies by amplitude
// round the curve. The rest of its variance, the constant term's, sets the size.
func radiusField(m field.Matern, amplitude float64) (field.Matern, error) {
	m.Gamma, m.Terms, m.Dim = cmp.Or(m.Gamma, 3), cmp.Or(m.Terms, 101), 1
	if m.Terms > maxStarTerms {
		return m, fmt.Errorf("a star's radius has %d Terms: want at most %d", m.Terms, maxStarTerms)
	}
	a, err := m.Amplitudes()
	if err != nil {
		return m, err
	}
	if m.SD == 0 {
		m.SD = amplitude
		if share := 1 - a[0]*a[0]; share > 1e-12 {
			m.SD /= math.Sqrt(share)
		}
	}
	return m.Resolve()
}

func checkInclusions(n int) error {
	if n < 1 || n > maxInclusions {
		return fmt.Errorf("%d inclusions: want 1 to %d; Compose makes an object with none", n, maxInclusions)
	}
	return nil
}

// Draw returns one random object on the unit disc. All its inclusions are drawn
// anew until they meet the assumptions, which is exact and suits up to five or so.
// Phantom places more.
func (s Star) Draw(seed uint64) (*Object, error) {
	s, err := s.Resolve()
	if err != nil {
		return nil, err
	}
	radius, err := s.Radius.Circle(outlineVertices)
	if err != nil {
		return nil, err
	}
	rng := newRand(seed)
	l := layout{gap: cmp.Or(s.Gap, defaultGap), margin: cmp.Or(s.Margin, defaultGap)}
	if l.drawAll(s.Inclusions, stars(radius), rng) {
		return l.object(seed, s.Outside.Or(defaultOutside), func(int) float64 { return s.Inside.Or(defaultInside) }, s.Background, rng)
	}
	return nil, fmt.Errorf("%d inclusions of size %.3g did not fit in %d tries; lower Size, Gap or Radius.SD, or use Phantom",
		s.Inclusions, math.Exp(s.Radius.Mean), maxTries)
}

func (s Star) String() string {
	s, err := s.Resolve()
	if err != nil {
		return err.Error()
	}
	return fmt.Sprintf("star prior of size %.3g: γ = %g, τ = %g, sd %.3g, %d terms",
		math.Exp(s.Radius.Mean), s.Radius.Gamma, s.Radius.Tau, s.Radius.SD, s.Radius.Terms)
}

// stars returns the source of the stars whose log radius is the field.
func stars(radius *field.Map) curveSource {
	return func(rng *rand.Rand) (Polygon, bool) { return polarExp(radius.Draw(rng)), true }
}

// polarExp returns the star about the origin with the given log radii, which it overwrites.
func polarExp(logRadius []float64) Polygon {
	for i, v := range logRadius {
		logRadius[i] = math.Exp(v)
	}
	return Polar(Point{}, logRadius)
}
