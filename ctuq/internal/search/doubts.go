package search

import (
	"math"
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/vec"
)

// noise returns the variance of each beam, if a reading has the given standard deviation as a length.
func (b *beams) noise(sd float64) []float64 {
	const (
		square = 0.55 // the integral of a bell's
		// In pixels: what their grid leaves after the blur, and the error of a beam that is wholly masked.
		grid, guessed = 0.025, 3
	)
	masked := make([]float64, len(b.data.Y))
	for i, is := range b.data.Masked {
		if is {
			masked[i] = guessed * b.pixel
		}
	}
	variances := b.read(masked)
	for i, gap := range variances {
		pooled := b.spacing * float64(len(b.groups[i/b.across])) / square
		variances[i] = sd*sd/(b.pixel*b.pixel*pooled) + grid*grid + gap*gap*gap*gap
	}
	return variances
}

// doubts returns the annealer's, for a host through which the readings show the given paths.
//
// They are several times smaller than the true errors. The prior pulls on thousands of pixels, and given
// the freedom it would change the hardening until the holes are gone.
func (s *searcher) doubts(f *model.Fit, b *beams, h host, paths []float64) vec.Matrix {
	const (
		air, level, hardening, drift, rings = 0.0006, 0.002, 0.004, 0.0005, 0.0004 // shares of the longest path
		axis, outline, blur                 = 0.1, 0.05, 0.03                      // bins, pixels, and their square
		scatter                             = 0.003                                // of the beam
	)
	d, longest := f.Data, slices.Max(paths)
	var rows [][]float64
	add := func(change func(i int) float64) {
		column := make([]float64, len(paths))
		for i := 1; i < len(paths)-1; i++ {
			column[i] = change(i)
		}
		rows = append(rows, b.read(column))
	}
	add(func(int) float64 { return air * longest })
	add(func(i int) float64 { return level * paths[i] })
	add(func(i int) float64 { return hardening * paths[i] * (1 - paths[i]/longest) })
	add(func(i int) float64 { return axis * (paths[i+1] - paths[i-1]) / 2 })
	add(func(i int) float64 {
		return blur * b.pixel * b.pixel / (d.Bin * d.Bin) * (paths[i-1] - 2*paths[i] + paths[i+1]) / 2
	})
	for j, column := range s.byShape(f, h.support) {
		sd := min(h.sd(j), outline*b.pixel)
		add(func(i int) float64 { return sd * column[i] })
	}
	for _, width := range []float64{1.0 / 5, 1.0 / 16} {
		column := scattered(d, h.air, width)
		add(func(i int) float64 { return scatter * column[i] / max(h.a+2*h.b*paths[i], h.a/3) })
	}
	doubts := vec.New(len(rows)+len(b.groups)+b.across, b.size())
	for j, row := range rows {
		copy(doubts.Row(j), row)
	}
	for i := range b.size() {
		doubts.Row(len(rows) + i/b.across)[i] = drift * longest / b.pixel
		doubts.Row(len(rows) + len(b.groups) + i%b.across)[i] = rings * longest / b.pixel
	}
	return doubts
}

// scattered returns how far the readings fall for each share of the beam that a Gaussian spreads,
// whose width is a share of the detector.
func scattered(d *model.Data, air, width float64) []float64 {
	const deepest = 4 // e-foldings; larger readings have another unit
	taps, depth := bell(width*float64(d.Bins)), min(d.Depth, deepest)
	falls, padded := make([]float64, len(d.Y)), make([]float64, d.Bins+len(taps)-1)
	for view := range d.Views {
		row, lost := falls[view*d.Bins:][:d.Bins], padded[len(taps)/2:][:d.Bins]
		for j := range lost {
			lost[j] = math.Expm1(-depth * (d.Y[view*d.Bins+j] - air))
		}
		vec.Filter(row, padded, taps)
		for j := range row {
			row[j] = ((1+row[j])/(1+lost[j]) - 1) / depth
		}
	}
	return falls
}
