package infer

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/internal/pixel"
	"ctuq/ctuq/internal/star"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// papersModel reports whether Fit is to sample the paper's posterior, in which
// each star's centre is unknown and the noise is white.
func (o Options) papersModel() bool { return o.FreeCenter || o.Sampler == "gibbs" }

// resample replaces the default fit's bands by those of the paper's posterior.
// Each of its readings is the mean of so many of those whose noise the options give.
func resample(ctx context.Context, rough *Result, o Options, pooled float64) (*Result, error) {
	if len(rough.Inclusions) == 0 {
		return rough, nil
	}
	scan := *rough.Scan
	scan.Noise = o.Noise / math.Sqrt(pooled)
	if o.FreeCenter {
		return fitFreeCenter(ctx, &scan, o, rough)
	}
	return fitGibbs(ctx, &scan, o, rough)
}

// fitGibbs runs the paper's Gibbs sampler on each inclusion of the rough fit: one
// chain of 20,000 sweeps at the default ESS, of which it keeps 5,000.
func fitGibbs(ctx context.Context, scan *tomo.Scan, options Options, rough *Result) (*Result, error) {
	f, posteriors, err := starsOf(ctx, scan, rough)
	if err != nil {
		return nil, err
	}
	run := mcmc.Run{Chains: 1, Draws: 5000, Thin: max(options.ESS/250, 1), Seed: options.Seed}
	if options.ESS < 250 {
		run.Draws = max(20*options.ESS, 100)
	}
	chains, err := sampleEach(ctx, posteriors, mcmc.Gibbs{}, run)
	if err != nil {
		return nil, err
	}
	draws := make([][][][]float64, len(chains))
	for i, c := range chains {
		draws[i] = c.Draws
	}
	r := f.result(rough, posteriors, draws)
	r.notef("the paper's Gibbs sampler took %d sweeps for each inclusion, with the others held fixed; it mixes far more slowly than the default", run.Draws*run.Thin)
	return r, nil
}

// fitFreeCenter samples all the inclusions of the rough fit jointly, centres
// included, until their curves have the ESS asked for or a budget ends.
func fitFreeCenter(ctx context.Context, scan *tomo.Scan, options Options, rough *Result) (*Result, error) {
	const chainCount, warmup, extensions = 4, 150, 3
	f, posteriors, err := starsOf(ctx, scan, rough)
	if err != nil {
		return nil, err
	}
	for i, p := range posteriors {
		if posteriors[i], err = p.freeCenter(ctx); err != nil {
			return nil, err
		}
	}
	problem, sampler := f.joint(posteriors)
	run := mcmc.Run{Chains: chainCount, Warmup: warmup, Draws: max(options.ESS*2/5, 100), Seed: options.Seed}
	for extension := 0; ; extension++ {
		chains, err := mcmc.Sample(ctx, problem, sampler, run)
		if err != nil {
			return nil, err
		}
		draws := make([][][][]float64, len(posteriors))
		for i := range draws {
			draws[i] = mapDraws(chains.Draws, func(draw []float64) []float64 { return draw[i*jointWidth : (i+1)*jointWidth] })
		}
		r := f.result(rough, posteriors, draws)
		short := func(b Boundary) bool { return !(b.ESS >= float64(options.ESS) && b.RHat <= trustedRHat) }
		if extension == extensions || !slices.ContainsFunc(r.Inclusions, short) {
			return r, nil
		}
		run = mcmc.Run{From: chains, Draws: run.Draws}
	}
}

// jointWidth is how many numbers a joint draw has for each star: its curve and its centre.
const jointWidth = starRays + 2

// joint returns the posterior of all the stars, each in the coordinates of its
// atlas, and a sampler that moves them in turn.
func (f *starFit) joint(posteriors []*Posterior) (mcmc.Problem, mcmc.Sampler) {
	problem := mcmc.Problem{Names: mcmc.Indexed("star", len(posteriors)*jointWidth)}
	var sampler mcmc.Cycle
	var atlases []*star.Atlas
	var fine []*star.Series
	data, size := slices.Clone(f.residual), len(f.states[0])
	for i, p := range posteriors {
		problem.Blocks = append(problem.Blocks, p.blocks()...)
		atlases, fine = append(atlases, p.atlas), append(fine, f.series[i].Fine())
		f.readings.Add(data, f.series[i].Polygon(f.states[i]), f.contrasts[i])
		sampler = append(sampler,
			mcmc.Within{From: i * size, To: (i+1)*size - 2, Sampler: mcmc.PCN{Steps: 2}},
			mcmc.Within{From: (i+1)*size - 2, To: (i + 1) * size, Sampler: mcmc.RWM{Steps: 2}})
	}
	problem.Start = func(x []float64, chain int, rng *rand.Rand) {
		for i, p := range posteriors {
			p.start(x[i*size:(i+1)*size], chain, rng)
		}
	}
	problem.NewModel = func() mcmc.Model {
		group := star.NewGroup(atlases, data)
		var tracers []*star.Tracer
		for _, s := range fine {
			tracers = append(tracers, s.NewTracer())
		}
		return mcmc.Model{Misfit: group.Potential, Report: func(dst, u []float64) {
			for i, p := range posteriors {
				p.report(dst[i*jointWidth:(i+1)*jointWidth], group.State(i, u[i*size:(i+1)*size]), tracers[i])
			}
		}}
	}
	return problem, sampler
}

