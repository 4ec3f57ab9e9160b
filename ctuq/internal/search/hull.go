package search

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/shape"
)

// A shadow is the run of bins that an object darkens in one view.
type shadow struct {
	view     int
	from, to float64
}

// shadows returns the shadow in each view that has air on both sides of it.
func shadows(d *model.Data, air float64) (all []shadow) {
	const faintest = 0.02 // of the largest reading; air is no more even than that
	for view := range d.Views {
		if s, ok := shadowOf(d, view, air+max(significant*d.Roughness, faintest*(1-air))); ok {
			all = append(all, s)
		}
	}
	return all
}

// extent returns the radius of a disc about the axis that holds the object, as far as its shadows tell.
func extent(d *model.Data, air float64) float64 {
	const margin = 1.08
	all, axis, reach := shadows(d, air), d.Radon.Axis.Or(float64(d.Bins-1)/2), 0.0
	for _, s := range all {
		reach = max(reach, axis-s.from, s.to-axis)
	}
	if len(all) < d.Views {
		return d.Reach
	}
	return min((margin*reach+2)*d.Bin, d.Reach)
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

// hull returns the convex hull of an object in air. It fits the support function h(φ), the distance to the tangent with the
// normal φ, to the shadows' edges. Of the curves that fit it takes the roundest,
// which completes the outline where no view grazes it.
func hull(d *model.Data, shadows []shadow) (shape.Polygon, bool) {
	const modes, vertices, stiffness = 8, 256, 0.1
	if len(shadows) < max(d.Views*3/4, 2) {
		return shape.Polygon{}, false
	}
	r := d.Radon
	const n = 2*modes + 1
	a, b := mat.NewDense(2*len(shadows)+n, n, nil), mat.NewVecDense(2*len(shadows)+n, nil)
	axis := r.Axis.Or(float64(d.Bins-1) / 2)
	for i, s := range shadows {
		for side, bin := range []float64{s.to, s.from} {
			phi, h := r.Angles[s.view]*math.Pi/180, (bin-axis)*r.Pitch
			if r.Fan.Source > 0 {
				slant := math.Atan2(h, r.Fan.Detector)
				if r.Curved {
					slant = h / r.Fan.Detector
				}
				phi, h = phi-slant, r.Fan.Source*math.Sin(slant)
			}
			a.SetRow(2*i+side, supportRow(n, phi+math.Pi*float64(side), false))
			b.SetVec(2*i+side, h*float64(1-2*side))
		}
	}
	for j := range n {
		k := float64((j + 1) / 2)
		a.Set(2*len(shadows)+j, j, 1e-3+stiffness*max(k*k-1, 0))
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
	return p, p.Area() > 4*d.Bin*d.Bin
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

// envelope returns a and b in y = air + a·L + b·L², for the rays that pass through a length L
// of one material and meet no hole. No reading lies above that curve, so it is their upper envelope.
func envelope(d *model.Data, path []float64, air float64) (a, b float64) {
	const narrowest, shrink = 0.005, 0.8 // of the band under the curve in which readings count
	for reach := 1.0; reach > narrowest; reach *= shrink {
		var s2, s3, s4, t1, t2 float64
		for i, l := range path {
			y, w := d.Y[i]-air, 1.0
			if below := (l*(a+b*l) - y) / (reach + 3*d.Roughness); below > 0 {
				w = math.Exp(-below * below)
			} else if below < -1 {
				w = -below
			}
			if !d.Masked[i] {
				s2, s3, s4, t1, t2 = s2+w*l*l, s3+w*l*l*l, s4+w*l*l*l*l, t1+w*l*y, t2+w*l*l*y
			}
		}
		a, b = (t1*s4-t2*s3)/(s2*s4-s3*s3), (t2*s2-t1*s3)/(s2*s4-s3*s3)
	}
	return a, b
}
