package shape

import "math"

// A Point is a place in the plane: x points right and y up.
type Point struct{ X, Y float64 }

// A Polygon is a closed curve through its vertices, counter-clockwise. The last
// vertex joins the first.
type Polygon struct{ X, Y []float64 }

// Polar returns the polygon whose vertex i lies radius[i] from center, at the
// angle 2πi/len(radius).
func Polar(center Point, radius []float64) Polygon {
	n := len(radius)
	p := Polygon{make([]float64, n), make([]float64, n)}
	for i, r := range radius {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
		p.X[i], p.Y[i] = center.X+r*cos, center.Y+r*sin
	}
	return p
}

// Area returns the area enclosed, negative if the polygon runs clockwise.
func (p Polygon) Area() float64 {
	area, _ := p.moments()
	return area
}

// Centroid returns the centre of mass of the area enclosed.
func (p Polygon) Centroid() Point {
	area, m := p.moments()
	return Point{m.X / area, m.Y / area}
}

func (p Polygon) moments() (area float64, first Point) {
	for i, j := 0, len(p.X)-1; i < len(p.X); i, j = i+1, i {
		cross := p.X[j]*p.Y[i] - p.X[i]*p.Y[j]
		area += cross
		first.X += (p.X[i] + p.X[j]) * cross
		first.Y += (p.Y[i] + p.Y[j]) * cross
	}
	return area / 2, Point{first.X / 6, first.Y / 6}
}

// Perimeter returns the length of the curve.
func (p Polygon) Perimeter() float64 {
	length := 0.0
	for i, j := 0, len(p.X)-1; i < len(p.X); i, j = i+1, i {
		dx, dy := p.X[i]-p.X[j], p.Y[i]-p.Y[j]
		length += math.Sqrt(dx*dx + dy*dy)
	}
	return length
}

// Contains reports whether q lies inside, by the even-odd rule.
func (p Polygon) Contains(q Point) bool {
	inside := false
	for i, j := 0, len(p.X)-1; i < len(p.X); i, j = i+1, i {
		if (p.Y[i] > q.Y) != (p.Y[j] > q.Y) && q.X < p.X[i]+(q.Y-p.Y[i])*(p.X[j]-p.X[i])/(p.Y[j]-p.Y[i]) {
			inside = !inside
		}
	}
	return inside
}
