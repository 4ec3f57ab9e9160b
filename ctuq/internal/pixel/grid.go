package pixel

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
	"ctuq/internal/parallel"
)

// The limits of size. A grid takes about 20 bytes for each pixel and view.
const (
	minSide  = 8
	maxSide  = 256
	maxViews = 200
)

// reduce returns the scan with bins no finer than the pixels of an n×n image can
// explain, and at most maxViews views, evenly picked.
func reduce(scan *tomo.Scan, n int) (*tomo.Scan, error) {
	geometry, err := scan.Geometry()
	if err != nil {
		return nil, err
	}
	if n < minSide || n > maxSide {
		return nil, fmt.Errorf("an image of %d pixels a side: want %d to %d", n, minSide, maxSide)
	}
	if geometry.Views > maxViews {
		views := make([]int, maxViews)
		for i := range views {
			views[i] = i * geometry.Views / maxViews
		}
		if scan, err = scan.Select(views); err != nil {
			return nil, err
		}
	}
	if k := geometry.Bins / n; k > 1 {
		return scan.Rebin(k)
	}
	return scan, nil
}

// A Grid is an image over the disc that the detector sees, with the exact
// sinogram of every pixel whose centre lies on that disc.
type Grid struct {
	*Readings
	N       int
	Pixels  []int // those on the disc
	columns [][]entry
}

type entry struct {
	reading int32
	value   float32
}

// NewGrid projects the pixels of an n×n image, in a scan reduced to suit them.
func NewGrid(ctx context.Context, scan *tomo.Scan, n int, inside, outside param.Value) (*Grid, error) {
	scan, err := reduce(scan, n)
	if err != nil {
		return nil, err
	}
	r, err := NewReadings(scan, inside, outside)
	if err != nil {
		return nil, err
	}
	g := &Grid{Readings: r, N: n, columns: make([][]entry, n*n)}
	image := g.NewImage()
	for i := range image.Values {
		if image.Center(i).Distance(shape.Point{}) < image.Radius {
			g.Pixels = append(g.Pixels, i)
		}
	}
	parallel.For(n, func(row int) {
		projector := r.Projector.Clone()
		var shadow tomo.Shadow
		var column []entry
		for i := row * n; i < (row+1)*n && ctx.Err() == nil; i++ {
			if c := image.Center(i); c.Distance(shape.Point{}) < image.Radius {
				projector.Project(&shadow, shape.Box{Min: c, Max: c}.Grow(image.Pixel()/2).Outline())
				column = g.entries(column[:0], &shadow, 1e-9*image.Pixel())
				g.columns[i] = append(make([]entry, 0, len(column)), column...)
			}
		}
	})
	return g, ctx.Err()
}

func (g *Grid) entries(dst []entry, shadow *tomo.Shadow, negligible float64) []entry {
	for view := range g.Geometry.Views {
		first, values := shadow.View(view)
		for j, v := range values {
			if reading := view*g.Geometry.Bins + first + j; v > negligible && (g.Weights == nil || g.Weights[reading] != 0) {
				dst = append(dst, entry{int32(reading), float32(v)})
			}
		}
	}
	return dst
}

// NewImage returns an image of zeros on the grid.
func (g *Grid) NewImage() *shape.Raster { return shape.NewRaster(g.N, g.Geometry.Radius()) }

// add adds weight times the sinogram of pixel i to dst.
func (g *Grid) add(dst []float64, i int, weight float64) {
	for _, e := range g.columns[i] {
		dst[e.reading] += weight * float64(e.value)
	}
}

// products returns the inner products of pixel i's sinogram with v and with itself.
func (g *Grid) products(i int, v []float64) (dot, square float64) {
	for _, e := range g.columns[i] {
		a := float64(e.value)
		dot += a * v[e.reading]
		square += a * a
	}
	return dot, square
}

// Reconstruct returns a rough image with values between lower and upper, for a
// chain to start from. It is SIRT with Nesterov's momentum, which unlike
// filtered back-projection copes with few views and short arcs.
func (g *Grid) Reconstruct(ctx context.Context, lower, upper float64) ([]float64, error) {
	const iterations = 50
	projector, err := tomo.NewRasterProjector(g.Geometry, g.N, g.Geometry.Radius())
	if err != nil {
		return nil, err
	}
	size := g.N * g.N
	x, ahead, step, coverage := make([]float64, size), make([]float64, size), make([]float64, size), make([]float64, size)
	sinogram := make([]float64, len(g.Data))
	for i, length := range g.Disc {
		if length > 0 {
			sinogram[i] = 1
		}
	}
	projector.Adjoint(coverage, sinogram)
	shortest := floats.Max(g.Disc) / 4 // pixels at the rim stand out of the disc
	for k := 0; k < iterations && ctx.Err() == nil; k++ {
		projector.Forward(sinogram, ahead)
		for i, length := range g.Disc {
			if sinogram[i] = (g.Data[i] - sinogram[i]) / max(length, shortest); length == 0 {
				sinogram[i] = 0
			}
		}
		projector.Adjoint(step, sinogram)
		for _, i := range g.Pixels {
			next := min(max(ahead[i]+step[i]/max(coverage[i], math.SmallestNonzeroFloat32), lower), upper)
			x[i], ahead[i] = next, next+float64(k)/float64(k+3)*(next-x[i])
		}
	}
	return x, ctx.Err()
}
