package shape

import (
	"math"
	"math/rand/v2"
)

// maxTries bounds the shapes drawn for one object.
const maxTries = 20000

// A layout places inclusions on the unit disc under assumptions I to III.
type layout struct {
	gap, margin float64
	placed      []Inclusion
}

// A curveSource draws an outline about the origin, and says whether it is of use.
type curveSource func(rng *rand.Rand) (Polygon, bool)

// drawAll draws all n inclusions anew until they meet the assumptions, or gives up.
func (l *layout) drawAll(n int, draw curveSource, rng *rand.Rand) bool {
	for range maxTries {
		if outline, ok := draw(rng); ok && !l.add(outline, l.randomCenter(rng)) {
			l.placed = nil
		}
		if len(l.placed) == n {
			return true
		}
	}
	return false
}

func (l *layout) randomCenter(rng *rand.Rand) Point {
	sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
	r := (1 - l.margin) * math.Sqrt(rng.Float64())
	return Point{r * cos, r * sin}
}

// add places an outline about the origin at center, if it fits there.
func (l *layout) add(curve Polygon, center Point) bool {
	// Most tries fail, and a few of the vertices show it.
	for i := 0; i < len(curve.X); i += 64 {
		if math.Hypot(curve.X[i]+center.X, curve.Y[i]+center.Y) >= 1-l.margin {
			return false
		}
		for _, other := range l.placed {
			for j := 0; j < len(other.Outline.X); j += 64 {
				dx, dy := curve.X[i]+center.X-other.Outline.X[j], curve.Y[i]+center.Y-other.Outline.Y[j]
				if dx*dx+dy*dy < l.gap*l.gap {
					return false
				}
			}
		}
	}
	outline := curve.transformed(1, center)
	if !(outline.reach() < 1-l.margin) {
		return false
	}
	for _, other := range l.placed {
		if outline.Near(other.Outline, l.gap) {
			return false
		}
	}
	l.placed = append(l.placed, Inclusion{Center: center, Outline: outline})
	return true
}

// object gives the placed inclusions their attenuations and a background.
func (l *layout) object(seed uint64, outside float64, inside func(i int) float64, background LogGaussian, rng *rand.Rand) (*Object, error) {
	o := &Object{Radius: 1, Outside: outside, Inclusions: l.placed, Seed: seed}
	for i := range o.Inclusions {
		o.Inclusions[i].Attenuation = inside(i)
	}
	if background == (LogGaussian{}) {
		return o, nil
	}
	texture, err := background.draw(rng)
	if err != nil {
		return nil, err
	}
	share := NewRaster(texture.N, 1) // of each pixel that is background
	share.Add(Ellipse(Point{}, 1, 1, 0), 1)
	for _, in := range o.Inclusions {
		share.Add(in.Outline, -1)
	}
	for i, v := range texture.Values {
		texture.Values[i] = outside * (v - 1) * share.Values[i]
	}
	o.Texture = texture
	return o, nil
}

// transformed returns a copy of p, scaled about the origin and then shifted.
func (p Polygon) transformed(scale float64, shift Point) Polygon {
	q := Polygon{make([]float64, len(p.X)), make([]float64, len(p.Y))}
	for i := range p.X {
		q.X[i], q.Y[i] = scale*p.X[i]+shift.X, scale*p.Y[i]+shift.Y
	}
	return q
}
