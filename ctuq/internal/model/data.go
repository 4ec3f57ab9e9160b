package model

import (
	"cmp"
	"math"
	"slices"

	"ctuq/ctuq/internal/noise"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// finest is the least noise, as a share of the largest reading. Below it the
// polygons' own error would count.
const finest = 2e-4

// Units are the scan's length and reading that the model calls 1.
type Units struct{ Length, Value float64 }

// Data is a scan in the model's units. It never changes.
type Data struct {
	noise.Sinogram
	Radon tomo.Radon
	Y     []float64 // the readings, with zeros where masked
	Units Units
	Bin   float64 // a bin's width at the axis
	Reach float64 // the radius within which every line is seen
	// Roughness is a robust estimate of the noise's standard deviation that needs no fit.
	Roughness float64
	// Strays is how many readings were masked for standing far from a fit.
	Strays int

	field []float64 // the projection of the disc that the detector sees
}

// NewData returns the scan in the given units. Its noise has the standard deviation sd,
// or 0 if that is unknown.
func NewData(s *tomo.Scan, u Units, sd float64) (*Data, error) {
	r, err := s.Geometry()
	if err != nil {
		return nil, err
	}
	r.Pitch, r.Fan.Source, r.Fan.Detector = r.Pitch/u.Length, r.Fan.Source/u.Length, r.Fan.Detector/u.Length
	d := &Data{
		Radon: r, Y: make([]float64, len(s.Data)), Units: u, Bin: BinWidth(r), Reach: r.Reach(), Roughness: max(Roughness(s)/u.Value, finest),
		Sinogram: noise.Sinogram{
			Views: r.Views, Bins: r.Bins, Masked: make([]bool, len(s.Data)), ByAngle: make([]int, r.Views),
			Told: sd / u.Value, Floor: finest, Depth: u.Value,
		},
	}
	for i, y := range s.Data {
		if d.Masked[i] = math.IsNaN(y); !d.Masked[i] {
			d.Y[i] = y / u.Value
		}
	}
	for v := range d.ByAngle {
		d.ByAngle[v] = v
	}
	slices.SortStableFunc(d.ByAngle, func(a, b int) int { return cmp.Compare(r.Angles[a], r.Angles[b]) })
	arc := r.Angles[d.ByAngle[r.Views-1]] - r.Angles[d.ByAngle[0]]
	d.Step = max(arc, 1e-3) / float64(max(r.Views-1, 1)) * math.Pi / 180
	projector, err := tomo.NewProjector(r)
	if err != nil {
		return nil, err
	}
	d.field = make([]float64, len(d.Y))
	projector.AddDisc(d.field, shape.Point{}, r.Radius(), 1)
	return d, nil
}

// BinWidth returns the width of a resolved geometry's bin at the axis.
func BinWidth(r tomo.Radon) float64 {
	if r.Fan.Source > 0 {
		return r.Pitch * r.Fan.Source / r.Fan.Detector
	}
	return r.Pitch
}

// Arc returns the angle that the views span, in radians.
func (d *Data) Arc() float64 { return d.Step * float64(d.Views) }

// Field returns the projection of the disc that the detector sees.
func (d *Data) Field() []float64 { return d.field }

// Shifted returns the geometry with its axis moved along the detector, by a length at the axis.
func (d *Data) Shifted(by float64) tomo.Radon {
	r := d.Radon
	r.Axis = param.Known(min(max(r.Axis.Or(float64(r.Bins-1)/2)+by/d.Bin, 0), float64(r.Bins-1)))
	return r
}

// Scan returns values on the readings' places as a scan, with the axis moved.
func (d *Data) Scan(values []float64, shift float64) *tomo.Scan {
	return &tomo.Scan{Radon: d.Shifted(shift), Data: values}
}

// A batch is a run of views that one goroutine works on.
type batch struct {
	from, to  int
	projector *tomo.Projector
	halves    *tomo.Projector // onto bins of half the width; nil unless it is asked for
}

// A batch of viewsPerBatch fills the projector's vectors, and keeps its readings in the cache. From
// manyRegions on, fetching each outline costs more, so there are only fewBatches.
const viewsPerBatch, manyRegions, fewBatches = 16, 200, 16

// batchSize returns how many views a batch has for a model of so many regions.
func (d *Data) batchSize(regions int) int {
	if regions < manyRegions {
		return viewsPerBatch
	}
	return viewsPerBatch * ((d.Views + viewsPerBatch*fewBatches - 1) / (viewsPerBatch * fewBatches))
}

// strideFor returns the step between views that leaves at least so many of them in each half turn.
func (d *Data) strideFor(views float64) int {
	return max(int(float64(d.Views)/max(d.Arc()/math.Pi, 1)/views), 1)
}

// sampled returns the geometry with one view in every stride.
func sampled(r tomo.Radon, stride int) tomo.Radon {
	var angles []float64
	for view := 0; view < r.Views; view += stride {
		angles = append(angles, r.Angles[view])
	}
	r.Views, r.Angles = len(angles), angles
	return r
}

func batchesOf(whole tomo.Radon, size int, halves bool) ([]batch, error) {
	var batches []batch
	for from := 0; from < whole.Views; from += size {
		r, to := whole, min(from+size, whole.Views)
		r.Views, r.Angles = to-from, whole.Angles[from:to]
		b := batch{from: from, to: to}
		var err error
		if b.projector, err = tomo.NewProjector(r); err == nil && halves {
			r.Bins, r.Pitch, r.Axis = 2*r.Bins, r.Pitch/2, param.Known(2*r.Axis.Or(0)+0.5)
			b.halves, err = tomo.NewProjector(r)
		}
		if err != nil {
			return nil, err
		}
		batches = append(batches, b)
	}
	return batches, nil
}

// addTilts adds to the batch's part of a sinogram how much higher the regions' line integrals are in
// the second half of each bin than in the first.
func (b batch) addTilts(dst []float64, outlines []shape.Polygon, contrast func(i int) float64) {
	halves := make([]float64, 2*len(dst))
	for i, outline := range outlines {
		b.halves.Add(halves, outline, contrast(i))
	}
	for j := range dst {
		dst[j] += halves[2*j+1] - halves[2*j]
	}
}

// of returns the batch's part of a sinogram, or nil of nil.
func (b batch) of(sinogram []float64, bins int) []float64 {
	if sinogram == nil {
		return nil
	}
	return sinogram[b.from*bins : b.to*bins]
}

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
