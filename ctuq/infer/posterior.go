package infer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"ctuq/ctuq/internal/star"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
	"ctuq/internal/front"
)

// starRays is the number of rays along which a star's curve is recorded.
const starRays = 128

// A Posterior is that of one star-shaped inclusion under white noise, as in the
// paper's second stage. It is a target for [mcmc.Sample], with the blocks "shape"
// and "center". Its fields are for reading.
//
// Its chains record radius[0] to radius[127], the distances of the curve itself
// from the fixed point Origin along evenly spaced rays; then center[0] and
// center[1]; then z[0], z[1], ..., the white coefficients of ξ about that centre.
//
// The first chain starts with its centre at Origin. The others start anywhere in
// Box from which the whole boundary is in clear view. Each starts with a shape
// that already fits the scan, which a warm-up of pCN alone would not reach.
//
// Noise and Box may be changed before it is sampled. Another Prior needs a new
// [Region.Posterior] and another Scan [Posterior.Given], so changing those is an error.
type Posterior struct {
	Scan     *tomo.Scan
	Prior    shape.Star // with its size and attenuations filled in
	Origin   shape.Point
	Box      shape.Box // on which the centre's prior is uniform
	Noise    float64
	Warnings []string

	// Err is why the posterior could not be made. Whatever takes it returns it.
	Err error

	made     made
	readings []float64 // Scan.Data as it was, should the caller change it
	problem  *star.Problem
	mode     []float64   // with the centre at Origin
	atlas    *star.Atlas // nil in the paper's coordinates
}

// made holds the fields that a Posterior cannot follow, as it was made.
type made struct {
	scan   *tomo.Scan
	prior  shape.Star
	origin shape.Point
}

// Posterior returns the posterior of the region's inclusion. The projections of
// inclusions overlap, so the others stay in the model, each fixed at its most
// probable shape. So do attenuations that neither prior gives, at their best fit.
func (r Region) Posterior(prior shape.Star) *Posterior {
	return posteriorOrError(r.posterior(context.Background(), prior))
}

func (r Region) posterior(ctx context.Context, prior shape.Star) (*Posterior, error) {
	if r.stage == nil {
		return nil, errNotLocated
	}
	f, err := r.stage.fitStars(ctx, prior)
	if err != nil {
		return nil, err
	}
	p := f.posterior(r.index, r.Box)
	p.Scan, p.Warnings = r.stage.scan, slices.Concat(r.stage.warnings, f.warnings())
	p.made.scan = p.Scan
	radius := f.readings.Geometry.Radius()
	p.problem.Reach, p.problem.Gap = radius*(1-prior.Margin), radius*prior.Gap
	for i, x := range f.states {
		if i != r.index {
			p.problem.Others = append(p.problem.Others, f.series[i].Polygon(x))
		}
	}
	if !p.problem.NewEvaluator().Allows(p.mode) {
		return nil, fmt.Errorf("the star that best fits region %d is within Gap (%g) of another or Margin (%g) of the rim, or has its centre outside Box, "+
			"which the prior rules out; lower them, or use Fit", r.index, prior.Gap, prior.Margin)
	}
	return p, nil
}

// posterior returns that of star i, with its centre anywhere in the box.
func (f *starFit) posterior(i int, box shape.Box) *Posterior {
	p := &Posterior{Prior: f.priors[i], Origin: star.Center(f.states[i]), Box: box, Noise: f.readings.Noise}
	p.readings, p.problem, p.mode = f.readings.Data, f.problem(i), f.states[i]
	p.Prior.Inside, p.Prior.Outside = param.Known(f.outside+f.contrasts[i]), param.Known(f.outside)
	p.problem.Box, p.made = box, made{nil, p.Prior, p.Origin}
	return p
}

// posteriorOrError returns a posterior that can be an argument of another call.
func posteriorOrError(p *Posterior, err error) *Posterior {
	if err != nil {
		front.Raise(err)
		return &Posterior{Err: err}
	}
	return p
}

