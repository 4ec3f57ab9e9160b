package tomo

import (
	"math"
	"slices"
)

// A beam is a resolved geometry in the form that the projectors use. It never
// changes, so goroutines share it.
//
// In a view, a point lies at a = x cos + y sin across the rays and at
// t = y cos − x sin along them. Its place on the detector is
//
//	u = origin + scale·a/depth,
//
// where bin j covers [j, j+1), and depth is source + t in fan beam and 1 in
// parallel beam. On a curved detector it is origin + scale·atan(a/depth).
type beam struct {
	views, bins int
	cos, sin    []float64 // of each view, then zeros to fill the last vector
	origin      float64
	scale       float64
	source      float64 // 0 in parallel beam
	curved      bool
	// secant is the length of the middle ray of each bin for a unit of t.
	secant []float64
	// stretch is that length for a unit of the depth that the polygon projector sums. On a
	// curved detector it sums the distance from the source, so this is 1.
	stretch []float64
	// borders holds the tangent of the ray at each u = 0, 1, ..., bins.
	borders []float64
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
		secant: make([]float64, r.Bins), borders: make([]float64, r.Bins+1), curved: r.Curved,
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
	if b.stretch = b.secant; b.curved {
		b.stretch = slices.Repeat([]float64{1}, r.Bins)
	}
	for j := range b.borders {
		b.borders[j] = b.tangent(float64(j))
	}
	return b, nil
}

// A layout is a kind of beam and detector. Each has kernels of its own.
type layout int

const (
	parallelBeam layout = iota
	flatFan
	curvedFan
)

func (b *beam) layout() layout {
	switch {
	case b.curved:
		return curvedFan
	case b.isFan():
		return flatFan
	}
	return parallelBeam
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
	switch {
	case b.curved:
		return math.Tan((u - b.origin) / b.scale)
	case b.isFan():
		return (u - b.origin) / b.scale
	}
	return 0
}

// place returns u for the ray on which a/depth has the given value.
func (b *beam) place(tangent float64) float64 {
	if b.curved {
		tangent = math.Atan(tangent)
	}
	return b.origin + b.scale*tangent
}

// across returns a at t on the ray along the lower border of a bin.
func (b *beam) across(bin int, t float64) float64 {
	if b.isFan() {
		return b.borders[bin] * (b.source + t)
	}
	return (float64(bin) - b.origin) / b.scale
}
