package tomo

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Inconsistencies returns a warning for each way in which no object could give the
// scan's readings in its geometry: the sinogram is transposed, the angles are in
// radians or span another arc, the axis that was given is wrong or is needed, or the beam is
// another fan or turns the other way. Each says what to try.
//
// Not every wrong geometry can be told. A parallel beam that turns the other way
// gives the mirror image, and a wrong pitch another scale, with no trace in the
// readings.
func Inconsistencies(s *Scan) []string {
	r, err := s.Geometry()
	if err != nil {
		return nil
	}
	// A turn in radians is at most this, and no boundary can be found from so few degrees.
	if arc := arcOf(r.Angles); 0 < arc && arc < 2*math.Pi+0.5 {
		return []string{fmt.Sprintf("the angles span only %.3g°; if they are radians, give them in degrees or add --radians (Format.Radians)", arc)}
	}
	survey := newSurvey(r, s.Data)
	if survey == nil {
		return nil
	}
	// Each test takes for granted what those before it look for.
	for _, test := range []func() string{survey.checkOrientation, survey.checkLastView, survey.checkAngles, survey.beamWarning, survey.checkAxis} {
		if warning := test(); warning != "" {
			return []string{warning}
		}
	}
	return nil
}

// A survey holds what the tests of a scan's geometry share. Each part is computed once.
type survey struct {
	*moments
	geometry  Radon
	orbit     *orbit
	wholeTurn bool

	axis        func() sighting // locateAxis
	beamWarning func() string   // checkBeam
}

// newSurvey returns nil if the scan has too few views, or nothing in them.
func newSurvey(r Radon, data []float64) *survey {
	o := newOrbit(r, data)
	m := newMoments(o)
	if m == nil {
		return nil
	}
	s := &survey{moments: m, geometry: r, orbit: o, wholeTurn: isWholeTurn(r.Angles)}
	s.axis, s.beamWarning = sync.OnceValue(s.locateAxis), sync.OnceValue(s.checkBeam)
	return s
}

// arcOf returns the arc that the angles stand for: their span, and one more step.
func arcOf(angles []float64) float64 {
	n := float64(len(angles))
	return (slices.Max(angles) - slices.Min(angles)) * n / max(n-1, 1)
}

// checkOrientation looks for a constant mass in the columns instead of the rows.
func (m *moments) checkOrientation() string {
	const clearly = 0.1
	variation := func(v []float64) float64 {
		mean, sd := stat.MeanStdDev(v, nil)
		return sd / math.Abs(mean)
	}
	rows, columns := variation(m.order[0]), variation(m.meanView())
	if rows > clearly && rows > 3*columns && rows > 3*m.noiseIn(0)/math.Abs(m.mass) {
		return fmt.Sprintf("the sinogram looks transposed: every view should add up to the same total, but the views' totals vary by %.0f%% "+
			"and the bins' by only %.1f%%; try it with and without --transpose (Format.Transpose)", 100*rows, 100*columns)
	}
	return ""
}

// tolerances returns how far the first and second moments may stray from their
// harmonics in a scan whose angles are right.
func (m *moments) tolerances() (tolerance [3]float64) {
	// Whatever spoils the moments, such as beam hardening, a flickering source or a
	// fan's perspective, changes the mass too, and that owes nothing to the angles.
	const least = 0.002
	spoilt := 2*stat.StdDev(m.order[0], nil) + least*math.Abs(m.mass)
	// But what leaves the detector at one end may be made up for at the other.
	var ends [2][]float64
	for _, row := range m.rows {
		ends[0], ends[1] = append(ends[0], m.beside(row, m.middle(), -1)), append(ends[1], m.beside(row, m.middle(), 1))
	}
	variance := stat.Variance(ends[0], nil) + stat.Variance(ends[1], nil) - 4*m.noise*m.noise/float64(m.endRun())
	lost := math.Sqrt(max(variance, 0)) * float64(m.bins) / 10
	// A fan adds to each moment the derivative of the next, over the source's distance.
	fan := 3 * stat.StdDev(m.order[2], nil) / m.source
	tolerance[1] = 2*m.noiseIn(1) + spoilt*m.width + lost*m.middle() + fan
	tolerance[2] = 2*m.noiseIn(2) + 2*spoilt*m.width*m.width + lost*m.middle()*m.middle() + 2*fan*m.middle()
	return tolerance
}

