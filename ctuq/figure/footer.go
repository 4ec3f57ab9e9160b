package figure

import (
	"fmt"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	footerWidth = 400 // at least
	footerRows  = 200 // of one table
	cellWidth   = 300 // at most
	cellGap     = 12
)

// whole lays out the picture with its warnings, tables and notes under it. A file
// has no page around it that could hold them, and must not lose a warning.
func (f *Figure) whole() (sheet, error) {
	var blocks []sheet
	width := vg.Length(footerWidth)
	if f.picture != nil {
		s, err := page(f.picture)
		if err != nil {
			return sheet{}, err
		}
		blocks, width = append(blocks, s), max(width, s.w)
	}
	var tables []sheet
	for _, t := range f.tables {
		s := t.layout()
		tables, width = append(tables, s), max(width, s.w)
	}
	for _, w := range f.warnings {
		blocks = append(blocks, paragraph("Warning: "+w, width, true))
	}
	blocks = append(blocks, tables...)
	for _, note := range f.notes {
		blocks = append(blocks, paragraph(note, width, false))
	}
	return stack(blocks), nil
}

// stack sets blocks without margins one under another, on a white ground.
func stack(blocks []sheet) sheet {
	if len(blocks) == 1 {
		return blocks[0]
	}
	b := box{h: pageMargin}
	for _, s := range blocks {
		b.w, b.h = max(b.w, s.w), b.h+s.h
	}
	return sheet{b, func(c draw.Canvas, detail float64) {
		c.SetColor(paperColor)
		c.Fill(c.Path())
		for _, s := range blocks {
			c.Min.Y, c.Max.X = c.Max.Y-s.h, c.Min.X+s.w
			s.draw(c, detail)
			c.Max.Y = c.Min.Y
		}
	}}
}

// paragraph lays out a note or a warning.
func paragraph(text string, width vg.Length, warning bool) sheet {
	lines := tickType.wrap(text, width-4*pageMargin)
	b := box{w: width, h: tickType.height(lines) + 2}
	if warning {
		b.h += 6
	}
	return sheet{b, func(c draw.Canvas, _ float64) {
		at := vg.Point{X: c.Min.X + pageMargin, Y: c.Max.Y - vg.Length(tickType)}
		c.SetColor(paperColor)
		c.Fill(c.Path())
		if warning {
			inside := draw.Crop(c, pageMargin, -pageMargin, 3, 0)
			c.SetColor(faded(orange, 0.25))
			c.Fill(inside.Path())
			at = at.Add(vg.Point{X: pageMargin, Y: -2})
		}
		for _, line := range lines {
			tickType.write(c, ink, at, alignLeft, line)
			at.Y -= tickType.leading()
		}
	}}
}

// layout sets the table in columns, with a rule under its headings.
func (t table) layout() sheet {
	rows := append([][]string{t.header}, t.rows[:min(len(t.rows), footerRows)]...)
	starts, aligns := []vg.Length{pageMargin}, make([]vg.Length, len(t.header))
	for j := range t.header {
		var width vg.Length
		for _, row := range rows {
			width = max(width, min(tickType.width(row[j]), cellWidth))
		}
		starts = append(starts, starts[j]+width+cellGap)
		if !t.wordy(j) {
			aligns[j] = alignRight
		}
	}
	title := t.title
	if len(t.rows) > footerRows {
		title += fmt.Sprintf(" (the first %d of %d rows)", footerRows, len(t.rows))
	}
	width := max(starts[len(t.header)]-cellGap, min(pageMargin+labelType.width(title), footerWidth)) + pageMargin
	heading, step := labelType.wrap(title, width), tickType.leading()+2
	b := box{w: width, h: labelType.height(heading) + vg.Length(len(rows))*step + 2*pageMargin}
	return sheet{b, func(c draw.Canvas, _ float64) {
		c.SetColor(paperColor)
		c.Fill(c.Path())
		labelType.writeLines(c, vg.Point{X: c.Center().X, Y: c.Max.Y - 2}, heading)
		y := c.Max.Y - 2 - labelType.height(heading) - step
		c.StrokeLine2(solid(ink, 0.6).line(), c.Min.X+pageMargin, y-3.5, c.Max.X-pageMargin, y-3.5)
		for _, row := range rows {
			for j, text := range row {
				x := c.Min.X + starts[j] + aligns[j]*(starts[j+1]-cellGap-starts[j])
				tickType.write(c, ink, vg.Point{X: x, Y: y}, aligns[j], tickType.shorten(text, cellWidth))
			}
			y -= step
		}
	}}
}
