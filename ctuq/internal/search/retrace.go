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

// retrace makes a second image where the views are few and the fit is not yet good. Holes have had theirs.
func (s *searcher) retrace(f *model.Fit) *model.Fit {
	if !s.sparse(f.Data) || explained(f) || f.Porous || s.retraced {
		return f
	}
	s.retraced = true
	return s.better("retrace", f, s.settle(f.Data, s.reimaged(f, recipe{iterations: s.iterations(f.Data), smoothing: 0.008})))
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
	score := func(f, other *model.Fit) float64 {
		score := f.Score() + (f.MisfitUnder(other.Noise)-f.Misfit())/2
		if len(f.Regions) > 0 && f.Regions[0].Stiff {
			// Under so tight a prior, a step too small to matter can be worth thousands. It counts as taken.
			score -= f.Curves[0].Occam - f.Curves[0].Cost
		}
		return score
	}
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
	const most = 5
	add := func(rival *model.Model) {
		same := func(m *model.Model) bool { return difference(m, rival, best.Data) <= s.Same }
		if len(rivals) < most && !same(best.Model) && !slices.ContainsFunc(rivals, same) {
			rivals = append(rivals, rival)
		}
	}
	for _, f := range s.rivals {
		if s.narrow(f.Data) && !explained(best) && excess(f) < s.AsGood*excess(best) {
			add(f.Model)
		}
	}
	for _, m := range s.contenders(best) {
		add(m)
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
