package infer

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/field"
	"ctuq/ctuq/internal/star"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/shape"
)

// Modes is the paper's summary of the chains of one inclusion.
type Modes struct {
	Level   float64
	Centers *diag.Region // the HPD region of the star's centre
	Modes   []Mode       // one for each of its parts, the most probable first
	All     Mode         // every draw taken as one mode: the posterior mean

	// Curve is the band of the curve itself, along rays from one fixed point. A
	// Mode's band widens as the centre wanders, even where the curve stays put.
	Curve Boundary

	// The two means, as images of this inclusion alone: F[Eξ, Ec] and E F[ξ, c].
	ImageOfMean, MeanImage *shape.Raster

	Posterior *Posterior
	Warnings  []string
}

// A Mode describes the draws whose centre lies in one part of the HPD region.
type Mode struct {
	// Boundary has their mean centre, exp Eξ as its Mean, and the band of exp ξ
	// drawn about that centre, whatever the centre of each draw was.
	Boundary
	Mass     float64 // their share of all the draws
	Variance float64 // the global variance E‖ξ − Eξ‖², in L²[0, 2π)
}

// FindModes summarises the chains of a [Posterior] as the paper does: it finds the
// HPD region of the centre, and for each of its parts the mean and the radial band.
func FindModes(chains *mcmc.Chains, level float64) (*Modes, error) {
	p, err := posteriorOf(chains)
	if err != nil {
		return nil, err
	}
	if chains.Len() < diag.MinDraws {
		return nil, fmt.Errorf("%d draws a chain are too few for a band; take hundreds at least", chains.Len())
	}
	x, y := chains.Trace(starRays), chains.Trace(starRays+1)
	m := &Modes{Level: level, Posterior: p, Warnings: slices.Clone(p.Warnings)}
	if m.Centers, err = diag.HPDRegion(slices.Concat(x...), slices.Concat(y...), level); err != nil {
		return nil, err
	}
	logRadius, err := p.Prior.Radius.Circle(starRays)
	if err != nil {
		return nil, err
	}
	m.Curve, m.All = p.curve(chains.Draws, level), p.summarize(chains.Draws, logRadius, level)
	m.All.Mass = 1
	draws := chains.Pooled()
	for _, part := range m.Centers.Modes {
		own := make([][]float64, len(part.Draws))
		for k, i := range part.Draws {
			own[k] = draws[i]
		}
		mode := p.summarize([][][]float64{own}, logRadius, level)
		mode.Mass = part.Mass
		m.Modes = append(m.Modes, mode)
	}
	if err := m.render(draws); err != nil {
		return nil, err
	}
	m.Warnings = slices.Concat(m.Warnings, centerWarnings(x, y), curveWarnings("the curve", m.Curve))
	return m, nil
}

// curve summarises the curves of recorded draws.
func (p *Posterior) curve(draws [][][]float64, level float64) Boundary {
	b := newBoundary(p.Origin, mapDraws(draws, func(draw []float64) []float64 { return slices.Clone(draw[:starRays]) }), level)
	p.describePrior(&b)
	return b
}

// describePrior gives b the numbers that the posterior holds fixed.
func (p *Posterior) describePrior(b *Boundary) {
	fixed := func(v float64) Estimate { return Estimate{v, v, v} }
	b.Attenuation, b.Gamma, b.Amplitude = fixed(p.Prior.Inside.Or(0)), fixed(p.Prior.Radius.Gamma), fixed(p.problem.Amplitude())
}

func mapDraws(draws [][][]float64, f func(draw []float64) []float64) [][][]float64 {
	mapped := make([][][]float64, len(draws))
	for c, chain := range draws {
		for _, draw := range chain {
			mapped[c] = append(mapped[c], f(draw))
		}
	}
	return mapped
}

