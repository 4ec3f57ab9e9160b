package search

import (
	"math"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/noise"
	"ctuq/ctuq/shape"
)

// otherDetector reports whether a fan's readings fit far better on a curved detector than on
// the flat one that was given, or the other way round. The wrong one makes all lengths wrong,
// but a stretched object fits it so nearly that what is left passes for texture.
func (s *searcher) otherDetector(f *model.Fit, level Level) bool {
	const left = 0.5 // of the residuals' energy beyond the noise
	if s.err != nil || f.Noise.IsWhite() || f.Data.Radon.Fan.Source == 0 || s.narrow(f.Data) {
		return false
	}
	source := f.Data.Radon.Fan.Source
	// stretched returns the radius whose shadow ends at the same bin on the other detector.
	stretched := func(radius float64) float64 {
		angle := math.Asin(min(radius/source, math.Sqrt2/2))
		if f.Data.Radon.Curved {
			return source * math.Sin(math.Atan(angle))
		}
		return source * math.Sin(math.Tan(angle))
	}
	if radius := f.Radius(f.Data.Reach); math.Abs(stretched(radius)-radius) < f.Data.Bin {
		return false
	}
	scan := *level.Scan
	scan.Curved = !scan.Curved
	other, err := model.NewData(&scan, s.Units, 0)
	if err != nil {
		return false
	}
	m := f.Warped(func(p shape.Point) shape.Point {
		factor := 1.0
		if radius := math.Hypot(p.X, p.Y); radius > 0 {
			factor = stretched(radius) / radius
		}
		return shape.Point{X: factor * p.X, Y: factor * p.Y}
	}, f.Data.Bin)
	excess := func(d *model.Data, m *model.Model, rounds int) float64 {
		g := s.run(d, m, noise.White(d.Sinogram, f.RMS()), model.Effort{Rounds: rounds, Tolerance: roughly, Fine: true})
		if g == nil {
			return math.NaN()
		}
		return g.RMS()*g.RMS() - f.Noise.SD*f.Noise.SD
	}
	given, tried := excess(f.Data, f.Model, 1), excess(other, m, 4)
	s.tracef("detector", nil, "the other shape leaves %.2g times the excess", tried/given)
	return given > 0 && tried < left*given
}
