package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/curve"
	"ctuq/ctuq/internal/noise"
	"ctuq/ctuq/laplace"
	"ctuq/internal/parallel"
)

// An Effort says how far Refine goes.
type Effort struct {
	Rounds    int     // the most times that the model moves
	Tolerance float64 // the fall in the cost, in nats for each unknown, after which it stops
	Tied      int     // how many contrasts and knots the core has room for
	Crowded   bool    // the regions are a crowd, however few
	Rigid     bool    // the curves are held
	Steady    bool    // rings and drift are held, even where the curves are
	Fine      bool    // knots may come closer than the search needs them, and rings and drift move with the curves
	Exact     bool    // the curvature comes from all the views, and not from a sample
	Listen    bool    // the noise is learned anew in each round
}

// Refine moves a model toward its mode, and returns the fit there. In each round it
// linearizes, learns each curve's roughness, takes a few steps with that curvature, and
// gives the curves the knots that they need.
func Refine(ctx context.Context, d *Data, m *Model, n *noise.Model, effort Effort) (*Fit, error) {
	f, err := Evaluate(d, m.Clone())
	if err != nil {
		return nil, err
	}
	return f.Weigh(n).Refined(ctx, effort)
}

// Refined is Refine from the fit's own model, with its noise.
func (f *Fit) Refined(ctx context.Context, effort Effort) (*Fit, error) {
	// Among very many unknowns, a fall that is small for each may all lie in a few that they share,
	// so no step that gains more than worthwhile nats is the last.
	const stepsPerRound, worthwhile = 3, 300
	for round := 1; round <= effort.Rounds && f.Linearize(effort).Size > 0; round++ {
		tolerance := effort.Tolerance * float64(f.Size)
		p, start := &problem{Evaluator: f.Evaluator()}, make([]float64, f.Size)
		before := p.Cost(start)
		mode, err := laplace.Mode(ctx, p, start, laplace.Settings{Steps: stepsPerRound, Tolerance: min(tolerance/2, worthwhile)})
		if ctx.Err() != nil {
			return nil, ctx.Err()
		} else if err != nil {
			return nil, ErrSingular
		}
		m, fall := f.stepped(mode.Mode, before)
		// Far from the mode, misfit passes for noise, and the curves would lose their detail.
		fall *= before - mode.Cost
		respaced := !effort.Rigid && round < effort.Rounds && f.respace(m, fall < float64(f.Size), effort.Fine)
		if !respaced && fall == 0 {
			break
		}
		n := f.Noise
		m.nest()
		if f, err = Evaluate(f.Data, m); err != nil {
			return nil, err
		}
		if effort.Listen {
			n = f.Relearn(n)
		}
		if f.Weigh(n); !respaced && fall < tolerance {
			break
		}
	}
	f.effort = effort
	return f, ctx.Err()
}

// stepped returns the model after the changes x, or after the share of them that lowers
// the cost from before. The changes took the instrument to be linear, which a long step belies.
func (f *Fit) stepped(x []float64, before float64) (m *Model, share float64) {
	const least = 0.1
	if f.held != nil || f.slopes[light] == nil && len(f.kernel) == 1 {
		return f.moved(x), 1
	}
	for share = 1; share > least; share /= 2 {
		m = f.moved(x)
		if next, err := Evaluate(f.Data, m); err == nil && next.Weigh(f.Noise).Misfit()+f.priorEnergy(nil, x, f.ties) <= before {
			return m, share
		}
		floats.Scale(0.5, x)
	}
	return f.Clone(), 0
}

// respace gives the curves of m, which has moved from the fit's model, the knots that they
// need, and reports whether any changed.
func (f *Fit) respace(m *Model, near, fine bool) (changed bool) {
	const (
		slid          = 0.7 // bins, after which the knots are no longer where the bends are
		fewer, more   = 0.6, 1.2
		growth, spare = 1.7, 1.1
	)
	// Close knots cost time, and show nothing while the residuals hold far more than noise.
	const few = 4
	closest := 2.5 * f.Data.Bin
	if f.Noise.IsWhite() && f.Noise.From > 0 || fine && f.RMS() < 2*f.Noise.SD || fine && len(f.Regions) <= few {
		closest = f.Data.Bin / 2
	}
	changes := make([]bool, len(m.Regions))
	parallel.For(len(m.Regions), func(i int) {
		r := &m.Regions[i]
		family, _ := f.family(i)
		have, want := float64(r.Knots()), float64(family.Knots(f.Curves[i]))
		const anyway = 32 // knots cost nothing
		knots := have
		want = min(want, max(r.Outline.Perimeter()/closest, anyway))
		if want > more*have || near && want < fewer*have {
			knots = min(spare*want, growth*have, curve.MaxKnots)
		}
		if changes[i] = knots != have || r.slid > slid*f.Data.Bin; changes[i] {
			r.reshape(curve.Through(r.Polygon(sag*f.Data.Bin/4), int(knots), grain*f.Data.Bin))
			r.slid = 0
		}
	})
	return slices.Contains(changes, true)
}

// A problem is a fit as the mode finder sees it. It keeps the curvature that the fit has.
type problem struct {
	*Evaluator
	factors *Curvature
	damping float64
}

func (p *problem) Linearize(x, gradient []float64) laplace.Curvature {
	if slices.ContainsFunc(x, func(v float64) bool { return v != 0 }) {
		p.Gradient(gradient)
	} else {
		floats.ScaleTo(gradient, -1, p.Fit.pulls)
		p.priorEnergy(gradient, x, p.ties)
	}
	return p
}

func (p *problem) Solve(dst, rhs []float64, damping float64) bool {
	// Each new damping costs a factorization, so the first is met by a shorter step, and the others boldly.
	const first, shorter, bold, same = 2e-3, 0.4, 30, 3
	share := 1.0
	if damping > 0 && damping <= first {
		damping, share = 0, shorter
	}
	if damping *= bold; p.factors == nil || damping > p.damping || damping < p.damping/same {
		var err error
		if p.factors, err = p.curvature(p.ties, damping); err != nil {
			return false
		}
		p.damping = damping
	}
	floats.ScaleTo(dst, share, rhs)
	p.factors.Solve(dst)
	// A curve that would leap is reined in alone, so that it does not hold up the others.
	const leap, bins = 0.5, 6 // in radii, and in bins
	for i := range p.Curves {
		a := p.Knots(dst, i)
		if limit, most := min(leap*p.Regions[i].Radius(), bins*p.Data.Bin), floats.Norm(a, math.Inf(1)); most > limit {
			floats.Scale(limit/most, a)
		}
	}
	return floats.Dot(dst, rhs) >= 0
}

func (p *problem) LogDet() float64 {
	c, err := p.Curvature()
	if err != nil {
		return math.NaN()
	}
	return c.LogDet()
}