// summarize takes recorded draws as one mode.
func (p *Posterior) summarize(draws [][][]float64, logRadius *field.Map, level float64) Mode {
	radii := func(draw []float64) []float64 {
		r := make([]float64, starRays)
		logRadius.Apply(r, draw[starRays+2:])
		for i, v := range r {
			r[i] = math.Exp(v)
		}
		return r
	}
	pooled := slices.Concat(draws...)
	mean, n := make([]float64, len(pooled[0])), float64(len(pooled))
	for _, draw := range pooled {
		floats.AddScaled(mean, 1/n, draw)
	}
	m := Mode{Boundary: newBoundary(star.Center(stateOf(mean)), mapDraws(draws, radii), level)}
	m.Mean = radii(mean)
	m.fromRays()
	p.describePrior(&m.Boundary)
	// Moving a curve to the mean centre keeps its area and perimeter, but not its centroid.
	centroids := mapDraws(draws, func(draw []float64) []float64 {
		c := shape.Polar(p.Origin, draw[:starRays]).Centroid()
		return []float64{c.X, c.Y}
	})
	m.CentroidX = estimate(centroids, level, func(c []float64) float64 { return c[0] })
	m.CentroidY = estimate(centroids, level, func(c []float64) float64 { return c[1] })
	departure := make([]float64, len(mean))
	for _, draw := range pooled {
		m.Variance += p.problem.SquaredNorm(floats.SubTo(departure, draw, mean)[starRays+2:]) / n
	}
	return m
}

// render makes the two mean images.
func (m *Modes) render(draws [][]float64) error {
	const side, imagesAveraged = 256, 200
	p := m.Posterior
	disc := shape.Object{Radius: p.Scan.Radius(), Outside: p.Prior.Outside.Or(0)}
	var err error
	if m.ImageOfMean, err = disc.Raster(side); err != nil {
		return err
	}
	m.MeanImage = new(*m.ImageOfMean)
	m.MeanImage.Values = slices.Clone(m.MeanImage.Values)
	m.ImageOfMean.Add(shape.Polar(m.All.Center, m.All.Mean), p.problem.Contrast)
	n := min(imagesAveraged, len(draws))
	for k := range n {
		m.MeanImage.Add(shape.Polar(p.Origin, draws[k*len(draws)/n][:starRays]), p.problem.Contrast/float64(n))
	}
	return nil
}

// Chains below this ESS or above this R-hat are not to be trusted (Vehtari et al., 2021).
const trustedESS, trustedRHat = 400, 1.01

func centerWarnings(x, y [][]float64) []string {
	ess, rHat := min(diag.BulkESS(x), diag.BulkESS(y)), max(diag.RHat(x), diag.RHat(y))
	if ess >= trustedESS && rHat <= trustedRHat {
		return nil
	}
	return []string{fmt.Sprintf("the centre has ESS %.0f and R-hat %.3f, so the modes and variances may show only where the chains happened to be; "+
		"sample the posterior's FreeCenter, or run that longer", ess, rHat)}
}

func curveWarnings(name string, b Boundary) []string {
	if b.ESS >= trustedESS && b.RHat <= trustedRHat {
		return nil
	}
	return []string{fmt.Sprintf("%s has ESS %.0f and R-hat %.3f, so its band is unreliable, and likely too narrow; run longer, or use the default Fit", name, b.ESS, b.RHat)}
}

func (m *Modes) String() string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "\tdraws\tcentre\tglobal variance\tmean width of the %g%% band\n", 100*m.Level)
	width := func(b Boundary) float64 { return (floats.Sum(b.Upper) - floats.Sum(b.Lower)) / float64(len(b.Upper)) }
	row := func(name string, mode Mode) {
		fmt.Fprintf(w, "%s\t%.0f%%\t%v\t%.3g\t%.3g\n", name, 100*mode.Mass, mode.Center, mode.Variance, width(mode.Boundary))
	}
	for i, mode := range m.Modes {
		row(fmt.Sprint("mode ", i), mode)
	}
	row("all draws", m.All)
	fmt.Fprintf(w, "the curve itself\t100%%\t\t\t%.3g", width(m.Curve))
	_ = w.Flush() // a Builder takes every write
	return withWarnings(b.String(), m.Warnings)
}
