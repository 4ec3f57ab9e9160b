// Package search goes from a scan to a tree of regions.
//
// It starts from the edges of an image, and fits them to the readings. Then it goes through
// a list of moves until none stands. All are judged by one evidence, Laplace's approximation
// under the noise that the present residuals suggest, so that texture does not pass for regions.
// [Settings] holds the thresholds.
package search

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/noise"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
	"ctuq/internal/front"
)

// A Problem is a scan to be searched.
type Problem struct {
	Scan  *tomo.Scan
	Units model.Units
	Told  model.Told
	Noise float64   // the standard deviation that was told, in the scan's unit, or 0
	Hurry bool      // no answer is worth a wait, so one round of moves will do
	Trace io.Writer // gets a line for each move, if not nil
}

// An Outcome is the best explanation found.
type Outcome struct {
	*model.Fit
	Level     Level
	Detection Detection
	Presence  []float64      // the probability of each region
	Rivals    []*model.Model // other explanations that fit about as well
	Full      bool           // there may be more regions than the search would add
	Cut       bool           // the object runs off the detector
}

type searcher struct {
	Problem
	Settings
	ctx        context.Context
	bar        *front.Bar
	began      time.Time
	background background
	tried      []attempt
	rivals     []*model.Fit
	recipes    int     // how many have been used
	inspected  float64 // the size of the residuals when the instrument was last looked at
	sorted     bool    // the regions have been sorted into materials since they last changed
	sharp      bool    // the search has moved on to finer bins
	full       bool
	// err is the first error. Once it is set, every step returns at once.
	err error
}

// An attempt is a move that is not worth making twice.
type attempt struct {
	move   string
	box    shape.Box
	denser bool
}

// The falls in the cost, in nats for each unknown, at which a refinement stops: those of
// steps of half a standard deviation, and of a fifth.
const roughly, closely = 0.125, 0.02

// Run searches the scan.
func Run(ctx context.Context, p Problem, settings Settings) (*Outcome, error) {
	s := &searcher{Problem: p, Settings: settings, ctx: ctx, began: time.Now(), bar: front.Progress(ctx, "finding boundaries", 0)}
	defer s.bar.Close()
	if s.Hurry {
		s.Rounds = 1
	}
	level := s.level(s.firstJoined())
	if s.err != nil {
		return nil, s.err
	}
	s.background = findBackground(level.Data, p.Told)
	f := s.improve(s.start(level.Data))
	var rivals []*model.Model
	if s.err == nil {
		rivals = s.rivalsOf(f)
	}
	if s.err == nil && lastJoined(f) < level.Joined {
		level, s.tried, s.Rounds = s.level(lastJoined(f)), nil, 1
		f = s.sharpen(f, level.Data)
	}
	if s.err != nil {
		return nil, s.err
	}
	return s.finish(f, level, rivals)
}

// improve goes through the moves until none stands. A move fits only what it changes, and
// then all is refined together.
func (s *searcher) improve(f *model.Fit) *model.Fit {
	if f == nil {
		s.fail(model.ErrSingular)
	}
	for round := 0; round < s.Rounds && s.err == nil; round++ {
		before := f
		for _, move := range []func(*model.Fit) *model.Fit{s.equip, s.drop, s.untangle, s.unstep, s.smooth, s.merge, s.split, s.wall, s.retrace, s.add} {
			if s.err == nil {
				f = move(f)
			}
			s.bar.Add(1)
		}
		if f == before {
			break
		}
		f = cmp.Or(s.refined(f, model.Effort{Rounds: 2, Tolerance: roughly, Listen: true}), before)
		// Texture has no end of features, so the search stops when they no longer matter.
		const worthwhile = 0.9
		if !f.Noise.IsWhite() && f.RMS() > worthwhile*before.RMS() && round > 0 && !s.narrow(f.Data) {
			break
		}
	}
	return f
}

// sharpen carries a fit over to finer bins, and searches again there.
func (s *searcher) sharpen(f *model.Fit, d *model.Data) *model.Fit {
	if s.err != nil {
		return nil
	}
	m := f.Clone()
	m.Instrument, s.recipes, s.sharp = m.Instrument.Rebinned(), len(holeRecipes), true
	s.tracef("sharpen", nil, "to %d views of %d bins", d.Views, d.Bins)
	if f = s.evaluate(d, m); s.err != nil {
		return nil
	}
	if next := s.equipped(f.Weigh(f.LearnNoise()), model.Effort{Rigid: true}); next != nil {
		f = cmp.Or(s.run(d, next, f.Noise, model.Effort{Rounds: 2, Rigid: true, Listen: true}), f)
	}
	if f = s.refined(f, model.Effort{Rounds: 1, Tolerance: roughly, Listen: true}); f != nil {
		s.inspected = f.RMS()
	}
	if f != nil && f.RMS() > s.Textured*f.Noise.SD {
		return f
	}
	return s.improve(f)
}

