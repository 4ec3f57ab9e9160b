package tomo

import (
	"fmt"
	"math"

	"ctuq/ctuq/shape"
)

// A Projector computes the sinogram of a polygon of attenuation 1: the length of
// the rays inside it, averaged across each bin. In parallel beam that is exact to
// rounding. On a flat detector in fan beam the one approximation is that all the rays
// of a bin are given the slant of its middle one. On a curved one the error is of
// second order in the angle that a bin spans.
//
// Edges may have any length, and the polygon may reach past the detector or behind
// the source. One that runs clockwise counts as negative. A vertex that is NaN,
// infinite or beyond 1e30 makes the whole result NaN.
//
// A sinogram is a slice of Views × Bins values, view after view. The methods panic
// if a slice has the wrong length. They allocate only while their buffers grow to
// the polygons' size.
//
// A Projector is not safe for concurrent use: give each goroutine a Clone.
type Projector struct {
	beam *beam

	shadow Shadow
	tracer tracer
	cutter cutter
	pulls  []pull
}

// NewProjector returns the polygon projector of a geometry.
func NewProjector(r Radon) (*Projector, error) {
	b, err := newBeam(r)
	if err != nil {
		return nil, err
	}
	return &Projector{beam: b}, nil
}

// Clone returns a Projector of the same geometry with buffers of its own. It is
// cheap, and may be called while p is in use.
func (p *Projector) Clone() *Projector { return &Projector{beam: p.beam} }

// Add adds weight times the polygon's sinogram to dst.
func (p *Projector) Add(dst []float64, poly shape.Polygon, weight float64) {
	p.Project(&p.shadow, poly)
	p.shadow.AddTo(dst, weight)
}

// Project sets dst to the polygon's sinogram.
func (p *Projector) Project(dst *Shadow, poly shape.Polygon) {
	b := p.beam
	checkLength("polygon's Y", poly.Y, len(poly.X))
	if step, ok := dst.frame(b, enclose(poly)); ok && p.tracer.divide(poly, step) {
		p.tracer.trace(dst, b)
		return
	}
	dst.cover(b)
	if !isFinite(poly) {
		fill(dst.values, math.NaN())
		return
	}
	for view := range b.views {
		p.cutter.cut(b, view, poly)
		p.cutter.integrate(dst.values[view*b.bins:][:b.bins], b)
	}
}

// AddDisc adds weight times the sinogram of a disc to dst. In fan beam the disc
// must lie in front of the source.
func (p *Projector) AddDisc(dst []float64, center shape.Point, radius, weight float64) {
	b := p.beam
	checkLength("sinogram", dst, b.views*b.bins)
	if radius == 0 {
		return
	}
	for view := range b.views {
		a, t := b.rotate(view, center.X, center.Y)
		row := dst[view*b.bins:][:b.bins]
		var lastOffset, lastArea float64
		for j := range b.bins + 1 {
			tangent := b.borders[j]
			offset := (b.across(j, t) - a) / math.Sqrt(1+tangent*tangent)
			area := discArea(offset, radius)
			if j > 0 && area != lastArea {
				row[j-1] += weight * (area - lastArea) / (offset - lastOffset)
			}
			lastOffset, lastArea = offset, area
		}
	}
}

// discArea returns the signed area of a disc between a diameter and a parallel line.
func discArea(offset, radius float64) float64 {
	z := offset / radius
	if math.Abs(z) >= 1 {
		return math.Copysign(radius*radius*math.Pi/2, z)
	}
	return radius * radius * (z*math.Sqrt((1-z)*(1+z)) + math.Asin(z))
}

// A circle encloses a polygon.
type circle struct{ x, y, radius float64 }

// enclose returns a circle about the polygon. Its centre is NaN if any vertex is.
func enclose(poly shape.Polygon) circle {
	var c circle
	ys := poly.Y[:len(poly.X)]
	for i, x := range poly.X {
		c.x += x
		c.y += ys[i]
	}
	c.x /= float64(len(ys))
	c.y /= float64(len(ys))
	farthest := 0.0
	for i, x := range poly.X {
		if d := (x-c.x)*(x-c.x) + (ys[i]-c.y)*(ys[i]-c.y); d > farthest {
			farthest = d
		}
	}
	c.radius = math.Sqrt(farthest)
	return c
}

// reach bounds the distance of the circle's points from the axis.
func (c circle) reach() float64 { return math.Sqrt(c.x*c.x+c.y*c.y) + c.radius }

func checkLength(name string, s []float64, want int) {
	if len(s) != want {
		panic(fmt.Sprintf("tomo: the %s has %d values; expected %d", name, len(s), want))
	}
}

func fill(s []float64, v float64) {
	for i := range s {
		s[i] = v
	}
}

// resize returns a slice of length n, with the storage of s if that is enough.
// Its contents are arbitrary.
func resize[T any](s []T, n int) []T {
	if n > cap(s) {
		return make([]T, n, n+n/4)
	}
	return s[:n]
}
