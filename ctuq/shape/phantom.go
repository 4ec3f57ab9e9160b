package shape

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"ctuq/ctuq/field"
	"ctuq/ctuq/param"
)

// A Scene describes a random phantom on the unit disc. The zero value is the
// paper's: one smooth inclusion of attenuation 1 in a disc of 0.1.
type Scene struct {
	Inclusions int     // default 1, or as many as Sizes or Attenuations
	Gamma      float64 // the boundaries' smoothness; default 3
	Amplitude  float64 // how much the logarithm of the radius varies round a curve; default 0.3

	// Size is the typical radius of a circle with an inclusion's area; sizes vary
	// by 15% about it. The default is 0.2, and less for more than four inclusions.
	Size  float64
	Sizes []float64 // the exact size of each inclusion; replaces Size
	// Gap is the least distance between two inclusions, and Margin that to the
	// rim. The default is 0.1, and less for more than four inclusions.
	Gap, Margin float64

	Inside, Outside param.Value // the attenuations; default 1 and 0.1
	Attenuations    []float64   // one an inclusion; replaces Inside

	// Texture is the standard deviation of the logarithm of the background's
	// attenuation, a Matérn field of Gamma 2.5; default none.
	Texture      float64
	TextureTau   float64 // its inverse correlation length; default 50
	TextureTerms int     // its Karhunen–Loève terms; default all that 256 × 256 pixels resolve

	Seed uint64 // fixes the phantom, and the noise of its scans
}

// Phantom returns a random object with star-shaped inclusions. Texture does not
// change the shapes that a seed gives.
func Phantom(s Scene) (*Object, error) {
	s, err := s.resolve()
	if err != nil {
		return nil, err
	}
	m, err := radiusField(field.Matern{Gamma: s.Gamma}, s.Amplitude)
	if err != nil {
		return nil, err
	}
	radius, err := m.Circle(outlineVertices)
	if err != nil {
		return nil, err
	}
	rng := newRand(s.Seed)
	l, err := s.place(radius, rng)
	if err != nil {
		return nil, err
	}
	var background LogGaussian
	if s.Texture > 0 {
		background.Field = field.Matern{Gamma: 2.5, Tau: s.TextureTau, SD: s.Texture, Terms: s.TextureTerms}
	}
	inside := func(i int) float64 {
		if len(s.Attenuations) > 0 {
			return s.Attenuations[i]
		}
		return s.Inside.Or(defaultInside)
	}
	return l.object(s.Seed, s.Outside.Or(defaultOutside), inside, background, rng)
}

func (s Scene) resolve() (Scene, error) {
	s.Inclusions = cmp.Or(s.Inclusions, len(s.Sizes), len(s.Attenuations), 1)
	if err := checkInclusions(s.Inclusions); err != nil {
		return s, err
	}
	if n, m := len(s.Sizes), len(s.Attenuations); n > 0 && n != s.Inclusions || m > 0 && m != s.Inclusions {
		return s, fmt.Errorf("%d Sizes and %d Attenuations for %d inclusions: want one of each for every inclusion, or none", n, m, s.Inclusions)
	}
	if !finite(s.Attenuations...) {
		return s, fmt.Errorf("the Attenuations are %v: want finite numbers", s.Attenuations)
	}
	room := min(1, math.Sqrt(4/float64(s.Inclusions)))
	s.Size, s.Gap, s.Margin = cmp.Or(s.Size, defaultSize*room), cmp.Or(s.Gap, defaultGap*room), cmp.Or(s.Margin, defaultGap*room)
	s.Amplitude, s.TextureTau = cmp.Or(s.Amplitude, defaultAmplitude), cmp.Or(s.TextureTau, 50)
	return s, cmp.Or(
		checkPositive("Size", s.Size), checkPositive("one of Sizes", s.Sizes...), checkPositive("Amplitude", s.Amplitude),
		checkPositive("Gap", s.Gap), checkPositive("Margin", s.Margin), checkPositive("Texture", cmp.Or(s.Texture, 1)),
		checkContrast(s.Inside, s.Outside))
}

// place adds the inclusions one at a time, and starts again when one finds no room.
func (s Scene) place(radius *field.Map, rng *rand.Rand) (*layout, error) {
	const shapes, placesForEach = 2000, 100
	l := &layout{gap: s.Gap, margin: s.Margin}
	failures := 0
	for range shapes {
		size := s.Size * math.Exp(0.15*rng.NormFloat64())
		if len(s.Sizes) > 0 {
			size = s.Sizes[len(l.placed)]
		}
		star := polarExp(radius.Draw(rng))
		star = star.transformed(size/math.Sqrt(star.Area()/math.Pi), Point{})
		failures++
		for range placesForEach {
			if l.add(star, l.randomCenter(rng)) {
				failures = 0
				break
			}
		}
		if len(l.placed) == s.Inclusions {
			return l, nil
		}
		if failures == 10 {
			l.placed, failures = nil, 0
		}
	}
	return nil, fmt.Errorf("found no room for %d inclusions %.3g apart on the unit disc; lower their size, Gap or Margin", s.Inclusions, s.Gap)
}
