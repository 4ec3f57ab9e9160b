package outline

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/shape"
)

// Offsets returns the signed distance along each of the curve's vectors to the object's
// outline that lies nearest to it, or nil if there is none. The rim of the object's disc
// counts for a curve that holds most of it.
func (c Curve) Offsets(o *shape.Object) (offsets []float64) {
	const (
		shortlist = 4  // of those whose boxes are most alike
		glance    = 64 // vertices give a box well enough
	)
	var polygons []shape.Polygon
	for _, inclusion := range o.Inclusions {
		polygons = append(polygons, inclusion.Outline)
	}
	if o.Outside != 0 && c.Polygon().Area() > math.Pi*o.Radius*o.Radius/2 {
		polygons = append(polygons, shape.Ellipse(shape.Point{}, o.Radius, o.Radius, 0))
	}
	own := c.Polygon().Bounds()
	order, unlike := []int{}, make([]float64, len(polygons))
	for i, p := range polygons {
		if len(p.X) < 3 || len(p.X) != len(p.Y) {
			continue
		}
		box := shape.Box{Min: shape.Point{X: p.X[0], Y: p.Y[0]}, Max: shape.Point{X: p.X[0], Y: p.Y[0]}}
		for k := 0; k < len(p.X); k += len(p.X)/glance + 1 {
			at := shape.Point{X: p.X[k], Y: p.Y[k]}
			box = Union(box, shape.Box{Min: at, Max: at})
		}
		order, unlike[i] = append(order, i), box.Min.Distance(own.Min)+box.Max.Distance(own.Max)
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(unlike[i], unlike[j]) })
	for _, i := range order[:min(len(order), shortlist)] {
		if own := c.offsets(polygons[i]); offsets == nil || floats.Norm(own, 2) < floats.Norm(offsets, 2) {
			offsets = own
		}
	}
	return offsets
}

// offsets returns the distance along each vector to where it leaves p, which tells the
// two sides of a crack apart. Where it misses p, or meets only some far part of it, the
// distance is that to the nearest point.
func (c Curve) offsets(p shape.Polygon) []float64 {
	const detour = 5 // times the least distance: an edge met at under 12° is missed
	turn, radial := math.Copysign(1, p.Area()), c.Radial()
	offsets := make([]float64, len(c.X))
	for k := range offsets {
		q, nx, ny := shape.Point{X: c.X[k], Y: c.Y[k]}, c.NormalX[k], c.NormalY[k]
		along := math.Inf(1)
		for i, j := 0, len(p.X)-1; i < len(p.X); i, j = i+1, i {
			ax, ay, bx, by := p.X[j]-q.X, p.Y[j]-q.Y, p.X[i]-q.X, p.Y[i]-q.Y
			if from, to := turn*(nx*ay-ny*ax), turn*(nx*by-ny*bx); from <= 0 && to > 0 {
				if t := turn * (ax*by - ay*bx) / (to - from); math.Abs(t) < math.Abs(along) {
					along = t
				}
			}
		}
		least := Clearance(p, q)
		if math.IsInf(along, 1) || !radial && math.Abs(along) > detour*math.Abs(least) {
			along = least
		}
		offsets[k] = along
	}
	return offsets
}

// Clearance returns the distance from q to the polygon's edge: positive inside it, negative outside.
func Clearance(p shape.Polygon, q shape.Point) float64 {
	least := math.Inf(1)
	for i, j := 0, len(p.X)-1; i < len(p.X); i, j = i+1, i {
		ex, ey, qx, qy := p.X[i]-p.X[j], p.Y[i]-p.Y[j], q.X-p.X[j], q.Y-p.Y[j]
		if along, length := qx*ex+qy*ey, ex*ex+ey*ey; along >= length {
			qx, qy = qx-ex, qy-ey
		} else if along > 0 {
			qx, qy = qx-along/length*ex, qy-along/length*ey
		}
		if d := qx*qx + qy*qy; d < least {
			least = d
		}
	}
	if p.Contains(q) {
		return math.Sqrt(least)
	}
	return -math.Sqrt(least)
}

// Middle returns a point of p that is about as far as any from its edge and from
// the holes, and how far that is.
func Middle(p shape.Polygon, holes ...shape.Polygon) (middle shape.Point, room float64) {
	const spokes = 16
	clearance := func(q shape.Point) float64 {
		least := Clearance(p, q)
		for _, hole := range holes {
			least = min(least, -Clearance(hole, q))
		}
		return least
	}
	middle = p.Centroid()
	if room = clearance(middle); math.IsNaN(room) {
		middle, room = shape.Point{X: p.X[0], Y: p.Y[0]}, 0
	}
	// A disc that touches the edge from within is grown until it touches again.
	n, deepest := len(p.X), math.Sqrt(math.Abs(p.Area())/math.Pi)
	for i := 0; i < n; i += n/spokes + 1 {
		j := (i + 1) % n
		dx, dy := p.X[j]-p.X[i], p.Y[j]-p.Y[i]
		length := math.Copysign(math.Hypot(dx, dy), p.Area())
		for depth := deepest; depth > max(room, deepest/100); depth *= 0.8 {
			q := shape.Point{X: p.X[i] + dx/2 - depth*dy/length, Y: p.Y[i] + dy/2 + depth*dx/length}
			if c := clearance(q); c > room {
				middle, room = q, c
			}
		}
	}
	return middle, max(room, 0)
}
