package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/shape"
)

// A shadow is the run of bins that an object darkens in one view.
type shadow struct {
	view     int
	from, to float64
}

// hull returns the convex hull of an object that stands in air, and false if
// there is none: if the surroundings fill the detector, or air shows between
// separate objects.
func hull(d *model.Data) (shape.Polygon, bool) {
	air := airLevel(d)
	threshold := air + max(5*d.Roughness(), 0.02*(slices.Max(d.Y)-air))
	var shadows []shadow
	var within, beyond, field []float64
	for view := range d.Views {
		s, ok := shadowOf(d, view, threshold)
		if !ok {
			continue
		}
		shadows = append(shadows, s)
		for j := range d.Bins {
			switch i, at := view*d.Bins+j, float64(j); {
			case d.Masked(i):
			case at > s.from && at < s.to:
				within = append(within, d.Y[i])
			case at < s.from-1 || at > s.to+1:
				beyond, field = append(beyond, d.Y[i]), append(field, d.Field()[i])
			}
		}
	}
	if len(shadows) < max(d.Views*3/4, 2) || len(beyond) < 4*len(shadows) {
		return shape.Polygon{}, false
	}
	slices.Sort(within)
	// A medium that fills the field shows beyond the shadow, in the shape of the field.
	_, medium := stat.LinearRegression(field, beyond, nil, false)
	if within[len(within)/50] < threshold || 2*medium > (within[len(within)/4]-air)/4 {
		return shape.Polygon{}, false
	}
	return hullOf(d, shadows)
}

// airLevel returns the median reading at the ends of the detector.
func airLevel(d *model.Data) float64 {
	ends := []float64{}
	for view := range d.Views {
		for _, j := range []int{0, 1, d.Bins - 2, d.Bins - 1} {
			if i := view*d.Bins + j; !d.Masked(i) {
				ends = append(ends, d.Y[i])
			}
		}
	}
	if len(ends) == 0 {
		return 0
	}
	slices.Sort(ends)
	return ends[len(ends)/2]
}

// shadowOf finds where a view first and last stays above the threshold.
func shadowOf(d *model.Data, view int, threshold float64) (shadow, bool) {
	y := d.Y[view*d.Bins : (view+1)*d.Bins]
	edge := func(j, step int) (float64, bool) {
		for start := j; j+step >= 0 && j+step < len(y); j += step {
			if y[j] > threshold && y[j+step] > threshold {
				if j == start {
					return 0, false
				}
				// The reading grows as the square root of the depth behind a round edge.
				depth := y[j] * y[j] / max(y[j+step]*y[j+step]-y[j]*y[j], 1e-12)
				return float64(j) - float64(step)*min(depth, 1), true
			}
		}
		return 0, false
	}
	from, left := edge(0, 1)
	to, right := edge(len(y)-1, -1)
	return shadow{view, from, to}, left && right && from < to
}

// hullOf fits the support function h(φ), the distance to the tangent with the
// normal φ, to the shadows' edges. Of the curves that fit it takes the roundest,
// which completes the outline where no view grazes it.
func hullOf(d *model.Data, shadows []shadow) (shape.Polygon, bool) {
	const modes, vertices = 8, 128
	const n = 2*modes + 1
	a, b := mat.NewDense(2*len(shadows)+n, n, nil), mat.NewVecDense(2*len(shadows)+n, nil)
	axis := d.Axis.Or(float64(d.Bins-1) / 2)
	for i, s := range shadows {
		for side, bin := range []float64{s.to, s.from} {
			phi, h := d.Angles[s.view]*math.Pi/180, (bin-axis)*d.Pitch
			if d.Fan.Source > 0 {
				slant := math.Atan2(h, d.Fan.Detector)
				phi, h = phi-slant, d.Fan.Source*math.Sin(slant)
			}
			a.SetRow(2*i+side, supportRow(n, phi+math.Pi*float64(side), false))
			b.SetVec(2*i+side, h*float64(1-2*side))
		}
	}
	for j := range n {
		k := float64((j + 1) / 2)
		a.Set(2*len(shadows)+j, j, 1e-3+0.1*max(k*k-1, 0))
	}
	var coef mat.VecDense
	if coef.SolveVec(a, b) != nil {
		return shape.Polygon{}, false
	}
	p := shape.Polygon{X: make([]float64, vertices), Y: make([]float64, vertices)}
	for i := range vertices {
		phi := 2 * math.Pi * float64(i) / vertices
		h := mat.Dot(mat.NewVecDense(n, supportRow(n, phi, false)), &coef)
		slope := mat.Dot(mat.NewVecDense(n, supportRow(n, phi, true)), &coef)
		sin, cos := math.Sincos(phi)
		p.X[i], p.Y[i] = h*cos-slope*sin, h*sin+slope*cos
	}
	return p, p.Area() > 4*d.BinWidth()*d.BinWidth()
}

// supportRow returns the first n harmonics at φ, or their derivatives.
func supportRow(n int, phi float64, derivative bool) []float64 {
	row := make([]float64, n)
	if !derivative {
		row[0] = 1
	}
	for j := 1; j < n; j += 2 {
		k := float64(j+1) / 2
		sin, cos := math.Sincos(k * phi)
		if row[j], row[j+1] = cos, sin; derivative {
			row[j], row[j+1] = -k*sin, k*cos
		}
	}
	return row
}

// solid returns m with the attenuation and hardening of its host's own material,
// supposing that all inside it are holes. Then no reading lies above the curve of
// the rays that miss them, and the curve is the readings' upper envelope.
func solid(d *model.Data, m *model.Model) *model.Model {
	path := make([]float64, len(d.Y))
	d.Projector().Add(path, m.Stars[0].Outline(), 1)
	air, noise := airLevel(d), d.Roughness()
	a, b := 0.0, 0.0 // y = air + a·L + b·L²
	for reach := 1.0; reach > 0.005; reach *= 0.8 {
		var s2, s3, s4, t1, t2 float64
		for i, l := range path {
			y, w := d.Y[i]-air, 1.0
			if below := (l*(a+b*l) - y) / (reach + 3*noise); below > 0 {
				w = math.Exp(-below * below)
			} else if below < -1 {
				w = -below
			}
			if !d.Masked(i) {
				s2, s3, s4, t1, t2 = s2+w*l*l, s3+w*l*l*l, s4+w*l*l*l*l, t1+w*l*y, t2+w*l*l*y
			}
		}
		a, b = (t1*s4-t2*s3)/(s2*s4-s3*s3), (t2*s2-t1*s3)/(s2*s4-s3*s3)
	}
	m = m.Clone()
	if _, known := m.Told.Outside.Get(); !known && a > 0 {
		m.Global[model.Offset], m.Global[model.Outside] = air, a
		m.Global[model.Square], m.Global[model.Cube] = b/(a*a), 0
	}
	return m
}
