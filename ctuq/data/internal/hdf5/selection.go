package hdf5

import (
	"cmp"
	"slices"
	"sort"
)

// A selection picks points of an array: those whose index on every axis is picked.
// nil picks them all.
type selection []picks

// picks are indices along one axis, as spans in rising order.
type picks []span

// A span is n indices from start on, after so many others that were picked.
type span struct{ start, n, before int }

const maxSpans = 1 << 20

func (p picks) count() int {
	if len(p) == 0 {
		return 0
	}
	return p[len(p)-1].before + p[len(p)-1].n
}

func (p picks) with(start, n int) picks {
	require(n > 0 && (len(p) == 0 || start >= p[len(p)-1].start+p[len(p)-1].n), "a selection overlaps itself")
	return append(p, span{start, n, p.count()})
}

// at returns the ith index that is picked.
func (p picks) at(i int) int {
	s := p[sort.Search(len(p), func(k int) bool { return p[k].before > i })-1]
	return s.start + i - s.before
}

// below returns how many of the picked indices are less than x.
func (p picks) below(x int) int {
	k := sort.Search(len(p), func(k int) bool { return p[k].start >= x })
	if k == 0 {
		return 0
	}
	return p[k-1].before + min(p[k-1].n, x-p[k-1].start)
}

func (s selection) shape() []int {
	shape := make([]int, len(s))
	for i, p := range s {
		shape[i] = p.count()
	}
	return shape
}

// of returns the selection in an array of the given shape.
func (s selection) of(shape []int) selection {
	if s == nil {
		for _, n := range shape {
			s = append(s, picks{{n: n}})
		}
	}
	require(len(s) == len(shape), "a selection has %d axes and its array %d", len(s), len(shape))
	return s
}

// readSelection also reports whether anything is picked. It takes the spans that it
// makes from a budget, since a few bytes can stand for many.
func readSelection(c *cursor, budget *int) (s selection, picked bool) {
	const none, hyperslab, all, regular = 0, 2, 3, 1
	kind, version := c.int(4), c.int(4)
	if kind == none || kind == all {
		c.skip(8)
		return nil, kind == all
	}
	flags, size := 0, 4
	switch {
	case kind != hyperslab || version > 3:
		unsupported("selection %d of version %d", kind, version)
	case version == 3:
		flags, size = c.int(1), c.int(1)
	case version == 2:
		flags, size = c.int(1), 8
		c.skip(4)
	default:
		c.skip(8)
	}
	rank := c.int(4)
	require(rank > 0 && rank <= c.left() && size > 0, "a selection has %d axes", rank)
	if s = make(selection, rank); flags&regular == 0 {
		s.readBlocks(c, size)
		return s, product(s.shape()...) > 0
	}
	for i := range s {
		start, stride, count, n := c.int(size), c.int(size), c.optional(size), c.optional(size)
		if count == undefined || n == undefined {
			unsupported("virtual dataset that grows without limit")
		}
		if stride == n {
			count, n = min(count, 1), product(count, n)
		}
		if *budget -= count; *budget < 0 {
			unsupported("virtual dataset of more than %d blocks", maxSpans)
		}
		for k := 0; k < count && n > 0; k++ {
			s[i] = s[i].with(start+product(k, stride), n)
		}
	}
	return s, product(s.shape()...) > 0
}

// readBlocks reads a list of boxes, each as two corners. They must form a grid.
func (s selection) readBlocks(c *cursor, size int) {
	rank, count := len(s), c.int(size)
	corners, cells := c.ints(product(count, 2*rank), size), 1
	for i := range s {
		var spans []span
		for block := range slices.Chunk(corners, 2*rank) {
			spans = append(spans, span{start: block[i], n: block[rank+i] - block[i] + 1})
		}
		slices.SortFunc(spans, func(a, b span) int { return cmp.Or(a.start-b.start, a.n-b.n) })
		spans = slices.Compact(spans)
		if cells = product(cells, len(spans)); cells > count {
			unsupported("virtual dataset with an irregular selection")
		}
		for _, each := range spans {
			s[i] = s[i].with(each.start, each.n)
		}
	}
}
