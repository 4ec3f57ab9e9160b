package mcmc

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Density is a [Target] that is given whole, not as a prior and a likelihood.
type Density struct {
	// Start is a point where the density is positive. Its length is the dimension.
	// With About it may be left out, since the chains start around About's mean.
	Start []float64

	// NewModel is called once for each chain. The model's Misfit and Gradient are
	// those of the whole negative log density at x, and its Report gives the Names.
	NewModel func() Model
	// Names label the quantities to record; by default x[0], x[1], ... for x itself.
	Names []string

	// About, if not nil, is a Gaussian approximation, such as a [Gaussian]'s Prior.
	// The chains then move its white coefficients, which preconditions every sampler.
	About Prior

	// Warnings are reasons not to trust the model. The chains show them with their own.
	Warnings []string
}

// Problem returns the density as a Problem. Each chain starts at its own draw of About,
// or at Start plus standard normal noise, drawn in until the density there is not far
// below that at the centre.
func (d Density) Problem() (Problem, error) {
	if d.NewModel == nil || d.About == nil && len(d.Start) == 0 {
		return Problem{}, errors.New("mcmc: a Density needs NewModel, and Start or About")
	}
	p := Problem{NewModel: d.NewModel, Names: d.Names, Warnings: d.Warnings}
	n, centre := len(d.Start), d.Start
	p.Blocks = []Block{{"x", n, slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)}}
	if d.About != nil {
		if n != 0 && n != d.About.Len() {
			return Problem{}, fmt.Errorf("mcmc: the Density's Start has %d numbers and its About %d; want as many", n, d.About.Len())
		}
		n, centre = d.About.Len(), make([]float64, d.About.Terms())
		p.Blocks, p.NewModel = []Block{{Name: "white", Size: len(centre)}}, d.whitened
	}
	if p.Names == nil {
		p.Names = Indexed("x", n)
	}
	p.Start = func(x []float64, _ int, rng *rand.Rand) { scatter(x, centre, p.NewModel().Misfit, rng) }
	return p, nil
}

// scatter sets x to the centre plus noise, halved until the misfit has risen by no
// more than it would in a few draws of a Gaussian.
func scatter(x, centre []float64, misfit func([]float64) float64, rng *rand.Rand) {
	const halvings, slack = 40, 10
	if misfit == nil {
		return
	}
	limit := misfit(centre) + float64(len(x)) + slack
	for k := range halvings {
		for i, c := range centre {
			x[i] = c + math.Ldexp(rng.NormFloat64(), -k)
		}
		if value := misfit(x); finite(value) && !(value > limit) {
			return
		}
	}
	copy(x, centre)
}

// whitened returns the model in About's coefficients, less their standard normal prior.
func (d Density) whitened() Model {
	inner := d.NewModel()
	if inner.Misfit == nil {
		return Model{}
	}
	x, slope := make([]float64, d.About.Len()), make([]float64, d.About.Len())
	m := Model{Report: d.About.Apply, Misfit: func(z []float64) float64 {
		d.About.Apply(x, z)
		return inner.Misfit(x) - floats.Dot(z, z)/2
	}}
	if inner.Gradient != nil {
		m.Gradient = func(dst, z []float64) float64 {
			d.About.Apply(x, z)
			clear(slope)
			cost := inner.Gradient(slope, x)
			d.About.Adjoint(dst, slope)
			floats.Sub(dst, z)
			return cost - floats.Dot(z, z)/2
		}
	}
	if inner.Report != nil {
		m.Report = func(dst, z []float64) {
			d.About.Apply(x, z)
			inner.Report(dst, x)
		}
	}
	return m
}
