package search

import (
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/internal/parallel"
)

// A change puts some regions in the place of others.
type change struct {
	remove []int
	add    []model.Region
	same   bool // it says the same in a simpler way, so in texture it needs no evidence
}

// try makes those changes that raise the evidence. Each is judged with the regions that none changes held.
func (s *searcher) try(f *model.Fit, move string, changes []change) *model.Fit {
	var made change
	gone := make([]bool, len(f.Regions))
	stand := func(c change) {
		made.remove, made.add = append(made.remove, c.remove...), append(made.add, c.add...)
		for _, i := range c.remove {
			gone[i] = true
		}
	}
	for len(changes) > 0 && !s.fail(s.ctx.Err()) {
		var wave, later []change
		for _, c := range changes {
			switch {
			case slices.ContainsFunc(c.remove, func(i int) bool { return gone[i] }):
			case c.same && !f.Noise.IsWhite() && !f.Porous:
				s.tracef(move, &f.Regions[c.remove[0]], "stands, as it says the same")
				stand(c)
			case slices.ContainsFunc(wave, func(other change) bool { return s.interfere(f, c, other) }):
				later = append(later, c)
			default:
				wave = append(wave, c)
			}
		}
		for k, gain := range s.gains(f, wave) {
			c := wave[k]
			r := &f.Regions[c.remove[0]]
			s.tried = append(s.tried, attempt{move, r.Box, r.Contrast > 0})
			if gain > s.Decisive && !slices.ContainsFunc(c.remove, func(i int) bool { return gone[i] }) {
				s.tracef(move, r, "stands, as it gains %.1f", gain)
				stand(c)
			} else {
				s.tracef(move, r, "falls, as it gains %.1f", gain)
			}
		}
		changes = later
	}
	if made.remove == nil {
		return f
	}
	return s.changed(f, f.Replaced(made.remove, made.add...), 0)
}

// interfere reports whether two changes must be judged one after the other. With views all
// round, only those that are near each other share much of their tracks.
func (s *searcher) interfere(f *model.Fit, a, b change) bool {
	for _, i := range a.remove {
		for _, j := range b.remove {
			p, q := &f.Regions[i], &f.Regions[j]
			if s.sparse(f.Data) || meets(p.Box.Grow(min(p.Radius(), q.Radius())), q.Box) {
				return true
			}
		}
	}
	return false
}

// gains fits the new regions of some changes, in place, and returns the gain in log evidence of each.
// They are fitted together, so that many cost no more passes over the readings than one.
func (s *searcher) gains(f *model.Fit, wave []change) []float64 {
	gains := make([]float64, len(wave))
	if len(wave) == 0 {
		return gains
	}
	var all change
	owner := map[int]int{}
	for k, c := range wave {
		for _, r := range c.add {
			r.Trial = k
			all.add = append(all.add, r)
		}
		for _, i := range c.remove {
			all.remove, owner[i] = append(all.remove, i), k
		}
	}
	slices.Sort(all.remove)
	part, old := f.Part(all.remove), make([]int, len(all.remove))
	for j, i := range all.remove {
		part.Regions[j].Trial, old[j] = owner[i], j
	}
	effort := model.Effort{Rounds: 4, Tolerance: roughly, Tied: s.Tied}
	after, err := model.Refine(s.ctx, f.Data, part.Replaced(old, all.add...), f.Noise, effort)
	effort.Rounds = 0
	before, other := model.Refine(s.ctx, f.Data, part, f.Noise, effort)
	if err != nil || other != nil {
		return gains
	}
	probe, err := after.Probe()
	if s.fail(err) {
		return gains
	}
	was, is := make([][]int, len(wave)), make([][]int, len(wave))
	for i, price := range before.Charges() {
		k := before.Regions[i].Trial
		was[k], gains[k] = append(was[k], i), gains[k]+price
	}
	for i, price := range after.Charges() {
		k := after.Regions[i].Trial
		is[k], gains[k] = append(is[k], i), gains[k]-price
	}
	parallel.For(len(wave), func(k int) {
		fall := probe.Clone().Exchange(is[k], before, was[k])
		if !f.Noise.IsWhite() {
			fall = fall/s.TextureTemper + s.TextureMargin*float64(len(was[k])-len(is[k]))
		}
		gains[k], wave[k].add = gains[k]+fall, nil
		for _, i := range is[k] {
			wave[k].add = append(wave[k].add, after.Regions[i])
		}
	})
	return gains
}
