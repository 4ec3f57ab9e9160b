// Package search finds how many inclusions a scan holds, and where.
//
// It reconstructs a rough image by total variation, makes a star of each blob in
// it, and refines the stars against the readings. Then it tries other
// explanations: a new image begun from the stars, and adding, dropping, merging
// and splitting them. One replaces the present one if its evidence is higher
// under the noise model that the present residuals suggest, so that texture
// does not pass for inclusions.
package search

import (
	"context"
	"math"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/shape"
	"ctuq/internal/front"
)

// maxInclusions is the most that are looked for.
const maxInclusions = 64

// Levels holds one scan at several resolutions.
type Levels struct {
	Quick  *model.Data // for a first image, which settles an easy scan
	Coarse *model.Data // for the search
	// Fine returns as much of the scan as is worth its time, given the coarse fit.
	Fine func(coarse *model.Fit) (*model.Data, error)
}

// An Outcome is the best explanation found, refined on the fine level.
type Outcome struct {
	*model.Fit
	Doubts []Doubt
	// Specks is the radius below which features were left to the texture, if any were.
	Specks float64
	// Full says that the search looks for no more inclusions than it found.
	Full bool
}

// A Doubt is a change of the count that the readings hardly decide against.
type Doubt struct {
	Kind Change
	At   shape.Point
}

// A Change is a way to alter the set of inclusions.
type Change int

// The changes. Faint is an addition that was refused for its low contrast.
const (
	Add Change = iota
	Drop
	Merge
	Split
	Faint
)

type searcher struct {
	ctx      context.Context
	bar      *front.Bar
	work     float64 // what is left of the budget, in the units of model.Evaluator.Work
	doubts   []Doubt
	failures []failure
	specks   float64 // as in Outcome
	hurry    bool
	coarse   *model.Data
	hull     *model.Model // the host as its shadows outline it, if there is one
	// err is the first error. Once it is set, every step returns at once.
	err error
}

// Budgets of work for improving on the first explanation. A scan over a short
// arc has many explanations that are nearly right, and gets the larger.
const wideBudget, narrowBudget = 2e9, 20e9

// Run searches the scan. In a hurry it stops at the first few explanations.
func Run(ctx context.Context, levels Levels, told model.Told, hurry bool) (*Outcome, error) {
	s := &searcher{ctx: ctx, coarse: levels.Coarse, hurry: hurry, bar: front.Progress(ctx, "finding inclusions", 0)}
	defer s.bar.Close()
	best := s.hosted(told)
	if best != nil {
		best = s.doubtHost(s.improve(best), levels.Quick)
	} else {
		best = s.unhosted(levels.Quick, told)
	}
	if s.err != nil {
		return nil, s.err
	}
	fine, err := levels.Fine(best)
	if err != nil {
		return nil, err
	}
	if best = s.finish(fine, best); s.err != nil {
		return nil, s.err
	}
	return &Outcome{best, s.doubts, s.specks, len(best.Inclusions()) >= s.most()}, nil
}

// unhosted fits the scan as inclusions in a medium that fills the field. A rough
// image is enough for a few inclusions in white noise.
func (s *searcher) unhosted(quick *model.Data, told model.Told) *model.Fit {
	best := s.relearn(s.levels(s.coarse, model.New(told)))
	if s.err != nil {
		return nil
	}
	best = s.challenge(best, s.reimage(s.imager(quick, quickPixels, best), best.Model, plan{iterations: 25, smoothing: 0.02}))
	s.work = wideBudget
	best = s.enclose(s.change(best, s.drops, s.merges))
	if s.err != nil || best.Noise.White() && len(best.Stars) <= 5 && len(s.births(best)) == 0 {
		return best
	}
	return s.improve(best)
}

