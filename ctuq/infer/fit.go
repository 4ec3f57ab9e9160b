package infer

import (
	"context"
	"errors"
	"fmt"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/search"
	"ctuq/ctuq/param"
	"ctuq/ctuq/tomo"
)

// Fit finds the inclusions in a scan, and returns each one's boundary with a band
// of uncertainty. It needs nothing but the scan: whatever the options leave out
// is learned, and its uncertainty is carried into the bands.
//
// The boundaries are drawn from their exact joint posterior, by pCN about its
// Gauss–Newton approximation. Read the result's Warnings before its numbers.
func Fit(ctx context.Context, scan *tomo.Scan, options ...Options) (*Result, error) {
	o, err := resolveOptions(options)
	if err != nil {
		return nil, err
	}
	p, err := prepare(scan, o.Noise)
	if err != nil {
		return nil, err
	}
	levels, err := p.levels()
	if err != nil {
		return nil, err
	}
	told := model.Told{
		Inside: p.scaled(o.Inside), Outside: p.scaled(o.Outside), Gamma: o.Gamma,
		AxisSD: axisSD * p.scan.Pitch / p.length, AxisEstimated: p.axisEstimated,
	}
	found, err := search.Run(ctx, levels, told, p.inconsistent)
	if errors.Is(err, model.ErrSingular) {
		return nil, fmt.Errorf("%w; check the angles, the pitch and the axis", err)
	}
	if err != nil {
		return nil, err
	}
	result, err := p.sample(ctx, found.Fit, o)
	if err != nil {
		return nil, err
	}
	if o.papersModel() {
		if result, err = p.resample(ctx, result, o); err != nil {
			return nil, err
		}
	}
	result.nestStars()
	result.measure()
	p.review(result, found, o)
	return result, nil
}

// scaled returns an attenuation in the model's units.
func (p *prepared) scaled(attenuation param.Value) param.Value {
	if a, known := attenuation.Get(); known {
		return param.Known(a * p.length / p.value)
	}
	return attenuation
}
