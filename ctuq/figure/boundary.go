package figure

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/vg"

	"ctuq/ctuq/infer"
	"ctuq/ctuq/internal/outline"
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

// A banded is a boundary's curve with its bands, ready to draw.
type banded struct {
	outline.Curve
	lower, upper, inner, outer []float64
}

// bandedOf takes a boundary's Curve, or its rays if it was built by hand without one.
func bandedOf(b *infer.Boundary) banded {
	c := b.Curve
	if len(c.X) == 0 {
		rays := infer.Result{Inclusions: []infer.Boundary{{Center: b.Center, Mean: b.Mean, Lower: b.Lower, Upper: b.Upper, Inner: b.Inner, Outer: b.Outer}}}
		rays.Complete()
		c = rays.Inclusions[0].Curve
	}
	return banded{outline.Curve{X: c.X, Y: c.Y, NormalX: c.NormalX, NormalY: c.NormalY}, c.Lower, c.Upper, c.Inner, c.Outer}
}

func checkBoundary(b *infer.Boundary) error {
	c := b.Curve
	if n := len(b.Mean); len(c.X) == 0 && (n < 3 || len(b.Lower) != n || len(b.Upper) != n) {
		return fmt.Errorf("a boundary has %d, %d and %d values in Mean, Lower and Upper; want equally many, and at least 3", n, len(b.Lower), len(b.Upper))
	}
	for _, list := range [][]float64{c.Y, c.NormalX, c.NormalY, c.Lower, c.Upper} {
		if n := len(c.X); n > 0 && (n < 3 || len(list) != n) {
			return fmt.Errorf("a boundary's Curve has %d X; want at least 3, and as many Y, NormalX, NormalY, Lower and Upper", n)
		}
	}
	return nil
}

// at returns the smooth curve at the given offsets, or the mean at none.
func (b banded) at(offsets []float64) shape.Polygon {
	p := b.Polygon()
	if offsets != nil {
		p = b.Moved(shape.Polygon{}, offsets)
	}
	return outline.Smooth(shape.Polygon{}, p)
}

// truth returns the offsets of the object's outline that the curve stands for, or nil.
func (b banded) truth(object *shape.Object) []float64 {
	if object == nil || !b.Valid() {
		return nil
	}
	offsets := b.Offsets(object)
	radius := math.Sqrt(math.Abs(b.Polygon().Area()) / math.Pi)
	if floats.Norm(offsets, 2) > radius*math.Sqrt(float64(len(offsets))) {
		return nil // it is another inclusion's
	}
	return offsets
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
	if len(all) == 0 {
		return nil
	}
	fill, curves := faded(s.color, 0.45), make([]banded, len(all))
	for i := range all {
		if err := checkBoundary(&all[i]); err != nil {
			return err
		}
		curves[i] = bandedOf(&all[i])
	}
	if label == "" {
		label = "mean and " + bandLabel(level)
	}
	p.keys = append(p.keys, key{label: label, style: s, fill: fill})
	if len(all) > manyCurves {
		p.add(crowd{curves, s, fill})
		return nil
	}
	for _, c := range curves {
		lower, upper := c.at(c.lower), c.at(c.upper)
		p.add(band{closed(lower.X), closed(lower.Y), closed(upper.X), closed(upper.Y), fill})
	}
	for _, c := range curves {
		mean := c.at(nil)
		p.add(curve{closed(mean.X), closed(mean.Y), s})
	}
	return nil
}

// deviationPanel unrolls a boundary and takes away its mean, so that a band far thinner
// than a line fills the panel. It goes by length, or by angle where the bands lie along
// rays. The truth's offsets may be nil.
func deviationPanel(b banded, truth []float64) *panel {
	p, x := anglePanel("distance − mean"), degrees(len(b.X))
	if !b.Radial() {
		p.x.label, p.y.label, p.x.step = "length along the curve, from the dot", "outward from the mean", 0
		for i := range b.X {
			next := (i + 1) % len(b.X)
			x[i+1] = x[i] + math.Hypot(b.X[next]-b.X[i], b.Y[next]-b.Y[i])
		}
	}
	if b.whole() {
		p.add(band{x, closed(b.inner), x, closed(b.outer), wholeFill})
	}
	p.add(band{x, closed(b.lower), x, closed(b.upper), pointFill}, rule{style: solid(blue, 1)})
	if truth != nil {
		p.add(curve{x, closed(truth), truthStyle})
	}
	if reach := max(slices.Max(b.upper), -slices.Min(b.lower)); reach > 0 && finite(reach) {
		p.y.step = roundStep(reach / 2) // or a low panel may have no tick but 0
	}
	p.colors = 1
	return p
}

