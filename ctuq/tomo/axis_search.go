package tomo

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// search tries every half bin of the detector for the axis, which an offset detector or
// an object wider than the view hides from the moments. Trials leave at least reach bins
// to each side. It returns the one about which opposite rays agree best, if they agree
// well, and far better than anywhere between low and high. Those may be NaN.
func (o *orbit) search(reach int, low, high float64) (axis float64, found bool) {
	const (
		pairsPerTrial = 400
		agreeing      = 0.6 // the most discord that is no chance
		farBetter     = 2
	)
	least, rival := agreeing, math.Inf(1)
	// One sample of rays serves all the trials whose overlaps are about as wide.
	for reach = max(reach, 1); 2*reach < o.Bins; {
		wider := reach + (reach+1)/2
		pairs, _ := o.pairs(reach, pairsPerTrial)
		readings := make([]float64, 2*len(pairs))
		for fromEnd := 2 * reach; fromEnd < min(2*wider, o.Bins) && len(pairs) >= fewestPairs; fromEnd++ {
			for _, halves := range []int{fromEnd, 2*(o.Bins-1) - fromEnd} {
				trial, d := float64(halves)/2, discord(pairs, halves, readings)
				if low <= trial && trial <= high {
					rival = min(rival, d)
				} else if d < least && withinGrain(pairs, halves, readings) {
					axis, least, found = trial, d, true
				}
			}
		}
		reach = wider
	}
	return axis, found && farBetter*least < rival
}

// withinGrain reports whether the readings that discord left differ no more than those of
// neighbouring bins and views do. The wall of a tube is roughly its own mirror image, but
// not so nearly.
func withinGrain(pairs []rayPair, halves int, readings []float64) bool {
	const allowance = 2
	var apart, grain float64
	for i, p := range pairs {
		j := halves/2 + p.offset
		beside := j + 1
		if beside == len(p.view) {
			beside = j - 1
		}
		apart += math.Abs(readings[2*i] - readings[2*i+1])
		grain += math.Abs(p.view[j]-p.view[beside]) + math.Abs(p.view[j]-p.next[j])
	}
	return apart <= allowance*grain
}

// discord returns how much the pairs' readings differ if the axis is at halves/2, as a
// share of what unrelated readings would. Air agrees with itself no better than that.
// It sums absolute values, so that stray hits count for little.
func discord(pairs []rayPair, halves int, readings []float64) float64 {
	var apart, mean, spread float64
	for i := range pairs {
		p := &pairs[i]
		j := halves/2 + p.offset
		own, before := p.view[j], p.before[halves-j]
		opposite := before + p.fraction*(p.after[halves-j]-before)
		readings[2*i], readings[2*i+1] = own, opposite
		apart, mean = apart+math.Abs(own-opposite), mean+own+opposite
	}
	mean /= float64(len(readings))
	for _, v := range readings {
		spread += math.Abs(v - mean)
	}
	if !(spread > 1e-9*math.Abs(mean)*float64(len(readings))) {
		return 1
	}
	return math.Sqrt2 * apart / spread
}

// meanOrbit returns the orbit of the mean view and its own opposite. Over a whole turn that
// is symmetric about the axis. It shows the axis of a round object about it, whose views
// hardly vary but for their noise.
func (m *moments) meanOrbit() *orbit {
	return newOrbit(Radon{Views: 2, Bins: m.bins, Angles: []float64{0, 180}}, slices.Repeat(m.meanView(), 2))
}

// isLopsided reports whether the views of a whole turn rule out an axis, since the two ends
// of the window about it read far apart on average.
func (m *moments) isLopsided(axis float64) bool {
	const sigmas, clearly = 5, 0.2 // the latter of the mean view's range
	mean, sd := stat.MeanStdDev(m.uneven(axis), nil)
	view := m.meanView()
	return math.Abs(mean) > sigmas*sd/math.Sqrt(float64(len(m.rows))) && math.Abs(mean) > clearly*(slices.Max(view)-slices.Min(view))
}

// isCovered reports whether the object mostly covers a bin, as it does the axis of an offset
// detector. Air is symmetric about any bin.
func (m *moments) isCovered(bin float64) bool {
	const clearly = 0.1 // of the mean view's range
	view := m.meanView()
	air := slices.Min(view)
	return view[int(bin)]-air > clearly*(slices.Max(view)-air)
}
