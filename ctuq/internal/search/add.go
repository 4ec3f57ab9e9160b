package search

import (
	"cmp"
	"math"
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
	"ctuq/internal/parallel"
)

// A birth is a region that the residuals suggest.
type birth struct {
	edge
	logOdds float64
	empty   bool
}

// add adds the regions that show in the residuals: along the edges of their image, and at
// the peaks of their match with a speck.
func (s *searcher) add(f *model.Fit) *model.Fit {
	probe, err := f.Probe()
	if s.fail(err) {
		return f
	}
	edges, peaks, census := s.residualEdges(f), s.peaks(f), f.Census()
	if revealed := s.reveal(f, edges); revealed != nil {
		return revealed
	}
	births := make([]birth, len(edges)+len(peaks))
	const tasks = 8
	parallel.For(tasks, func(task int) {
		probe := probe.Clone()
		for i := task; i < len(births); i += tasks {
			if i < len(edges) {
				births[i] = s.weigh(f, probe, census, edges[i].outline)
			} else {
				births[i] = s.speck(f, probe, census, peaks[i-len(edges)])
			}
		}
	})
	// The traced outline is rough, so the odds rise once it is fitted.
	const hope = 1.5
	births = slices.DeleteFunc(births, func(b birth) bool { return !(b.logOdds > s.Doubtful-hope) })
	slices.SortStableFunc(births, func(a, b birth) int { return cmp.Compare(b.logOdds, a.logOdds) })
	var added []model.Region
	for _, b := range births {
		r := model.NewRegion(b.outline, b.step, f.Data.Bin)
		if b.empty {
			r.Material = model.Air
		}
		if !s.wasTried("add", r) && !slices.ContainsFunc(added, func(other model.Region) bool { return s.same(f, other, r) }) {
			if len(f.Regions)+len(added) >= s.most(f.Data) {
				s.full = true
				break
			}
			added = append(added, r)
		}
	}
	if len(added) == 0 {
		return f
	}
	for _, r := range added {
		s.tried = append(s.tried, attempt{"add", r.Box, r.Contrast > 0})
	}
	if added = s.vetted(f, added); len(added) == 0 {
		return f
	}
	return s.changed(f, f.Replaced(nil, added...), 0)
}

// same reports whether two new regions may be one, seen twice.
func (s *searcher) same(f *model.Fit, a, b model.Region) bool {
	gap := s.Touching * f.Data.Bin
	return a.Contrast*b.Contrast > 0 && meets(a.Box.Grow(gap), b.Box) && a.Outline.Near(b.Outline, gap)
}

// vetted fits new regions with all else held, and returns those that the evidence allows.
func (s *searcher) vetted(f *model.Fit, regions []model.Region) (kept []model.Region) {
	part, err := model.Refine(s.ctx, f.Data, f.Part(nil).Replaced(nil, regions...), f.Noise, model.Effort{Rounds: 2, Tolerance: closely, Tied: s.Tied})
	if s.fail(s.ctx.Err()) || err != nil {
		return nil
	}
	findings, err := part.Survey()
	if err != nil {
		return nil
	}
	for i, odds := range s.logOdds(part, findings) {
		r := &part.Regions[i]
		if !math.IsInf(odds, -1) {
			c := claimOf(findings[i].Gain, findings[i].Price, r, part.Level(i)-r.Contrast)
			c.contrast = s.hoped(f, c.contrast, c.radius)
			odds = s.doubted(f, c)
		}
		if odds > s.Doubtful {
			s.tracef("add", r, "stands, as its log odds are %.1f", odds)
			kept = append(kept, *r)
		} else {
			s.tracef("add", r, "falls, as its log odds are %.1f", odds)
		}
	}
	return kept
}

// weigh returns an outline with its likeliest contrast, and roughly its log odds.
func (s *searcher) weigh(f *model.Fit, probe *model.Probe, census model.Census, outline shape.Polygon) birth {
	dot, square := probe.Match(outline)
	area, around := outline.Area(), f.LevelAt(inside(outline))
	b := birth{edge: edge{outline, math.Copysign(1, area) * dot / square}, logOdds: math.Inf(-1)}
	radius, z := math.Sqrt(math.Abs(area)/math.Pi), math.Abs(dot)/math.Sqrt(square)
	if !(z > 1) || around+b.step < -negative*math.Abs(b.step) && radius > 2*f.Data.Bin || around <= 0 && b.step < 0 {
		return b
	}
	if full := math.Copysign(f.Range, b.step); f.Porous {
		// It must be empty in the solid, or solid in a hole, so it is as much smaller as it is fainter.
		if (around > f.Range/2) == (full > 0) {
			return b
		}
		b.outline, b.step = shrunk(outline, math.Sqrt(min(b.step/full, 1))), full
	}
	b.logOdds = s.doubted(f, claim{z * z / 2, roughPrice(census, z, radius, outline.Perimeter(), f.Data.Bin), s.hoped(f, b.step, radius), around, radius, outline.Perimeter(), b.step})
	return b
}

