package inverse

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/internal/markov"
	"ctuq/ctuq/laplace"
	"ctuq/ctuq/mcmc"
)

// An Approximation is the Gaussian that has a posterior's mode and its Gauss–Newton curvature
// there. It is the posterior itself if the model is linear and Gaussian.
type Approximation struct {
	Mode Estimate
	SD   []float64 // of each unknown, to first order in the latent values

	// LogEvidence is the logarithm of the data's density under the model, given any values
	// that were learned. A GMRF's free mean counts with the density 1, so its evidence can be
	// compared only with another GMRF's.
	LogEvidence float64
	// Gaussian is the approximation in the coordinates that a sampler moves, for PCN's About.
	Gaussian *mcmc.Gaussian
}

// Laplace returns Laplace's approximation of the posterior, about the mode that [MAP] finds.
// The prior must be smooth, and have at most 4096 terms.
func Laplace(ctx context.Context, m Model) (*Approximation, error) {
	p, err := m.resolve()
	switch {
	case err != nil:
		return nil, err
	case !p.prior.isGaussian():
		return nil, errors.New("no Gaussian approximates the posterior under an LMRF, a CMRF or a Lower or Upper bound; Sample it with Auto{}")
	case p.isAffine() && p.likelihood.counts != nil && p.likelihood.counts.Flat+p.likelihood.counts.Background == 0 && slices.Contains(m.Data, 0):
		return nil, errors.New("a count of zero can put the mode where its mean is zero, which no Gaussian approximates; wrap the prior in Positive, or Sample the model")
	case !p.fits(mostTerms):
		return nil, fmt.Errorf("the approximation in %d terms and %d readings is past the limit of %d terms, or of %d of both multiplied; Sample the model with Auto{}", p.prior.terms, p.forward.readings, mostTerms, denseEntries)
	}
	k, d, err := m.mode(ctx)
	if err != nil {
		return nil, err
	}
	g := k.gaussian()
	root, err := g.Prior()
	if ctx.Err() != nil {
		return nil, ctx.Err()
	} else if err != nil {
		return nil, errFlat
	}
	if p.prior.shapes != nil {
		d.Warnings = append(d.Warnings, "a pixel's value is far from linear in a shape, so SD is only rough, and the evidence counts one mode; Sample the model for its spread")
	}
	a := &Approximation{SD: k.spread(root), LogEvidence: k.LogEvidence() - k.constant(), Gaussian: g}
	k.predict(k.Mode)
	a.Mode = newEstimate(k.u, d)
	if p.prior.field == nil {
		k.prior.deviations(k.nearby, k.theta)
		whiten(g, k.nearby)
	}
	return a, ctx.Err()
}

var errFlat = errors.New("the posterior is flat along some direction, to within rounding; the noise is too small beside the prior, so raise it or narrow the prior")

// gaussian makes the curvature at the mode dense, and returns the Gaussian that has it.
func (k *peak) gaussian() *mcmc.Gaussian {
	k.dense = true
	h := k.Linearize(k.Mode, make([]float64, len(k.Mode))).(*laplace.Dense)
	k.Curvature = h
	return &mcmc.Gaussian{Mean: slices.Clone(k.Mode), Precision: h.Matrix()}
}

// whiten gives g in units of the deviations.
func whiten(g *mcmc.Gaussian, deviations []float64) {
	floats.Div(g.Mean, deviations)
	h := mat.NewSymDense(len(deviations), nil)
	for i, a := range deviations {
		for j, b := range deviations[:i+1] {
			h.SetSym(i, j, a*b*g.Precision.At(i, j))
		}
	}
	g.Precision = h
}

// spread returns the standard deviation of each unknown, from its change along each of the
// Gaussian's independent directions.
func (k *peak) spread(root mcmc.Prior) []float64 {
	step := 1.0
	if !k.prior.affine {
		step = 1e-5
	}
	z, v, here, sd := make([]float64, len(k.Mode)), make([]float64, len(k.Mode)), make([]float64, k.prior.size), make([]float64, k.prior.size)
	k.mapping.apply(here, k.Mode)
	for j := 0; j < len(z) && k.ctx.Err() == nil; j++ {
		z[j] = step
		root.Apply(v, z)
		z[j] = 0
		k.mapping.apply(k.u, v)
		for i, u := range k.u {
			sd[i] += (u - here[i]) * (u - here[i])
		}
	}
	for i, sum := range sd {
		sd[i] = math.Sqrt(sum) / step
	}
	return sd
}

// constant returns what a newton's Cost lacks of the negative log density of v and the data.
func (g *newton) constant() float64 {
	sum := g.likelihood.constant() + float64(g.likelihood.used)*math.Log(g.theta[noise])
	f := g.prior.field
	if f == nil {
		g.prior.deviations(g.nearby, g.theta)
		for _, sd := range g.nearby {
			sum += math.Log(2*math.Pi)/2 + math.Log(sd)
		}
		return sum
	}
	for i := 1; i < f.Len(); i++ {
		precision := markov.Eigenvalue(i/f.Columns, f.Rows) + markov.Eigenvalue(i%f.Columns, f.Columns)
		sum += math.Log(2*math.Pi/precision)/2 + math.Log(g.theta[scale])
	}
	return sum + math.Log(float64(f.Len()))/2
}

func (a *Approximation) String() string {
	d := a.Mode.Details()
	text := fmt.Sprintf("Laplace's approximation of %d unknowns; log evidence %.2f", len(a.Mode), a.LogEvidence)
	if len(d.Learned) > 0 {
		text += ", given the " + d.String()
	}
	return strings.Join(append([]string{text}, d.Warnings...), "\nwarning: ")
}

// String lists the learned values.
func (d Details) String() string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(d.Learned)) {
		parts = append(parts, fmt.Sprintf("%s %.3g", name, d.Learned[name]))
	}
	if parts == nil {
		return "nothing learned"
	}
	return "learned " + strings.Join(parts, ", ")
}
