package search

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/model"
)

// finish carries the explanation over to the fine level, where it gets all the
// detail that the readings support.
func (s *searcher) finish(d *model.Data, coarse *model.Fit) *model.Fit {
	m := coarse.Clone()
	m.Porous, m.HostHeld = m.Porous && narrow(d), false
	// The sampler moves each star with those before it, so the least certain go last.
	order := make([]int, len(m.Inclusions()))
	spread := make([]float64, len(order))
	for i := range order {
		spread[i] = coarse.RadialSD(m.First() + i)
	}
	floats.ArgsortStable(spread, order)
	for i, from := range order {
		m.Inclusions()[i] = coarse.Inclusions()[from]
	}
	finer := coarse.Data.Pitch / d.Pitch
	m.Global[model.Shift] *= finer
	m.Global[model.Blur] *= finer * finer
	r := model.NewEvaluator(d, model.WhiteNoise(d, 1), m).Residuals(m.Pack())
	f := s.refine(d, model.LearnNoise(d, r, m.Radius(), 0), m, 1)
	if f == nil {
		if s.err == nil {
			s.err = model.ErrSingular
		}
		return nil
	}
	f = s.detail(f)
	if s.work = wideBudget; s.err == nil && f.Noise.White() && len(f.Inclusions()) > 1 {
		// With finer outlines, an inclusion that only patched another is no longer needed.
		doubts := s.doubts
		s.failures = nil
		if next := s.change(f, s.drops); next != f {
			f = s.detail(next)
		} else if len(s.doubts) == 0 {
			s.doubts = doubts
		}
	}
	// More readings may show an inclusion that was too faint or too small.
	for s.work = wideBudget; len(d.Y) > len(coarse.Data.Y) && s.work > 0 && s.err == nil && f.Noise.White(); {
		next := s.try(f, s.births(f))
		if next == f {
			break
		}
		f = s.detail(next)
	}
	return s.instrument(s.fill(f))
}

// fill lets the holes have attenuations of their own, if the evidence is strongly for that.
func (s *searcher) fill(f *model.Fit) *model.Fit {
	if s.err != nil || !f.Porous {
		return f
	}
	m := f.Clone()
	m.Porous = false
	if free := s.refine(f.Data, f.Noise, m, 6); free != nil && free.Score < f.Score-2*starCost {
		return s.detail(free)
	}
	return f
}

// detail adds harmonics until the stars have enough.
func (s *searcher) detail(f *model.Fit) *model.Fit {
	const rounds = 4
	for range rounds {
		before := f
		f = s.polish(f, f.Uneven(f.LearnNoise()), finalModes, 8)
		if math.Abs(f.Noise.LogLevel()-before.Noise.LogLevel()) < 0.02 && float64(len(f.Pack())) <= 1.15*float64(len(before.Pack())) {
			break
		}
	}
	return f
}

// instrument keeps beam hardening and blur in the model only if the evidence is for them.
func (s *searcher) instrument(f *model.Fit) *model.Fit {
	for _, flag := range []func(*model.Model) *bool{
		func(m *model.Model) *bool { return &m.Hardens },
		func(m *model.Model) *bool { return &m.Blurs },
	} {
		if *flag(f.Model) && !f.Noise.White() {
			continue
		}
		m := f.Clone()
		*flag(m) = !*flag(m)
		other := s.refine(f.Data, f.Noise, m, 0)
		if other == nil {
			continue
		}
		gain := f.Linearised - other.Linearised
		if *flag(m) && gain > 2*decisive || !*flag(m) && gain > -decisive {
			f = s.detail(s.polish(other, f.Noise, finalModes, 8))
		}
	}
	return f
}
