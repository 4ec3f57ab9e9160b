package search

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/noise"
	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// An imager reconstructs an image where the views are too few for back-projection, by minimising
//
//	½‖W(Ax − y)‖² + λ·TV(x),   low ≤ x ≤ high,
//
// with FISTA. W is a ramp filter, so that few iterations are needed.
type imager struct {
	data      *model.Data
	n         int
	radius    float64
	projector *tomo.RasterProjector
	ramp      *noise.Model
	step      float64 // 1/‖WA‖²
	grain     float64 // the noise in one pixel of a gradient step

	sinogram, white []float64
}

func newImager(d *model.Data, n int, radius float64) (*imager, error) {
	projector, err := tomo.NewRasterProjector(d.Radon, n, radius)
	if err != nil {
		return nil, err
	}
	im := &imager{
		data: d, n: n, radius: radius, projector: projector, ramp: noise.Ramp(d.Sinogram, radius/d.Bin),
		sinogram: make([]float64, len(d.Y)), white: make([]float64, len(d.Y)),
	}
	rng, x := rand.New(rand.NewPCG(1, 1)), make([]float64, n*n)
	for i := range im.sinogram {
		im.sinogram[i] = rng.NormFloat64()
	}
	im.backProject(x)
	spread := floats.Norm(x, 2) / float64(n)
	// A few power iterations from there come close to the norm from below.
	const iterations, margin = 6, 1.3
	for range iterations {
		floats.Scale(1/floats.Norm(x, 2), x)
		projector.Forward(im.sinogram, x)
		im.backProject(x)
	}
	im.step = 1 / (margin * floats.Norm(x, 2))
	im.grain = im.step * spread * d.Roughness
	return im, nil
}

// backProject sets x to AᵀWᵀW·im.sinogram.
func (im *imager) backProject(x []float64) {
	im.ramp.Whiten(im.white, im.sinogram, 0)
	im.ramp.Adjoint(im.sinogram, im.white, 0)
	im.projector.Adjoint(x, im.sinogram)
}

// A recipe says how to make an image.
type recipe struct {
	iterations int
	smoothing  float64 // the weight of total variation, in shares of the contrast
}

// bounds hold each pixel between low and high, and at zero where it is not free.
type bounds struct {
	free      []bool
	low, high float64
}

// solve improves the image x.
func (im *imager) solve(ctx context.Context, x []float64, b bounds, r recipe) {
	ahead, last, gradient := slices.Clone(x), make([]float64, len(x)), make([]float64, len(x))
	tv := newDenoiser(im.n)
	for k := 0; k < r.iterations && ctx.Err() == nil; k++ {
		im.projector.Forward(im.sinogram, ahead)
		floats.Sub(im.sinogram, im.data.Y)
		model.Bridge(im.sinogram, im.data.Masked)
		im.backProject(gradient)
		vec.Axpy(ahead, -im.step, gradient)

		progress := float64(k) / float64(r.iterations)
		// Strong smoothing at first carries the image quickly across what no view sees.
		const first, mostMomentum = 4, 0.95
		lambda := max(r.smoothing*typical(ahead)*math.Pow(first, 1-min(2*progress, 1)), im.grain/2)
		copy(last, x)
		tv.denoise(x, ahead, lambda, b)
		momentum := min(float64(k)/float64(k+3), mostMomentum)
		for i, v := range x {
			ahead[i] = v + momentum*(v-last[i])
		}
	}
}

// typical returns the value that most of an image's mass has.
func typical(x []float64) float64 {
	return vec.Dot(x, x) / max(floats.Norm(x, 1), math.SmallestNonzeroFloat64)
}

// A denoiser is the proximal map of total variation, by projected gradient steps
// on its dual, which it keeps from one call to the next.
type denoiser struct {
	n      int
	px, py []float64
}

func newDenoiser(n int) *denoiser { return &denoiser{n, make([]float64, n*n), make([]float64, n*n)} }

func (t *denoiser) denoise(x, y []float64, lambda float64, b bounds) {
	const steps, stable = 3, 0.24
	n := t.n
	for step := 0; ; step++ {
		for i, free := range b.free {
			if x[i] = 0; free && i >= n {
				x[i] = clamp(y[i]+lambda*(t.px[i]-t.px[i-1]+t.py[i]-t.py[i-n]), b.low, b.high)
			}
		}
		if step == steps || lambda == 0 {
			return
		}
		rate := stable / lambda
		for i := range len(x) - n {
			px, py := t.px[i]+rate*(x[i+1]-x[i]), t.py[i]+rate*(x[i+n]-x[i])
			if norm := px*px + py*py; norm > 1 {
				norm = 1 / math.Sqrt(norm)
				px, py = px*norm, py*norm
			}
			t.px[i], t.py[i] = px, py
		}
	}
}

// clamp is quicker than min and max, which must look for NaN.
func clamp(v, low, high float64) float64 {
	if v < low {
		return low
	}
	if v > high {
		return high
	}
	return v
}

// within returns the pixels of a grid that lie inside an outline, by a margin of so many pixels.
func within(grid *shape.Raster, outline shape.Polygon, margin float64) []bool {
	cover := shape.NewRaster(grid.N, grid.Radius)
	cover.Add(outline, 1)
	level := 0.5
	if margin > 0 {
		cover, level = smoothed(cover, margin), 0.84 // one standard deviation inside
	}
	free := make([]bool, len(cover.Values))
	for i, v := range cover.Values {
		free[i] = v > level
	}
	return free
}