// finish drops what the last additions left, and refines the rest for the bands.
func (s *searcher) finish(f *model.Fit, level Level, rivals []*model.Model) (*Outcome, error) {
	s.sorted = false
	if f = s.drop(s.untangle(s.unstep(f))); s.err != nil {
		return nil, s.err
	}
	if len(f.Regions) > 0 && f.Regions[0].Stiff && explained(f) {
		m := f.Clone()
		m.Regions[0].Stiff = false
		f = s.changed(f, m, 0)
	}
	effort := model.Effort{Rounds: 5, Tolerance: closely, Fine: true}
	if !f.Noise.IsWhite() {
		effort.Rounds, effort.Tolerance = 3, roughly // the mode is not that sharply defined
	}
	if f = s.refined(f, effort); f == nil {
		return nil, cmp.Or(s.err, model.ErrSingular)
	}
	s.sorted = true
	if f = s.drop(f); s.err != nil {
		return nil, s.err
	}
	// With views all round, curves that are not neighbours hardly touch but through their masses.
	if effort.Tied, effort.Exact = s.FinalTied, true; !s.sparse(f.Data) {
		effort.Tied = (s.Tied + s.FinalTied) / 2
	}
	findings, err := f.Linearize(effort).Survey()
	if err != nil {
		return nil, err
	}
	o := &Outcome{Fit: f, Level: level, Full: s.full && len(f.Regions) >= s.most(f.Data)*9/10 && !f.Noise.IsWhite(), Cut: s.background.cut, Rivals: rivals, Detection: s.detection(f)}
	for i, odds := range s.logOdds(f, findings) {
		o.Presence = append(o.Presence, 1/(1+math.Exp(-odds)))
		r := &f.Regions[i]
		s.tracef("keep", r, "with %d knots, gamma %.2f, log scale %.1f, attenuation %.3g (material %d) and log odds %.1f",
			r.Knots(), r.Roughness.Gamma, r.Roughness.LogScale, f.Level(i)*s.Units.Value/s.Units.Length, r.Material, odds)
	}
	return o, nil
}

// most returns how many regions the readings can describe.
func (s *searcher) most(d *model.Data) int {
	const readingsEach, fewest, inAHurry = 50, 4, 24
	if s.Hurry {
		return inAHurry
	}
	return min(max(len(d.Y)/readingsEach, fewest), s.MostRegions)
}

func (s *searcher) fail(err error) bool {
	if s.err == nil {
		s.err = err
	}
	return s.err != nil
}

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

// settle fits a model that has just been traced. The attenuations and the instrument come
// first, under white noise: until they are right, the curves would bend to make up for them.
func (s *searcher) settle(d *model.Data, m *model.Model) *model.Fit {
	if m == nil || s.err != nil {
		return nil
	}
	m.Grade(d)
	white := func(f *model.Fit) *noise.Model { return noise.White(d.Sinogram, max(f.RMS(), d.Roughness)) }
	rigid := model.Effort{Rounds: 1, Rigid: true}
	f := s.run(d, m, noise.White(d.Sinogram, d.Roughness), rigid)
	if f == nil {
		return nil
	}
	if f = s.run(d, s.weeded(f), white(f), model.Effort{Rounds: 1, Tolerance: roughly}); f == nil {
		return nil
	}
	if n := f.LearnNoise(); !n.IsWhite() {
		// Flaws are judged under the coloured noise, which does not take texture for them.
		if next := s.equipped(f.Weigh(n), model.Effort{Rigid: true}); next != nil {
			f = cmp.Or(s.run(d, next, white(f), model.Effort{Rounds: 2, Rigid: true}), f)
		}
		effort := model.Effort{Rounds: 2, Tolerance: roughly}
		if s.narrow(d) {
			effort.Rounds *= 3 // what no view grazes has far to go, and only slow waves show it
		}
		f = cmp.Or(s.run(d, s.weeded(f), white(f), effort), f)
	}
	s.sorted, s.inspected = false, 0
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
		odds := s.doubted(g, claimOf(z*z/2, roughPrice(census, z, r.Radius(), r.Outline.Perimeter(), f.Data.Bin), &r, around))
		if around <= 0 && r.Contrast < 0 || i > 0 && !(odds > s.Doubtful) {
			s.tracef("weed", &r, "stands, as its log odds are about %.1f", odds)
			gone = append(gone, i)
		}
	}
	m := f.Replaced(gone)
	m.Grade(f.Data)
	return m
}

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
	image := shape.NewRaster(pixels, d.Radon.Reach())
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

// wasTried reports whether a move has been tried on a region much like this one.
func (s *searcher) wasTried(move string, r model.Region) bool {
	reach := max(r.Radius()/3, 2)
	return slices.ContainsFunc(s.tried, func(a attempt) bool {
		return a.move == move && a.denser == (r.Contrast > 0) && a.box.Min.Distance(r.Box.Min) < reach && a.box.Max.Distance(r.Box.Max) < reach
	})
}

func (s *searcher) tracef(move string, r *model.Region, format string, args ...any) {
	if s.Trace == nil {
		return
	}
	where, unit := "", s.Units.Length
	if r != nil {
		where = fmt.Sprintf("at (%.4g, %.4g), radius %.3g, contrast %.3g: ",
			unit*(r.Box.Min.X+r.Box.Max.X)/2, unit*(r.Box.Min.Y+r.Box.Max.Y)/2, unit*r.Radius(), r.Contrast*s.Units.Value/unit)
	}
	// A trace that cannot be written is no reason to lose the fit.
	_, _ = fmt.Fprintf(s.Trace, "%7.3f s  %-8s %s%s\n", time.Since(s.began).Seconds(), move, where, fmt.Sprintf(format, args...))
}
