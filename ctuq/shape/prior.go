package shape

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"ctuq/ctuq/field"
	"ctuq/ctuq/param"
)

// The paper's attenuations a⁺ and a⁻, which draws take unless told others.
const (
	defaultInside  = 1.0
	defaultOutside = 0.1
)

// LogGaussian is the prior exp ξ on positive images, for a field ξ in the plane.
type LogGaussian struct {
	// Field is ξ. Its Points are the image's pixels along a side, by default 256.
	Field field.Matern
}

// Draw returns one random image, which is zero beyond the unit disc.
func (g LogGaussian) Draw(seed uint64) (*Raster, error) {
	image, err := g.draw(newRand(seed))
	if err != nil {
		return nil, err
	}
	return image.onDisc(), nil
}

func (g LogGaussian) draw(rng *rand.Rand) (*Raster, error) {
	image, err := drawPlane(g.Field, cmp.Or(g.Field.Points, 256), rng)
	if err != nil {
		return nil, err
	}
	for i, v := range image.Values {
		image.Values[i] = math.Exp(v)
	}
	if !finite(image.Values...) {
		return nil, fmt.Errorf("the exponential of a field with SD %g and Mean %g overflows; lower them", g.Field.SD, g.Field.Mean)
	}
	return image, nil
}

func (g LogGaussian) String() string { return fmt.Sprint("log-Gaussian prior on a ", g.Field) }

// LevelSet is the prior on images that are Inside where a field ξ in the plane
// is at least zero, and Outside elsewhere.
type LevelSet struct {
	// Field is ξ, with lengths in radii of the disc. Its defaults are the paper's
	// Gamma 3, Tau 50 and 100 Points along a side, and 400 Terms.
	Field field.Matern
	// Inside and Outside are 1 and 0.1 in a draw, and learned from a scan.
	Inside, Outside param.Value
	// Gap is the least distance expected between two inclusions, in radii of the
	// disc; default 0.1. The box around a located region is wider by half of it.
	Gap float64
}

// Resolve checks l and fills in its defaults, except the attenuations.
func (l LevelSet) Resolve() (LevelSet, error) {
	f := &l.Field
	f.Gamma, f.Tau, f.Dim = cmp.Or(f.Gamma, 3), cmp.Or(f.Tau, 50), 2
	f.Points, f.Terms = cmp.Or(f.Points, 100), cmp.Or(f.Terms, 400)
	l.Gap = cmp.Or(l.Gap, 0.1)
	var err error
	l.Field, err = f.Resolve()
	return l, cmp.Or(err, checkPositive("Gap", l.Gap), checkContrast(l.Inside, l.Outside))
}

// Draw returns one random image, which is zero beyond the unit disc.
func (l LevelSet) Draw(seed uint64) (*Raster, error) {
	l, err := l.Resolve()
	if err != nil {
		return nil, err
	}
	image, err := drawPlane(l.Field, l.Field.Points, newRand(seed))
	if err != nil {
		return nil, err
	}
	for i, v := range image.Values {
		image.Values[i] = l.Inside.Or(defaultInside)
		if v < 0 {
			image.Values[i] = l.Outside.Or(defaultOutside)
		}
	}
	return image.onDisc(), nil
}

func (l LevelSet) String() string {
	l, err := l.Resolve()
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint("level-set prior on a ", l.Field)
}

func drawPlane(m field.Matern, n int, rng *rand.Rand) (*Raster, error) {
	f, err := m.Plane(n)
	if err != nil {
		return nil, err
	}
	return &Raster{N: n, Radius: 1, Values: f.Draw(rng)}, nil
}

// onDisc clears the pixels whose centres lie beyond the inscribed disc.
func (r *Raster) onDisc() *Raster {
	for i := range r.Values {
		if r.Center(i).Distance(Point{}) > r.Radius {
			r.Values[i] = 0
		}
	}
	return r
}

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x7368617065)) }

func checkPositive(name string, values ...float64) error {
	for _, v := range values {
		if !finite(v) || v <= 0 {
			return fmt.Errorf("%s is %v: want a positive number, or leave it out", name, v)
		}
	}
	return nil
}

func checkContrast(inside, outside param.Value) error {
	a, knownInside := inside.Get()
	b, knownOutside := outside.Get()
	if !finite(a, b) || knownInside && knownOutside && a == b {
		return fmt.Errorf("attenuations Inside %v and Outside %v: want two different, finite numbers", inside, outside)
	}
	return nil
}
