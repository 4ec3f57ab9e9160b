// Package outline measures and paints the curves of a result.
//
// A result keeps few points of each curve, and the polygon through them falls short
// of it by more than a band is wide. So the curve is taken to be the cubic through
// each four points in turn.
package outline

import (
	"math"

	"ctuq/ctuq/shape"
)

// A Curve is a closed curve, counter-clockwise, with a unit vector outward at each
// point. Its draws are distances along those vectors.
type Curve struct{ X, Y, NormalX, NormalY []float64 }

// Valid reports whether the curve has at least three points, all finite.
func (c Curve) Valid() bool {
	for _, values := range [][]float64{c.X, c.Y, c.NormalX, c.NormalY} {
		if len(values) != len(c.X) || !Finite(values) {
			return false
		}
	}
	return len(c.X) >= 3
}

// Finite reports whether the values, and their squares, are all finite.
func Finite(values []float64) bool {
	const largest = 1e100
	for _, v := range values {
		if !(math.Abs(v) < largest) {
			return false
		}
	}
	return true
}

// Radial reports whether the vectors are the evenly spaced rays of a star.
func (c Curve) Radial() bool {
	const rounding = 1e-12
	for i, x := range c.NormalX {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(c.X)))
		if i >= len(c.NormalY) || !(math.Abs(x-cos)+math.Abs(c.NormalY[i]-sin) < rounding) {
			return false
		}
	}
	return len(c.NormalX) == len(c.X)
}

// Polygon returns the curve's own points.
func (c Curve) Polygon() shape.Polygon { return shape.Polygon{X: c.X, Y: c.Y} }

// Moved returns the points moved along their vectors, in dst if it has room.
func (c Curve) Moved(dst shape.Polygon, offsets []float64) shape.Polygon {
	dst = resize(dst, len(c.X))
	for i, u := range offsets[:len(c.X)] {
		dst.X[i], dst.Y[i] = c.X[i]+u*c.NormalX[i], c.Y[i]+u*c.NormalY[i]
	}
	return dst
}

func resize(p shape.Polygon, n int) shape.Polygon {
	if cap(p.X) < n || cap(p.Y) < n {
		return shape.Polygon{X: make([]float64, n), Y: make([]float64, n)}
	}
	return shape.Polygon{X: p.X[:n], Y: p.Y[:n]}
}

// smoothPoints is how many points a smoothed polygon has at least. Of a disc it
// misses less than 0.05% of the area.
const smoothPoints = 120

// Smooth returns the polygon with enough points on its cubics to stand for the
// curve, in dst if it has room.
func Smooth(dst, p shape.Polygon) shape.Polygon {
	n := len(p.X)
	if n == 0 {
		return p
	}
	times := (smoothPoints + n - 1) / n
	dst = resize(dst, n*times)
	for k := range times {
		w := cubic(float64(k) / float64(times))
		for i := range n {
			s := stencil{around(i, n), w}
			dst.X[i*times+k], dst.Y[i*times+k] = s.of(p.X), s.of(p.Y)
		}
	}
	return dst
}

// A stencil gives a value between two points of a curve from those at four.
type stencil struct {
	index  [4]int32
	weight [4]float64
}

func (s *stencil) of(v []float64) float64 {
	return s.weight[0]*v[s.index[0]] + s.weight[1]*v[s.index[1]] + s.weight[2]*v[s.index[2]] + s.weight[3]*v[s.index[3]]
}

// stencilAt returns the stencil at place t, in points, on a closed curve of n. t is over −n.
func stencilAt(t float64, n int) stencil {
	whole := math.Floor(t)
	return stencil{around((int(whole)+n)%n, n), cubic(t - whole)}
}

func around(i, n int) [4]int32 {
	if i > 0 && i+2 < n {
		return [4]int32{int32(i - 1), int32(i), int32(i + 1), int32(i + 2)}
	}
	return [4]int32{int32((i + n - 1) % n), int32(i), int32((i + 1) % n), int32((i + 2) % n)}
}

// cubic returns Lagrange's weights at t of the values at −1, 0, 1 and 2.
func cubic(t float64) [4]float64 {
	a, b, c := t+1, t-1, t-2
	return [4]float64{-t * b * c / 6, a * b * c / 2, -a * t * c / 2, a * t * b / 6}
}

// Size returns the area and the length of the curve through p's points. A polygon falls
// short by the square of its step, so those on every point and on every second one
// extrapolate to the curve.
func Size(p shape.Polygon) (area, length float64) {
	n := len(p.X)
	x0, y0 := p.X[0], p.Y[0]
	ax, ay, bx, by := p.X[n-2]-x0, p.Y[n-2]-y0, p.X[n-1]-x0, p.Y[n-1]-y0
	for i, x := range p.X {
		x, y := x-x0, p.Y[i]-y0
		area += 8*(bx*y-by*x) - (ax*y - ay*x)
		length += 8*math.Sqrt((x-bx)*(x-bx)+(y-by)*(y-by)) - math.Sqrt((x-ax)*(x-ax)+(y-ay)*(y-ay))
		ax, ay, bx, by = bx, by, x, y
	}
	return area / 12, length / 6
}
