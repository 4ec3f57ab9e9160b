package search

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/shape"
)

// A Detection is the probability that a round, empty pore would be found, by its radius.
type Detection struct {
	Radius, Probability []float64
	Limit               float64 // the radius from which that is 9 in 10; 0 if there is none
}

// detection tries pores of growing size at some places in the material. One is found if the
// noise leaves it as far above itself as even odds need.
func (s *searcher) detection(f *model.Fit) (d Detection) {
	const (
		first, growth = 0.2, 1.19 // bins, and a quarter of an octave
		often, always = 0.9, 0.9995
	)
	places, census := solidPlaces(f), f.Census()
	probe, err := f.Probe()
	if len(places) == 0 || err != nil {
		return d
	}
	for radius := first * f.Data.Bin; radius < f.Radius(f.Data.Reach)/2; radius *= growth {
		found := 0.0
		for _, p := range places {
			level := f.LevelAt(p)
			_, square := probe.Match(disc(p, radius))
			needed := 1.0
			for needed < 100 && s.doubted(f, claim{needed * needed / 2, roughPrice(census, needed, radius, 2*math.Pi*radius, f.Data.Bin), level, level, radius, 2 * math.Pi * radius, -level}) < 0 {
				needed *= 1.01
			}
			if needed < 100 {
				found += distuv.UnitNormal.CDF(level*math.Sqrt(square)-needed) / float64(len(places))
			}
		}
		if n := len(d.Radius); d.Limit == 0 && found >= often {
			if d.Limit = radius; n > 0 {
				d.Limit /= math.Pow(growth, (found-often)/(found-d.Probability[n-1]))
			}
		}
		if d.Radius, d.Probability = append(d.Radius, radius), append(d.Probability, found); found > always {
			break
		}
	}
	return d
}

// solidPlaces returns a few places, well spread, in the material around the inclusions.
func solidPlaces(f *model.Fit) (places []shape.Point) {
	const wanted, tries, plastic = 5, 200, 1.32471795724 // whose powers spread points evenly over a square
	field, level := f.Data.Reach, f.Medium
	box := shape.Box{}.Grow(field)
	if f.Hosted(f.Data.Reach) {
		if level = f.Level(0); !f.Wide {
			box = f.Regions[0].Box
		}
	}
	for k := 1.0; level > 0 && k < tries && len(places) < wanted; k++ {
		u, v := math.Mod(k/plastic, 1), math.Mod(k/plastic/plastic, 1)
		p := shape.Point{X: box.Min.X + u*(box.Max.X-box.Min.X), Y: box.Min.Y + v*(box.Max.Y-box.Min.Y)}
		if math.Hypot(p.X, p.Y) < field && f.LevelAt(p) > level/2 {
			places = append(places, p)
		}
	}
	return places
}
