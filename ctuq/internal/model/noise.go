package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
)

// Noise is a Gaussian model of all that the shapes leave unexplained: the
// detector's noise, the background's texture and the model's own errors. Views
// are independent, and along the detector it is autoregressive, so whitening is
// a short causal filter that keeps the Jacobian sparse.
type Noise struct {
	// SD is the standard deviation of one reading's own noise.
	SD float64

	bins int
	// taps[p] whitens a reading that follows p unmasked ones. It is divided by
	// the innovation's standard deviation, and taps[p][l] weighs lag l.
	taps [][]float64
	// past is, for each reading, the order of its filter, or -1 where masked.
	past  []int8
	short []int32   // the readings whose filter is not of full order
	gain  []float64 // weighs each whitened reading; nil if all are equal
	count int       // of unmasked readings
}

// WhiteNoise returns independent noise of one size on d's readings.
func WhiteNoise(d *Data, sd float64) *Noise { return newNoise(d, sd, []float64{sd * sd}) }

// newNoise returns the autoregression with the given autocovariances, by the
// Levinson–Durbin recursion.
func newNoise(d *Data, sd float64, autocov []float64) *Noise {
	n := &Noise{SD: sd, bins: d.Bins, past: make([]int8, len(d.Y))}
	a, variance := []float64{1}, autocov[0]
	for p := 0; ; p++ {
		taps := make([]float64, p+1)
		vec.Axpy(taps, 1/math.Sqrt(variance), a)
		n.taps = append(n.taps, taps)
		if p+1 == len(autocov) {
			break
		}
		reflection := 0.0
		for l, al := range a {
			reflection -= al * autocov[p+1-l] / variance
		}
		next := append(a[:p+1:p+1], 0)
		for l, al := range a {
			next[p+1-l] += reflection * al
		}
		a, variance = next, variance*(1-reflection*reflection)
	}
	run := 0
	for i := range n.past {
		if i%d.Bins == 0 {
			run = 0
		}
		if d.Masked(i) {
			n.past[i], run = -1, 0
		} else {
			n.past[i] = int8(min(run, n.order()))
			run++
			n.count++
		}
		if int(n.past[i]) != n.order() {
			n.short = append(n.short, int32(i))
		}
	}
	return n
}

func (n *Noise) order() int { return len(n.taps) - 1 }

// White reports whether the readings are independent.
func (n *Noise) White() bool { return n.order() == 0 }

// Count returns the number of readings that are not masked.
func (n *Noise) Count() int { return n.count }

// Whiten sets dst to W·r, which has unit variance if r follows the model.
func (n *Noise) Whiten(dst, r []float64) {
	n.filter(dst, r)
	for _, i := range n.short {
		dst[i] = n.filterShort(r, int(i), i)
	}
	if n.gain != nil {
		floats.Mul(dst, n.gain)
	}
}

// filter applies the filter of full order to all of r but the first few.
func (n *Noise) filter(dst, r []float64) {
	p := n.order()
	var reversed [filterOrder + 1]float64
	for l, t := range n.taps[p] {
		reversed[p-l] = t
	}
	vec.Filter(dst[p:], r, reversed[:p+1])
}

// filterShort applies the filter of a reading, which r holds at the given place.
func (n *Noise) filterShort(r []float64, at int, reading int32) (sum float64) {
	if q := n.past[reading]; q >= 0 {
		for l, t := range n.taps[q] {
			sum += t * r[at-l]
		}
	}
	return sum
}

// Adjoint sets dst to Wᵀ·e, and overwrites e.
func (n *Noise) Adjoint(dst, e []float64) {
	if n.gain != nil {
		floats.Mul(e, n.gain)
	}
	n.filterTransposed(dst, e)
	for _, i := range n.short {
		n.correctShort(dst, e, int(i), i)
	}
}

// filterTransposed applies the transpose of the filter of full order to all of e.
func (n *Noise) filterTransposed(dst, e []float64) {
	p := n.order()
	end := len(e) - p
	vec.Filter(dst[:end], e, n.taps[p])
	for i := end; i < len(e); i++ {
		dst[i] = vec.Dot(e[i:], n.taps[p][:len(e)-i])
	}
}

// correctShort mends what filterTransposed made of a reading whose filter is
// short, and which e holds at the given place.
func (n *Noise) correctShort(dst, e []float64, at int, reading int32) {
	p, q := n.order(), int(n.past[reading])
	for l, t := range n.taps[p][:min(p, at)+1] {
		if l <= q {
			t -= n.taps[q][l]
		}
		dst[at-l] -= t * e[at]
	}
}

// whitenRows applies W to each column of a block whose rows are the readings
// from first on, and before which the columns are zero.
func (n *Noise) whitenRows(dst, src []float64, first, width int) {
	clear(dst)
	for l, t := range n.taps[n.order()] {
		if skip := l * width; skip < len(src) {
			vec.Axpy(dst[skip:], t, src[:len(src)-skip])
		}
	}
	for j := range len(src) / width {
		q, out := int(n.past[first+j]), dst[j*width:(j+1)*width]
		if q != n.order() {
			clear(out)
			for l := range min(q, j) + 1 {
				vec.Axpy(out, n.taps[q][l], src[(j-l)*width:][:width])
			}
		}
		if n.gain != nil {
			floats.Scale(n.gain[first+j], out)
		}
	}
}

// Scaled returns the same noise, factor times as large.
func (n *Noise) Scaled(factor float64) *Noise {
	c := *n
	c.SD *= factor
	c.taps = make([][]float64, len(n.taps))
	for p, taps := range n.taps {
		c.taps[p] = make([]float64, len(taps))
		vec.Axpy(c.taps[p], 1/factor, taps)
	}
	return &c
}

// LogLevel returns the mean over the frequencies of the log standard deviation.
func (n *Noise) LogLevel() float64 { return -math.Log(n.taps[n.order()][0]) }
