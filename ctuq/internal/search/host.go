package search

import (
	"cmp"
	"math"
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/vec"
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
	if outside, told := f.Told.Outside.Get(); s.err != nil || f.Host || f.Noise.White() || told && outside == 0 {
		return f
	}
	radius := likeliestDisc(f)
	if radius == 1 {
		return f
	}
	m := f.Clone()
	host := model.NewStar(shape.Ellipse(shape.Point{}, radius, radius, 0), firstModes)
	m.Stars, m.Host = slices.Insert(m.Stars, 0, host), true
	return s.challenge(f, s.anneal(s.refine(f.Data, f.Noise, m, 8)))
}

// likeliestDisc returns the radius of the disc about the axis that best matches
// what f's inclusions leave of the readings.
func likeliestDisc(f *model.Fit) (radius float64) {
	d, best := f.Data, 0.0
	rest, disc, white := slices.Clone(f.Residuals), make([]float64, len(d.Y)), make([]float64, len(d.Y))
	vec.Axpy(rest, f.Global[model.Outside], d.Field())
	target, projector := make([]float64, len(d.Y)), d.Projector()
	f.Noise.Whiten(target, rest)
	for r := 1.0; r > 0.3; r -= d.BinWidth() / 2 {
		clear(disc)
		projector.AddDisc(disc, shape.Point{}, r, 1)
		f.Noise.Whiten(white, disc)
		if match := vec.Dot(white, target) / math.Sqrt(vec.Dot(white, white)); r == 1 || match > best {
			radius, best = r, match
		}
		if r < 0.95 {
			r -= 1.5 * d.BinWidth() // a host that nearly fills the field needs the finer steps
		}
	}
	return radius
}
