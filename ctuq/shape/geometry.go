package shape

import (
	"fmt"
	"math"
	"slices"
)

// outlineVertices is the number of vertices of a curve that stands for the
// truth. Its chords fall short of a circle by a millionth of the radius.
const outlineVertices = 2048

// Ellipse returns the ellipse with semi-axes a and b, the first of them turned
// counter-clockwise from the x axis by the given angle in degrees.
func Ellipse(center Point, a, b, degrees float64) Polygon {
	p := Polygon{make([]float64, outlineVertices), make([]float64, outlineVertices)}
	turnSin, turnCos := math.Sincos(degrees * math.Pi / 180)
	for i := range p.X {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / outlineVertices)
		p.X[i] = center.X + a*cos*turnCos - b*sin*turnSin
		p.Y[i] = center.Y + a*cos*turnSin + b*sin*turnCos
	}
	return p
}

func (p Point) String() string { return fmt.Sprintf("(%.4g, %.4g)", p.X, p.Y) }

// Distance returns the distance from p to q.
func (p Point) Distance(q Point) float64 { return math.Hypot(p.X-q.X, p.Y-q.Y) }

func (p Polygon) String() string {
	if len(p.X) < 3 || len(p.X) != len(p.Y) {
		return fmt.Sprintf("polygon with %d x and %d y coordinates", len(p.X), len(p.Y))
	}
	return fmt.Sprintf("polygon of %d vertices, area %.4g, centroid %v", len(p.X), p.Area(), p.Centroid())
}

// A Box is a rectangle with sides along the axes.
type Box struct{ Min, Max Point }

// Contains reports whether q lies in the box or on its border.
func (b Box) Contains(q Point) bool {
	return b.Min.X <= q.X && q.X <= b.Max.X && b.Min.Y <= q.Y && q.Y <= b.Max.Y
}

// Grow returns the box with every side moved outward by margin.
func (b Box) Grow(margin float64) Box {
	return Box{Point{b.Min.X - margin, b.Min.Y - margin}, Point{b.Max.X + margin, b.Max.Y + margin}}
}

// Outline returns the box's four corners.
func (b Box) Outline() Polygon {
	return Polygon{[]float64{b.Min.X, b.Max.X, b.Max.X, b.Min.X}, []float64{b.Min.Y, b.Min.Y, b.Max.Y, b.Max.Y}}
}

func (b Box) String() string {
	return fmt.Sprintf("[%.3g, %.3g] × [%.3g, %.3g]", b.Min.X, b.Max.X, b.Min.Y, b.Max.Y)
}

func (b Box) overlaps(c Box) bool {
	return b.Min.X <= c.Max.X && c.Min.X <= b.Max.X && b.Min.Y <= c.Max.Y && c.Min.Y <= b.Max.Y
}

// Bounds returns the smallest box that holds the polygon.
func (p Polygon) Bounds() Box {
	if len(p.X) == 0 || len(p.Y) == 0 {
		return Box{}
	}
	return Box{Point{slices.Min(p.X), slices.Min(p.Y)}, Point{slices.Max(p.X), slices.Max(p.Y)}}
}

// Radii returns the distance from center to the curve along each of the given
// number of rays, at the angles 2πi/rays. It undoes Polar. Where a ray crosses
// the curve more than once it gives the farthest crossing, and where it misses, 0.
func (p Polygon) Radii(center Point, rays int) []float64 {
	radii := make([]float64, max(rays, 0))
	if rays <= 0 || len(p.X) == 0 {
		return radii
	}
	step := 2 * math.Pi / float64(rays)
	last := len(p.X) - 1
	ax, ay := p.X[last]-center.X, p.Y[last]-center.Y
	from := math.Atan2(ay, ax)
	for i := range p.X {
		bx, by := p.X[i]-center.X, p.Y[i]-center.Y
		to := math.Atan2(by, bx)
		end := from + math.Remainder(to-from, 2*math.Pi)
		// The slack keeps a ray through a vertex from slipping between two edges.
		const slack = 1e-9
		for k := math.Ceil(min(from, end)/step - slack); k <= max(from, end)/step+slack; k++ {
			sin, cos := math.Sincos(k * step)
			if across := cos*(by-ay) - sin*(bx-ax); across != 0 {
				ray := (int(k)%rays + rays) % rays
				radii[ray] = max(radii[ray], (ax*by-ay*bx)/across)
			}
		}
		ax, ay, from = bx, by, to
	}
	return radii
}

