package infer

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/field"
	"ctuq/ctuq/internal/pixel"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

var (
	tinyRadon = tomo.Radon{Views: 6, Bins: 24}
	tinyBox   = shape.Box{}.Grow(0.1)
	eachOnce  = mcmc.Gibbs{Shape: mcmc.PCN{}, Center: mcmc.RWM{}}
)

// tinyScan scans a curve of attenuation 1 in air, with noise of the given sd.
func tinyScan(curve shape.Polygon, noise float64, rng *rand.Rand) *tomo.Scan {
	scan := sure(tinyRadon.Scan(&shape.Object{Radius: 1, Inclusions: []shape.Inclusion{{Outline: curve, Attenuation: 1}}}, 0))
	scan.Noise = noise
	for i := 0; rng != nil && i < len(scan.Data); i++ {
		scan.Data[i] += noise * rng.NormFloat64()
	}
	return scan
}

// tinyPosterior has a prior that owes nothing to the scan, unlike a Region's.
func tinyPosterior(ctx context.Context, scan *tomo.Scan, prior shape.Star) *Posterior {
	f := &starFit{readings: sure(pixel.NewReadings(scan, param.Value{}, param.Value{})), contrasts: []float64{1}}
	sure(0, f.add(prior, shape.Point{}, func(rays int) []float64 { return slices.Repeat([]float64{prior.Size}, rays) }, 1e-3))
	f.residual = slices.Clone(f.readings.Data)
	f.readings.Add(f.residual, f.series[0].Polygon(f.states[0]), -1)
	sure(0, f.settle(ctx))
	p := f.posterior(0, tinyBox)
	p.Scan, p.made.scan = scan, scan
	return p
}

// checkMoments holds quantity i to a mean and an sd, within four standard errors.
func checkMoments(t *testing.T, chains *mcmc.Chains, i int, mean, sd float64) {
	t.Helper()
	s := sure(diag.Summarize(chains.Trace(i), 0.95))
	if s.BulkESS < 200 || math.Abs(s.Mean-mean) > 4*s.MCSE || math.Abs(s.SD/sd-1) > 4/math.Sqrt(2*min(s.BulkESS, s.TailESS)) {
		t.Errorf("%s: %v; want mean %.4g and sd %.4g", chains.Names[i], s, mean, sd)
	}
}

// A star of one term is a disc. Its posterior has three dimensions, few enough to
// integrate on a grid, with the disc's sinogram in closed form.
func TestSamplersMatchQuadrature(t *testing.T) {
	scan := tinyScan(shape.Ellipse(shape.Point{X: 0.07}, 0.25, 0.25, 0), 0.4, rand.New(rand.NewPCG(1, 1)))
	projector, model := sure(tomo.NewProjector(tinyRadon)), make([]float64, len(scan.Data))
	var columns [3][]float64
	var weights []float64
	for _, x := range floats.Span(make([]float64, 20), -0.095, 0.095) {
		for _, y := range floats.Span(make([]float64, 20), -0.095, 0.095) {
			for _, z := range floats.Span(make([]float64, 41), -5, 5) {
				clear(model)
				projector.AddDisc(model, shape.Point{X: x, Y: y}, 0.3*math.Exp(0.2*z), 1)
				weights = append(weights, math.Exp(-(z*z+math.Pow(floats.Distance(model, scan.Data, 2)/scan.Noise, 2))/2))
				columns = [3][]float64{append(columns[0], x), append(columns[1], y), append(columns[2], z)}
			}
		}
	}
	p := tinyPosterior(t.Context(), scan, shape.Star{Size: 0.3, Radius: field.Matern{Terms: 1, SD: 0.2}})
	for name, c := range map[string]struct {
		target  *Posterior
		sampler mcmc.Sampler
	}{"Gibbs": {p, eachOnce}, "MALA": {p, mcmc.MALA{}}, "free centre": {p.FreeCenter(t.Context()), eachOnce}} {
		t.Run(name, func(t *testing.T) {
			chains := sure(mcmc.Sample(t.Context(), c.target, c.sampler, mcmc.Run{Chains: 2, Draws: 1000, Thin: 8, Warmup: 100}))
			for k, column := range columns {
				mean, sd := stat.PopMeanStdDev(column, weights)
				checkMoments(t, chains, starRays+k, mean, sd)
			}
		})
	}
}

