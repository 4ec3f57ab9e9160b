package inverse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"

	"gonum.org/v1/gonum/stat/distuv"

	"ctuq/ctuq/mcmc"
	"ctuq/internal/front"
	"ctuq/internal/parallel"
)

// Trials tell [Calibrate] what to run. The zero value works.
type Trials struct {
	Count   int          // of simulated data sets; default 200
	Sampler mcmc.Sampler // default Auto
	Thin    int          // sweeps between the 99 draws of a trial, which must be all but independent; default 5
	Seed    uint64
	// Truth, if it has a Prior, is the model that simulates, which shows what a wrong model costs.
	Truth Model
}

const (
	rankedDraws = 99
	maxTrials   = 100000
	rankBins    = 10
	// falseAlarm is how often a right model gets a warning.
	falseAlarm = 0.01
)

// A Calibration tells where the truths fell among the draws of their posteriors. If the model
// and the sampler are right, every rank is as likely as any other (Talts et al., 2018).
type Calibration struct {
	// Names are "u", for one unknown of each trial in turn; "misfit", which also sees a sampler
	// that ignores the data; and whatever is learned.
	Names    []string
	Ranks    [][]int   // by name and trial: how many of the draws lay below the truth
	Draws    int       // in a trial
	P        []float64 // by name: the chance of ranks so uneven, by a χ² test in ten bins
	Warnings []string
}

// Calibrate draws truths from the model's prior, simulates data from each, samples their
// posteriors, and ranks each truth among its draws. It ignores the model's Data but for their
// mask. Whatever is learned needs a prior that does not depend on the data, such as NoisePrior.
func Calibrate(ctx context.Context, m Model, trials Trials) (*Calibration, error) {
	if trials.Count < 0 || trials.Count > maxTrials || trials.Thin < 0 {
		return nil, fmt.Errorf("%d trials with Thin %d; want 1 to %d and a positive number, or leave them out", trials.Count, trials.Thin, maxTrials)
	}
	trials.Count, trials.Thin = cmp.Or(trials.Count, 200), cmp.Or(trials.Thin, 5)
	if trials.Sampler == nil {
		trials.Sampler = mcmc.Auto{}
	}
	if trials.Truth.Prior == nil {
		trials.Truth = m
	}
	fitted, err := m.assemble()
	if err != nil {
		return nil, err
	}
	truth, err := trials.Truth.assemble()
	if err == nil {
		err = truth.checkSimulates(fitted)
	}
	if err != nil {
		return nil, err
	}
	c := &Calibration{Names: []string{"u", "misfit"}, Draws: rankedDraws}
	for _, h := range fitted.hypers {
		c.Names = append(c.Names, hyperNames[h.index])
	}
	for range c.Names {
		c.Ranks = append(c.Ranks, make([]int, trials.Count))
	}
	bar, quiet := front.Progress(ctx, "calibrating", trials.Count), front.WithReporter(ctx, nil)
	defer bar.Close()
	failures, streams, rng := make([]error, trials.Count), make([]rand.PCG, trials.Count), newRand(trials.Seed)
	for i := range streams {
		streams[i].Seed(rng.Uint64(), rng.Uint64())
	}
	var failed atomic.Bool
	parallel.For(trials.Count, func(i int) {
		if !failed.Load() {
			if failures[i] = c.try(quiet, i, m, truth, trials, rand.New(&streams[i])); failures[i] != nil {
				failed.Store(true)
			}
			bar.Add(1)
		}
	})
	if i := slices.IndexFunc(failures, func(err error) bool { return err != nil }); i >= 0 {
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("trial %d: %w", i, failures[i]))
	}
	c.judge()
	return c, nil
}

// checkSimulates refuses a model whose prior cannot be drawn from. A Markov field's free mean
// may be fixed at zero if the model is linear, since a shift then changes no rank.
func (p *posterior) checkSimulates(fitted *posterior) error {
	if i := slices.IndexFunc(p.hypers, hyper.fromData); i >= 0 {
		return fmt.Errorf("the %s has no prior to be drawn from; give it a value, or give NoisePrior or ScalePrior a Gamma such as Gamma{Shape: 5, Rate: 0.05}", hyperNames[p.hypers[i].index])
	}
	switch f := p.prior.field; {
	case f != nil && (!p.isLinear() || f.bounded()):
		return errors.New("a Markov field's mean has no prior to be drawn from, which matters unless the model is linear, unbounded and has Gaussian noise; calibrate with a Matern")
	case p.prior.shapes != nil && p.prior.shapes.learned > 0:
		return errors.New("the attenuations have no prior to be drawn from; give Inside and Outside")
	case p.prior.size != fitted.prior.size || p.forward.readings != fitted.forward.readings:
		return fmt.Errorf("the truth has %d unknowns and %d readings, and the model %d and %d; they must agree", p.prior.size, p.forward.readings, fitted.prior.size, fitted.forward.readings)
	}
	for _, h := range fitted.hypers {
		if h.index != noise && !p.learns(h.index) {
			return fmt.Errorf("the model learns its %s and the truth has none to rank; give both the same kind of prior", hyperNames[h.index])
		}
	}
	return nil
}

