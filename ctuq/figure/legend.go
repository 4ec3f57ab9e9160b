package figure

import (
	"fmt"
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A key is a series' entry in the legend: a patch of colour, a line, a marker, or several of these.
type key struct {
	label  string
	letter string // a colour's letter, which is the label if other series have one
	style  style
	fill   color.NRGBA
}

// A legend is keys set in centred rows. It stands below the axes, where it can hide no data.
type legend struct {
	rows    [][]key
	width   vg.Length
	onImage bool // its series lie on an image, and keep their colours in a dark page
}

const (
	sampleWidth = 16
	keyGap      = 10
	maxKeys     = 40
	// fallback is how much wider than ours a converter's font may be. DejaVu Sans, the usual one, takes 1.15.
	fallback = 1.2
)

func (k key) width() vg.Length { return sampleWidth + 4 + fallback*tickType.width(k.label) + keyGap }

// newLegend sets the keys that have a label in rows no longer than width.
func newLegend(keys []key, width vg.Length) legend {
	var labelled []key
	named := slices.ContainsFunc(keys, func(k key) bool { return k.label != "" })
	for _, k := range keys {
		if named && k.label == "" {
			k.label = k.letter
		}
		if k.label != "" {
			k.label = tickType.shorten(k.label, (max(width, 200)-sampleWidth)/fallback)
			labelled = append(labelled, k)
		}
	}
	if more := len(labelled) - maxKeys; more > 0 {
		labelled = append(labelled[:maxKeys], key{label: fmt.Sprintf("and %d more", more)})
	}
	var l legend
	var used vg.Length
	for i, k := range labelled {
		if i == 0 || used+k.width()-keyGap > width {
			l.rows, used = append(l.rows, nil), 0
		}
		l.rows[len(l.rows)-1] = append(l.rows[len(l.rows)-1], k)
		used += k.width()
		l.width = max(l.width, used-keyGap)
	}
	return l
}

func (l legend) height() vg.Length {
	if len(l.rows) == 0 {
		return 0
	}
	return 4 + vg.Length(len(l.rows))*labelType.leading()
}

// draw hangs the legend from the given point.
func (l legend) draw(c draw.Canvas, top vg.Point) {
	for i, row := range l.rows {
		at := vg.Point{X: top.X + keyGap/2, Y: top.Y - 4 - (vg.Length(i)+0.5)*labelType.leading()}
		for _, k := range row {
			at.X -= k.width() / 2
		}
		for _, k := range row {
			if l.onImage {
				if k.style.color == ink && k.fill.A == 0 {
					k.fill = paperColor
				}
				inOwnColors(c, func() { k.drawSample(c, at) })
			} else {
				k.drawSample(c, at)
			}
			tickType.write(c, ink, at.Add(vg.Point{X: sampleWidth + 4, Y: -tickType.middle()}), alignLeft, k.label)
			at.X += k.width()
		}
	}
}

// drawSample draws the patch, line and marker with the middle of their left edge at the given point.
func (k key) drawSample(c draw.Canvas, at vg.Point) {
	patch := vg.Rectangle{Min: at.Add(vg.Point{Y: -3.5}), Max: at.Add(vg.Point{X: sampleWidth, Y: 3.5})}
	if k.style.color == paperColor {
		k.fill = grey
	}
	if k.fill.A > 0 {
		c.SetColor(k.fill)
		c.Fill(patch.Path())
	}
	k.style.color.A = 0xff // one faint line of many would be lost on its own
	if k.style.width > 0 {
		k.style.width = max(k.style.width, 1)
		c.StrokeLine2(k.style.line(), at.X, at.Y, at.X+sampleWidth, at.Y)
	}
	if k.style.marker != nil {
		k.style.radius = max(k.style.radius, 2)
		k.style.mark(&c, at.Add(vg.Point{X: sampleWidth / 2}))
	}
}
