// Package span reads ranges of indices written as Python's slices.
package span

import (
	"fmt"
	"strconv"
	"strings"
)

// A span is I:J:STEP, of which the ends may be left out.
type span struct {
	ends  [2]int
	given [2]bool
	step  int
}

func parse(text string) (s span, ok bool) {
	parts := strings.Split(text, ":")
	if len(parts) < 2 || len(parts) > 3 {
		return s, false
	}
	s.step = 1
	for i, part := range parts {
		if part = strings.TrimSpace(part); part == "" {
			continue
		}
		number, err := strconv.ParseInt(part, 10, 48)
		switch {
		case err != nil:
			return s, false
		case i == 2:
			s.step = int(number)
		default:
			s.ends[i], s.given[i] = int(number), true
		}
	}
	return s, s.step != 0
}

// Valid reports whether text has the form I:J or I:J:STEP.
func Valid(text string) bool {
	_, ok := parse(text)
	return ok
}

// Indices returns what text, of the form I:J or I:J:STEP, picks from n items. As in
// Python, any part may be left out, a negative index counts from the end, and a
// range that runs past an end stops there. Picking nothing is an error.
func Indices(text string, n int) ([]int, error) {
	s, ok := parse(text)
	if !ok {
		return nil, fmt.Errorf("%q is not a range; expected I:J or I:J:STEP in whole numbers, such as 0:180:2", text)
	}
	low, high := 0, n
	ends := [2]int{low, high}
	if s.step < 0 {
		low, high = -1, n-1
		ends = [2]int{high, low}
	}
	for i, end := range s.ends {
		if end < 0 {
			end += n
		}
		if s.given[i] {
			ends[i] = min(max(end, low), high)
		}
	}
	var indices []int
	for i := ends[0]; s.step > 0 && i < ends[1] || s.step < 0 && i > ends[1]; i += s.step {
		indices = append(indices, i)
	}
	if len(indices) == 0 {
		return nil, fmt.Errorf("%q picks none of the %d; expected a range within 0:%d", text, n, n)
	}
	return indices, nil
}
