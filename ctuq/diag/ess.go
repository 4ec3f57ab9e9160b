package diag

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// variances are the two estimates of a quantity's variance that R-hat compares.
type variances struct {
	within float64 // the mean of the half chains' variances
	pooled float64 // with the spread between them
}

func (v variances) rhat() float64 { return math.Sqrt(v.pooled / v.within) }

// center subtracts its mean from each half chain in w.series.
func (w *Workspace) center() variances {
	if 2*w.length < MinDraws {
		return variances{math.NaN(), math.NaN()}
	}
	w.means = w.means[:0]
	for half := range slices.Chunk(w.series, w.length) {
		mean := stat.Mean(half, nil)
		floats.AddConst(-mean, half)
		w.means = append(w.means, mean)
	}
	n, spread := float64(w.length), floats.Dot(w.series, w.series)/float64(len(w.series))
	return variances{within: spread * n / (n - 1), pooled: spread + stat.Variance(w.means, nil)}
}

// ess returns the effective sample size of the centred w.series. It sums pairs of
// autocorrelations while they are positive, and holds them to a falling sequence
// (Geyer, 1992).
func (w *Workspace) ess(v variances) float64 {
	if !(v.pooled > 0) {
		return math.NaN()
	}
	size := float64(len(w.series))
	w.lags.reset(w.series, w.length)
	correlation := func(lag int) float64 { return 1 - (v.within-w.lags.sum(lag)/size)/v.pooled }
	even, odd := 1.0, correlation(1)
	pair, tau := math.Inf(1), -1.0
	for lag := 2; lag < w.length-2 && even+odd > 0; lag += 2 {
		pair = min(pair, even+odd)
		tau += 2 * pair
		even, odd = correlation(lag), correlation(lag+1)
	}
	if even > 0 || even+odd >= 0 {
		tau += even
	}
	return size / max(tau, 1/math.Log10(size))
}

// quantileESS returns the effective sample size of lying below the p quantile.
func (w *Workspace) quantileESS(p float64) float64 {
	q := quantile(w.sorted, p)
	clear(w.series)
	for _, e := range w.sorted {
		if e.value > q {
			break
		}
		if e.index < len(w.series) {
			w.series[e.index] = 1
		}
	}
	return w.ess(w.center())
}
