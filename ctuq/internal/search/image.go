package search

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// An imager reconstructs rough images of the inclusions alone, by minimising
//
//	½‖W(Ax + b − Cθ)‖² + λ·TV(x) + μ‖x‖₁,   lo ≤ x ≤ hi,
//
// with FISTA. W is a ramp filter, so that few iterations are needed. The columns
// of C stand for whatever else is in the readings, and θ is projected out.
type imager struct {
	data      *model.Data
	n         int
	radius    float64
	projector *tomo.RasterProjector
	ramp      *model.Noise
	step      float64 // 1/‖WA‖²
	grain     float64 // the noise in one pixel of a gradient step

	sinogram, white []float64
}

func newImager(d *model.Data, n int, radius float64) (*imager, error) {
	projector, err := tomo.NewRasterProjector(d.Radon, n, radius)
	if err != nil {
		return nil, err
	}
	im := &imager{data: d, n: n, radius: radius, projector: projector, ramp: model.RampNoise(d),
		sinogram: make([]float64, len(d.Y)), white: make([]float64, len(d.Y))}
	rng, x := rand.New(rand.NewPCG(1, 1)), make([]float64, n*n)
	for i := range im.sinogram {
		im.sinogram[i] = rng.NormFloat64()
	}
	im.ramp.Whiten(im.white, im.sinogram)
	im.backProject(x)
	spread := floats.Norm(x, 2) / float64(n)
	// A few power iterations from there come close to the norm from below.
	const iterations, margin = 6, 1.3
	for range iterations {
		floats.Scale(1/floats.Norm(x, 2), x)
		im.project(x, nil)
		im.backProject(x)
	}
	im.step = 1 / (margin * floats.Norm(x, 2))
	im.grain = im.step * spread * d.Roughness()
	return im, nil
}

// project sets im.white to W(Ax + b).
func (im *imager) project(x, b []float64) {
	im.projector.Forward(im.sinogram, x)
	if b != nil {
		vec.Axpy(im.sinogram, 1, b)
	}
	im.ramp.Whiten(im.white, im.sinogram)
}

// backProject sets x to AᵀWᵀ·im.white.
func (im *imager) backProject(x []float64) {
	im.ramp.Adjoint(im.sinogram, im.white)
	im.projector.Adjoint(x, im.sinogram)
}

// work returns about how many nanoseconds an iteration takes.
func (im *imager) work() float64 {
	return 2*float64(len(im.white)*im.n) + 30*float64(im.n*im.n)
}

// A reading is one way to read the scan as an image.
type reading struct {
	b       []float64
	columns [][]float64
	free    []bool // the pixels that may differ from zero
	lo, hi  float64
	// binary pushes pixels toward lo or hi as the iterations go on.
	binary bool
}

// anyContrast reads the scan as inclusions of any attenuation in m's surroundings.
func (im *imager) anyContrast(m *model.Model) reading {
	r := reading{b: make([]float64, len(im.white)), lo: math.Inf(-1), hi: math.Inf(1)}
	for i, y := range im.data.Y {
		r.b[i] = -m.Unharden(y)
	}
	var base []float64
	r.free, base = im.surroundings(m)
	r.columns = [][]float64{slices.Repeat([]float64{1}, len(base)), base}
	return r
}

// pores reads the scan as empty holes in m's host. The image is the share of the
// host that is missing, negated.
func (im *imager) pores(m *model.Model) reading {
	r := reading{lo: -1, hi: 0, binary: true}
	r.free, r.b = im.surroundings(m)
	for i, y := range im.data.Y {
		if r.b[i] -= m.Unharden(y) / m.Global[model.Outside]; im.data.Masked(i) {
			r.b[i] = 0
		}
	}
	return r
}

