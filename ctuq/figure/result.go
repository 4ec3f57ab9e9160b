package figure

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot/vg"

	"ctuq/ctuq/infer"
	"ctuq/ctuq/internal/outline"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

const (
	maxUnrolled   = 6   // boundaries whose bands get a panel
	fewInclusions = 12  // inclusions beyond which a result is shown as a census
	backdropSide  = 256 // pixels of the back-projection
)

// A comparison is a fit with the object that was scanned.
type comparison struct {
	*infer.Result
	truth    *shape.Object
	restyled bool // the caller lays the truth over the first panel itself
}

// ofResult draws the boundaries over the back-projection, the residuals beside
// them, and the bands unrolled below. Rivals add the probability of each pixel, and
// many inclusions their sizes. A nil truth means that of a simulated scan.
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
	top, below := []picture{main}, []picture(nil)
	if len(r.Rivals) > 0 {
		main.width, main.height = 235, 235
		p, err := probabilityPanel(r, main)
		if err != nil {
			return nil, err
		}
		top = append(top, p)
	}
	if r.Scan != nil && len(r.Residuals) == len(r.Scan.Data) {
		residuals, err := residualPanel(r)
		if err != nil {
			return nil, err
		}
		if len(top) == 1 {
			if len(r.Inclusions) > manyCurves { // the map needs the room
				main.width, main.height, residuals.width, residuals.height = 380, 380, 90, 380
				residuals.x.label = "position s"
			}
			top = append(top, residuals)
		} else {
			residuals.width, residuals.height, below = 550, 90, append(below, residuals)
		}
	}
	lines, cells := r.Overview()
	f := &Figure{warnings: slices.Clone(r.Warnings), notes: append(lines, r.Notes...)}
	rows := append([]picture{newGrid(2, top...)}, below...)
	if len(r.Inclusions)+len(r.Candidates) > fewInclusions {
		census, err := censusRow(r)
		if err != nil {
			return nil, err
		}
		if census != nil {
			rows = append(rows, census)
		}
	}
	if all, _, _ := boundariesOf(r); len(all) > 0 {
		rows = append(rows, unrolled(r, all, truth, main))
		if len(all) > maxUnrolled {
			f.Note("Unrolled are the bands of the largest inclusions, then of the least certain.")
		}
	}
	if len(cells) > 1 {
		f.tables = []table{{header: cells[0], rows: cells[1:]}}
	}
	if len(r.Inclusions)+len(r.Candidates) > 1 {
		main.add(numbers(r, cells))
	}
	f.picture = newGrid(1, rows...)
	return f, nil
}

// backdrop returns a panel with the scan's back-projection, or an empty one without a scan.
func backdrop(scan *tomo.Scan, side int) (*panel, error) {
	if scan == nil {
		return newPlane(), nil
	}
	image, err := tomo.FBP(scan, side)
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
	side := backdropSide
	if r.Scan != nil {
		finest := min(r.Scan.Bins, maxPixels)
		if len(r.Inclusions) > manyCurves { // which the user will look at from close by
			side = max(side, finest)
		} else if r.Host != nil { // which the map closes in on
			box := r.Host.Outline().Bounds()
			if closer := 2 * r.Scan.Reach() / box.Min.Distance(box.Max); closer > 1 {
				side = max(side, int(min(closer*math.Sqrt2*backdropSide, float64(finest))))
			}
		}
	}
	p, err := backdrop(r.Scan, side)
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
	if n := len(r.Inclusions); n > fewInclusions {
		weight = vg.Length(max(0.4, min(1.1, 14/math.Sqrt(float64(n))))) // so that the lines leave the image to be seen
	}
	if err := p.boundaries(r.Inclusions, r.Level, solid(sky, weight), ""); err != nil {
		return nil, err
	}
	if err := p.boundaries(r.Candidates, r.Level, solid(orange, min(weight, 1)), "candidate"); err != nil {
		return nil, err
	}
	if r.Host != nil {
		if err := p.boundaries([]infer.Boundary{*r.Host}, r.Level, solid(green, max(weight, 1)), "host"); err != nil {
			return nil, err
		}
		host := bandedOf(r.Host)
		box := host.at(host.upper).Bounds()
		for _, b := range slices.Concat(r.Inclusions, r.Candidates) {
			box = outline.Union(box, b.Outline().Bounds())
		}
		p.closeIn(box)
	}
	switch outlines, _ := outlinesOf(truth); {
	case len(outlines) > manyCurves:
		c := crowd{style: solid(truthStyle.color, weight/2)}
		for _, o := range outlines {
			c.curves = append(c.curves, banded{Curve: outline.Curve{X: o.X, Y: o.Y}})
		}
		p.add(c)
		p.keys = append(p.keys, key{label: "truth", style: c.style})
	case len(outlines) > 0:
		return p, p.outline(outlines, truthStyle, "truth")
	}
	return p, nil
}

// numbers names the boundaries as the table does, those in its rows first.
func numbers(r *infer.Result, cells [][]string) numbering {
	var all numbering
	for i, b := range r.Inclusions {
		all = append(all, named{text: strconv.Itoa(i), outline: b.Outline()})
	}
	for i, b := range r.Candidates {
		all = append(all, named{text: "c" + strconv.Itoa(i), outline: b.Outline()})
	}
	for i, b := range r.Inclusions {
		if len(b.Curve.X) > 0 && b.Parent >= 0 && b.Parent < len(r.Inclusions) && b.Parent != i {
			all[b.Parent].holes = append(all[b.Parent].holes, all[i].outline)
		}
	}
	var listed, others numbering
	for _, n := range all {
		if n.listed = slices.ContainsFunc(cells, func(row []string) bool { return row[0] == n.text }); n.listed {
			listed = append(listed, n)
		} else {
			others = append(others, n)
		}
	}
	return append(listed, others...)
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

// unrolled gives a panel to each band, or of many to those of the largest inclusions and
// the least certain, and marks on the map where each starts. The host, if any, is last in all.
func unrolled(r *infer.Result, all []infer.Boundary, truth *shape.Object, overview *panel) *grid {
	shown := r.Highlights(maxUnrolled/2, maxUnrolled/2)
	if len(all) <= maxUnrolled && r.Host != nil {
		shown = append(shown, len(r.Inclusions))
	}
	columns := min(len(shown), 3)
	if len(shown) == 4 {
		columns = 2
	}
	var cells []picture
	matched := false
	for k, i := range shown {
		b := bandedOf(&all[i])
		offsets := b.truth(truth)
		p := deviationPanel(b, offsets)
		p.title, p.width, p.height = fmt.Sprint("Inclusion ", i), 640/vg.Length(columns)-50, 100
		if i == len(r.Inclusions) {
			p.title = "Host"
		}
		if k%columns > 0 {
			p.y.label = ""
		}
		if k < len(shown)-columns {
			p.x.label = ""
		}
		overview.markStart(b)
		cells, matched = append(cells, p), matched || offsets != nil
	}
	g := newGrid(columns, cells...)
	g.keys = deviationKeys(bandedOf(&all[0]), r.Level, matched)
	return g
}
