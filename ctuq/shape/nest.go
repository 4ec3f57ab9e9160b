package shape

import (
	"math"
	"slices"
)

// Parents returns, for each inclusion, the index of the one directly around it, or −1 if
// it lies in the disc itself.
func (o *Object) Parents() []int {
	n := len(o.Inclusions)
	areas, boxes := make([]float64, n), make([]Box, n)
	for i, in := range o.Inclusions {
		if len(in.Outline.X) == len(in.Outline.Y) {
			areas[i], boxes[i] = math.Abs(in.Outline.Area()), in.Outline.Bounds()
		}
	}
	parents := slices.Repeat([]int{-1}, n)
	for i, in := range o.Inclusions {
		if !(areas[i] > 0) {
			continue
		}
		// A vertex would not do, since outlines traced from a picture may run together.
		inside, least := in.Outline.interior(), math.Inf(1)
		for j, box := range boxes {
			if areas[j] > areas[i] && areas[j] < least && box.Contains(boxes[i].Min) && box.Contains(boxes[i].Max) &&
				o.Inclusions[j].Outline.Contains(inside) {
				parents[i], least = j, areas[j]
			}
		}
	}
	return parents
}

// Contrasts returns how much the attenuation rises on entering each inclusion. The
// object is its disc plus the sum of these over the areas that the outlines enclose.
func (o *Object) Contrasts() []float64 {
	contrasts := make([]float64, len(o.Inclusions))
	for i, parent := range o.Parents() {
		around := o.Outside
		if parent >= 0 {
			around = o.Inclusions[parent].Attenuation
		}
		contrasts[i] = o.Inclusions[i].Attenuation - around
	}
	return contrasts
}

// interior returns a point well inside a polygon that encloses some area: the middle of
// its longest chord at one height.
func (p Polygon) interior() Point {
	bounds := p.Bounds()
	y := bounds.Min.Y + (bounds.Max.Y-bounds.Min.Y)/math.Phi // no vertex on a grid is there
	var xs []float64
	for i := range p.X {
		if a, b := p.edge(i); (a.Y > y) != (b.Y > y) {
			xs = append(xs, a.X+(b.X-a.X)*(y-a.Y)/(b.Y-a.Y))
		}
	}
	slices.Sort(xs)
	inside, longest := p.vertex(0), 0.0
	for i := 0; i+1 < len(xs); i += 2 {
		if length := xs[i+1] - xs[i]; length > longest {
			inside, longest = Point{xs[i] + length/2, y}, length
		}
	}
	return inside
}

// depths returns an image of how deep its pixels lie within p, 0 outside, and the
// point on which it is centred. The distance to the outline is softened, as the −1/5
// power of ∮ ds/distance⁶, so that its contours have no corners.
func (p Polygon) depths() (image *Raster, center Point) {
	const pixels, samples = 96, 256
	bounds := p.Bounds()
	center = Point{(bounds.Min.X + bounds.Max.X) / 2, (bounds.Min.Y + bounds.Max.Y) / 2}
	image = NewRaster(pixels, max(bounds.Max.X-center.X, bounds.Max.Y-center.Y))
	p = p.transformed(1, Point{-center.X, -center.Y})
	image.Add(p, 1)
	points, step, walked := []Point{}, p.Perimeter()/samples, 0.0
	for i := range p.X {
		a, b := p.edge(i)
		if walked += a.Distance(b); walked >= step*float64(len(points)) {
			points = append(points, b)
		}
	}
	for i, share := range image.Values {
		if share < 0.5 {
			image.Values[i] = 0
			continue
		}
		sum, at := 0.0, image.Center(i)
		for _, q := range points {
			squared := (q.X-at.X)*(q.X-at.X) + (q.Y-at.Y)*(q.Y-at.Y)
			sum += step / (squared * squared * squared)
		}
		image.Values[i] = math.Pow(sum, -0.2)
	}
	return image, center
}

// cores returns n outlines, each within the last and the first within p. Each leaves a
// shell of about even thickness, which takes that share of the depth that was left.
func (p Polygon) cores(n int, shell float64) (cores []Polygon, ok bool) {
	image, center := p.depths()
	deepest := slices.Index(image.Values, slices.Max(image.Values))
	level := 0.0
	for range n {
		level += shell * (image.Values[deepest] - level)
		contours := image.Contours(level)
		i := slices.IndexFunc(contours, func(c Polygon) bool { return c.Contains(image.Center(deepest)) })
		if i < 0 {
			return nil, false
		}
		core := contours[i].transformed(1, center)
		if core.meets(p) {
			return nil, false
		}
		cores, p = append(cores, core), core
	}
	return cores, true
}
