package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
)

// An Instrument turns the line integral L of a bin into a reading, in the order of the physics:
//
//	−log( blur ∗ exp(−harden(L)) + scatter ) + offset + ring + drift.
//
// A part that is nil is absent.
type Instrument struct {
	Offset float64
	Parts  [parts][]float64
	// Rings has an offset for each bin, and Drift one for each view.
	Rings, Drift Offsets
}

// Offsets are random, with a learned scale.
type Offsets struct {
	Values []float64
	SD     float64
}

// A Part is a flaw that an instrument may have.
type Part int

// The parts.
const (
	Shift          Part = iota // of the axis, as a length
	Aperture                   // how far a bin averages intensities across its width, and not line integrals
	Blur                       // the weights of the four nearest bins on each side, how far the blur is not of intensities, and two of the tilts'
	Halo                       // the weights of two wider Gaussians
	Hardening                  // the coefficients of L² and L³
	DenseHardening             // those of LD, D², L²D, LD² and D³, where D is the dense regions' share of L
	Scatter                    // the shares of the beam that three very wide Gaussians spread
	parts
)

func (p Part) String() string {
	return [parts]string{"axis", "aperture", "blur", "halo", "hardening", "hardening by material", "scatter"}[p]
}

// partSD holds the prior standard deviations of the coefficients, whose means are zero.
// The axis of a scanner that is well aligned is half a bin off.
var partSD = [parts][]float64{
	Shift: {0.5}, Aperture: {1.5}, Blur: {0.4, 0.3, 0.2, 0.1, 0.5, 0.1, 0.05}, Halo: {0.3, 0.2},
	Hardening: {0.3, 0.3}, DenseHardening: {0.5, 0.5, 0.5, 0.5, 0.5}, Scatter: {0.05, 0.05, 0.03},
}

const (
	// Air may read anything, but where it is never seen it is taken to read about zero.
	offsetSD, unseenOffsetSD = 1.0, 0.01

	blurReach, spillReach = 4, 2 // bins
	// deepest bounds the e-foldings of the largest reading. Readings beyond it have another unit.
	deepest = 8
	// dimmest is the least share of an intensity that blur or scatter may leave, and flattest
	// the least slope of the hardening curve. Only a wild step goes below them.
	dimmest, flattest = 0.05, 0.1
)

var (
	haloWidths    = [2]float64{2.2, 3.6}                   // in bins
	scatterWidths = [3]float64{1.0 / 4, 1.0 / 9, 1.0 / 24} // in detectors
)

// The classes of region, each with its own sinogram of paths.
const (
	light = iota
	dense
	classes
)

func (in *Instrument) switchOn(p Part) {
	if in.Parts[p] == nil {
		in.Parts[p] = make([]float64, len(partSD[p]))
	}
}

func (in Instrument) clone() Instrument {
	for p, values := range in.Parts {
		in.Parts[p] = slices.Clone(values)
	}
	in.Rings.Values, in.Drift.Values = slices.Clone(in.Rings.Values), slices.Clone(in.Drift.Values)
	return in
}

// Rebinned returns the instrument without the parts that belong to one size of sinogram.
func (in Instrument) Rebinned() Instrument {
	in = in.clone()
	in.Parts[Aperture], in.Parts[Blur], in.Parts[Halo], in.Rings, in.Drift = nil, nil, nil, Offsets{}, Offsets{}
	return in
}

// Axis returns how far the axis lies from where it was said to be.
func (in *Instrument) Axis() float64 { return floats.Sum(in.Parts[Shift]) }

// Kernel returns the blur's weights, an odd number of them that add up to 1.
func (in *Instrument) Kernel() []float64 {
	shapes, reach := in.blurShapes(), 0
	for _, s := range shapes {
		reach = max(reach, len(s)/2)
	}
	kernel := make([]float64, 2*reach+1)
	kernel[reach] = 1
	weights := slices.Concat(in.Parts[Blur][:min(blurReach, len(in.Parts[Blur]))], in.Parts[Halo])
	for k, s := range shapes {
		vec.Axpy(kernel[reach-len(s)/2:][:len(s)], weights[k], s)
	}
	return kernel
}

// blurShapes returns what each weight of the blur and of the halo adds to the kernel.
func (in *Instrument) blurShapes() (shapes [][]float64) {
	for lag := 1; lag <= blurReach && in.Parts[Blur] != nil; lag++ {
		s := make([]float64, 2*lag+1)
		s[0], s[lag], s[2*lag] = 1, -2, 1
		shapes = append(shapes, s)
	}
	for k := range in.Parts[Halo] {
		reach := int(3 * haloWidths[k])
		s := make([]float64, 2*reach+1)
		for i := range s {
			u := float64(i-reach) / haloWidths[k]
			s[i] = math.Exp(-u * u / 2)
		}
		floats.Scale(1/floats.Sum(s), s)
		s[reach]--
		shapes = append(shapes, s)
	}
	return shapes
}

// Harden returns what a line integral l becomes, of which d lies in dense regions, and
// its derivatives by each.
func (in *Instrument) Harden(l, d float64) (h, byL, byD float64) {
	h, byL = l, 1
	if c := in.Parts[Hardening]; c != nil {
		h, byL = h+l*l*(c[0]+l*c[1]), byL+l*(2*c[0]+3*l*c[1])
	}
	if c := in.Parts[DenseHardening]; c != nil {
		h += d * (c[0]*l + c[1]*d + c[2]*l*l + c[3]*l*d + c[4]*d*d)
		byL += d * (c[0] + 2*c[2]*l + c[3]*d)
		byD = c[0]*l + 2*c[1]*d + c[2]*l*l + 2*c[3]*l*d + 3*c[4]*d*d
	}
	return h, byL, byD
}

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

// BlurWidth returns the standard deviation, in bins, of the Gaussian that passes as much of
// a wave one radian to the bin. It is 0 for a kernel that sharpens.
func (in *Instrument) BlurWidth() float64 {
	kernel, passed := in.Kernel(), 0.0
	for i, k := range kernel {
		passed += k * math.Cos(float64(i-len(kernel)/2))
	}
	return math.Sqrt(-2 * math.Log(min(max(passed, dimmest), 1)))
}

// Unharden returns the line integral through light regions that hardens to h.
func (in *Instrument) Unharden(h float64) float64 {
	const steps = 4 // of Newton's method
	l := h
	for range steps {
		is, slope, _ := in.Harden(l, 0)
		l += (h - is) / max(slope, flattest)
	}
	return l
}

// Names lists the parts that the instrument has.
func (in *Instrument) Names() (names []string) {
	for p, values := range in.Parts {
		if values != nil {
			names = append(names, Part(p).String())
		}
	}
	if in.Rings.Values != nil {
		names = append(names, "rings")
	}
	if in.Drift.Values != nil {
		names = append(names, "drift")
	}
	return names
}
