package tomo

import "math"

// rampPadding is how far past the last cell of a ramp vector code may read.
const rampPadding = 16

// A ramp is the running integral of a function that is constant on each of n cells,
// and zero outside them. Its first half holds the intercept of the integral on each
// cell, and its second half the slope. Cell n stands for all that lies beyond.
//
// FBP keeps a filtered view, which is also linear on each cell, in the same form.
type ramp []float64

func rampSize(cells int) int { return 2 * (cells + rampPadding) }

func (r ramp) parts() (cells int, intercept, slope []float64) {
	half := len(r) / 2
	return half - rampPadding, r[:half], r[half:][:half]
}

// accumulate sets r to the integral of values[k·stride] from knots[k] to knots[k+1].
func (r ramp) accumulate(values []float64, stride int, knots []float64) {
	cells, intercept, slope := r.parts()
	total := 0.0
	for k := range cells {
		v := values[k*stride]
		intercept[k], slope[k] = total-v*knots[k], v
		total += v * (knots[k+1] - knots[k])
	}
	intercept[cells], slope[cells] = total, 0
}

// sweepGo adds weight·r(offset + gain·z[k]) to sum[k], for a ramp whose knots are
// 0, 1, 2, ...
func sweepGo(sum, z []float64, r ramp, offset, gain, weight float64) {
	cells, intercept, slope := r.parts()
	end, total := float64(cells), weight*intercept[cells]
	for k, zk := range z[:len(sum)] {
		if x := offset + gain*zk; x >= end {
			sum[k] += total
		} else if x > 0 {
			i := int(x)
			sum[k] += weight * (intercept[i] + slope[i]*x)
		}
	}
}

// sweepFanGo adds r(offset + gain·z[k]) to sum[k], for a ramp whose knots are the
// slopes of a fan's sheaf.
func sweepFanGo(sum, z []float64, r ramp, s *sheaf, offset, gain float64) {
	cells, intercept, slope := r.parts()
	lo, hi := s.z[0], s.z[cells]
	below, above := 0.0, intercept[cells]
	if lo > hi {
		lo, hi, below, above = hi, lo, above, below
	}
	for k, zk := range z[:len(sum)] {
		switch x := offset + gain*zk; {
		case x >= hi:
			sum[k] += above
		case x > lo:
			i := min(max(int((s.k0+s.k1*x)/(s.k2+s.k3*x)), 0), cells)
			sum[k] += intercept[i] + slope[i]*x
		default:
			sum[k] += below
		}
	}
}

// sweepKnots adds r(offset + gain·k) to sum[k], for a ramp with any knots that rise or
// fall. It walks along the points and the knots together.
func sweepKnots(sum []float64, r ramp, knots []float64, offset, gain float64) {
	cells, intercept, slope := r.parts()
	sense := math.Copysign(1, knots[cells]-knots[0])
	k, step := 0, 1
	if sense*gain < 0 {
		k, step = len(sum)-1, -1
	}
	for cell := -1; k >= 0 && k < len(sum); k += step {
		x := offset + gain*float64(k)
		for cell < cells && sense*(x-knots[cell+1]) >= 0 {
			cell++
		}
		if cell >= 0 {
			sum[k] += intercept[cell] + slope[cell]*x
		}
	}
}
