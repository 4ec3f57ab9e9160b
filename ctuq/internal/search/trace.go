package search

import (
	"cmp"
	"math"
	"slices"

	"ctuq/ctuq/internal/curve"
	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
	"ctuq/internal/parallel"
)

// An edge is a closed contour of an image, and how much higher the image is inside it.
type edge struct {
	outline shape.Polygon
	step    float64
}

// A contour has the higher values on its left.
type contour struct {
	shape.Polygon
	nx, ny []float64 // toward the lower side
	steps  []float64 // at each point, without what an even slope would give
	step   float64
	slope  float64
}

// A tracer finds the edges in an image: of all its level lines, those along which it is steepest.
type tracer struct {
	*Settings
	image *shape.Raster
	reach float64 // how far, in pixels, to either side of an edge the image has levelled off
	noise float64
	// rim is the radius at which the image ends, whatever the object does; 0 if there is none.
	rim float64
}

func (s *Settings) tracer(image *shape.Raster, smoothing, rim float64) *tracer {
	return &tracer{Settings: s, image: smoothed(image, smoothing), reach: 1 + 1.5*smoothing, rim: rim}
}

// aroundAll is how many times fainter a contour may be that is far larger than the sharpest.
const aroundAll = 5

// edges returns the edges of an image after smoothing it by so many pixels.
func (s *Settings) edges(image *shape.Raster, smoothing, rim float64) (edges []edge) {
	t := s.tracer(image, smoothing, rim)
	levels := t.levels()
	found := make([][]contour, len(levels))
	parallel.For(len(levels), func(i int) {
		for _, p := range t.image.Contours(levels[i]) {
			if c, ok := t.measure(p); ok {
				found[i] = append(found[i], c)
			}
		}
	})
	contours, largest := slices.Concat(found...), 0.0
	slices.SortStableFunc(contours, func(a, b contour) int { return cmp.Compare(b.slope, a.slope) })
	taken := make([]mark, len(image.Values))
	for _, c := range contours {
		// No streak runs all round the object, as a faint holder does.
		faintest := s.Faintest
		if len(edges) > 0 && c.Area() > 2*math.Abs(edges[0].outline.Area()) {
			faintest /= aroundAll
		}
		if largest = max(largest, c.step); c.step < faintest*largest {
			continue
		}
		if step, novel := t.novelty(c, taken); novel && !t.echoes(c, taken) {
			t.take(c, taken)
			edges = append(edges, edge{c.Polygon, math.Copysign(step, c.Area())})
		}
	}
	return edges
}

// bell returns the taps of a Gaussian.
func bell(sd float64) []float64 {
	reach := int(math.Ceil(3 * sd))
	taps, total := make([]float64, 2*reach+1), 0.0
	for i := range taps {
		taps[i] = math.Exp(-float64((i-reach)*(i-reach)) / (2 * sd * sd))
		total += taps[i]
	}
	for i := range taps {
		taps[i] /= total
	}
	return taps
}

// smoothed returns an image under a Gaussian whose standard deviation is so many pixels.
func smoothed(image *shape.Raster, sd float64) *shape.Raster {
	taps := bell(sd)
	n, reach := image.N, len(taps)/2
	out, padded := shape.NewRaster(n, image.Radius), make([]float64, n+2*reach)
	for row := range n {
		clear(padded)
		for from := max(row-reach, 0); from <= min(row+reach, n-1); from++ {
			vec.Axpy(padded[reach:][:n], taps[from-row+reach], image.Values[from*n:][:n])
		}
		vec.Filter(out.Values[row*n:][:n], padded, taps)
	}
	return out
}

// levels measures the image's noise, and returns levels that are spread as its edges are.
func (t *tracer) levels() []float64 {
	type sample struct{ value, rise float64 }
	const enough = 60_000
	n, v, lag := t.image.N, t.image.Values, int(math.Ceil(t.reach))
	var samples []sample
	var rises []float64
	for i := lag * (n + 1); i < len(v)-lag*(n+1); i += 1 + len(v)/enough {
		if x, y := v[i+lag]-v[i-lag], v[i+lag*n]-v[i-lag*n]; x != 0 || y != 0 {
			samples, rises = append(samples, sample{v[i], math.Sqrt(x*x + y*y)}), append(rises, math.Abs(x))
		}
	}
	if len(samples) == 0 {
		return nil
	}
	// Edges may take up much of the image, so the noise is judged by its quieter parts.
	const quantile, sdPerQuantile = 0.3, 1 / (0.385 * math.Sqrt2)
	slices.Sort(rises)
	t.noise = rises[int(quantile*float64(len(rises)))] * sdPerQuantile
	least := max(significant*t.noise, t.Faintest*rises[len(rises)-1]/aroundAll)
	samples = slices.DeleteFunc(samples, func(s sample) bool { return s.rise < least })
	slices.SortFunc(samples, func(a, b sample) int { return cmp.Compare(a.value, b.value) })
	if len(samples) == 0 {
		return nil
	}
	// Quantiles serve the long edges, and even steps the short ones.
	var levels []float64
	low, high := samples[0].value, samples[len(samples)-1].value
	for k := range t.Levels {
		levels = append(levels, samples[(2*k+1)*len(samples)/(2*t.Levels)].value)
	}
	for k := range t.Levels / 2 {
		levels = append(levels, low+(high-low)*(float64(k)+0.5)/float64(t.Levels/2))
	}
	slices.Sort(levels)
	kept := levels[:1]
	for _, level := range levels {
		if level > kept[len(kept)-1]+max(t.noise, least/significant)/2 {
			kept = append(kept, level)
		}
	}
	return kept
}

