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
	"fmt"
	"io"
	"math"
	"slices"
	"time"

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
	Unsettled bool           // the holes show that the search has ended on a wrong explanation
	// Unsmooth returns the size of the residuals beyond those of a smooth field in the object. It takes some fits.
	Unsmooth  func() float64
	Misshapen bool // the readings fit the other shape of detector, flat or curved, far better
	Cut       bool // the object runs off the detector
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
	sketches   []sketch
	retraced   bool    // a second image has been made, or is not worth making
	fallen     int     // how many walls were tried in vain
	inspected  float64 // the size of the residuals when the instrument was last looked at
	plainest   float64 // and when they were last fitted as white noise
	sorted     bool    // the regions have been sorted into materials since they last changed
	sharp      bool    // the search has moved on to finer bins
	joined     int     // bins, at the start
	crowded    bool    // the first image has shown a crowd
	textured   bool    // no few regions stand for what is left
	cramped    bool    // the joined bins had no room for more regions
	misshapen  bool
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

// Run searches the scan.
func Run(ctx context.Context, p Problem, settings Settings) (*Outcome, error) {
	s := &searcher{Problem: p, Settings: settings, ctx: ctx, began: time.Now(), bar: front.Progress(ctx, "finding boundaries", 0)}
	defer s.bar.Close()
	if s.Hurry {
		s.Rounds = 1
	}
	level, f := s.begin(s.firstJoined())
	f = s.grade(s.improve(f))
	s.misshapen = s.otherDetector(f, level)
	var rivals []*model.Model
	if s.err == nil {
		rivals = s.rivalsOf(f)
	}
	if s.err == nil && lastJoined(f) < level.Joined {
		s.cramped = s.filled(f)
		level, s.tried, s.Rounds = s.level(lastJoined(f)), nil, 1
		f = s.sharpen(f, level.Data)
	}
	if s.err != nil {
		return nil, s.err
	}
	return s.finish(f, level, rivals)
}

// begin returns the first explanation, with so many bins joined. If that shows a crowd, it
// begins again with none joined: its pores would run together, and their cost is not in the bins.
// If the joined bins have no room for all that it shows, it begins again with half as many joined.
func (s *searcher) begin(joined int) (Level, *model.Fit) {
	level := s.level(joined)
	if s.err != nil {
		return level, nil
	}
	s.background, s.joined = findBackground(level.Data, s.Told), joined
	switch f := s.start(level.Data); {
	case s.crowded && joined > 1:
		return s.begin(1)
	case f != nil && s.filled(f) && joined > 1 && !s.Hurry:
		return s.begin(joined / 2)
	default:
		return level, f
	}
}

// filled reports whether there may be more regions than the readings have room for. A first
// image may have had too many edges, and most of them streaks.
func (s *searcher) filled(f *model.Fit) bool {
	most := s.most(f.Data)
	return s.full && len(f.Regions) >= most*9/10 && (!f.Noise.IsWhite() || most == s.MostRegions)
}

// improve goes through the moves until none stands. A move fits only what it changes, and
// then all is refined together.
func (s *searcher) improve(f *model.Fit) *model.Fit {
	if f == nil {
		s.fail(model.ErrSingular)
	}
	for round := 0; round < s.Rounds && s.err == nil; round++ {
		before := f
		for _, move := range []func(*model.Fit) *model.Fit{s.equip, s.drop, s.untangle, s.unstep, s.smooth, s.merge, s.split, s.part, s.wall, s.retrace, s.add} {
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
	m.Instrument, s.retraced, s.sharp = m.Instrument.Rebinned(), true, true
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
	// The search keeps the noise from growing, but the bands must allow for what was dropped.
	if !f.Noise.IsWhite() && f.RMS() > noise.Grown*f.Noise.From {
		f.Weigh(f.LearnNoise())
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
	o := &Outcome{Fit: f, Level: level, Cut: s.background.cut, Misshapen: s.misshapen, Rivals: rivals, Detection: s.detection(f)}
	o.Unsmooth = func() float64 { return s.unsmooth(f) }
	o.Unsettled = s.unsettled(f)
	o.Full = s.filled(f) || s.cramped && !f.Noise.IsWhite()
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
