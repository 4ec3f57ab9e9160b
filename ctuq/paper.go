package ctuq

import (
	"context"

	"ctuq/ctuq/infer"
)

type (
	// Regions are the places where [Locate] found an inclusion. Each has a Posterior
	// for [Sample], and their own Sample method runs them all in parallel.
	Regions = infer.Regions

	// A Region is where [Locate] found one inclusion: its centre of mass, area and box.
	Region = infer.Region

	// A Posterior is that of one inclusion in the paper's second stage, ready for [Sample].
	Posterior = infer.Posterior

	// Modes is what [FindModes] makes of the chains of one inclusion.
	Modes = infer.Modes

	// A Score says how well a [Boundary] describes the truth; its Score method gives one.
	Score = infer.Score

	// Pixels is what [SamplePixels] finds: an image's mean, spread and edges.
	Pixels = infer.Pixels

	// MRF is the prior of [SamplePixels], an edge-preserving Markov random field.
	//
	//	MRF{Points: 64, Draws: 500}
	MRF = infer.MRF
)

// Locate is the paper's first stage: it finds the inclusions in a scan by sampling
// a level-set posterior. Each region then has a posterior for the second stage.
//
//	scan := Radon{}.Scan(Phantom(Scene{Seed: 1}), 0.01)
//	regions := Locate(ctx, scan, LevelSet{Field: Matern{Gamma: 3, Tau: 50}})
//	chains := Sample(ctx, regions[0].Posterior(Star{}), Gibbs{}, Run{Chains: 1, Draws: 200})
func Locate(ctx context.Context, scan *Scan, prior LevelSet, run ...Run) (Regions, error) {
	return infer.Locate(ctx, scan, prior, run...)
}

// FindModes summarises the chains of a region's posterior as the paper does: the HPD
// region of the star's centre, and for each of its modes the mean boundary, the
// radial band and the global variance.
func FindModes(chains *Chains, level float64) (*Modes, error) {
	return infer.FindModes(chains, level)
}

// Hellinger estimates the distance, from 0 to 1, between the posteriors of two sets
// of chains: one of a region's posterior, and one of that posterior Given another scan.
func Hellinger(a, b *Chains) (float64, error) { return infer.Hellinger(a, b) }

// SamplePixels is the method that the paper compares with: it samples every pixel of
// an image, and thresholds each draw to find its boundaries.
//
//	scan := Radon{}.Scan(Phantom(Scene{Seed: 1}), 0.01)
//	SamplePixels(ctx, scan, MRF{Points: 32, Draws: 100})
func SamplePixels(ctx context.Context, scan *Scan, prior MRF) (*Pixels, error) {
	return infer.SamplePixels(ctx, scan, prior)
}
