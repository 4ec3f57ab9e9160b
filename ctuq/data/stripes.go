package data

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A bin whose gain is off adds the same number to every view: a stripe in the
// sinogram, and a ring in the image. The edges of an object move from view to view,
// so what most views have in common is the detector's, or else round about the axis.

// mendStripes masks the stripes that stand out, and subtracts the fine pattern that
// is left. It leaves alone a scan that shows neither.
func (l *loader) mendStripes(s sinogram, axis float64) {
	const fewestViews, fewestBins = 8, 32
	if l.KeepStripes || s.views < fewestViews || s.bins < fewestBins {
		return
	}
	bends := s.commonBends()
	if bins := loneStripes(bends, axis); len(bins) > 0 {
		s.maskBins(bins)
		bends = s.commonBends()
		l.note("masked %s in stripes, off by the same amount in most views: %s", count(len(bins), "bin"), numbers(bins))
	}
	if pattern, size := stripePattern(bends); pattern != nil {
		for i := range s.views {
			floats.Sub(s.view(i), pattern)
		}
		if size < 1 {
			l.note("subtracted fine stripes, %.1f times the size of the noise", size)
		} else {
			l.warn("subtracted fine stripes, %.1f times the size of the noise; broad ones cannot be told from the object and remain, "+
				"so the bands may be too narrow; a flat field (--flat) would remove them", size)
		}
	}
}

// A consensus is what the views say of one number. It is NaN if too few have it.
type consensus struct {
	value  float64 // their mean, but for outliers
	spread float64 // their standard deviation, likewise
	doubt  float64 // the standard error of value
}

// agree returns the consensus on a number that each view gives.
func (s sinogram) agree(number func(view []float64) float64) consensus {
	const mostViews, tukey = 512, 4.685
	taken := min(s.views, mostViews)
	values := make([]float64, 0, taken)
	for i := range taken {
		if v := number(s.view(i * s.views / taken)); !math.IsNaN(v) {
			values = append(values, v)
		}
	}
	if 2*len(values) < taken {
		return consensus{math.NaN(), math.NaN(), math.NaN()}
	}
	middle, spread := medianAndSpread(values)
	var shift, total float64
	for _, v := range values {
		if u := (v - middle) / (tukey * spread); math.Abs(u) < 1 {
			weight := (1 - u*u) * (1 - u*u)
			shift, total = shift+weight*(v-middle), total+weight
		}
	}
	return consensus{middle + shift/max(total, 1), spread, spread / math.Sqrt(max(total, 1))}
}

// medianAndSpread returns the median of the numbers in v, and the standard deviation
// of a normal distribution with the same median distance from it.
func medianAndSpread(v []float64) (middle, spread float64) {
	const medianOfHalfNormal = 0.6745
	sorted := sortedNumbers(v)
	if len(sorted) == 0 {
		return math.NaN(), math.NaN()
	}
	n := len(sorted)
	middle = (sorted[(n-1)/2] + sorted[n/2]) / 2
	// The half that is nearest to the median is a run.
	spread = math.Inf(1)
	for i, low := range sorted[:n-n/2] {
		spread = min(spread, max(middle-low, sorted[i+n/2]-middle))
	}
	return middle, spread / medianOfHalfNormal
}

// commonBends returns the views' common second differences. That at j is about bin j+1.
func (s sinogram) commonBends() []consensus {
	bends := make([]consensus, s.bins-2)
	for j := range bends {
		bends[j] = s.agree(func(view []float64) float64 { return view[j] - 2*view[j+1] + view[j+2] })
	}
	return bends
}

