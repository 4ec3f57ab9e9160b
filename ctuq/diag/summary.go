// Package diag summarises the draws of Markov chains, and says how far to trust them.
//
// Chains are a [][]float64 of one quantity, indexed by chain and draw. R-hat, the
// effective sample sizes and the Monte Carlo standard error are those of Vehtari,
// Gelman, Simpson, Carpenter and Bürkner (2021), and agree with R's posterior
// package. They are NaN, never a good score, for chains that are constant, differ
// in length, hold fewer than [MinDraws] draws each or hold a number that is not finite.
//
// Each diagnostic has a function. To summarise many quantities, reuse a [Workspace].
package diag

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
)

// MinDraws is the length of the shortest chain that has diagnostics.
const MinDraws = 12

// A Brief is the part of a [Summary] that a band needs.
type Brief struct {
	Mean    float64
	HPD     Interval
	BulkESS float64
	RHat    float64
}

// A Summary describes the draws of one quantity.
type Summary struct {
	Brief
	SD      float64
	MCSE    float64 // of the mean
	TailESS float64
}

func (b Brief) String() string {
	return fmt.Sprintf("mean %.4g, HPD %v, bulk ESS %.0f, R-hat %.3f", b.Mean, b.HPD, b.BulkESS, b.RHat)
}

func (s Summary) String() string {
	return fmt.Sprintf("mean %.4g (MCSE %.2g), sd %.4g, HPD %v, bulk ESS %.0f, tail ESS %.0f, R-hat %.3f",
		s.Mean, s.MCSE, s.SD, s.HPD, s.BulkESS, s.TailESS, s.RHat)
}

// A Workspace summarises one quantity after another, with one sort each, and
// keeps its memory between them. The zero value is ready. It is not safe for
// concurrent use.
type Workspace struct {
	halves, length int       // the number of half chains, and the draws in each
	draws          []float64 // the halves, then the middle draws of chains of odd length
	sorted         []entry   // the draws in ascending order
	folded         []entry   // their distances from the median, in ascending order
	series         []float64 // the halves, transformed
	scores         []float64 // the normal scores of the ranks 1, 1.5, 2, ...
	means          []float64
	sorter         sorter
	lags           lags
}

// Brief returns the mean, the HPD interval at the level, the bulk ESS and R-hat.
func (w *Workspace) Brief(chains [][]float64, level float64) (Brief, error) {
	if err := checkLevel(level); err != nil {
		return Brief{}, err
	}
	if err := w.load(chains); err != nil {
		return Brief{}, err
	}
	b := Brief{Mean: stat.Mean(w.draws, nil), HPD: shortest(w.sorted, level)}
	w.normalize(w.sorted)
	bulk := w.center()
	b.BulkESS = w.ess(bulk)
	w.normalize(w.fold())
	b.RHat = bulk.rhat()
	// Draws of two values fold into one, which says nothing against them.
	if folded := w.center().rhat(); folded > b.RHat {
		b.RHat = folded
	}
	return b, nil
}

// Summarize returns every diagnostic, with the HPD interval at the level.
func (w *Workspace) Summarize(chains [][]float64, level float64) (Summary, error) {
	b, err := w.Brief(chains, level)
	if err != nil {
		return Summary{}, err
	}
	s := Summary{Brief: b, SD: stat.StdDev(w.draws, nil)}
	s.TailESS = min(w.quantileESS(0.05), w.quantileESS(0.95))
	copy(w.series, w.draws)
	s.MCSE = s.SD / math.Sqrt(w.ess(w.center()))
	if math.IsNaN(b.BulkESS) {
		s.MCSE = math.NaN()
	}
	return s, nil
}

// load splits each chain in two, and sorts the draws.
func (w *Workspace) load(chains [][]float64) error {
	if len(chains) == 0 || len(chains[0]) == 0 {
		return errors.New("diag: there are no draws")
	}
	n := len(chains[0])
	w.halves, w.length, w.draws = 2*len(chains), n/2, w.draws[:0]
	for i, c := range chains {
		if len(c) != n {
			return fmt.Errorf("diag: chain %d has %d draws but chain 0 has %d; cut them to one length", i, len(c), n)
		}
		w.draws = append(append(w.draws, c[:n/2]...), c[n-n/2:]...)
	}
	w.series = resize(w.series, len(w.draws))
	if n%2 == 1 {
		for _, c := range chains {
			w.draws = append(w.draws, c[n/2])
		}
	}
	var err error
	w.sorted, err = w.sorter.sort(w.sorted, w.draws)
	return err
}

func resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

// Summarize returns every diagnostic, with the HPD interval at the level.
func Summarize(chains [][]float64, level float64) (Summary, error) {
	return new(Workspace).Summarize(chains, level)
}

// BulkESS returns the number of independent draws that would locate the middle of
// the distribution as well as the chains do.
func BulkESS(chains [][]float64) float64 { return orNaN(chains).BulkESS }

// TailESS returns the smaller effective sample size of the 5% and 95% quantiles.
func TailESS(chains [][]float64) float64 { return orNaN(chains).TailESS }

// RHat returns the rank-normalised split R-hat, the larger of that of the draws and
// that of their distances from the median. Above 1.01 the chains disagree.
func RHat(chains [][]float64) float64 { return orNaN(chains).RHat }

// MCSE returns the Monte Carlo standard error of the mean of the draws.
func MCSE(chains [][]float64) float64 { return orNaN(chains).MCSE }

func orNaN(chains [][]float64) Summary {
	s, err := Summarize(chains, 0.5)
	if err != nil {
		s.BulkESS, s.TailESS, s.RHat, s.MCSE = math.NaN(), math.NaN(), math.NaN(), math.NaN()
	}
	return s
}