// whole reports whether there is a simultaneous band.
func (b banded) whole() bool { return len(b.inner) == len(b.X) && len(b.outer) == len(b.X) }

// markStart adds a dot where a curve is cut to be unrolled, counter-clockwise.
func (p *panel) markStart(b banded) {
	if !b.Radial() {
		p.add(start{shape.Point{X: b.X[0], Y: b.Y[0]}, b.Polygon().Bounds()})
	}
}

// The fills of the pointwise band, and of the simultaneous band around it.
var pointFill, wholeFill = faded(sky, 0.55), faded(sky, 0.22)

// deviationKeys returns the legend of the panels of deviationPanel.
func deviationKeys(b banded, level float64, truth bool) []key {
	keys := []key{{label: "mean", style: solid(blue, 1)}, {label: bandLabel(level) + " at each point", fill: faded(sky, 0.65)}}
	if b.Radial() {
		keys[1].label = bandLabel(level) + " on each ray"
	}
	if b.whole() {
		keys = append(keys, key{label: bandLabel(level) + " of the whole curve", fill: wholeFill})
	}
	if truth {
		keys = append(keys, key{label: "truth", style: truthStyle})
	}
	return keys
}

// ofBoundary draws one boundary from close by, and its band unrolled.
func ofBoundary(b *infer.Boundary) (*Figure, error) {
	if len(b.Mean)+len(b.Curve.X) == 0 {
		return nil, errors.New("the boundary is empty; take one from a fit's Inclusions")
	}
	near := newPlane()
	near.width, near.height = 220, 220
	if err := near.boundaries([]infer.Boundary{*b}, 0, near.pick(style{width: 1}), ""); err != nil {
		return nil, err
	}
	c := bandedOf(b)
	if near.markStart(c); c.Radial() {
		near.scatter([]shape.Point{b.Center}, crosses(ink), "origin of the rays")
	}
	unrolled := deviationPanel(c, nil)
	unrolled.width, unrolled.keys = 330, deviationKeys(c, 0, false)

	t := table{header: []string{"", "mean", "lower", "upper"}}
	for _, row := range []struct {
		name string
		infer.Estimate
	}{
		{"area", b.Area}, {"perimeter", b.Perimeter}, {"centroid x", b.CentroidX}, {"centroid y", b.CentroidY},
		{"equivalent diameter", b.Diameter}, {"largest diameter", b.LargestDiameter}, {"compactness", b.Compactness},
		{"depth below the surface", b.Depth}, {"gap to the nearest neighbour", b.Gap},
		{attenuation, b.Attenuation}, {"smoothness γ", b.Gamma}, {"amplitude", b.Amplitude},
	} {
		if row.Estimate != (infer.Estimate{}) && finite(row.Mean) {
			digits := decimals(row.Upper - row.Lower)
			t.add(row.name, digits(row.Mean), digits(row.Lower), digits(row.Upper))
		}
	}
	f := &Figure{picture: newGrid(2, near, unrolled), tables: []table{t}}
	if b.RHat > 1.01 {
		f.warn("the chains disagree (R-hat is above 1.01), so the band may be too narrow; sample for longer")
	}
	if 0 < b.Presence && b.Presence < 0.995 {
		f.Note(fmt.Sprintf("It is there with probability %.2f; the bands and intervals hold if it is.", b.Presence))
	}
	return f.Note(fmt.Sprintf("smallest ESS %.0f; largest R-hat %.3f", b.ESS, b.RHat)), nil
}
