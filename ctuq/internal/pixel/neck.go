package pixel

import (
	"math"

	"ctuq/ctuq/shape"
)

// Pinched reports whether a connected set of pixels in an n×n image is two lobes
// joined by a neck, under two thirds as wide as the smaller of them.
func Pinched(set []int, n int) bool {
	const leastLobe = 2.5 // in pixels from its middle to its edge
	depth := depths(set, n)
	core := make([]bool, n*n)
	for neck := 1.0; ; neck += 0.25 {
		for _, i := range set {
			core[i] = depth[i] > neck
		}
		lobes := 0
		for _, part := range shape.Components(core, n) {
			deepest := 0.0
			for _, i := range part {
				deepest = max(deepest, depth[i])
			}
			if deepest >= max(1.5*neck, leastLobe) {
				lobes++
			}
		}
		if lobes != 1 {
			return lobes > 1
		}
	}
}

// depths returns the distance from each pixel of the set to the nearest one outside.
func depths(set []int, n int) []float64 {
	member := make([]bool, n*n)
	for _, i := range set {
		member[i] = true
	}
	var shore [][2]int
	for _, i := range set {
		for _, step := range [][2]int{{1, 0}, {-1, 0}, {0, 1}, {0, -1}} {
			if x, y := i%n+step[0], i/n+step[1]; x < 0 || x >= n || y < 0 || y >= n || !member[y*n+x] {
				shore = append(shore, [2]int{x, y})
			}
		}
	}
	depth := make([]float64, n*n)
	for _, i := range set {
		least := math.MaxInt
		for _, s := range shore {
			dx, dy := i%n-s[0], i/n-s[1]
			least = min(least, dx*dx+dy*dy)
		}
		depth[i] = math.Sqrt(float64(least))
	}
	return depth
}
