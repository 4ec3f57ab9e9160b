package search

import (
	"cmp"
	"math"
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/shape"
)

// hosted fits the scan as a host without inclusions. It returns nil unless the
// views show one object in air.
func (s *searcher) hosted(told model.Told) *model.Fit {
	outline, found := hull(s.coarse)
	if outside, known := told.Outside.Get(); !found || known && outside == 0 {
		return nil
	}
	s.hull = model.New(told)
	s.hull.Stars, s.hull.Host = []model.Star{model.NewStar(outline, firstModes)}, true
	s.hull.Hardens, s.hull.Blurs = true, true
	return s.relearn(s.relearn(s.levels(s.coarse, s.hull)))
}

// doubtHost returns the explanation without a host, if f's is better seen as an
// inclusion in air, or as several whose shadows always overlap. A host that covers
// half of the field is not doubted.
func (s *searcher) doubtHost(f *model.Fit, quick *model.Data) *model.Fit {
	if s.err != nil || f.Stars[0].Outline().Area() > math.Pi/2 {
		return f
	}
	var bare *model.Fit
	if _, told := f.Told.Outside.Get(); len(f.Inclusions()) == 0 && !told && f.Excess() < model.PoorFit {
		m := f.Clone()
		m.Remove(0)
		m.Global[model.Outside], m.Porous = 0, false
		m.Add(model.NewStar(f.Stars[0].Outline(), f.Stars[0].Modes()), f.Contrast(0))
		bare = s.relearn(s.refine(f.Data, f.Noise, m, 4))
	} else if !explained(f) && (narrow(f.Data) || len(f.Inclusions()) == 0) {
		if bare = s.unhosted(quick, f.Told); bare != nil {
			bare = s.challenge(bare, f)
		}
	}
	return cmp.Or(bare, f)
}

// enclose tries a host around f's inclusions, for one that is too faint or too
// wide for its shadow to have shown it.
func (s *searcher) enclose(f *model.Fit) *model.Fit {
	const radius = 0.95
	if s.err != nil || f.Host || f.Noise.White() || f.Global[model.Outside] < 3*f.SD(model.Outside) {
		return f
	}
	m := f.Clone()
	host := model.NewStar(shape.Ellipse(shape.Point{}, radius, radius, 0), firstModes)
	m.Stars, m.Host = slices.Insert(m.Stars, 0, host), true
	rival := s.refine(f.Data, f.Noise, m, 8)
	if rival == nil || cost(rival) > cost(f)-decisive {
		return f
	}
	return s.anneal(s.relearn(rival))
}
