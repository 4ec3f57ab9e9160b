package inverse

import (
	"math"
	"slices"

	"ctuq/ctuq/shape"
)

// A piece is the part of a polygon's edge that lies in one pixel.
type piece struct {
	edge, pixel int
	from, to    float64 // along the edge, from 0 to 1
	offset      float64 // of its middle from the pixel's left side, in pixels
	descent     float64 // in pixels
}

// pieces cuts a polygon within [−1, 1]² at the borders of n × n pixels.
func pieces(p shape.Polygon, n int, visit func(piece)) {
	half := float64(n) / 2
	// crossing returns where along an edge the first border lies, and the way between two.
	crossing := func(start, change float64) (first, step float64) {
		if change == 0 {
			return math.Inf(1), 0
		}
		border := math.Floor(start)
		if change > 0 {
			border++
		}
		return (border - start) / change, 1 / math.Abs(change)
	}
	for i := range p.X {
		j := (i + 1) % len(p.X)
		x, y, dx, dy := (p.X[i]+1)*half, (1-p.Y[i])*half, (p.X[j]-p.X[i])*half, (p.Y[i]-p.Y[j])*half
		nextX, stepX := crossing(x, dx)
		nextY, stepY := crossing(y, dy)
		for from := 0.0; from < 1; {
			to := min(nextX, nextY, 1)
			middleX, middleY := x+dx*(from+to)/2, y+dy*(from+to)/2
			column, row := min(int(middleX), n-1), min(int(middleY), n-1)
			visit(piece{i, row*n + column, from, to, middleX - float64(column), dy * (to - from)})
			if from = to; nextX < nextY {
				nextX += stepX
			} else {
				nextY += stepY
			}
		}
	}
}

// cover turns an image of zeros into the exact share of each pixel that the curves enclose, which
// unlike a sampled share has a gradient. Each piece of an edge changes all the pixels to its right.
func cover(share []float64, n int, curves []shape.Polygon) {
	for _, p := range curves {
		pieces(p, n, func(c piece) {
			if share[c.pixel] += c.descent * (1 - c.offset); (c.pixel+1)%n != 0 {
				share[c.pixel+1] += c.descent * c.offset
			}
		})
	}
	const rounding = 1e-13
	for row := range slices.Chunk(share, n) {
		sum := 0.0
		for j, change := range row {
			if sum += change; math.Abs(sum) < rounding {
				sum = 0
			} else if math.Abs(sum-1) < rounding {
				sum = 1
			}
			row[j] = sum
		}
	}
}

// coverGradient sets dx and dy to the derivatives of Σ weights·share along the vertices'
// coordinates. An edge that moves outward adds to each pixel that it crosses.
func coverGradient(dx, dy, weights []float64, n int, p shape.Polygon) {
	clear(dx)
	clear(dy)
	pixels := float64(n*n) / 4 // in a unit of area
	pieces(p, n, func(c piece) {
		i, j := c.edge, (c.edge+1)%len(p.X)
		weight, middle := weights[c.pixel]*(c.to-c.from)*pixels, (c.from+c.to)/2
		x, y := weight*(p.Y[j]-p.Y[i]), weight*(p.X[i]-p.X[j])
		dx[i], dy[i] = dx[i]+(1-middle)*x, dy[i]+(1-middle)*y
		dx[j], dy[j] = dx[j]+middle*x, dy[j]+middle*y
	})
}