// checkAngles looks for a factor by which the angles would suit the moments better.
func (s *survey) checkAngles() string {
	const fewestViews = 8
	arc := arcOf(s.geometry.Angles)
	if len(s.rows) < fewestViews || arc == 0 {
		return ""
	}
	tolerance := s.tolerances()
	misfit := func(factor float64) float64 {
		return max(newHarmonics(s.angles, 0, factor).scatter(s.order[1])/tolerance[1],
			newHarmonics(s.angles, 0, factor, 2*factor).scatter(s.order[2])/tolerance[2])
	}
	given := misfit(1)
	if given <= 1 {
		return ""
	}
	explains := func(factor float64) bool { return misfit(factor) < min(1, given/2.5) }
	if arc > 1000 && explains(math.Pi/180) {
		return fmt.Sprintf("the angles span %.0f°, and look like degrees that were taken for radians; leave out --radians, or give radians", arc)
	}
	if best := bestArc(func(a float64) float64 { return misfit(a / arc) }, len(s.rows)); explains(best / arc) {
		return fmt.Sprintf("the views do not suit their angles: they seem to span about %.0f°, not %.4g°; check --angles (Format.Arc), "+
			"which describes all of the file's views", best, arc)
	}
	if given > 3 && s.beamWarning() == "" {
		return "the views do not suit their angles: the centre of mass does not move as a turning object's does; " +
			"check the angles and their order, and whether the object moved"
	}
	return ""
}

// bestArc returns the arc in degrees with the least misfit. Past half a turn a view,
// arcs cannot be told apart.
func bestArc(misfit func(float64) float64, views int) float64 {
	const step, twoTurns = 15.0, 720.0
	best, least := step, math.Inf(1)
	for arc := step; arc <= min(twoTurns+step, 90*float64(views)); arc += step {
		if value := misfit(arc); value < least {
			best, least = arc, value
		}
	}
	return minimize(misfit, max(best-step, 1), best+step, 0.25)
}

// checkLastView looks for a half or whole turn whose last view repeats the first,
// though its angle is a step short of that. NumPy's linspace makes such a scan.
func (s *survey) checkLastView() string {
	const clearly = 3
	r, o := s.geometry, s.orbit
	arc, n := math.Round(arcOf(r.Angles)*100)/100, r.Views
	if arc != 360 && (arc != 180 || r.isFan()) || math.Abs(math.Abs(r.Angles[n-1]-r.Angles[0])-arc*float64(n-1)/float64(n)) > angleRounding {
		return ""
	}
	first, second, penultimate, last := o.row(0), o.row(1), o.row(n-2), o.row(n-1)
	if first == nil || second == nil || penultimate == nil || last == nil {
		return ""
	}
	step := min(meanSquare(first, second), meanSquare(penultimate, last))
	if arc == 180 {
		first, last = mirrorPair(first, last, r.Axis.Or(s.middle()))
	}
	// An object at the end of its swing hardly moves either; but then the stated angles
	// suit the moments better.
	scatter := func(factor float64) float64 { return newHarmonics(s.angles, 0, factor).scatter(s.order[1]) }
	factor := float64(n) / float64(n-1)
	gap := meanSquare(first, last)
	repeats := clearly*gap < step && gap < max(clearly*2*s.noise*s.noise, step/20)
	if repeats && scatter(factor) < 1.05*scatter(1) {
		return fmt.Sprintf("the last view seems to be %g° on from the first, but its angle is a step short of that; "+
			"if the scan has both ends, its views span %.7g°, as in --angles 0:%[2]g (Format.Arc)", arc, math.Round(arc*factor*1e4)/1e4)
	}
	return ""
}

func meanSquare(a, b []float64) float64 {
	d := floats.Distance(a, b, 2)
	return d * d / float64(len(a))
}

// mirrorPair returns the mirror image of a about the axis, and b on the same bins.
func mirrorPair(a, b []float64, axis float64) (mirrored, same []float64) {
	for j, v := range b {
		if at := 2*axis - float64(j); 0 <= at && at <= float64(len(a)-1) {
			i := min(int(at), len(a)-2)
			mirrored, same = append(mirrored, a[i]+(at-float64(i))*(a[i+1]-a[i])), append(same, v)
		}
	}
	return mirrored, same
}

// checkAxis compares an axis that was given with the one that the views show, or asks
// for one that they hide.
func (s *survey) checkAxis() string {
	given, known := s.geometry.Axis.Get()
	if !known {
		if s.wholeTurn && s.axis().guessed && s.isLopsided(s.middle()) {
			return "the detector seems to be offset, since its two ends read unlike over the whole turn, but the views vary too little " +
				"near the axis to fix its place; give --axis (Format.Axis)"
		}
		return ""
	}
	const halfBin = 0.45 // less is within the rounding of an axis given to a bin
	if axis := s.axis(); math.Abs(axis.bin-given) > max(axis.doubt, halfBin) {
		return fmt.Sprintf("the axis was given as bin %.6g, but the views show it at %.2f; check --axis (Format.Axis), "+
			"which counts bins from 0, or leave it out", given, axis.bin)
	}
	return ""
}