// Seen from δ off its centre, a circle of radius r has ξ = log r − (δ/r)·cos θ to
// first order. So however well the scan fixes the circle, the centre keeps the
// spread r·a₁ that the prior's first harmonic allows, and ξ the variance 2π·a₁².
func TestFreeCenterExploresTheRidge(t *testing.T) {
	prior := shape.Star{Size: 0.3, Radius: field.Matern{Gamma: 2, Terms: 7, SD: 0.05}}
	a := sure(prior.Radius.Amplitudes())
	p := tinyPosterior(t.Context(), tinyScan(shape.Ellipse(shape.Point{}, 0.3, 0.3, 0), 1e-4, nil), prior)
	chains := sure(mcmc.Sample(t.Context(), p.FreeCenter(t.Context()), eachOnce, mcmc.Run{Chains: 2, Draws: 1000, Thin: 8, Warmup: 100}))
	checkMoments(t, chains, starRays, 0, 0.3*a[1])
	checkMoments(t, chains, starRays+1, 0, 0.3*a[1])
	m := sure(FindModes(chains, 0.95))
	if want := 2 * math.Pi * a[1] * a[1]; len(m.Modes) != 1 || len(m.Warnings) > 0 || math.Abs(m.All.Variance/want-1) > 0.12 {
		t.Errorf("want one mode, no warning and a global variance of %.3g, got\n%v", want, m)
	}
	// The paper's band is 2 × 1.96 sd of the centre wide, and the curve's is not.
	if paper, curve := 2*m.All.halfWidth(), 2*m.Curve.halfWidth(); math.Abs(paper/(3.92*0.3*a[1])-1) > 0.1 || curve > paper/50 {
		t.Errorf("the bands are %.3g and %.3g wide", paper, curve)
	}
	slow := sure(FindModes(sure(mcmc.Sample(t.Context(), p, eachOnce, mcmc.Run{Chains: 2, Draws: 200, Warmup: 100})), 0.95))
	if !mentions(slow.Warnings, "the centre has ESS") {
		t.Errorf("want a warning of the paper's coordinates, got\n%v", slow)
	}
}

// Simulation-based calibration (Talts et al., 2018): over truths drawn from the
// prior, the rank of the truth among the draws is uniform. That of the misfit is
// the most sensitive to a wrong spread (Modrák et al., 2023).
func TestFreeCenterIsCalibrated(t *testing.T) {
	const truths, draws, bins = 200, 19, 5
	prior := shape.Star{Size: 0.3, Radius: field.Matern{Gamma: 2, Terms: 11, SD: 0.2}}
	logRadius := sure(sure(prior.Resolve()).Radius.Circle(1024))
	names := []string{"misfit", "radius", "center x", "center y", "z[0]", "z[1]", "z[10]"}
	counts, rng := make([][bins]float64, len(names)), rand.New(rand.NewPCG(7, 7))
	for seed := range uint64(truths) {
		center, z, radii := shape.Point{X: 0.2 * (rng.Float64() - 0.5), Y: 0.2 * (rng.Float64() - 0.5)}, make([]float64, 11), make([]float64, 1024)
		for i := range z {
			z[i] = rng.NormFloat64()
		}
		logRadius.Apply(radii, z)
		for i, v := range radii {
			radii[i] = math.Exp(v)
		}
		curve := shape.Polar(center, radii)
		p := tinyPosterior(t.Context(), tinyScan(curve, 0.01, rng), prior).FreeCenter(t.Context())
		e := p.problem.NewEvaluator()
		quantities := func(draw []float64) []float64 {
			x := stateOf(draw)
			return []float64{e.Misfit(x), draw[0], x[11], x[12], x[0], x[1], x[10]}
		}
		chains := sure(mcmc.Sample(t.Context(), p, eachOnce, mcmc.Run{Chains: 1, Draws: draws, Thin: 20, Warmup: 5, Seed: seed}))
		truth, ranks := quantities(slices.Concat(curve.Radii(p.Origin, starRays), []float64{center.X, center.Y}, z)), make([]int, len(names))
		for _, draw := range chains.Draws[0] {
			for k, v := range quantities(draw) {
				if v < truth[k] {
					ranks[k]++
				}
			}
		}
		for k, rank := range ranks {
			counts[k][rank*bins/(draws+1)]++
		}
	}
	for k, count := range counts {
		chi := stat.ChiSquare(count[:], slices.Repeat([]float64{truths / bins}, bins))
		if (distuv.ChiSquared{K: bins - 1}).Survival(chi) < 0.001 {
			t.Errorf("the ranks of %s are not uniform: %v", names[k], count)
		}
	}
}

