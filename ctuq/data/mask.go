package data

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// maskIf sets to NaN the values that are bad, and counts them.
func maskIf(values []float64, bad func(float64) bool) int {
	n := 0
	for i, v := range values {
		if bad(v) {
			values[i], n = math.NaN(), n+1
		}
	}
	return n
}

func (s sinogram) maskBins(bins []int) {
	for i := range s.views {
		for _, j := range bins {
			s.view(i)[j] = math.NaN()
		}
	}
}

// maskStuckBins masks the bins that read the same in every view, between bins that
// never do. Noise tells them from the air between the objects of a simulated scan.
func (l *loader) maskStuckBins(s sinogram) {
	const fewestViews = 5
	if s.views < fewestViews {
		return
	}
	repeats := make([]int, s.bins)
	for i := 1; i < s.views; i++ {
		before := s.view(i - 1)
		for j, v := range s.view(i) {
			if v == before[j] || math.IsNaN(v) || math.IsNaN(before[j]) {
				repeats[j]++
			}
		}
	}
	means := binMeans(s)
	noisy := func(j int) bool { return repeats[j] < s.views/10+1 }
	var stuck []int
	for from := 0; from < s.bins; from++ {
		to := from
		for to < s.bins && repeats[to] == s.views-1 {
			to++
		}
		if from > 0 && to < s.bins && to-from <= max(3, s.bins/20) && noisy(from-1) && noisy(to) {
			for j := from; j < to; j++ {
				if !math.IsNaN(means[j]) {
					stuck = append(stuck, j)
				}
			}
		}
		from = to
	}
	if len(stuck) > 0 {
		s.maskBins(stuck)
		l.note("masked %s, the same in every view: %s", count(len(stuck), "dead bin"), numbers(stuck))
	}
}

// maskBlankViews masks the few views that read the same in every bin, as one does
// that the scanner dropped.
func (l *loader) maskBlankViews(s sinogram) {
	var blank []int
	for i := range s.views {
		low, high := math.Inf(1), math.Inf(-1)
		for _, v := range s.view(i) {
			if !math.IsNaN(v) {
				low, high = min(low, v), max(high, v)
			}
		}
		if low == high {
			blank = append(blank, i)
		}
	}
	if len(blank) == 0 || len(blank) > s.views/4 {
		return
	}
	for _, i := range blank {
		maskIf(s.view(i), finite)
	}
	l.note("masked %s, the same in every bin: %s", count(len(blank), "blank view"), numbers(blank))
}

// maskDark masks the intensities that have no logarithm. A bin that often reads zero
// while the bins beside it see the beam is not to be trusted at other times either.
func (l *loader) maskDark(s sinogram) {
	alone := make([]int, s.bins)
	for i := range s.views {
		view := s.view(i)
		for j := 1; j < s.bins-1; j++ {
			if view[j] <= 0 && view[j-1] > 0 && view[j+1] > 0 {
				alone[j]++
			}
		}
	}
	if n := maskIf(s.values, func(v float64) bool { return v <= 0 }); n > 0 {
		l.note("masked %s of zero intensity or less", count(n, "reading"))
	}
	var dead []int
	for j := 1; j < s.bins-1; j++ {
		// Where few photons get through, zeros are as common in the next bins.
		if alone[j] > s.views/20+2+4*max(alone[j-1], alone[j+1]) {
			dead = append(dead, j)
		}
	}
	if len(dead) > 0 {
		s.maskBins(dead)
		l.note("masked all of %s, often zero: %s", count(len(dead), "dead bin"), numbers(dead))
	}
}

// maskDropouts masks line integrals of exactly zero deep inside the object's shadow,
// which is how many programs write a reading that they lack.
func (l *loader) maskDropouts(s sinogram) {
	n := 0
	for i := range s.views {
		view, peak, zeros := s.view(i), 0.0, 0
		for _, v := range view {
			if v > peak {
				peak = v
			}
			if v == 0 {
				zeros++
			}
		}
		if zeros == 0 || zeros > s.bins/20 { // air without noise, and so perhaps a true gap
			continue
		}
		for j := 1; j < s.bins-1; j++ {
			if view[j] == 0 && min(view[j-1], view[j+1]) > peak/5 {
				view[j], n = math.NaN(), n+1
			}
		}
	}
	if n > 0 {
		l.note("masked %s of exactly zero inside the object's shadow", count(n, "reading"))
	}
}

// checkMasked refuses a scan that is mostly masked, and warns of one that is much so.
func (l *loader) checkMasked(s sinogram) error {
	masked := maskIf(s.values, math.IsNaN)
	percent := 100 * float64(masked) / float64(len(s.values))
	switch {
	case percent > 50:
		return fmt.Errorf("%.0f%% of the readings are NaN, infinite or of no intensity; expected a few at most. Check the file, and --values", percent)
	case percent > 10:
		l.warn("%.0f%% of the readings are masked as NaN, infinite or dead. Check the file, and --values.", percent)
	}
	return nil
}

// count writes "1 bin" or "2 bins".
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// numbers lists the first few of v.
func numbers(v []int) string {
	const most = 10
	var words []string
	for _, n := range v[:min(len(v), most)] {
		words = append(words, strconv.Itoa(n))
	}
	if len(v) > most {
		words = append(words, "and more")
	}
	return strings.Join(words, ", ")
}