// loneStripes returns the bins of narrow runs that stand off the line through their
// neighbours, where the view goes on along that line to both sides. The rim of a round
// holder also stands out in every view, but it changes the slope; and a run about the
// axis is taken for a wire that stands there.
func loneStripes(bends []consensus, axis float64) (bins []int) {
	const widest, sigmas = 4, 5
	values := make([]float64, len(bends))
	for j, b := range bends {
		values[j] = b.value
	}
	_, usual := medianAndSpread(values)
	for from := 0; from < len(bends); from++ {
		// Summing twice gives the view from bin from on, less a straight line.
		profile, chance := []float64{0, 0}, usual/2
		for _, b := range bends[from:min(from+widest+2, len(bends))] {
			n := len(profile)
			profile, chance = append(profile, b.value+2*profile[n-1]-profile[n-2]), max(chance, b.doubt/2)
			width := n - 3
			if width < 1 {
				continue
			}
			off := func(i int) float64 { return math.Abs(profile[i] - profile[n-1]*float64(i-1)/float64(n-2)) }
			height := min(off(2), off(n-2))
			centered := math.Abs(float64(from)+1.5+float64(width)/2-axis) < 1
			if height > sigmas*chance && !centered && max(off(0), off(n)) < height/4+2*chance {
				for j := range width {
					bins = append(bins, from+2+j)
				}
				from += width
				break
			}
		}
	}
	return bins
}

// stripePattern returns each bin's offset, and their size over that of the noise; or
// nil if they do not stand clear of it.
//
// The views' common second difference is c = D·offset + e, where e is the object's
// share. With offsets that are independent, of variance τ², their posterior mean
// solves (DᵀWD + I/τ²)·offset = DᵀWc, for W the inverse variance of e. What varies
// slowly along the detector cannot be told from the object, and stays.
func stripePattern(bends []consensus) (pattern []float64, size float64) {
	bins := len(bends) + 2
	var spreads, doubts, fourth []float64
	for j := range bends {
		spreads, doubts = append(spreads, bends[j].spread), append(doubts, bends[j].doubt)
		if j >= 2 {
			fourth = append(fourth, bends[j-2].value-2*bends[j-1].value+bends[j].value)
		}
	}
	// White noise's second difference has 6 times its variance, and the fourth 70 times.
	noise, _ := medianAndSpread(spreads)
	chance, _ := medianAndSpread(doubts)
	_, tau := medianAndSpread(fourth)
	noise, chance, tau = noise/math.Sqrt(6), chance/math.Sqrt(6), tau/math.Sqrt(70)
	const leastSize, leastSigmas = 0.3, 2.5
	if !(noise > 0 && tau > leastSize*noise && tau > leastSigmas*chance) {
		return nil, 0
	}
	normal, right := mat.NewSymBandDense(bins, 2, nil), make([]float64, bins)
	for j := range bins {
		normal.SetSymBand(j, j, 1)
	}
	stencil := [3]float64{1, -2, 1}
	for j, sd := range objectShares(bends, noise, tau) {
		weight := tau * tau / (sd * sd)
		if !(weight > 0) {
			continue
		}
		for a, p := range stencil {
			right[j+a] += weight * p * bends[j].value
			for b := a; b < len(stencil); b++ {
				normal.SetSymBand(j+a, j+b, normal.At(j+a, j+b)+weight*p*stencil[b])
			}
		}
	}
	var factor mat.BandCholesky
	offsets := mat.NewVecDense(bins, nil)
	if !factor.Factorize(normal) || factor.SolveVecTo(offsets, mat.NewVecDense(bins, right)) != nil ||
		slices.ContainsFunc(offsets.RawVector().Data, func(v float64) bool { return !finite(v) }) {
		return nil, 0
	}
	return offsets.RawVector().Data, tau / noise
}

// objectShares returns how much of each common second difference the object may
// account for, given the standard deviations of the noise and of the stripes.
func objectShares(bends []consensus, noise, tau float64) []float64 {
	const sigmas, reach = 4, 16
	shares := make([]float64, len(bends))
	for j, b := range bends {
		// Where the object makes the views differ, it moves their mean too.
		excess := math.Sqrt(max(b.spread*b.spread-6*noise*noise, 0))
		shares[j] += b.doubt + excess/4 + tau/100
		if math.Abs(b.value) > sigmas*math.Sqrt(6)*tau {
			// This is an edge that stays in place. A chord's curvature falls as distance^−1.5.
			for i := max(j-reach, 0); i <= min(j+reach, len(bends)-1); i++ {
				shares[i] += math.Abs(b.value) / math.Pow(1+math.Abs(float64(i-j)), 1.5)
			}
		}
	}
	return shares
}
