package figure

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A layer is something drawn in a panel. It does not change once it is made.
type layer interface {
	// extend widens the extents to hold the layer.
	extend(x, y *extent)
	draw(v view)
}

// A view is the inside of a panel's axes.
type view struct {
	draw.Canvas
	x, y   scale
	detail float64 // 1 to draw all that a screen shows; less for a smaller file
	budget int     // about how many points a layer may draw
}

// at returns the place of a data point, and whether it has one.
func (v view) at(x, y float64) (vg.Point, bool) {
	fx, fy := v.x.fraction(x), v.y.fraction(y)
	return vg.Point{X: v.X(fx), Y: v.Y(fy)}, !math.IsNaN(fx + fy)
}

// runs returns the places of the points, cut wherever one has none.
func (v view) runs(x, y []float64) [][]vg.Point {
	points := make([]vg.Point, 0, len(x))
	var runs [][]vg.Point
	start := 0
	for i := range x {
		p, ok := v.at(x[i], y[i])
		if ok {
			points = append(points, p)
		}
		if (!ok || i == len(x)-1) && len(points) > start {
			runs, start = append(runs, points[start:]), len(points)
		}
	}
	return runs
}

// A curve is a series: a line through points, a marker at each, or both.
type curve struct {
	x, y  []float64
	style style
}

func (c curve) extend(x, y *extent) {
	for i := range c.x {
		if x.admits(c.x[i]) && y.admits(c.y[i]) {
			x.add(c.x[i])
			y.add(c.y[i])
		}
	}
}

func (c curve) draw(v view) {
	runs := v.runs(c.x, c.y)
	if c.style.width > 0 {
		var path vg.Path
		for _, line := range thinLines(v.ClipLinesXY(runs...), v.detail, v.budget) {
			path.Move(line[0])
			for _, p := range line[1:] {
				path.Line(p)
			}
		}
		if len(path) > 0 {
			v.SetLineStyle(c.style.line())
			v.Stroke(path)
		}
	}
	marks := c.style
	if marks.marker == nil {
		// A point between two gaps has no line, and must not vanish.
		marks = dots(c.style.color, c.style.width+0.4)
		runs = slices.DeleteFunc(runs, func(run []vg.Point) bool { return len(run) > 1 })
	}
	inside := slices.DeleteFunc(slices.Concat(runs...), func(p vg.Point) bool { return !v.Contains(p) })
	for _, p := range thinMarkers(inside, marks.radius, v.budget/10) {
		marks.mark(&v.Canvas, p)
	}
}

// A band fills the space between two curves, from (x0[i], y0[i]) to (x1[i], y1[i]).
type band struct {
	x0, y0, x1, y1 []float64
	fill           color.NRGBA
}

func (b band) extend(x, y *extent) {
	curve{x: b.x0, y: b.y0}.extend(x, y)
	curve{x: b.x1, y: b.y1}.extend(x, y)
}

func (b band) draw(v view) {
	var near, far []vg.Point
	flush := func() {
		if len(near) > 1 {
			slices.Reverse(far)
			for _, outline := range thinLines([][]vg.Point{append(near, far...)}, v.detail, v.budget) {
				v.FillPolygon(b.fill, v.ClipPolygonXY(outline))
			}
		}
		near, far = nil, nil
	}
	// On a logarithmic axis a band that reaches zero runs off the bottom.
	floor := func(y float64) float64 {
		if v.y.log && y <= 0 {
			return 1e-300
		}
		return y
	}
	for i := range b.x0 {
		p, pOK := v.at(b.x0[i], floor(b.y0[i]))
		q, qOK := v.at(b.x1[i], floor(b.y1[i]))
		if !pOK || !qOK {
			flush()
			continue
		}
		near, far = append(near, p), append(far, q)
	}
	flush()
}

// A rule is a line across the whole panel. With a width it is a filled strip.
type rule struct {
	vertical bool
	from, to float64
	style    style
}

func (r rule) extend(x, y *extent) {
	if r.vertical {
		y = x
	}
	y.add(r.from, r.to)
}

func (r rule) draw(v view) {
	box := v.Rectangle
	if r.vertical {
		box.Min.X, box.Max.X = v.X(v.x.fraction(r.from)), v.X(v.x.fraction(r.to))
	} else {
		box.Min.Y, box.Max.Y = v.Y(v.y.fraction(r.from)), v.Y(v.y.fraction(r.to))
	}
	switch size := box.Size(); {
	case math.IsNaN((size.X + size.Y).Points()):
	case r.from == r.to:
		v.StrokeLines(r.style.line(), v.ClipLinesXY([]vg.Point{box.Min, box.Max})...)
	default:
		corners := []vg.Point{box.Min, {X: box.Max.X, Y: box.Min.Y}, box.Max, {X: box.Min.X, Y: box.Max.Y}}
		v.FillPolygon(r.style.color, v.ClipPolygonXY(corners))
	}
}

// A tag is a short text at a point, on a pale disc so that it reads on any image.
type tag struct {
	x, y float64
	text string
	// The least and greatest distance from the point to the outline of what it names.
	// It stands beside a shape that it would hide.
	clear, reach float64
}

func (t tag) extend(x, y *extent) {
	x.add(t.x)
	y.add(t.y)
}

func (t tag) draw(v view) {
	if p, ok := v.at(t.x, t.y); ok && v.Contains(p) {
		const size = tickType - 1
		radius := max(4.5, size.width(t.text)/2+1.2)
		unit := v.Size().X / vg.Length(2*math.Abs(v.x.half()))
		if t.reach > 0 && unit*vg.Length(t.clear) < radius+2 {
			// Beyond the reach of a long, thin shape it would seem to name a neighbour.
			if reach := unit * vg.Length(t.reach); reach < 2*radius {
				aside := (reach + radius) / math.Sqrt2
				p = p.Add(vg.Point{X: aside, Y: aside})
			}
		}
		dots(faded(paperColor, 0.8), radius).mark(&v.Canvas, p)
		size.write(v, ink, vg.Point{X: p.X, Y: p.Y - size.middle()}, alignCenter, t.text)
	}
}

// A caption is a text beside a point.
type caption struct {
	x, y float64
	text string
}

func (c caption) extend(x, y *extent) { tag{x: c.x, y: c.y}.extend(x, y) }

func (c caption) draw(v view) {
	p, ok := v.at(c.x, c.y)
	if !ok || !v.Contains(p) {
		return
	}
	text := tickType.shorten(c.text, v.Size().X-6)
	p.X, p.Y = min(p.X+3, v.Max.X-3-tickType.width(text)), min(p.Y+3, v.Max.Y-tickType.leading())
	tickType.write(v, ink, p, alignLeft, text)
}
