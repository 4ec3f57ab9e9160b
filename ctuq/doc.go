// Package ctuq finds the boundaries of inclusions in an X-ray scan, each with a band
// of uncertainty. It is the vocabulary of ctuq's notebooks, where its names need no
// import and no prefix, and an ordinary package for compiled programs.
//
// In a notebook, three lines lead from nothing to a band:
//
//	truth := Phantom(Scene{Inclusions: 3, Seed: 1})
//	scan := Radon{Views: 100, Bins: 100}.Scan(truth, 0.01)
//	result := Fit(ctx, scan)
//
// [Load] reads a measured scan instead. [Fit] learns whatever its [Options] leave
// out. The method of Afkham, Dong and Hansen (arXiv 2107.06607) is also there step
// by step: [Matern] fields make the priors, [Locate] finds the inclusions, [Sample]
// runs [Gibbs] over [PCN] and [RWM] on each, and [HPD] gives the bands. A [Model] is any
// other inverse problem, for [MAP] and the same samplers, and [Bayes] takes a
// likelihood written by hand.
//
// # Conventions
//
// A field that is left out means a sensible default, or "learn it from the data".
// Where zero is itself a value, such as the attenuation of air, [Known] gives it.
// A seed fixes a result whatever the number of threads.
//
// x points right and y up. Lengths are in the unit of the detector's pitch, and
// attenuations in its inverse. A scan's angles are in degrees, and a boundary's
// Theta is in radians. Views, bins, inclusions, chains and draws count from 0.
//
// A result that should not be trusted says so in its warnings, with what to try.
// A notebook shows them with the result.
//
// # Errors
//
// In a notebook, a last result of type error may be left out, and an error stops
// the cell. A compiled program handles errors as usual. Functions that are meant to
// be another call's argument, such as [Load], [Phantom] and [Plot], return one value
// that carries any error in its field Err, and whatever takes that value returns
// the error.
//
// # Figures
//
// A cell shows its last value: a prior as its draws, a scan as its sinogram, chains
// as traces, a fit as its boundaries and table. [Plot] returns that figure, to be
// changed or saved, and draws plain slices too.
package ctuq

//go:generate go run ../internal/reference . ../docs/reference.md
