package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/shape"
)

// explained reports whether a fit leaves little but the detector's noise.
func explained(f *model.Fit) bool {
	const excess = 1.2
	return f.Noise.IsWhite() || f.RMS() < excess*f.Noise.SD
}

// retrace makes new images where the views are few and the fit is not yet good, until one stands.
func (s *searcher) retrace(f *model.Fit) *model.Fit {
	for s.sparse(f.Data) && !explained(f) && s.recipes+1 < len(holeRecipes) && s.err == nil {
		var m *model.Model
		if s.recipes++; f.Porous {
			m = s.holes(f, holeRecipes[s.recipes])
		} else {
			m, s.recipes = s.reimaged(f, recipe{iterations: s.iterations(f.Data), smoothing: 0.008}), len(holeRecipes)
		}
		rival := s.settle(f.Data, m)
		if next := s.better("retrace", f, rival); next != f {
			return next
		}
		if rival != nil && difference(f.Model, rival.Model, f.Data) < s.Same {
			s.recipes = len(holeRecipes) // two images agree
		}
	}
	return f
}

// difference returns the share of one model's mass that lies elsewhere in another.
func difference(a, b *model.Model, d *model.Data) float64 {
	const pixels = 128
	image := shape.NewRaster(pixels, d.Reach)
	for _, r := range a.Regions {
		image.Add(r.Outline, r.Contrast)
	}
	mass := floats.Norm(image.Values, 1)
	for _, r := range b.Regions {
		image.Add(r.Outline, -r.Contrast)
	}
	moved := 0.0
	for _, v := range image.Values {
		if math.Abs(v) > a.Range/2 { // less is another attenuation, or the grid
			moved += math.Abs(v)
		}
	}
	return moved / mass
}

// better returns whichever of two fits has the higher evidence. Each one's noise makes
// light of its own faults, so both are judged under both.
func (s *searcher) better(move string, incumbent, rival *model.Fit) *model.Fit {
	if incumbent == nil || rival == nil {
		if incumbent == nil {
			return rival
		}
		return incumbent
	}
	score := func(f, other *model.Fit) float64 { return f.Score() + (f.MisfitUnder(other.Noise)-f.Misfit())/2 }
	gain := score(incumbent, rival) - score(rival, incumbent)
	if gain > s.Decisive {
		s.tracef(move, nil, "stands, as it gains %.1f", gain)
		incumbent, rival = rival, incumbent
	} else {
		s.tracef(move, nil, "falls, as it gains %.1f", gain)
	}
	s.rivals = append(s.rivals, rival)
	return incumbent
}

// rivalsOf returns the explanations that were given up, though they differ from the best and
// fit about as well. Misfit that is not noise makes the evidence too sure to go by.
func (s *searcher) rivalsOf(best *model.Fit) (rivals []*model.Model) {
	excess := func(f *model.Fit) float64 { return f.RMS()*f.RMS() - best.Noise.SD*best.Noise.SD }
	for _, f := range s.rivals {
		differs := func(m *model.Model) bool { return difference(m, f.Model, f.Data) > s.Same }
		if s.narrow(f.Data) && !explained(best) && excess(f) < s.AsGood*excess(best) && differs(best.Model) &&
			!slices.ContainsFunc(rivals, func(m *model.Model) bool { return !differs(m) }) {
			rivals = append(rivals, f.Model)
		}
	}
	return rivals
}

// unsettled reports whether holes are wrong by their own showing: they leave far more than
// noise, or more than noise and have grown spurs to reach what they should hold.
func (s *searcher) unsettled(f *model.Fit) bool {
	const wrong = 1.5 // times the noise; a real detector alone leaves less
	spurred := func(r model.Region) bool { return pinched(r.Outline, s.Touching*f.Data.Bin) }
	return f.Porous && !f.Noise.IsWhite() && (f.RMS() > wrong*f.Noise.SD || slices.ContainsFunc(f.Regions, spurred))
}
