// Package pixel is the numerical core of the paper's methods on images: the
// level set of its first stage, and the Markov random field that it compares
// with. Both change few pixels at a time, so a [Grid] stores each pixel's own
// sinogram. [Readings] is the scan as they and the second stage see it.
package pixel

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// Readings is a scan of a disc with inclusions, under white noise.
type Readings struct {
	Geometry  tomo.Radon
	Projector *tomo.Projector
	Data      []float64 // 0 where masked, as in every sinogram here
	Weights   []float64 // 0 for a masked reading and 1 for the others; nil if none is masked
	Count     int       // of the readings that are not masked
	Noise     float64   // the scan's own, or else estimated
	Disc      []float64 // the sinogram of the disc that the detector sees

	Inside, Outside param.Value // the attenuations, where known

	dataData, dataDisc, discDisc float64 // inner products
}

// NewReadings checks a scan and prepares it.
func NewReadings(scan *tomo.Scan, inside, outside param.Value) (*Readings, error) {
	geometry, err := scan.Geometry()
	if err != nil {
		return nil, err
	}
	if !(scan.Noise >= 0) || math.IsInf(scan.Noise, 0) {
		return nil, fmt.Errorf("the scan's Noise is %v: want a positive number, or 0 to estimate it", scan.Noise)
	}
	r := &Readings{Geometry: geometry, Data: slices.Clone(scan.Data), Noise: scan.Noise, Inside: inside, Outside: outside}
	if r.Projector, err = tomo.NewProjector(geometry); err != nil {
		return nil, err
	}
	weights := make([]float64, len(r.Data))
	for i, v := range r.Data {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			r.Data[i] = 0
		} else {
			weights[i] = 1
			r.Count++
		}
	}
	if r.Count < len(r.Data) {
		r.Weights = weights
	}
	r.Disc = make([]float64, len(r.Data))
	r.Projector.AddDisc(r.Disc, shape.Point{}, geometry.Radius(), 1)
	floats.Mul(r.Disc, weights)
	r.dataData, r.dataDisc, r.discDisc = floats.Dot(r.Data, r.Data), floats.Dot(r.Data, r.Disc), floats.Dot(r.Disc, r.Disc)
	if r.dataData == 0 || !(r.discDisc > 0) {
		return nil, errors.New("the scan has no reading other than zero or masked; there is nothing to fit")
	}
	if r.Noise == 0 {
		// Readings without noise still differ from any model by a little.
		r.Noise = max(roughness(scan.Data, geometry.Bins), 1e-4*math.Sqrt(r.dataData/float64(r.Count)))
	}
	return r, nil
}

// roughness estimates white noise from the median second difference along the detector.
func roughness(data []float64, bins int) float64 {
	var differences []float64
	for view := range slices.Chunk(data, bins) {
		for j := 2; j < bins; j++ {
			if d := math.Abs(view[j] - 2*view[j-1] + view[j-2]); d < math.Inf(1) {
				differences = append(differences, d)
			}
		}
	}
	if len(differences) == 0 {
		return 0
	}
	slices.Sort(differences)
	const medianOfAbsNormal = 0.6745
	return differences[len(differences)/2] / (medianOfAbsNormal * math.Sqrt(6))
}

// Add adds weight times a polygon's sinogram to dst, and clears the masked readings.
func (r *Readings) Add(dst []float64, p shape.Polygon, weight float64) {
	r.Projector.Clone().Add(dst, p, weight)
	if r.Weights != nil {
		floats.Mul(dst, r.Weights)
	}
}

// Levels are the attenuations of the inclusions and around them.
type Levels struct{ Inside, Outside float64 }

// Contrast returns Inside − Outside.
func (l Levels) Contrast() float64 { return l.Inside - l.Outside }

// Fit returns the attenuations for inclusions with the sinogram p, by least
// squares where they are unknown, and the sum of the squared residuals.
func (r *Readings) Fit(p []float64) (Levels, float64) {
	// The model is Inside·p + Outside·q, with q = Disc − p.
	pp, pd, py := vec.Dot(p, p), vec.Dot(p, r.Disc), vec.Dot(p, r.Data)
	pq, qq, qy := pd-pp, r.discDisc-2*pd+pp, r.dataDisc-py
	a, knownInside := r.Inside.Get()
	b, knownOutside := r.Outside.Get()
	negligible := 1e-12 * r.discDisc
	switch det := pp*qq - pq*pq; {
	case knownInside && knownOutside:
	case knownInside:
		b = (qy - a*pq) / max(qq, negligible)
	case knownOutside:
		a = (py - b*pq) / max(pp, negligible)
	case det > negligible*r.discDisc:
		a, b = (py*qq-qy*pq)/det, (qy*pp-py*pq)/det
	default: // the inclusions are nothing, or everything
		a, b = r.dataDisc/r.discDisc, r.dataDisc/r.discDisc
	}
	return Levels{a, b}, max(r.dataData-2*(a*py+b*qy)+a*a*pp+2*a*b*pq+b*b*qq, 0)
}
