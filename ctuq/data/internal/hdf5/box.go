package hdf5

import (
	"iter"
	"slices"
)

// A box is the part of an array that has count elements along each axis, from start on.
type box struct{ start, count []int }

func whole(shape []int) box { return box{make([]int, len(shape)), shape} }

func (b box) size() int { return product(b.count...) }

func (b box) within(shape []int) bool {
	if len(b.start) != len(shape) || len(b.count) != len(shape) {
		return false
	}
	for i, n := range shape {
		if b.start[i] < 0 || b.count[i] < 0 || b.start[i]+b.count[i] > n {
			return false
		}
	}
	return true
}

func (b box) intersect(other box) box {
	both := box{make([]int, len(b.start)), make([]int, len(b.start))}
	for i := range b.start {
		both.start[i] = max(b.start[i], other.start[i])
		both.count[i] = max(0, min(b.start[i]+b.count[i], other.start[i]+other.count[i])-both.start[i])
	}
	return both
}

// offset returns the place of a point among the box's elements, in row-major order.
func (b box) offset(point []int) int {
	at := 0
	for i, x := range point {
		at = at*b.count[i] + x - b.start[i]
	}
	return at
}

// extent returns where the box starts and ends among the elements of one around it.
func (b box) extent(around box) (first, end int) {
	last := slices.Clone(b.start)
	for i := range last {
		last[i] += b.count[i] - 1
	}
	return around.offset(b.start), around.offset(last) + 1
}

// points yields the box's points in row-major order, in a slice that it reuses.
func (b box) points() iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		point := slices.Clone(b.start)
		for more := b.size() > 0; more && yield(point); {
			i := len(point) - 1
			for ; i >= 0 && point[i] == b.start[i]+b.count[i]-1; i-- {
				point[i] = b.start[i]
			}
			if more = i >= 0; more {
				point[i]++
			}
		}
	}
}

// A run is n elements that lie side by side in two boxes.
type run struct{ from, to, n int }

// runs yields the runs that copy a part of one box to another.
func runs(part, from, to box) iter.Seq[run] {
	rows, n := box{part.start, slices.Clone(part.count)}, 1
	for i := len(rows.count) - 1; i >= 0; i-- {
		n, rows.count[i] = n*part.count[i], 1
		if part.count[i] != from.count[i] || part.count[i] != to.count[i] {
			break
		}
	}
	return func(yield func(run) bool) {
		for point := range rows.points() {
			if !yield(run{from.offset(point), to.offset(point), n}) {
				return
			}
		}
	}
}
