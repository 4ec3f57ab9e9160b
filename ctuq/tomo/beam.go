package tomo

import "math"

// A beam is a resolved geometry in the form that the projectors use. It never
// changes, so goroutines share it.
//
// In a view, a point lies at a = x cos + y sin across the rays and at
// t = y cos − x sin along them. Its place on the detector is
//
//	u = origin + scale·a/depth,
//
// where bin j covers [j, j+1), and depth is source + t in fan beam and 1 in
// parallel beam.
type beam struct {
	views, bins int
	cos, sin    []float64 // of each view, then zeros to fill the last vector
	origin      float64
	scale       float64
	source      float64 // 0 in parallel beam
	// secant is the length of the middle ray of each bin for a unit of t.
	secant []float64
}

func newBeam(r Radon) (*beam, error) {
	r, err := r.Resolve()
	if err != nil {
		return nil, err
	}
	b := &beam{
		views: r.Views, bins: r.Bins,
		cos: make([]float64, r.Views+maxLanes), sin: make([]float64, r.Views+maxLanes),
		origin: r.origin(), scale: 1 / r.Pitch, source: r.Fan.Source,
		secant: make([]float64, r.Bins),
	}
	for i, angle := range r.Angles {
		b.sin[i], b.cos[i] = math.Sincos(math.Mod(angle, 360) * math.Pi / 180)
	}
	if b.isFan() {
		b.scale *= r.Fan.Detector
	}
	for j := range b.secant {
		b.secant[j] = math.Hypot(1, b.tangent(float64(j)+0.5))
	}
	return b, nil
}

func (b *beam) isFan() bool { return b.source != 0 }

// rotate returns the coordinates of (x, y) across and along the rays of a view.
func (b *beam) rotate(view int, x, y float64) (a, t float64) {
	cos, sin := b.cos[view], b.sin[view]
	return x*cos + y*sin, y*cos - x*sin
}

// depth returns the divisor of the perspective at t.
func (b *beam) depth(t float64) float64 {
	if b.isFan() {
		return b.source + t
	}
	return 1
}

// tangent returns da/dt along the ray that meets the detector at u.
func (b *beam) tangent(u float64) float64 {
	if b.isFan() {
		return (u - b.origin) / b.scale
	}
	return 0
}

// across returns a at t on the ray that meets the detector at u.
func (b *beam) across(u, t float64) float64 { return (u - b.origin) / b.scale * b.depth(t) }