// improve tries images and local changes in turn, until none helps or the budget ends.
func (s *searcher) improve(best *model.Fit) *model.Fit {
	d := best.Data
	iterations, rounds := 40, 1
	s.work = wideBudget
	if narrow(d) {
		iterations, rounds, s.work = 300, 6, narrowBudget
	} else if d.Views < 30 {
		iterations = 150
	}
	if s.hurry {
		iterations, s.work = min(iterations, 100), 0
	}
	bare := best.RMS()
	im := s.imager(d, min(max(d.Bins, 64), 128), best)
	if inside, _ := best.Told.Inside.Get(); s.hull != nil && best.Host && inside == 0 {
		best = s.challenge(best, s.reimage(im, solid(d, s.hull), plan{iterations, 0.01, true, false, 2}))
	}
	if s.err == nil && !(best.Porous && best.RMS() < bare/3) {
		best = s.challenge(best, s.reimage(im, best.Model, plan{iterations: iterations, smoothing: 0.01}))
	}
	if s.err == nil && len(best.Specks) == 0 {
		s.specks = 0
	} else {
		s.work = min(s.work, wideBudget/8) // changes would never end
	}
	for round := 0; s.err == nil && s.work > 0; round++ {
		before := best
		if best.Porous && best.Excess() > 2*model.PoorFit && round < 2 {
			best = s.change(best, s.splits) // anything else would only patch what a better image mends
		} else {
			best = s.change(best, s.drops, s.merges, s.splits, s.births)
		}
		if s.err != nil || s.work <= 0 || explained(best) {
			break
		}
		p := plan{iterations, []float64{0.002, 0.006, 0.02}[round%3], best.Porous, round%2 == 1, []float64{4, 2}[round/2%2]}
		if narrow(d) && best.Porous && round%3 == 0 {
			p.iterations *= 3 // thin holes need weak smoothing, which converges slowly
		}
		rival := s.reimage(im, best.Model, p)
		confirmed := rival != nil && len(rival.Stars) == len(best.Stars) && best.Excess() < model.PoorFit &&
			math.Abs(rival.Noise.LogLevel()-best.Noise.LogLevel()) < 0.1
		if best = s.challenge(best, rival); confirmed {
			break
		}
		if best == before && round+1 >= rounds {
			break
		}
	}
	return best
}

// narrow reports whether the views leave a wedge of directions unseen.
func narrow(d *model.Data) bool { return d.Arc() < 0.8*math.Pi }

// explained reports whether f leaves little but the detector's noise.
func explained(f *model.Fit) bool {
	const excess = 1.6
	return f.Excess() < excess && (f.Host || f.Noise.White())
}

// most returns how many inclusions the readings can describe.
func (s *searcher) most() int {
	const readingsEach = 50
	if s.hurry {
		return 8
	}
	return min(max(len(s.coarse.Y)/readingsEach, 4), maxInclusions)
}

// challenge returns whichever explains the scan better. Unless one leaves far
// smaller residuals, the evidence under the incumbent's noise decides.
func (s *searcher) challenge(incumbent, rival *model.Fit) *model.Fit {
	if s.err != nil || rival == nil {
		return incumbent
	}
	// Over a narrow arc, blobs of any contrast can patch a poor fit in countless
	// ways, none of them right. Empty holes give way only to a far better fit.
	if incumbent.Porous && !rival.Porous && narrow(incumbent.Data) && rival.RMS() > incumbent.RMS()/2 && !explained(rival) {
		return incumbent
	}
	// The incumbent's noise can take dozens of missing inclusions for texture, and then
	// none of them pays for itself. But texture does not vanish when it is fitted.
	if rival.RMS() < incumbent.RMS()/2 && rival.Noise.LogLevel() < incumbent.Noise.LogLevel()-0.2 {
		return rival
	}
	judged := s.refine(incumbent.Data, incumbent.Noise, rival.Model, 2)
	if judged == nil || cost(judged) > cost(incumbent)-decisive {
		return incumbent
	}
	return rival
}

const (
	// starCost is the negative log prior odds of one more inclusion at one given
	// place, with a margin for noise that is not Gaussian.
	starCost = 15
	// decisive is the least gain in log evidence that counts.
	decisive = 3
)

// cost returns the negative log posterior probability of an explanation.
func cost(f *model.Fit) float64 { return f.Score + starCost*float64(len(f.Stars)) }
