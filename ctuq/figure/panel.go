package figure

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A panel is one pair of axes and what is drawn in them.
//
// It draws its own frame, where plot.Plot fits the data into whatever room the
// labels leave: equal scales and aligned panels need the data's rectangle to be
// fixed first.
type panel struct {
	title         string
	x, y          axis
	equal         bool
	width, height vg.Length // inside the axes
	sized         bool      // the size was asked for, and is not to shrink

	image  *heatmap // under the layers; nil if there is none
	layers []layer
	keys   []key // one a series; those with a label make the legend
	colors int   // how many colours of the cycle are used
}

const (
	tickLength = 3
	labelGap   = 3
)

func newPanel(xLabel, yLabel string) *panel {
	return &panel{x: axis{label: xLabel}, y: axis{label: yLabel}, width: 360, height: 220}
}

// newPlane returns a panel for things in the plane.
func newPlane() *panel {
	p := newPanel("x", "y")
	p.equal, p.width, p.height = true, 250, 250
	return p
}

func (p *panel) add(l ...layer) { p.layers = append(p.layers, l...) }

// line adds a series and its entry in the legend.
func (p *panel) line(x, y []float64, s style, label string) {
	p.add(curve{x, y, s})
	p.keys = append(p.keys, key{label: label, style: s})
}

// pick completes a style that leaves its colour to the panel.
func (p *panel) pick(s style) style {
	if s.color.A == 0 {
		if p.image != nil && p.colors == 0 {
			p.colors++ // the first colour, a dark blue, is lost on an image
		}
		for p.colors < len(cycle)-1 && p.lettered(cycle[p.colors]) {
			p.colors++
		}
		next := cycled(p.colors, 0)
		p.colors++
		s.color = next.color
		if s.dashes == nil {
			s.dashes = next.dashes
		}
	}
	return s
}

// lettered reports whether a series has taken the colour by a letter that may also name it.
func (p *panel) lettered(c color.NRGBA) bool {
	return slices.ContainsFunc(p.keys, func(k key) bool { return k.letter != "" && k.style.color == c })
}

func (p *panel) setLog(a *axis) error {
	if p.image != nil {
		return errors.New("an image's axes cannot be logarithmic")
	}
	if a.from != a.to && min(a.from, a.to) <= 0 {
		return fmt.Errorf("the axis runs from %g to %g; give it positive limits first", a.from, a.to)
	}
	a.log = true
	return nil
}

func (p *panel) setTitle(text string) { p.title = text }
func (p *panel) main() []*panel       { return []*panel{p} }
func (p *panel) leaves() []picture    { return []picture{p} }

func (p *panel) clone() picture {
	q := *p
	q.layers, q.keys = slices.Clone(p.layers), slices.Clone(p.keys)
	if p.image != nil {
		image := *p.image
		q.image = &image
	}
	return &q
}

func (p *panel) describe() string {
	var parts []string
	if p.title != "" {
		parts = append(parts, p.title)
	}
	if p.x.label != "" && p.y.label != "" {
		parts = append(parts, p.y.label+" against "+p.x.label)
	}
	if p.image != nil {
		parts = append(parts, "an image")
	}
	if len(p.keys) > 0 || len(parts) == 0 {
		parts = append(parts, fmt.Sprintf("%d series", len(p.keys)))
	}
	return strings.Join(parts, ", ")
}

// scales returns the scales that show the panel's data.
func (p *panel) scales() (x, y scale, err error) {
	ex, ey := newExtent(p.x.log), newExtent(p.y.log)
	for _, l := range p.layers {
		l.extend(&ex, &ey)
	}
	if len(p.layers) > 0 && (ex.log && ex.empty() || ey.log && ey.empty()) {
		return x, y, errors.New("a logarithmic axis has no positive value to show; plot the absolute values, or drop LogX or LogY")
	}
	x, y = p.x.scale(ex), p.y.scale(ey)
	if p.image != nil {
		x, y = p.image.x.orLimits(p.x), p.image.y.orLimits(p.y)
	}
	return x, y, nil
}

// A frame is a panel laid out at one size.
type frame struct {
	*panel
	box
	xScale, yScale        scale
	xTicks, yTicks        []plot.Tick
	heading, xText, yText []string
	legend                legend
	bar                   colorBar
	xTickRoom, yTickRoom  vg.Length
}

