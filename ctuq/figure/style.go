package figure

import (
	"image/color"
	"regexp"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"ctuq/ctuq/figure/internal/svg"
)

// The colours of Okabe and Ito (2008), and neutral ones.
var (
	blue       = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	orange     = color.NRGBA{0xe6, 0x9f, 0x00, 0xff}
	green      = color.NRGBA{0x00, 0x9e, 0x73, 0xff}
	vermilion  = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	purple     = color.NRGBA{0xcc, 0x79, 0xa7, 0xff}
	sky        = color.NRGBA{0x56, 0xb4, 0xe9, 0xff}
	ink        = color.NRGBA{0x22, 0x22, 0x22, 0xff}
	grey       = color.NRGBA{0x80, 0x80, 0x80, 0xff}
	gridColor  = color.NRGBA{0xea, 0xea, 0xea, 0xff}
	paperColor = color.NRGBA{0xff, 0xff, 0xff, 0xff}

	cycle = [...]color.NRGBA{blue, orange, green, vermilion, purple, sky, ink}

	// darkTheme is what changes in a dark page. The other colours read on either ground.
	darkTheme = []svg.Swap{
		{Light: paperColor, Dark: color.NRGBA{0x11, 0x11, 0x11, 0xff}},
		{Light: ink, Dark: color.NRGBA{0xdd, 0xdd, 0xdd, 0xff}},
		{Light: gridColor, Dark: color.NRGBA{0x30, 0x30, 0x30, 0xff}},
	}

	dashed  = []vg.Length{4, 2.5}
	dotted  = []vg.Length{1.2, 2}
	dashDot = []vg.Length{5, 2, 1.2, 2}
)

// inOwnColors runs paint with the dark theme off, for what lies on an image or is not ours to recolour.
func inOwnColors(c draw.Canvas, paint func()) {
	c.Push()
	defer c.Pop()
	fixColors(c)
	paint()
}

func fixColors(c vg.Canvas) {
	switch c := c.(type) {
	case draw.Canvas: // each crop wraps the canvas once more
		fixColors(c.Canvas)
	case *svg.Canvas:
		c.FixColors()
	}
}

// lineWidth is the width of an ordinary series.
const lineWidth = 1.4

// A style says how a series looks.
type style struct {
	color  color.NRGBA // transparent: the next of the panel's cycle
	width  vg.Length   // of the line; 0 for none
	dashes []vg.Length
	marker draw.GlyphDrawer // nil for none
	radius vg.Length        // of the marker
}

func solid(c color.NRGBA, width vg.Length) style { return style{color: c, width: width} }

func dots(c color.NRGBA, radius vg.Length) style {
	return style{color: c, marker: draw.CircleGlyph{}, radius: radius}
}

func (s style) dash(pattern []vg.Length) style {
	s.dashes = pattern
	return s
}

func (s style) line() draw.LineStyle {
	return draw.LineStyle{Color: s.color, Width: s.width, Dashes: s.dashes}
}

// mark draws the style's marker.
func (s style) mark(c *draw.Canvas, at vg.Point) {
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: s.color, Radius: s.radius, Shape: s.marker}, at)
}

// faded returns c with the given opacity.
func faded(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(255 * opacity)
	return c
}

// cycled returns the style of series i: the colours in turn, then again with dashes.
func cycled(i int, width vg.Length) style {
	patterns := [...][]vg.Length{nil, dashed, dotted, dashDot}
	return solid(cycle[i%len(cycle)], width).dash(patterns[i/len(cycle)%len(patterns)])
}

// A cross is a marker of two strokes, upright or turned by 45°. gonum's own are
// too faint to stand beside a line.
type cross struct{ turned bool }

func (x cross) DrawGlyph(c *draw.Canvas, s draw.GlyphStyle, at vg.Point) {
	arm := vg.Point{X: 1.3 * s.Radius}
	if x.turned {
		arm = vg.Point{X: s.Radius, Y: s.Radius}
	}
	other := vg.Point{X: -arm.Y, Y: arm.X}
	c.StrokeLines(draw.LineStyle{Color: s.Color, Width: 1.1},
		[]vg.Point{at.Sub(arm), at.Add(arm)}, []vg.Point{at.Sub(other), at.Add(other)})
}

// namedColor returns the nearest of our colours to a letter or word of MATLAB and matplotlib.
func namedColor(name string) (color.NRGBA, bool) {
	c, ok := map[string]color.NRGBA{
		"b": blue, "g": green, "r": vermilion, "c": sky, "m": purple, "y": orange, "k": ink, "w": paperColor,
		"blue": blue, "green": green, "red": vermilion, "cyan": sky, "magenta": purple, "purple": purple,
		"yellow": orange, "orange": orange, "black": ink, "gray": grey, "grey": grey,
	}[name]
	return c, ok
}

// parseStyle reads a format in the manner of MATLAB and matplotlib: a line, a
// marker or both, with a colour letter first or last. Alone, "x" and "s" are
// more likely names of a series.
func parseStyle(format string) (s style, ok bool) {
	if len(format) > 4 || format == "x" || format == "s" {
		return s, false
	}
	m := regexp.MustCompile(`^([bgrcmykw]?)([o.s^x+]?)(--|-\.|-|:|)([o.s^x+]?)([bgrcmykw]?)$`).FindStringSubmatch(format)
	if m == nil {
		return s, false
	}
	letter, marker, line := m[1]+m[5], m[2]+m[4], m[3]
	if len(letter) > 1 || len(marker) > 1 || marker+line == "" {
		return s, false
	}
	s.color, _ = namedColor(letter)
	if line != "" {
		s.width, s.dashes = lineWidth, map[string][]vg.Length{"--": dashed, ":": dotted, "-.": dashDot}[line]
	}
	s.marker = map[string]draw.GlyphDrawer{
		"o": draw.CircleGlyph{}, ".": draw.CircleGlyph{}, "s": draw.BoxGlyph{}, "^": draw.PyramidGlyph{},
		"x": cross{turned: true}, "+": cross{},
	}[marker]
	s.radius = 2.6
	if marker == "." {
		s.radius = 1.3
	}
	return s, true
}
