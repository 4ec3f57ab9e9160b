package figure

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/inverse"
	"ctuq/ctuq/operator"
	"ctuq/ctuq/shape"
)

// fieldPanel draws the values of a square image as one of several side by side.
func fieldPanel(title string, values []float64, radius float64) (*panel, error) {
	n := int(math.Sqrt(float64(len(values))))
	p, err := rasterPanel(&shape.Raster{N: n, Radius: radius, Values: values}, viridis(), "")
	if err != nil {
		return nil, err
	}
	p.title, p.width, p.height = title, 190, 190
	return p, nil
}

// fieldPanels is fieldPanel for each title and its values.
func fieldPanels(radius float64, titles []string, values ...[]float64) ([]picture, error) {
	panels := make([]picture, len(titles))
	for i, title := range titles {
		var err error
		if panels[i], err = fieldPanel(title, values[i], radius); err != nil {
			return nil, err
		}
	}
	return panels, nil
}

// isImage reports whether v is a slice that knows itself for an image.
func isImage(v any) bool {
	e, ok := v.(inverse.Estimate)
	return ok && len(e) > maxScalars && e.Details().Radius > 0
}

func ofEstimate(e inverse.Estimate) (*Figure, error) {
	if len(e) == 0 {
		return nil, nil
	}
	d := e.Details()
	f := &Figure{warnings: slices.Clone(d.Warnings), text: fmt.Sprintf("%d values from %.4g to %.4g", len(e), floats.Min(e), floats.Max(e))}
	switch {
	case len(e) <= maxScalars:
		t := table{header: []string{"", "value"}}
		for i, v := range e {
			t.add(fmt.Sprintf("u[%d]", i), v)
		}
		f.tables, f.text = []table{t}, fmt.Sprint([]float64(e))
	case d.Radius > 0:
		p, err := fieldPanel("", e, d.Radius)
		if err != nil {
			return nil, err
		}
		f.picture, p.image.label = p, "u"
	default:
		p := newPanel("index", "u")
		p.x.whole, p.x.tight, f.picture = true, true, p
		p.line(indices(len(e)), slices.Clone(e), p.pick(style{width: lineWidth}).suit(len(e)), "")
	}
	if len(d.Learned) > 0 {
		f.Note("at the " + d.String())
	}
	for _, w := range d.Warnings {
		f.text += "\nwarning: " + w
	}
	return f, nil
}

func ofApproximation(a *inverse.Approximation) (*Figure, error) {
	d := a.Mode.Details()
	f := &Figure{warnings: slices.Clone(d.Warnings), notes: []string{fmt.Sprintf("log evidence %.2f", a.LogEvidence)}}
	if len(d.Learned) > 0 {
		f.notes[0] += ", given the " + d.String()
	}
	switch {
	case len(a.Mode) <= maxScalars:
		t := table{header: []string{"", "mode", "sd"}}
		for i, v := range a.Mode {
			t.add(fmt.Sprintf("u[%d]", i), v, a.SD[i])
		}
		f.tables = []table{t}
	case d.Radius > 0:
		panels, err := fieldPanels(d.Radius, []string{"mode", "sd"}, a.Mode, a.SD)
		f.picture = newGrid(2, panels...)
		return f, err
	default:
		at := func(z float64) []float64 { return floats.AddScaledTo(make([]float64, len(a.SD)), a.Mode, z, a.SD) }
		p := newPanel("index", "u")
		p.x.whole, p.x.tight, f.picture = true, true, p
		p.ribbon(indices(len(a.Mode)), a.Mode, at(-1.96), at(1.96), "± 1.96 sd")
		p.keys[0].label = "mode"
	}
	return f, nil
}

func ofPicard(c *operator.Picard) (*Figure, error) {
	if len(c.Values) == 0 || len(c.Values) != len(c.Coefficients) {
		return nil, errors.New("the Picard plot has no values; make one with an Operator's Picard")
	}
	p, i := newPanel("index i", "size"), indices(len(c.Values))
	p.title, p.x.whole, p.y.log = "Picard plot", true, true
	p.line(i, slices.Clone(c.Values), solid(blue, lineWidth), "singular value σ")
	p.line(i, slices.Clone(c.Coefficients), dots(orange, 1.8), "|u·y|")
	p.line(i, floats.DivTo(make([]float64, len(i)), c.Coefficients, c.Values), dots(green, 1.8), "|u·y| / σ")
	return newFigure(p), nil
}

// ofCalibration draws each quantity's ranks, and then how often the intervals held the truth.
func ofCalibration(c *inverse.Calibration) (*Figure, error) {
	if len(c.Ranks) == 0 || len(c.Ranks[0]) == 0 {
		return nil, errors.New("the calibration has no trials; make one with Calibrate")
	}
	const bins, levels = 10, 21
	trials := float64(len(c.Ranks[0]))
	// by returns the ends of two standard deviations of the count of an event of the chance p.
	by := func(p, sign float64) float64 { return max(trials*p+sign*2*math.Sqrt(trials*p*(1-p)), 0) }
	chance, level := faded(grey, 0.25), tabulate(levels, func(k int) float64 { return float64(k) / (levels - 1) })
	coverage := newPanel("level of the interval", "share of the truths held")
	coverage.width, coverage.height = 160, 160
	coverage.add(band{
		level, tabulate(levels, func(k int) float64 { return by(level[k], -1) / trials }),
		level, tabulate(levels, func(k int) float64 { return min(by(level[k], 1)/trials, 1) }), chance,
	})
	t := table{header: []string{"", "50% intervals held", "90% intervals held", "p of even ranks"}}
	var panels []picture
	for j, name := range c.Names {
		counts, s := make([]float64, bins), cycled(j, lineWidth)
		for _, rank := range c.Ranks[j] {
			counts[rank*bins/(c.Draws+1)]++
		}
		p := newPanel("rank of the true "+name, "trials")
		p.width, p.height, p.y.grounded = 160, 160, true
		p.add(rule{from: by(1.0/bins, -1), to: by(1.0/bins, 1), style: solid(chance, 1)})
		x, y := steps(tabulate(bins+1, func(k int) float64 { return float64(k*(c.Draws+1)) / bins }), counts)
		p.add(curve{x, y, s})
		panels = append(panels, p)
		coverage.add(curve{level, tabulate(levels, func(k int) float64 { return c.Coverage(name, level[k]) }), s})
		t.add(name, fmt.Sprintf("%.0f%%", 100*c.Coverage(name, 0.5)), fmt.Sprintf("%.0f%%", 100*c.Coverage(name, 0.9)), fmt.Sprintf("%.2g", c.P[j]))
	}
	g := newGrid(3, append(panels, coverage)...)
	g.keys = []key{{label: "within chance", fill: chance}}
	return &Figure{picture: g, tables: []table{t}, warnings: slices.Clone(c.Warnings), notes: []string{fmt.Sprintf("%.0f trials of %d draws", trials, c.Draws)}}, nil
}
