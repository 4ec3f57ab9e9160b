package field

import (
	"fmt"
	"math"
)

// Covariance returns the covariance of two points of the unbounded plane that lie
// a distance d apart, by the Matérn–Whittle formula with ν = Gamma − 1:
//
//	SD² · 2^(1−ν)/Γ(ν) · (Tau·d)^ν · K_ν(Tau·d)
//
// The grids approach it as Terms grows, where 1/Tau is well below the square's side.
func (m Matern) Covariance(d float64) (float64, error) {
	m, err := m.Resolve()
	switch {
	case err != nil:
		return 0, err
	case m.Gamma <= 1:
		return 0, fmt.Errorf("field: Gamma is %g; the variance in the plane is finite only above 1", m.Gamma)
	case !(d >= 0):
		return 0, fmt.Errorf("field: the distance is %g; want zero or more", d)
	}
	return m.SD * m.SD * correlation(m.Gamma-1, m.Tau*d), nil
}

// correlation returns 2^(1−ν)/Γ(ν) x^ν K_ν(x), by the trapezoidal rule on
// K_ν(x) = ½∫ exp(νt − x cosh t) dt over the real line. The rule converges
// geometrically, since the integrand is smooth and has one peak.
func correlation(nu, x float64) float64 {
	if x < 1e-300 {
		return 1
	}
	if x > 1e4 {
		return 0
	}
	logGamma, _ := math.Lgamma(nu)
	logFactor := nu*math.Log(x/2) - logGamma
	integrand := func(t float64) float64 { return math.Exp(logFactor + nu*t - x*math.Cosh(t)) }
	peak, step := math.Asinh(nu/x), 0.2/math.Sqrt(1+math.Hypot(nu, x))
	sum := integrand(peak)
	for i, term := 1.0, sum; term > 1e-18*sum; i++ {
		term = integrand(peak-i*step) + integrand(peak+i*step)
		sum += term
	}
	return sum * step
}
