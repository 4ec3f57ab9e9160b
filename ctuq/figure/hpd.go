package figure

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/shape"
)

// maxScalars is the most quantities that get a panel each. A longer array is drawn as a curve.
const maxScalars = 6

// ribbon adds a mean with its band.
func (p *panel) ribbon(x, mean, lower, upper []float64, label string) {
	s := p.pick(style{width: lineWidth})
	fill := faded(s.color, 0.25)
	p.add(band{x, slices.Clone(lower), x, slices.Clone(upper), fill})
	p.line(x, slices.Clone(mean), s.suit(len(x)), "mean")
	p.keys = append(p.keys, key{label: label, fill: fill})
}

// ofBand draws each image as images, each other long array as a curve with its band,
// and each other quantity as a histogram with its interval.
func ofBand(b *mcmc.Band) (*Figure, error) {
	if b.Err != nil {
		return nil, b.Err
	}
	label := percent(b.Level) + " HPD"
	var images, curves, histograms []picture
	t := table{header: []string{"", "mean", label}}
	var to int // the end of the variable that starts at from
	for from := 0; from < len(b.Names); from = to {
		name, _, _ := strings.Cut(b.Names[from], "[")
		for to = from + 1; to < len(b.Names) && strings.HasPrefix(b.Names[to], name+"["); {
			to++
		}
		if end, radius := imageAt(b.Chains, from); end == to {
			g, err := bandImages(b, from, to, radius)
			if err != nil {
				return nil, err
			}
			images = append(images, g)
			continue
		}
		if to-from > maxScalars && len(curves) < maxScalars {
			p := newPanel("index", name)
			p.x.whole, p.x.tight = true, true
			p.ribbon(subscripts(b.Names[from:to]), b.Mean[from:to], b.Lower[from:to], b.Upper[from:to], label)
			curves = append(curves, p)
			continue
		}
		for i := from; i < to && len(t.rows) < maxRows; i++ {
			t.add(b.Names[i], b.Mean[i], diag.Interval{Lower: b.Lower[i], Upper: b.Upper[i]})
			if b.Chains != nil && len(histograms) < maxScalars {
				histograms = append(histograms, intervalPanel(b, i))
			}
		}
	}
	f := &Figure{warnings: slices.Clone(b.Warnings)}
	parts := images
	if len(curves) > 0 {
		parts = append(parts, newGrid(2, curves...))
	}
	if len(histograms) > 0 {
		g := newGrid(3, histograms...)
		g.keys = []key{{label: "mean", style: solid(ink, 1)}, {label: label, fill: faded(orange, 0.3)}}
		parts = append(parts, g)
	}
	if len(parts) > 0 {
		f.picture = newGrid(1, parts...)
	}
	if len(t.rows) > 0 {
		f.tables = []table{t}
	}
	if len(t.rows) == maxRows {
		f.Note(fmt.Sprintf("The table stops at %d rows; the fields Mean, Lower and Upper hold every quantity.", maxRows))
	}
	return f, nil
}

// bandImages draws an image's mean and the ends of its band in one scale of colours, and the band's width.
func bandImages(b *mcmc.Band, from, to int, radius float64) (*grid, error) {
	lower, upper, band := b.Lower[from:to], b.Upper[from:to], " of the "+percent(b.Level)+" HPD"
	panels, err := fieldPanels(radius, []string{"mean", "width" + band, "lower end" + band, "upper end" + band},
		b.Mean[from:to], tabulate(len(lower), func(i int) float64 { return upper[i] - lower[i] }), lower, upper)
	if err != nil {
		return nil, err
	}
	for _, i := range []int{0, 2, 3} {
		image := panels[i].(*panel).image
		if low, high := slices.Min(lower), slices.Max(upper); low < high {
			image.low, image.high = low, high
		}
	}
	return newGrid(2, panels...), nil
}

// subscripts returns the indices in names such as u[3], or 0, 1, 2, ... if they do not all ascend.
func subscripts(names []string) []float64 {
	x := make([]float64, len(names))
	for i, name := range names {
		_, index, _ := strings.Cut(name, "[")
		var k int
		if _, err := fmt.Sscanf(index, "%d]", &k); err != nil || i > 0 && float64(k) <= x[i-1] {
			return indices(len(names))
		}
		x[i] = float64(k)
	}
	return x
}

func intervalPanel(b *mcmc.Band, i int) *panel {
	p := densityPanel(b.Names[i])
	if len(b.Names) == 1 {
		p.width, p.height = 300, 170
	}
	p.add(rule{vertical: true, from: b.Lower[i], to: b.Upper[i], style: solid(faded(orange, 0.3), 1)})
	p.histogram(slices.Concat(b.Chains.Trace(i)...), 0, p.pick(style{}), "")
	p.add(rule{vertical: true, from: b.Mean[i], to: b.Mean[i], style: solid(ink, 1)})
	return p
}

func ofRegion(r *diag.Region) (*Figure, error) {
	p, err := regionPanel(r)
	if err != nil {
		return nil, err
	}
	t := table{header: []string{"mode", "x", "y", "share of the draws"}}
	for i, m := range r.Modes {
		t.add(i, m.X, m.Y, fmt.Sprintf("%.1f%%", 100*m.Mass))
	}
	return &Figure{picture: p, tables: []table{t}}, nil
}

func regionPanel(r *diag.Region) (*panel, error) {
	rows := slices.Clone(r.Density)
	slices.Reverse(rows)
	density, err := joinRows(rows)
	if err != nil || len(r.X) < 2 || len(r.Y) < 2 || density.cols != len(r.X) || density.rows != len(r.Y) {
		return nil, errors.New("the region has no density on a grid; make one with HPDRegion")
	}
	edges := func(centers []float64) scale {
		n := float64(len(centers))
		return scale{from: centers[0], to: centers[len(centers)-1]}.widen(n / (n - 1))
	}
	p := newPlane()
	p.image = newHeatmap(density, blues(), "density")
	p.image.x, p.image.y, p.equal = edges(r.X), edges(r.Y), false
	x, y := contour(r.X, r.Y, r.Density, r.Threshold)
	p.line(x, y, solid(vermilion, 1.2), percent(r.Level)+" HPD region")
	if len(r.Modes) == 1 {
		p.scatter([]shape.Point{{X: r.Modes[0].X, Y: r.Modes[0].Y}}, crosses(orange), "its mean")
		return p, nil
	}
	for i, m := range r.Modes {
		p.add(tag{x: m.X, y: m.Y, text: fmt.Sprint(i)})
	}
	return p, nil
}
