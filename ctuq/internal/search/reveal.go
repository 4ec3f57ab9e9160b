package search

import (
	"cmp"
	"math"
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/noise"
)

// reveal tries whether a few faint regions are all the texture there is. The noise was learned
// from them, so none would pay for itself under it. But real texture does not vanish when a
// few of its edges are fitted. It returns nil if this does not, and then never tries again.
func (s *searcher) reveal(f *model.Fit, edges []edge) *model.Fit {
	const promised = 0.4 // of the residuals' energy beyond the noise
	excess := func(g *model.Fit) float64 {
		return (g.RMS()*g.RMS() - f.Noise.SD*f.Noise.SD) * float64(len(f.Residuals))
	}
	least := s.Body * f.Data.Bin
	edges = slices.DeleteFunc(slices.Clone(edges), func(e edge) bool { return math.Abs(e.outline.Area()) < math.Pi*least*least })
	if f.Noise.IsWhite() || f.Porous || s.textured || len(edges) == 0 || !(excess(f) > 0) {
		return nil
	}
	plain := s.evaluate(f.Data, f.Model)
	if s.err != nil {
		return nil
	}
	probe, err := plain.Weigh(noise.White(f.Data.Sinogram, 1)).Probe()
	if s.fail(err) {
		return nil
	}
	var births []birth
	for _, e := range edges {
		if dot, square := probe.Match(e.outline); dot*e.step*e.outline.Area() > 0 {
			births = append(births, birth{edge: e, logOdds: dot * dot / square})
		}
	}
	slices.SortStableFunc(births, func(a, b birth) int { return cmp.Compare(b.logOdds, a.logOdds) })
	var added []model.Region
	energy := 0.0
	for _, b := range births {
		r := model.NewRegion(b.outline, b.step, f.Data.Bin)
		if !slices.ContainsFunc(added, func(other model.Region) bool { return s.same(f, other, r) }) && len(added) < s.Revealed {
			added, energy = append(added, r), energy+b.logOdds
		}
	}
	// Coloured noise lets the attenuations drift from what the masses say, which would flatter any region.
	drifted := max(f.RMS()*f.RMS()-s.plainest*s.plainest, 0) * float64(len(f.Residuals))
	if len(added) == 0 || energy < promised*excess(f)+(1-promised)*drifted {
		return nil
	}
	rival := s.run(f.Data, f.Replaced(nil, added...), noise.White(f.Data.Sinogram, f.Noise.SD), model.Effort{Rounds: 2, Tolerance: roughly})
	if rival != nil && explained(rival.Weigh(rival.LearnNoise())) {
		if rival = s.drop(s.changed(rival, rival.Model, 0)); explained(rival) && len(rival.Regions) > len(f.Regions) {
			s.tracef("reveal", &added[0], "stands, with %d others", len(rival.Regions)-len(f.Regions)-1)
			return rival
		}
	}
	s.tracef("reveal", &added[0], "falls, with %d others", len(added)-1)
	s.textured = true
	return nil
}