func (p *Posterior) check() error {
	switch {
	case p != nil && p.Err != nil:
		return p.Err
	case p == nil || p.problem == nil:
		return errors.New("the posterior is empty; get one from a Region")
	case p.made != made{p.Scan, p.Prior, p.Origin}:
		return errors.New("the posterior's Scan, Prior or Origin was changed, which it cannot follow; use Given for another scan, and the region's Posterior for another prior")
	case !(p.Noise > 0) || math.IsInf(p.Noise, 0):
		return fmt.Errorf("the posterior's Noise is %g; expected a positive standard deviation", p.Noise)
	case !p.Box.Contains(p.Origin):
		return fmt.Errorf("the posterior's Box %v does not hold its Origin %v, where the first chain starts", p.Box, p.Origin)
	}
	return nil
}

// current returns the posterior with what it computes from in step with its Noise and Box.
func (p *Posterior) current(ctx context.Context) (*Posterior, error) {
	if err := p.check(); err != nil || p.Noise == p.problem.Noise && p.Box == p.problem.Box {
		return p, err
	}
	q := new(*p)
	q.problem, q.mode = p.problem.With(p.Noise, p.Box), slices.Clone(p.mode)
	if q.problem.Mode(q.mode); p.atlas != nil {
		return q.freeCenter(ctx)
	}
	return q, nil
}

// FreeCenter returns the same posterior in coordinates in which the centre can move.
//
// Many centres describe almost one curve, each with other coefficients, so in the
// paper's coordinates neither block can move far while the other is held. Here the
// block "shape" is the curve's departure from the best one for the present centre,
// in posterior standard deviations. The chains record the same quantities, and
// Gibbs{Shape: PCN{}, Center: RWM{}} explores the whole of the centre's range.
func (p *Posterior) FreeCenter(ctx context.Context) *Posterior {
	return posteriorOrError(p.freeCenter(ctx))
}

func (p *Posterior) freeCenter(ctx context.Context) (q *Posterior, err error) {
	if p, err = p.current(ctx); err != nil {
		return nil, err
	}
	q = new(*p)
	q.atlas, err = star.NewAtlas(ctx, p.problem, p.mode)
	return q, err
}

// Given returns the posterior for other readings in the same geometry. The prior,
// the noise and the other inclusions stay as they are, as [Hellinger] needs.
// It is in the paper's coordinates.
func (p *Posterior) Given(scan *tomo.Scan) *Posterior { return posteriorOrError(p.given(scan)) }

func (p *Posterior) given(scan *tomo.Scan) (*Posterior, error) {
	p, err := p.current(context.Background())
	if err != nil {
		return nil, err
	}
	after, err := scan.Geometry()
	if err != nil {
		return nil, err
	}
	before, _ := p.Scan.Geometry() // checked when p was made
	if after.Bins != before.Bins || after.Pitch != before.Pitch || after.Axis != before.Axis || after.Fan != before.Fan || after.Curved != before.Curved || !slices.Equal(after.Angles, before.Angles) {
		return nil, fmt.Errorf("the new scan (%v) differs in geometry from the old (%v); change only its Data", after, before)
	}
	q := new(*p)
	q.Scan, q.problem, q.mode, q.atlas = scan, new(*p.problem), slices.Clone(p.mode), nil
	q.problem.Data, q.made.scan = slices.Clone(p.problem.Data), scan
	for i, y := range scan.Data {
		if p.problem.Weights != nil && p.problem.Weights[i] == 0 {
			continue
		}
		if math.IsNaN(y) || math.IsInf(y, 0) {
			return nil, fmt.Errorf("reading %d of the new scan is %v, where the old has a number; mask the same readings in both", i, y)
		}
		q.problem.Data[i] += y - p.readings[i]
	}
	q.readings = slices.Clone(scan.Data)
	q.problem.Mode(q.mode)
	return q, nil
}