// starsOf sets up the paper's posterior for each inclusion of the rough fit, which
// stands in for stage 1 and gives the numbers that the paper must be told. A scan
// whose Noise is 0 takes that of the residuals.
func starsOf(ctx context.Context, scan *tomo.Scan, rough *Result) (*starFit, []*Posterior, error) {
	readings, err := pixel.NewReadings(scan, param.Value{}, param.Value{})
	if err != nil {
		return nil, nil, err
	}
	f := &starFit{readings: readings, outside: rough.Outside.Mean, residual: make([]float64, len(scan.Data))}
	for i, v := range rough.Residuals {
		if !math.IsNaN(v) {
			f.residual[i] = v
		}
	}
	if scan.Noise == 0 {
		readings.Noise = cmp.Or(floats.Norm(f.residual, 2)/math.Sqrt(float64(readings.Count)), readings.Noise)
	}
	for i, b := range rough.Inclusions {
		prior, err := priorOf(b)
		if err != nil {
			return nil, nil, err
		}
		if err := f.add(prior, b.Center, func(rays int) []float64 { return b.Outline().Radii(b.Center, rays) }, 1e-6); err != nil {
			return nil, nil, err
		}
		f.contrasts = append(f.contrasts, b.Attenuation.Mean-surrounding(rough, i))
	}
	// A host is no part of the paper's model, so then all but the stars stays as fitted.
	if rough.Host == nil {
		floats.AddScaledTo(f.residual, readings.Data, -f.outside, readings.Disc)
		for i, x := range f.states {
			readings.Add(f.residual, f.series[i].Polygon(x), -f.contrasts[i])
		}
	}
	if err := f.settle(ctx); err != nil {
		return nil, nil, err
	}
	posteriors := make([]*Posterior, len(f.states))
	for i, b := range rough.Inclusions {
		posteriors[i] = f.posterior(i, b.Outline().Bounds())
	}
	return f, posteriors, nil
}

// priorOf returns the star prior for a boundary. Its Amplitude alone will not do:
// that is of a curve whose knots crowd at its bends, as a star's rays do not.
func priorOf(b Boundary) (shape.Star, error) {
	// A smoother prior has a first harmonic so wide that the centre drifts to the boundary.
	const smoothest = 3
	gamma, amplitude := b.Gamma.Mean, b.Amplitude.Mean
	if b.Gamma.Lower < b.Gamma.Upper && gamma > smoothest { // it was learned
		// Most of the amplitude is that harmonic's, which falls against the fourth by √(17/2) for each unit.
		gamma, amplitude = smoothest, amplitude*math.Pow(17.0/2, (smoothest-gamma)/2)
	}
	radius, err := star.PriorFor(b.Mean, gamma, amplitude)
	return shape.Star{Radius: radius, Size: math.Sqrt(b.Area.Mean / math.Pi)}, err
}

// surrounding returns the attenuation just outside inclusion i.
func surrounding(r *Result, i int) float64 {
	for _, b := range slices.Backward(r.Inclusions[:i]) {
		if b.Outline().Contains(r.Inclusions[i].Center) {
			return b.Attenuation.Mean
		}
	}
	return r.Outside.Mean
}

// settle moves each star to its mode given the others.
func (f *starFit) settle(ctx context.Context) error {
	for range min(len(f.states), 3) {
		for i, x := range f.states {
			if err := ctx.Err(); err != nil {
				return err
			}
			p := f.problem(i)
			p.Mode(x)
			f.residual = p.Data
			f.readings.Add(f.residual, f.series[i].Polygon(x), -f.contrasts[i])
		}
	}
	return nil
}

// result returns the rough fit with the bands of new draws, which are indexed by
// inclusion, chain and draw.
func (f *starFit) result(rough *Result, posteriors []*Posterior, draws [][][][]float64) *Result {
	r := *rough
	r.Inclusions, r.Notes, r.Warnings = nil, slices.Clone(r.Notes), slices.Concat(r.Warnings, f.warnings())
	r.Outside = Estimate{f.outside, f.outside, f.outside}
	r.Residuals = slices.Clone(f.residual)
	for i, w := range f.readings.Weights {
		if w == 0 {
			r.Residuals[i] = math.NaN()
		}
	}
	r.notef("as in the paper, the attenuations, the noise and the prior are held fixed, so the bands leave out the uncertainty of any that were learned")
	for i, p := range posteriors {
		b, a := p.curve(draws[i], r.Level), rough.Inclusions[i].Attenuation.Mean
		b.Attenuation = Estimate{a, a, a}
		r.Inclusions = append(r.Inclusions, b)
		x := tabulate(draws[i], func(draw []float64) float64 { return draw[starRays] })
		y := tabulate(draws[i], func(draw []float64) float64 { return draw[starRays+1] })
		meanX, sdX := stat.MeanStdDev(slices.Concat(x...), nil)
		meanY, sdY := stat.MeanStdDev(slices.Concat(y...), nil)
		r.notef("the star centre of inclusion %d has mean %v, sd (%.2g, %.2g) and ESS %.0f", i, shape.Point{X: meanX, Y: meanY}, sdX, sdY, min(diag.BulkESS(x), diag.BulkESS(y)))
	}
	return &r
}
