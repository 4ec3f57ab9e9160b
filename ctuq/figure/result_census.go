package figure

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/infer"
)

// ofSizes draws how many inclusions are at least so wide, with the band.
func ofSizes(s infer.Sizes) (*Figure, error) {
	if len(s.Diameter) == 0 {
		return new(Figure).Note(s.String()), nil
	}
	p, err := sizesPanel(s, 0)
	return newFigure(p), err
}

func sizesPanel(s infer.Sizes, level float64) (*panel, error) {
	n := len(s.Diameter)
	if len(s.Pores) != n || len(s.Others) != n {
		return nil, fmt.Errorf("the sizes have %d diameters, and %d and %d counts; want equally many", n, len(s.Pores), len(s.Others))
	}
	p := newPanel("equivalent diameter", "number at least so wide")
	// Over less than this ratio a logarithmic axis has too few ticks.
	const wide = 8
	p.title, p.x.log, p.y.whole = "Sizes", s.Diameter[n-1] > wide*s.Diameter[0], true
	for _, kind := range []struct {
		name   string
		counts []infer.Estimate
		style  style
	}{{"pores", s.Pores, solid(blue, lineWidth)}, {"other inclusions", s.Others, solid(orange, lineWidth)}} {
		if kind.counts[0].Upper == 0 && kind.counts[0].Mean == 0 {
			continue
		}
		lower := tabulate(n, func(i int) float64 { return kind.counts[i].Lower })
		upper := tabulate(n, func(i int) float64 { return kind.counts[i].Upper })
		fill := faded(kind.style.color, 0.3)
		p.add(band{s.Diameter, lower, s.Diameter, upper, fill})
		p.line(s.Diameter, tabulate(n, func(i int) float64 { return kind.counts[i].Mean }), kind.style, kind.name+", with "+bandLabel(level))
		p.keys[len(p.keys)-1].fill = fill
	}
	p.colors = 2
	return p, nil
}

// ofDetection draws the probability that a pore is found against its diameter.
func ofDetection(d infer.Detection) (*Figure, error) {
	if len(d.Diameter) == 0 {
		return new(Figure).Note(d.String()), nil
	}
	p, err := detectionPanel(d)
	return newFigure(p), err
}

func detectionPanel(d infer.Detection) (*panel, error) {
	if len(d.Probability) != len(d.Diameter) {
		return nil, fmt.Errorf("the detection has %d diameters and %d probabilities; want equally many", len(d.Diameter), len(d.Probability))
	}
	p := newPanel("diameter of a round, empty pore", "probability that it is found")
	p.title, p.y.from, p.y.to, p.colors = "Detection", 0, 1.03, 1
	const rate, certain, points = 0.9, 0.9999, 100
	last := d.Limit(certain) // the rest is flat
	if !(last > d.Diameter[0]) {
		last = d.Diameter[len(d.Diameter)-1]
	}
	x := floats.Span(make([]float64, points), d.Diameter[0], last)
	p.line(x, tabulate(points, func(i int) float64 { return d.At(x[i]) }), solid(blue, lineWidth), "")
	if limit := d.Limit(rate); finite(limit) {
		p.line([]float64{d.Diameter[0], limit, limit}, []float64{rate, rate, 0}, solid(grey, 1).dash(dashed), fmt.Sprintf("9 times in 10 from %.2g", limit))
	}
	return p, nil
}

// censusRow returns the panels of the sizes and of detection, or nil where there are neither.
func censusRow(r *infer.Result) (picture, error) {
	var cells []picture
	if len(r.Sizes.Diameter) > 0 {
		p, err := sizesPanel(r.Sizes, r.Level)
		if err != nil {
			return nil, err
		}
		p.width, p.height, cells = 330, 130, append(cells, p)
	}
	if len(r.Detection.Diameter) > 0 {
		p, err := detectionPanel(r.Detection)
		if err != nil {
			return nil, err
		}
		p.width, p.height, cells = 220, 130, append(cells, p)
	}
	if cells == nil {
		return nil, nil
	}
	return newGrid(2, cells...), nil
}

// probabilityPanel draws where the inclusions may be, over all the explanations of a scan.
func probabilityPanel(r *infer.Result, like *panel) (*panel, error) {
	const side = 400
	image, err := r.ProbabilityMap(side)
	if err != nil {
		return nil, err
	}
	p, err := rasterPanel(image, viridis(), "probability of an inclusion")
	if err != nil {
		return nil, err
	}
	p.title, p.image.low, p.image.high = fmt.Sprintf("Over %d explanations", len(r.Rivals)+1), 0, 1
	p.width, p.height, p.x, p.y = like.width, like.height, like.x, like.y
	if r.Host != nil {
		err = p.boundaries([]infer.Boundary{*r.Host}, r.Level, solid(green, 1), "host")
	}
	return p, err
}
