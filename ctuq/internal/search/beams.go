package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
	"ctuq/internal/parallel"
)

// beams are a scan's rays, pooled into so few that the covariance of their readings can be
// inverted. Each is a bell about a pixel wide, over a few neighbouring views. Lengths are in pixels.
type beams struct {
	data   *model.Data
	groups [][]int // the views of each
	across int     // how many beams a group has
	// The first beam's middle, and the distance to the next, in bins.
	first, spacing float64
	pixel          float64 // in the data's unit

	free       []int       // the pixels that may change
	footprints []footprint // of each of them in each group
}

// A footprint is what a pixel adds to a run of beams.
type footprint struct {
	first   int32
	lengths [footprintWidth]float32
}

// footprintWidth holds a beam's bell, a pixel's diagonal and the turn within a group.
const footprintWidth = 5

// newBeams pools the views that have shadows into at most so many beams.
func newBeams(d *model.Data, all []shadow, grid *shape.Raster, free []bool, most int) (*beams, error) {
	r := d.Radon
	b := &beams{data: d, pixel: grid.Pixel(), spacing: max(grid.Pixel()/d.Bin, 1)}
	if source := r.Fan.Source; source > 0 {
		b.spacing *= source / max(source-grid.Radius, source/4) // the pixels nearest to it look largest
	}
	from, to, whole := math.Inf(1), 0.0, make([]bool, d.Views)
	for _, s := range all {
		from, to, whole[s.view] = min(from, s.from), max(to, s.to), true
	}
	b.first, b.across = from, max(int((to-from)/b.spacing)+2, footprintWidth)
	// The rim turns by smear pixels within a group. If there is room for too few groups, the views between them go unused.
	const smear, reach = 1.3, 0.7
	views := slices.DeleteFunc(slices.Clone(d.ByAngle), func(view int) bool { return !whole[view] })
	turn := smear * b.pixel / grid.Radius
	count := min(len(views), max(most/b.across, 2), int(math.Ceil(d.Arc()/turn)))
	for g := range count {
		group := views[g*len(views)/count : (g+1)*len(views)/count]
		middle := r.Angles[group[len(group)/2]]
		b.groups = append(b.groups, slices.DeleteFunc(slices.Clone(group), func(view int) bool {
			return math.Abs(r.Angles[view]-middle)*math.Pi/180 > reach*turn
		}))
	}
	for i, is := range free {
		if is {
			b.free = append(b.free, i)
		}
	}
	projector, err := tomo.NewProjector(r)
	if err != nil {
		return nil, err
	}
	b.footprints = make([]footprint, len(b.free)*count)
	const tasks = 8
	parallel.For(tasks, func(task int) {
		projector, row := projector.Clone(), make([]float64, b.across)
		var cast tomo.Shadow
		for k := task; k < len(b.free); k += tasks {
			c := grid.Center(b.free[k])
			projector.Project(&cast, shape.Box{Min: c, Max: c}.Grow(b.pixel/2).Outline())
			for g, group := range b.groups {
				clear(row)
				for _, view := range group {
					first, lengths := cast.View(view)
					b.pool(row, first, lengths, 1/(b.pixel*float64(len(group))))
				}
				f := &b.footprints[k*count+g]
				first := min(max(floats.MaxIdx(row)-footprintWidth/2, 0), b.across-footprintWidth)
				for j := range f.lengths {
					f.first, f.lengths[j] = int32(g*b.across+first), float32(row[first+j])
				}
			}
		}
	})
	return b, nil
}

func (b *beams) size() int { return len(b.groups) * b.across }

// pool adds a run of bins to one group's beams, whose bells are quadratic B-splines.
func (b *beams) pool(row []float64, first int, values []float64, weight float64) {
	for j, v := range values {
		place := (float64(first+j) - b.first) / b.spacing
		nearest := math.Floor(place + 0.5)
		t := place - nearest
		for k, share := range [...]float64{(0.5 - t) * (0.5 - t) / 2, 0.75 - t*t, (0.5 + t) * (0.5 + t) / 2} {
			if at := int(nearest) + k - 1; at >= 0 && at < len(row) {
				row[at] += weight / b.spacing * share * v
			}
		}
	}
}

// read returns what the beams see of a sinogram of lengths. It first blurs them as pixels do:
// once by averaging the object, and once more by casting their square shadows. Without that, the
// pixels would be off by many times the noise, and the image would twist to make up for it.
func (b *beams) read(sinogram []float64) []float64 {
	const squares, gentle = 2.0 / 12, 1.0 / 3 // variances: in pixels, and of a pass that is still a bell in bins
	d := b.data
	variance := squares * b.pixel * b.pixel / (d.Bin * d.Bin)
	passes := math.Ceil(variance / gentle)
	side := variance / passes / 2
	readings, padded, row := make([]float64, b.size()), make([]float64, d.Bins+2), make([]float64, d.Bins)
	for g, group := range b.groups {
		clear(row)
		for _, view := range group {
			floats.Add(row, sinogram[view*d.Bins:][:d.Bins])
		}
		for range int(passes) {
			copy(padded[1:], row)
			vec.Filter(row, padded, []float64{side, 1 - 2*side, side})
		}
		b.pool(readings[g*b.across:][:b.across], 0, row, 1/(b.pixel*float64(len(group))))
	}
	return readings
}

func (b *beams) of(k int) []footprint { return b.footprints[k*len(b.groups):][:len(b.groups)] }

// forward sets the readings to those of an image.
func (b *beams) forward(readings, image []float64) {
	clear(readings)
	for k, i := range b.free {
		if v := image[i]; v != 0 {
			footprints := b.of(k)
			for g := range footprints {
				f := &footprints[g]
				r, l := (*[footprintWidth]float64)(readings[f.first:]), &f.lengths
				r[0] += v * float64(l[0])
				r[1] += v * float64(l[1])
				r[2] += v * float64(l[2])
				r[3] += v * float64(l[3])
				r[4] += v * float64(l[4])
			}
		}
	}
}

// addAdjoint adds the back-projection of the readings to an image.
func (b *beams) addAdjoint(image, readings []float64) {
	for k, i := range b.free {
		sum, footprints := 0.0, b.of(k)
		for g := range footprints {
			f := &footprints[g]
			r, l := (*[footprintWidth]float64)(readings[f.first:]), &f.lengths
			sum += r[0]*float64(l[0]) + r[1]*float64(l[1]) + r[2]*float64(l[2]) + r[3]*float64(l[3]) + r[4]*float64(l[4])
		}
		image[i] += sum
	}
}

// covariance returns the lower triangle of that of the readings, if the free pixels are independent with variance 1.
func (b *beams) covariance() vec.Matrix {
	c := vec.New(b.size(), b.size())
	parallel.For(len(b.groups), func(g int) {
		for k := range b.free {
			footprints := b.of(k)[:g+1]
			for j, length := range footprints[g].lengths {
				if length == 0 {
					continue
				}
				row := c.Row(int(footprints[g].first) + j)
				for h := range footprints {
					r := (*[footprintWidth]float64)(row[footprints[h].first:])
					for i, other := range &footprints[h].lengths {
						r[i] += float64(length) * float64(other)
					}
				}
			}
		}
	})
	return c
}
