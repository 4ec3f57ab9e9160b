package tomo

import (
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"
)

// A beam's divergence is 1/(the distance in bins from source to detector). It is zero
// for a parallel beam, and negative for a fan whose object turns the other way.

// checkBeam compares the beam's divergence with the one that the views show.
func (s *survey) checkBeam() string {
	axis, known := s.geometry.Axis.Get()
	if found := s.axis(); !known || math.Abs(found.bin-axis) > found.doubt {
		axis = found.bin
	}
	given := 1 / s.source
	shown, differs, decided := s.divergenceOfConjugates(axis)
	if !decided && !s.isCutOff(axis, math.Abs(s.mass)) {
		shown, differs = s.divergenceOfMoments(axis)
	}
	const reverse = "change the sign of the angles, such as --angles 0:-360 for 0:360 (a negative Format.Arc)"
	switch {
	case !differs:
		return ""
	case given == 0 && shown > 0:
		return fmt.Sprintf("the beam looks like a fan, not parallel, with its source roughly %g bins from the detector; "+
			"give --fan and --pitch (Format.Fan)", roughly(1/shown))
	case given == 0:
		return fmt.Sprintf("the beam looks like a fan, not parallel, with its source roughly %g bins from the detector; "+
			"give --fan and --pitch (Format.Fan), and %s", roughly(-1/shown), reverse)
	case shown < -given/3:
		return "the object seems to turn the other way; " + reverse
	case shown < given/3:
		return "the beam looks parallel, or far less of a fan than was given; check --fan (Format.Fan), and that the pitch is in the same unit"
	}
	return fmt.Sprintf("the source seems to be roughly %g from the detector, not %.4g; check --fan (Format.Fan), "+
		"whose second distance starts at the source, and that the pitch is in the same unit", roughly(s.geometry.Pitch/shown), s.geometry.Fan.Detector)
}

// roughly rounds to two digits.
func roughly(v float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 2, 64), 64)
	return rounded
}

// divergenceOfConjugates returns the divergence with which the rays along one line agree
// best, and whether clearly better than with the given one. It is undecided if too few
// lines are seen from both ends.
func (s *survey) divergenceOfConjugates(axis float64) (shown float64, differs, decided bool) {
	const goodShare, clearly, pairsPerTrial = 0.5, 2, 600
	low, high := s.closeRange(axis)
	given := s.orbit.conjugates(low, high, mostPairs)
	if len(given.pairs) < 2*fewestPairs || given.share < goodShare {
		return 0, false, false
	}
	axis = given.best(low, high)
	excess := given.misfit(axis) - given.slack(axis) - s.noise*s.noise/10
	// No beam agrees better than the noise allows, nor than half that if its estimate is off.
	if excess < clearly*given.noiseGain()*s.noise*s.noise/2 {
		return 0, false, true
	}
	// The slope of the outermost ray is a scale-free measure of the divergence.
	trial := func(slope float64, pairs int) conjugates {
		return s.orbit.withDivergence(slope/s.middle()).conjugates(low, high, pairs)
	}
	pairs := pairsPerTrial
	misfit := func(slope float64) float64 {
		if c := trial(slope, pairs); len(c.pairs) >= fewestPairs {
			return c.misfit(axis)
		}
		return math.Inf(1)
	}
	const step, steps = 0.1, 6
	best, least := 0.0, math.Inf(1)
	for i := -steps; i <= steps; i++ {
		if value := misfit(float64(i) * step); value < least {
			best, least = float64(i)*step, value
		}
	}
	const rough, fine = 0.01, 0.001
	best = minimize(misfit, best-step, best+step, rough)
	if misfit(best) > excess {
		return 0, false, true
	}
	pairs = mostPairs
	best = minimize(misfit, best-2*rough, best+2*rough, fine)
	c := trial(best, pairs)
	return best / s.middle(), len(c.pairs) >= 2*fewestPairs && excess > clearly*c.misfit(c.best(low, high)), true
}

// divergenceOfMoments returns the divergence κ that the moments show, and whether it is
// clearly not the given one. To first order, a fan makes the moment Pₖ of a parallel
// beam into Pₖ − κ·dPₖ₊₁/dθ. A drifting source may do the like to one moment, so the mass
// and the first moment have to tell the same story.
func (m *moments) divergenceOfMoments(axis float64) (shown float64, differs bool) {
	const leastShare, hardest = 0.6, 0.5
	sigmas := [2]float64{6, 3} // the first moment only has to confirm
	given, squared, peak := 1/m.source, *m, 0.0
	squared.rows = nil
	for _, row := range m.rows {
		squared.rows, peak = append(squared.rows, floats.MulTo(make([]float64, m.bins), row, row)), max(peak, floats.Max(row))
	}
	var estimates [2]float64
	for k, allowed := range []harmonics{newHarmonics(m.angles, 0), newHarmonics(m.angles, 0, 1)} {
		moment := allowed.remove(m.about(axis, k))
		term := allowed.remove(derivative(m.angles, m.about(axis, k+1), float64(k+1)))
		information, freedom := floats.Dot(term, term), float64(len(moment)-len(allowed)-1)
		floats.AddScaled(moment, given, term)
		excess := -floats.Dot(moment, term) / information
		estimates[k] = given + excess
		left := floats.Dot(moment, moment) - excess*excess*information
		// The rival story is the given beam, hardened: p + h·p² would undo that.
		square := allowed.remove(squared.about(axis, k))
		floats.AddScaled(moment, max(0, min(-floats.Dot(moment, square)/floats.Dot(square, square), hardest/peak)), square)
		gained := floats.Dot(moment, moment) - left
		noise := m.noiseIn(k) * m.noiseIn(k)
		if !(gained > sigmas[k]*sigmas[k]*max(left/freedom, noise) && gained > leastShare*(gained+left-freedom*noise)) {
			return 0, false
		}
	}
	a, b := estimates[0]-given, estimates[1]-given
	shown = (estimates[0] + estimates[1]) / 2
	// Terms of second order blur the estimates by a fraction of themselves.
	return shown, a/b > 0.5 && a/b < 2 && min(math.Abs(a), math.Abs(b)) > 0.4*given && math.Abs(shown)*m.middle() < 1
}

// derivative returns the slope of the sinusoid a + b cos kθ + c sin kθ that fits v best.
func derivative(angles, v []float64, k float64) []float64 {
	cos, sin := wave(angles, k)
	constant := newHarmonics(angles, 0)
	x, y := constant.remove(cos), constant.remove(sin)
	xx, yy, xy, vx, vy := floats.Dot(x, x), floats.Dot(y, y), floats.Dot(x, y), floats.Dot(v, x), floats.Dot(v, y)
	slope := make([]float64, len(v))
	if det := xx*yy - xy*xy; det > 1e-12*float64(len(v)*len(v)) {
		floats.AddScaled(slope, k*(vy*xx-vx*xy)/det, cos)
		floats.AddScaled(slope, -k*(vx*yy-vy*xy)/det, sin)
	}
	return slope
}
