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

// Bends reports whether the instrument has hardening or scatter, which bend the readings over long distances.
func (in *Instrument) Bends() bool {
	return in.Parts[Hardening] != nil || in.Parts[DenseHardening] != nil || in.Parts[Scatter] != nil
}

// Straightened returns the instrument without those parts.
func (in Instrument) Straightened() Instrument {
	in.Parts[Hardening], in.Parts[DenseHardening], in.Parts[Scatter] = nil, nil, nil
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