// Two normals of equal spread, m standard deviations apart, have d² = 1 − exp(−m²/8).
func TestHellinger(t *testing.T) {
	want := func(m float64) float64 { return math.Sqrt(1 - math.Exp(-m*m/8)) }
	rng := rand.New(rand.NewPCG(3, 3))
	for _, m := range []float64{0, 1e-3, 1, 4, 100} {
		var logRatios []float64
		for i := range 20000 {
			logRatios = append(logRatios, 12345+m*(rng.NormFloat64()+m*float64(i%2)))
		}
		if got := hellinger(logRatios); !(math.Abs(got-want(m)) <= 0.02*want(m)) {
			t.Errorf("%v apart: got %g, want %g", m, got, want(m))
		}
	}
	// At low noise a disc's posterior is normal, and moves by |Δy|/σ as the disc grows.
	disc := func(r float64) *tomo.Scan { return tinyScan(shape.Ellipse(shape.Point{}, r, r, 0), 0.003, nil) }
	p, other := tinyPosterior(t.Context(), disc(0.3), shape.Star{Size: 0.3, Radius: field.Matern{Terms: 1}}), disc(0.3002)
	run := func(p *Posterior) *mcmc.Chains {
		return sure(mcmc.Sample(t.Context(), p, eachOnce, mcmc.Run{Chains: 1, Draws: 2000, Thin: 8, Warmup: 100}))
	}
	m := floats.Distance(p.Scan.Data, other.Data, 2) / 0.003
	if got := sure(Hellinger(run(p), run(p.Given(other)))); math.Abs(got/want(m)-1) > 0.07 {
		t.Errorf("scans %.3g apart: got %g, want %g", m, got, want(m))
	}
}

