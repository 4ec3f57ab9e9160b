package figure

import (
	"image/color"
	"math"
	"slices"

	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

func ofScan(s *tomo.Scan) (*Figure, error) {
	r, err := s.Geometry()
	if err != nil {
		return nil, err
	}
	p := sinogramPanel(r, s.Data, viridis(), "line integral of attenuation", false)
	p.title = r.String()
	f := &Figure{picture: p, warnings: slices.Clone(s.Warnings), notes: slices.Clone(s.Notes)}
	if s.Truth == nil { // a wrong geometry should show before any fit
		f.warnings = append(f.warnings, tomo.Inconsistencies(s)...)
	}
	return f, nil
}

// sinogramPanel draws readings with the first view at the top. The vertical axis
// gives the angle if the views are evenly spaced, and otherwise their number.
func sinogramPanel(r tomo.Radon, readings []float64, colors color.Palette, label string, noise bool) *panel {
	p := newPanel("position s on the detector", "view")
	p.width, p.height, p.y.whole = 300, 230, true
	p.image = &heatmap{colors: colors, label: label, noise: noise}
	p.image.fill(pixels{r.Views, r.Bins, readings})
	p.image.x = scale{from: (-0.5 - axisBin(r)) * r.Pitch, to: (float64(r.Bins) - 0.5 - axisBin(r)) * r.Pitch}
	if step, even := angleStep(r.Angles); even {
		p.y.label, p.y.whole = "angle (degrees)", false
		p.image.y = scale{from: r.Angles[r.Views-1] + step/2, to: r.Angles[0] - step/2}
		if math.Abs(p.image.y.half()) >= 80 {
			p.y.step = 45
		}
	}
	return p
}

// axisBin returns the bin on the rotation axis.
func axisBin(r tomo.Radon) float64 {
	if bin, known := r.Axis.Get(); known {
		return bin
	}
	return float64(r.Bins-1) / 2
}

// angleStep returns the step between angles, if each lies within a quarter of it of its place.
func angleStep(angles []float64) (step float64, even bool) {
	n := len(angles)
	if n < 2 || angles[0] == angles[n-1] {
		return 0, false
	}
	step = (angles[n-1] - angles[0]) / float64(n-1)
	for i, a := range angles {
		if math.Abs(a-angles[0]-float64(i)*step) > math.Abs(step)/4 {
			return 0, false
		}
	}
	return step, true
}

// ofRadon draws where each view comes from, and the rays of the first.
func ofRadon(r tomo.Radon) (*Figure, error) {
	r, err := r.Resolve()
	if err != nil {
		return nil, err
	}
	p := newPlane()
	p.title = r.String()
	radius := r.Radius()
	source, detector := 1.4*radius, 1.2*radius // from the axis
	if r.Fan != (tomo.Fan{}) {
		source, detector = r.Fan.Source, r.Fan.Detector-r.Fan.Source
	}
	// at returns the point s along the detector and t along the middle ray.
	at := func(degrees, s, t float64) shape.Point {
		sin, cos := math.Sincos(degrees * math.Pi / 180)
		return shape.Point{X: s*cos - t*sin, Y: s*sin + t*cos}
	}
	const rays = 11
	var beam, ends, sources []shape.Point
	for i := range rays {
		s := (float64(i*r.Bins)/(rays-1) - 0.5 - axisBin(r)) * r.Pitch
		from, to := at(r.Angles[0], s, -source), at(r.Angles[0], s, detector)
		if r.Fan != (tomo.Fan{}) {
			from = at(r.Angles[0], 0, -source)
		}
		if r.Curved {
			sin, cos := math.Sincos(s / r.Fan.Detector)
			to = at(r.Angles[0], r.Fan.Detector*sin, r.Fan.Detector*cos-source)
		}
		beam, ends = append(beam, from, to, shape.Point{X: math.NaN()}), append(ends, to)
	}
	for _, a := range r.Angles {
		sources = append(sources, at(a, 0, -source))
	}
	p.scatter(beam, solid(orange, 0.6), "first view")
	p.scatter(ends, solid(ink, 2), "its detector")
	p.scatter(sources, dots(blue, 1.5), "where each view comes from")
	return newFigure(p), p.outline([]shape.Polygon{shape.Ellipse(shape.Point{}, radius, radius, 0)}, solid(grey, 1).dash(dashed), "seen in every view")
}
