package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/tomo"
)

// Describe returns the fit's instrument in the terms of a simulated one, for readings that
// are each the mean of so many of the scan's own.
func (f *Fit) Describe(pooled float64) tomo.Instrument {
	in, d := &f.Instrument, f.Data
	// Readings in another unit than e-foldings tell no gain, so their offsets are shares of the largest.
	depth := d.Depth
	if depth >= deepest {
		depth = 1
	}
	out := tomo.Instrument{Scatter: max(floats.Sum(in.Parts[Scatter]), 0), Rings: in.Rings.SD * depth, Drift: in.Drift.SD * depth}
	out.Blur, out.Fringe = blurAndFringe(f.kernel)
	out.Blur, out.Fringe = out.Blur*d.Bin, out.Fringe*d.Bin*d.Bin
	if f.Noise.Counting > 0 && d.Depth < deepest {
		out.Photons = 1 / (f.Noise.Counting * d.Depth * d.Depth * pooled)
	}
	if at := floats.MaxIdx(f.Fitted); f.slopes[light] != nil {
		l, dark := f.paths[light][at], 0.0
		if f.paths[dense] != nil {
			dark = f.paths[dense][at]
		}
		if h, _, _ := in.Harden(l+dark, dark); l+dark > 0 {
			out.Hardening = max(1-h/(l+dark), 0)
		}
	}
	return out
}

// blurAndFringe returns the σ and the c whose response (1 + c·w²)·exp(−σ²w²/2) is nearest a kernel's.
func blurAndFringe(kernel []float64) (blur, fringe float64) {
	const (
		frequencies, highest = 16, 2.0 // radians a bin; edges tell little of the higher ones
		widest, step         = 6.0, 0.02
		clearly              = 4 // times better must a fringe make the match
	)
	var w2, passed [frequencies]float64
	for k := range w2 {
		w := highest * float64(k+1) / frequencies
		w2[k] = w * w
		for i, v := range kernel {
			passed[k] += v * math.Cos(w*float64(i-len(kernel)/2))
		}
	}
	plain, fringed, width := math.Inf(1), math.Inf(1), 0.0
	for sd := 0.0; sd < widest; sd += step {
		var rest, slope [frequencies]float64
		for k, w := range w2 {
			gauss := math.Exp(-sd * sd * w / 2)
			rest[k], slope[k] = passed[k]-gauss, w*gauss
		}
		left, c := vec.Dot(rest[:], rest[:]), max(vec.Dot(rest[:], slope[:])/vec.Dot(slope[:], slope[:]), 0)
		if left < plain {
			plain, blur = left, sd
		}
		if left -= c * c * vec.Dot(slope[:], slope[:]); left < fringed {
			fringed, width, fringe = left, sd, c
		}
	}
	if slices.Max(passed[:]) > 1 && clearly*fringed < plain {
		return width, fringe
	}
	return blur, 0
}

// Wander returns how far the views seem to lie from their places along the detector, as a
// root mean square in bins, and the share of the residuals' energy that this explains. It leaves
// out what a still object would give that is denser on one side than the model.
func (f *Fit) Wander() (bins, share float64) {
	d := f.Data
	const terms = 3
	slope, shifts, squares := make([]float64, d.Bins), mat.NewVecDense(d.Views, nil), make([]float64, d.Views)
	still := mat.NewDense(d.Views, terms, nil)
	for view := range d.Views {
		row := f.Fitted[view*d.Bins:][:d.Bins]
		for j := 1; j+1 < len(row); j++ {
			slope[j] = (row[j+1] - row[j-1]) / 2
		}
		if squares[view] = vec.Dot(slope, slope); squares[view] > 0 {
			shifts.SetVec(view, vec.Dot(slope, f.Residuals[view*d.Bins:][:d.Bins])/squares[view])
		}
		sin, cos := math.Sincos(d.Radon.Angles[view] * math.Pi / 180)
		still.SetRow(view, []float64{1, cos, sin})
	}
	var place, explained mat.VecDense
	if d.Views > terms && place.SolveVec(still, shifts) == nil {
		explained.MulVec(still, &place)
		shifts.SubVec(shifts, &explained)
	}
	for view, shift := range shifts.RawVector().Data {
		bins, share = bins+shift*shift, share+shift*shift*squares[view]
	}
	return math.Sqrt(bins / float64(d.Views)), share / max(vec.Dot(f.Residuals, f.Residuals), math.SmallestNonzeroFloat64)
}