func (p *panel) layout(zoom vg.Length) (sheet, error) {
	f := &frame{panel: p}
	var err error
	if f.xScale, f.yScale, err = p.scales(); err != nil {
		return sheet{}, err
	}
	f.resize(zoom)
	f.xTicks, f.yTicks = p.x.ticks(f.xScale, f.w, true), p.y.ticks(f.yScale, f.h, false)
	if p.equal && f.xScale == f.yScale && p.x.whole == p.y.whole {
		f.yTicks = f.xTicks
	}
	f.heading = titleType.wrap(p.title, f.w+30)
	f.xText, f.yText = labelType.wrap(p.x.label, f.w+30), labelType.wrap(p.y.label, f.h+30)
	f.legend = newLegend(p.keys, f.w+30)
	f.legend.onImage = p.image != nil

	f.xTickRoom, f.yTickRoom = tickLength+2, tickLength+2
	if !p.x.bare {
		f.xTickRoom += tickType.leading()
		f.right = widest(f.xTicks) / 2
	}
	if !p.y.bare {
		f.yTickRoom += widest(f.yTicks) + labelGap
	}
	overhang := (max(f.legend.width, titleType.widest(f.heading), labelType.widest(f.xText)) - f.w) / 2
	f.left = max(f.yTickRoom+labelType.height(f.yText), f.right, overhang)
	f.bottom = f.xTickRoom + labelType.height(f.xText) + f.legend.height()
	f.top = titleType.height(f.heading) + 4
	if p.image != nil && !p.image.keyless {
		f.bar = newColorBar(p.image, f.h)
	}
	f.right = max(f.right, f.bar.width(), overhang)
	return sheet{f.box, f.draw}, nil
}

// resize sets the size inside the axes. For equal scales one side shrinks, and
// if that would leave a sliver its scale widens instead.
func (f *frame) resize(zoom vg.Length) {
	if f.sized {
		zoom = 1
	}
	f.w, f.h = zoom*f.width, vg.Length(math.Sqrt(zoom.Points()))*f.height
	if !f.equal {
		return
	}
	aspect := math.Abs(f.yScale.half() / f.xScale.half())
	const sliver = 4
	switch {
	case aspect > sliver:
		f.xScale, aspect = f.xScale.widen(aspect/sliver), sliver
	case aspect < 1.0/sliver:
		f.yScale, aspect = f.yScale.widen(1/(aspect*sliver)), 1.0/sliver
	}
	f.w = min(f.w, f.h/vg.Length(aspect))
	f.h = f.w * vg.Length(aspect)
}

// draw draws the panel with its data in c's rectangle.
func (f *frame) draw(c draw.Canvas, detail float64) {
	v := view{Canvas: c, x: f.xScale, y: f.yScale, detail: detail}
	v.budget = max(50, int(60000*detail*detail)/max(1, len(f.layers)))
	layers := func() {
		for _, l := range f.layers {
			l.draw(v)
		}
	}
	if f.image != nil {
		f.image.draw(v)
		f.bar.draw(c)
		inOwnColors(c, layers)
	} else {
		f.drawGrid(v)
		layers()
	}
	f.drawAxes(v)
	middle := c.Center()
	titleType.writeLines(c, vg.Point{X: middle.X, Y: c.Max.Y + f.top}, f.heading)
	labelType.writeUpright(c, vg.Point{X: c.Min.X - f.yTickRoom - labelType.height(f.yText), Y: middle.Y}, f.yText)
	below := c.Min.Y - f.xTickRoom
	labelType.writeLines(c, vg.Point{X: middle.X, Y: below}, f.xText)
	f.legend.draw(c, vg.Point{X: middle.X, Y: below - labelType.height(f.xText)})
}

func (f *frame) drawGrid(v view) {
	line := solid(gridColor, 0.5).line()
	for _, t := range f.xTicks {
		if x := v.X(v.x.fraction(t.Value)); !t.IsMinor() {
			v.StrokeLine2(line, x, v.Min.Y, x, v.Max.Y)
		}
	}
	for _, t := range f.yTicks {
		if y := v.Y(v.y.fraction(t.Value)); !t.IsMinor() {
			v.StrokeLine2(line, v.Min.X, y, v.Max.X, y)
		}
	}
}

func (f *frame) drawAxes(v view) {
	var marks vg.Path
	reach := func(t plot.Tick) vg.Length {
		if t.IsMinor() {
			return tickLength / 2.0
		}
		return tickLength
	}
	for _, t := range f.xTicks {
		x := v.X(v.x.fraction(t.Value))
		marks.Move(vg.Point{X: x, Y: v.Min.Y})
		marks.Line(vg.Point{X: x, Y: v.Min.Y - reach(t)})
		if !t.IsMinor() && !f.x.bare {
			tickType.write(v, ink, vg.Point{X: x, Y: v.Min.Y - tickLength - 1 - vg.Length(tickType)}, alignCenter, t.Label)
		}
	}
	for _, t := range f.yTicks {
		y := v.Y(v.y.fraction(t.Value))
		marks.Move(vg.Point{X: v.Min.X, Y: y})
		marks.Line(vg.Point{X: v.Min.X - reach(t), Y: y})
		if !t.IsMinor() && !f.y.bare {
			tickType.write(v, ink, vg.Point{X: v.Min.X - tickLength - 2, Y: y - tickType.middle()}, alignRight, t.Label)
		}
	}
	v.SetLineStyle(solid(ink, 0.6).line())
	v.Stroke(append(marks, v.Path()...))
}
