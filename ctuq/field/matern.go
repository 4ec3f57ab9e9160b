// Package field makes random fields: Gaussian ones of the Matérn family, whose
// covariance operator is proportional to (τ² − Δ)^(−γ), and the Markov fields [GMRF],
// [LMRF] and [CMRF], which are priors on the differences between neighbours.
//
// A [Matern] describes a field. A [Map] is that field on a grid: it turns white
// coefficients, which are independent standard normal numbers, into the field's
// values. Samplers move the coefficients and likelihoods read the values.
//
// There are three grids. [Matern.Circle] sums a Fourier series at evenly spaced
// angles. [Matern.Plane] sums one over the periodic square [−1, 1]².
// [Matern.FiniteDifference] discretises the operator on that square, and draws
// with its Cholesky factor.
package field

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
)

// The limits of size.
const (
	maxTerms  = 1 << 22
	maxPoints = 1 << 22 // on the circle
	maxSide   = 2048    // in the plane
	maxSideFD = 256     // where the Cholesky factor takes 8n³ bytes
	maxGamma  = 100
)

// Matern is a Gaussian field whose Fourier mode of frequency w has a standard
// deviation proportional to (Tau² + |w|²)^(−Gamma/2).
type Matern struct {
	Gamma float64 // the smoothness; default 2
	Tau   float64 // the inverse of the correlation length; default 1
	SD    float64 // the standard deviation of the value at a point; default 1
	Mean  float64

	// Terms is the number of Karhunen–Loève terms, the slowest first. The
	// default is 101 on the circle, and in the plane all that the grid resolves.
	Terms int

	// Dim and Points are the grid wherever no other is named: in Draw, Map and
	// Bayes, and when the field is shown.
	Dim    int // 1, the default, for the circle; 2 for the plane
	Points int // around the circle, default 128; along the plane's side, default 64
}

// Resolve checks m and fills in its defaults, except Terms, which depends on the grid.
func (m Matern) Resolve() (Matern, error) {
	for _, p := range []struct {
		name  string
		value float64
	}{{"Gamma", m.Gamma}, {"Tau", m.Tau}, {"SD", m.SD}} {
		if !(p.value >= 0) || math.IsInf(p.value, 0) {
			return m, fmt.Errorf("field: %s is %g; want a positive number, or leave it out", p.name, p.value)
		}
	}
	switch {
	case m.Gamma > maxGamma:
		return m, fmt.Errorf("field: Gamma is %g; want at most %d, and 2 to 4 is usual", m.Gamma, maxGamma)
	case math.IsNaN(m.Mean) || math.IsInf(m.Mean, 0):
		return m, fmt.Errorf("field: Mean is %g; want a finite number", m.Mean)
	case m.Terms < 0 || m.Terms > maxTerms:
		return m, fmt.Errorf("field: Terms is %d; want 1 to %d, or leave it out", m.Terms, maxTerms)
	case m.Dim < 0 || m.Dim > 2:
		return m, fmt.Errorf("field: Dim is %d; want 1 for the circle or 2 for the plane", m.Dim)
	case m.Points < 0:
		return m, fmt.Errorf("field: Points is %d; want a positive number, or leave it out", m.Points)
	}
	m.Gamma, m.Tau, m.SD, m.Dim = cmp.Or(m.Gamma, 2), cmp.Or(m.Tau, 1), cmp.Or(m.SD, 1), cmp.Or(m.Dim, 1)
	if m.Dim == 2 {
		m.Points = cmp.Or(m.Points, 64)
	}
	m.Points = cmp.Or(m.Points, 128)
	return m, nil
}

// resolveOn is Resolve for a grid of n points along each axis, at most limit.
func (m Matern) resolveOn(n, limit int) (Matern, error) {
	if n < 1 || n > limit {
		return m, fmt.Errorf("field: a grid of %d points along an axis; want 1 to %d", n, limit)
	}
	return m.Resolve()
}

// Map returns the field on the grid that Dim and Points name.
func (m Matern) Map() (*Map, error) {
	m, err := m.Resolve()
	if err != nil {
		return nil, err
	}
	if m.Dim == 2 {
		return m.Plane(m.Points)
	}
	return m.Circle(m.Points)
}

// Draw returns the values of one random field on the grid that Dim and Points
// name. A seed fixes the coefficients, so that fields which differ in Gamma, Tau
// or Points alone can be compared.
func (m Matern) Draw(seed uint64) ([]float64, error) {
	f, err := m.Map()
	if err != nil {
		return nil, err
	}
	return f.Draw(newRand(seed)), nil
}

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x6669656c64)) }

func (m Matern) String() string {
	m, err := m.Resolve()
	if err != nil {
		return err.Error()
	}
	s := fmt.Sprintf("Matérn field: γ = %g, τ = %g, sd %g, mean %g", m.Gamma, m.Tau, m.SD, m.Mean)
	if m.Terms > 0 {
		s += fmt.Sprintf(", %d terms", m.Terms)
	}
	return s
}

// decay returns the standard deviation of a mode of squared frequency w2, relative
// to the constant mode's.
func (m Matern) decay(w2 float64) float64 {
	if w2 == 0 {
		return 1
	}
	return math.Pow(1+w2/(m.Tau*m.Tau), -m.Gamma/2)
}

// amplitudes returns the factors of the terms 1, cos, sin, cos, sin, ... of a
// Fourier series, given the squared frequency of its kth wave. They give the sum
// a variance of SD², on average over the domain if the last cosine lacks its sine.
func (m Matern) amplitudes(w2 func(k int) float64) []float64 {
	a := make([]float64, m.Terms)
	a[0] = 1
	variance := 1.0
	for i := 1; i < len(a); i++ {
		a[i] = a[i-1]
		if i%2 == 1 {
			a[i] = math.Sqrt2 * m.decay(w2((i+1)/2))
		}
		variance += a[i] * a[i] / 2
	}
	for i := range a {
		a[i] *= m.SD / math.Sqrt(variance)
	}
	return a
}
