package search

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/vec"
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

// A support is a convex outline, as the harmonics of h(φ), the distance to its tangent with the normal φ.
type support [harmonics]float64

const harmonics = 17 // the mean, and eight pairs

// hull returns the convex hull of an object in air, from the shadows' edges. Of the curves
// that fit it takes the roundest, which completes the outline where no view grazes it.
func hull(d *model.Data, shadows []shadow) (support, bool) {
	const n, stiffness = harmonics, 0.1
	if len(shadows) < max(d.Views*3/4, 2) {
		return support{}, false
	}
	r := d.Radon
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
			a.SetRow(2*i+side, supportRow(phi+math.Pi*float64(side), false))
			b.SetVec(2*i+side, h*float64(1-2*side))
		}
	}
	for j := range n {
		k := float64((j + 1) / 2)
		a.Set(2*len(shadows)+j, j, 1e-3+stiffness*max(k*k-1, 0))
	}
	var coef mat.VecDense
	if coef.SolveVec(a, b) != nil {
		return support{}, false
	}
	h := support(coef.RawVector().Data)
	return h, h.outline().Area() > 4*d.Bin*d.Bin
}

func (s support) outline() shape.Polygon {
	const vertices = 256
	p := shape.Polygon{X: make([]float64, vertices), Y: make([]float64, vertices)}
	for i := range vertices {
		phi := 2 * math.Pi * float64(i) / vertices
		h, slope := vec.Dot(supportRow(phi, false), s[:]), vec.Dot(supportRow(phi, true), s[:])
		sin, cos := math.Sincos(phi)
		p.X[i], p.Y[i] = h*cos-slope*sin, h*sin+slope*cos
	}
	return p
}

// supportRow returns the harmonics at φ, or their derivatives.
func supportRow(phi float64, derivative bool) []float64 {
	row := make([]float64, harmonics)
	if !derivative {
		row[0] = 1
	}
	for j := 1; j < harmonics; j += 2 {
		k := float64(j+1) / 2
		sin, cos := math.Sincos(k * phi)
		if row[j], row[j+1] = cos, sin; derivative {
			row[j], row[j+1] = -k*sin, k*cos
		}
	}
	return row
}
