package infer

import "ctuq/ctuq/param"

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
}
