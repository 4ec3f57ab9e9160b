package inverse

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"ctuq/ctuq/param"
)

// A theta holds the hyperparameters, which are all positive.
type theta [4]float64

// The places in a theta.
const (
	noise      = iota
	scale      // of a Markov field's differences, or a factor on normal coefficients
	smoothness // a Matérn field's γ − Dim/2
	tau
)

// ratio returns s²/σ².
func (t theta) ratio() float64 { return (t[scale] / t[noise]) * (t[scale] / t[noise]) }

var hyperNames = [...]string{"noise", "scale", "gamma", "tau"}

// A hyper is a hyperparameter θ that is learned. Its prior is a Gamma on θ^−power if one
// is given, or else log-normal if it has a spread, or else half-Cauchy.
type hyper struct {
	index  int
	power  float64
	prior  param.Gamma
	median float64 // of the log-normal or the half-Cauchy
	spread float64 // the standard deviation of log θ
	offset float64 // added to θ where it is reported
}

func (h hyper) hasGamma() bool { return h.prior != param.Gamma{} }

// fromData reports whether the prior takes its unit from the data.
func (h hyper) fromData() bool { return !h.hasGamma() && h.spread == 0 }

// cost returns the prior's negative log density of log θ, up to a constant, and its derivative.
func (h hyper) cost(value float64) (cost, slope float64) {
	if h.hasGamma() {
		pull := h.prior.Rate * math.Pow(value, -h.power)
		return h.prior.Shape*h.power*math.Log(value) + pull, h.power * (h.prior.Shape - pull)
	}
	t := value / h.median
	if h.spread > 0 {
		z := math.Log(t) / h.spread
		return z * z / 2, z / h.spread
	}
	return math.Log(t + 1/t), (t*t - 1) / (t*t + 1)
}

// draw returns a draw of a prior that does not depend on the data.
func (h hyper) draw(rng *rand.Rand) float64 {
	if h.hasGamma() {
		return h.conjugate(0, 0, 0, rng)
	}
	return h.median * math.Exp(h.spread*rng.NormFloat64())
}

// conjugate draws θ given the likelihood θ^−count·exp(−sum·θ^−power). Under the half-Cauchy
// prior that draw is a proposal, which is nearly always accepted in place of the current θ.
func (h hyper) conjugate(current, count, sum float64, rng *rand.Rand) float64 {
	rate := h.prior.Rate + sum
	if !positive(rate) {
		return current
	}
	next := math.Pow(distuv.Gamma{Alpha: h.prior.Shape + count/h.power, Beta: rate, Src: rng}.Rand(), -1/h.power)
	if h.hasGamma() {
		return next
	}
	here, _ := h.cost(current)
	if there, _ := h.cost(next); math.Log(rng.Float64()) < here-there {
		return next
	}
	return current
}

// thetaAt returns the hyperparameters whose learned ones have the given logarithms.
func (p *posterior) thetaAt(logs []float64) theta {
	t := p.theta
	for k, h := range p.hypers {
		t[h.index] = math.Exp(logs[k])
	}
	return t
}

// state returns the latent values followed by the logarithms of what is learned.
func (p *posterior) state(v []float64, t theta) []float64 {
	x := slices.Clone(v)
	for _, h := range p.hypers {
		x = append(x, math.Log(t[h.index]))
	}
	return x
}

// guessHypers gives the half-Cauchy priors their medians, and theta its first guesses. The
// noise's is the size of the data. The scale's is that at which white latent values would
// move the readings by as much.
func (p *posterior) guessHypers() error {
	e, used := p.newEvaluator(), math.Sqrt(float64(p.likelihood.used))
	signal, response := p.likelihood.signal(), make([]float64, p.forward.readings)
	e.predict(p.start)
	here := slices.Clone(e.g)
	e.push(response, here, p.start, fillNormal(make([]float64, p.prior.terms), 1, newRand(0)))
	for i, w := range p.likelihood.weights {
		if w == 0 {
			here[i], response[i] = 0, 0
		}
	}
	size := max(floats.Norm(signal, 2), floats.Distance(signal, here, 2))
	for k := range p.hypers {
		h := &p.hypers[k]
		switch gain := floats.Norm(response, 2); {
		case h.spread > 0:
		case h.index == noise:
			h.median = size / used
		case gain > 0:
			h.median = size / gain
		default:
			h.median = 1
		}
		if !positive(h.median) && h.hasGamma() {
			h.median = math.Pow(h.prior.Rate/h.prior.Shape, 1/h.power)
		}
		if !positive(h.median) {
			return errors.New("the data are all zero or overflow, so neither the noise nor a scale can be learned from them; give Noise and the prior's Scale")
		}
		p.theta[h.index] = h.median
	}
	return nil
}