// Gap returns the least distance between the areas that p and q enclose, which
// is 0 if they overlap.
func (p Polygon) Gap(q Polygon) float64 { return p.gapUpTo(q, math.Inf(1)) }

// Near reports whether p and q overlap or come closer than gap. It is quicker than Gap.
func (p Polygon) Near(q Polygon, gap float64) bool {
	gap = max(gap, math.SmallestNonzeroFloat64)
	return p.gapUpTo(q, gap) < gap
}

// gapUpTo returns the smaller of Gap and limit. A small limit makes it quick.
func (p Polygon) gapUpTo(q Polygon, limit float64) float64 {
	bounds := q.Bounds()
	if len(p.X) == 0 || len(q.X) == 0 || !p.Bounds().Grow(limit).overlaps(bounds) {
		return limit
	}
	if p.Contains(q.vertex(0)) || q.Contains(p.vertex(0)) {
		return 0
	}
	least := min(limit, p.vertex(0).Distance(q.vertex(0)))
	for i := 0; i < len(p.X) && least > 0; i++ {
		a, b := p.edge(i)
		near := edgeBounds(a, b).Grow(least)
		if !near.overlaps(bounds) {
			continue
		}
		for j := range q.X {
			if c, d := q.edge(j); near.overlaps(edgeBounds(c, d)) {
				least = min(least, betweenEdges(a, b, c, d))
			}
		}
	}
	return least
}

// reach returns the distance from the origin to the farthest vertex.
func (p Polygon) reach() float64 {
	squared := 0.0
	for i, x := range p.X {
		squared = max(squared, x*x+p.Y[i]*p.Y[i])
	}
	return math.Sqrt(squared)
}

func (p Polygon) vertex(i int) Point { return Point{p.X[i], p.Y[i]} }

func (p Polygon) edge(i int) (from, to Point) {
	if i+1 == len(p.X) {
		return p.vertex(i), p.vertex(0)
	}
	return p.vertex(i), p.vertex(i + 1)
}

func edgeBounds(a, b Point) Box {
	return Box{Point{min(a.X, b.X), min(a.Y, b.Y)}, Point{max(a.X, b.X), max(a.Y, b.Y)}}
}

// cross reports whether the edges ab and cd meet at a point inside both.
func cross(a, b, c, d Point) bool {
	side := func(a, b, q Point) float64 { return (b.X-a.X)*(q.Y-a.Y) - (b.Y-a.Y)*(q.X-a.X) }
	return side(a, b, c)*side(a, b, d) < 0 && side(c, d, a)*side(c, d, b) < 0 && edgeBounds(a, b).overlaps(edgeBounds(c, d))
}

func betweenEdges(a, b, c, d Point) float64 {
	if cross(a, b, c, d) {
		return 0
	}
	return math.Sqrt(min(toEdge(a, c, d), toEdge(b, c, d), toEdge(c, a, b), toEdge(d, a, b)))
}

// toEdge returns the squared distance from q to the edge ab.
func toEdge(q, a, b Point) float64 {
	ex, ey, qx, qy := b.X-a.X, b.Y-a.Y, q.X-a.X, q.Y-a.Y
	if length := ex*ex + ey*ey; length > 0 {
		t := min(max((qx*ex+qy*ey)/length, 0), 1)
		qx, qy = qx-t*ex, qy-t*ey
	}
	return qx*qx + qy*qy
}
