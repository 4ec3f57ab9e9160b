package search

import (
	"cmp"
	"errors"

	"ctuq/ctuq/internal/model"
)

// equip gives the instrument the parts that the evidence calls for, and masks stray hits.
func (s *searcher) equip(f *model.Fit) *model.Fit {
	const news = 0.97 // of the residuals at the last try; a smaller change shows no new flaw
	if ratio := f.RMS() / s.inspected; ratio > news && ratio < 1/news {
		return f
	}
	s.inspected = f.RMS()
	d, m := f.Cleaned(), s.equipped(f, model.Effort{Tied: s.Tied})
	if m == nil && d == f.Data && f.Instrument.Rings.Values == nil && f.Instrument.Drift.Values == nil {
		return f
	}
	next := s.run(d, cmp.Or(m, f.Model), f.Noise.Without(d.Masked), model.Effort{Rounds: 1, Rigid: true})
	if next != nil && m != nil {
		next = s.refined(next, model.Effort{Rounds: 2, Tolerance: roughly, Listen: true})
	} else if next != nil {
		next = s.refined(next, model.Effort{})
	}
	return cmp.Or(next, f)
}

// equipped returns a fit's model with another instrument, or nil if it has the right one.
func (s *searcher) equipped(f *model.Fit, effort model.Effort) *model.Model {
	m, gain, err := f.Equipped(effort)
	if errors.Is(err, model.ErrSingular) || s.fail(err) {
		return nil
	}
	steady, changed := f.Steadied()
	if gain <= s.Decisive {
		if m = steady; !changed {
			s.tracef("equip", nil, "falls, as it gains %.1f", gain)
			return nil
		}
	}
	m.Instrument.Rings, m.Instrument.Drift = steady.Instrument.Rings, steady.Instrument.Drift
	s.tracef("equip", nil, "stands, as it gains %.1f: %v", gain, m.Instrument.Names())
	return m
}
