package infer

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/outline"
	"ctuq/ctuq/shape"
	"ctuq/internal/parallel"
)

// A survey holds the measures of every boundary in each of some joint draws.
//
// The chains hold all the boundaries at once, so whether each is there is drawn
// apart, by its Presence. A sweep is a draw with one such choice; there may be
// several for each draw, and sweep k uses draw k mod draws.
type survey struct {
	items         []item // as in Result.boundaries
	host          int    // its index, or −1
	draws, sweeps int
}

// An item is one boundary of a survey. Its lists are indexed by draw.
type item struct {
	*Boundary
	body    *outline.Body // nil if it has no usable curve or draws
	offsets [][]float64
	parent  int // the index of the item around it, or −1
	inHost  bool
	absent  []bool // by sweep; nil if it is always there

	area, perimeter, largest, depth []float64
	gaps                            [][]float64 // to each of neighbours
	neighbours                      []int
}

// newSurvey measures at most the given number of draws, evenly thinned, and repeats
// them to make at least the given number of sweeps.
func newSurvey(r *Result, draws, sweeps int) *survey {
	all := r.boundaries()
	s := &survey{items: make([]item, len(all)), host: -1, draws: 1}
	if r.Host != nil {
		s.host = len(all) - 1
	}
	for _, b := range all {
		s.draws = max(s.draws, b.Curve.count())
	}
	s.draws /= (s.draws + draws - 1) / draws
	s.sweeps = s.draws * max(1, (sweeps+s.draws-1)/s.draws)
	parallel.For(len(all), func(i int) {
		s.items[i] = item{Boundary: all[i], parent: r.parentOf(all[i]), absent: absences(all[i].Presence, s.sweeps, uint64(i))}
		s.items[i].thin(s.draws)
	})
	for i := range s.items {
		s.items[i].inHost = s.root(i) == s.host
	}
	grids := s.families()
	// A host has many points, so its size and its width are separate tasks.
	parallel.For(3*len(all), func(task int) {
		switch i := task / 3; {
		case s.items[i].body == nil:
		case task%3 == 0:
			s.items[i].size()
		case task%3 == 1:
			it := &s.items[i]
			it.largest = spanLengths(outline.Across(it.body), it, it)
		default:
			s.place(i, grids[s.items[i].parent])
		}
	})
	return s
}

// parentOf returns the index in r.boundaries of the boundary around b, or −1.
func (r *Result) parentOf(b *Boundary) int {
	switch {
	case b == r.Host:
	case b.Parent == InHost && r.Host != nil:
		return len(r.Inclusions) + len(r.Candidates)
	case b.Parent >= 0 && b.Parent < len(r.Inclusions) && b != &r.Inclusions[b.Parent]:
		return b.Parent
	}
	return -1
}

func (c Curve) outline() outline.Curve {
	return outline.Curve{X: c.X, Y: c.Y, NormalX: c.NormalX, NormalY: c.NormalY}
}

// count returns the number of draws in all the chains.
func (c Curve) count() (n int) {
	for _, chain := range c.Draws {
		n += len(chain)
	}
	return n
}

// spaced returns n of the draws, evenly spaced, or nil unless the curve and those are valid.
func (c Curve) spaced(n int) [][]float64 {
	pooled := slices.Concat(c.Draws...)
	if len(pooled) == 0 || !c.outline().Valid() {
		return nil
	}
	picked := make([][]float64, n)
	for k := range picked {
		if picked[k] = pooled[k*len(pooled)/n]; len(picked[k]) != len(c.X) || !outline.Finite(picked[k]) {
			return nil
		}
	}
	return picked
}

// absences returns the sweeps without a boundary, which are as near as can be to their due share.
func absences(presence float64, sweeps int, seed uint64) []bool {
	if !(presence < 1) {
		return nil
	}
	rng := rand.New(rand.NewPCG(seed, 0x70726573656e74))
	absent, due := make([]bool, sweeps), (1-presence)*float64(sweeps)+rng.Float64()
	for k := range absent {
		absent[k] = float64(k+1) <= due
	}
	rng.Shuffle(sweeps, func(i, j int) { absent[i], absent[j] = absent[j], absent[i] })
	return absent
}

func (it *item) present(sweep int) bool { return it.absent == nil || !it.absent[sweep] }

func (it *item) thin(draws int) {
	if it.offsets = it.Curve.spaced(draws); it.offsets == nil {
		return
	}
	reach := 0.0
	for _, draw := range it.offsets {
		for _, u := range draw {
			if u = math.Abs(u); u > reach {
				reach = u
			}
		}
	}
	it.body = outline.NewBody(it.Curve.outline(), reach)
}

