package shape

import (
	"fmt"
	"math"
	"slices"
)

// maxPixels is the longest side of an image that the package makes.
const maxPixels = 8192

// Raster returns the object as an n×n image over its disc; n = 0 means 256. A
// pixel holds the mean attenuation over its square.
func (o *Object) Raster(n int) (*Raster, error) {
	if n == 0 {
		n = 256
	}
	if n < 0 || n > maxPixels {
		return nil, fmt.Errorf("an image of %d pixels a side: want 1 to %d", n, maxPixels)
	}
	if err := o.checkNumbers(); err != nil {
		return nil, err
	}
	image := NewRaster(n, o.Radius)
	image.Add(Ellipse(Point{}, o.Radius, o.Radius, 0), o.Outside)
	for i, contrast := range o.Contrasts() {
		image.Add(o.Inclusions[i].Outline, contrast)
	}
	if o.Texture != nil {
		for i := range image.Values {
			image.Values[i] += o.Texture.At(image.Center(i))
		}
	}
	return image, nil
}

// At returns the value of the pixel that holds p, and 0 beyond the image.
func (r *Raster) At(p Point) float64 {
	column, row := (p.X+r.Radius)/r.Pixel(), (r.Radius-p.Y)/r.Pixel()
	if n := float64(r.N); column >= 0 && column < n && row >= 0 && row < n {
		return r.Values[int(row)*r.N+int(column)]
	}
	return 0
}

// Add adds to each pixel weight times the share of it that p covers. The share
// is exact along x, and sampled on eight lines a pixel along y.
func (r *Raster) Add(p Polygon, weight float64) {
	const lines = 8
	h := r.Pixel()
	crossings := make([][]float64, r.N*lines) // on each line, in pixels from the left
	for i := range p.X {
		a, b := p.edge(i)
		// Line k lies at the height k in these units.
		ya, yb := (r.Radius-a.Y)/h*lines-0.5, (r.Radius-b.Y)/h*lines-0.5
		for k := max(math.Ceil(min(ya, yb)), 0); k < min(max(ya, yb), float64(len(crossings))); k++ {
			x := a.X + (b.X-a.X)*(k-ya)/(yb-ya)
			crossings[int(k)] = append(crossings[int(k)], min(max((x+r.Radius)/h, 0), float64(r.N)))
		}
	}
	for k, xs := range crossings {
		slices.Sort(xs)
		row := r.Values[k/lines*r.N:][:r.N]
		for i := 0; i+1 < len(xs); i += 2 {
			for j := math.Floor(xs[i]); j < xs[i+1]; j++ {
				row[int(j)] += weight / lines * (min(xs[i+1], j+1) - max(xs[i], j))
			}
		}
	}
}

func (r *Raster) String() string {
	if r == nil || len(r.Values) == 0 {
		return "empty image"
	}
	return fmt.Sprintf("%d × %d image over [%.4g, %.4g]², values from %.4g to %.4g",
		r.N, r.N, -r.Radius, r.Radius, slices.Min(r.Values), slices.Max(r.Values))
}
