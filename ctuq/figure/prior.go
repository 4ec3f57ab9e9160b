package figure

import (
	"fmt"
	"math"
	"slices"

	"ctuq/ctuq/field"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/shape"
)

// How many draws show a prior. Their seeds are fixed, so that a slider changes
// the prior and not the luck.
const curveDraws, imageDraws = 5, 3

func ofMatern(m field.Matern) (*Figure, error) {
	m, err := m.Resolve()
	if err != nil {
		return nil, err
	}
	if m.Dim == 2 {
		return ofDraws(m.String(), func(seed uint64) (*panel, error) {
			values, err := m.Draw(seed)
			if err != nil {
				return nil, err
			}
			return rasterPanel(&shape.Raster{N: m.Points, Radius: 1, Values: values}, viridis(), "ξ")
		})
	}
	p := anglePanel("ξ")
	p.title = "Draws of a " + m.String()
	for i := range curveDraws {
		values, err := m.Draw(uint64(i + 1))
		if err != nil {
			return nil, err
		}
		p.line(degrees(len(values)), closed(values), cycled(i, lineWidth).suit(len(values)), "")
	}
	return newFigure(p), nil
}

// A drawable is a prior whose draws are plain values.
type drawable interface {
	fmt.Stringer
	Draw(seed uint64) ([]float64, error)
}

func ofMarkov(m field.GMRF, prior drawable) (*Figure, error) {
	m, err := m.Resolve()
	if err != nil {
		return nil, err
	}
	return ofPrior(prior, m.Dim)
}

// ofPrior draws a prior on a line or on a square image. One of a few unknowns gets their histograms.
func ofPrior(prior drawable, dim int) (*Figure, error) {
	if dim == 2 {
		return ofDraws(prior.String(), func(seed uint64) (*panel, error) {
			values, err := prior.Draw(seed)
			if err != nil {
				return nil, err
			}
			p, err := fieldPanel("", values, 1)
			if err == nil {
				p.image.label = "u"
			}
			return p, err
		})
	}
	const histogramDraws = 2000
	var draws [][]float64
	for len(draws) < curveDraws || len(draws) < histogramDraws && len(draws[0]) <= maxScalars {
		values, err := prior.Draw(uint64(len(draws) + 1))
		if err != nil {
			return nil, err
		}
		draws = append(draws, values)
	}
	if len(draws) == histogramDraws {
		var panels []picture
		for i, values := range transposed(draws) {
			p := densityPanel(fmt.Sprintf("u[%d]", i))
			p.histogram(values, 0, p.pick(style{}), "")
			panels = append(panels, p)
		}
		return newFigure(newGrid(3, panels...)), nil
	}
	p := newPanel("index", "u")
	p.title, p.x.whole, p.x.tight = "Draws of a "+prior.String(), true, true
	for i, values := range draws {
		p.line(indices(len(values)), values, cycled(i, lineWidth).suit(len(values)), "")
	}
	return newFigure(p), nil
}

// anglePanel returns a panel for functions on the circle.
func anglePanel(yLabel string) *panel {
	p := newPanel("angle θ (degrees)", yLabel)
	p.x.tight, p.x.step = true, 45
	return p
}

// degrees returns the angles of n evenly spaced rays, and 360 to close the circle.
func degrees(n int) []float64 {
	return tabulate(n+1, func(i int) float64 { return 360 * float64(i) / float64(n) })
}

// closed returns the values with the first again at the end.
func closed(values []float64) []float64 { return slices.Concat(values, values[:min(1, len(values))]) }

// ofNormal draws the density of each unknown, or of many their means with a band.
func ofNormal(n mcmc.Normal) (*Figure, error) {
	prior, err := n.Prior()
	if err != nil {
		return nil, err
	}
	at := func(z float64) []float64 {
		values := make([]float64, prior.Len())
		prior.Apply(values, slices.Repeat([]float64{z}, prior.Terms()))
		return values
	}
	mean, above := at(0), at(1)
	f := &Figure{text: fmt.Sprintf("Normal prior of %d unknowns", len(mean))}
	if len(mean) > maxScalars {
		p := newPanel("index", "u")
		p.x.whole, f.picture = true, p
		p.ribbon(indices(len(mean)), mean, at(-2), at(2), "± 2 sd")
		return f, nil
	}
	var panels []picture
	for i, name := range mcmc.Indexed("u", len(mean)) {
		const points = 101
		z := func(k int) float64 { return 8*float64(k)/(points-1) - 4 }
		sd := above[i] - mean[i]
		p := densityPanel(name)
		p.line(tabulate(points, func(k int) float64 { return mean[i] + sd*z(k) }),
			tabulate(points, func(k int) float64 { return math.Exp(-z(k)*z(k)/2) / sd / math.Sqrt(2*math.Pi) }), solid(blue, lineWidth), "")
		panels = append(panels, p)
	}
	f.picture = newGrid(3, panels...)
	return f, nil
}

func ofImagePrior(name string, draw func(seed uint64) (*shape.Raster, error)) (*Figure, error) {
	return ofDraws(name, func(seed uint64) (*panel, error) {
		r, err := draw(seed)
		if err != nil {
			return nil, err
		}
		return rasterPanel(r, viridis(), attenuation)
	})
}

func ofObjectPrior(name string, draw func(seed uint64) (*shape.Object, error)) (*Figure, error) {
	return ofDraws(name, func(seed uint64) (*panel, error) {
		o, err := draw(seed)
		if err != nil {
			return nil, err
		}
		return objectPanel(o)
	})
}

// ofDraws sets images of a prior side by side, with one colour bar.
func ofDraws(name string, draw func(seed uint64) (*panel, error)) (*Figure, error) {
	g := newGrid(imageDraws, make([]picture, imageDraws)...)
	g.title, g.peers = "Draws of a "+name, true
	values := newExtent(false)
	for i := range g.cells {
		p, err := draw(uint64(i + 1))
		if err != nil {
			return nil, err
		}
		p.width, p.height, p.image.keyless = 170, 170, i < imageDraws-1
		if i > 0 {
			p.y.label, p.y.bare = "", true
		}
		values.add(p.image.low, p.image.high)
		g.cells[i] = p
	}
	for _, p := range g.main() {
		p.image.low, p.image.high = values.low, values.high
	}
	return newFigure(g), nil
}
