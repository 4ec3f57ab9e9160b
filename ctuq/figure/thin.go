package figure

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// thinLines drops the points of the lines that a picture cannot show, and more
// if need be, to leave about budget. A spike is never dropped from a line that
// runs from left to right.
func thinLines(lines [][]vg.Point, detail float64, budget int) [][]vg.Point {
	finest := vg.Length(0.5 / detail)
	for column := finest; ; column *= 2 {
		total := 0
		for i, line := range lines {
			// An envelope flattens the sides of a closed curve, which is spared while there is room.
			if column > finest || slices.IsSortedFunc(line, func(a, b vg.Point) int { return cmp.Compare(a.X, b.X) }) {
				line = envelope(line, column)
			}
			lines[i] = straighten(line, vg.Length(0.04/detail))
			total += len(lines[i])
		}
		switch {
		case total <= budget:
			return lines
		case column > 16: // a scribble, or a line of many gaps
			stride := (total + budget - 1) / budget
			if len(lines) > budget/2 {
				lines = everyNth(lines, (2*len(lines)+budget-1)/budget)
			}
			for i, line := range lines {
				lines[i] = everyNth(line, stride)
			}
			return lines
		}
	}
}

// envelope keeps, of each run of points within one column, the first, the
// lowest, the highest and the last. It works in place.
func envelope(line []vg.Point, column vg.Length) []vg.Point {
	kept := line[:0]
	for start := 0; start < len(line); {
		end, low, high := start, start, start
		for ; end < len(line) && math.Abs((line[end].X-line[start].X).Points()) < column.Points(); end++ {
			if line[end].Y < line[low].Y {
				low = end
			}
			if line[end].Y > line[high].Y {
				high = end
			}
		}
		last := -1
		for _, i := range [...]int{start, min(low, high), max(low, high), end - 1} {
			if i > last {
				kept, last = append(kept, line[i]), i
			}
		}
		start = end
	}
	return kept
}

// straighten drops every other point where it lies within tolerance of the
// segment between its neighbours. It works in place.
func straighten(line []vg.Point, tolerance vg.Length) []vg.Point {
	kept := line[:0]
	dropped := true
	for i, p := range line {
		if !dropped && i < len(line)-1 {
			a, b := p.Sub(kept[len(kept)-1]), line[i+1].Sub(p)
			chord, twiceArea := a.Add(b), a.X*b.Y-a.Y*b.X
			if a.Dot(b) >= 0 && twiceArea*twiceArea <= tolerance*tolerance*chord.Dot(chord) {
				dropped = true
				continue
			}
		}
		kept, dropped = append(kept, p), false
	}
	return kept
}

// everyNth keeps every nth item and the last. It works in place.
func everyNth[T any](items []T, n int) []T {
	kept := items[:0]
	for i, item := range items {
		if i%n == 0 || i == len(items)-1 {
			kept = append(kept, item)
		}
	}
	return kept
}

// thinMarkers leaves at most budget markers, by keeping one in each cell of an
// ever coarser grid: a crowd is thinned, and an outlier stays.
func thinMarkers(points []vg.Point, radius vg.Length, budget int) []vg.Point {
	for cell := radius / 2; len(points) > max(budget, 20); cell *= 1.3 {
		taken := make(map[[2]int32]bool)
		kept := points[:0]
		for _, p := range points {
			if at := [2]int32{int32(p.X / cell), int32(p.Y / cell)}; !taken[at] {
				taken[at] = true
				kept = append(kept, p)
			}
		}
		points = kept
	}
	return points
}
