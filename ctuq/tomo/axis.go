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
// agree. Over a whole turn that may be anywhere on the detector, though within four
// bins of an end it is found only to half a bin. Any other scan gives
// the mean place of the centre of mass, which a short arc hardly fixes; but neither
// does the axis then matter much, since moving it is nearly the same as moving the
// object. An object wider than the view shows no centre of mass, and needs a half turn.
func FindAxis(s *Scan) (axis float64, clear bool) {
	r, err := s.Geometry()
	if err != nil {
		return 0, false
	}
	middle := float64(r.Bins-1) / 2
	if survey := newSurvey(r, s.Data); survey != nil {
		if found := survey.axis(); math.Abs(found.bin-middle) > found.doubt {
			return found.bin, true
		}
	}
	return middle, false
}

// A sighting is a place for the axis, and how far the true one could be from it at worst.
type sighting struct {
	bin, doubt float64
	// guessed says that the detector is offset, and that the views vary too little near
	// the axis to show it well. Uneven gains may then move it by some bins.
	guessed bool
}

// locateAxis returns where the views show the axis.
func (s *survey) locateAxis() sighting {
	found := s.sightAxis()
	if !s.wholeTurn || !s.isLopsided(found.bin) {
		return found
	}
	o := s.meanOrbit()
	if rough, ok := o.search(1, math.NaN(), math.NaN()); ok && !s.isLopsided(rough) && s.isCovered(rough) {
		return s.guess(s.refineAxis(o, rough).bin)
	}
	return sighting{s.middle(), math.Inf(1), true}
}

// guess returns a sighting that could be off by half the overlap.
func (m *moments) guess(bin float64) sighting { return sighting{bin, m.reach(bin) / 2, true} }

// sightAxis weighs what the moments and the opposite rays say of the axis.
func (s *survey) sightAxis() sighting {
	const goodShare = 0.1
	axis, doubt := s.balance()
	low, high := math.NaN(), math.NaN()
	if !math.IsInf(doubt, 1) {
		low, high = s.searchRange(axis)
	}
	// Over less than a whole turn, sound moments are the better witness.
	if s.wholeTurn || math.IsInf(doubt, 1) {
		// The two views at the ends of a half turn would agree by chance on a short stretch.
		o, reach := s.orbit, s.bins/8
		if s.wholeTurn {
			o, reach = o.loosened(), 1
		}
		if rough, found := o.search(reach, low, high); found {
			return s.refineAxis(o, rough)
		}
	}
	low, high = s.searchRange(axis)
	c := s.orbit.conjugates(low, high, mostPairs)
	dense := c.share >= goodShare
	if !dense && s.wholeTurn {
		c = s.orbit.loosened().conjugates(low, high, mostPairs)
	}
	if len(c.pairs) < fewestPairs {
		return sighting{bin: axis, doubt: doubt}
	}
	best, spread := c.locate(low, high)
	spread = max(spread, s.leastDoubt())
	switch {
	case dense:
		return sighting{bin: best, doubt: spread}
	// Otherwise only the two ends of a half turn meet, or the views are far apart. That is
	// less precise than the moments of all views, but no fault of a real scan biases it.
	case math.Abs(best-axis) > doubt || spread > doubt:
		return sighting{bin: axis, doubt: doubt}
	case math.Abs(best-axis) < spread/2:
		return sighting{bin: axis, doubt: 1.5 * spread}
	}
	return sighting{bin: best, doubt: spread}
}

// refineAxis returns the axis near one that the orbit's search found.
func (s *survey) refineAxis(o *orbit, rough float64) sighting {
	low, high := s.closeRange(rough)
	c, found := o.conjugates(low, high, mostPairs), sighting{bin: rough, doubt: max(s.reach(rough)/4, 1)}
	if len(c.pairs) >= fewestPairs/2 { // the search had enough, on a wider stretch
		if best, spread := c.locate(low, high); !math.IsInf(spread, 1) {
			found = sighting{bin: best, doubt: max(spread, s.leastDoubt())}
		}
	}
	// The rays agree nearly as well over much of the overlap.
	if found.doubt >= max(s.reach(rough)/4, 2) {
		return s.guess(found.bin)
	}
	return found
}

// closeRange is searchRange narrowed so as to leave most of an offset detector's overlap.
func (m *moments) closeRange(axis float64) (low, high float64) {
	_, high = m.searchRange(axis)
	margin := min(high-axis, m.reach(axis)/4)
	return axis - margin, axis + margin
}

// searchRange returns the range in which to refine a rough axis.
func (m *moments) searchRange(axis float64) (low, high float64) {
	margin := max(3, float64(m.bins)/25)
	return axis - margin, axis + margin
}

// leastDoubt is the error in the axis that no test can rule out on a real detector.
func (m *moments) leastDoubt() float64 { return float64(m.bins) / 1000 }

// balance finds the centre about which the first moments have no constant term. Its
// doubt is infinite if they cannot tell.
func (m *moments) balance() (axis, doubt float64) {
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
			if m.isCutOff(axis, math.Abs(slope)) {
				break
			}
			return axis, m.leastDoubt() + m.biasAt(axis, weights)/math.Abs(slope)
		}
	}
	return m.middle(), math.Inf(1)
}

// isCutOff reports whether enough of the object moves in and out of the window about
// center to spoil the moments of the mass that is seen. The window's two ends then read
// unlike, by an amount that changes as it turns.
func (m *moments) isCutOff(center, mass float64) bool {
	const tolerated = 0.05 // of the mass, were the difference to go on for another half window
	// Twice the noise's share is taken off, since counts are noisier at some bins than at others.
	variance := stat.Variance(m.uneven(center), nil) - 4*m.noise*m.noise/float64(m.endRun())
	return math.Sqrt(max(variance, 0))*m.reach(center) > tolerated*mass
}

// uneven returns how much more each view reads at the upper end of the window about center
// than at the lower.
func (m *moments) uneven(center float64) []float64 {
	differences := make([]float64, len(m.rows))
	for i, row := range m.rows {
		differences[i] = m.beside(row, center, 1) - m.beside(row, center, -1)
	}
	return differences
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

// endRun is the number of readings whose mean stands for an end of a view.
func (m *moments) endRun() int { return max(1, m.bins/50) }

// beside returns a view's value near one end of the window about center.
func (m *moments) beside(view []float64, center, side float64) float64 {
	n, sum := m.endRun(), 0.0
	for i := range n {
		at := max(0, center+side*(m.reach(center)-0.5-float64(i)))
		j := min(int(at), m.bins-2)
		sum += view[j] + (at-float64(j))*(view[j+1]-view[j])
	}
	return sum / float64(n)
}
