package inverse

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"ctuq/ctuq/field"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/param"
)

// Positive is the prior of u = exp(v), where v has the Prior. To keep a Markov field
// itself from going below zero, give it a Lower bound instead.
type Positive struct{ Prior any }

// Bounded is the prior of u = Lower + (Upper − Lower)·Φ(v), where v has the Prior and Φ is
// the standard normal distribution function. So u is uniform if v is standard normal, as
// it is if Prior is left out.
type Bounded struct {
	Prior        any
	Lower, Upper float64
}

// Learned is a Gaussian prior whose size is learned from the data. Of a Matern it learns
// whichever of Gamma, Tau and SD are left out, as the chains gamma, tau and scale. Of any
// other, scale is a factor on the distance from the mean.
//
// γ − Dim/2 is log-normal, within 0.45 to 5 nineteen times in twenty. τ is too, within 0.3
// to 30 on the circle and twice that in the plane.
type Learned struct {
	Prior any
	// ScalePrior is the prior of 1/scale². If it is left out, the scale is half-Cauchy, and
	// all but flat over the values that the data allow. It is then 1 in a draw.
	ScalePrior param.Gamma
}

// Draw returns one random set of unknowns.
func (p Positive) Draw(seed uint64) ([]float64, error) { return drawOf(p, seed) }

// Draw returns one random set of unknowns.
func (b Bounded) Draw(seed uint64) ([]float64, error) { return drawOf(b, seed) }

// Draw returns one random set of unknowns, with a smoothness and a length of its own.
func (l Learned) Draw(seed uint64) ([]float64, error) { return drawOf(l, seed) }

// Dim returns 2 if the unknowns are a square image, and otherwise 1.
func (p Positive) Dim() int { return dimOf(p) }

// Dim is like [Positive.Dim].
func (b Bounded) Dim() int { return dimOf(b) }

// Dim is like [Positive.Dim].
func (l Learned) Dim() int { return dimOf(l) }

func dimOf(v any) int {
	if p, err := priorOf(v, domain{}); err == nil && p.radius > 0 {
		return 2
	}
	return 1
}

func (p Positive) String() string { return "positive prior: exp of " + nameOf(p.Prior) }
func (l Learned) String() string  { return "learned " + nameOf(l.Prior) }

func (b Bounded) String() string {
	return fmt.Sprintf("prior between %g and %g, from %s", b.Lower, b.Upper, nameOf(b.Prior))
}

func nameOf(prior any) string {
	switch p := prior.(type) {
	case field.Matern:
		return "Matérn field"
	case fmt.Stringer:
		return p.String()
	}
	return "normal unknowns"
}

// fieldOf returns the prior that Positive or Bounded wraps.
func fieldOf(v any, d domain) (*prior, error) {
	p, err := priorOf(orNormal(v), d)
	if err == nil && p.shapes != nil {
		return nil, errors.New("a prior of shapes is neither made Positive nor Bounded; give it Inside and Outside")
	}
	return p, err
}

func (p Positive) resolve(d domain) (*prior, error) {
	inner, err := fieldOf(p.Prior, d)
	if err != nil {
		return nil, err
	}
	return inner.then(func(_ int, v float64) (float64, float64) {
		u := math.Exp(v)
		return u, u
	}, line{"@ = exp(v)", `@ &= \exp v`, "positive"}), nil
}

func (b Bounded) resolve(d domain) (*prior, error) {
	width := b.Upper - b.Lower
	if !positive(width) {
		return nil, fmt.Errorf("a Bounded prior with Lower %g and Upper %g; want finite numbers, the lower below the upper", b.Lower, b.Upper)
	}
	inner, err := fieldOf(b.Prior, d)
	if err != nil {
		return nil, err
	}
	return inner.then(func(_ int, v float64) (float64, float64) {
		return b.Lower + width*distuv.UnitNormal.CDF(v), width * distuv.UnitNormal.Prob(v)
	}, line{
		fmt.Sprintf("@ = %g + %g Φ(v)", b.Lower, width), fmt.Sprintf(`@ &= %s + %s\,\Phi(v)`, tex(b.Lower), tex(width)), "bounded",
	}), nil
}

func orNormal(prior any) any {
	if prior == nil {
		return mcmc.Normal{}
	}
	return prior
}

// The log-normal priors of a Matérn field's γ − Dim/2, and of its τ on the circle.
const (
	usualSmoothness, smoothnessSpread = 1.5, 0.6
	usualTau, tauSpread               = 3, 1.15
)

func (l Learned) resolve(d domain) (*prior, error) {
	if err := l.ScalePrior.Check(); err != nil {
		return nil, fmt.Errorf("ScalePrior: %w", err)
	}
	if m, ok := l.Prior.(field.Matern); ok {
		return l.matern(m, d)
	}
	p, err := priorOf(orNormal(l.Prior), d)
	switch {
	case err != nil:
		return nil, err
	case p.field != nil:
		return nil, errors.New("a Markov field needs no Learned; leave its Scale out to have that learned")
	case !p.affine || len(p.hypers) > 0:
		return nil, errors.New("only a Gaussian prior is Learned; put it innermost, as in Positive{Prior: Learned{Prior: Matern{}}}")
	}
	l.learnScale(p)
	return p, nil
}

func (l Learned) learnScale(p *prior) {
	p.hypers = slices.Insert(p.hypers, 0, hyper{index: scale, power: 2, prior: l.ScalePrior})
	p.lines[0].text, p.lines[0].latex = "@ ~ N(m, s² C)", `@ &\sim \mathcal N(m, s^2 C)`
}

func (l Learned) matern(given field.Matern, d domain) (*prior, error) {
	given.Points, given.Dim = d.grid(given.Points, given.Dim)
	m, dim := given, float64(max(given.Dim, 1))
	m.Gamma, m.Tau = cmp.Or(m.Gamma, usualSmoothness+dim/2), cmp.Or(m.Tau, usualTau*dim)
	f, err := m.Map()
	if err != nil {
		return nil, err
	}
	p := normalPrior(f, fmt.Sprintf("Matérn field of %d terms", f.Terms()))
	if given.Gamma == 0 {
		p.hypers = append(p.hypers, hyper{index: smoothness, median: usualSmoothness, spread: smoothnessSpread, offset: dim / 2})
	} else {
		p.lines[0].note += fmt.Sprintf(", γ = %g", m.Gamma)
	}
	if given.Tau == 0 {
		p.hypers = append(p.hypers, hyper{index: tau, median: m.Tau, spread: tauSpread})
	} else {
		p.lines[0].note += fmt.Sprintf(", τ = %g", m.Tau)
	}
	if p.theta[smoothness], p.theta[tau] = m.Gamma-dim/2, m.Tau; len(p.hypers) > 0 {
		p.ratios = maternRatios(f, m)
	}
	if given.SD == 0 {
		l.learnScale(p)
	} else if l.ScalePrior != (param.Gamma{}) {
		return nil, fmt.Errorf("the Matern has SD %g and a ScalePrior; give one of them", given.SD)
	}
	return p, nil
}

// maternRatios returns the factors on the terms of f, the field m, that give it another γ
// and τ. They are NaN where those are out of range.
func maternRatios(f *field.Map, m field.Matern) func(theta) []float64 {
	own, _ := f.Amplitudes(m) // m has made f
	return func(t theta) []float64 {
		other := m
		other.Gamma, other.Tau = t[smoothness]+float64(f.Dim())/2, t[tau]
		ratios, err := f.Amplitudes(other)
		if err != nil {
			return slices.Repeat([]float64{math.NaN()}, len(own))
		}
		floats.Div(ratios, own)
		return ratios
	}
}
