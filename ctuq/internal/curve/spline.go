// Package curve holds a boundary as Fit moves it: a closed cubic B-spline, whose control
// points slide along its normals under the law of [shape.Loop].
package curve

import (
	"math"
	"slices"

	"ctuq/ctuq/shape"
)

// The fewest and the most control points. Eight hold a circle to a thousandth of its
// radius, and the cost of learning a prior grows as the cube of their number.
const (
	MinKnots = 8
	MaxKnots = 400
)

// bendPower sets how knots crowd where a curve bends: their density is the curvature
// to this power. Tips and flanks are then about equally smooth in the parameter.
const bendPower = 0.5

// A Spline is a closed, uniform cubic B-spline that runs counter-clockwise. It never changes.
type Spline struct{ x, y []float64 }

// Through returns the spline that meets the polygon at so many knots. Bends that are
// shorter than grain draw no knots to them.
func Through(p shape.Polygon, knots int, grain float64) Spline {
	if p.Area() < 0 {
		p = shape.Polygon{X: slices.Clone(p.X), Y: slices.Clone(p.Y)}
		slices.Reverse(p.X)
		slices.Reverse(p.Y)
	}
	knots = min(max(knots, MinKnots), MaxKnots)
	const perKnot, errors = 8, 0.2 // points, and grains
	length, n := p.Perimeter(), perKnot*knots
	even := Evenly(p, n)
	step := length / float64(n)
	turns := make([]float64, n)
	for i := range turns {
		a, b := (i+n-1)%n, (i+1)%n
		ux, uy, vx, vy := even.X[i]-even.X[a], even.Y[i]-even.Y[a], even.X[b]-even.X[i], even.Y[b]-even.Y[i]
		turns[i] = math.Atan2(ux*vy-uy*vx, ux*vx+uy*vy)
	}
	// A bend counts at each scale only as far as it sags more than the curve's errors do.
	finest, density := max(grain/step, perKnot/3), make([]float64, n)
	for width := min(finest, float64(n)/8); width <= float64(n)/8; width *= 3 {
		for i, turn := range smoothed(turns, width) {
			density[i] = max(density[i], math.Abs(turn)-errors*grain/(width*width*step))
		}
	}
	for i, turn := range density {
		density[i] = math.Pow(turn+2*math.Pi/float64(n), bendPower)
	}
	at := spaced(even, smoothed(density, min(finest, float64(n)/8)), knots)
	return Spline{interpolating(at.X), interpolating(at.Y)}
}

// Evenly returns n points at equal distances along a polygon.
func Evenly(p shape.Polygon, n int) shape.Polygon {
	lengths := make([]float64, len(p.X))
	for i := range lengths {
		next := (i + 1) % len(lengths)
		dx, dy := p.X[next]-p.X[i], p.Y[next]-p.Y[i]
		lengths[i] = math.Sqrt(dx*dx + dy*dy)
	}
	return spaced(p, lengths, n)
}

// spaced returns n points on a polygon, with equal shares of its edges' weights between them.
func spaced(p shape.Polygon, weights []float64, n int) shape.Polygon {
	total := 0.0
	for _, w := range weights {
		total += w
	}
	q := shape.Polygon{X: make([]float64, n), Y: make([]float64, n)}
	edge, passed := 0, 0.0
	for i := range n {
		goal := total * float64(i) / float64(n)
		for edge < len(weights)-1 && passed+weights[edge] <= goal {
			passed += weights[edge]
			edge++
		}
		share, next := (goal-passed)/max(weights[edge], math.SmallestNonzeroFloat64), (edge+1)%len(weights)
		q.X[i], q.Y[i] = p.X[edge]+share*(p.X[next]-p.X[edge]), p.Y[edge]+share*(p.Y[next]-p.Y[edge])
	}
	return q
}

