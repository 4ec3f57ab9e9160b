package figure

import (
	"image/color"
	"math"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"

	"ctuq/ctuq/figure/internal/svg"
)

// A typeSize is the size of a piece of text, in points.
type typeSize vg.Length

const (
	tickType    typeSize = 8.5
	labelType   typeSize = 9.5
	titleType   typeSize = 10.5
	headingType typeSize = 12
)

// How much of a text's width lies to the left of its anchor.
const (
	alignLeft   = 0
	alignCenter = 0.5
	alignRight  = 1
)

// maxLines bounds the room that one title or label can take.
const maxLines = 6

func (s typeSize) face() font.Face {
	return font.DefaultCache.Lookup(font.Font{Typeface: plot.DefaultFont.Typeface, Variant: "Sans"}, vg.Length(s))
}

// width allows a whole em for a character that the font lacks, as Chinese ones take in a viewer's own.
func (s typeSize) width(text string) vg.Length {
	face := s.face()
	width := face.Width(text)
	for _, r := range text {
		if r > unicode.MaxASCII && !svg.HasGlyph(face, r) {
			width += vg.Length(s) - face.Width(string(r))
		}
	}
	return width
}

// leading is the distance between two lines' baselines.
func (s typeSize) leading() vg.Length { return 1.25 * vg.Length(s) }

// middle is the height of a digit's centre above the baseline.
func (s typeSize) middle() vg.Length { return 0.35 * vg.Length(s) }

// height is the room that the lines take.
func (s typeSize) height(lines []string) vg.Length { return vg.Length(len(lines)) * s.leading() }

// write draws one line of text with its baseline at the given point.
func (s typeSize) write(c vg.Canvas, paint color.Color, at vg.Point, align vg.Length, text string) {
	c.SetColor(paint)
	c.FillString(s.face(), vg.Point{X: at.X - align*s.width(text), Y: at.Y}, text)
}

// writeLines draws centred lines that hang from the given point.
func (s typeSize) writeLines(c vg.Canvas, top vg.Point, lines []string) {
	top.Y -= vg.Length(s)
	for _, line := range lines {
		s.write(c, ink, top, alignCenter, line)
		top.Y -= s.leading()
	}
}

// writeUpright is writeLines turned to read upward: the lines stand to the right
// of the given point.
func (s typeSize) writeUpright(c vg.Canvas, left vg.Point, lines []string) {
	c.Push()
	c.Translate(left)
	c.Rotate(math.Pi / 2)
	s.writeLines(c, vg.Point{}, lines)
	c.Pop()
}

// wrap breaks text into lines no wider than width, at spaces and newlines.
func (s typeSize) wrap(text string, width vg.Length) []string {
	var lines []string
	for paragraph := range strings.Lines(text) {
		line := ""
		for word := range strings.FieldsSeq(paragraph) {
			switch {
			case len(lines) == maxLines:
				lines[maxLines-1] = s.shorten(lines[maxLines-1]+"…", width)
				return lines
			case line == "":
				line = word
			case s.width(line+" "+word) <= width:
				line += " " + word
			default:
				lines, line = append(lines, s.shorten(line, width)), word
			}
		}
		if len(lines) < maxLines {
			lines = append(lines, s.shorten(line, width))
		}
	}
	return lines
}

// shorten cuts text to the width, and marks the cut.
func (s typeSize) shorten(text string, width vg.Length) string {
	if s.width(text) <= width {
		return text
	}
	used := s.width("…")
	for i, r := range text {
		if used += s.width(string(r)); used > width {
			return text[:i] + "…"
		}
	}
	return text
}

// widest returns the width of the longest line.
func (s typeSize) widest(lines []string) vg.Length {
	var width vg.Length
	for _, line := range lines {
		width = max(width, s.width(line))
	}
	return width
}
