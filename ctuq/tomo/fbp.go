package tomo

import (
	"errors"
	"math"
	"slices"

	"ctuq/ctuq/shape"
	"ctuq/internal/parallel"
)

// FBP reconstructs the attenuation by filtered back-projection, as an image of n × n
// pixels over the disc of radius [Radon.Reach]. It is zero outside that disc. An n of
// 0 means a pixel for each bin across the disc, up to 512.
//
// The views may come in any order and at any spacing, and rays that were measured
// twice count once. The values are true attenuations if the arc is at least 180°
// plus the angle of the fan; from a shorter arc, edges that no ray grazes are lost.
// Masked readings are interpolated along their view. The filter is Shepp and Logan's,
// with its cut-off lowered when pixels are wider than bins.
//
// A view that has not fallen to zero at the detector's end is continued as that of a
// disc about the axis. The edges within an object wider than the view then stand in
// their places, but the attenuations are off by a smooth function, which is small only
// if the object is about round.
func FBP(s *Scan, n int) (*shape.Raster, error) {
	r, err := s.Geometry()
	if err != nil {
		return nil, err
	}
	reach := r.Reach()
	if n == 0 {
		n = r.Bins
		if _, far := r.sides(); reach > r.Radius() {
			n = int(math.Round(2 * far))
		}
		n = min(n, 512)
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
	bothSides := reach > r.Radius()
	r.Views, r.Angles = len(angles), angles
	b, err := newBeam(r)
	if err != nil {
		return nil, err
	}
	image := shape.NewRaster(n, reach)
	f := newViewFilter(r, rows, bothSides, image.Pixel())
	backProject(image, b, f)
	return image, nil
}

// backProject adds every filtered view to the pixels of the image's disc. It takes the
// views in batches, and the pixels in bands of rows, so that both stay in the cache.
func backProject(image *shape.Raster, b *beam, f *viewFilter) {
	const viewsPerBatch, viewsPerTask, rowsPerTask = 128, 32, 16
	n, size := image.N, rampSize(f.cells)
	p := backProjector{beam: b, image: image, origin: b.origin - float64(f.first) - 0.5, xs: make([]float64, n)}
	for j := range p.xs {
		p.xs[j] = image.Center(j).X
	}
	tables := make([]float64, min(b.views, viewsPerBatch)*size)
	for first := 0; first < b.views; first += viewsPerBatch {
		views := min(viewsPerBatch, b.views-first)
		parallel.For((views+viewsPerTask-1)/viewsPerTask, func(task int) {
			work := f.borrow()
			defer f.scratch.Put(work)
			for i := task * viewsPerTask; i < min(views, (task+1)*viewsPerTask); i++ {
				f.apply(tables[i*size:][:size], first+i, work)
			}
		})
		parallel.For((n+rowsPerTask-1)/rowsPerTask, func(task int) {
			var buffer [rowsPerTask]pixelRow
			band := p.appendRows(buffer[:0], task*rowsPerTask, min(n, (task+1)*rowsPerTask))
			for i := range views {
				p.smear(band, first+i, tables[i*size:][:size])
			}
		})
	}
}

// A backProjector smears views over an image.
type backProjector struct {
	*beam
	image  *shape.Raster
	origin float64   // where the axis falls among the knots of a filtered view
	xs     []float64 // the centres of the image's columns
}

// A pixelRow is the part of a row of the image that lies in its disc.
type pixelRow struct {
	values, xs []float64
	y          float64
}

func (p *backProjector) appendRows(band []pixelRow, first, end int) []pixelRow {
	n, radius := p.image.N, p.image.Radius
	for i := first; i < end; i++ {
		y := p.image.Center(i * n).Y
		if skip := int(math.Ceil((radius-math.Sqrt(radius*radius-y*y))/p.image.Pixel() - 0.5)); 2*skip < n {
			band = append(band, pixelRow{p.image.Values[i*n+skip : (i+1)*n-skip], p.xs[skip : n-skip], y})
		}
	}
	return band
}

func (p *backProjector) smear(band []pixelRow, view int, table ramp) {
	cos, sin := p.cos[view], p.sin[view]
	for _, row := range band {
		if !p.isFan() {
			sweep(row.values, row.xs, table, p.origin+p.scale*sin*row.y, p.scale*cos, 1)
			continue
		}
		// Lengths are in units of the source's distance, which makes the weight 1 at the axis.
		unit := 1 / p.source
		smearFan(row.values, row.xs, table, &perspective{
			a: sin * row.y * unit, da: cos * unit, depth: 1 + cos*row.y*unit, dDepth: -sin * unit,
			origin: p.origin, scale: p.scale, curved: p.curved,
		})
	}
}

// A perspective places the points of a line on a fan's detector. At x, the point lies
// a + da·x across the central ray, and depth + dDepth·x along it from the source.
type perspective struct {
	a, da, depth, dDepth float64
	origin, scale        float64
	curved               bool
}

// smearFanGo adds to sum[k] the value of r where the point at xs[k] falls, over the
// square of its depth, or on a curved detector of its distance from the source.
func smearFanGo(sum, xs []float64, r ramp, p *perspective) {
	cells, intercept, slope := r.parts()
	for k, x := range xs[:len(sum)] {
		a, inverse := p.a+p.da*x, 1/(p.depth+p.dDepth*x)
		u, weight := a*inverse, inverse*inverse
		if p.curved {
			u, weight = math.Atan(u), weight/(1+u*u)
		}
		if u = p.origin + p.scale*u; u >= 0 && u < float64(cells) {
			sum[k] += weight * (intercept[int(u)] + slope[int(u)]*u)
		}
	}
}
