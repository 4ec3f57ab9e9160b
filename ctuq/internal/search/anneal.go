package search

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
	"ctuq/internal/parallel"
)

// An annealer makes images whose pixels are 0 or 1, by the alternating direction method of multipliers.
// One step moves an image to the readings exactly, however faintly they see a direction. The
// other draws it toward straight edges and toward the two values.
type annealer struct {
	*beams
	bounds
	readings []float64
	// doubts has a row for each thing that is not known of the host and the instrument: the change in
	// the readings that one standard deviation of it brings.
	doubts    vec.Matrix
	noise     []float64  // the variance of each reading
	precision vec.Matrix // the inverse of the covariance that pixels, doubts and noise give the readings
}

// stride is the standard deviation of the pixels in a step toward the readings.
const stride = 0.13

// newAnnealer returns nil if the covariance is singular.
func newAnnealer(b *beams, free []bool, readings []float64, doubts vec.Matrix, noise []float64) *annealer {
	c := b.covariance()
	vec.GemmTN(c, 1/(stride*stride), doubts, doubts)
	for i, variance := range noise {
		c.Row(i)[i] += variance / (stride * stride)
	}
	if !vec.Cholesky(c) {
		return nil
	}
	a := &annealer{b, bounds{free, 0, 1}, readings, doubts, noise, vec.New(c.Rows, c.Rows)}
	vec.Inverse(a.precision, c)
	return a
}

// A temper is one way to draw an image toward the prior.
type temper struct {
	smoothing float64 // the weight of total variation; the others are shares of it
	// straight is how much of its total variation an edge gets back that is straight over width pixels,
	// and one whose normal is the vector favoured gets the square of its length more.
	straight, width float64
	favoured        shape.Point
	// from and to are the first and last push toward the two values. One below zero holds the pixels back.
	from, to float64
}

// A replica is one of the images that are annealed side by side.
type replica struct {
	temper
	image *shape.Raster

	tv                      *denoiser
	seen, multiplier, pulls []float64 // readings: of the image, of the multiplier, and the weights of the last step
	learned                 []float64 // each doubt, in standard deviations
	target, nx, ny          []float64
}

func (a *annealer) replica(start *shape.Raster) *replica {
	pixels := func() []float64 { return make([]float64, len(start.Values)) }
	sinogram := func() []float64 { return make([]float64, a.size()) }
	r := &replica{
		image: shape.NewRaster(start.N, start.Radius), learned: make([]float64, a.doubts.Rows),
		tv: newDenoiser(start.N), seen: sinogram(), multiplier: sinogram(), pulls: sinogram(), target: pixels(), nx: pixels(), ny: pixels(),
	}
	copy(r.image.Values, start.Values)
	a.forward(r.seen, r.image.Values)
	return r
}

// anneal takes the replicas from their first push to their last.
func (a *annealer) anneal(ctx context.Context, replicas []*replica, iterations int) {
	const tasks = 4
	m, n := a.size(), len(replicas)
	misfits, pulls := vec.New(m, n), vec.New(m, n)
	for k := 0; k < iterations && ctx.Err() == nil; k++ {
		for j, r := range replicas {
			for i, y := range a.readings {
				misfits.Data[i*misfits.Stride+j] = y - r.seen[i] + r.multiplier[i]
			}
		}
		pulls.Clear()
		parallel.For(tasks, func(task int) {
			from, rows := task*m/tasks, (task+1)*m/tasks-task*m/tasks
			vec.Gemm(pulls.Block(from, 0, rows, n), 1, a.precision.Block(from, 0, rows, m), misfits)
		})
		parallel.For(n, func(j int) {
			r := replicas[j]
			for i := range r.pulls {
				r.pulls[i] = pulls.At(i, j)
			}
			a.step(r, r.from+(r.to-r.from)*float64(k)/float64(iterations))
		})
	}
}

// step moves a replica by its pulls, and then toward the prior.
func (a *annealer) step(r *replica, push float64) {
	copy(r.target, r.image.Values)
	a.addAdjoint(r.target, r.pulls)
	r.straighten(push)
	r.tv.denoise(r.image.Values, r.target, r.smoothing, a.bounds)
	// The multiplier grows by what the prior took back. Only its readings are needed, and
	// those of the pulls' back-projection follow from the equations that they solve.
	vec.MulVec(r.learned, a.doubts, r.pulls)
	floats.Scale(1/(stride*stride), r.learned)
	for i, y := range a.readings {
		r.multiplier[i] += y - a.noise[i]/(stride*stride)*r.pulls[i]
	}
	for j, doubt := range r.learned {
		vec.Axpy(r.multiplier, -doubt, a.doubts.Row(j))
	}
	a.forward(r.seen, r.image.Values)
	floats.Sub(r.multiplier, r.seen)
}

// straighten adds to the target what raises the total variation of the blurred image, and its contrast.
// Less that, total variation charges for bends and specks but not for length. Length is all
// that it could go by where no view grazes, so it would close every wall there.
func (r *replica) straighten(push float64) {
	const flat = 0.03 // the slope under which there is no edge
	n, soft := r.image.N, smoothed(r.image, r.width)
	v := soft.Values
	for i := n; i < len(v)-n; i++ {
		x, y := (v[i+1]-v[i-1])/2, (v[i+n]-v[i-n])/2
		scale := 1 / math.Sqrt(x*x+y*y+flat*flat)
		along := x*r.favoured.X + y*r.favoured.Y
		r.nx[i], r.ny[i] = scale*(r.straight*x+along*r.favoured.X), scale*(r.straight*y+along*r.favoured.Y)
		r.target[i] += r.smoothing * push * (v[i] - 0.5)
	}
	clear(v)
	for i := n; i < len(v)-n; i++ {
		v[i] = (r.nx[i+1] - r.nx[i-1] + r.ny[i+n] - r.ny[i-n]) / 2
	}
	vec.Axpy(r.target, -r.smoothing, smoothed(soft, r.width).Values)
}