// try runs trial i.
func (c *Calibration) try(ctx context.Context, i int, m Model, truth *posterior, trials Trials, rng *rand.Rand) error {
	t := truth.theta
	for _, h := range truth.hypers {
		t[h.index] = h.draw(rng)
	}
	_, u, err := truth.prior.draw(t, rng)
	if err != nil {
		return err
	}
	g := make([]float64, truth.forward.readings)
	truth.forward.apply(g, u)
	if m.Data, err = truth.likelihood.simulate(g, t[noise], rng); err != nil {
		return err
	}
	p, err := m.assemble()
	if err != nil {
		return err
	}
	chains, err := mcmc.Sample(ctx, m, trials.Sampler, mcmc.Run{Chains: 1, Draws: rankedDraws * trials.Thin, Seed: rng.Uint64()})
	if err != nil {
		return err
	}
	// Strides of the golden ratio spread any number of trials evenly over the unknowns.
	unknown := int(math.Mod(float64(i)*math.Phi, 1) * float64(len(u)))
	quantities := func(draw []float64) []float64 {
		p.forward.apply(g, draw[:len(u)])
		return append([]float64{draw[unknown], p.likelihood.squares(g, nil)}, draw[len(u):][:len(p.hypers)]...)
	}
	whole := slices.Clone(u)
	for _, h := range p.hypers {
		whole = append(whole, t[h.index]+h.offset)
	}
	wanted, ties := quantities(whole), make([]int, len(c.Names))
	for k := range rankedDraws {
		for j, v := range quantities(chains.Draws[0][(k+1)*trials.Thin-1]) {
			if v < wanted[j] {
				c.Ranks[j][i]++
			} else if v == wanted[j] {
				ties[j]++
			}
		}
	}
	for j, n := range ties {
		c.Ranks[j][i] += rng.IntN(n + 1)
	}
	return nil
}

func (c *Calibration) judge() {
	for j, ranks := range c.Ranks {
		var counts [rankBins]float64
		for _, rank := range ranks {
			counts[rank*rankBins/(c.Draws+1)]++
		}
		expected, chi2 := float64(len(ranks))/rankBins, 0.0
		for _, n := range counts {
			chi2 += (n - expected) * (n - expected) / expected
		}
		c.P = append(c.P, distuv.ChiSquared{K: rankBins - 1}.Survival(chi2))
		if c.P[j] < falseAlarm/float64(len(c.Names)) {
			c.Warnings = append(c.Warnings, fmt.Sprintf("the ranks of %s are uneven (p = %.1g), and its 90%% intervals held %.0f%% of the truths; the model is not the one that simulates, or the chains need a larger Thin", c.Names[j], c.P[j], 100*c.Coverage(c.Names[j], 0.9)))
		}
	}
}

// Coverage returns the fraction of the trials in which the central interval of the given level
// held the named quantity's truth. It is NaN for a name that is not among Names.
func (c *Calibration) Coverage(name string, level float64) float64 {
	j := slices.Index(c.Names, name)
	if j < 0 {
		return math.NaN()
	}
	// A rank stands for the stretch of probability between two draws, which may be held in part.
	held, width := 0.0, 1/float64(c.Draws+1)
	for _, rank := range c.Ranks[j] {
		held += max(min(float64(rank+1)*width, (1+level)/2)-max(float64(rank)*width, (1-level)/2), 0) / width
	}
	return held / float64(len(c.Ranks[j]))
}

func (c *Calibration) String() string {
	var rows []string
	for j, name := range c.Names {
		rows = append(rows, fmt.Sprintf("%s: 50%% intervals held %.0f%% of %d truths, and 90%% intervals %.0f%%; p = %.2g",
			name, 100*c.Coverage(name, 0.5), len(c.Ranks[j]), 100*c.Coverage(name, 0.9), c.P[j]))
	}
	return strings.Join(append([]string{strings.Join(rows, "\n")}, c.Warnings...), "\nwarning: ")
}
