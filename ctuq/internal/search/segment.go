package search

import (
	"cmp"
	"math"
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/shape"
)

// A blob is a set of pixels that may be an inclusion.
type blob struct {
	pixels   []int
	contrast float64
}

// segment returns the blobs of an image that stand out by more than least, and
// by more than a small share of the strongest. The heaviest come first.
func segment(image *shape.Raster, least float64) []blob {
	const faintest, valley, neck = 0.08, 0.6, 0.65
	top := max(slices.Max(image.Values), -slices.Min(image.Values))
	least = max(least, faintest*top)
	var blobs []blob
	for _, sign := range []float64{1, -1} {
		height := make([]float64, len(image.Values))
		for i, v := range image.Values {
			height[i] = sign * v
		}
		for _, hill := range hills(height, image.N, least/2, valley) {
			peak := height[hill[0]]
			if peak <= least {
				continue
			}
			// The edge lies at half the height of the hill's plateau.
			above := func(level float64) []int {
				n, _ := slices.BinarySearchFunc(hill, level, func(i int, level float64) int { return cmp.Compare(level, height[i]) })
				return hill[:n]
			}
			upper := above(peak / 2)
			plateau := height[upper[len(upper)/3]]
			for _, part := range lobes(above(plateau/2), image.N, neck) {
				blobs = append(blobs, blob{part, sign * plateau})
			}
		}
	}
	blobs = slices.DeleteFunc(blobs, func(b blob) bool { return len(b.pixels) < 2 })
	slices.SortStableFunc(blobs, func(a, b blob) int {
		return cmp.Compare(math.Abs(b.contrast)*float64(len(b.pixels)), math.Abs(a.contrast)*float64(len(a.pixels)))
	})
	return blobs
}

// lobes cuts a set of pixels where it narrows to less than neck times its width on both sides.
func lobes(pixels []int, n int, neck float64) [][]int {
	mask := make([]bool, n*n)
	for _, i := range pixels {
		mask[i] = true
	}
	return hills(distances(mask, n), n, 0, neck)
}

// hills is a watershed of the pixels above floor. Two hills are one unless the
// pass between them is below valley times the lower peak. Each hill's pixels
// come highest first.
func hills(height []float64, n int, floor, valley float64) [][]int {
	var order []int
	for i, h := range height {
		if h > floor {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(height[b], height[a]) })
	parent := slices.Repeat([]int{-1}, len(height))
	peakOf := func(i int) int {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	for _, i := range order {
		parent[i] = i
		highest := i
		around := neighbours(i, n)
		for _, j := range around {
			if j >= 0 && parent[j] >= 0 && (highest == i || height[j] > height[highest]) {
				highest = j
			}
		}
		parent[i] = peakOf(highest)
		for _, j := range around {
			if j < 0 || parent[j] < 0 {
				continue
			}
			high, low := peakOf(i), peakOf(j)
			if height[low] > height[high] {
				high, low = low, high
			}
			if height[i] >= valley*height[low] {
				parent[low] = high
			}
		}
	}
	var all [][]int
	place := map[int]int{}
	for _, i := range order {
		k, ok := place[peakOf(i)]
		if !ok {
			k, place[peakOf(i)], all = len(all), len(all), append(all, nil)
		}
		all[k] = append(all[k], i)
	}
	return all
}

// neighbours returns the four pixels beside pixel i, with -1 for those off the image.
func neighbours(i, n int) [4]int {
	around := [4]int{i - 1, i + 1, i - n, i + n}
	for k, off := range [4]bool{i%n == 0, i%n == n-1, i < n, i >= n*n-n} {
		if off {
			around[k] = -1
		}
	}
	return around
}

// distances returns each pixel's chamfer distance from the outside of the mask.
func distances(mask []bool, n int) []float64 {
	d := make([]float64, len(mask))
	at := func(row, column int) float64 {
		if row < 0 || row >= n || column < 0 || column >= n {
			return 0
		}
		return d[row*n+column]
	}
	sweep := func(i, back int) float64 {
		r, c := i/n, i%n
		return min(min(at(r, c+back), at(r+back, c))+1, min(at(r+back, c-1), at(r+back, c+1))+math.Sqrt2)
	}
	for i, inside := range mask {
		if inside {
			d[i] = sweep(i, -1)
		}
	}
	for i, inside := range slices.Backward(mask) {
		if inside {
			d[i] = min(d[i], sweep(i, 1))
		}
	}
	return d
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
	sectors := min(max(int(5*math.Sqrt(float64(len(pixels)))), 12), 96)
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
	return model.NewStar(shape.Polar(c, radius), firstModes)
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