// Problem spells the posterior out for a sampler.
func (p *Posterior) Problem() (mcmc.Problem, error) {
	p, err := p.current(context.Background())
	if err != nil {
		return mcmc.Problem{}, err
	}
	fine := p.problem.Fine()
	return mcmc.Problem{
		Blocks:   p.blocks(),
		Names:    slices.Concat(mcmc.Indexed("radius", starRays), mcmc.Indexed("center", 2), mcmc.Indexed("z", fine.Terms())),
		NewModel: func() mcmc.Model { return p.model(fine.NewTracer()) },
		Start:    p.start,
		Warnings: p.Warnings,
	}, nil
}

func (p *Posterior) blocks() []mcmc.Block {
	return []mcmc.Block{
		{Name: "shape", Size: p.problem.Terms()},
		{Name: "center", Size: 2, Lower: []float64{p.Box.Min.X, p.Box.Min.Y}, Upper: []float64{p.Box.Max.X, p.Box.Max.Y}},
	}
}

func (p *Posterior) model(fine *star.Tracer) mcmc.Model {
	report := func(dst, x []float64) {
		p.report(dst, x, fine)
		copy(dst[starRays+2:], x)
	}
	if p.atlas != nil {
		w := p.atlas.NewWalker()
		return mcmc.Model{Misfit: w.Potential, Report: func(dst, u []float64) { report(dst, w.State(u)) }}
	}
	e := p.problem.NewEvaluator()
	return mcmc.Model{
		Report: report,
		Misfit: func(x []float64) float64 {
			if !e.Allows(x) {
				return math.Inf(1)
			}
			return e.Misfit(x)
		},
		Gradient: func(dst, x []float64) float64 {
			if !e.Allows(x) {
				return math.Inf(1)
			}
			return e.Gradient(dst, x)
		},
	}
}

// report begins a draw's record with the curve and the centre of the state x.
func (p *Posterior) report(dst, x []float64, fine *star.Tracer) {
	copy(dst, fine.Trace(x).Radii(p.Origin, starRays))
	copy(dst[starRays:], x[len(x)-2:])
}

// stateOf returns the state, in the paper's coordinates, of a recorded draw.
func stateOf(draw []float64) []float64 {
	return slices.Concat(draw[starRays+2:], draw[starRays:starRays+2])
}

func (p *Posterior) start(x []float64, chain int, rng *rand.Rand) {
	if p.atlas != nil {
		c := p.atlas.RandomCenter(rng)
		x[len(x)-2], x[len(x)-1] = c.X, c.Y
		return
	}
	copy(x, p.mode)
	if chain > 0 {
		p.problem.Recenter(x, rng)
	}
	p.problem.Scatter(x, rng)
}

// posteriorOf returns the posterior that the chains were drawn from.
func posteriorOf(chains *mcmc.Chains) (*Posterior, error) {
	if chains == nil {
		return nil, errors.New("the chains are nil")
	}
	if chains.Err != nil {
		return nil, chains.Err
	}
	p, ok := chains.Target.(*Posterior)
	if !ok {
		return nil, errors.New("the chains are not those of a Region's Posterior; for loaded chains, set their Target to it")
	}
	if err := p.check(); err != nil {
		return nil, err
	}
	if chains.Len() == 0 {
		return nil, errors.New("the chains hold no draws")
	}
	for _, chain := range chains.Draws {
		width := starRays + 2 + p.problem.Terms()
		if len(chain) != chains.Len() || slices.ContainsFunc(chain, func(draw []float64) bool { return len(draw) != width }) {
			return nil, fmt.Errorf("want chains of one length, with the %d numbers a draw that their posterior records", width)
		}
	}
	return p, nil
}

func (p *Posterior) String() string {
	if err := p.check(); err != nil {
		return err.Error()
	}
	text := fmt.Sprintf("posterior of the inclusion at %v, under a %v\ncentre in %v; attenuation %.4g in %.4g; noise %.3g",
		p.Origin, p.Prior, p.Box, p.Prior.Inside.Or(0), p.Prior.Outside.Or(0), p.Noise)
	return withWarnings(text, p.Warnings)
}
