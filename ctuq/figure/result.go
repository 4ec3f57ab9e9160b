package figure

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/vg"

	"ctuq/ctuq/infer"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

const (
	maxUnrolled  = 6   // boundaries whose bands get a panel
	maxTags      = 12  // inclusions that get their number even where it does not fit inside them
	backdropSide = 256 // pixels of the back-projection
)

// A comparison is a fit with the object that was scanned.
type comparison struct {
	*infer.Result
	truth    *shape.Object
	restyled bool // the caller lays the truth over the first panel itself
}

// ofResult draws the boundaries over the back-projection, the residuals beside
// them, and the bands unrolled below. A nil truth means that of a simulated scan.
func ofResult(c comparison) (*Figure, error) {
	r, truth := c.Result, c.truth
	if truth == nil && r.Scan != nil {
		truth = r.Scan.Truth
	}
	outlined := truth
	if c.restyled {
		outlined = nil
	}
	main, err := overviewPanel(r, outlined)
	if err != nil {
		return nil, err
	}
	top := []picture{main}
	if r.Scan != nil && len(r.Residuals) == len(r.Scan.Data) {
		residuals, err := residualPanel(r)
		if err != nil {
			return nil, err
		}
		top = append(top, residuals)
	}
	headline, _, _ := strings.Cut(r.String(), "\n")
	f := &Figure{warnings: slices.Clone(r.Warnings), notes: append([]string{headline}, r.Notes...)}
	rows := []picture{newGrid(2, top...)}
	if all, _, _ := boundariesOf(r); len(all) > 0 {
		rows = append(rows, unrolled(r, all, truth))
		cells := r.Table()
		f.tables = []table{{header: cells[0], rows: cells[1:]}}
		if len(all) > maxUnrolled {
			f.Note(fmt.Sprintf("Unrolled are the bands of the %d largest inclusions, and the widest of the rest.", maxUnrolled-1))
		}
	}
	f.picture = newGrid(1, rows...)
	return f, nil
}

// backdrop returns a panel with the scan's back-projection, or an empty one without a scan.
func backdrop(scan *tomo.Scan) (*panel, error) {
	if scan == nil {
		return newPlane(), nil
	}
	image, err := tomo.FBP(scan, backdropSide)
	if err != nil {
		return nil, err
	}
	p, err := rasterPanel(image, grays(), "back-projected attenuation")
	if err != nil {
		return nil, err
	}
	// A few streaks or a grain of metal must not take all the contrast.
	if low, high := quantiles(image.Values, 0.005, 0.998); low < high {
		p.image.low, p.image.high = low, high
	}
	return p, nil
}

func overviewPanel(r *infer.Result, truth *shape.Object) (*panel, error) {
	p, err := backdrop(r.Scan)
	if err != nil {
		return nil, err
	}
	p.width, p.height, p.colors = 280, 280, 1
	switch n := len(r.Inclusions); n {
	case 0:
		p.title = "No inclusion was found"
	case 1:
		p.title = "1 inclusion"
	default:
		p.title = fmt.Sprintf("%d inclusions", n)
	}
	weight := vg.Length(2)
	if len(r.Inclusions) > maxTags {
		weight = 1.1
	}
	if err := p.boundaries(r.Inclusions, r.Level, solid(sky, weight), ""); err != nil {
		return nil, err
	}
	if r.Host != nil {
		if err := p.boundaries([]infer.Boundary{*r.Host}, r.Level, solid(green, weight), "host"); err != nil {
			return nil, err
		}
		p.closeIn(shape.Polar(r.Host.Center, r.Host.Upper).Bounds())
	}
	if outlines, _ := outlinesOf(truth); len(outlines) > 0 {
		if err := p.outline(outlines, truthStyle, "truth"); err != nil {
			return nil, err
		}
	}
	if len(r.Inclusions) > 1 {
		for i, b := range r.Inclusions {
			t := tag{x: b.Center.X, y: b.Center.Y, text: strconv.Itoa(i), clear: slices.Min(b.Mean), reach: slices.Max(b.Mean)}
			t.optional = i >= maxTags
			p.add(t)
		}
	}
	return p, nil
}