// surroundings returns the pixels well inside the host or the field, and its projection.
func (im *imager) surroundings(m *model.Model) (free []bool, projection []float64) {
	cover := shape.NewRaster(im.n, im.radius)
	outline, projection := shape.Ellipse(shape.Point{}, 1, 1, 0), im.data.Field()
	if m.Host {
		outline, projection = m.Stars[0].Outline(), make([]float64, len(im.white))
		im.data.Projector().Add(projection, outline, 1)
	}
	cover.Add(outline, 1)
	free = make([]bool, len(cover.Values))
	for i, v := range cover.Values {
		free[i] = v > 0.5
	}
	margin := 0.5
	if m.Host {
		margin = 2
	}
	for i, depth := range distances(free, im.n) {
		free[i] = depth > margin
	}
	return free, projection
}

// solve improves the image x, with total variation weighed by p.smoothing times its
// contrast. It returns the share of the readings that is left unexplained.
func (im *imager) solve(ctx context.Context, r reading, x []float64, p plan) float64 {
	basis := im.orthonormal(r.columns)
	y, last, gradient := slices.Clone(x), make([]float64, len(x)), make([]float64, len(x))
	tv := newDenoiser(im.n)
	for k := 0; k < p.iterations && ctx.Err() == nil; k++ {
		im.project(y, r.b)
		for _, q := range basis {
			vec.Axpy(im.white, -vec.Dot(q, im.white), q)
		}
		im.backProject(gradient)
		vec.Axpy(y, -im.step, gradient)

		progress := float64(k) / float64(p.iterations)
		contrast, grain := r.hi-r.lo, 0.0
		if !r.binary {
			contrast, grain = floats.Norm(y, math.Inf(1)), im.grain
		}
		// Strong smoothing at first carries the image quickly across what no view sees.
		lambda := max(p.smoothing*contrast*math.Pow(4, 1-min(2*progress, 1)), grain/2)
		if r.binary {
			push := p.push * lambda * max(progress-0.4, 0)
			for i, v := range y {
				y[i] += push * (v - (r.lo+r.hi)/2)
			}
		}
		copy(last, x)
		tv.denoise(x, y, lambda, r)
		momentum := min(float64(k)/float64(k+3), 0.95)
		for i, v := range x {
			y[i] = v + momentum*(v-last[i])
		}
	}
	im.project(x, r.b)
	for i := range im.sinogram {
		if im.data.Masked(i) {
			im.sinogram[i] = 0
		}
	}
	return floats.Norm(im.sinogram, 2) / floats.Norm(r.b, 2)
}

// orthonormal returns an orthonormal basis of the whitened columns.
func (im *imager) orthonormal(columns [][]float64) (basis [][]float64) {
	for _, c := range columns {
		q := make([]float64, len(c))
		im.ramp.Whiten(q, c)
		before := floats.Norm(q, 2)
		for _, p := range basis {
			vec.Axpy(q, -vec.Dot(p, q), p)
		}
		if norm := floats.Norm(q, 2); norm > 1e-8*before {
			floats.Scale(1/norm, q)
			basis = append(basis, q)
		}
	}
	return basis
}

// A denoiser is the proximal map of total variation, by projected gradient steps
// on its dual, which it keeps from one call to the next.
type denoiser struct {
	n      int
	px, py []float64
}

func newDenoiser(n int) *denoiser { return &denoiser{n, make([]float64, n*n), make([]float64, n*n)} }

func (t *denoiser) denoise(x, y []float64, lambda float64, r reading) {
	const steps, sparsity = 3, 0.1
	n, shrink := t.n, sparsity*lambda
	if r.binary {
		shrink = 0
	}
	for step := 0; ; step++ {
		for i, free := range r.free {
			if !free || i < n {
				x[i] = 0
				continue
			}
			v := y[i] + lambda*(t.px[i]-t.px[i-1]+t.py[i]-t.py[i-n])
			x[i] = clamp(v-clamp(v, -shrink, shrink), r.lo, r.hi)
		}
		if step == steps || lambda == 0 {
			return
		}
		rate := 0.24 / lambda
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
func clamp(v, lo, hi float64) float64 {
	if v < lo {
		return lo
	}
	if v > hi {
		return hi
	}
	return v
}
