package figure

import (
	"fmt"
	"image/color"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/infer"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// maxModes is the most modes of a star's centre that get a panel each.
const maxModes = 2

// ofRegions draws the two means of stage 1, the first with the regions' boxes.
func ofRegions(regions infer.Regions) (*Figure, error) {
	if regions.Scan() == nil {
		return new(Figure).Note(regions.String()), nil
	}
	sharp, err := rasterPanel(regions.ImageOfMean(), grays(), attenuation)
	if err != nil {
		return nil, err
	}
	blurred, err := rasterPanel(regions.MeanImage(), grays(), attenuation)
	if err != nil {
		return nil, err
	}
	sharp.title, blurred.title = "F[Eξ], the image of the mean", "E F[ξ], the mean of the images"
	t := table{header: []string{"region", "centre of mass", "area", "box"}}
	var boxes []shape.Polygon
	for i, r := range regions {
		t.add(i, r.Center, r.Area, r.Box)
		boxes = append(boxes, r.Box.Outline())
		half := min(r.Box.Max.X-r.Box.Min.X, r.Box.Max.Y-r.Box.Min.Y) / 2
		sharp.add(tag{x: r.Center.X, y: r.Center.Y, text: strconv.Itoa(i), clear: half / 2, reach: half})
	}
	if err := sharp.outline(boxes, solid(sky, 1), "box"); err != nil {
		return nil, err
	}
	if outlines, _ := outlinesOf(regions.Scan().Truth); len(outlines) > 0 {
		err = sharp.outline(outlines, truthStyle, "truth")
	}
	return &Figure{picture: newGrid(2, sharp, blurred), tables: []table{t}, warnings: regions.Warnings()}, err
}

// ofPosterior draws where a star's centre may lie, over the back-projection.
func ofPosterior(posterior *infer.Posterior) (*Figure, error) {
	if _, err := posterior.Problem(); err != nil {
		return nil, err
	}
	p, err := backdrop(posterior.Scan, backdropSide)
	if err != nil {
		return nil, err
	}
	err = p.outline([]shape.Polygon{posterior.Box.Outline()}, solid(sky, 1), "where the centre may lie")
	p.scatter([]shape.Point{posterior.Origin}, crosses(vermilion), "origin of the rays")
	f := &Figure{picture: p, warnings: slices.Clone(posterior.Warnings)}
	return f.Note(fmt.Sprintf("%v; attenuation %.4g in %.4g; noise %.3g",
		posterior.Prior, posterior.Prior.Inside.Or(0), posterior.Prior.Outside.Or(0), posterior.Noise)), err
}

// starOf returns the posterior of a star that the chains come from, or nil.
func starOf(c *mcmc.Chains) (posterior *infer.Posterior, rays int) {
	if c == nil {
		return nil, 0
	}
	posterior, _ = c.Target.(*infer.Posterior)
	if rays = slices.Index(c.Names, "center[0]"); rays < 0 {
		return nil, 0
	}
	return posterior, rays
}

// ofStarChains draws some of the curves and centres that the chains have visited,
// above their traces.
func ofStarChains(c *mcmc.Chains, posterior *infer.Posterior, rays int) (*Figure, error) {
	const curvesShown, centersShown = 12, 150
	s, err := c.Select("radius", "center").Summary(0.95)
	if err != nil {
		return nil, err
	}
	mean := c.Mean()[:rays]
	near, unrolled := newPlane(), anglePanel("distance − mean")
	near.width, near.height, unrolled.width, unrolled.height = 200, 200, 340, 200
	near.title, unrolled.title = "Curves and centres", "The curves, less their mean"
	for k, chain := range c.Draws {
		thin := cycled(k, 0.6)
		for _, draw := range spaced(chain, max(curvesShown/len(c.Draws), 1)) {
			outline := shape.Polar(posterior.Origin, draw[:rays])
			near.add(curve{closed(outline.X), closed(outline.Y), thin})
			unrolled.add(curve{degrees(rays), closed(floats.SubTo(make([]float64, rays), draw[:rays], mean)), thin})
		}
		var centers []shape.Point
		for _, draw := range spaced(chain, centersShown) {
			centers = append(centers, shape.Point{X: draw[rays], Y: draw[rays+1]})
		}
		near.scatter(centers, dots(faded(thin.color, 0.6), 1), "")
	}
	f := ofSummary(s, chainRows)
	f.picture = newGrid(1, newGrid(2, near, unrolled), traces(c, s.Highlights(maxTraces-1)))
	return f, nil
}

// spaced returns at most n of the draws, evenly spaced up to the last.
func spaced(draws [][]float64, n int) [][]float64 {
	picked := make([][]float64, min(n, len(draws)))
	for i := range picked {
		picked[i] = draws[(i+1)*len(draws)/len(picked)-1]
	}
	return picked
}

// ofStarBand draws the band of a star's curve in the plane, and unrolled.
func ofStarBand(b *mcmc.Band, posterior *infer.Posterior, rays int) (*Figure, error) {
	curve := infer.Boundary{Center: posterior.Origin, Mean: b.Mean[:rays], Lower: b.Lower[:rays], Upper: b.Upper[:rays]}
	near, err := closeUp(&curve, b.Level, posterior.Scan)
	if err != nil {
		return nil, err
	}
	t := table{header: []string{"", "mean", "lower", "upper"}}
	for i := rays; i < rays+2; i++ {
		t.add(b.Names[i], b.Mean[i], b.Lower[i], b.Upper[i])
	}
	return &Figure{picture: newGrid(2, near, unrolledCurve(&curve, b.Level, posterior.Scan)), tables: []table{t}, warnings: slices.Clone(b.Warnings)}, nil
}

// closeUp draws a boundary with its band, and with the truth of a simulated scan.
func closeUp(b *infer.Boundary, level float64, scan *tomo.Scan) (*panel, error) {
	p := newPlane()
	p.width, p.height = 190, 190
	if err := p.boundaries([]infer.Boundary{*b}, level, solid(blue, 1), ""); err != nil {
		return nil, err
	}
	outlines, _ := outlinesOf(scan.Truth)
	if i := slices.IndexFunc(outlines, func(o shape.Polygon) bool { return o.Contains(b.Center) }); i >= 0 {
		return p, p.outline(outlines[i:i+1], truthStyle, "truth")
	}
	return p, nil
}

func unrolledCurve(b *infer.Boundary, level float64, scan *tomo.Scan) *panel {
	c := bandedOf(b)
	truth := c.truth(scan.Truth)
	p := deviationPanel(c, truth)
	p.width, p.height, p.keys = 350, 190, deviationKeys(c, level, truth != nil)
	return p
}

// ofModes draws the paper's band for the first modes and for all the draws, then
// the centre's HPD region beside the band of the curve itself.
func ofModes(m *infer.Modes) (*Figure, error) {
	t := table{header: []string{"", "share of the draws", "centre", "global variance", "mean width of the " + bandLabel(m.Level)}}
	width := func(b infer.Boundary) float64 {
		return (floats.Sum(b.Upper) - floats.Sum(b.Lower)) / float64(len(b.Upper))
	}
	var cells []picture
	for i, mode := range append(slices.Clip(m.Modes), m.All) {
		name := fmt.Sprint("mode ", i)
		if i == len(m.Modes) {
			name = "all draws"
		}
		t.add(name, fmt.Sprintf("%.0f%%", 100*mode.Mass), mode.Center, mode.Variance, width(mode.Boundary))
		if i < maxModes || i == len(m.Modes) {
			p, err := modePanel(&mode, m)
			if err != nil {
				return nil, err
			}
			p.title, cells = name, append(cells, p)
		}
	}
	t.add("the curve itself", "100%", "", "", width(m.Curve))
	modes := newGrid(len(cells), cells...)
	for _, cell := range cells {
		p := cell.main()[0]
		modes.keys, p.keys = p.keys, nil
	}
	centers, err := regionPanel(m.Centers)
	if err != nil {
		return nil, err
	}
	centers.title, centers.width, centers.height = "The centre", 170, 170
	curve := unrolledCurve(&m.Curve, m.Level, m.Posterior.Scan)
	curve.title, curve.width, curve.height = "The curve itself", 310, 170
	return &Figure{picture: newGrid(1, modes, newGrid(2, centers, curve)), tables: []table{t}, warnings: slices.Clone(m.Warnings)}, nil
}

func modePanel(mode *infer.Mode, m *infer.Modes) (*panel, error) {
	p, err := closeUp(&mode.Boundary, m.Level, m.Posterior.Scan)
	if err != nil {
		return nil, err
	}
	p.width, p.height = 165, 165
	p.scatter([]shape.Point{mode.Center}, crosses(blue), "mean centre")
	if truth := m.Posterior.Scan.Truth; truth != nil {
		for _, inclusion := range truth.Inclusions {
			if inclusion.Outline.Contains(m.Curve.Center) {
				p.scatter([]shape.Point{inclusion.Center}, crosses(vermilion), "true centre")
			}
		}
	}
	return p, nil
}

// ofPixels draws the mean and the spread of sampled images, and where their edges lie.
func ofPixels(v *infer.Pixels) (*Figure, error) {
	var cells []picture
	for _, part := range []struct {
		image *shape.Raster
		title string
	}{{v.Mean, "Mean attenuation"}, {v.SD, "Its standard deviation"}, {v.Edges, "Share of draws with an edge"}} {
		p, err := rasterPanel(part.image, viridis(), "")
		if err != nil {
			return nil, err
		}
		p.title, cells = part.title, append(cells, p)
	}
	f := &Figure{picture: newGrid(3, cells...), warnings: slices.Clone(v.Warnings)}
	return f.Note(fmt.Sprintf("MRF of rate %.3g, thresholded at %.3g", v.Rate, v.Threshold)), nil
}

func crosses(c color.NRGBA) style { return style{color: c, marker: cross{}, radius: 3} }
