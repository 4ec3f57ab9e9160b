package figure

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// A drawing is an SVG as a reader meets it. Tests read the data back from its
// paths and tick labels, so that they depend on nothing inside the package.
type drawing struct {
	size   int
	styled bool
	texts  []label
	paths  []stroke
	images []image.Image
}

type point struct{ x, y float64 }

type label struct {
	point
	text string
}

type stroke struct {
	color  string // of the line, or else of the fill
	filled bool
	points []point
}

// tester is what testing.T and rapid.T share.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
}

func read(t tester, f *Figure) drawing {
	t.Helper()
	data, err := f.SVG()
	if err != nil {
		t.Fatalf("SVG: %v", err)
	}
	return parse(t, data)
}

func readWhole(t tester, f *Figure) drawing {
	t.Helper()
	var file bytes.Buffer
	if err := f.Write(&file, "svg"); err != nil {
		t.Fatalf("Write: %v", err)
	}
	return parse(t, file.Bytes())
}

// parse also fails at any element or attribute that could clash with another figure's, or run.
func parse(t tester, data []byte) drawing {
	t.Helper()
	d := drawing{size: len(data)}
	var group map[string]string
	for decoder := xml.NewDecoder(bytes.NewReader(data)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return d
		}
		if err != nil {
			t.Fatalf("the SVG is not well formed: %v", err)
		}
		start, ok := token.(xml.StartElement)
		if !ok {
			continue
		}
		attrs := map[string]string{}
		for _, a := range start.Attr {
			if name := a.Name.Local; name == "id" || name == "class" && !strings.HasPrefix(a.Value, "ctuq") || strings.HasPrefix(name, "on") {
				t.Fatalf("the SVG has the attribute %s", name)
			}
			attrs[a.Name.Local] = a.Value
		}
		number := func(name string) float64 { v, _ := strconv.ParseFloat(attrs[name], 64); return v }
		switch start.Name.Local {
		case "svg":
		case "style":
			if d.styled {
				t.Fatalf("the SVG has a second style sheet")
			}
			d.styled = true
		case "g":
			group = attrs
		case "text":
			l := label{point: point{number("x"), number("y")}}
			if err := decoder.DecodeElement(&l.text, &start); err != nil {
				t.Fatalf("text: %v", err)
			}
			d.texts = append(d.texts, l)
		case "path":
			d.paths = append(d.paths, newStroke(group, pathPoints(attrs["d"])))
		case "circle":
			d.paths = append(d.paths, newStroke(group, []point{{number("cx"), number("cy")}}))
		case "image":
			_, encoded, _ := strings.Cut(attrs["href"], ",")
			img, err := png.Decode(base64.NewDecoder(base64.StdEncoding, strings.NewReader(encoded)))
			if err != nil {
				t.Fatalf("image: %v", err)
			}
			d.images = append(d.images, img)
		default:
			t.Fatalf("the SVG has the element %s", start.Name.Local)
		}
	}
}

func newStroke(group map[string]string, points []point) stroke {
	if group["fill"] == "none" {
		return stroke{group["stroke"], false, points}
	}
	return stroke{group["fill"], true, points}
}

var pathToken = regexp.MustCompile(`z|m|-?\d+`)

// pathPoints follows a path of relative moves and lines.
func pathPoints(d string) []point {
	var points []point
	var at, start point
	tokens, moving := pathToken.FindAllString(d, -1), false
	for i := 0; i < len(tokens); i++ {
		switch tokens[i] {
		case "z":
			at = start
		case "m":
			moving = true
		default:
			dx, _ := strconv.ParseFloat(tokens[i], 64)
			dy, _ := strconv.ParseFloat(tokens[i+1], 64)
			at, i = point{at.x + dx, at.y + dy}, i+1
			if points = append(points, at); moving {
				start, moving = at, false
			}
		}
	}
	return points
}

func hex(c color.NRGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

// axes returns the map from the drawing's units to the data's, for a figure of one
// panel. It pairs the tick marks with the numbers written beside them.
func (d drawing) axes(t tester) func(point) point {
	t.Helper()
	i := slices.IndexFunc(d.paths, func(s stroke) bool { return s.color == hex(ink) && len(s.points) > 8 })
	if i < 0 {
		t.Fatalf("the drawing has no axes")
	}
	marks := d.paths[i].points
	var xs, ys []point // a place, and its value
	for k := 0; k+1 < len(marks)-4; k += 2 {
		from, to := marks[k], marks[k+1]
		if math.Abs(to.x-from.x)+math.Abs(to.y-from.y) < 50 {
			continue // a minor tick
		}
		nearest := slices.MinFunc(d.texts, func(a, b label) int {
			gap := func(l label) float64 {
				if from.x == to.x {
					return math.Abs(l.x+45*float64(len([]rune(l.text)))-to.x) + math.Abs(l.y-190-to.y)
				}
				return math.Abs(l.x+90*float64(len([]rune(l.text)))+40-to.x) + math.Abs(l.y-60-to.y)
			}
			return cmp.Compare(gap(a), gap(b))
		})
		v, err := strconv.ParseFloat(strings.ReplaceAll(nearest.text, "−", "-"), 64)
		switch {
		case err != nil:
			t.Fatalf("the tick label %q is not a number", nearest.text)
		case from.x == to.x:
			xs = append(xs, point{from.x, v})
		default:
			ys = append(ys, point{from.y, v})
		}
	}
	along := func(ticks []point, place float64) float64 {
		a, b := ticks[0], ticks[len(ticks)-1]
		return a.y + (place-a.x)/(b.x-a.x)*(b.y-a.y)
	}
	return func(p point) point { return point{along(xs, p.x), along(ys, p.y)} }
}

// series returns, in the data's units, the first line of a colour or its first filled shape.
func (d drawing) series(t tester, c color.NRGBA, filled bool) []point {
	t.Helper()
	data := d.axes(t)
	for _, s := range d.paths {
		if s.color == hex(c) && s.filled == filled {
			points := slices.Clone(s.points)
			for i, p := range points {
				points[i] = data(p)
			}
			return points
		}
	}
	t.Fatalf("nothing is drawn in %s", hex(c))
	return nil
}

func (d drawing) wantTexts(t *testing.T, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !d.has(text) {
			t.Errorf("the drawing lacks the text %q", text)
		}
	}
}

func (d drawing) has(text string) bool {
	return slices.ContainsFunc(d.texts, func(l label) bool { return strings.Contains(l.text, text) })
}

func (d drawing) where(text string) point {
	return d.texts[slices.IndexFunc(d.texts, func(l label) bool { return l.text == text })].point
}

// lightness returns how bright a pixel is, from 0 to 255.
func lightness(img image.Image, x, y int) int {
	gray, _ := color.GrayModel.Convert(img.At(x, y)).(color.Gray)
	return int(gray.Y)
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// of returns the figure of a value that must have one.
func of(t *testing.T, v any) *Figure {
	t.Helper()
	f, ok := Of(v)
	if !ok || f.Err != nil {
		t.Fatalf("a %T has no figure: %v", v, f)
	}
	return f
}
