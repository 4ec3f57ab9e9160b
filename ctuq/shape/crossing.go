package shape

// Simple reports whether the polygon has at least three vertices, all finite, and no two
// edges that cross.
func (p Polygon) Simple() bool {
	if len(p.X) < 3 || len(p.X) != len(p.Y) || !finite(p.X...) || !finite(p.Y...) {
		return false
	}
	runs := p.runs()
	for i, r := range runs {
		for _, s := range runs[i:] {
			if r.any(s, cross) {
				return false
			}
		}
	}
	return true
}

// meets reports whether an edge of p crosses or touches one of q.
func (p Polygon) meets(q Polygon) bool {
	if !p.Bounds().overlaps(q.Bounds()) {
		return false
	}
	others := q.runs()
	for _, r := range p.runs() {
		for _, s := range others {
			if r.any(s, func(a, b, c, d Point) bool { return betweenEdges(a, b, c, d) == 0 }) {
				return true
			}
		}
	}
	return false
}

// A run is a few edges of a polygon, one after another, and the box about them. Most
// pairs of runs lie apart, which spares comparing their edges.
type run struct {
	polygon    *Polygon
	first, end int
	box        Box
}

func (p Polygon) runs() []run {
	const edges = 16
	runs := make([]run, 0, len(p.X)/edges+1)
	for first := 0; first < len(p.X); first += edges {
		r := run{&p, first, min(first+edges, len(p.X)), Box{p.vertex(first), p.vertex(first)}}
		for i := r.first; i < r.end; i++ {
			_, to := p.edge(i)
			r.box = Box{Point{min(r.box.Min.X, to.X), min(r.box.Min.Y, to.Y)}, Point{max(r.box.Max.X, to.X), max(r.box.Max.Y, to.Y)}}
		}
		runs = append(runs, r)
	}
	return runs
}

// any reports whether the test holds for an edge ab of r and an edge cd of s, of those
// that may meet. Within one polygon, it tries each pair once and no neighbours.
func (r run) any(s run, test func(a, b, c, d Point) bool) bool {
	if !r.box.overlaps(s.box) {
		return false
	}
	for i := r.first; i < r.end; i++ {
		a, b := r.polygon.edge(i)
		first := s.first
		if r.polygon == s.polygon {
			first = max(first, i+2)
		}
		if !edgeBounds(a, b).overlaps(s.box) {
			continue
		}
		for j := first; j < s.end; j++ {
			if c, d := s.polygon.edge(j); test(a, b, c, d) {
				return true
			}
		}
	}
	return false
}
