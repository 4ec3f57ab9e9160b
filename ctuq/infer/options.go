package infer

import (
	"cmp"
	"fmt"
	"math"

	"ctuq/ctuq/param"
)

// Options tells Fit what is known. What is left out is learned from the scan.
type Options struct {
	Inside  param.Value // the attenuation of every inclusion
	Outside param.Value // the attenuation around them
	Noise   float64     // the standard deviation of the readings' noise
	Gamma   float64     // the smoothness of the boundaries

	Level float64 // of the bands; default 0.95
	ESS   int     // the effective sample size at which to stop; default 1000
	Seed  uint64

	Sampler    string // "auto" (the default), or "gibbs" for the paper's method
	FreeCenter bool   // sample each star's centre too

	Trace bool // write each move of the search to standard error, and why it stood or fell
}

// The limits of the options.
const (
	minGamma, maxGamma = 1.0, 10.0
	maxESS             = 50_000
)

// resolveOptions checks the options, and fills in their defaults.
func resolveOptions(options []Options) (Options, error) {
	var o Options
	if len(options) > 1 {
		return o, fmt.Errorf("got %d sets of options; give one at most", len(options))
	}
	if len(options) == 1 {
		o = options[0]
	}
	o.Level, o.ESS, o.Sampler = cmp.Or(o.Level, 0.95), cmp.Or(o.ESS, 1000), cmp.Or(o.Sampler, "auto")
	inside, knowInside := o.Inside.Get()
	outside, knowOutside := o.Outside.Get()
	switch {
	case !(inside >= 0) || math.IsInf(inside, 0):
		return o, fmt.Errorf("the attenuation inside is %g; expected a finite number, zero or more", inside)
	case !(outside >= 0) || math.IsInf(outside, 0):
		return o, fmt.Errorf("the attenuation outside is %g; expected a finite number, zero or more", outside)
	case knowInside && knowOutside && inside == outside:
		return o, fmt.Errorf("the attenuations inside and outside are both %g, so no boundary can be seen", inside)
	case !(o.Noise >= 0) || math.IsInf(o.Noise, 0):
		return o, fmt.Errorf("the noise is %g; expected a positive standard deviation, or leave it out to learn it", o.Noise)
	case o.Gamma != 0 && !(o.Gamma >= minGamma && o.Gamma <= maxGamma):
		return o, fmt.Errorf("gamma is %g; expected %g (rough) to %g (smooth), or leave it out to learn it", o.Gamma, minGamma, maxGamma)
	case !(o.Level > 0 && o.Level < 1):
		return o, fmt.Errorf("the level is %g; expected a probability between 0 and 1, such as 0.95", o.Level)
	case o.ESS < 0 || o.ESS > maxESS:
		return o, fmt.Errorf("the ESS asked for is %d; expected 1 to %d", o.ESS, maxESS)
	case o.Sampler != "auto" && o.Sampler != "gibbs":
		return o, fmt.Errorf("the sampler is %q; expected auto or gibbs", o.Sampler)
	}
	return o, nil
}
