package inverse

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"ctuq/ctuq/param"
)

// Poisson is the Noise of data that are counts. Their means are F(u) + Background, or,
// for rays through an object, Flat·exp(−F(u)) + Background.
type Poisson struct {
	Flat       float64 // the mean count with nothing in the beam; left out for emission
	Background float64
}

// mean returns the expected count of the reading g, and its derivative.
func (p *Poisson) mean(g float64) (mean, slope float64) {
	if p.Flat > 0 {
		through := p.Flat * math.Exp(-g)
		return through + p.Background, -through
	}
	return g + p.Background, 1
}

// A likelihood's negative logarithm is squares/σ² + used·log σ + constant. Under Gaussian
// noise, squares is half the sum of the squared residuals, and σ the noise. For counts it
// is half the deviance, and σ is 1 but while a mode is approached.
type likelihood struct {
	data     []float64 // 0 where masked
	weights  []float64 // of the residuals; 0 where masked
	used     int
	level    float64 // σ, or 0 if it is learned
	counts   *Poisson
	varied   bool // whether each reading has its own noise, which is then in the weights
	observed bool // whether information is the curvature at these counts, and not its mean over all
}

func likelihoodOf(data []float64, noise any) (*likelihood, error) {
	l := &likelihood{data: slices.Clone(data), weights: slices.Repeat([]float64{1}, len(data))}
	if err := l.setNoise(noise); err != nil {
		return nil, err
	}
	for i, y := range data {
		switch {
		case math.IsNaN(y):
			l.data[i], l.weights[i] = 0, 0
		case !finite(y):
			return nil, fmt.Errorf("reading %d is %g; want a finite number, or NaN to mask it", i, y)
		case l.counts != nil && (y < 0 || y != math.Round(y)):
			return nil, fmt.Errorf("reading %d is %g; Poisson noise needs whole counts, zero or more", i, y)
		case !positive(l.weights[i]):
			return nil, fmt.Errorf("the noise of reading %d is %g; want a positive standard deviation", i, 1/l.weights[i])
		default:
			l.used++
		}
	}
	if l.used == 0 {
		return nil, errors.New("every reading is NaN; want some that are not masked")
	}
	return l, nil
}

func (l *likelihood) setNoise(noise any) error {
	switch n := noise.(type) {
	case nil:
		return nil
	case Poisson:
		if !(n.Flat >= 0 && n.Background >= 0) || !finite(n.Flat+n.Background) {
			return fmt.Errorf("the counts have Flat %g and Background %g; want positive numbers, or leave them out", n.Flat, n.Background)
		}
		l.counts, l.level = &n, 1
		return nil
	case []float64:
		if len(n) != len(l.data) {
			return fmt.Errorf("the model has %d values of Noise for %d readings; want one for each, or a single number", len(n), len(l.data))
		}
		for i, sd := range n {
			l.weights[i] = 1 / sd
		}
		l.level, l.varied = 1, true
		return nil
	case param.Value:
		return l.setNoise(n.Or(0))
	}
	v := reflect.ValueOf(noise)
	if !v.CanFloat() && !v.CanInt() {
		return fmt.Errorf("the model's Noise has type %T; expected a standard deviation, a slice of them, or Poisson{}", noise)
	}
	if l.level = v.Convert(reflect.TypeFor[float64]()).Float(); l.level != 0 && !positive(l.level) {
		return fmt.Errorf("the model's Noise is %g; want a positive standard deviation, or leave it out to have it learned", l.level)
	}
	return nil
}

// squares returns them for the readings g, or +Inf if they cannot be. It sets slope, unless
// that is nil, to their derivatives.
func (l *likelihood) squares(g, slope []float64) (sum float64) {
	for i, w := range l.weights {
		var term, derivative float64
		switch y := l.data[i]; {
		case w == 0:
		case l.counts == nil:
			r := w * (g[i] - y)
			term, derivative = r*r/2, w*r
		default:
			mean, rise := l.counts.mean(g[i])
			if term, derivative = mean-y, rise; mean < 0 {
				return math.Inf(1)
			}
			if y > 0 {
				term, derivative = term-y*math.Log(mean/y), rise*(1-y/mean)
			}
		}
		if sum += term; slope != nil {
			slope[i] = derivative
		}
	}
	return sum
}

// leastMean keeps the information finite where no count is expected.
const leastMean = 1e-3

// information sets dst to the root of Fisher's information on each reading, for σ = 1.
func (l *likelihood) information(dst, g []float64) {
	copy(dst, l.weights)
	for i := range dst {
		if l.counts != nil && dst[i] > 0 {
			mean, rise := l.counts.mean(g[i])
			if dst[i] = math.Abs(rise) / math.Sqrt(max(mean, leastMean)); l.observed && l.data[i] > 0 {
				dst[i] = math.Sqrt(l.data[i]) / mean
			}
		}
	}
}

// constant returns the part of the negative log likelihood that depends on the data alone.
func (l *likelihood) constant() (sum float64) {
	for i, y := range l.data {
		switch w := l.weights[i]; {
		case w > 0 && l.counts == nil:
			sum += math.Log(2*math.Pi)/2 - math.Log(w)
		case y > 0:
			logFactorial, _ := math.Lgamma(y + 1)
			sum += y - y*math.Log(y) + logFactorial
		}
	}
	return sum
}

// signal returns about the readings F(u) that the data stand for, and 0 where masked.
func (l *likelihood) signal() []float64 {
	signal := slices.Clone(l.data)
	for i, y := range signal {
		if l.counts != nil && l.weights[i] > 0 {
			if signal[i] = max(y-l.counts.Background, 0.5); l.counts.Flat > 0 {
				signal[i] = math.Log(l.counts.Flat / signal[i])
			}
		}
	}
	return signal
}

// maxMean is the largest expected count that is simulated, beyond which whole numbers are lost.
const maxMean = 1e15

// simulate returns data for the readings g, with the same mask.
func (l *likelihood) simulate(g []float64, sigma float64, rng *rand.Rand) ([]float64, error) {
	data := make([]float64, len(g))
	for i, w := range l.weights {
		switch {
		case w == 0:
			data[i] = math.NaN()
		case !finite(g[i]):
			return nil, fmt.Errorf("the forward model gave %g for reading %d", g[i], i)
		case l.counts == nil:
			data[i] = g[i] + sigma/w*rng.NormFloat64()
		default:
			mean, _ := l.counts.mean(g[i])
			if !(mean >= 0 && mean < maxMean) {
				return nil, fmt.Errorf("reading %d has the expected count %g; want 0 to %g, as from a Positive prior", i, mean, maxMean)
			}
			data[i] = distuv.Poisson{Lambda: mean, Src: rng}.Rand()
		}
	}
	return data, nil
}
