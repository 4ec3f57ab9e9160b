package search

import (
	"math"

	"ctuq/ctuq/internal/curve"
	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/shape"
)

// The shares of cover at which a smoothed region is traced again: as it is, with its gaps
// closed, and with its necks parted.
const asItIs, closed, parted = 0.5, 0.28, 0.72

// redrawn returns the regions that some regions make together: what the first covers, with
// the others added or, if their contrast is opposite, taken away.
func redrawn(m *model.Model, indices []int, bin, smoothing, level float64) (regions []model.Region) {
	const mostPixels = 1024
	first := &m.Regions[indices[0]]
	box := first.Box
	for _, i := range indices[1:] {
		b := m.Regions[i].Box
		box.Min.X, box.Min.Y, box.Max.X, box.Max.Y = min(box.Min.X, b.Min.X), min(box.Min.Y, b.Min.Y), max(box.Max.X, b.Max.X), max(box.Max.Y, b.Max.Y)
	}
	center := shape.Point{X: (box.Min.X + box.Max.X) / 2, Y: (box.Min.Y + box.Max.Y) / 2}
	radius := max(box.Max.X-box.Min.X, box.Max.Y-box.Min.Y)/2 + 3*smoothing + bin
	cover := shape.NewRaster(min(int(4*radius/max(bin, smoothing/2))+1, mostPixels), radius)
	for _, i := range indices {
		wind(cover, m.Regions[i].Outline, center, math.Copysign(1, m.Regions[i].Contrast*first.Contrast))
	}
	for i, v := range cover.Values {
		cover.Values[i] = clamp(v, 0, 1)
	}
	for _, p := range smoothed(cover, max(smoothing/cover.Pixel(), pixelGrain)).Contours(level) {
		for i := range p.X {
			p.X[i], p.Y[i] = p.X[i]+center.X, p.Y[i]+center.Y
		}
		if area := p.Area(); math.Abs(area) > 2*bin*bin {
			r := model.NewRegion(p, math.Copysign(1, area)*first.Contrast, bin)
			if area > 0 {
				r.Material, r.Dense = first.Material, first.Dense
			}
			regions = append(regions, r)
		}
	}
	return regions
}

// wind adds to each pixel of an image about center weight times how often an outline winds round it.
func wind(image *shape.Raster, p shape.Polygon, center shape.Point, weight float64) {
	n, pixel := image.N, image.Pixel()
	steps := make([]float64, n*n)
	for i, j := 0, len(p.X)-1; i < len(p.X); i, j = i+1, i {
		from, to := (image.Radius+center.Y-p.Y[j])/pixel-0.5, (image.Radius+center.Y-p.Y[i])/pixel-0.5
		for row := math.Ceil(max(min(from, to), 0)); row < min(max(from, to), float64(n)); row++ {
			x := clamp((p.X[j]+(p.X[i]-p.X[j])*(row-from)/(to-from)-center.X+image.Radius)/pixel, 0, float64(n-2))
			at, share, step := int(row)*n+int(x), x-math.Floor(x), math.Copysign(1, to-from)*weight
			steps[at], steps[at+1] = steps[at]+(1-share)*step, steps[at+1]+share*step
		}
	}
	sum := 0.0
	for i, step := range steps {
		sum += step
		image.Values[i] += sum
	}
}

// tangled reports whether two edges of a polygon cross.
func tangled(p shape.Polygon) bool {
	side := func(a, b, q int) float64 { return (p.X[b]-p.X[a])*(p.Y[q]-p.Y[a]) - (p.Y[b]-p.Y[a])*(p.X[q]-p.X[a]) }
	for a, n := 0, len(p.X); a+2 < n; a++ {
		for c := a + 2; c < n; c++ {
			if d := (c + 1) % n; side(a, a+1, c)*side(a, a+1, d) < 0 && side(c, d, a)*side(c, d, a+1) < 0 {
				return true
			}
		}
	}
	return false
}

// shared returns the share of one curve's length that lies within a gap of another.
func shared(a, b *model.Region, gap float64) (share float64) {
	near, reach := b.Box.Grow(gap), gap+b.Outline.Perimeter()/float64(2*len(b.Outline.X))
	p := curve.Evenly(a.Outline, int(a.Outline.Perimeter()/gap)+3)
	for i, x := range p.X {
		for j := 0; j < len(b.Outline.X) && near.Contains(shape.Point{X: x, Y: p.Y[i]}); j++ {
			if dx, dy := x-b.Outline.X[j], p.Y[i]-b.Outline.Y[j]; dx*dx+dy*dy < reach*reach {
				share += 1 / float64(len(p.X))
				break
			}
		}
	}
	return share
}

// pinched reports whether two places that lie far apart along a curve come within a gap of each other.
func pinched(outline shape.Polygon, gap float64) bool {
	const far = 5 // gaps
	p := curve.Evenly(outline, int(outline.Perimeter()/gap)+3)
	for i, n := 0, len(p.X); i < n; i++ {
		for j := i + far; j < min(n, i+n-far); j++ {
			if dx, dy := p.X[i]-p.X[j], p.Y[i]-p.Y[j]; dx*dx+dy*dy < 1.25*gap*gap {
				return true
			}
		}
	}
	return false
}
