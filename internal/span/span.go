// Package span reads ranges of indices written as Python's slices.
package span

import (
	"fmt"
	"strconv"
	"strings"
)

// Indices returns what text, of the form I:J or I:J:STEP, picks from n items. As in
// Python, any part may be left out, a negative index counts from the end, and a
// range that runs past an end stops there. Picking nothing is an error.
func Indices(text string, n int) ([]int, error) {
	parts := strings.Split(text, ":")
	malformed := fmt.Errorf("%q is not a range; expected I:J or I:J:STEP in whole numbers, such as 0:180:2", text)
	if len(parts) < 2 || len(parts) > 3 {
		return nil, malformed
	}
	numbers, given := [3]int{2: 1}, [3]bool{}
	for i, part := range parts {
		if part = strings.TrimSpace(part); part == "" {
			continue
		}
		number, err := strconv.ParseInt(part, 10, 48)
		if err != nil {
			return nil, malformed
		}
		numbers[i], given[i] = int(number), true
	}
	step := numbers[2]
	if step == 0 {
		return nil, fmt.Errorf("%q has a step of zero; expected 1 or more", text)
	}
	low, high := 0, n
	ends := [2]int{low, high}
	if step < 0 {
		low, high = -1, n-1
		ends = [2]int{high, low}
	}
	for i, end := range numbers[:2] {
		if end < 0 {
			end += n
		}
		if given[i] {
			ends[i] = min(max(end, low), high)
		}
	}
	var indices []int
	for i := ends[0]; step > 0 && i < ends[1] || step < 0 && i > ends[1]; i += step {
		indices = append(indices, i)
	}
	if len(indices) == 0 {
		return nil, fmt.Errorf("%q picks none of the %d; expected a range within 0:%d", text, n, n)
	}
	return indices, nil
}
