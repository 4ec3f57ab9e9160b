// Package inverse states a Bayesian inverse problem as a [Model], and solves it.
//
// A model joins a prior on the unknowns u, a forward model F and noisy data y. [MAP] gives
// the most probable u, and [Laplace] the Gaussian about it with the model's evidence.
// mcmc.Sample draws from the posterior, and with mcmc.Auto it lets the model choose how.
// [Calibrate] tests all that on data simulated from the prior.
//
// Every prior is a density on latent values v and a map from them to u. Under a Markov
// field v is u itself. Under any other, v are independent normal coefficients. A
// sampler's own settings, such as Within and Run.Start, count the state as v followed by
// the logarithms of what is learned: the noise, the scale, and a Matérn field's γ − Dim/2
// and τ.
package inverse

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/param"
)

// A Model is the posterior of the unknowns u, given Data = Forward(u) + noise. Its chains
// hold u, and noise, scale, gamma and tau where those are learned.
type Model struct {
	// Prior is a Normal, Matern, GMRF, LMRF, CMRF, LogGaussian, LevelSet, Star, Loop or
	// mcmc.Prior, perhaps inside [Learned], [Positive] or [Bounded]. A size that it leaves
	// out is the forward model's.
	Prior any
	// Forward is an Operator, a mat.Matrix, a Function or a func(u []float64) []float64,
	// which parallel chains call. If it is left out, the data are of u itself.
	Forward any
	Data    []float64 // NaN masks a reading
	// Noise is the standard deviation of Gaussian noise, a slice with that of each
	// reading, or [Poisson]. If it is left out, it is Gaussian and its level is learned.
	Noise any
	// NoisePrior is the prior of 1/Noise², where that is learned. If it is left out, the
	// noise is half-Cauchy, and all but flat up to the size of the data.
	NoisePrior param.Gamma
}

// A posterior is a Model that has been checked. It does not change once it is in use.
type posterior struct {
	prior      *prior
	forward    *forward
	likelihood *likelihood
	hypers     []hyper   // those that are learned
	theta      theta     // the known values, and guesses of the others
	start      []float64 // latent values that the posterior allows
}

func (m Model) resolve() (*posterior, error) {
	if len(m.Data) == 0 {
		return nil, errors.New("the model has no Data; give it the readings")
	}
	p, err := m.assemble()
	if err != nil {
		return nil, err
	}
	if err := p.findStart(); err != nil {
		return nil, err
	}
	if p.prior.field != nil && p.isAffine() && !p.newRegression().seesMean() {
		return nil, errors.New("the forward model does not see a constant, and a Markov field leaves the mean free, so there is no posterior; use a Matern or a Normal")
	}
	return p, p.guessHypers()
}

// assemble checks the model's parts against each other. Without Data, it takes zeros.
func (m Model) assemble() (*posterior, error) {
	f, err := forwardOf(m.Forward, len(m.Data))
	if err != nil {
		return nil, err
	}
	p := &posterior{forward: f}
	if p.prior, err = priorOf(m.Prior, f.domain); err != nil {
		return nil, err
	}
	if err := f.connect(p.prior); err != nil {
		return nil, err
	}
	if len(m.Data) == 0 {
		m.Data = make([]float64, f.readings)
	}
	if f.readings != len(m.Data) {
		return nil, fmt.Errorf("the forward model gives %d readings from %d unknowns, but Data has %d; they must agree", f.readings, p.prior.size, len(m.Data))
	}
	if p.likelihood, err = likelihoodOf(m.Data, m.Noise); err != nil {
		return nil, err
	}
	if err := m.NoisePrior.Check(); err != nil {
		return nil, fmt.Errorf("NoisePrior: %w", err)
	}
	p.theta = p.prior.theta
	if p.theta[noise] = p.likelihood.level; p.theta[noise] == 0 {
		p.hypers = []hyper{{index: noise, power: 2, prior: m.NoisePrior}}
	} else if m.NoisePrior != (param.Gamma{}) {
		return nil, errors.New("the model has both Noise and a NoisePrior; leave Noise out to have it learned")
	}
	p.hypers = append(p.hypers, p.prior.hypers...)
	p.prior.level = p.level()
	return p, nil
}

// level returns about how large the unknowns must be to give such data, or 1 if the
// forward model does not tell.
func (p *posterior) level() float64 {
	if !p.forward.linear {
		return 1
	}
	response := make([]float64, p.forward.readings)
	p.forward.apply(response, slices.Repeat([]float64{1}, p.prior.size))
	if level := floats.Norm(p.likelihood.signal(), math.Inf(1)) / floats.Norm(response, math.Inf(1)); positive(level) {
		return level
	}
	return 1
}

// isLinear reports whether the readings are an affine function of v, with Gaussian noise.
func (p *posterior) isLinear() bool { return p.isAffine() && p.likelihood.counts == nil }

func (p *posterior) isAffine() bool { return p.forward.linear && p.prior.affine }

func (p *posterior) hasGradient() bool { return p.forward.pull != nil }

func (p *posterior) learns(index int) bool {
	return slices.ContainsFunc(p.hypers, func(h hyper) bool { return h.index == index })
}

// startAttempts bounds the search for latent values that the posterior allows.
const startAttempts = 200

func (p *posterior) findStart() error {
	e, rng, v := p.newEvaluator(), newRand(0), make([]float64, p.prior.terms)
	for attempt := range startAttempts {
		p.prior.guess(v, attempt, rng)
		if finite(e.squares(v, nil)) {
			p.start = v
			return nil
		}
	}
	if p.likelihood.counts != nil {
		return errors.New("the expected counts were not positive at any starting point; wrap the prior in Positive, or give Poisson a Background")
	}
	return fmt.Errorf("the forward model was NaN or infinite, or the prior's shapes did not fit, at all of %d starting points; if the unknowns must be positive, wrap the prior in Positive", startAttempts)
}

// names labels what the chains record.
func (p *posterior) names() []string {
	names := mcmc.Indexed("u", p.prior.size)
	for _, h := range p.hypers {
		names = append(names, hyperNames[h.index])
	}
	return append(names, p.prior.extras...)
}

func (p *posterior) images() map[string]float64 {
	if p.prior.radius == 0 {
		return nil
	}
	return map[string]float64{"u": p.prior.radius}
}

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x696e7665727365)) }

func fillNormal(dst []float64, sd float64, rng *rand.Rand) []float64 {
	for i := range dst {
		dst[i] = sd * rng.NormFloat64()
	}
	return dst
}

func finite(x float64) bool   { return !math.IsNaN(x) && !math.IsInf(x, 0) }
func positive(x float64) bool { return x > 0 && finite(x) }
