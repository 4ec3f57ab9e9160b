package model

import (
	"slices"

	"gonum.org/v1/gonum/spatial/kdtree"

	"ctuq/ctuq/internal/vec"
)

const (
	// crowdFrom is the number of regions from which a dense matrix of their contrasts would be
	// the largest cost of a fit.
	crowdFrom = 200
	// neighbours is how many of the larger ones around it screen a member of a crowd from all the others.
	neighbours = 12
)

// A crowd lists which of many small regions are taken to touch one another.
//
// Every pore's track crosses every other's, so their precision is dense, and falls only as one
// over the distance. But its inverse is a ramp filter, which is local. So the inverse of its
// Cholesky factor is all but sparse, and the precision among each member's nearest neighbours
// gives that (Vecchia 1988; Schäfer, Katzfuss and Owhadi 2021).
type crowd struct {
	// near lists, for each member, its nearest among those before it, and then itself.
	near [][]int32
	// pairs lists each member with itself, and then all others that are in one list.
	pairs [][2]int32
	// slots says, for each list, where in pairs the lower triangle of its block lies, row after row.
	slots [][]int32
}

// A member is a place that knows its index.
type member struct {
	at    [2]float64
	index int32
}

func (a member) Dims() int { return len(a.at) }

func (a member) Compare(b kdtree.Comparable, d kdtree.Dim) float64 { return a.at[d] - b.(member).at[d] }

func (a member) Distance(b kdtree.Comparable) float64 {
	dx, dy := a.Compare(b, 0), a.Compare(b, 1)
	return dx*dx + dy*dy
}

// newCrowd returns the crowd of regions that come largest first, which scatters the early ones
// widely. They may all come a second time, for their swellings.
func newCrowd(regions []*Region) *crowd {
	n := len(regions)
	c := &crowd{near: make([][]int32, n), slots: make([][]int32, n)}
	var earlier kdtree.Tree
	lists := make([][]int32, n) // those that each member is in
	for i, r := range regions {
		m := member{[2]float64{(r.Box.Min.X + r.Box.Max.X) / 2, (r.Box.Min.Y + r.Box.Max.Y) / 2}, int32(i)}
		nearest := kdtree.NewNKeeper(neighbours)
		earlier.NearestSet(nearest, m)
		earlier.Insert(m, false)
		near := []int32{m.index}
		for _, found := range nearest.Heap {
			if other, is := found.Comparable.(member); is {
				near = append(near, other.index)
			}
		}
		slices.Sort(near)
		c.near[i], c.slots[i], c.pairs = near, make([]int32, len(near)*(len(near)+1)/2), append(c.pairs, [2]int32{m.index, m.index})
		for _, j := range near {
			lists[j] = append(lists[j], m.index)
		}
	}
	// slot holds where each member was last paired.
	slot := make([]int32, n)
	for a := range int32(n) {
		slot[a] = a
		for _, list := range lists[a] {
			row, _ := slices.BinarySearch(c.near[list], a)
			for k, b := range c.near[list][:row+1] {
				if c.pairs[slot[b]][0] != a {
					slot[b], c.pairs = int32(len(c.pairs)), append(c.pairs, [2]int32{a, b})
				}
				c.slots[list][row*(row+1)/2+k] = slot[b]
			}
		}
	}
	return c
}

// overlap returns the product of two runs.
func overlap(a, b *run) float64 {
	from, to := max(a.first, b.first), min(a.end(), b.end())
	if from >= to {
		return 0
	}
	return vec.Dot(a.values[from-a.first:to-a.first], b.values[from-b.first:to-b.first])
}

// addCrowd adds the products of each member's run in one view with its neighbours', and with the dense unknowns'.
func (m *multiplier) addCrowd(h arrow, members, others []run, bins int) {
	const stretch = 16 // bins
	m.spans = m.spans[:0]
	for i := range members {
		m.spans = append(m.spans, [2]int32{int32(members[i].first), int32(members[i].end())})
	}
	for k, pair := range h.pairs {
		// Few overlap, and one test that seldom holds is far quicker than two that often do.
		if a, b := m.spans[pair[0]], m.spans[pair[1]]; (a[0]-b[1])&(b[0]-a[1]) < 0 {
			h.among[k] += overlap(&members[pair[0]], &members[pair[1]])
		}
	}
	passing := make([][]*run, bins/stretch+1)
	for i := range others {
		for s := others[i].first / stretch; s*stretch < others[i].end(); s++ {
			passing[s] = append(passing[s], &others[i])
		}
	}
	for i := range members {
		r, row := &members[i], h.border.Row(i)
		for s := r.first / stretch; s*stretch < r.end(); s++ {
			for _, other := range passing[s] {
				if s == max(r.first, other.first)/stretch {
					row[other.column] += overlap(r, other)
				}
			}
		}
	}
}
