// Package svg is a gonum/plot canvas that writes SVG for notebooks.
//
// Unlike gonum's vgsvg it keeps an image's pixels sharp, names fallback fonts
// of the same metrics, and writes paths as small relative integers, which makes
// a figure about a third of the size. It writes no id, and a class means the same
// in each of its documents, so any number of them can stand in one page.
package svg

import (
	"bytes"
	"encoding/base64"
	"encoding/xml"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"slices"
	"strconv"
	"strings"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// unit is the number of the document's units in a point.
const unit = 20

// A Canvas collects drawing commands. It implements vg.Canvas.
type Canvas struct {
	state
	stack []state
	body  bytes.Buffer
	group string // the attributes of the open <g>, if there is one
	dark  []Swap
	err   error
}

// A Swap is a colour, and the one that takes its place in a dark page. Opacity is kept.
type Swap struct{ Light, Dark color.NRGBA }

type state struct {
	color  color.NRGBA
	width  vg.Length
	dashes []vg.Length
	offset vg.Length
	m      matrix // from the user's points to the document's units
	fixed  bool   // colours are not swapped in a dark page
}

// New returns a canvas of the given size, which a viewer is to show scaled by zoom.
// The description is for screen readers.
func New(width, height vg.Length, zoom float64, description string, dark []Swap) *Canvas {
	c := &Canvas{dark: dark}
	c.m = matrix{unit, 0, 0, -unit, 0, unit * height.Points()}
	vg.Initialize(c)
	w, h := math.Round(unit*width.Points()), math.Round(unit*height.Points())
	fmt.Fprintf(&c.body, `<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" `+
		`width="%.2fpt" height="%.2fpt" viewBox="0 0 %.0f %.0f" class="ctuq" `+
		`stroke-linejoin="round" xml:space="preserve" role="img" aria-label="%s">`+"\n",
		zoom*w/unit, zoom*h/unit, w, h, escape(description))
	// Converters such as CairoSVG skip what is under @media, and would misread these: a height of auto as none.
	c.body.WriteString("<style>@media all{svg.ctuq{max-width:100%;height:auto}svg.ctuq image{image-rendering:pixelated}}")
	if len(dark) > 0 {
		c.body.WriteString("@media screen and (prefers-color-scheme:dark){")
		for _, swap := range dark {
			for _, what := range []string{"fill", "stroke"} {
				fmt.Fprintf(&c.body, ".%s{%s:#%s}", class(what, swap.Light), what, hex(swap.Dark))
			}
		}
		c.body.WriteString("}")
	}
	c.body.WriteString("</style>\n")
	return c
}

// FixColors keeps what is drawn until the next Pop in its own colours, in a dark page too.
func (c *Canvas) FixColors() { c.fixed = true }

func hex(c color.NRGBA) string { return fmt.Sprintf("%02x%02x%02x", c.R, c.G, c.B) }

func class(what string, c color.NRGBA) string { return "ctuq-" + what + "-" + hex(c) }

// Close ends the document and returns it.
func (c *Canvas) Close() ([]byte, error) {
	c.open("")
	c.body.WriteString("</svg>\n")
	return c.body.Bytes(), c.err
}

// SetLineWidth implements vg.Canvas.
func (c *Canvas) SetLineWidth(w vg.Length) { c.width = w }

// SetLineDash implements vg.Canvas.
func (c *Canvas) SetLineDash(dashes []vg.Length, offset vg.Length) {
	c.dashes, c.offset = dashes, offset
}

// SetColor implements vg.Canvas.
func (c *Canvas) SetColor(paint color.Color) {
	if paint == nil {
		paint = color.Black
	}
	c.color, _ = color.NRGBAModel.Convert(paint).(color.NRGBA)
}

// Rotate implements vg.Canvas.
func (c *Canvas) Rotate(radians float64) {
	sin, cos := math.Sincos(radians)
	c.m = c.m.times(matrix{cos, sin, -sin, cos, 0, 0})
}

// Translate implements vg.Canvas.
func (c *Canvas) Translate(p vg.Point) {
	c.m = c.m.times(matrix{1, 0, 0, 1, p.X.Points(), p.Y.Points()})
}

// Scale implements vg.Canvas.
func (c *Canvas) Scale(x, y float64) { c.m = c.m.times(matrix{x, 0, 0, y, 0, 0}) }

// Push implements vg.Canvas.
func (c *Canvas) Push() { c.stack = append(c.stack, c.state) }

// Pop implements vg.Canvas.
func (c *Canvas) Pop() {
	last := len(c.stack) - 1
	c.state, c.stack = c.stack[last], c.stack[:last]
}

// Stroke implements vg.Canvas.
func (c *Canvas) Stroke(p vg.Path) {
	if c.width <= 0 || len(p) == 0 {
		return
	}
	attrs := fmt.Sprintf(`fill="none" %s stroke-width="%d"`, c.paint("stroke"), c.m.length(c.width))
	if len(c.dashes) > 0 {
		dashes := make([]string, len(c.dashes))
		for i, d := range c.dashes {
			dashes[i] = strconv.Itoa(c.m.length(d))
		}
		attrs += fmt.Sprintf(` stroke-dasharray="%s" stroke-dashoffset="%d"`, strings.Join(dashes, " "), c.m.length(c.offset))
	}
	c.open(attrs)
	writePath(&c.body, p, c.m)
}

// Fill implements vg.Canvas.
func (c *Canvas) Fill(p vg.Path) {
	if len(p) > 0 {
		c.open(c.paint("fill"))
		writePath(&c.body, p, c.m)
	}
}

// FillString implements vg.Canvas.
func (c *Canvas) FillString(face font.Face, at vg.Point, text string) {
	if face.Font.Size <= 0 {
		return
	}
	c.open(c.paint("fill") + " " + fontAttributes(face.Font))
	attrs := c.place(at)
	// A viewer that lacks the font fits its own into the room that was measured.
	if !strings.ContainsFunc(text, func(r rune) bool { return !HasGlyph(face, r) }) {
		attrs += fmt.Sprintf(` textLength="%.0f" lengthAdjust="spacingAndGlyphs"`, unit*face.Width(text).Points())
	}
	fmt.Fprintf(&c.body, "<text %s>%s</text>\n", attrs, escape(text))
}

// HasGlyph reports whether the font can draw r, and so knows its width.
func HasGlyph(face font.Face, r rune) bool {
	glyph, err := face.Face.GlyphIndex(nil, r)
	return err == nil && glyph != 0
}

// DrawImage implements vg.Canvas.
func (c *Canvas) DrawImage(r vg.Rectangle, img image.Image) {
	var data bytes.Buffer
	if err := png.Encode(&data, img); err != nil {
		c.err = err
		return
	}
	c.open("")
	fmt.Fprintf(&c.body, `<image %s width="%.0f" height="%.0f" preserveAspectRatio="none" `+
		`image-rendering="optimizeSpeed" xlink:href="data:image/png;base64,%s"/>`+"\n",
		c.place(vg.Point{X: r.Min.X, Y: r.Max.Y}), unit*r.Size().X.Points(), unit*r.Size().Y.Points(),
		base64.StdEncoding.EncodeToString(data.Bytes()))
}

// open puts what follows in a group with the given attributes, so that a run of
// elements in one style states it once.
func (c *Canvas) open(attrs string) {
	if attrs == c.group {
		return
	}
	if c.group != "" {
		c.body.WriteString("</g>\n")
	}
	if attrs != "" {
		c.body.WriteString("<g " + attrs + ">")
	}
	c.group = attrs
}

// paint returns the attributes that set the "fill" or "stroke" to the current colour.
func (c *Canvas) paint(what string) string {
	s := fmt.Sprintf(`%s="#%s"`, what, hex(c.color))
	opaque := color.NRGBA{c.color.R, c.color.G, c.color.B, 255}
	if !c.fixed && slices.ContainsFunc(c.dark, func(swap Swap) bool { return swap.Light == opaque }) {
		s += ` class="` + class(what, opaque) + `"`
	}
	if c.color.A != 255 {
		s += fmt.Sprintf(` %s-opacity="%.2g"`, what, float64(c.color.A)/255)
	}
	return s
}

// place returns the attributes that put the origin of a text or an image at p.
func (c *Canvas) place(p vg.Point) string {
	x, y := c.m.apply(p)
	m := c.m.times(matrix{1.0 / unit, 0, 0, -1.0 / unit, 0, 0})
	if math.Abs(m[0]-1)+math.Abs(m[1])+math.Abs(m[2])+math.Abs(m[3]-1) < 1e-9 {
		return fmt.Sprintf(`x="%d" y="%d"`, x, y)
	}
	return fmt.Sprintf(`transform="matrix(%.4f %.4f %.4f %.4f %d %d)"`, m[0], m[1], m[2], m[3], x, y)
}

func fontAttributes(f font.Font) string {
	family := "Liberation Serif,Times New Roman,Times,serif"
	switch f.Variant {
	case "Sans":
		family = "Liberation Sans,Arial,Helvetica,sans-serif"
	case "Mono":
		family = "Liberation Mono,Courier New,Courier,monospace"
	}
	s := fmt.Sprintf(`font-family="%s" font-size="%.0f"`, family, unit*f.Size.Points())
	if f.Weight >= xfont.WeightSemiBold {
		s += ` font-weight="bold"`
	}
	if f.Style != xfont.StyleNormal {
		s += ` font-style="italic"`
	}
	return s
}

// escape also replaces the characters that XML forbids.
func escape(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // a Builder does not fail
	return b.String()
}
