package search

import (
	"math"
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/shape"
)

// starlike cuts a set of pixels across its length until a star can follow each piece.
func starlike(grid *shape.Raster, pixels []int) [][]int {
	const fewest, astray = 60, 0.1
	if len(pixels) < fewest {
		return [][]int{pixels}
	}
	star := starOf(grid, pixels)
	covered, missed := pixelsOf(grid, star.Outline()), 0.0
	var xx, xy, yy float64
	for _, i := range pixels {
		if _, found := slices.BinarySearch(covered, i); !found {
			missed++
		}
		x, y := grid.Center(i).X-star.Center.X, grid.Center(i).Y-star.Center.Y
		xx, xy, yy = xx+x*x, xy+x*y, yy+y*y
	}
	sin, cos := math.Sincos(math.Atan2(2*xy, xx-yy) / 2)
	var halves [2][]int
	for _, i := range pixels {
		side := 0
		if p := grid.Center(i); (p.X-star.Center.X)*cos+(p.Y-star.Center.Y)*sin > 0 {
			side = 1
		}
		halves[side] = append(halves[side], i)
	}
	if missed < astray*float64(len(pixels)) || min(len(halves[0]), len(halves[1])) < fewest/4 {
		return [][]int{pixels}
	}
	return append(starlike(grid, halves[0]), starlike(grid, halves[1])...)
}

// starOf returns the star that has the pixels' area in each sector about their centroid.
func starOf(grid *shape.Raster, pixels []int) model.Star {
	const fine = 4 // points along a pixel's side
	var c shape.Point
	for _, i := range pixels {
		p := grid.Center(i)
		c.X += p.X / float64(len(pixels))
		c.Y += p.Y / float64(len(pixels))
	}
	sectors := min(max(int(6*math.Sqrt(float64(len(pixels)))), 12), 96)
	radius, h := make([]float64, sectors), grid.Pixel()/fine
	for _, i := range pixels {
		p := grid.Center(i)
		for k := range fine * fine {
			x, y := p.X-c.X+h*(float64(k%fine)-1.5), p.Y-c.Y+h*(float64(k/fine)-1.5)
			j, share := math.Modf((math.Atan2(y, x)/(2*math.Pi) + 1) * float64(sectors))
			radius[int(j)%sectors] += 1 - share
			radius[(int(j)+1)%sectors] += share
		}
	}
	for j, count := range radius {
		radius[j] = h * math.Sqrt(max(count, 0.5)*float64(sectors)/math.Pi)
	}
	// It gets the fewest harmonics with which it follows the pixels.
	star := model.NewStar(shape.Polar(c, radius), min(searchModes, sectors/2))
	star.Simplify(firstModes, 0.3*grid.Pixel())
	return star
}

// pixelsOf returns the pixels that mostly lie inside any of the outlines.
func pixelsOf(grid *shape.Raster, outlines ...shape.Polygon) []int {
	cover := shape.NewRaster(grid.N, grid.Radius)
	for _, p := range outlines {
		cover.Add(p, 1)
	}
	var pixels []int
	for i, v := range cover.Values {
		if v >= 0.5 {
			pixels = append(pixels, i)
		}
	}
	return pixels
}
