package outline

import (
	"math"
	"slices"

	"ctuq/ctuq/shape"
)

// A Painter adds up the shares of pixels that polygons cover, exactly, in a time that
// depends on their edges alone. An edge leaves the change that it makes along each
// row, and Finish sums those.
type Painter struct{ image *shape.Raster }

// NewPainter paints on an image of zeros.
func NewPainter(image *shape.Raster) Painter { return Painter{image} }

// Add adds a counter-clockwise polygon, times weight.
func (p Painter) Add(polygon shape.Polygon, weight float64) {
	radius, scale := p.image.Radius, 1/p.image.Pixel()
	last := len(polygon.X) - 1
	x0, y0 := (polygon.X[last]+radius)*scale, (radius-polygon.Y[last])*scale
	for i, x := range polygon.X {
		x1, y1 := (x+radius)*scale, (radius-polygon.Y[i])*scale
		if y0 < y1 {
			p.edge(x0, y0, x1, y1, weight)
		} else if y1 < y0 {
			p.edge(x1, y1, x0, y0, -weight)
		}
		x0, y0 = x1, y1
	}
}

// edge adds weight to all that lies right of a downward edge, given in pixels.
func (p Painter) edge(x0, y0, x1, y1, weight float64) {
	n, slope := p.image.N, (x1-x0)/(y1-y0)
	size := float64(n)
	for y, end := max(y0, 0), min(y1, size); y < end; {
		row := p.image.Values[int(y)*n:][:n]
		next := min(math.Floor(y)+1, end)
		left, right := x0+(y-y0)*slope, x0+(next-y0)*slope
		if left > right {
			left, right = right, left
		}
		left, right = max(0, min(left, size)), max(0, min(right, size))
		for x := left; x < size; {
			column := int(x)
			to, part := min(float64(column+1), right), weight*(next-y)
			if right > left {
				part *= (to - x) / (right - left)
			}
			beyond := (x+to)/2 - float64(column)
			row[column] += part * (1 - beyond)
			if column+1 < n {
				row[column+1] += part * beyond
			}
			if x = to; x >= right {
				break
			}
		}
		y = next
	}
}

// Finish turns what was added into the image.
func (p Painter) Finish() {
	for row := range slices.Chunk(p.image.Values, p.image.N) {
		for i := 1; i < len(row); i++ {
			row[i] += row[i-1]
		}
	}
}

// Fill sets the pixels whose centres lie in the polygon.
func Fill(image *shape.Raster, p shape.Polygon, value float64) {
	box, pixel := p.Bounds(), image.Pixel()
	// first returns the first pixel whose centre lies that far from the border, or farther.
	first := func(distance float64) int { return int(max(0, min(math.Ceil(distance/pixel-0.5), float64(image.N)))) }
	var crossings []float64
	for row := first(image.Radius - box.Max.Y); row < first(image.Radius-box.Min.Y); row++ {
		y := image.Center(row * image.N).Y
		crossings = crossings[:0]
		for i, j := 0, len(p.X)-1; i < len(p.X); i, j = i+1, i {
			if (p.Y[i] >= y) != (p.Y[j] >= y) {
				crossings = append(crossings, image.Radius+p.X[i]+(y-p.Y[i])*(p.X[j]-p.X[i])/(p.Y[j]-p.Y[i]))
			}
		}
		slices.Sort(crossings)
		for pair := range slices.Chunk(crossings, 2) {
			for column := first(pair[0]); column < first(pair[1]); column++ {
				image.Values[row*image.N+column] = value
			}
		}
	}
}