func (it *item) size() {
	it.area, it.perimeter = make([]float64, len(it.offsets)), make([]float64, len(it.offsets))
	var p shape.Polygon
	for k, draw := range it.offsets {
		p = it.body.Moved(p, draw)
		it.area[k], it.perimeter[k] = outline.Size(p)
		it.area[k] = max(it.area[k], 0)
	}
	// Offsets leave out a draw's movement along the curve, which swells a small pore by a
	// fraction of its interval. The Area has that right, and is of all the draws.
	if ratio := it.Area.Mean * float64(len(it.area)) / floats.Sum(it.area); ratio > 0 && !math.IsInf(ratio, 1) {
		floats.Scale(ratio, it.area)
		floats.Scale(math.Sqrt(ratio), it.perimeter)
	}
}

// spanLengths returns a span's length in each draw.
func spanLengths(span *outline.Span, a, b *item) []float64 {
	lengths := make([]float64, len(a.offsets))
	for k := range lengths {
		lengths[k] = span.Of(a.offsets[k], b.offsets[k])
	}
	return lengths
}

// distances returns those between two items in each draw.
func (s *survey) distances(i, j int) []float64 {
	a, b := &s.items[i], &s.items[j]
	if a.body == nil || b.body == nil {
		return slices.Repeat([]float64{math.NaN()}, s.draws)
	}
	return spanLengths(outline.Between(a.body, b.body), a, b)
}

// root returns the outermost item around item i, or i.
func (s *survey) root(i int) int {
	for range s.items { // a result built by hand may have a ring of parents
		if s.items[i].parent < 0 {
			break
		}
		i = s.items[i].parent
	}
	return i
}

// A family is the items that share a parent.
type family struct {
	members []int
	grid    *outline.Grid
}

// families returns the family within each item, and at −1 that of those within none.
func (s *survey) families() map[int]family {
	members, families := map[int][]int{}, map[int]family{}
	for i, it := range s.items {
		if it.body != nil {
			members[it.parent] = append(members[it.parent], i)
		}
	}
	for parent, list := range members {
		boxes := make([]shape.Box, len(list))
		for k, i := range list {
			boxes[k] = s.items[i].body.Box
		}
		families[parent] = family{list, outline.NewGrid(boxes)}
	}
	return families
}

// place finds an item's distances to the surface, and to all that may be its nearest neighbour.
func (s *survey) place(i int, f family) {
	it := &s.items[i]
	if root := s.root(i); root != i {
		it.depth = s.distances(i, root)
	}
	type link struct {
		to   int
		span *outline.Span
	}
	var links []link
	apart := func(member int) float64 { return outline.Apart(it.body.Box, s.items[f.members[member]].body.Box) }
	// Within limit of it, one of the links is all but surely there.
	limit := math.Inf(1)
	for done, reach := -1.0, f.grid.Cell/2; done < limit && len(links) < len(f.members)-1; done, reach = reach, 2*reach {
		near := slices.DeleteFunc(f.grid.Near(it.body.Box.Grow(reach)), func(m int) bool {
			d := apart(m)
			return f.members[m] == i || d <= done || d > reach
		})
		slices.SortStableFunc(near, func(a, b int) int { return cmp.Compare(apart(a), apart(b)) })
		for _, m := range near {
			if apart(m) > limit {
				break
			}
			links = append(links, link{f.members[m], outline.Between(it.body, s.items[f.members[m]].body)})
			slices.SortStableFunc(links, func(a, b link) int { return cmp.Compare(a.span.Most, b.span.Most) })
			const negligible = 1e-4
			none := 1.0
			for _, l := range links {
				if none *= 1 - s.items[l.to].Presence; !(none > negligible) {
					limit = l.span.Most
					break
				}
			}
		}
	}
	for _, l := range links {
		if l.span.Least <= limit {
			it.neighbours, it.gaps = append(it.neighbours, l.to), append(it.gaps, spanLengths(l.span, it, &s.items[l.to]))
		}
	}
}

// gap returns item i's distance to the nearest neighbour that is there in a sweep.
func (s *survey) gap(i, sweep int) float64 {
	it, least := &s.items[i], math.Inf(1)
	for k, j := range it.neighbours {
		if s.items[j].present(sweep) {
			least = min(least, it.gaps[k][sweep%s.draws])
		}
	}
	return least
}

// whole reports whether every boundary has draws.
func (s *survey) whole() bool {
	return !slices.ContainsFunc(s.items, func(it item) bool { return it.body == nil })
}

// porosity returns the share of the host that pores take in a sweep, less the islands in them.
func (s *survey) porosity(sweep int) float64 {
	k, void := sweep%s.draws, 0.0
	for i := range s.items {
		it := &s.items[i]
		if !it.inHost || !it.present(sweep) {
			continue
		}
		if it.Pore {
			void += it.area[k]
		}
		if it.parent >= 0 && s.items[it.parent].Pore && s.items[it.parent].present(sweep) {
			void -= it.area[k]
		}
	}
	return void / s.items[s.host].area[k]
}