// hoped returns the contrast that a new region may come to have. The one around a large
// region has taken up part of that.
func (s *searcher) hoped(f *model.Fit, contrast, radius float64) float64 {
	if radius > s.Body*f.Data.Bin {
		return s.Alike * contrast
	}
	return contrast
}

func shrunk(p shape.Polygon, factor float64) shape.Polygon {
	c, q := p.Centroid(), shape.Polygon{}
	for i := range p.X {
		q.X, q.Y = append(q.X, c.X+factor*(p.X[i]-c.X)), append(q.Y, c.Y+factor*(p.Y[i]-c.Y))
	}
	return q
}

// roughPrice returns about the price of a region that stands z standard deviations above the noise.
func roughPrice(census model.Census, z, radius, perimeter, bin float64) float64 {
	// Its place is known to its width over z, and its radius to half of that share.
	width := max(radius, bin) / z
	volume := math.Pow(2*math.Pi, 1.5) * width * width * radius / (2 * z)
	const perBin = 0.1 // nats that the shape costs, for each bin of its perimeter
	return perBin*max(perimeter/bin-2*math.Pi, 0) - math.Log(census.Density(radius, 0)*volume)
}

// inside returns a place just inside an outline, which may run either way round.
func inside(p shape.Polygon) shape.Point {
	if c := p.Centroid(); p.Contains(c) {
		return c
	}
	dx, dy := p.X[2]-p.X[0], p.Y[2]-p.Y[0]
	step := p.Area() / p.Perimeter() / 2 / math.Hypot(dx, dy)
	return shape.Point{X: p.X[1] - step*dy, Y: p.Y[1] + step*dx}
}

// speck returns the likeliest small disc at a place. A scan shows only the mass of one that
// is under a bin in radius, so that is taken to be empty, or of the densest material.
func (s *searcher) speck(f *model.Fit, probe *model.Probe, census model.Census, at shape.Point) birth {
	best, radius := birth{logOdds: math.Inf(-1)}, 0.0
	for _, bins := range []float64{0.7, 1.4, 2.8} {
		dot, square := probe.Match(disc(at, bins*f.Data.Bin))
		if gain := dot * dot / square; gain > best.logOdds {
			best.logOdds, best.step, radius = gain, dot/square, bins*f.Data.Bin
		}
	}
	full := f.Range
	if best.step < 0 {
		full = -f.LevelAt(at)
	}
	if radius == 0 || full*best.step <= 0 {
		return birth{logOdds: math.Inf(-1)}
	}
	if equal := radius * math.Sqrt(best.step/full); radius < 1.5*f.Data.Bin || equal > radius {
		b := s.weigh(f, probe, census, disc(at, equal))
		b.empty = full < 0
		return b
	}
	return s.weigh(f, probe, census, disc(at, radius))
}

func disc(at shape.Point, radius float64) shape.Polygon {
	return shape.Polar(at, slices.Repeat([]float64{radius}, 16))
}

// peaks returns where a speck would match the residuals best, if far better than chance.
func (s *searcher) peaks(f *model.Fit) (places []shape.Point) {
	const least, mostPixels = 3.5, 4096 // standard deviations; no weaker speck has a chance
	d, radius := f.Data, f.Data.Reach
	n := min(int(2*radius/d.Bin), mostPixels)
	projector, err := tomo.NewRasterProjector(d.Shifted(f.Instrument.Axis()), n, radius)
	if s.fail(err) {
		return nil
	}
	image := shape.NewRaster(n, radius)
	projector.Adjoint(image.Values, f.Pull())
	image = smoothed(image, 0.5)
	v := image.Values
	var sizes []float64
	for i := 0; i < len(v); i += 1 + len(v)/5000 {
		if p := image.Center(i); math.Hypot(p.X, p.Y) < radius {
			sizes = append(sizes, math.Abs(v[i]))
		}
	}
	slices.Sort(sizes)
	limit := least * 1.4826 * sizes[len(sizes)/2]
	for i := n + 1; i < len(v)-n-1; i++ {
		size, sign := math.Abs(v[i]), math.Copysign(1, v[i])
		if size <= limit || slices.ContainsFunc([]int{1, n - 1, n, n + 1}, func(k int) bool { return sign*v[i-k] >= size || sign*v[i+k] > size }) {
			continue
		}
		tip := func(k int) float64 { return image.Pixel() * (v[i+k] - v[i-k]) / (2 * (2*v[i] - v[i+k] - v[i-k])) }
		if p := image.Center(i); math.Hypot(p.X, p.Y) < radius-2*d.Bin {
			places = append(places, shape.Point{X: p.X + tip(1), Y: p.Y - tip(n)})
		}
	}
	return places
}

func meets(a, b shape.Box) bool {
	return a.Min.X <= b.Max.X && b.Min.X <= a.Max.X && a.Min.Y <= b.Max.Y && b.Min.Y <= a.Max.Y
}
