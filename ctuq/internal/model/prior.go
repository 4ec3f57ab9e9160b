package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
)

// The prior of a boundary is a Matérn field on the circle with τ = 1: harmonic k
// of ξ has the standard deviation
//
//	exp(LogScale) · ((1 + k²)/(1 + pivot²))^(−Gamma/2).
//
// The scale is that of harmonic pivot, about where scans tell most, so that the
// two hyperparameters are nearly independent. Size and position (harmonics 0 and
// 1) have wide priors of their own, as has the elongation of a stretched star.
const (
	pivot = 4

	gammaMean, gammaSD = 2.5, 0.75
	// From a boundary as round as a lathe makes it to a square lie about five
	// units of LogScale.
	logScaleMean, logScaleSD = -4.0, 1.5
	hostScaleMean            = -6.0
	hostScaleSD              = 2.5

	logSizeMean, logSizeSD = -2.0, 2.0
	positionSD             = 0.3

	attenuationSD = 100.0
	poreShare     = 0.02 // of the host's attenuation, is what an empty hole may seem to have
	offsetSD      = 1.0
	hardeningSD   = 0.3
	blurSD        = 0.5
	// The inclusions' attenuations differ by a tenth of their contrast, give or
	// take a factor of e².
	spreadShare, logSpreadSD = 0.1, 2.0
	// The noise model's level is that measured, give or take what the readings say.
	logNoiseSD = 0.5

	// pinned is the standard deviation of a parameter that is held at its mean.
	pinned = 1e-9
)

// A Prior is Gaussian with a diagonal covariance, whose log standard deviations
// are linear in the hyperparameters η. These are Gaussian too.
type Prior struct {
	Mean  []float64
	Hyper []Hyper
	base  []float64 // the log standard deviations at η = 0
	level float64   // the NoiseLevel, if it is held
}

// A Hyper is one hyperparameter.
type Hyper struct {
	Kind     Kind
	Star     int // whose it is, for a Gamma or a Scale
	Mean, SD float64

	index []int     // the parameters that it governs
	slope []float64 // ∂ log sd / ∂ η for each
}

// A Kind says what a hyperparameter means.
type Kind int

// The kinds of hyperparameter.
const (
	Gamma      Kind = iota // Star.Gamma
	Scale                  // Star.LogScale
	Spread                 // Model.LogSpread
	NoiseLevel             // the logarithm of a factor on the noise model
)

// Prior returns the prior of m's parameters for the scan d.
func (m *Model) Prior(d *Data) *Prior {
	n := len(m.Pack())
	p := &Prior{Mean: make([]float64, n), base: make([]float64, n)}
	for i := range p.base {
		p.base[i] = math.Log(pinned)
	}
	free := func(i int, sd float64, isFree bool) {
		if isFree {
			p.base[i] = math.Log(sd)
		}
	}
	outside, knowOutside := m.Told.Outside.Get()
	inside, knowInside := m.KnownInside()
	p.Mean[Outside], p.Mean[Inside] = outside, inside
	free(Offset, offsetSD, true)
	free(Outside, attenuationSD, !knowOutside)
	free(Inside, attenuationSD, !knowInside)
	if m.Porous {
		// Scatter reaches the detector behind a hole too.
		free(Inside, poreShare*math.Abs(m.Global[Outside])+pinned, !m.Rigid)
	}
	free(Square, hardeningSD, m.Hardens)
	free(Cube, hardeningSD, m.Hardens)
	free(Blur, blurSD, m.Blurs)
	free(Shift, m.Told.AxisSD/d.Pitch, m.mixes() && m.Told.AxisSD > 0 && !m.Rigid)

	spread := Hyper{Kind: Spread, Mean: math.Log(spreadShare * m.contrastScale()), SD: logSpreadSD}
	for i := range m.Stars {
		from, to := m.Span(i)
		if m.Rigid {
			copy(p.Mean[from:], m.Stars[i].Coef)
		} else {
			p.addStar(m, i, from)
		}
		if i >= m.First() && !knowInside && len(m.Inclusions()) > 1 {
			p.base[to] = 0
			spread.index, spread.slope = append(spread.index, to), append(spread.slope, 1)
		}
	}
	if len(spread.index) > 0 {
		p.Hyper = append(p.Hyper, spread)
	}
	return p
}

