package figure

import (
	"image"
	"image/color"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A pixels is a matrix of values, row after row.
type pixels struct {
	rows, cols int
	values     []float64
}

// A heatmap is a matrix drawn as colours.
type heatmap struct {
	pixels
	x, y      scale   // the outer edges: from left to right, and from the last row to the first
	low, high float64 // the values at the ends of the colour bar
	colors    color.Palette
	label     string
	noise     bool // pick pixels rather than average them, which would hide their spread
	keyless   bool // draw no colour bar, since a neighbour's serves
}

// maxPixels is the most that a heatmap keeps along a side.
const maxPixels = 1024

// newHeatmap copies the pixels, and spreads the colours over their range.
func newHeatmap(p pixels, colors color.Palette, label string) *heatmap {
	h := &heatmap{colors: colors, label: label}
	h.fill(p)
	return h
}

// fill is newHeatmap for a heatmap whose looks are set.
func (h *heatmap) fill(p pixels) {
	e := newExtent(false)
	e.add(p.values...)
	s := axis{tight: true}.scale(e)
	h.pixels, h.low, h.high = p, s.from, s.to
	h.x, h.y = scale{from: -0.5, to: float64(p.cols) - 0.5}, scale{from: float64(p.rows) - 0.5, to: -0.5}
	h.pixels = h.resample(min(p.rows, maxPixels), min(p.cols, maxPixels), h.x, h.y)
}

// center puts zero in the middle of the colour bar.
func (h *heatmap) center() {
	h.high = max(math.Abs(h.low), math.Abs(h.high))
	h.low = -h.high
}

// cover returns, for each of n cells from one fraction of an axis to another,
// the range of that axis's total pixels which falls in it.
func cover(n, total int, from, to float64, single bool) [][2]int {
	ranges := make([][2]int, n)
	for i := range ranges {
		a := (from + (to-from)*float64(i)/float64(n)) * float64(total)
		b := (from + (to-from)*float64(i+1)/float64(n)) * float64(total)
		first, end := int(math.Round(min(a, b))), int(math.Round(max(a, b)))
		if single || math.Abs(b-a) < 1 {
			first = int(math.Floor((a + b) / 2))
			end = first + 1
		}
		ranges[i] = [2]int{max(first, 0), min(end, total)}
	}
	return ranges
}

// resample returns the part of the heatmap within the scales, at a new size.
// A cell is the mean of the finite pixels in it, or NaN if there are none.
func (h *heatmap) resample(rows, cols int, x, y scale) pixels {
	across := cover(cols, h.cols, h.x.fraction(x.from), h.x.fraction(x.to), h.noise)
	down := cover(rows, h.rows, 1-h.y.fraction(y.to), 1-h.y.fraction(y.from), h.noise)
	out := pixels{rows, cols, make([]float64, 0, rows*cols)}
	for _, r := range down {
		for _, c := range across {
			sum, count := 0.0, 0.0
			for i := r[0]; i < r[1]; i++ {
				for j := c[0]; j < c[1]; j++ {
					if v := h.values[i*h.cols+j]; finite(v) {
						sum, count = sum+v, count+1
					}
				}
			}
			out.values = append(out.values, sum/count)
		}
	}
	return out
}

func (h *heatmap) draw(v view) {
	// A screen has 4/3 pixels to a point.
	rows, cols := int(1.5*v.detail*v.Size().Y.Points())+1, int(1.5*v.detail*v.Size().X.Points())+1
	if v.x == h.x {
		cols = min(cols, h.cols)
	}
	if v.y == h.y {
		rows = min(rows, h.rows)
	}
	v.DrawImage(v.Rectangle, paint(h.resample(rows, cols, v.x, v.y), h.colors, scale{from: h.low, to: h.high}))
}

// paint colours the pixels, and leaves those that are not finite transparent.
func paint(p pixels, colors color.Palette, s scale) image.Image {
	img := image.NewPaletted(image.Rect(0, 0, p.cols, p.rows), append(slices.Clip(colors), color.NRGBA{}))
	for i, v := range p.values {
		img.Pix[i] = uint8(len(colors))
		if f := s.fraction(v); !math.IsNaN(f) {
			img.Pix[i] = uint8(max(0, min(int(f*float64(len(colors))), len(colors)-1)))
		}
	}
	return img
}

// A colorBar is a heatmap's key, to the right of its panel.
type colorBar struct {
	image *heatmap
	ticks []plot.Tick
	text  []string
}

const barGap, barWidth = 7, 8

func newColorBar(h *heatmap, height vg.Length) colorBar {
	return colorBar{h, axis{}.ticks(scale{from: h.low, to: h.high}, height, false), labelType.wrap(h.label, height+30)}
}

func (b colorBar) width() vg.Length {
	if b.image == nil {
		return 0
	}
	return barGap + barWidth + tickLength + 2 + widest(b.ticks) + labelGap + labelType.height(b.text)
}

// draw draws the bar beside c's rectangle.
func (b colorBar) draw(c draw.Canvas) {
	if b.image == nil {
		return
	}
	edge := c.Max.X + b.width()
	c.Min.X, c.Max.X = c.Max.X+barGap, c.Max.X+barGap+barWidth
	n := len(b.image.colors)
	ramp := pixels{n, 1, make([]float64, n)}
	for i := range ramp.values {
		ramp.values[i] = (float64(i) + 0.5) / float64(n)
	}
	c.DrawImage(c.Rectangle, paint(ramp, b.image.colors, scale{from: 1, to: 0}))
	marks := c.Path()
	for _, t := range b.ticks {
		y := c.Y(scale{from: b.image.low, to: b.image.high}.fraction(t.Value))
		marks.Move(vg.Point{X: c.Max.X, Y: y})
		marks.Line(vg.Point{X: c.Max.X + tickLength, Y: y})
		tickType.write(c, ink, vg.Point{X: c.Max.X + tickLength + 2, Y: y - tickType.middle()}, alignLeft, t.Label)
	}
	c.SetLineStyle(solid(ink, 0.6).line())
	c.Stroke(marks)
	labelType.writeUpright(c, vg.Point{X: edge - labelType.height(b.text), Y: c.Center().Y}, b.text)
}

// shades is the number of colours in a palette: more than the eye tells apart,
// and few enough that a noisy image compresses. It is odd to give zero its own.
const shades = 127

// The palettes are made when they are first used.
var (
	grays = sync.OnceValue(func() color.Palette {
		p := make(color.Palette, shades)
		for i := range p {
			p[i] = color.Gray{Y: uint8(255 * i / (shades - 1))}
		}
		return p
	})

	// viridis passes through colours of van der Walt and Smith's map of that name.
	viridis = sync.OnceValue(func() color.Palette {
		return ramp(shades, 0x440154, 0x482878, 0x3e4989, 0x31688e, 0x26828e, 0x1f9e89, 0x35b779, 0x6ece58, 0xb5de2b, 0xfde725)
	})

	// blues runs from white to dark blue, for a density under lines.
	blues = sync.OnceValue(func() color.Palette {
		p := ramp(shades, 0x08519c, 0x6baed6, 0xffffff)
		slices.Reverse(p)
		return p
	})

	// diverging runs from blue through white to red, after ColorBrewer's RdBu.
	diverging = sync.OnceValue(func() color.Palette {
		cool, warm := ramp(shades/2+1, 0x2166ac, 0x67a9cf, 0xf7f7f7), ramp(shades/2+1, 0xb2182b, 0xef8a62, 0xf7f7f7)
		slices.Reverse(warm)
		return append(cool, warm[1:]...)
	})
)

// ramp returns n colours through the given ones, which must grow lighter, in
// equal steps of lightness.
func ramp(n int, stops ...uint32) color.Palette {
	controls := make([]color.Color, len(stops))
	for i, rgb := range stops {
		controls[i] = color.NRGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 0xff}
	}
	m, err := moreland.NewLuminance(controls)
	if err != nil {
		panic(err) // the stops are constants
	}
	return m.Palette(n).Colors()
}