// smoothed returns periodic values under about a Gaussian whose standard deviation is so
// many places: three running means.
func smoothed(v []float64, sd float64) []float64 {
	n, reach := len(v), max(int(sd), 1)
	for range 3 {
		out, sum := make([]float64, n), 0.0
		for k := -reach; k <= reach; k++ {
			sum += v[(k+n)%n]
		}
		for i := range out {
			out[i] = sum / float64(2*reach+1)
			sum += v[(i+reach+1)%n] - v[(i-reach+n)%n]
		}
		v = out
	}
	return v
}

// interpolating returns the control values of the spline that has the given values at its knots.
func interpolating(v []float64) []float64 {
	const sweeps = 30 // of Gauss and Seidel, each of which leaves under a third of the error
	c, n := slices.Clone(v), len(v)
	for range sweeps {
		for i := range c {
			c[i] = (6*v[i] - c[(i+n-1)%n] - c[(i+1)%n]) / 4
		}
	}
	return c
}

// Knots returns the number of control points.
func (s Spline) Knots() int { return len(s.x) }

// Size returns the radius of a circle with the spline's perimeter.
func (s Spline) Size() float64 { return s.Sample(2).Perimeter() / (2 * math.Pi) }

// Sample returns so many points of the curve for each knot.
func (s Spline) Sample(each int) shape.Polygon { return s.blend(weights(each, 0)) }

// Polygon returns a polygon that has the curve's area, and strays from it by about a
// third of sag at most.
func (s Spline) Polygon(sag float64) shape.Polygon { return s.blend(s.polygonWeights(sag)) }

func (s Spline) polygonWeights(sag float64) [][4]float64 {
	const fewest, most = 2, 16
	n, bend := len(s.x), 0.0
	for i := range n {
		a, b := (i+n-1)%n, (i+1)%n
		dx, dy := s.x[a]-2*s.x[i]+s.x[b], s.y[a]-2*s.y[i]+s.y[b]
		bend = max(bend, dx*dx+dy*dy)
	}
	each := min(max(int(math.Ceil(math.Sqrt(math.Sqrt(bend)/(8*sag)))), fewest), most)
	// A chord lies inside its arc by a twelfth of the second difference, on average.
	return weights(each, -1/float64(12*each*each))
}

// weights returns, for each of so many places between two knots, the weights of the four
// control points around them in the value plus bend times the second derivative.
func weights(each int, bend float64) [][4]float64 {
	w := make([][4]float64, each)
	for i := range w {
		t := float64(i) / float64(each)
		u := 1 - t
		w[i] = [4]float64{
			u*u*u/6 + bend*u, 2.0/3 - t*t*(1-t/2) + bend*(3*t-2),
			2.0/3 - u*u*(1-u/2) + bend*(3*u-2), t*t*t/6 + bend*t,
		}
	}
	return w
}

func (s Spline) blend(w [][4]float64) shape.Polygon {
	p := shape.Polygon{X: make([]float64, len(w)*len(s.x)), Y: make([]float64, len(w)*len(s.x))}
	blend(p.X, s.x, w)
	blend(p.Y, s.y, w)
	return p
}

func blend(dst, control []float64, w [][4]float64) {
	n := len(control)
	a, b, c := control[n-1], control[0], control[1]
	for i := range n {
		next := i + 2
		if next >= n {
			next -= n
		}
		d := control[next]
		for k, of := range w {
			dst[i*len(w)+k] = of[0]*a + of[1]*b + of[2]*c + of[3]*d
		}
		a, b, c = b, c, d
	}
}

// Normals returns the outward unit normal at each vertex of a counter-clockwise polygon.
func Normals(p shape.Polygon) (x, y []float64) {
	n := len(p.X)
	x, y = make([]float64, n), make([]float64, n)
	for i := range n {
		a, b := (i+n-1)%n, (i+1)%n
		dx, dy := p.X[b]-p.X[a], p.Y[b]-p.Y[a]
		if length := math.Sqrt(dx*dx + dy*dy); length > 0 {
			x[i], y[i] = dy/length, -dx/length
		}
	}
	return x, y
}
