package infer

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"ctuq/ctuq/internal/noise"
)

// review adds to a result what was learned, and the reasons not to trust it, the gravest first.
func (r *report) review(result *Result) {
	r.note(result)
	if !r.options.papersModel() && !r.inconsistent { // those have said what is wrong with the residuals
		r.reviewResiduals(result)
	}
	if r.Full {
		result.warnf("the count may be too low: the search stops at %d boundaries in this scan, and the bands do not hold if there are more", len(r.Regions))
	}
	if len(result.Rivals) > 0 {
		result.warnf("%d other sets of boundaries fit about as well, so the bands are too narrow where they differ; "+
			"go by each pixel's probability, or scan over a wider arc", len(result.Rivals))
	}
	result.reviewChains(r.options.ESS)
}

func (r *Result) warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

func (r *Result) notef(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

func (r *report) note(result *Result) {
	if n := r.spikes + r.Data.Strays; n == 1 {
		result.notef("a reading that stands far from its neighbours was left out")
	} else if n > 0 {
		result.notef("%d readings that stand far from their neighbours were left out", n)
	}
	if axis := r.scan.Axis.Or(float64(r.scan.Bins-1)/2) + r.Instrument.Axis(); r.axisEstimated {
		result.notef("the rotation axis is at bin %.2f, not in the middle", axis)
	} else if r.Instrument.Axis() != 0 && !r.axisBlind() {
		result.notef("the readings put the rotation axis at bin %.2f, and the fit follows them", axis)
	}
	if fitted := r.Level.Scan; r.Level.Pooled > 1 {
		result.notef("the %d views of %d bins were joined into %d of %d, which show all that they do", r.scan.Views, r.scan.Bins, fitted.Views, fitted.Bins)
	}
	if r.axisBlind() {
		result.notef("so short an arc cannot place the axis, so the bands allow for it to be a bin off; give the axis if it is known better")
	}
	if r.Cut {
		result.notef("the object is wider than the detector: boundaries out of view are not listed, and the attenuations are less sure, " +
			"since what lies out of view can stand in for them")
	}
	if r.Porous && len(result.Inclusions) > 0 {
		result.notef("the inclusions were taken for empty holes: the readings agree, and over so short an arc they hardly tell a hole's depth from its contrast")
	}
	if len(r.rough) > 0 && !r.options.papersModel() {
		result.notef("the bands of %s are Gaussian where the posterior is not quite; chains on the result's Posterior can check them", inclusions(r.rough))
	}
	if loss := result.Instrument.Hardening; loss > 0.01 {
		result.notef("the beam hardens, which lowers the largest reading by %.0f%%; attenuations are those of a thin layer, and higher than a reconstruction shows", 100*loss)
	}
	if offset := r.Instrument.Offset; math.Abs(offset) > r.Noise.SD {
		result.notef("air reads %.2g", offset*r.units.Value)
	}
}

const (
	// A fit is poor whose residuals are so many times the detector's noise, even without what a
	// graded object would leave, and this share of the largest reading.
	poorTimes, poorShare = 3, 0.025
	// An object has moved if its views lie so many bins from their places, and that explains this share of the residuals.
	movedBins, movedShare = 0.1, 0.08
)

func (r *report) reviewResiduals(result *Result) {
	rms := r.RMS()
	bins, share := r.Wander()
	switch {
	case r.Misshapen && r.scan.Curved:
		result.warnf("the readings fit a flat detector far better than a curved one, so all lengths are likely to be wrong; fit again without --curved (Curved in a cell)")
	case r.Misshapen:
		result.warnf("the readings fit a curved detector far better than a flat one, so all lengths are likely to be wrong; fit again with --curved (Curved in a cell)")
	case r.Noise.IsWhite():
	case bins > movedBins && share > movedShare:
		result.warnf("the views disagree about where the object is, so it may have moved during the scan, and the bands do not hold; " +
			"fit the first and the last views apart, or check the angles and the axis")
	case r.Unsettled:
		if len(result.Rivals) == 0 { // which says the same
			result.warnf("over this short arc the search has not settled: some holes are likely to be joined, parted or misplaced, " +
				"and their bands do not hold; look for spurs on them, or scan over a wider arc")
		}
	case rms > poorTimes*r.Noise.SD && rms > poorShare && !r.Cut && r.Unsmooth() > poorTimes*r.Noise.SD:
		result.warnf("poor fit: the residuals are %.0f times the detector's noise. The bands allow for them as texture; "+
			"if the object has none, look at the residuals, and check the angles, the axis and the fan", rms/r.Noise.SD)
	default:
		result.notef("the residuals are correlated, as from regions that are not even, and the bands allow for that")
	}
	if told := r.Data.Told; told > 0 && rms > noise.Belied*told {
		result.warnf("the residuals are %.1f times the noise that was given, so the bands follow the residuals instead", rms/told)
	}
}

// reviewChains warns of chains that disagree, or that fall far short of the ESS asked for.
func (r *Result) reviewChains(ess int) {
	const enoughESS, goodRHat = 400, 1.01 // Vehtari et al. (2021)
	// Even independent draws have an R-hat above 1, by more the fewer and the more quantities there are.
	allowed := 1 + (goodRHat-1)*max(2000/float64(ess), 1)
	least, most := math.Inf(1), 0.0
	short := func(b *Boundary) bool {
		if b == nil || b.RHat <= allowed && b.ESS >= float64(min(ess, enoughESS)) {
			return false
		}
		least, most = min(least, b.ESS), max(most, b.RHat)
		return true
	}
	var names []string
	if short(r.Host) {
		names = append(names, "the host")
	}
	var unsure []int
	for i := range r.Inclusions {
		if short(&r.Inclusions[i]) {
			unsure = append(unsure, i)
		}
	}
	if len(unsure) > 0 {
		names = append(names, inclusions(unsure))
	}
	if len(names) > 0 {
		r.warnf("the chains are too short for %s (ESS down to %.0f, R-hat up to %.3f), so those bands and estimates are rough and may be too narrow; "+
			"ask for a larger ESS, which allows them more time", strings.Join(names, " and "), least, most)
	}
}

// inclusions names inclusions by their indices, or the first few of many.
func inclusions(indices []int) string {
	const most = 8
	var words []string
	for _, index := range indices[:min(len(indices), most)] {
		words = append(words, strconv.Itoa(index))
	}
	switch {
	case len(indices) == 1:
		return "inclusion " + words[0]
	case len(indices) > most:
		return fmt.Sprintf("inclusions %s and %d more", strings.Join(words, ", "), len(indices)-most)
	}
	return "inclusions " + strings.Join(words, ", ")
}
