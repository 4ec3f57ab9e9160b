package figure

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"

	"ctuq/ctuq/infer"
	"ctuq/ctuq/shape"
)

// truthStyle draws the true boundary of a simulated scan. Its gaps are wide, since it
// lies on the blue of the mean, and from afar the two would mix to grey.
var truthStyle = solid(vermilion, 1).dash([]vg.Length{3, 3.5})

// boundariesOf returns the fitted curves of a value that has some, and their level if it says.
func boundariesOf(v any) (all []infer.Boundary, level float64, ok bool) {
	switch v := pointerTo(v).(type) {
	case *infer.Boundary:
		return []infer.Boundary{*v}, 0, true
	case *infer.Mode:
		return []infer.Boundary{v.Boundary}, 0, true
	case []infer.Boundary:
		return v, 0, true
	case *infer.Result:
		if all = v.Inclusions; v.Host != nil {
			all = append(slices.Clip(all), *v.Host)
		}
		return all, v.Level, true
	}
	return nil, 0, false
}

func checkBoundary(b *infer.Boundary) error {
	if n := len(b.Mean); n < 3 || len(b.Lower) != n || len(b.Upper) != n {
		return fmt.Errorf("a boundary has %d, %d and %d values in Mean, Lower and Upper; want equally many, and at least 3", n, len(b.Lower), len(b.Upper))
	}
	return nil
}

// bandLabel names a band whose level may be unknown.
func bandLabel(level float64) string {
	if level == 0 {
		return "band"
	}
	return percent(level) + " band"
}

// boundaries adds each mean curve with its band, as one series.
func (p *panel) boundaries(all []infer.Boundary, level float64, s style, label string) error {
	fill := faded(s.color, 0.45)
	var means []shape.Polygon
	for _, b := range all {
		if err := checkBoundary(&b); err != nil {
			return err
		}
		lower, upper := shape.Polar(b.Center, b.Lower), shape.Polar(b.Center, b.Upper)
		p.add(band{closed(lower.X), closed(lower.Y), closed(upper.X), closed(upper.Y), fill})
		means = append(means, shape.Polar(b.Center, b.Mean))
	}
	if len(all) == 0 {
		return nil
	}
	if label == "" {
		label = "mean and " + bandLabel(level)
	}
	err := p.outline(means, s, label)
	p.keys[len(p.keys)-1].fill = fill
	return err
}

// deviationPanel unrolls a boundary and takes away its mean, so that a band far
// thinner than a line fills the panel. The truth may be nil.
func deviationPanel(b *infer.Boundary, truth *shape.Polygon) *panel {
	p := anglePanel("distance − mean")
	x := degrees(len(b.Mean))
	less := func(r []float64) []float64 {
		return closed(tabulate(len(r), func(i int) float64 { return r[i] - b.Mean[i] }))
	}
	if len(b.Inner) == len(b.Mean) && len(b.Outer) == len(b.Mean) {
		p.add(band{x, less(b.Inner), x, less(b.Outer), wholeFill})
	}
	p.add(band{x, less(b.Lower), x, less(b.Upper), pointFill}, rule{style: solid(blue, 1)})
	if truth != nil {
		p.add(curve{x, less(truth.Radii(b.Center, len(b.Mean))), truthStyle})
	}
	p.colors = 1
	return p
}

// The fills of the pointwise band, and of the simultaneous band around it.
var pointFill, wholeFill = faded(sky, 0.55), faded(sky, 0.22)

// deviationKeys returns the legend of the panels of deviationPanel.
func deviationKeys(b *infer.Boundary, level float64, truth bool) []key {
	keys := []key{{label: "mean", style: solid(blue, 1)}, {label: bandLabel(level) + " on each ray", fill: faded(sky, 0.65)}}
	if len(b.Inner) > 0 {
		keys = append(keys, key{label: bandLabel(level) + " of the whole curve", fill: wholeFill})
	}
	if truth {
		keys = append(keys, key{label: "truth", style: truthStyle})
	}
	return keys
}

// ofBoundary draws one boundary from close by, and its band unrolled.
func ofBoundary(b *infer.Boundary) (*Figure, error) {
	if len(b.Mean) == 0 {
		return nil, errors.New("the boundary is empty; take one from a fit's Inclusions")
	}
	near := newPlane()
	near.width, near.height = 220, 220
	if err := near.boundaries([]infer.Boundary{*b}, 0, near.pick(style{width: 1}), ""); err != nil {
		return nil, err
	}
	near.scatter([]shape.Point{b.Center}, crosses(ink), "origin of the rays")
	unrolled := deviationPanel(b, nil)
	unrolled.width, unrolled.keys = 330, deviationKeys(b, 0, false)

	t := table{header: []string{"", "mean", "lower", "upper"}}
	for _, row := range []struct {
		name string
		infer.Estimate
	}{
		{"area", b.Area}, {"perimeter", b.Perimeter}, {"centroid x", b.CentroidX}, {"centroid y", b.CentroidY},
		{attenuation, b.Attenuation}, {"smoothness γ", b.Gamma}, {"amplitude", b.Amplitude},
	} {
		if row.Estimate != (infer.Estimate{}) {
			digits := decimals(row.Upper - row.Lower)
			t.add(row.name, digits(row.Mean), digits(row.Lower), digits(row.Upper))
		}
	}
	f := &Figure{picture: newGrid(2, near, unrolled), tables: []table{t}}
	if b.RHat > 1.01 {
		f.warn("the chains disagree (R-hat is above 1.01), so the band may be too narrow; sample for longer")
	}
	return f.Note(fmt.Sprintf("smallest ESS %.0f; largest R-hat %.3f", b.ESS, b.RHat)), nil
}
