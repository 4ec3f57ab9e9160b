package inverse

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/markov"
	"ctuq/ctuq/laplace"
	"ctuq/internal/parallel"
)

// A peak is a mode of the latent values, with the problem whose hyperparameters it has.
type peak struct {
	*newton
	laplace.Result
	informed float64 // how many directions the data fix more than the prior does
	warnings []string
}

var (
	roughly = laplace.Settings{Steps: 10, Tolerance: 0.05}
	closely = laplace.Settings{Steps: 60, Tolerance: 0.01}
	finally = laplace.Settings{Steps: 1000, Tolerance: 1e-4}
	exactly = laplace.Settings{Steps: 30, Tolerance: 1e-10}
)

const (
	maxRounds = 25
	cooling   = 4    // the most by which a round changes a hyperparameter
	settled   = 0.05 // the change in its logarithm at which the rounds end
)

// climb finds a mode from v. If told to cool, it starts from a noise as large as the
// residuals, so that the coarse features find their place first. If told to learn, it moves
// the noise and the scale to about where the evidence is largest.
func (p *posterior) climb(ctx context.Context, v []float64, t theta, cool, learn bool) (*peak, error) {
	g, err := p.newNewton(ctx, t)
	if err != nil {
		return nil, err
	}
	k := &peak{newton: g, Result: laplace.Result{Mode: v}}
	if cool {
		g.theta[noise] = max(t[noise], math.Sqrt(2*g.squares(v, nil)/float64(p.likelihood.used)))
	}
	for round := 0; round < maxRounds && (g.theta != t || learn && len(p.hypers) > 0); round++ {
		if err := k.descend(roughly); err != nil {
			return nil, err
		}
		if learn && len(p.hypers) > 0 {
			k.reestimate(&t)
		}
		change := 0.0
		for _, i := range []int{noise, scale} {
			next := min(max(t[i], g.theta[i]/cooling), g.theta[i]*cooling)
			change, g.theta[i] = max(change, math.Abs(math.Log(next/g.theta[i]))), next
		}
		if change < settled {
			break
		}
	}
	if !learn || !p.learns(noise) {
		g.theta[noise] = t[noise]
	}
	return k, k.descend(closely)
}

func (k *peak) descend(s laplace.Settings) (err error) {
	if k.Result, err = laplace.Mode(k.ctx, k.newton, k.Mode, s); err != nil && k.ctx.Err() == nil {
		return fmt.Errorf("no mode was found, as happens if the forward model does not see some unknown that the prior leaves free: %w", err)
	}
	return err
}

// countInformed estimates the trace of H⁻¹G/σ² from a few probes.
func (k *peak) countInformed() {
	probes := 2
	if k.dense {
		probes = 32
	}
	b, solved, rng := make([]float64, len(k.Mode)), make([]float64, len(k.Mode)), newRand(0)
	k.informed = 0
	for range probes {
		if k.probe(b, rng); k.Curvature.Solve(solved, b, 0) {
			k.informed += floats.Dot(b, solved) / (k.theta[noise] * k.theta[noise] * float64(probes))
		}
	}
}

// reestimate is MacKay's update (1992): the informed directions pay for the scale, and the
// other readings for the noise. One more direction at the present value keeps it from zero.
func (k *peak) reestimate(t *theta) {
	k.countInformed()
	for _, h := range k.hypers {
		var sum float64
		now, count := k.theta[h.index], k.informed
		switch {
		case h.index == noise:
			count, sum = float64(k.likelihood.used)-k.informed, 2*k.squares(k.Mode, nil)/(now*now)
		case h.index != scale:
			continue
		case k.prior.field == nil:
			sum = 2 * k.priorCost(k.Mode, nil)
		default:
			k.prior.field.Differences(k.edges, k.Mode)
			floats.Mul(k.edges, k.edges)
			count, sum = count-1, floats.Dot(k.edges, k.weights)
		}
		count, sum = max(count, 0)+h.power*h.prior.Shape, sum+h.power*h.prior.Rate*math.Pow(now, -h.power)
		t[h.index] = now * math.Sqrt((sum+1)/(count+1))
	}
}

// How many starts a search makes where there may be several modes: more if they are cheap.
const fewStarts, manyStarts, cheapTerms = 4, 24, 16

