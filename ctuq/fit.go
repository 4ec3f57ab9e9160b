package ctuq

import (
	"context"

	"ctuq/ctuq/infer"
)

type (
	// Options tells Fit what is known. What is left out is learned from the scan.
	Options = infer.Options
	// A Result holds the boundaries that Fit found.
	Result = infer.Result
	// A Boundary is a closed curve with its band of uncertainty.
	Boundary = infer.Boundary
	// A Draw is one object that the scan could be of, for a statement whose probability is asked.
	//
	//	fit := Fit(ctx, Radon{}.Scan(Phantom(Scene{Seed: 1}), 0.01))
	//	fit.Probability(func(d Draw) bool { return d.Inclusions[0].Diameter > 0.5 })
	Draw = infer.Draw
	// A Feature is a boundary as one Draw has it, with its measures.
	Feature = infer.Feature
)

// Fit finds the inclusions in a scan, of any shape, and returns each one's boundary with a
// band of uncertainty. It needs nothing but the scan: their number, the instrument, the
// attenuations, the noise and the roughness are learned unless the options give them.
//
//	fit := Fit(ctx, scan, Options{Level: 0.99})
//	Show(fit.Inclusions[0].Area)
//
// Read the result's Warnings before its numbers.
func Fit(ctx context.Context, scan *Scan, options ...Options) (*Result, error) {
	return infer.Fit(ctx, scan, options...)
}
