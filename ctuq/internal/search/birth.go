package search

import (
	"cmp"
	"math"
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// A spot is a disc that would explain some of the residuals.
type spot struct {
	center                 shape.Point
	radius, contrast, gain float64
}

// births proposes to add the discs that best match the residuals.
func (s *searcher) births(f *model.Fit) (proposals []proposal) {
	if s.err != nil || len(f.Inclusions()) >= s.most() {
		return nil
	}
	for rank, c := range s.spots(f) {
		if inside, known := f.KnownInside(); known {
			contrast := inside - f.Global[model.Outside]
			within := func(s model.Star) bool { return s.Outline().Contains(c.center) }
			if c.contrast*contrast <= 0 || slices.ContainsFunc(f.Inclusions(), within) {
				continue
			}
			c.radius *= math.Sqrt(min(c.contrast/contrast, 1))
		}
		if faint(f, c.contrast) {
			if rank == 0 {
				s.doubts = append(s.doubts, Doubt{Faint, c.center})
			}
			continue
		}
		m := f.Clone()
		m.Add(model.NewStar(shape.Ellipse(c.center, c.radius, c.radius, 0), firstModes), c.contrast)
		proposals = append(proposals, proposal{Doubt{Add, c.center}, m, c.gain})
	}
	return proposals
}

// spots runs a matched filter for discs of several sizes over the residuals.
func (s *searcher) spots(f *model.Fit) []spot {
	d := f.Data
	image := shape.NewRaster(min(d.Bins, 128), 1)
	projector, err := tomo.NewRasterProjector(d.Radon, image.N, 1)
	if err != nil {
		s.err = err
		return nil
	}
	white, pull := make([]float64, len(d.Y)), make([]float64, len(d.Y))
	f.Noise.Whiten(white, f.Residuals)
	f.Noise.Adjoint(pull, white)
	projector.Adjoint(image.Values, pull)

	shadow, p := make([]float64, len(d.Y)), d.Projector()
	energy := func(c shape.Point, radius float64) float64 {
		clear(shadow)
		p.AddDisc(shadow, c, radius, 1)
		f.Noise.Whiten(white, shadow)
		return vec.Dot(white, white)
	}
	var spots []spot
	for pixels := max(1.5, s.specks/image.Pixel()); pixels < float64(image.N)/6; pixels *= 1.7 {
		radius := pixels * image.Pixel()
		typical := energy(shape.Point{X: 0.13, Y: 0.21}, radius)
		for i, sum := range discSums(image, pixels) {
			if gain := sum * sum / typical / 2; gain > starCost+decisive {
				spots = append(spots, spot{image.Center(i), radius, sum / typical, gain})
			}
		}
	}
	slices.SortStableFunc(spots, func(a, b spot) int { return cmp.Compare(b.gain, a.gain) })
	var best []spot
	within := shape.Ellipse(shape.Point{}, 1, 1, 0)
	if f.Host {
		within = f.Stars[0].Outline()
	}
	for _, c := range spots {
		const most = 4
		taken := func(b spot) bool { return b.center.Distance(c.center) < b.radius+c.radius }
		if len(best) < most && !slices.ContainsFunc(best, taken) && within.Contains(c.center) {
			best = append(best, c)
		}
	}
	return best
}

// discSums returns the sum of the image over the disc of the given radius in
// pixels about each pixel.
func discSums(image *shape.Raster, radius float64) []float64 {
	n, reach := image.N, int(radius)
	width := n + 2*reach + 1
	running := make([]float64, n*width) // along each row, padded at both ends
	for row := range n {
		sum := 0.0
		for j := range width {
			if column := j - reach - 1; column >= 0 && column < n {
				sum += image.Values[row*n+column]
			}
			running[row*width+j] = sum
		}
	}
	sums := make([]float64, n*n)
	for dy := -reach; dy <= reach; dy++ {
		half := int(math.Sqrt(radius*radius - float64(dy*dy)))
		for row := max(0, -dy); row < min(n, n-dy); row++ {
			out, in := sums[row*n:(row+1)*n], running[(row+dy)*width+reach:]
			vec.Axpy(out, 1, in[half+1:][:n])
			vec.Axpy(out, -1, running[(row+dy)*width+reach-half:][:n])
		}
	}
	return sums
}
