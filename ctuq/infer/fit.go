package infer

import (
	"context"
	"errors"
	"fmt"
	"os"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/search"
	"ctuq/ctuq/tomo"
)

// Fit finds the boundaries in a scan, of any shape and nested to any depth, and returns
// each with a band of uncertainty. It needs nothing but the scan: whatever the options
// leave out is learned, the instrument's flaws too, and its uncertainty is carried into the bands.
//
// Read the result's Warnings before its numbers.
func Fit(ctx context.Context, scan *tomo.Scan, options ...Options) (*Result, error) {
	o, err := resolveOptions(options)
	if err != nil {
		return nil, err
	}
	p, err := prepare(scan)
	if err != nil {
		return nil, err
	}
	problem := search.Problem{
		Scan: p.scan, Units: p.units, Noise: o.Noise, Hurry: p.inconsistent,
		Told: model.Told{Inside: p.scaled(o.Inside), Outside: p.scaled(o.Outside), Gamma: o.Gamma, AxisDoubtful: p.axisEstimated},
	}
	if o.Trace {
		problem.Trace = os.Stderr
	}
	found, err := search.Run(ctx, problem, search.Defaults)
	if errors.Is(err, model.ErrSingular) {
		return nil, fmt.Errorf("%w; check the angles, the pitch and the axis", err)
	}
	if err != nil {
		return nil, err
	}
	r := &report{prepared: p, Outcome: found, options: o}
	result, err := r.sample(ctx)
	if err != nil {
		return nil, err
	}
	if o.papersModel() {
		if result, err = resample(ctx, result, o, found.Level.Pooled); err != nil {
			return nil, err
		}
		result.nestStars()
		result.posterior = nil
	}
	result.measure()
	r.review(result)
	return result, nil
}
