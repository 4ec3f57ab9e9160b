package diag

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// Ranks returns each draw's rank, from 1, among the draws of all the chains. Ties
// get their average rank. In chains that agree, each chain's ranks are uniform.
func Ranks(chains [][]float64) ([][]float64, error) {
	flat := slices.Concat(chains...)
	order, err := sorted(flat)
	if err != nil {
		return nil, err
	}
	for start := 0; start < len(order); {
		end := endOfTie(order, start)
		for _, e := range order[start:end] {
			flat[e.index] = float64(start+end+1) / 2
		}
		start = end
	}
	ranks := make([][]float64, len(chains))
	for i, c := range chains {
		ranks[i], flat = flat[:len(c):len(c)], flat[len(c):]
	}
	return ranks, nil
}

func endOfTie(order []entry, start int) int {
	end := start + 1
	for end < len(order) && order[end].value == order[start].value {
		end++
	}
	return end
}

// normalize sets w.series to the normal scores of the ranks that order gives.
func (w *Workspace) normalize(order []entry) {
	n := len(w.series)
	if len(order) > n { // the middle draws of chains of odd length take no rank
		w.folded = append(w.folded[:0], order...)
		order = slices.DeleteFunc(w.folded, func(e entry) bool { return e.index >= n })
	}
	w.tabulateScores(n)
	series, scores := w.series, w.scores
	for start := 0; start < n; {
		end := endOfTie(order, start)
		score := scores[start+end-1]
		for _, e := range order[start:end] {
			series[e.index] = score
		}
		start = end
	}
}

// tabulateScores makes w.scores hold Blom's scores Φ⁻¹((r − 3/8)/(n + 1/4)).
func (w *Workspace) tabulateScores(n int) {
	if n == 0 || len(w.scores) == 2*n-1 {
		return
	}
	w.scores = resize(w.scores, 2*n-1)
	for i := range n {
		z := mathext.NormalQuantile((float64(i)/2 + 0.625) / (float64(n) + 0.25))
		w.scores[i], w.scores[2*n-2-i] = z, -z
	}
}

// fold returns the draws' distances from their median in ascending order, by
// merging the two sides of the sorted draws.
func (w *Workspace) fold() []entry {
	s, median := w.sorted, quantile(w.sorted, 0.5)
	w.folded = resize(w.folded, len(s))
	left, right := 0, len(s)-1
	for i := len(s) - 1; i >= 0; i-- {
		// Written to compile without a branch, which could not be predicted.
		a, b := math.Abs(s[left].value-median), math.Abs(s[right].value-median)
		step := 0
		if a > b {
			step = 1
		}
		e := s[right+step*(left-right)]
		w.folded[i] = entry{math.Abs(e.value - median), e.index}
		left, right = left+step, right-1+step
	}
	return w.folded
}
