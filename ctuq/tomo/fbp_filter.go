package tomo

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"
)

// A viewFilter makes views ready for back-projection: it continues each past the ends
// of the detector, weighs its rays, and applies the ramp filter.
type viewFilter struct {
	rows      [][]float64
	bins      int
	coverage  *coverage
	extension *extension

	// A continued view starts at the bin −extension.length[0]. For each of its bins, slant
	// is in degrees, and weight is what all views share of the ray's weight.
	slant, weight []float64
	response      []float64
	// A filtered view is linear between knots at the bins first, ..., first + cells.
	first, cells int

	scratch sync.Pool // of *filterScratch
}

type filterScratch struct {
	fft      *fourier.FFT
	padded   []float64
	spectrum []complex128
}

// newViewFilter returns the filter of the rows, which are the views of r. With bothSides
// the views make a whole turn, and are wanted as far as the detector's longer side reaches.
func newViewFilter(r Radon, rows [][]float64, bothSides bool, pixel float64) *viewFilter {
	// With less overhang than this, in bins, continuing the shorter side does as well.
	const leastOverhang = 2
	near, far := r.sides()
	offset := bothSides && far-near >= leastOverhang
	f := &viewFilter{rows: rows, bins: r.Bins, coverage: newCoverage(r.Angles, r.isFan()), extension: newExtension(r, rows, offset)}
	if offset {
		f.coverage = newTurn(r.Angles)
	}
	half := near
	if bothSides {
		half = far
	}
	f.first = int(math.Floor(r.origin()-half)) - 2
	f.cells = int(math.Ceil(r.origin()+half)) + 1 - f.first

	lo, hi := -f.extension.length[0], r.Bins+f.extension.length[1]
	for j := lo; j < hi; j++ {
		s := float64(j) + 0.5 - r.origin()
		slant := r.slant(s)
		weight := math.Cos(slant)
		if offset {
			weight *= overlapShare(s*math.Copysign(1, float64(r.Bins)-2*r.origin()), near, far)
		}
		f.slant, f.weight = append(f.slant, slant*180/math.Pi), append(f.weight, weight)
	}
	lag := max(f.first+f.cells-lo, hi-1-f.first)
	f.response = rampResponse(r, transformSize(2*lag+2), lag, pixel)
	return f
}

// overlapShare returns the share that falls to the ray at s, when the detector covers
// [−near, far] and the ray at −s measures the same line. It is a half about the axis,
// which averages the noise, and has no jump or kink that would filter into a ring.
func overlapShare(s, near, far float64) float64 {
	const shortestTaper = 8 // bins
	taper := min(near, max(far-near, shortestTaper))
	own, opposite := smoothStep((near+s)/taper), smoothStep((near-s)/taper)
	return own / (own + opposite)
}

// transformSize returns the least size from n up that is 4, 5 or 6 times a power of two,
// which are the quickest to transform.
func transformSize(n int) int {
	for power := 4; ; power *= 2 {
		for _, size := range []int{4 * power, 5 * power, 6 * power} {
			if size >= n {
				return size
			}
		}
	}
}

// rampResponse returns the filter's gain at each frequency of a transform of the
// given size, divided by that size. Transforming the sampled kernel, in place of
// sampling |frequency|, keeps the image's mean right. It is exact up to a lag.
func rampResponse(r Radon, size, lag int, pixel float64) []float64 {
	pitch, kernel := r.pitchAtAxis(), make([]float64, size)
	kernel[0] = 0.25
	for k := 1; k < size/2; k += 2 {
		distance := float64(k)
		if r.Curved { // Kak and Slaney, Principles of Computerized Tomographic Imaging, 3.4.1
			const widest = 3 // radians; the sine vanishes at π
			angle := min(r.slant(float64(min(k, lag))), widest)
			distance *= math.Sin(angle) / angle
		}
		kernel[k] = -1 / (math.Pi * math.Pi * distance * distance)
		kernel[size-k] = kernel[k]
	}
	response := make([]float64, size/2+1)
	for k, c := range fourier.NewFFT(size).Coefficients(nil, kernel) {
		// The window is the main lobe of a mean over one pixel or one bin.
		window := 1.0
		if x := math.Pi * float64(k) / float64(size) * max(1, pixel/pitch); x >= math.Pi {
			break
		} else if k > 0 {
			window = math.Sin(x) / x
		}
		response[k] = real(c) * window / (pitch * float64(size))
	}
	return response
}

func (f *viewFilter) borrow() *filterScratch {
	if work, ok := f.scratch.Get().(*filterScratch); ok {
		return work
	}
	size := 2 * (len(f.response) - 1)
	return &filterScratch{fourier.NewFFT(size), make([]float64, size), make([]complex128, len(f.response))}
}

// apply sets dst, which has f.cells cells, to a filtered view.
func (f *viewFilter) apply(dst ramp, view int, work *filterScratch) {
	padded, before := work.padded, f.extension.length[0]
	clear(padded)
	continued := padded[:len(f.weight)]
	fillMasked(continued[before:][:f.bins], f.rows[view])
	f.extension.apply(continued, view)
	f.coverage.weigh(continued, view, f.slant)
	for j, weight := range f.weight {
		continued[j] *= weight
	}
	work.fft.Coefficients(work.spectrum, padded)
	for k, gain := range f.response {
		work.spectrum[k] = complex(gain*real(work.spectrum[k]), gain*imag(work.spectrum[k]))
	}
	work.fft.Sequence(padded, work.spectrum)

	_, intercept, slope := dst.parts()
	at := (f.first + before + len(padded)) % len(padded)
	for k := range f.cells {
		value := padded[at]
		if at++; at == len(padded) {
			at = 0
		}
		slope[k] = padded[at] - value
		intercept[k] = value - slope[k]*float64(k)
	}
}
