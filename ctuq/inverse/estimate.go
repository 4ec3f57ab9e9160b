package inverse

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"weak"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/mcmc"
)

// An Estimate is one value for each unknown. It is an ordinary slice, which a cell shows as a
// curve or an image.
type Estimate []float64

// Details are what is known of an [Estimate] beside its values.
type Details struct {
	Radius   float64            // half the side, if the unknowns are a square image
	Learned  map[string]float64 // what was left out, as it was taken, by its name in the chains
	Warnings []string
}

// A slice has no room for details, so they are kept under its first element for as long as
// that lives.
var details sync.Map

type detailsKey struct {
	first weak.Pointer[float64]
	size  int
}

func newEstimate(u []float64, d Details) Estimate {
	e := slices.Clone(u)
	key := detailsKey{weak.Make(&e[0]), len(e)}
	details.Store(key, d)
	runtime.AddCleanup(&e[0], func(key detailsKey) { details.Delete(key) }, key)
	return e
}

// Details returns those of an estimate that [MAP] or [Laplace] made. A copy or a part has none.
func (e Estimate) Details() Details {
	if len(e) > 0 {
		if d, ok := details.Load(detailsKey{weak.Make(&e[0]), len(e)}); ok {
			return d.(Details)
		}
	}
	return Details{}
}

// MAP returns the most probable unknowns. Where the prior maps latent values to them, as
// [Positive] does, they are those of the most probable latent values.
//
// A noise or a scale that is left out is first set to its posterior median, from a short run
// of mcmc.Auto. The mode in all of them together would be useless, with a scale of zero.
// Unless the model is linear, MAP takes the best of several starts, which need not be the
// highest mode.
func MAP(ctx context.Context, m Model) (Estimate, error) {
	k, d, err := m.mode(ctx)
	if err != nil {
		return nil, err
	}
	k.predict(k.Mode)
	return newEstimate(k.u, d), nil
}

func (m Model) mode(ctx context.Context) (*peak, Details, error) {
	var d Details
	m, err := m.withLevels(ctx, &d)
	if err != nil {
		return nil, d, err
	}
	p, err := m.resolve()
	if err != nil {
		return nil, d, err
	}
	d.Radius = p.prior.radius
	t, err := p.learn(ctx, m, &d)
	if err != nil {
		return nil, d, err
	}
	k, err := p.search(ctx, t, false)
	if err != nil {
		return nil, d, err
	}
	err = k.sharpen()
	d.Warnings = append(d.Warnings, k.warnings...)
	return k, d, err
}

// shortRun is long enough for the medians of the hyperparameters, to a fraction of their spread.
var shortRun = mcmc.Run{Chains: 2, Draws: 200}

// roughRHat is where the two chains of a short run plainly disagree.
const roughRHat = 1.2

// learn returns the hyperparameters, with those that are left out at their posterior medians.
func (p *posterior) learn(ctx context.Context, m Model, d *Details) (theta, error) {
	t := p.theta
	if len(p.hypers) == 0 {
		return t, nil
	}
	chains, err := mcmc.Sample(ctx, m, mcmc.Auto{}, shortRun)
	if err != nil {
		return t, err
	}
	for k, h := range p.hypers {
		t[h.index] = d.take(chains, p.prior.size+k) - h.offset
	}
	return t, nil
}

// take returns the median of a quantity of a short run, and records it.
func (d *Details) take(chains *mcmc.Chains, i int) float64 {
	name, trace := chains.Names[i], chains.Trace(i)
	if s, err := diag.Summarize(trace, 0.95); err != nil || !(s.RHat < roughRHat) {
		d.Warnings = append(d.Warnings, fmt.Sprintf("the learned %s is rough, since the short chains for it disagree; Sample the model for longer, and give it the value", name))
	}
	if d.Learned == nil {
		d.Learned = map[string]float64{}
	}
	draws := slices.Sorted(slices.Values(slices.Concat(trace...)))
	d.Learned[name] = draws[len(draws)/2]
	return d.Learned[name]
}