func (p *Prior) addStar(m *Model, i, from int) {
	s := &m.Stars[i]
	gamma := Hyper{Kind: Gamma, Star: i, Mean: gammaMean, SD: gammaSD}
	scale := Hyper{Kind: Scale, Star: i, Mean: logScaleMean, SD: logScaleSD}
	told := m.Told.Gamma
	if i < m.First() {
		scale.Mean, scale.SD, told = hostScaleMean, hostScaleSD, 0
	}
	p.Mean[from], p.base[from] = logSizeMean, math.Log(logSizeSD)
	for j := 1; j < len(s.Coef); j++ {
		k := (j + 1) / 2
		if k == 1 || k == 2 && s.Stretched() {
			p.base[from+j] = math.Log(positionSD)
			continue
		}
		if i < m.First() && m.HostHeld {
			p.Mean[from+j] = s.Coef[j]
			continue
		}
		p.base[from+j] = told * decay(k)
		gamma.index, gamma.slope = append(gamma.index, from+j), append(gamma.slope, decay(k))
		scale.index, scale.slope = append(scale.index, from+j), append(scale.slope, 1)
	}
	if len(scale.index) == 0 {
		return
	}
	p.Hyper = append(p.Hyper, scale)
	if told == 0 {
		p.Hyper = append(p.Hyper, gamma)
	}
}

// decay returns ∂ log sd / ∂ Gamma for harmonic k.
func decay(k int) float64 { return -math.Log((1+float64(k*k))/(1+pivot*pivot)) / 2 }

// Amplitude returns the prior's pointwise standard deviation of ξ from the
// harmonics above the given one.
func Amplitude(gamma, logScale float64, above int) float64 {
	var terms [len(decays)]float64
	for k, d := range &decays {
		terms[k] = 2 * (logScale + gamma*d)
	}
	rest := terms[min(above+1, len(terms)):]
	vec.Exp(rest, rest)
	return math.Sqrt(floats.Sum(rest))
}

var decays = func() (table [192]float64) {
	for k := range table {
		table[k] = decay(k)
	}
	return table
}()

// WithNoiseLevel adds the level of the noise to the hyperparameters, last.
func (p *Prior) WithNoiseLevel() {
	p.Hyper = append(p.Hyper, Hyper{Kind: NoiseLevel, SD: logNoiseSD})
}

// Precision fills dst with the parameters' precisions at η, and returns the part
// of the negative log prior that does not depend on the parameters.
func (p *Prior) Precision(dst, eta []float64) float64 {
	copy(dst, p.base)
	energy := 0.0
	for h, hyper := range p.Hyper {
		for j, i := range hyper.index {
			dst[i] += hyper.slope[j] * eta[h]
		}
		u := (eta[h] - hyper.Mean) / hyper.SD
		energy += u * u / 2
	}
	energy += floats.Sum(dst)
	floats.Scale(-2, dst)
	vec.Exp(dst, dst)
	return energy
}

// Energy returns the rest of the negative log prior, ½ Σ precision·(x − mean)².
func (p *Prior) Energy(x, precision []float64) float64 {
	sum := 0.0
	for i, d := range precision {
		u := x[i] - p.Mean[i]
		sum += d * u * u
	}
	return sum / 2
}

// Values returns the hyperparameters as m holds them.
func (p *Prior) Values(m *Model) []float64 {
	eta := make([]float64, len(p.Hyper))
	for h, hyper := range p.Hyper {
		if at := hyper.in(m); at != nil {
			eta[h] = *at
		}
	}
	return eta
}

func (p *Prior) store(m *Model, eta []float64) {
	for h, hyper := range p.Hyper {
		if at := hyper.in(m); at != nil {
			*at = eta[h]
		}
	}
}

func (h Hyper) in(m *Model) *float64 {
	switch h.Kind {
	case Gamma:
		return &m.Stars[h.Star].Gamma
	case Scale:
		return &m.Stars[h.Star].LogScale
	case Spread:
		return &m.LogSpread
	default:
		return nil
	}
}

// pin sets the parameters that are held to their values.
func (p *Prior) pin(x []float64) {
	for i, logSD := range p.base {
		if logSD == math.Log(pinned) {
			x[i] = p.Mean[i]
		}
	}
}
