package search

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/noise"
	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
)

// ample is the arc, in radians, from which the first image of holes is mostly right.
const ample = 1.3

// holes returns the fit of empty holes in one convex host, or nil if the shadows show no such
// host. Over a narrow arc, knowing that each pixel is full or empty makes up for the views.
func (s *searcher) holes(blank *model.Fit) *model.Fit {
	const coarse = 0.7 // of the pixels, which take a third of the time
	if inside, _ := blank.Inside.Get(); blank.Filled || blank.Wide || inside > 0 {
		return nil
	}
	h, found := s.findHost(blank)
	if !found {
		return nil
	}
	var f *model.Fit
	if s.Hurry || blank.Data.Arc() > ample {
		f = s.takeTurns(blank, h, coarse, 1)
	}
	if f == nil || !s.Hurry && explains(f, blank) && (s.contenders(f) != nil || !f.LearnNoise().IsWhite()) {
		f = s.takeTurns(blank, h, 1, s.Turns)
	}
	if f == nil {
		return nil
	}
	s.sorted, s.inspected = false, 0
	return s.refined(f.Weigh(f.LearnNoise()), model.Effort{Rounds: 3, Tolerance: roughly, Listen: true})
}

// takeTurns lets pixels and curves take turns, and returns the best fit. Pixels can join and part holes.
// Curves follow the readings more closely, and so tell the instrument, which the next images need.
func (s *searcher) takeTurns(blank *model.Fit, h host, share float64, turns int) (best *model.Fit) {
	d, b := blank.Data, s.newBrood(blank, h, share)
	m := h.model(s.background.model, d.Bin)
	var own *shape.Raster
	for turn := 0; turn < turns && b != nil; turn++ {
		f := s.fitHoles(d, s.drilled(d, m, b.breed(s.ctx, own)))
		if f == nil {
			break
		}
		if best = s.better("holes", best, f); turn < 2 {
			s.sketches = nil // the first generation knew no instrument
		}
		for _, image := range b.images {
			s.sketches = append(s.sketches, sketch{s.drilled(d, f.Model, image), floats.Sum(crookedness(image).Values)})
		}
		if s.contenders(best) == nil && (turn > 0 || d.Arc() > ample) || !explains(best, blank) {
			break
		}
		m, own = f.Model, b.follow(f)
	}
	return best
}

// A sketch is the model of an image, which fits the readings as far as its pixels can tell.
type sketch struct {
	*model.Model
	crooked float64
}

// newBrood returns one for the holes in a host, with a share of the most pixels along a side, or nil if it fails.
func (s *searcher) newBrood(blank *model.Fit, h host, share float64) *brood {
	d, outline := blank.Data, h.outline()
	instrument, paths := h.model(s.background.model, d.Bin).Instrument, make([]float64, len(d.Y))
	for i, y := range d.Y {
		paths[i] = instrument.Unharden(y-h.air) / h.a
	}
	model.Bridge(paths, d.Masked)

	box := outline.Bounds()
	grid := canvas(d, max(-box.Min.X, -box.Min.Y, box.Max.X, box.Max.Y), int(share*float64(s.HolePixels)))
	free := within(grid, outline, 1)
	b, err := newBeams(d, shadows(d, h.air), grid, free, int(share*share*float64(s.Beams)))
	if s.fail(err) {
		return nil
	}
	missing := s.project(blank, outline, 1)
	floats.Sub(missing, paths)
	a := newAnnealer(b, free, b.read(missing), s.doubts(blank, b, h, paths), b.noise(d.Roughness/h.a))
	if a == nil {
		return nil
	}
	return &brood{annealer: a, rng: rand.New(rand.NewPCG(1, 1)), blend: grid}
}

// follow returns the image of a fit's holes, and sets the readings to that image's and what the fit
// leaves. Neither the instrument nor the pixels' own error is then in them, where the fit is right.
func (b *brood) follow(f *model.Fit) *shape.Raster {
	level, image := f.Regions[0].Contrast, shape.NewRaster(b.blend.N, b.blend.Radius)
	for _, r := range f.Regions[1:] {
		image.Add(r.Outline, -r.Contrast/level)
	}
	b.forward(b.readings, image.Values)
	vec.Axpy(b.readings, -1/level, b.read(f.Unexplained()))
	return image
}

// fitHoles fits holes that have just been traced. The noise is held to be white, since what no
// view grazes has far to go, and only slow waves show it.
func (s *searcher) fitHoles(d *model.Data, m *model.Model) *model.Fit {
	if s.fail(s.ctx.Err()) {
		return nil
	}
	// Over a narrow arc rings are much like edges. They would keep the errors of the last holes, and of these as they were traced.
	m.Instrument.Rings, m.Instrument.Drift = model.Offsets{}, model.Offsets{}
	f := s.roughed(d, m)
	if f == nil {
		return nil
	}
	for pass := range 2 {
		// Flaws are judged under the coloured noise, which does not take wrong holes for them.
		if next := s.equipped(f.Weigh(f.LearnNoise()), model.Effort{Rigid: true}); next != nil {
			if pass == 0 {
				next.Instrument.Rings, next.Instrument.Drift = model.Offsets{}, model.Offsets{}
			}
			f = cmp.Or(s.run(d, next, leftAsWhite(f), model.Effort{Rounds: 1, Rigid: true}), f)
		}
		f = s.untangle(f.Weigh(leftAsWhite(f)))
		// The residuals are about to fall. Under noise as large as they are, the curves would lose their corners.
		hoped := noise.White(d.Sinogram, math.Sqrt(d.Roughness*max(f.RMS(), d.Roughness)))
		if f = s.run(d, f.Model, hoped, model.Effort{Rounds: 3, Tolerance: roughly}); f == nil {
			return nil
		}
	}
	return f
}

// drilled returns a model's host and instrument with the holes of an image.
func (s *searcher) drilled(d *model.Data, m *model.Model, image *shape.Raster) *model.Model {
	const grain, fewest = 0.4, 3 // pixels: of smoothing, and in a hole
	m = m.Clone()
	m.Regions = m.Regions[:1]
	var edges []edge
	for _, p := range smoothed(image, grain).Contours(0.5) {
		if area := p.Area(); math.Abs(area) > fewest*image.Pixel()*image.Pixel() {
			edges = append(edges, edge{p, -math.Copysign(m.Regions[0].Contrast, area)})
		}
	}
	return m.Replaced(nil, s.regions(d, edges)...)
}

// contenders returns the sketches, straightest first, that differ from a fit and are hardly more crooked for it.
func (s *searcher) contenders(f *model.Fit) (models []*model.Model) {
	slices.SortStableFunc(s.sketches, func(a, b sketch) int { return cmp.Compare(a.crooked, b.crooked) })
	for _, k := range s.sketches {
		if moved := difference(f.Model, k.Model, f.Data); f.Porous && moved > s.Same && k.crooked <= (1+s.AsStraight*moved)*s.sketches[0].crooked {
			models = append(models, k.Model)
		}
	}
	return models
}
