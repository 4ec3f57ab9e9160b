// Package model is the Bayesian model behind the default fit.
//
// The readings are
//
//	y = offset + h(L) + noise,   L = outside·P(host) + Σ (inside + δᵢ − outside)·P(starᵢ),
//
// where P is the exact projection of a polygon, h(L) = L + h₂L² + h₃L³ hardens
// the beam, and the host is a star too or else the disc that the detector sees.
// A real detector also blurs and shifts each view a little (detector.go).
// Lengths are scaled so that this disc has radius one, and readings so that the
// largest is about one.
//
// Every parameter has a Gaussian prior, whose variances depend on a few
// hyperparameters (prior.go). An Evaluator gives the misfit, its gradient and its
// Gauss–Newton matrix; Refine finds the mode, and with it the hyperparameters
// that maximise Laplace's approximation of the evidence.
package model

import (
	"math"
	"slices"

	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
)

// The parameters that belong to no star come first in a parameter vector.
const (
	Offset  = iota // what air reads
	Outside        // the attenuation around the inclusions
	Inside         // the mean attenuation of the inclusions
	Square         // h₂
	Cube           // h₃
	Blur           // half the variance, in bins², of the detector's blur
	Shift          // the error, in bins, of the axis
	globals
)

// Told holds what is known beforehand, in the model's units.
type Told struct {
	Inside, Outside param.Value
	Gamma           float64 // 0 if unknown
	// AxisSD is how far off the axis may be, at the detector. It counts for a real
	// detector, and for an axis that was estimated from the readings.
	AxisSD        float64
	AxisEstimated bool
}

// A Model is one explanation of a scan: a set of stars with all their parameters.
type Model struct {
	Told   Told
	Global [globals]float64
	Stars  []Star
	// Host says that Stars[0] is the object that holds the others.
	Host bool
	// Specks are features of the host too small and too many to be fitted. They
	// stay as a rough image showed them, and their errors join the noise.
	Specks []Speck
	// Hardens and Blurs free the parameters of a real beam and a real detector.
	Hardens, Blurs bool
	// Porous takes every inclusion for an empty hole, whatever was told.
	Porous bool
	// HostHeld holds the shape of the host, though not its size and place.
	HostHeld bool
	// Rigid holds the stars still, so that only attenuations are fitted.
	Rigid bool
	// LogSpread is the logarithm of the prior's standard deviation of each δ.
	LogSpread float64
}

// A Speck changes the host's attenuation by a share of it.
type Speck struct {
	Outline shape.Polygon
	Share   float64
}

// New returns the model without stars.
func New(told Told) *Model {
	m := &Model{Told: told}
	m.Global[Outside] = told.Outside.Or(0)
	m.Global[Inside] = told.Inside.Or(0)
	return m
}

// mixes reports whether a reading depends on its neighbours.
func (m *Model) mixes() bool { return m.Blurs || m.Told.AxisEstimated }

// KnownInside returns the attenuation that all the inclusions are held to, if any.
func (m *Model) KnownInside() (float64, bool) {
	if m.Porous {
		return 0, true
	}
	return m.Told.Inside.Get()
}

// Clone returns a copy that can be changed.
func (m *Model) Clone() *Model {
	c := *m
	c.Stars = make([]Star, len(m.Stars))
	for i, s := range m.Stars {
		c.Stars[i] = s.clone()
	}
	return &c
}

// First returns the index of the first star that is an inclusion.
func (m *Model) First() int {
	if m.Host {
		return 1
	}
	return 0
}

// Inclusions returns the stars other than the host.
func (m *Model) Inclusions() []Star { return m.Stars[m.First():] }

// Contrast returns by how much star i adds to the attenuation.
func (m *Model) Contrast(i int) float64 {
	return m.contrast(i, m.Global[:], m.Stars[i].Delta)
}

func (m *Model) contrast(i int, global []float64, delta float64) float64 {
	if i < m.First() {
		return global[Outside]
	}
	return global[Inside] + delta - global[Outside]
}

// Add adds an inclusion with the given contrast.
func (m *Model) Add(s Star, contrast float64) {
	s.Delta = m.Global[Outside] + contrast - m.Global[Inside]
	if m.Told.Gamma > 0 {
		s.Gamma = m.Told.Gamma
	}
	m.Stars = append(m.Stars, s)
	m.centreDeltas()
}

// Remove removes star i.
func (m *Model) Remove(i int) {
	m.Host = m.Host && i != 0
	m.Stars = slices.Delete(m.Stars, i, i+1)
	m.centreDeltas()
}

// centreDeltas moves the mean of the δ into Inside, and starts their prior at
// their spread.
func (m *Model) centreDeltas() {
	stars := m.Inclusions()
	inside, known := m.KnownInside()
	if known {
		m.Global[Inside] = inside
	}
	var mean, square float64
	for i := range stars {
		if known {
			stars[i].Delta = 0
		}
		mean += stars[i].Delta / float64(len(stars))
	}
	m.Global[Inside] += mean
	for i := range stars {
		stars[i].Delta -= mean
		square += stars[i].Delta * stars[i].Delta / float64(len(stars))
	}
	m.LogSpread = math.Log(max(math.Sqrt(square), m.contrastScale()/100))
}

// contrastScale returns the size of the largest contrast.
func (m *Model) contrastScale() float64 {
	scale := 1e-3
	for i := m.First(); i < len(m.Stars); i++ {
		scale = max(scale, math.Abs(m.Contrast(i)))
	}
	return scale
}

// Radius returns the radius of the disc that holds the object.
func (m *Model) Radius() float64 {
	if !m.Host {
		return 1
	}
	host := &m.Stars[0]
	return min(math.Hypot(host.Center.X, host.Center.Y)+host.Size(), 1)
}

// Span returns where star i's coefficients lie in a parameter vector. Its δ
// follows them, at index to.
func (m *Model) Span(i int) (from, to int) {
	from = globals
	for _, s := range m.Stars[:i] {
		from += len(s.Coef) + 1
	}
	return from, from + len(m.Stars[i].Coef)
}

// Pack returns the parameters as a vector.
func (m *Model) Pack() []float64 {
	x := slices.Clone(m.Global[:])
	for _, s := range m.Stars {
		x = append(append(x, s.Coef...), s.Delta)
	}
	return x
}

// Unpack sets the parameters from a vector.
func (m *Model) Unpack(x []float64) {
	x = x[copy(m.Global[:], x):]
	for i := range m.Stars {
		s := &m.Stars[i]
		x = x[copy(s.Coef, x):]
		s.Delta, x = x[0], x[1:]
	}
}

// Unharden returns the L that gives the reading y. Where the curve grows too
// flat to be believed, it goes on straight.
func (m *Model) Unharden(y float64) float64 {
	const flattest, step = 0.3, 0.1
	y -= m.Global[Offset]
	if !m.Hardens {
		return y
	}
	h2, h3 := m.Global[Square], m.Global[Cube]
	for l := 0.0; ; l += step {
		slope, rest := 1+l*(2*h2+3*l*h3), y-l*(1+l*(h2+l*h3))
		if slope < flattest || rest < slope*step || l > 10 {
			more := rest / max(slope, flattest)
			return l + more - min(more, step)*min(more, step)*(h2+3*l*h3)/max(slope, flattest)
		}
	}
}
