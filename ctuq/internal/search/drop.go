package search

import (
	"cmp"
	"slices"

	"ctuq/ctuq/internal/model"
)

// drop removes the regions that the evidence is against, and sorts the others into materials.
func (s *searcher) drop(f *model.Fit) *model.Fit {
	const passes = 4 // each frees the neighbours of what it dropped
	for range passes {
		findings, err := f.Survey()
		if s.fail(err) {
			return f
		}
		odds := s.logOdds(f, findings)
		var weak, gone []int
		for i, o := range odds {
			if o < s.Doubtful {
				weak = append(weak, i)
			}
		}
		slices.SortStableFunc(weak, func(a, b int) int { return cmp.Compare(odds[a], odds[b]) })
		for _, i := range weak {
			// Two regions in one place may each be needless only while the other is there.
			r := &f.Regions[i]
			twin := func(j int) bool {
				other := &f.Regions[j]
				return meets(r.Box, other.Box) && r.Area < 4*other.Area && other.Area < 4*r.Area
			}
			if !slices.ContainsFunc(gone, twin) {
				s.tracef("drop", r, "stands, as its log odds are %.1f", odds[i])
				gone = append(gone, i)
			}
		}
		m, changed := f.Classified(findings)
		if _, told := f.Outside.Get(); f.Filled && !told && f.Medium <= 0 {
			s.tracef("drop", nil, "stands for the medium, which is air")
			m.Filled, m.Medium, changed, s.sorted = false, 0, true, false
		}
		if len(gone) == 0 && (!changed || s.sorted) {
			s.sorted = true
			return f
		}
		s.sorted = len(gone) == len(weak)
		if f = s.changed(f, m.Replaced(gone), min(len(gone), 1)); s.err != nil || len(gone) == len(weak) {
			break
		}
	}
	return f
}
