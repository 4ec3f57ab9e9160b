package search

import (
	"cmp"
	"math"
	"slices"

	"ctuq/ctuq/shape"
)

// A blob is a set of pixels that may be an inclusion.
type blob struct {
	pixels   []int
	contrast float64
}

// segment returns the blobs of an image that stand out by more than least, and
// by more than a small share of the strongest. The heaviest come first. A blob is
// cut at its necks: see lobes.
func segment(image *shape.Raster, least, slack float64) []blob {
	const faintest, valley, neck = 0.08, 0.6, 0.65
	top := max(slices.Max(image.Values), -slices.Min(image.Values))
	least = max(least, faintest*top)
	var blobs []blob
	for _, sign := range []float64{1, -1} {
		height := make([]float64, len(image.Values))
		for i, v := range image.Values {
			height[i] = sign * v
		}
		for _, hill := range hills(height, image.N, least/2, valley, 0) {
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
			for _, part := range lobes(above(plateau/2), image.N, neck, slack) {
				for _, piece := range starlike(image, part) {
					blobs = append(blobs, blob{piece, sign * plateau})
				}
			}
		}
	}
	blobs = slices.DeleteFunc(blobs, func(b blob) bool { return len(b.pixels) < 2 })
	slices.SortStableFunc(blobs, func(a, b blob) int {
		return cmp.Compare(math.Abs(b.contrast)*float64(len(b.pixels)), math.Abs(a.contrast)*float64(len(a.pixels)))
	})
	return blobs
}

// lobes cuts a set of pixels where it narrows to less than neck times its width on
// both sides, by more than slack pixels.
func lobes(pixels []int, n int, neck, slack float64) [][]int {
	mask := make([]bool, n*n)
	for _, i := range pixels {
		mask[i] = true
	}
	return hills(distances(mask, n), n, 0, neck, slack)
}

// hills is a watershed of the pixels above floor. Two hills are one unless the
// pass between them is more than slack below valley times the lower peak. Each
// hill's pixels come highest first.
func hills(height []float64, n int, floor, valley, slack float64) [][]int {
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
			if height[i] >= valley*height[low]-slack {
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
