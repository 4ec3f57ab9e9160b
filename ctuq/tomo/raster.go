package tomo

import (
	"fmt"
	"math"
	"sync"

	"ctuq/internal/parallel"
)

// maxPixels is the most pixels along the side of an image.
const maxPixels = 4096

// A RasterProjector computes the sinogram of an image, and the adjoint of that map.
// Images are laid out as the Values of a [shape.Raster].
//
// It is distance-driven: a bin takes from each row of pixels, or each column, the
// mean over the stretch that its rays cross. That mean is a difference of the row's
// running sum, so no matrix is stored, and pixels may be wider or narrower than bins.
//
// It is safe for concurrent use, and spreads large images over the processors. The
// methods panic if a slice has the wrong length.
type RasterProjector struct {
	beam    *beam
	n       int
	pixel   float64
	sheaves []sheaf
	count   []float64 // 0, 1, 2, ...
	scratch sync.Pool // of *[]float64
}

// NewRasterProjector returns the projector of images of n × n pixels that cover
// [−radius, radius]².
func NewRasterProjector(r Radon, n int, radius float64) (*RasterProjector, error) {
	b, err := newBeam(r)
	if err != nil {
		return nil, err
	}
	if err := checkPixels(n); err != nil {
		return nil, err
	}
	if !isLength(radius) {
		return nil, fmt.Errorf("the image's radius is %v; expected a positive length, such as the geometry's Radius", radius)
	}
	if b.isFan() && b.scale < 2 {
		return nil, fmt.Errorf("a bin is %.3g times as wide as the detector is far from the source; expected under 0.5, "+
			"so give the pitch and the fan's distances in one unit", 1/b.scale)
	}
	p := &RasterProjector{beam: b, n: n, pixel: 2 * radius / float64(n), count: make([]float64, max(n, b.bins)+1)}
	for i := range p.count {
		p.count[i] = float64(i)
	}
	for view := range b.views {
		p.appendSheaves(view)
	}
	p.scratch.New = func() any { return new([]float64) }
	return p, nil
}

func checkPixels(n int) error {
	if n < 1 || n > maxPixels {
		return fmt.Errorf("an image of %d pixels a side; expected 1 to %d", n, maxPixels)
	}
	return nil
}

// Forward sets dst to the sinogram of the image.
func (p *RasterProjector) Forward(dst, image []float64) {
	n := p.n
	checkLength("sinogram", dst, p.beam.views*p.beam.bins)
	checkLength("image", image, n*n)
	buffer := p.borrow(2 * n * rampSize(n))
	defer p.scratch.Put(buffer)
	rampOf := func(l int, columns bool) ramp {
		if columns {
			l += n
		}
		return (*buffer)[l*rampSize(n):][:rampSize(n)]
	}
	for l := range n {
		rampOf(l, false).accumulate(image[l*n:], 1, p.count)
		rampOf(l, true).accumulate(image[l:], n, p.count)
	}
	p.spread(len(p.sheaves), func(lo, hi int) {
		sums := p.borrow(p.beam.bins + 1)
		defer p.scratch.Put(sums)
		for i := lo; i < hi; i++ {
			s := &p.sheaves[i]
			sum := (*sums)[:len(s.z)]
			clear(sum)
			for l := s.lo; l < s.hi; l++ {
				offset, gain := s.line(l)
				sweep(sum, s.z, rampOf(l, s.columns), offset, gain, 1/gain)
			}
			for k, length := range s.length {
				dst[s.reading+k] = length * (sum[k+1] - sum[k])
			}
		}
	})
}

// Adjoint sets the image dst to the transpose of Forward applied to the sinogram,
// which is an unfiltered back-projection. NaN readings count as zero.
func (p *RasterProjector) Adjoint(dst, sinogram []float64) {
	n, size := p.n, rampSize(p.beam.bins)
	checkLength("image", dst, n*n)
	checkLength("sinogram", sinogram, p.beam.views*p.beam.bins)
	buffer := p.borrow(2*n*(n+1) + len(p.sheaves)*size + p.beam.bins)
	defer p.scratch.Put(buffer)
	rows, columns, ramps := (*buffer)[:n*(n+1)], (*buffer)[n*(n+1):][:n*(n+1)], (*buffer)[2*n*(n+1):]
	rampOf := func(i int) ramp { return ramps[i*size:][:rampSize(len(p.sheaves[i].length))] }
	weighted := ramps[len(p.sheaves)*size:]
	for i := range p.sheaves {
		s := &p.sheaves[i]
		sense := s.sense()
		for k, length := range s.length {
			if weighted[k] = sense * length * sinogram[s.reading+k]; math.IsNaN(weighted[k]) {
				weighted[k] = 0
			}
		}
		rampOf(i).accumulate(weighted, 1, s.z)
	}
	clear(rows)
	clear(columns)
	p.spread(n, func(lo, hi int) {
		for i := range p.sheaves {
			s, sums := &p.sheaves[i], rows
			if s.columns {
				sums = columns
			}
			for l := max(lo, s.lo); l < min(hi, s.hi); l++ {
				p.gather(sums[l*(n+1):][:n+1], s, l, rampOf(i))
			}
		}
	})
	for i := range n {
		for j := range n {
			dst[i*n+j] = (rows[i*(n+1)+j+1] - rows[i*(n+1)+j]) + (columns[j*(n+1)+i+1] - columns[j*(n+1)+i])
		}
	}
}

// gather adds a sheaf's running sum, at the borders between the pixels of line l, to sum.
func (p *RasterProjector) gather(sum []float64, s *sheaf, l int, r ramp) {
	offset, gain := s.line(l)
	start, step := -offset/gain, 1/gain
	switch p.beam.layout() {
	case parallelBeam:
		sweep(sum, p.count[:len(sum)], r, start, step, 1)
	case flatFan:
		sweepFan(sum, p.count[:len(sum)], r, s, start, step)
	case curvedFan:
		sweepKnots(sum, r, s.z, start, step)
	}
}

// spread calls work on ranges that make up [0, n), in parallel if the job is large
// enough to pay for waking other threads.
func (p *RasterProjector) spread(n int, work func(lo, hi int)) {
	const samplesPerTask = 1 << 17
	tasks := min(n, 1+p.beam.views*max(p.n, p.beam.bins)/(samplesPerTask/p.n))
	parallel.For(tasks, func(i int) { work(i*n/tasks, (i+1)*n/tasks) })
}

func (p *RasterProjector) borrow(n int) *[]float64 {
	buffer, _ := p.scratch.Get().(*[]float64)
	*buffer = resize(*buffer, n)
	return buffer
}