// Chains written by hand: two circles about two centres, with known spreads.
func TestFindModesSeparatesThem(t *testing.T) {
	p := tinyPosterior(t.Context(), tinyScan(shape.Ellipse(shape.Point{}, 0.3, 0.3, 0), 0.01, nil), shape.Star{Size: 0.3, Radius: field.Matern{Terms: 1, SD: 0.1}})
	rng, chain := rand.New(rand.NewPCG(4, 4)), make([][]float64, 4000)
	for i := range chain {
		x, z := -0.05, 1+0.5*rng.NormFloat64()
		if rng.IntN(4) == 0 {
			x, z = 0.05, -1+0.1*rng.NormFloat64()
		}
		c, r := shape.Point{X: x + 0.003*rng.NormFloat64(), Y: 0.003 * rng.NormFloat64()}, 0.3*math.Exp(0.1*z)
		chain[i] = append(shape.Polar(c, slices.Repeat([]float64{r}, 64)).Radii(p.Origin, starRays), c.X, c.Y, z)
	}
	m := sure(FindModes(&mcmc.Chains{Draws: [][][]float64{chain}, Target: p}, 0.99))
	if len(m.Modes) != 2 {
		t.Fatalf("want two modes, got\n%v", m)
	}
	for k, want := range []struct{ x, mass, z, sd float64 }{{-0.05, 0.75, 1, 0.5}, {0.05, 0.25, -1, 0.1}} {
		mode, r := m.Modes[k], 0.3*math.Exp(0.1*want.z)
		got := []float64{mode.Center.X / want.x, mode.CentroidX.Mean / want.x, mode.Mass / want.mass, 1 + 20*(mode.Mean[5]/r-1),
			mode.Variance / (2 * math.Pi * 0.01 * want.sd * want.sd), mode.halfWidth() / (2.576 * r * 0.1 * want.sd)}
		if !floats.EqualApprox(got, []float64{1, 1, 1, 1, 1, 1}, 0.1) {
			t.Errorf("mode %d: its centre, centroid, mass, mean, variance and width are %.2f times the true ones", k, got)
		}
	}
	// Only the first mode's circles reach this far left, and their common mean does not.
	if at := (shape.Point{X: -0.345}); math.Abs(m.MeanImage.At(at)-0.75) > 0.1 || m.ImageOfMean.At(shape.Point{X: -0.36}) != 0 || m.ImageOfMean.At(shape.Point{}) != 1 {
		t.Errorf("the two means are %g and %g", m.ImageOfMean.At(at), m.MeanImage.At(at))
	}
}

func TestBothStagesFindEachBoundary(t *testing.T) {
	truth := sure(shape.Phantom(shape.Scene{Inclusions: 2, Seed: 3}))
	regions, prior := locateIn(t, truth, 0.02), shape.Star{Radius: field.Matern{Terms: 31}}
	sample := func(threads int) []*mcmc.Chains {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		return sure(regions.Sample(t.Context(), prior, mcmc.Gibbs{}, mcmc.Run{Chains: 2, Draws: 50, Warmup: 20}))
	}
	one, many := sample(1), sample(4)
	for i, chains := range many {
		if !reflect.DeepEqual(chains.Draws, one[i].Draws) {
			t.Errorf("inclusion %d: the draws depend on the number of threads", i)
		}
		m := sure(FindModes(chains, 0.95))
		if s := m.Curve.Score(truth); s.Error > 0.003 || mentions(m.Warnings, "residuals") {
			t.Errorf("inclusion %d: %v\n%v", i, s, m)
		}
	}
	// The paper's warm-up, and its tuning.
	for _, move := range sure(mcmc.Sample(t.Context(), regions[0].Posterior(prior), mcmc.Gibbs{}, mcmc.Run{Chains: 1, Draws: 200})).Moves {
		if rate := move.Acceptance[0]; rate < 0.15 || rate > 0.25 {
			t.Errorf("%v, want 15%% to 25%%", move)
		}
	}
	textured := locateIn(t, sure(shape.Phantom(shape.Scene{Texture: 0.2, TextureTau: 10})), 0.01)
	if p := textured[0].Posterior(prior); !mentions(p.Warnings, "white noise") {
		t.Errorf("want a warning of texture, got\n%v", p)
	}
}

func TestScore(t *testing.T) {
	truth := sure(shape.Compose(1, 0, discs(0.2, 1, -0.5, 0.5)...))
	b := Boundary{Center: shape.Point{X: 0.5, Y: 0.1}, Mean: []float64{0.2, 0.2, 0.2, 0.24}, Lower: []float64{0.19, 0.19, 0.19, 0.23}, Upper: []float64{0.21, 0.21, 0.21, 0.25}}
	if s := b.Score(truth); !floats.EqualApprox([]float64{s.Coverage, s.Error, s.Width}, []float64{0.75, 0.02, 0.02}, 1e-6) {
		t.Errorf("got %v", s)
	}
	if s := b.Score(nil); !math.IsNaN(s.Coverage) {
		t.Errorf("with no truth, got %v", s)
	}
}

