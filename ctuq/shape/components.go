package shape

import "slices"

// Components returns the 4-connected sets of true pixels in an n×n mask, the
// largest first. A set lists its pixels' indices in increasing order.
func Components(mask []bool, n int) [][]int {
	var sets [][]int
	seen := make([]bool, len(mask))
	for start, on := range mask {
		if !on || seen[start] {
			continue
		}
		seen[start] = true
		set := []int{start}
		visit := func(i int) {
			if i >= 0 && i < len(mask) && mask[i] && !seen[i] {
				seen[i] = true
				set = append(set, i)
			}
		}
		for next := 0; next < len(set); next++ { //nolint:intrange // the set grows as it is walked
			i := set[next]
			visit(i - n)
			visit(i + n)
			if i%n > 0 {
				visit(i - 1)
			}
			if i%n < n-1 {
				visit(i + 1)
			}
		}
		slices.Sort(set)
		sets = append(sets, set)
	}
	slices.SortStableFunc(sets, func(a, b []int) int { return len(b) - len(a) })
	return sets
}
