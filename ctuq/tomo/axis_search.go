package tomo

import "math"

// searchAxis tries every half bin of the detector for the axis, which an offset detector
// or an object wider than the view hides from the moments. It returns the one about which
// opposite rays agree best, if they agree well, and far better than anywhere between low
// and high. Those may be NaN.
func (s *survey) searchAxis(low, high float64) (axis float64, found bool) {
	const (
		pairsPerTrial = 400
		agreeing      = 0.6 // the most discord that is no chance
		farBetter     = 2
	)
	// The two views at the ends of a half turn would agree by chance on a short stretch.
	o, reach := s.orbit, s.bins/8
	if s.wholeTurn {
		o, reach = o.loosened(), 1
	}
	least, rival := agreeing, math.Inf(1)
	// One sample of rays serves all the trials whose overlaps are about as wide.
	for reach = max(reach, 1); 2*reach < s.bins; {
		wider := reach + (reach+1)/2
		pairs, _ := o.pairs(reach, pairsPerTrial)
		readings := make([]float64, 2*len(pairs))
		for fromEnd := 2 * reach; fromEnd < min(2*wider, s.bins) && len(pairs) >= fewestPairs; fromEnd++ {
			for _, halves := range []int{fromEnd, 2*(s.bins-1) - fromEnd} {
				trial, d := float64(halves)/2, discord(pairs, halves, readings)
				if low <= trial && trial <= high {
					rival = min(rival, d)
				} else if d < least {
					axis, least, found = trial, d, true
				}
			}
		}
		reach = wider
	}
	return axis, found && farBetter*least < rival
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
