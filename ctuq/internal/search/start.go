package search

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/noise"
	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// The smoothing, in pixels, that hides the grain of a back-projection and the corners of total variation's pixels.
const backProjectionGrain, pixelGrain = 0.9, 0.7

func (s *searcher) narrow(d *model.Data) bool { return d.Arc() < s.NarrowArc*math.Pi/180 }

// sparse reports whether back-projection would leave streaks.
func (s *searcher) sparse(d *model.Data) bool {
	return s.narrow(d) || float64(d.Views) < s.DenseViews*float64(d.Bins)
}

// start returns the first explanation: the edges of an image of all that the background leaves.
func (s *searcher) start(d *model.Data) *model.Fit {
	blank := s.evaluate(d, s.background.model)
	if s.err == nil && blank.Wide {
		blank = s.run(d, blank.Model, noise.White(d.Sinogram, blank.RMS()), model.Effort{Rounds: 4, Tolerance: roughly})
	}
	if blank == nil {
		return nil
	}
	if (s.crowded || !s.sparse(d)) && (!s.background.cut || blank.Wide) {
		regions := s.regions(d, s.firstEdges(blank))
		if s.crowded = len(regions) > s.Crowd && s.joined > 1; s.crowded {
			return nil
		}
		return s.settle(d, blank.Replaced(nil, regions...))
	}
	var best *model.Fit
	if s.narrow(d) {
		best = s.holes(blank)
	}
	if best != nil && explains(best, blank) {
		return best
	}
	return s.better("image", best, s.settle(d, s.reimaged(blank, recipe{iterations: s.iterations(d), smoothing: 0.02})))
}

// explains reports whether a fit leaves so little of the readings that no other start is worth its time.
func explains(f, blank *model.Fit) bool {
	const times = 30
	return f.RMS() < blank.RMS()/times
}

func (s *searcher) iterations(d *model.Data) int {
	const wide, narrow = 60, 150 // an unseen wedge fills slowly
	if s.narrow(d) {
		return narrow
	}
	return wide
}

// backProjection returns that of a fit's residuals, and the radius at which it ends if the object does not.
func (s *searcher) backProjection(f *model.Fit) (image *shape.Raster, rim float64) {
	const mostPixels = 4096
	d := f.Data
	image, err := tomo.FBP(d.Scan(f.Unexplained(), f.Instrument.Axis()), min(int(math.Round(2*d.Reach/d.Bin)), mostPixels))
	if s.fail(err) {
		return shape.NewRaster(1, 1), 0
	}
	if f.Wide || f.Filled || len(f.Regions) > 0 {
		rim = image.Radius
	}
	return image, rim
}

func (s *searcher) firstEdges(blank *model.Fit) []edge {
	image, rim := s.backProjection(blank)
	return s.edges(image, s.quiet(image, backProjectionGrain), rim)
}

// residualEdges returns the edges in a back-projection of a fit's residuals, at three scales.
func (s *searcher) residualEdges(f *model.Fit) (edges []edge) {
	image, rim := s.backProjection(f)
	for _, smoothing := range []float64{backProjectionGrain, 2, 4} {
		// A wide smoothing needs no more than half the pixels.
		for smoothing*f.Data.Bin > 1.9*image.Pixel() && image.N > 16 {
			image = halved(image)
		}
		edges = append(edges, s.edges(image, smoothing*f.Data.Bin/image.Pixel(), rim)...)
	}
	return edges
}

// quiet returns the least smoothing, from the given one up, at which the object stands clear of an image's grain.
func (s *Settings) quiet(image *shape.Raster, smoothing float64) float64 {
	const most, step = 3, 1.4 // pixels
	for ; smoothing*step <= most; smoothing *= step {
		t := s.tracer(image, smoothing, 0)
		if t.levels(); s.Clear*t.noise < typical(t.image.Values) {
			break
		}
	}
	return smoothing
}

func halved(image *shape.Raster) *shape.Raster {
	soft := tracer{image: smoothed(image, 0.5)}
	half := shape.NewRaster(image.N/2, image.Radius)
	for i := range half.Values {
		p := half.Center(i)
		half.Values[i] = soft.at(p.X, p.Y)
	}
	return half
}

func (s *searcher) regions(d *model.Data, edges []edge) (regions []model.Region) {
	s.full = len(edges) > s.most(d)
	for _, e := range edges[:min(len(edges), s.most(d))] {
		regions = append(regions, model.NewRegion(e.outline, e.step, d.Bin))
	}
	return regions
}

// solve improves an image of a fit's object, whose line integrals are y. It first joins the
// bins and the views that its pixels cannot tell apart.
func (s *searcher) solve(f *model.Fit, image *shape.Raster, y []float64, b bounds, r recipe) {
	const fewestViews = 24
	for i, masked := range f.Data.Masked {
		if masked {
			y[i] = math.NaN()
		}
	}
	bins := image.Pixel() / f.Data.Bin
	scan, _, err := joinViews(f.Data.Scan(y, f.Instrument.Axis()), bins, fewestViews)
	if err == nil && bins >= 1.5 {
		scan, err = scan.Rebin(int(math.Round(bins)))
	}
	if s.fail(err) {
		return
	}
	d, err := model.NewData(scan, model.Units{Length: 1, Value: 1}, 0)
	if s.fail(err) {
		return
	}
	if im, err := newImager(d, image.N, image.Radius); !s.fail(err) {
		im.solve(s.ctx, image.Values, b, r)
	}
}

// canvas returns an image of at most so many pixels a side, and none finer than a bin.
func canvas(d *model.Data, radius float64, pixels int) *shape.Raster {
	return shape.NewRaster(max(min(int(2*radius/d.Bin), pixels), 8), radius)
}

// reimaged returns the model that total variation gives, begun from a fit's regions and with its instrument.
func (s *searcher) reimaged(f *model.Fit, r recipe) *model.Model {
	const beyond = 1.5 // how far past the field an object that runs off the detector is looked for
	d, radius := f.Data, f.Data.Reach
	switch {
	case s.background.cut && !f.Wide && !f.Filled:
		radius *= beyond
	case !f.Filled && !s.narrow(d):
		radius = extent(d, f.Instrument.Offset)
	}
	pixels := s.Pixels
	if s.narrow(d) {
		pixels = s.NarrowPixels
	}
	image := canvas(d, radius, pixels)
	y, b := f.Integrals(), bounds{free: within(image, shape.Ellipse(shape.Point{}, radius, radius, 0), 0), low: -f.Medium, high: math.Inf(1)}
	if f.Filled {
		vec.Axpy(y, -f.Medium, d.Field())
	}
	var old []int
	for i, region := range f.Regions {
		if i == 0 && f.Wide {
			b.low = -region.Contrast
			floats.Sub(y, s.project(f, region.Outline, region.Contrast))
			continue
		}
		old = append(old, i)
		image.Add(region.Outline, region.Contrast)
	}
	s.solve(f, image, y, b, r)
	rim := 0.0
	if f.Wide || f.Filled {
		rim = radius
	}
	m := f.Replaced(old, s.regions(d, s.edges(image, s.quiet(image, pixelGrain), rim))...)
	m.Porous = false
	return m
}

func (s *searcher) project(f *model.Fit, outline shape.Polygon, weight float64) []float64 {
	path := make([]float64, len(f.Data.Y))
	if projector, err := tomo.NewProjector(f.Data.Shifted(f.Instrument.Axis())); !s.fail(err) {
		projector.Add(path, outline, weight)
	}
	return path
}
