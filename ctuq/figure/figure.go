package figure

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"ctuq/internal/front"
)

// A Figure is a picture of one or more panels, with any tables, warnings and
// notes that go under it. The zero Figure is empty.
//
// Its methods change it and return it. Where a value's figure has several
// panels they act on the first, and Panel reaches the others. On a Row or a
// Grid they act on every member.
type Figure struct {
	// Err is the first thing that was wrong with the calls that made the figure.
	Err error

	picture  picture // nil if there is none
	tables   []table
	warnings []string
	notes    []string
	text     string // the plain-text form of the value drawn, if it has one
}

// newFigure returns the figure of a picture.
func newFigure(p picture) *Figure { return &Figure{picture: p} }

// failed returns a figure that holds only an error.
func failed(err error) *Figure { return &Figure{Err: err} }

// check records what was wrong with the named call, and stops a notebook's cell.
func (f *Figure) check(call string, err error) *Figure {
	if err != nil && f.Err == nil {
		f.Err = fmt.Errorf("%s: %w", call, err)
		front.Raise(f.Err)
	}
	return f
}

// edit applies the named call to the figure's main panels.
func (f *Figure) edit(call string, change func(p *panel) error) *Figure {
	if f.Err != nil {
		return f
	}
	if f.picture == nil {
		f.picture = newPanel("", "")
	}
	panels := f.picture.main()
	if len(panels) == 0 {
		return f.check(call, errors.New("a gonum plot is changed through its own fields and methods, before it is shown"))
	}
	for _, p := range panels {
		if err := change(p); err != nil {
			return f.check(call, err)
		}
	}
	return f
}

// set is edit for a change that cannot fail.
func (f *Figure) set(call string, change func(p *panel)) *Figure {
	return f.edit(call, func(p *panel) error { change(p); return nil })
}

func (f *Figure) clone() *Figure {
	g := *f
	if f.picture != nil {
		g.picture = f.picture.clone()
	}
	g.tables = slices.Clone(f.tables)
	for i := range g.tables {
		g.tables[i].rows = slices.Clip(g.tables[i].rows)
	}
	g.warnings, g.notes = slices.Clip(f.warnings), slices.Clip(f.notes)
	return &g
}

// Title sets the text above the picture, or above the table if there is no picture.
func (f *Figure) Title(text string) *Figure {
	switch {
	case f.picture != nil:
		f.picture.setTitle(text)
	case len(f.tables) > 0:
		f.tables[0].title = text
	default:
		f.set("Title", func(p *panel) { p.title = text })
	}
	return f
}

// XLabel names the horizontal axis.
func (f *Figure) XLabel(text string) *Figure {
	return f.set("XLabel", func(p *panel) { p.x.label = text })
}

// YLabel names the vertical axis.
func (f *Figure) YLabel(text string) *Figure {
	return f.set("YLabel", func(p *panel) { p.y.label = text })
}

// Legend names the series, in the order in which they were drawn. An empty name
// leaves a series out. A name can also follow its series in the call to Plot.
func (f *Figure) Legend(names ...string) *Figure {
	return f.edit("Legend", func(p *panel) error {
		if len(names) > len(p.keys) {
			return fmt.Errorf("%d names for %d series; draw the series first", len(names), len(p.keys))
		}
		for i, name := range names {
			p.keys[i].label, p.keys[i].letter = name, ""
		}
		return nil
	})
}

// Note adds a line of text under the figure.
func (f *Figure) Note(text string) *Figure {
	f.notes = append(f.notes, text)
	if f.text != "" {
		f.text += "\n" + text
	}
	return f
}

// warn adds the warnings that the figure does not have yet.
func (f *Figure) warn(warnings ...string) {
	for _, w := range warnings {
		if slices.Contains(f.warnings, w) {
			continue
		}
		f.warnings = append(f.warnings, w)
		if f.text != "" {
			f.text += "\nwarning: " + w
		}
	}
}

// LogX makes the horizontal axis logarithmic.
func (f *Figure) LogX() *Figure {
	return f.edit("LogX", func(p *panel) error { return p.setLog(&p.x) })
}

// LogY makes the vertical axis logarithmic.
func (f *Figure) LogY() *Figure {
	return f.edit("LogY", func(p *panel) error { return p.setLog(&p.y) })
}

// XLim sets the values at the left and right ends of the horizontal axis.
func (f *Figure) XLim(left, right float64) *Figure {
	return f.edit("XLim", func(p *panel) error { return p.x.setLimits(left, right) })
}

// YLim sets the values at the bottom and top of the vertical axis.
func (f *Figure) YLim(bottom, top float64) *Figure {
	return f.edit("YLim", func(p *panel) error { return p.y.setLimits(bottom, top) })
}

// Equal gives both axes the same scale, so that a circle looks round.
func (f *Figure) Equal() *Figure {
	return f.set("Equal", func(p *panel) { p.equal = true })
}

// Size sets the width and height of the area inside the axes, in points (1/72
// inch). A plot is 360 by 220 unless it is told.
func (f *Figure) Size(width, height float64) *Figure {
	return f.edit("Size", func(p *panel) error {
		if !(min(width, height) >= 36 && max(width, height) <= 1440) {
			return fmt.Errorf("got %g by %g; want 36 to 1440 points each way (an inch is 72), such as Size(360, 220)", width, height)
		}
		p.width, p.height, p.sized = vg.Length(width), vg.Length(height), true
		return nil
	})
}

// Picture returns the figure without the warnings, tables and notes under it.
// Changes to it show in the whole figure too.
func (f *Figure) Picture() *Figure { return &Figure{Err: f.Err, picture: f.picture} }

// Panel returns the figure's panel i alone, counting from 0 along the rows.
// Changes to it show in the whole figure too.
func (f *Figure) Panel(i int) *Figure {
	if f.Err != nil {
		return failed(f.Err)
	}
	var panels []picture
	if f.picture != nil {
		panels = f.picture.leaves()
	}
	if i < 0 || i >= len(panels) {
		return new(Figure).check("Panel", fmt.Errorf("no panel %d: the figure has %d, counted from 0", i, len(panels)))
	}
	return newFigure(panels[i])
}

// String returns the figure's plain-text form: a line on the picture, then the
// tables, warnings and notes.
func (f *Figure) String() string {
	if f.Err != nil {
		return f.Err.Error()
	}
	if f.text != "" {
		return f.text
	}
	var parts []string
	if f.picture != nil {
		parts = append(parts, "Figure: "+f.picture.describe())
	}
	for _, t := range f.tables {
		parts = append(parts, t.String())
	}
	for _, w := range f.warnings {
		parts = append(parts, "Warning: "+w)
	}
	return strings.Join(append(parts, f.notes...), "\n")
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
