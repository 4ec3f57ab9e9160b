package tomo

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// FindAxis returns the bin on the rotation axis, and whether the views clearly show
// it to be another than the middle one. If they do not, it returns the middle. It
// pays no heed to the scan's own Axis.
//
// A scan that sees lines from both ends gives the axis about which those readings
// agree. Any other gives the mean place of the centre of mass, which a short arc
// hardly fixes; but neither does the axis then matter much, since moving it is
// nearly the same as moving the object.
func FindAxis(s *Scan) (axis float64, clear bool) {
	r, err := s.Geometry()
	if err != nil {
		return 0, false
	}
	m := newMoments(r, s.Data)
	if m == nil {
		return float64(r.Bins-1) / 2, false
	}
	axis, doubt := m.locateAxis(r, s.Data)
	if math.Abs(axis-m.middle()) > doubt {
		return axis, true
	}
	return m.middle(), false
}

// locateAxis returns the axis, and how far the true one could be from it at worst.
func (m *moments) locateAxis(r Radon, data []float64) (axis, doubt float64) {
	const fewestPairs, goodShare = 50, 0.1
	axis, doubt = m.axis()
	low, high := m.searchRange(axis)
	c := newConjugates(r, data, low, high, 1)
	if len(c.pairs) < fewestPairs {
		return axis, doubt
	}
	best, spread := c.locate(low, high)
	spread = max(spread, m.leastDoubt())
	switch {
	case c.share >= goodShare:
		return best, spread
	// Otherwise only the two ends of a half turn meet. They are less precise than the
	// moments of all views, but no fault of a real scan biases them.
	case math.Abs(best-axis) > doubt || spread > doubt:
		return axis, doubt
	case math.Abs(best-axis) < spread/2:
		return axis, 1.5 * spread
	}
	return best, spread
}

// searchRange returns the range in which to refine a rough axis.
func (m *moments) searchRange(axis float64) (low, high float64) {
	margin := max(3, float64(m.bins)/25)
	return axis - margin, axis + margin
}

// leastDoubt is the error in the axis that no test can rule out on a real detector.
func (m *moments) leastDoubt() float64 { return float64(m.bins) / 1000 }

// axis finds the centre about which the first moments have no constant term.
func (m *moments) axis() (axis, doubt float64) {
	sinusoid := newHarmonics(m.angles, 1)
	// The constant term of a series is its product with these weights.
	weights := sinusoid.remove(slices.Repeat([]float64{1}, len(m.angles)))
	information := floats.Dot(weights, weights)
	const shortestArc = 40 * math.Pi / 180 // over less, a real detector's faults decide
	if information < 1e-6 || arcOf(m.angles) < shortestArc {
		return m.middle(), math.Inf(1)
	}
	floats.Scale(1/information, weights)
	constant := func(center float64) float64 { return floats.Dot(weights, m.firstMoments(center)) }

	axis = m.middle()
	for range 20 { // Newton's method; the slope is the mass above the window's ends
		value := constant(axis)
		slope := constant(axis+1) - value
		step := -value / slope
		if !(slope*m.mass < 0) || math.IsNaN(step) {
			return m.middle(), math.Inf(1)
		}
		axis += max(-m.middle()/4, min(step, m.middle()/4))
		if m.reach(axis) < m.middle()/5 {
			return m.middle(), math.Inf(1)
		}
		if math.Abs(step) < 1e-3 {
			return axis, m.leastDoubt() + m.biasAt(axis, weights)/math.Abs(slope)
		}
	}
	return m.middle(), math.Inf(1)
}

// firstMoments returns the views' first moments about center, less the largest term
// that a fan beam adds, which is −(d/dθ of the second moment)/source.
func (m *moments) firstMoments(center float64) []float64 {
	first := m.about(center, 1)
	if math.IsInf(m.source, 1) {
		return first
	}
	floats.AddScaled(first, 1/m.source, derivative(m.angles, m.about(center, 2), 2))
	return first
}

// biasAt bounds the error in the constant term of the first moments about axis.
func (m *moments) biasAt(axis float64, weights []float64) float64 {
	const sigmas = 5
	scatter := max(newHarmonics(m.angles, 0, 1).scatter(m.firstMoments(axis)), m.noiseIn(1))
	random := scatter * math.Sqrt(floats.Dot(weights, weights))

	// Stripes and a slope in the air are the same in every view, so they go straight
	// into the constant.
	mean, reach := m.meanView(), m.reach(axis)
	stripes := roughness([][]float64{mean}) * math.Sqrt(2*reach*reach*reach/3)
	tilt := math.Abs(m.beside(mean, axis, 1)-m.beside(mean, axis, -1)) * reach * reach / 3

	// Beam hardening adds higher harmonics, which less than a full turn partly takes
	// for a constant. The mass, which ought to be constant, shows how large they are.
	const leastHardening = 0.003
	cos, sin := wave(m.angles, 3)
	leak := math.Hypot(floats.Dot(weights, cos), floats.Dot(weights, sin))
	excess := math.Sqrt(max(stat.Variance(m.order[0], nil)-m.noiseIn(0)*m.noiseIn(0), 0))
	// Over a short arc the mass shows only a part of its variation, hence the square.
	hardening := max(leak, leak*leak/2) * (max(excess, leastHardening*math.Abs(m.mass))*m.width + math.Sqrt(max(scatter*scatter-m.noiseIn(1)*m.noiseIn(1), 0)))

	return sigmas*math.Hypot(random, stripes) + tilt + hardening
}

// beside returns a view's value near one end of the window about center.
func (m *moments) beside(view []float64, center, side float64) float64 {
	n, sum := max(1, m.bins/50), 0.0
	for i := range n {
		at := max(0, center+side*(m.reach(center)-0.5-float64(i)))
		j := min(int(at), m.bins-2)
		sum += view[j] + (at-float64(j))*(view[j+1]-view[j])
	}
	return sum / float64(n)
}
