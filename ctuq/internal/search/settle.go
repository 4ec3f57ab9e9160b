package search

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/noise"
)

// The falls in the cost, in nats for each unknown, at which a refinement stops: those of
// steps of half a standard deviation, and of a fifth.
const roughly, closely = 0.125, 0.02

func (s *searcher) evaluate(d *model.Data, m *model.Model) *model.Fit {
	f, err := model.Evaluate(d, m)
	s.fail(err)
	return f
}

// run refines a model under the given noise. It returns nil on an error, or if the model has no mode.
func (s *searcher) run(d *model.Data, m *model.Model, n *noise.Model, effort model.Effort) *model.Fit {
	f := s.evaluate(d, m.Clone())
	if s.err != nil {
		return nil
	}
	return s.refined(f.Weigh(n), effort)
}

// refined is run from a fit.
func (s *searcher) refined(f *model.Fit, effort model.Effort) *model.Fit {
	if effort.Tied = s.Tied; s.err != nil {
		return nil
	}
	if n := f.Holding(); n > s.MostHolding {
		s.fail(fmt.Errorf("the boundaries that hold others have %d knots, and the limit is %d; fit a part of the object, or join bins", n, s.MostHolding))
		return nil
	}
	f, err := f.Refined(s.ctx, effort)
	if errors.Is(err, model.ErrSingular) {
		s.tracef("fit", nil, "falls, as it has no mode")
		return nil
	} else if s.fail(err) {
		return nil
	}
	if effort.Rounds > 0 {
		s.tracef("fit", nil, "%d regions leave %.3g; the noise is %.3g, with texture %.3g", len(f.Regions),
			f.RMS()*s.Units.Value, f.Noise.SD*s.Units.Value, f.Noise.Texture/f.Data.Bin*s.Units.Value/s.Units.Length)
	}
	return f
}

// changed returns the fit of a changed model after so many rounds, or the fit as it was if that fails.
func (s *searcher) changed(f *model.Fit, m *model.Model, rounds int) *model.Fit {
	return cmp.Or(s.run(f.Data, m, f.Noise, model.Effort{Rounds: rounds, Tolerance: roughly}), f)
}

// leftAsWhite returns white noise as large as a fit's residuals.
func leftAsWhite(f *model.Fit) *noise.Model {
	return noise.White(f.Data.Sinogram, max(f.RMS(), f.Data.Roughness))
}

// roughed gives a model that has just been traced its attenuations, weeds it, and moves its curves once.
func (s *searcher) roughed(d *model.Data, m *model.Model) *model.Fit {
	m.Grade(d)
	f := s.run(d, m, noise.White(d.Sinogram, d.Roughness), model.Effort{Rounds: 1, Rigid: true})
	if f == nil {
		return nil
	}
	return s.run(d, s.weeded(f), leftAsWhite(f), model.Effort{Rounds: 1, Tolerance: roughly})
}

// settle fits a model that has just been traced. The attenuations and the instrument come
// first, under white noise: until they are right, the curves would bend to make up for them.
func (s *searcher) settle(d *model.Data, m *model.Model) *model.Fit {
	if s.err != nil {
		return nil
	}
	f := s.roughed(d, m)
	if f == nil {
		return nil
	}
	if !explained(f.Weigh(f.LearnNoise())) {
		// Flaws are judged under the coloured noise, which does not take texture for them.
		if next := s.equipped(f, model.Effort{Rigid: true}); next != nil {
			f = cmp.Or(s.run(d, next, leftAsWhite(f), model.Effort{Rounds: 2, Rigid: true}), f)
		}
		effort := model.Effort{Rounds: 2, Tolerance: roughly}
		if s.narrow(d) {
			effort.Rounds *= 3 // what no view grazes has far to go, and only slow waves show it
		}
		f = cmp.Or(s.run(d, s.weeded(f), leftAsWhite(f), effort), f)
	}
	s.sorted, s.inspected, s.plainest = false, 0, f.RMS()
	return s.refined(f.Weigh(f.LearnNoise()), model.Effort{Rounds: 3, Tolerance: roughly, Listen: true})
}

// weeded returns a fit's model without the regions that have no chance, before time is spent on their shapes.
func (s *searcher) weeded(f *model.Fit) *model.Model {
	g, err := model.Evaluate(f.Data, f.Model)
	if s.fail(err) {
		return f.Model
	}
	probe, err := g.Weigh(g.LearnNoise()).Probe()
	if s.fail(err) {
		return f.Model
	}
	var gone []int
	census := g.Census()
	for i, r := range g.Regions {
		_, square := probe.Match(r.Outline)
		z, around := math.Abs(r.Contrast)*math.Sqrt(square), g.Level(i)-r.Contrast
		c := claimOf(z*z/2, roughPrice(census, z, r.Radius(), r.Outline.Perimeter(), f.Data.Bin), &r, around)
		c.contrast = s.hoped(f, c.contrast, c.radius)
		c.fitted = c.contrast // a first image has all the bodies, if only roughly
		odds := s.doubted(g, c)
		if around <= 0 && r.Contrast < 0 || i > 0 && !(odds > s.Doubtful) {
			s.tracef("weed", &r, "stands, as its log odds are about %.1f", odds)
			gone = append(gone, i)
		}
	}
	m := f.Replaced(gone)
	m.Grade(f.Data)
	return m
}