// closeIn narrows an image's panel to a square around the box, if that fits in the image.
func (p *panel) closeIn(b shape.Box) {
	half := 0.55 * max(b.Max.X-b.Min.X, b.Max.Y-b.Min.Y)
	x, y := (b.Min.X+b.Max.X)/2, (b.Min.Y+b.Max.Y)/2
	if p.image != nil && half > 0 && max(math.Abs(x), math.Abs(y))+half < p.image.x.to {
		p.x.from, p.x.to, p.y.from, p.y.to = x-half, x+half, y-half, y+half
	}
}

// residualPanel draws the data less the fit, in standard deviations of the noise.
func residualPanel(r *infer.Result) (*panel, error) {
	geometry, err := r.Scan.Geometry()
	if err != nil {
		return nil, err
	}
	unit, label := r.Noise, "(data − fit) ÷ noise"
	if !(unit > 0) {
		unit, label = 1, "data − fit"
	}
	scores := tabulate(len(r.Residuals), func(i int) float64 { return r.Residuals[i] / unit })
	p := sinogramPanel(geometry, scores, diverging(), label, true)
	p.title, p.width, p.height = "Residuals", 190, 280
	low, high := quantiles(scores, 0.002, 0.998)
	if reach := max(-low, high); r.Noise > 0 {
		p.image.low, p.image.high = 0, max(4, reach)
	} else if reach > 0 {
		p.image.low, p.image.high = 0, reach
	}
	p.image.center()
	return p, nil
}

// quantiles returns two rough quantiles of the finite values, or zeros if there are none.
func quantiles(values []float64, low, high float64) (float64, float64) {
	const enough = 20000
	var sample []float64
	for i := 0; i < len(values); i += len(values)/enough | 1 {
		if finite(values[i]) {
			sample = append(sample, values[i])
		}
	}
	if len(sample) == 0 {
		return 0, 0
	}
	slices.Sort(sample)
	last := float64(len(sample) - 1)
	return sample[int(low*last)], sample[int(math.Ceil(high*last))]
}

// unrolled gives a panel to each band, or of many to those of the largest inclusions
// and the widest of the rest. The host, if any, is last in all.
func unrolled(r *infer.Result, all []infer.Boundary, truth *shape.Object) *grid {
	widths := tabulate(len(all), func(i int) float64 {
		return slices.Max(tabulate(len(all[i].Mean), func(k int) float64 { return all[i].Upper[k] - all[i].Lower[k] }))
	})
	shown := make([]int, len(all))
	for i := range shown {
		shown[i] = i
	}
	if last := maxUnrolled - 1; len(shown) > maxUnrolled {
		shown = append(shown[:last], last+floats.MaxIdx(widths[last:]))
	}

	columns := min(len(shown), 3)
	if len(shown) == 4 {
		columns = 2
	}
	var cells []picture
	matched := false
	for k, i := range shown {
		name, outline := "Host", (*shape.Polygon)(nil)
		if i < len(r.Inclusions) {
			name, outline = fmt.Sprint("Inclusion ", i), match(&all[i], truth)
		}
		p := deviationPanel(&all[i], outline)
		p.title, p.width, p.height = name, 640/vg.Length(columns)-50, 100
		if k%columns > 0 {
			p.y.label = ""
		}
		if k < len(shown)-columns {
			p.x.label = ""
		}
		cells, matched = append(cells, p), matched || outline != nil
	}
	g := newGrid(columns, cells...)
	g.keys = deviationKeys(&all[0], r.Level, matched)
	return g
}

// match returns the true outline around the origin of a boundary's rays, if there is one.
func match(b *infer.Boundary, truth *shape.Object) *shape.Polygon {
	outlines, _ := outlinesOf(truth)
	for _, o := range outlines {
		if o.Contains(b.Center) {
			return &o
		}
	}
	return nil
}
