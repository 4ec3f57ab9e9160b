// Package posterior draws the boundaries of a fit.
//
// All unknowns are first drawn together from the Gaussian that the linearized fit gives,
// which ties each boundary to the others, to the attenuations and to the instrument. Each
// boundary's draws are then carried over to its own posterior with the roughness integrated
// out. Last, exact projections test the linearization on some of those draws. Where it
// fails, pCN chains with exact projections draw that boundary instead.
package posterior

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"ctuq/ctuq/internal/curve"
	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/vec"
)

// Chains is how many chains there are.
const Chains = 4

// A Sampler holds the joint draws. It is safe for concurrent use.
type Sampler struct {
	*model.Draws
	fit   *model.Fit
	probe *model.Probe
	seed  uint64
	count int // of draws, in all chains
}

// New makes so many joint draws in each chain.
func New(f *model.Fit, draws int, seed uint64) (*Sampler, error) {
	c, err := f.Curvature()
	if err != nil {
		return nil, err
	}
	s := &Sampler{fit: f, seed: seed, count: Chains * draws}
	s.Draws = c.Gaussian().Draw(s.count, s.normals)
	s.probe, err = f.Probe()
	return s, err
}

// The streams of random numbers: one for each unknown, and one for each region.
const (
	unknownStream = iota
	regionStream
	streams
)

func (s *Sampler) stream(kind, index int) *rand.Rand {
	seeder := rand.NewPCG(s.seed, uint64(index*streams+kind))
	return rand.New(rand.NewPCG(seeder.Uint64(), seeder.Uint64()))
}

func (s *Sampler) normals(dst []float64, unknown int) {
	rng := s.stream(unknownStream, unknown)
	for i := range dst {
		dst[i] = rng.NormFloat64()
	}
}

// A Region holds one region's draws, chain after chain.
type Region struct {
	// Changes has a row for each draw: how far each knot has moved, and then the contrast.
	Changes   vec.Matrix
	Level     []float64
	Roughness []curve.Roughness
	// Joint holds the changes of the joint Gaussian less their mean, with a column for each
	// draw. They keep all of their ties to the other regions.
	Joint vec.Matrix
	// Distortion is how much the linearization spoils each direction that the readings see, as a variance in nats.
	Distortion float64
	// Steps is how many exact steps lie between two draws; 0 where the Gaussian stands.
	Steps int
	// Rough says that the linearization fails, and that the boundary is too long, or too
	// closely tied to others, for its own chains to mend that.
	Rough bool
}

// Region draws one region.
func (s *Sampler) Region(ctx context.Context, region int) (*Region, error) {
	joint, level := s.Draws.Region(region, s.normals)
	mean, covariance, withLevel := s.Block(region)
	n, rng := len(mean), s.stream(regionStream, region)
	r := &Region{Changes: vec.New(s.count, n), Level: level, Roughness: make([]curve.Roughness, s.count), Joint: joint}
	likelihood, family, root, ok := s.Marginal(region)
	var mixture *curve.Mixture
	if ok {
		mixture = family.Mix(s.fit.Regions[region].Roughness, likelihood)
	}
	if !ok || math.IsInf(mixture.Parts[0].Cost, 0) {
		// Rounding has hidden what the readings say beside the prior, so the roughness stays as it was learned.
		for d := range s.count {
			for j, m := range mean {
				r.Changes.Row(d)[j] = m + joint.At(j, d)
			}
			r.Roughness[d] = s.fit.Regions[region].Roughness
		}
	} else {
		// In its white coordinates a draw can move from one Gaussian to another.
		vec.GemmTN(r.Changes, 1, joint, root)
		for d := range s.count {
			part := mixture.Pick(rng.Float64())
			colour(r.Changes.Row(d), mixture.Parts[part])
			r.Roughness[d] = mixture.Within(part, rng.Float64(), rng.Float64())
		}
		if err := s.correct(ctx, r, region, mixture, covariance, rng); err != nil {
			return nil, err
		}
	}
	// The attenuation follows the contrast, as far as they are correlated.
	base, follows := s.fit.LevelAfter(s.Mean, region), withLevel[n-1]/covariance.At(n-1, n-1)
	for d := range level {
		level[d] += base + follows*(r.Changes.At(d, n-1)-mean[n-1]-joint.At(n-1, d))
	}
	return r, ctx.Err()
}

// colour turns standard normal numbers into a draw from a Gaussian.
func colour(x []float64, p *curve.Posterior) {
	vec.SolveVecT(p.Factor, x)
	vec.Axpy(x, 1, p.Mean)
}

const (
	// tests is how many draws are projected exactly to test the linearization.
	tests = 16
	// tolerated is the Distortion under which the Gaussian stands. The ends of a band then
	// move by about a twentieth of its width.
	tolerated = 0.25
	// looselyTied is how many times its variance with all else known a boundary may have, and
	// still be corrected with all else held.
	looselyTied = 2.0
	// Between two draws lie up to mostSteps exact steps, and about workPerDraw nanoseconds'
	// worth of them. Chains of under fewestSteps would not mix.
	fewestSteps, mostSteps, workPerDraw = 3, 40, 4e5
)

// correct tests the linearization on a region's draws, and replaces them if it fails.
func (s *Sampler) correct(ctx context.Context, r *Region, region int, mixture *curve.Mixture, covariance vec.Matrix, rng *rand.Rand) error {
	probe, departures := s.probe.Clone(), make([]float64, tests)
	for d := range departures {
		departures[d] = probe.Departure(region, r.Changes.Row(d))
	}
	// seen counts the directions that the readings decide, and spread what they would count
	// for the draws as they are, which is more if others make up for a move.
	seen, spread := float64(covariance.Rows), 0.0
	prior, readings := s.fit.Curves[region].Precision, s.fit.Blocks[region].Precision
	for j := range covariance.Rows {
		if spread += vec.Dot(covariance.Row(j), readings.Row(j)); j < prior.Rows {
			seen -= vec.Dot(covariance.Row(j)[:prior.Rows], prior.Row(j))
		}
	}
	seen = max(seen, 1)
	r.Distortion = stat.Variance(departures, nil) / max(spread, seen)
	if !(r.Distortion > tolerated) {
		return nil
	}
	most := min(int(workPerDraw/probe.Work(region)), mostSteps)
	if r.Rough = spread > looselyTied*seen || most < fewestSteps; r.Rough {
		return nil
	}
	// The draws are of a region that is there. One that has all but vanished, and could then
	// be anywhere, is the other case, which its presence stands for.
	const vanished = 0.4 // of its mass
	fitted, chart := &s.fit.Regions[region], s.fit.Charts[region]
	return s.walk(ctx, r, func(x []float64) float64 {
		if p := chart.At(x); p.Area()*(1+x[len(x)-1]/fitted.Contrast) < vanished*fitted.Area || chart.Folds(p) {
			return math.Inf(1)
		}
		return probe.Departure(region, x)
	}, mixture, most, rng)
}
