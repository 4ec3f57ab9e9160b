package shape

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/field"
	"ctuq/ctuq/param"
)

// A Scene describes a random phantom on the unit disc. The zero value is the
// paper's: one smooth inclusion of attenuation 1 in a disc of 0.1.
type Scene struct {
	Inclusions int     // default 1, or as many as Sizes or Attenuations
	Gamma      float64 // the boundaries' smoothness; default 3
	Amplitude  float64 // how much the logarithm of the radius varies round a curve; default 0.3
	// Free makes the boundaries those of a [Loop] and not of a [Star], drawn out and
	// bent as well, so that many are hooks that no point sees whole.
	Free bool

	// Size is the typical radius of a circle with an inclusion's area; sizes vary
	// by 15% about it. The default is 0.2, and less for more than four inclusions.
	Size  float64
	Sizes []float64 // the exact size of each inclusion; replaces Size
	// Gap is the least distance between two inclusions, and Margin that to the
	// rim. The default is 0.1, and less for more than four inclusions.
	Gap, Margin float64

	Inside, Outside param.Value // the attenuations; default 1 and 0.1
	Attenuations    []float64   // one an inclusion; replaces Inside
	// Cores gives every inclusion a core with the first attenuation, in that a core with
	// the second, and so on. They follow all the outer inclusions in the object.
	Cores []float64
	// Shell is about the share of a region's depth, from its outline to its deepest point,
	// that lies outside its core; default 0.4.
	Shell float64

	// Texture is the standard deviation of the logarithm of the background's
	// attenuation, a Matérn field of Gamma 2.5; default none. With a TextureTau near 2
	// the background is graded, and near 50 mottled.
	Texture      float64
	TextureTau   float64 // its inverse correlation length; default 50
	TextureTerms int     // its Karhunen–Loève terms; default all that 256 × 256 pixels resolve

	Seed uint64 // fixes the phantom, and the noise of its scans
}

// Phantom returns a random object with inclusions apart from one another. Texture and
// Cores do not change the shapes that a seed gives.
func Phantom(s Scene) (*Object, error) {
	s, err := s.resolve()
	if err != nil {
		return nil, err
	}
	draw, err := s.curves()
	if err != nil {
		return nil, err
	}
	rng := newRand(s.Seed)
	l, err := s.place(draw, rng)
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
	o, err := l.object(s.Seed, s.Outside.Or(defaultOutside), inside, background, rng)
	if err != nil || len(s.Cores) == 0 {
		return o, err
	}
	for i, in := range o.Inclusions {
		cores, ok := in.Outline.cores(len(s.Cores), s.Shell)
		if !ok {
			return nil, fmt.Errorf("a Shell of %v is too thin for the shape of inclusion %d; raise it, or lower Amplitude", s.Shell, i)
		}
		for k, core := range cores {
			o.Inclusions = append(o.Inclusions, Inclusion{core.Centroid(), core, s.Cores[k]})
		}
	}
	return o, nil
}

// curves returns the source of a resolved scene's outlines, of any size.
func (s Scene) curves() (curveSource, error) {
	if !s.Free {
		m, err := radiusField(field.Matern{Gamma: s.Gamma}, s.Amplitude)
		if err != nil {
			return nil, err
		}
		radius, err := m.Circle(outlineVertices)
		return stars(radius), err
	}
	loop, err := Loop{Gamma: cmp.Or(s.Gamma, 3), Amplitude: s.Amplitude, Size: 1}.Resolve()
	if err != nil {
		return nil, err
	}
	draw, err := loop.curves()
	return func(rng *rand.Rand) (Polygon, bool) {
		p, ok := draw(rng)
		return p, ok && p.bend(rng)
	}, err
}

// bend draws out a curve of about unit size, lays it along an arc and turns it, all at
// random and in place. It reports whether the curve is still simple.
func (p Polygon) bend(rng *rand.Rand) bool {
	between := func(low, high float64) float64 { return low + (high-low)*rng.Float64() }
	// It becomes two to six times as long as wide, and its ends turn by 45° to 135°.
	stretch := math.Sqrt(between(2, 6))
	radius := stretch / between(math.Pi/4, 3*math.Pi/4)
	turn := between(0, 2*math.Pi)
	for i := range p.X {
		// The exponential map keeps angles, and no point passes through the arc's centre.
		sin, cos := math.Sincos(turn + p.X[i]*stretch/radius)
		distance := radius * math.Exp(-p.Y[i]/stretch/radius)
		p.X[i], p.Y[i] = distance*cos, distance*sin
	}
	center := p.Centroid()
	floats.AddConst(-center.X, p.X)
	floats.AddConst(-center.Y, p.Y)
	return p.Simple() && p.Area() > 0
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
	const mostCores = 8
	s.Shell = cmp.Or(s.Shell, 0.4)
	if len(s.Cores) > mostCores || !finite(s.Cores...) || !(s.Shell > 0 && s.Shell < 1) {
		return s, fmt.Errorf("the Cores are %v and Shell is %v: want up to %d finite attenuations, and a share between 0 and 1", s.Cores, s.Shell, mostCores)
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
func (s Scene) place(draw curveSource, rng *rand.Rand) (*layout, error) {
	const shapes, placesForEach = 2000, 100
	l := &layout{gap: s.Gap, margin: s.Margin}
	failures := 0
	for range shapes {
		size := s.Size * math.Exp(0.15*rng.NormFloat64())
		if len(s.Sizes) > 0 {
			size = s.Sizes[len(l.placed)]
		}
		outline, ok := draw(rng)
		if !ok {
			continue
		}
		outline = outline.transformed(size/math.Sqrt(outline.Area()/math.Pi), Point{})
		failures++
		for range placesForEach {
			if l.add(outline, l.randomCenter(rng)) {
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
	return nil, fmt.Errorf("found no room for %d inclusions %.3g apart on the unit disc; lower their size, Amplitude, Gap or Margin", s.Inclusions, s.Gap)
}
