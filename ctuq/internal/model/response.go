package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
)

// A response is an instrument at work on one view after another.
type response struct {
	*Instrument
	kernel     []float64
	shapes     [][]float64
	depth, bin float64

	hardened, tilts, beam, scratch, padded []float64
}

func (in *Instrument) response(d *Data) *response {
	row := func() []float64 { return make([]float64, d.Bins) }
	return &response{
		Instrument: in, kernel: in.Kernel(), shapes: in.blurShapes(), depth: min(d.Depth, deepest), bin: d.Bin,
		hardened: row(), tilts: row(), beam: row(), scratch: row(),
	}
}

// A reading holds a view's readings, and their derivatives. Those by a path leave out the
// blur, which follows them. Any slice but values is nil where it is not wanted.
type reading struct {
	values []float64
	slopes [classes][]float64
	byPart [parts][][]float64
}

// read fills in the readings of a view with the given paths.
func (r *response) read(out reading, paths [classes][]float64, tilts []float64, view int) {
	r.harden(out, paths)
	if copy(r.tilts, tilts); tilts != nil && out.slopes[light] != nil {
		floats.Mul(r.tilts, out.slopes[light])
	}
	if r.Parts[Aperture] != nil {
		r.average(out)
	}
	copy(out.values, r.hardened)
	if len(r.kernel) > 1 {
		r.blur(out)
	}
	if r.Parts[Scatter] != nil {
		r.scatter(out)
	}
	for _, column := range out.byPart[Shift] {
		for j := 1; j+1 < len(column); j++ {
			column[j] = (out.values[j-1] - out.values[j+1]) / (2 * r.bin)
		}
	}
	floats.AddConst(r.Offset, out.values)
	if r.Rings.Values != nil {
		floats.Add(out.values, r.Rings.Values)
	}
	if r.Drift.Values != nil {
		floats.AddConst(r.Drift.Values[view], out.values)
	}
}

func (r *response) harden(out reading, paths [classes][]float64) {
	if copy(r.hardened, paths[light]); out.slopes[light] == nil {
		return
	}
	for j, l := range paths[light] {
		d := 0.0
		if paths[dense] != nil {
			d = paths[dense][j]
			l += d
		}
		h, byL, byD := r.Harden(l, d)
		if r.hardened[j], out.slopes[light][j] = h, max(byL, flattest); paths[dense] != nil {
			out.slopes[dense][j] = max(byL+byD, flattest)
		}
		if c := out.byPart[Hardening]; c != nil {
			c[0][j], c[1][j] = l*l, l*l*l
		}
		if c := out.byPart[DenseHardening]; c != nil {
			c[0][j], c[1][j], c[2][j], c[3][j], c[4][j] = l*d, d*d, l*l*d, l*d*d, d*d*d
		}
	}
	for _, column := range slices.Concat(out.byPart[Hardening], out.byPart[DenseHardening]) {
		r.convolve(column, column, r.kernel)
	}
}

// average lowers each reading by half the variance of the line integrals across its bin.
func (r *response) average(out reading) {
	for j, tilt := range r.tilts {
		r.scratch[j] = -r.depth * tilt * tilt / 6
	}
	vec.Axpy(r.hardened, r.Parts[Aperture][0], r.scratch)
	for _, column := range out.byPart[Aperture] {
		r.convolve(column, r.scratch, r.kernel)
	}
}

func (r *response) blur(out reading) {
	r.convolve(out.values, r.hardened, r.kernel)
	columns := slices.Concat(out.byPart[Blur][:min(blurReach, len(out.byPart[Blur]))], out.byPart[Halo])
	for k, column := range columns {
		r.convolve(column, r.hardened, r.shapes[k])
	}
	if r.Parts[Blur] == nil {
		return
	}
	r.transmit(r.hardened)
	r.convolve(r.scratch, r.beam, r.kernel)
	for j, linear := range out.values {
		excess := -math.Log(max(r.scratch[j], dimmest*r.beam[j]))/r.depth - linear
		if out.values[j] += (1 - r.Parts[Blur][blurReach]) * excess; out.byPart[Blur] != nil {
			out.byPart[Blur][blurReach][j] = -excess
		}
	}
	// Blur acts before the bins do, so it matters where in a bin an edge lies. A bin's tilt,
	// less what its neighbours foretell, spills over as an odd kernel does.
	n := len(r.tilts)
	clear(r.beam)
	for j := 1; j+1 < n; j++ {
		r.beam[j] = r.tilts[j] - (r.hardened[j+1]-r.hardened[j-1])/4
	}
	for lag := 1; lag <= spillReach; lag++ {
		clear(r.scratch)
		floats.SubTo(r.scratch[lag:n-lag], r.beam[:n-2*lag], r.beam[2*lag:])
		if vec.Axpy(out.values, r.Parts[Blur][blurReach+lag], r.scratch); out.byPart[Blur] != nil {
			copy(out.byPart[Blur][blurReach+lag], r.scratch)
		}
	}
}

func (r *response) scatter(out reading) {
	r.transmit(out.values)
	total := r.hardened
	copy(total, r.beam)
	for k, share := range r.Parts[Scatter] {
		spread(r.scratch, r.beam, scatterWidths[k]*float64(len(r.beam)))
		floats.Sub(r.scratch, r.beam)
		if vec.Axpy(total, share, r.scratch); out.byPart[Scatter] != nil {
			copy(out.byPart[Scatter][k], r.scratch)
		}
	}
	direct := max(1-floats.Sum(r.Parts[Scatter]), dimmest)
	for j, beam := range r.beam {
		sum := max(total[j], dimmest*beam)
		out.values[j] = -math.Log(sum) / r.depth
		for _, column := range out.byPart[Scatter] {
			column[j] /= -sum * r.depth
		}
		for _, slope := range out.slopes {
			if slope != nil {
				slope[j] *= direct * beam / sum
			}
		}
	}
}

// transmit sets r.beam to the intensities of the given readings.
func (r *response) transmit(values []float64) {
	const widest = 3 // times the largest reading, which only a wild step exceeds
	for j, v := range values {
		r.beam[j] = -r.depth * min(max(v, -widest), widest)
	}
	vec.Exp(r.beam, r.beam)
}

// convolve applies a symmetric kernel to a view that goes on as it ends. dst may be src.
func (r *response) convolve(dst, src, kernel []float64) {
	if len(kernel) == 1 {
		copy(dst, src)
		return
	}
	r.padded = r.padded[:0]
	for range len(kernel) / 2 {
		r.padded = append(r.padded, src[0])
	}
	r.padded = append(r.padded, src...)
	for range len(kernel) / 2 {
		r.padded = append(r.padded, src[len(src)-1])
	}
	vec.Filter(dst, r.padded, kernel)
}

// spread sets dst to src under nearly a Gaussian of the given width: three passes each
// way of an exponential filter. The view goes on as it ends.
func spread(dst, src []float64, sd float64) {
	const passes = 3
	variance := sd * sd / (2 * passes)
	keep := 1 + (1-math.Sqrt(1+4*variance))/(2*variance)
	first, last := src[0], src[len(src)-1]
	copy(dst, src)
	for range passes {
		mean := first
		for j, v := range dst {
			mean = v + keep*(mean-v)
			dst[j] = mean
		}
		mean = last + (mean-last)*keep/(1+keep)
		for j := len(dst) - 1; j >= 0; j-- {
			mean = dst[j] + keep*(mean-dst[j])
			dst[j] = mean
		}
	}
}