// at interpolates the image.
func (t *tracer) at(x, y float64) float64 {
	n, perPixel := t.image.N, float64(t.image.N)/(2*t.image.Radius)
	u, v := (x+t.image.Radius)*perPixel-0.5, (t.image.Radius-y)*perPixel-0.5
	if !(u >= 0 && v >= 0 && u < float64(n-1) && v < float64(n-1)) {
		return 0
	}
	i, j := int(v), int(u)
	u, v = u-float64(j), v-float64(i)
	above, below := t.image.Values[i*n+j:][:2], t.image.Values[(i+1)*n+j:][:2]
	return (1-v)*(above[0]+u*(above[1]-above[0])) + v*(below[0]+u*(below[1]-below[0]))
}

// measure returns a level line with its steps, and whether those stand out from the noise.
func (t *tracer) measure(p shape.Polygon) (c contour, ok bool) {
	const fewest = 6 // points; a smaller contour lies about the tip of a peak
	if len(p.X) < fewest {
		return c, false
	}
	pixel, points := t.image.Pixel(), max(int(p.Perimeter()/t.image.Pixel()), fewest)
	c.Polygon, c.steps = curve.Evenly(p, points), make([]float64, points)
	c.nx, c.ny = curve.Normals(c.Polygon)
	onRim := 0
	for i, x := range c.X {
		y := c.Y[i]
		across := func(pixels float64) float64 {
			dx, dy := pixels*pixel*c.nx[i], pixels*pixel*c.ny[i]
			return t.at(x-dx, y-dy) - t.at(x+dx, y+dy)
		}
		near := across(t.reach)
		c.steps[i] = min(near, 2*near-across(2*t.reach))
		c.step, c.slope = c.step+c.steps[i]/float64(points), c.slope+across(t.reach/4)/float64(points)
		if t.rim > 0 && math.Hypot(x, y) > t.rim-t.reach*pixel {
			onRim++
		}
	}
	return c, c.step > t.least(points) && 3*onRim < points
}

// least returns the step that noise alone gives a contour of so many points, at best. Level
// lines follow the noise, so a long one does not average it away.
func (t *tracer) least(points int) float64 {
	const long, short = 1.5, 6
	return t.noise * (long + short/math.Sqrt(float64(points)/t.reach))
}

func (t *tracer) pixelAt(x, y float64) (row, column int) {
	n, pixel := t.image.N, t.image.Pixel()
	return min(max(int((t.image.Radius-y)/pixel), 0), n-1), min(max(int((x+t.image.Radius)/pixel), 0), n-1)
}

// novelty returns the step along the part of a contour that follows no edge already taken,
// and whether that part is an edge of its own.
func (t *tracer) novelty(c contour, taken []mark) (step float64, novel bool) {
	const parallel, weakest = 0.3, 0.25 // the cosine between normals, and a share of the whole contour's step
	count := 0
	for i, x := range c.X {
		row, column := t.pixelAt(x, c.Y[i])
		if m := taken[row*t.image.N+column]; float64(m.nx)*c.nx[i]+float64(m.ny)*c.ny[i] < parallel {
			count, step = count+1, step+c.steps[i]
		}
	}
	step /= float64(max(count, 1))
	enough := min(max(t.Novel*float64(len(c.X)), 8*t.reach), 0.7*float64(len(c.X)))
	return step, float64(count) >= enough && step > max(t.least(count), weakest*c.step)
}

// echoes reports whether a contour runs for the most part beside a much stronger edge, as a
// fringe does. If it is an edge of the object, it will still be there in the residuals.
func (t *tracer) echoes(c contour, taken []mark) bool {
	const weaker = 0.6
	count, reach := 0, t.reach*t.image.Pixel()
	for i, x := range c.X {
		for _, side := range []float64{-reach, 0, reach} {
			if row, column := t.pixelAt(x+side*c.nx[i], c.Y[i]+side*c.ny[i]); c.step < weaker*float64(taken[row*t.image.N+column].step) {
				count++
				break
			}
		}
	}
	return 4*count > 3*len(c.X)
}

// A mark says that an edge passes by a pixel.
type mark struct{ nx, ny, step float32 }

// take marks the pixels to either side of a contour with its normal.
func (t *tracer) take(c contour, taken []mark) {
	n, pixel := t.image.N, t.image.Pixel()
	for i, x := range c.X {
		for _, along := range []float64{-1. / 3, 0, 1. / 3} {
			for across := -t.reach; across <= t.reach; across += 0.5 {
				row, column := t.pixelAt(x+pixel*(across*c.nx[i]-along*c.ny[i]), c.Y[i]+pixel*(across*c.ny[i]+along*c.nx[i]))
				if m := &taken[row*n+column]; m.step == 0 || math.Abs(across) <= 1 {
					*m = mark{float32(c.nx[i]), float32(c.ny[i]), float32(c.step)}
				}
			}
		}
	}
}
