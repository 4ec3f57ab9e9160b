package figure

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"ctuq/ctuq/internal/outline"
	"ctuq/ctuq/shape"
)

// manyCurves is the number of curves beyond which they are drawn as a crowd.
const manyCurves = 64

// A crowd is many closed curves as one path, each with only the points that its size
// on the page calls for. A band is drawn where it is wider than the line.
type crowd struct {
	curves []banded
	style  style
	fill   color.NRGBA
}

func (c crowd) extend(x, y *extent) {
	for _, b := range c.curves {
		curve{x: b.X, y: b.Y}.extend(x, y)
	}
}

// unit returns the length on the page of a unit along x.
func (v view) unit() float64 { return v.Size().X.Points() / (2 * math.Abs(v.x.half())) }

// shows reports whether some of the box may be in view.
func (v view) shows(b shape.Box) bool {
	overlaps := func(from, to float64) bool { return max(from, to) >= 0 && min(from, to) <= 1 }
	return overlaps(v.x.fraction(b.Min.X), v.x.fraction(b.Max.X)) && overlaps(v.y.fraction(b.Min.Y), v.y.fraction(b.Max.Y))
}

func (c crowd) draw(v view) {
	// On a circle of length L, n chords stray by πL/2n², which may be about this many points.
	stray := 0.12 / v.detail
	var lines [][]vg.Point
	for _, b := range c.curves {
		mean := b.Polygon()
		if !v.shows(mean.Bounds()) {
			continue
		}
		length := mean.Perimeter()
		roundness := max(4*math.Pi*math.Abs(mean.Area())/(length*length), 0.01)
		points := max(3, int(math.Sqrt(math.Pi*length*v.unit()/(2*stray))/roundness))
		thin := func(offsets []float64) shape.Polygon {
			p := mean
			if offsets != nil || points > len(p.X)/2 {
				p = b.at(offsets)
			}
			n := min(points, len(p.X))
			pick := func(values []float64) []float64 {
				return tabulate(n+1, func(i int) float64 { return values[i%n*len(values)/n] })
			}
			return shape.Polygon{X: pick(p.X), Y: pick(p.Y)}
		}
		if b.lower != nil && (slices.Max(b.upper)-slices.Min(b.lower))*v.unit()*v.detail > max(c.style.width.Points(), 1) {
			lower, upper := thin(b.lower), thin(b.upper)
			band{lower.X, lower.Y, upper.X, upper.Y, c.fill}.draw(v)
		}
		p := thin(nil)
		lines = append(lines, v.ClipLinesXY(v.runs(p.X, p.Y)...)...)
	}
	var path vg.Path
	for _, line := range lines {
		path.Move(line[0])
		for i, p := range line[1:] {
			if i == len(line)-2 && p == line[0] {
				path.Close()
			} else {
				path.Line(p)
			}
		}
	}
	if len(path) > 0 {
		v.SetLineStyle(c.style.line())
		v.Stroke(path)
	}
}

// A start is the dot at which a curve is cut, drawn unless it would hide the curve.
type start struct {
	at  shape.Point
	box shape.Box
}

func (start) extend(_, _ *extent) {}

func (s start) draw(v view) {
	const radius = 2
	if p, ok := v.at(s.at.X, s.at.Y); ok && v.Contains(p) && s.box.Min.Distance(s.box.Max)*v.unit() > 8*radius {
		dots(paperColor, radius+0.7).mark(&v.Canvas, p)
		dots(blue, radius).mark(&v.Canvas, p)
	}
}

// A numbering writes the names of regions on a map, in order of importance and
// where there is room. So a closer view shows more of them.
type numbering []named

// A named is a region with its number.
type named struct {
	text    string
	outline shape.Polygon
	holes   []shape.Polygon
	listed  bool // it is in the table, and gets its number even where that hides others
}

func (numbering) extend(_, _ *extent) {}

func (n numbering) draw(v view) {
	const (
		size = tickType - 1
		most = 70 // numbers, which cover about a tenth of a map
	)
	type disc struct {
		at     vg.Point
		radius vg.Length
	}
	distance := func(a, b vg.Point) vg.Length { return vg.Length(math.Sqrt(a.Sub(b).Dot(a.Sub(b)).Points())) }
	var placed []disc
	// Small regions, which a number could hide.
	var small []disc
	inView := slices.DeleteFunc(slices.Clone(n), func(r named) bool { return !v.shows(r.outline.Bounds()) })
	for _, r := range inView[:min(len(inView), 4*most)] {
		box := r.outline.Bounds()
		at, _ := v.at((box.Min.X+box.Max.X)/2, (box.Min.Y+box.Max.Y)/2)
		small = append(small, disc{at, vg.Length(v.unit() * max(box.Max.X-box.Min.X, box.Max.Y-box.Min.Y) / 2)})
	}
	for k, own := range small {
		r := inView[k]
		if len(placed) >= most && !r.listed {
			break
		}
		radius := max(numberHeight/2, size.width(r.text)/2+1.2)
		middle, room := outline.Middle(r.outline, r.holes...)
		inside, _ := v.at(middle.X, middle.Y)
		places := []vg.Point{inside}
		// Beside a long, thin shape it would seem to name a neighbour.
		aside := vg.Length(room*v.unit()) < radius+1 && own.radius < 2*radius
		if aside {
			if places = nil; !r.listed && len(inView) > len(small) {
				continue // among so many it could name any of them
			}
			for _, degrees := range []float64{45, 135, -45, -135, 0, 90, 180, -90} {
				sin, cos := math.Sincos(degrees * math.Pi / 180)
				places = append(places, own.at.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(own.radius+radius+3)))
			}
		}
		clear := func(at vg.Point, of []disc, except int) bool {
			for j, d := range of {
				if j != except && d.radius < 2*radius && distance(at, d.at) < radius+d.radius {
					return false
				}
			}
			return v.Contains(at)
		}
		best := slices.IndexFunc(places, func(at vg.Point) bool { return clear(at, placed, -1) && (!aside || clear(at, small, k)) })
		if best < 0 && r.listed {
			best = max(0, slices.IndexFunc(places, func(at vg.Point) bool { return clear(at, placed, -1) }))
		}
		if best < 0 || !v.Contains(places[best]) {
			continue
		}
		at := places[best]
		if aside { // a pointer from the number to its region
			toward := own.at.Sub(at).Scale(1 / distance(at, own.at))
			pointer := []vg.Point{at.Add(toward.Scale(numberHeight / 2)), own.at.Sub(toward.Scale(own.radius))}
			v.StrokeLines(solid(paperColor, 1.8).line(), pointer)
			v.StrokeLines(solid(ink, 0.7).line(), pointer)
		}
		v.SetColor(faded(paperColor, 0.85))
		v.Fill(pill(at, radius))
		size.write(v, ink, vg.Point{X: at.X, Y: at.Y - size.middle()}, alignCenter, r.text)
		placed = append(placed, disc{at, radius})
	}
}

// numberHeight is that of the patch under a number.
const numberHeight = 9

// pill returns a patch with round ends that reaches so far to each side.
func pill(at vg.Point, reach vg.Length) (path vg.Path) {
	const radius, steps = numberHeight / 2.0, 4
	for _, side := range []vg.Length{1, -1} {
		for k := range steps + 1 {
			sin, cos := math.Sincos(math.Pi * (float64(k)/steps - 0.5))
			p := at.Add(vg.Point{X: reach - radius + radius*vg.Length(cos), Y: radius * vg.Length(sin)}.Scale(side))
			if len(path) == 0 {
				path.Move(p)
			} else {
				path.Line(p)
			}
		}
	}
	path.Close()
	return path
}