// Free or fixed, the centre is only a way to describe the curve.
func TestFitWithThePapersModel(t *testing.T) {
	truth := sure(shape.Phantom(shape.Scene{Inclusions: 2, Seed: 3}))
	scan := sure(tomo.Radon{Views: 12, Bins: 64}.Scan(truth, 0.02))
	scan.Data[100] = math.NaN()
	o := Options{Inside: param.Known(1), Outside: param.Known(0.1), Noise: scan.Noise, Gamma: 3, ESS: 400}
	fixed := sure(Fit(t.Context(), scan, o))
	o.FreeCenter = true
	free := sure(Fit(t.Context(), scan, o))
	o.FreeCenter, o.Sampler, o.ESS = false, "gibbs", 10
	gibbs := sure(Fit(t.Context(), scan, o))
	if len(free.Inclusions) != 2 || len(gibbs.Inclusions) != 2 || !mentions(free.Notes, "star centre") || mentions(free.Warnings, "residuals") || !math.IsNaN(free.Residuals[100]) {
		t.Fatalf("got\n%v\n%v", free, gibbs)
	}
	for i, want := range fixed.Inclusions {
		b := free.Inclusions[i]
		if off := floats.Distance(b.Outline().Radii(want.Center, len(want.Mean)), want.Mean, math.Inf(1)); b.ESS < 400 || off > want.halfWidth()/2 || math.Abs(b.halfWidth()/want.halfWidth()-1) > 0.15 {
			t.Errorf("with a free centre: %v, ESS %.0f, %.2g from the default's %v", b, b.ESS, off, want)
		}
		if s := gibbs.Inclusions[i].Score(truth); s.Error > 3*want.Score(truth).Error {
			t.Errorf("Gibbs: %v; the default: %v", s, want.Score(truth))
		}
	}
	if !mentions(gibbs.Warnings, "ESS") {
		t.Errorf("want a warning of the Gibbs chains, got\n%v", gibbs)
	}
}

// The paper's model has no host, so one must be carried over from the default fit.
func TestFreeCenterInsideAHost(t *testing.T) {
	truth := sure(shape.Compose(0.7, 0.5, shape.Inclusion{Outline: shape.Ellipse(shape.Point{X: 0.2}, 0.25, 0.15, 20)}))
	r := sure(Fit(t.Context(), sure(tomo.Radon{Views: 16, Bins: 64}.Scan(truth, 0.01)), Options{FreeCenter: true, ESS: 100}))
	if r.Host == nil || len(r.Inclusions) != 1 || r.Inclusions[0].ESS < 100 || mentions(r.Warnings, "residuals") {
		t.Fatalf("got\n%v", r)
	}
	if s := r.Inclusions[0].Score(truth); s.Coverage < 0.8 || s.Width > 0.02 {
		t.Errorf("%v\n%v", s, r)
	}
}

func benchmarkScan() *tomo.Scan {
	return sure(tomo.Radon{}.Scan(sure(shape.Phantom(shape.Scene{Seed: 1})), 0.01))
}

func BenchmarkLocate(b *testing.B) {
	scan := benchmarkScan()
	for b.Loop() {
		sure(Locate(b.Context(), scan, shape.LevelSet{}))
	}
}

// BenchmarkPapersGibbs is the paper's whole run of 820,000 evaluations.
func BenchmarkPapersGibbs(b *testing.B) {
	p := sure(Locate(b.Context(), benchmarkScan(), shape.LevelSet{}, shortRun))[0].Posterior(shape.Star{})
	for b.Loop() {
		chains := sure(mcmc.Sample(b.Context(), p, mcmc.Gibbs{}, mcmc.Run{Chains: 1, Draws: 20000}))
		b.ReportMetric(float64(chains.Evaluations), "evaluations")
	}
}
