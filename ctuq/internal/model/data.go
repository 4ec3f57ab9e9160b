package model

import (
	"cmp"
	"math"
	"slices"

	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// Data is a scan in the model's units.
type Data struct {
	tomo.Radon
	Y []float64 // the readings, with zeros where masked

	masked    []bool
	projector *tomo.Projector
	disc      []float64 // the projection of the disc that the detector sees
	byAngle   []int     // the views, in order of angle
	step      float64   // the typical angle between them, in radians
	told      float64   // the noise's standard deviation, or 0 if unknown
	roughness float64
	floor     float64 // the least noise that is believed
}

// finest is the least noise, as a share of the readings' size. Below it the
// polygons' own error would count.
const finest = 2e-4

// NewData returns the scan with lengths divided by length and readings by
// value. Its noise has the standard deviation sd, or 0 if that is unknown.
func NewData(s *tomo.Scan, length, value, sd float64) (*Data, error) {
	r, err := s.Geometry()
	if err != nil {
		return nil, err
	}
	r.Pitch /= length
	r.Fan.Source /= length
	r.Fan.Detector /= length
	d := &Data{Radon: r, Y: make([]float64, len(s.Data)), masked: make([]bool, len(s.Data)), told: sd / value, floor: finest}
	d.roughness = max(Roughness(s)/value, d.floor)
	if d.projector, err = tomo.NewProjector(r); err != nil {
		return nil, err
	}
	for i, y := range s.Data {
		if d.masked[i] = math.IsNaN(y); !d.masked[i] {
			d.Y[i] = y / value
		}
	}
	d.disc = make([]float64, len(d.Y))
	d.projector.AddDisc(d.disc, shape.Point{}, 1, 1)

	d.byAngle = make([]int, r.Views)
	for v := range d.byAngle {
		d.byAngle[v] = v
	}
	slices.SortStableFunc(d.byAngle, func(a, b int) int { return cmp.Compare(r.Angles[a], r.Angles[b]) })
	arc := r.Angles[d.byAngle[r.Views-1]] - r.Angles[d.byAngle[0]]
	d.step = max(arc, 1e-3) / float64(max(r.Views-1, 1)) * math.Pi / 180
	return d, nil
}

// Masked reports whether reading i is missing.
func (d *Data) Masked(i int) bool { return d.masked[i] }

// Arc returns the angle that the views span, in radians.
func (d *Data) Arc() float64 { return d.step * float64(d.Views) }

// BinWidth returns the width of a bin at the axis.
func (d *Data) BinWidth() float64 {
	if d.Fan.Source > 0 {
		return d.Pitch * d.Fan.Source / d.Fan.Detector
	}
	return d.Pitch
}

// Projector returns a projector for the caller's own use.
func (d *Data) Projector() *tomo.Projector { return d.projector.Clone() }

// Field returns the projection of the disc that the detector sees.
func (d *Data) Field() []float64 { return d.disc }

// Roughness returns a robust estimate of the noise's standard deviation that needs no fit.
func (d *Data) Roughness() float64 { return d.roughness }

// Roughness returns a robust estimate of the standard deviation of a scan's
// noise, from third differences along the detector.
func Roughness(s *tomo.Scan) float64 {
	var sizes []float64
	for i := 0; i+3 < len(s.Data); i += 1 + len(s.Data)/2000 {
		y := s.Data[i:]
		if size := math.Abs(y[0] - 3*y[1] + 3*y[2] - y[3]); i%s.Bins+3 < s.Bins && !math.IsNaN(size) {
			sizes = append(sizes, size)
		}
	}
	if len(sizes) == 0 {
		return 0
	}
	slices.Sort(sizes)
	const sdPerMAD = 1.4826 // of a Gaussian
	return sizes[len(sizes)/2] * sdPerMAD / math.Sqrt(20)
}
