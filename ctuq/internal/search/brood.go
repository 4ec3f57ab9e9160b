package search

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/shape"
)

// A brood is a succession of images of holes. Annealing ends in a wrong minimum here or there, and in
// other places at another temper. So each generation has several, and the next begins from the best parts of each.
type brood struct {
	*annealer
	rng    *rand.Rand
	images []*shape.Raster // the last generation
	blend  *shape.Raster
}

// quench takes an image to the nearest minimum. All end with it, so that they can be compared.
var quench = temper{smoothing: 0.1, straight: 1, width: 0.7, from: 0.3, to: 1.2}

// breed makes a generation, and returns its blend, quenched. One image is changed only gently,
// and begins from own unless that is nil.
func (b *brood) breed(ctx context.Context, own *shape.Raster) *shape.Raster {
	const size, hot, cold = 6, 90, 30 // images, and iterations
	replicas := make([]*replica, size)
	b.images = make([]*shape.Raster, size)
	for j := range replicas {
		start := b.blend
		if j == 0 && own != nil {
			start = own
		}
		replicas[j] = b.replica(start)
		replicas[j].temper, b.images[j] = b.anyTemper(), replicas[j].image
	}
	replicas[0].temper = quench
	replicas[0].from, replicas[0].to = -quench.from, replicas[1].to
	b.anneal(ctx, replicas, hot)
	for _, r := range replicas {
		r.temper = quench
	}
	b.anneal(ctx, replicas, cold)
	b.blend = blended(b.images)
	r := b.replica(b.blend)
	r.temper = quench
	b.anneal(ctx, []*replica{r}, cold)
	return r.image
}

// anyTemper draws one that melts what the readings do not hold. It pays a little for edges, and
// most for those of one direction that no view grazes, since no reading would call them up.
func (b *brood) anyTemper() temper {
	between := func(low, high float64) float64 { return low + (high-low)*b.rng.Float64() }
	d := b.data
	middle := d.Radon.Angles[d.ByAngle[d.Views/2]] * math.Pi / 180
	sin, cos := math.Sincos(middle + between(-1, 1)*(math.Pi-d.Arc())/2)
	favour := math.Sqrt(between(0, 0.3))
	return temper{
		smoothing: between(0.07, 0.16), straight: between(0.95, 1.25), width: between(0.5, 1),
		favoured: shape.Point{X: favour * sin, Y: favour * cos}, from: between(-1.2, -0.5), to: 0.5,
	}
}

// crookedness returns, at each pixel, how far an image is from flats of 0 and 1 with straight edges
// between them: twice the smaller eigenvalue of its structure tensor, and some of its greyness.
func crookedness(image *shape.Raster) *shape.Raster {
	const flat, grey = 0.02, 0.3 // the slope under which there is no edge, and a weight
	n, v := image.N, smoothed(image, 0.5).Values
	sum, cos, sin := shape.NewRaster(n, 1), shape.NewRaster(n, 1), shape.NewRaster(n, 1)
	for i := n; i < len(v)-n; i++ {
		x, y := (v[i+1]-v[i-1])/2, (v[i+n]-v[i-n])/2
		scale := 1 / (math.Sqrt(x*x+y*y) + flat)
		sum.Values[i], cos.Values[i], sin.Values[i] = scale*(x*x+y*y), scale*(x*x-y*y), scale*2*x*y
	}
	sum, cos, sin = smoothed(sum, 1), smoothed(cos, 1), smoothed(sin, 1)
	for i, v := range image.Values {
		sum.Values[i] += grey*v*(1-v) - math.Hypot(cos.Values[i], sin.Values[i])
	}
	return sum
}

// blended returns a mean of the images in which each counts most where it is the least crooked.
func blended(images []*shape.Raster) *shape.Raster {
	const reach, choosy = 6, 0.3 // pixels, and the share of the mean excess that divides a weight by e
	blend, excesses := shape.NewRaster(images[0].N, images[0].Radius), make([][]float64, len(images))
	for j, image := range images {
		excesses[j] = smoothed(crookedness(image), reach).Values
	}
	for i := range blend.Values {
		least := math.Inf(1)
		for _, e := range excesses {
			least = min(least, e[i])
		}
		for _, e := range excesses {
			e[i] -= least
		}
	}
	scale := math.SmallestNonzeroFloat32
	for _, e := range excesses {
		scale += choosy * floats.Sum(e) / float64(len(e)*len(excesses))
	}
	for i := range blend.Values {
		total := 0.0
		for j, e := range excesses {
			weight := math.Exp(-e[i] / scale)
			blend.Values[i], total = blend.Values[i]+weight*images[j].Values[i], total+weight
		}
		blend.Values[i] /= total
	}
	return blend
}
