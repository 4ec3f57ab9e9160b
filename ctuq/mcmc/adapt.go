package mcmc

import "math"

// A tuner seeks the step size that gives an acceptance rate, by Robbins–Monro steps
// on its logarithm.
type tuner struct {
	rate           float64
	first, largest float64 // step sizes

	count   float64
	average float64 // of the logarithms, with the late ones weighted most
}

// unbounded is the largest step size of a sampler that has no natural limit.
const unbounded = 1e100

// update returns the step size to try after one that was accepted with the probability.
func (t *tuner) update(stepSize, probability float64) float64 {
	t.count++
	stepSize *= math.Exp(1.5 * (probability - t.rate) / math.Sqrt(t.count))
	stepSize = min(max(stepSize, 1/unbounded), t.largest)
	t.average += min(1, 6/t.count) * (math.Log(stepSize) - t.average)
	return stepSize
}

// A metricTuner learns each coordinate's standard deviation over growing windows of
// the warm-up, as Stan does. The start is left for the chain to find the posterior,
// and the end for the step size to settle.
type metricTuner struct {
	total, seen int // steps of the warm-up
	count       float64
	mean, sum2  []float64 // Welford's sums over the window
}

// minWindow is the fewest states from which scales are estimated.
const minWindow = 15

// update takes in the state x, and reports whether it has changed the scales.
func (t *metricTuner) update(scales, x []float64) bool {
	t.seen++
	if t.seen <= t.total/10 {
		return false
	}
	t.count++
	for i, v := range x {
		d := v - t.mean[i]
		t.mean[i] += d / t.count
		t.sum2[i] += d * (v - t.mean[i])
	}
	switch t.seen {
	case t.total * 15 / 100, t.total * 25 / 100, t.total * 45 / 100, t.total * 85 / 100:
	default:
		return false
	}
	if t.count < minWindow {
		return false
	}
	for i, old := range scales {
		// Shrinking the logarithm toward the old scale's works in any unit.
		if sd := math.Sqrt(t.sum2[i] / (t.count - 1)); sd > 0 && finite(sd) {
			scales[i] = old * math.Pow(sd/old, t.count/(t.count+5))
		}
	}
	t.count = 0
	clear(t.mean)
	clear(t.sum2)
	return true
}