// search returns the highest mode that it finds, and warns of any rival.
func (p *posterior) search(ctx context.Context, t theta, learn bool) (*peak, error) {
	if err := p.checkGradient(); err != nil {
		return nil, err
	}
	first, err := p.climb(ctx, p.improved(ctx, p.start, 0), t, !p.isAffine(), learn)
	if err != nil {
		return nil, err
	}
	if p.isAffine() {
		first.warnings = p.misfitWarnings(first.Mode, first.theta)
		return first, nil
	}
	peaks := make([]*peak, fewStarts)
	if p.prior.terms <= cheapTerms {
		peaks = make([]*peak, manyStarts)
	}
	peaks[0] = first
	parallel.For(len(peaks)-1, func(i int) {
		seed := uint64(i + 1)
		if v := p.randomStart(first.theta, seed); v != nil {
			// Cooling draws all starts together, so some go without.
			peaks[seed], _ = p.climb(ctx, p.improved(ctx, v, seed), first.theta, i%2 == 1 || p.prior.shapes != nil, false)
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	peaks = slices.DeleteFunc(peaks, func(k *peak) bool { return k == nil || !finite(k.Result.Cost) })
	best := slices.MinFunc(peaks, func(a, b *peak) int { return int(math.Round(min(max(a.Result.Cost-b.Result.Cost, -1), 1))) })
	rivalled := slices.ContainsFunc(peaks, best.isRival)
	if best != first && learn {
		if best, err = p.climb(ctx, best.Mode, best.theta, false, true); err != nil {
			return nil, err
		}
	}
	if best.warnings = p.misfitWarnings(best.Mode, best.theta); rivalled {
		best.warnings = append(best.warnings, "the posterior has another mode about as high, which this result may leave out; narrow the prior to the one that you mean")
	}
	return best, nil
}

// randomStart returns nil if it finds none that the posterior allows.
func (p *posterior) randomStart(t theta, seed uint64) []float64 {
	e, rng, v := p.newEvaluator(), newRand(seed), make([]float64, p.prior.terms)
	for range startAttempts {
		if p.prior.guess(v, 1, rng); p.prior.field == nil {
			p.prior.deviations(e.nearby, t)
			floats.Mul(v, e.nearby)
			floats.Scale(math.Pow(rng.Float64(), 2), v) // a wide prior's modes lie near its middle
		}
		if p.prior.shapes != nil {
			p.prior.shapes.guess(v, 1, rng)
		}
		if finite(e.squares(v, nil)) {
			return v
		}
	}
	return nil
}

// isRival reports whether the other mode has other unknowns, is nearly as high, and lies
// beyond a valley.
func (k *peak) isRival(other *peak) bool {
	const near, valley, alike = 5, 2, 0.02 // nats, nats, and a share of the unknowns' norm
	k.predict(k.Mode)
	other.predict(other.Mode)
	if other.Result.Cost > k.Result.Cost+near || floats.Distance(k.u, other.u, 2) <= alike*floats.Norm(k.u, 2) {
		return false
	}
	middle := floats.AddTo(make([]float64, len(k.Mode)), k.Mode, other.Mode)
	floats.Scale(0.5, middle)
	return !(k.newton.Cost(middle) < other.Result.Cost+valley)
}

// misfitWarnings says so if the data lie farther from the readings of v than the noise allows, as
// they should not even for a draw. Small counts leave a deviance of up to 1.2 a reading.
func (p *posterior) misfitWarnings(v []float64, t theta) []string {
	const slack, deviations = 1.2, 5
	used := float64(p.likelihood.used)
	ratio := 2 * p.newEvaluator().squares(v, nil) / (t[noise] * t[noise] * used)
	if p.learns(noise) || !(ratio > slack+deviations*(math.Sqrt(2/used)+1/used)) {
		return nil
	}
	return []string{fmt.Sprintf("the residuals are %.2g times as large as the noise, so the result is surer than it should be; the Noise may be too small, the prior too narrow or the forward model too coarse", math.Sqrt(ratio))}
}

// checkGradient refuses a user's gradient that disagrees with a finite difference, since the
// search would stop short of the mode and call it one.
func (p *posterior) checkGradient() error {
	if p.forward.own == nil || !p.hasGradient() {
		return nil
	}
	v := p.randomStart(p.theta, 0)
	if v == nil {
		return nil
	}
	e, rng, n, m := p.newEvaluator(), newRand(0), p.prior.terms, p.forward.readings
	direction, w, pulled, pushed := fillNormal(make([]float64, n), 1, rng), fillNormal(make([]float64, m), 1, rng), make([]float64, n), make([]float64, m)
	floats.Mul(w, p.likelihood.weights)
	e.predict(v)
	e.pull(pulled, w)
	g := slices.Clone(e.g)
	e.push(pushed, g, v, direction)
	given, found := floats.Dot(pulled, direction), floats.Dot(pushed, w)
	floats.Mul(pushed, p.likelihood.weights)
	floats.Mul(g, p.likelihood.weights)
	const tolerance, rounding = 0.01, 1e-6
	if math.Abs(given-found) > tolerance*floats.Norm(pushed, 2)+rounding*floats.Norm(g, 2) {
		return fmt.Errorf("along a random direction the forward model's Gradient gives the slope %.5g, but finite differences give %.5g; Gradient(u, w) must be the gradient of w·Apply(u)", given, found)
	}
	return nil
}

// finestRounding is how far the kinks and bounds are sharpened: to this share of the scale, or
// of the largest difference if that is less.
const finestRounding = 1e-5

// sharpen takes the mode to that of the posterior itself, kinks and bounds included.
func (k *peak) sharpen() error {
	if k.prior.shapes != nil { // pixels leave their cost rough at a fine scale
		err := k.descend(closely)
		if !k.Converged {
			k.warnings = append(k.warnings, "the search was still creeping downhill, so these shapes are near a mode but not at one")
		}
		return err
	}
	f := k.prior.field
	for k.empty != nil || f != nil && (f.Law == markov.Laplace || f.bounded()) {
		finest := finestRounding
		if f != nil {
			f.Differences(k.edges, k.Mode)
			finest *= min(1, max(floats.Norm(k.edges, math.Inf(1))/k.theta[scale], finestRounding))
		}
		if k.rounding <= finest {
			break
		}
		k.round(k.rounding / 10)
		if err := k.descend(closely); err != nil {
			return err
		}
	}
	if err := k.descend(finally); err != nil {
		return err
	}
	if !k.Converged {
		return errors.New("the search for the mode was still going down after 1000 steps; the posterior may have none, as when the prior is too wide or the noise too small")
	}
	err := k.descend(exactly)
	if f != nil {
		f.confine(k.Mode)
	}
	return err
}
