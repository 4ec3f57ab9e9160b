package tomo

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"ctuq/ctuq/shape"
	"ctuq/internal/parallel"
)

// FBP reconstructs the attenuation by filtered back-projection, as an image of n × n
// pixels over the disc that the detector sees. It is zero outside that disc. An n of
// 0 means a pixel for each bin, up to 512.
//
// The views may come in any order and at any spacing, and rays that were measured
// twice count once. The values are true attenuations if the arc is at least 180°
// plus the angle of the fan; from a shorter arc, edges that no ray grazes are lost.
// Masked readings are interpolated along their view. The filter is Shepp and Logan's,
// with its cut-off lowered when pixels are wider than bins.
func FBP(s *Scan, n int) (*shape.Raster, error) {
	r, err := s.Geometry()
	if err != nil {
		return nil, err
	}
	if n == 0 {
		n = min(r.Bins, 512)
	}
	if err := checkPixels(n); err != nil {
		return nil, err
	}
	var rows [][]float64
	var angles []float64
	for view, angle := range r.Angles {
		row := s.Data[view*r.Bins:][:r.Bins]
		if slices.ContainsFunc(row, func(v float64) bool { return !math.IsNaN(v) }) {
			rows, angles = append(rows, row), append(angles, angle)
		}
	}
	if len(rows) == 0 {
		return nil, errors.New("every reading of the scan is masked (NaN); there is nothing to reconstruct")
	}
	r.Views, r.Angles = len(angles), angles
	b, err := newBeam(r)
	if err != nil {
		return nil, err
	}
	image := shape.NewRaster(n, r.Radius())
	filtered := filterViews(b, rows, newCoverage(angles, b.isFan()), image.Pixel())
	parallel.For(n, func(i int) { backProject(image, i, b, filtered) })
	return image, nil
}

// filterViews returns the views weighted and filtered, each with one more bin at
// either end for interpolation.
func filterViews(b *beam, rows [][]float64, c *coverage, pixel float64) [][]float64 {
	const viewsPerTask = 32
	size := 16
	for size < 2*b.bins+2*(b.bins/4)+2 {
		size *= 2
	}
	response := rampResponse(size, b.depth(0)/b.scale, pixel, b)
	slant := make([]float64, b.bins)
	for j := range slant {
		slant[j] = math.Atan(b.tangent(float64(j)+0.5)) * 180 / math.Pi
	}
	filtered := make([][]float64, len(rows))
	parallel.For((len(rows)+viewsPerTask-1)/viewsPerTask, func(task int) {
		fft, padded, spectrum := fourier.NewFFT(size), make([]float64, size), make([]complex128, size/2+1)
		for view := task * viewsPerTask; view < min(len(rows), (task+1)*viewsPerTask); view++ {
			clear(padded)
			fillMasked(padded[:b.bins], rows[view])
			for j := range b.bins {
				padded[j] *= c.weight(view, slant[j]) / b.secant[j]
			}
			extend(padded, b.bins)
			fft.Coefficients(spectrum, padded)
			for k, gain := range response {
				spectrum[k] *= complex(gain, 0)
			}
			fft.Sequence(padded, spectrum)
			filtered[view] = slices.Concat(padded[size-1:], padded[:b.bins+1])
		}
	})
	return filtered
}

// rampResponse returns the filter's gain at each frequency of a transform of the
// given size, divided by that size. Transforming the sampled kernel, in place of
// sampling |frequency|, keeps the image's mean right.
func rampResponse(size int, pitch, pixel float64, b *beam) []float64 {
	kernel := make([]float64, size)
	kernel[0] = 0.25
	for k := 1; k < size/2; k += 2 {
		kernel[k] = -1 / (math.Pi * math.Pi * float64(k) * float64(k))
		if angle := float64(k) / b.scale; b.curved && angle < 3 {
			kernel[k] *= math.Pow(angle/math.Sin(angle), 2)
		}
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

// extend continues a view past both ends of the detector, in a circular buffer, so
// that an object wider than the detector leaves no bright rim. A view that is falling
// towards zero goes on falling, and a level one fades out.
func extend(padded []float64, bins int) {
	reach := bins / 4
	first, last := max(padded[0], 0), max(padded[bins-1], 0)
	for k := 1; k <= reach; k++ {
		fade := (1 + math.Cos(math.Pi*float64(k)/float64(reach+1))) / 2
		padded[len(padded)-k] = fade * min(max(2*first-padded[k], 0), first)
		padded[bins-1+k] = fade * min(max(2*last-padded[bins-1-k], 0), last)
	}
}

// backProject fills the part of row i that lies in the image's disc.
func backProject(image *shape.Raster, i int, b *beam, filtered [][]float64) {
	n, pixel := image.N, image.Pixel()
	y := image.Center(i * n).Y
	skip := int(math.Ceil((image.Radius-math.Sqrt(image.Radius*image.Radius-y*y))/pixel - 0.5))
	if 2*skip >= n {
		return
	}
	row, x := image.Values[i*n+skip:(i+1)*n-skip], image.Center(i*n+skip).X
	origin, perDepth := b.origin+0.5, b.scale/b.depth(0)
	for view, values := range filtered {
		a, t := b.rotate(view, x, y)
		da, dt := b.rotate(view, pixel, 0)
		for j := range row {
			zoom := 1.0
			if b.isFan() {
				zoom = b.source / (b.source + t)
			}
			u := origin + perDepth*zoom*a
			if b.curved {
				u, zoom = b.place(a/(b.source+t))+0.5, b.source/math.Hypot(a, b.source+t)
			}
			if k := int(u); k >= 0 && k < len(values)-1 {
				row[j] += zoom * zoom * (values[k] + (u-float64(k))*(values[k+1]-values[k]))
			}
			a, t = a+da, t+dt
		}
	}
}
