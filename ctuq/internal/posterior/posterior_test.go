package posterior

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// A problem is one star of known attenuation in white noise.
type problem struct {
	radon tomo.Radon
	sd    float64
	start *model.Model
}

func newProblem(r tomo.Radon, sd, radius float64, modes int) problem {
	m := model.New(model.Told{Inside: param.Known(1), Outside: param.Known(0)})
	m.Add(model.NewStar(shape.Ellipse(shape.Point{X: 0.1}, radius, radius, 0), modes), 1)
	return problem{r, sd, m}
}

func (p problem) data(t testing.TB, y []float64) *model.Data {
	d, err := model.NewData(&tomo.Scan{Radon: p.radon, Data: y}, 1, 1, p.sd)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func (p problem) blank(t testing.TB) *model.Data {
	return p.data(t, make([]float64, p.radon.Views*p.radon.Bins))
}

// fit returns the mode for a noisy scan of the parameters x.
func (p problem) fit(t testing.TB, x []float64, rng *rand.Rand) *model.Fit {
	d := p.blank(t)
	y := model.NewEvaluator(d, model.WhiteNoise(d, 1), p.start).Fitted(x)
	for i := range y {
		y[i] += p.sd * rng.NormFloat64()
	}
	d = p.data(t, y)
	fit, err := model.Refine(context.Background(), d, model.WhiteNoise(d, p.sd), p.start, 40, 1e-3)
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

func draw(t testing.TB, fit *model.Fit, kicks bool, seed uint64, n int) *Sampler {
	ctx := context.Background()
	s, err := New(ctx, fit, false, seed, 0)
	if err != nil {
		t.Fatal(err)
	}
	if kicks {
		s.Escalate(ctx, []int{0})
	} else {
		s.blocks[0].path = path{}
	}
	if err := s.Draw(ctx, n, func() {}); err != nil {
		t.Fatal(err)
	}
	return s
}

// unwhiten sets η and x from a standard normal vector, so that they follow the prior.
func unwhiten(prior *model.Prior, eta, x, u []float64) {
	for h, hyper := range prior.Hyper {
		eta[h] = hyper.Mean + hyper.SD*u[len(x)+h]
	}
	prior.Precision(x, eta)
	for i, precision := range x {
		x[i] = prior.Mean[i] + u[i]/math.Sqrt(precision)
	}
}

// plainPCN is the textbook sampler, which knows only the prior. It updates one
// coordinate at a time, with a step of a random size.
func plainPCN(fit *model.Fit, prior *model.Prior, free []int, sweeps int, rng *rand.Rand, keep func(x, eta []float64)) {
	e := model.NewEvaluator(fit.Data, fit.Noise, fit.Model)
	x, eta := fit.Pack(), make([]float64, len(prior.Hyper))
	u, precision := make([]float64, len(x)+len(eta)), make([]float64, len(x))
	whiten := func() {
		prior.Precision(precision, eta)
		for _, i := range free {
			if i < len(x) {
				u[i] = (x[i] - prior.Mean[i]) * math.Sqrt(precision[i])
			}
		}
	}
	unwhiten(prior, eta, precision, u)
	whiten()
	energy := math.Inf(1)
	for sweep := -sweeps / 20; sweep < sweeps; sweep++ {
		for _, i := range free {
			old, step := u[i], math.Exp(-4*rng.Float64())
			if i == model.Inside {
				step /= 100 // its prior is that much wider
			}
			u[i] = math.Sqrt(1-step*step)*old + step*rng.NormFloat64()
			unwhiten(prior, eta, x, u)
			next := e.Misfit(x)
			if last := len(eta) - 1; prior.Hyper[last].Kind == model.NoiseLevel {
				next = next*math.Exp(-2*eta[last]) + float64(len(fit.Data.Y))*eta[last]
			}
			if rng.Float64() < math.Exp(energy-next) {
				energy = next
			} else {
				u[i] = old
			}
		}
		if unwhiten(prior, eta, x, u); sweep >= 0 {
			keep(x, eta)
		}
		for h, hyper := range prior.Hyper {
			if hyper.Kind != model.NoiseLevel {
				walk(prior, x, eta, rng, func(by float64) { eta[h] += by })
				u[len(x)+h] = (eta[h] - hyper.Mean) / hyper.SD
			}
			if hyper.Kind == model.Spread {
				walk(prior, x, eta, rng, func(by float64) {
					x[model.Inside] += by * math.Exp(eta[h])
					for star := range fit.Stars {
						_, delta := fit.Span(star)
						x[delta] -= by * math.Exp(eta[h])
					}
				})
			}
		}
		whiten()
	}
}

// walk makes a Metropolis step along a line on which the likelihood is constant.
// pCN in single coordinates hardly moves along those.
func walk(prior *model.Prior, x, eta []float64, rng *rand.Rand, move func(by float64)) {
	precision := make([]float64, len(x))
	energy := func() float64 {
		constant := prior.Precision(precision, eta)
		return constant + prior.Energy(x, precision)
	}
	by, before := rng.NormFloat64(), energy()
	if move(by); rng.Float64() >= math.Exp(before-energy()) {
		move(-by)
	}
}

// compare holds the means of some quantities over the draws to those of a reference chain.
func compare(t *testing.T, s *Sampler, quantities func(x, eta []float64) []float64, reference [][]float64) {
	t.Helper()
	for k, want := range reference {
		chains := make([][]float64, Chains)
		for c := range chains {
			for i, x := range s.X[c] {
				chains[c] = append(chains[c], quantities(x, s.Eta[c][i])[k])
			}
		}
		got, tolerance := stat.Mean(slices.Concat(chains...), nil), 4*math.Hypot(diag.MCSE(chains), diag.MCSE([][]float64{want}))
		if math.Abs(got-stat.Mean(want, nil)) > tolerance || tolerance > 0.25*stat.StdDev(want, nil) {
			t.Errorf("%d kicks: quantity %d has the mean %.4f, want %.4f ± %.4f", s.blocks[0].path.kicks, k, got, stat.Mean(want, nil), tolerance)
		}
	}
}

func TestMatchesPlainPCNWhereLaplaceIsWrong(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	p := newProblem(tomo.Radon{Views: 3, Bins: 16}, 0.12, 0.25, 2)
	fit := p.fit(t, p.start.Pack(), rng)
	from, to := fit.Span(0)
	free := []int{model.Offset, from, from + 1, from + 2, from + 3, from + 4, to + 1, to + 2}
	quantities := func(x, eta []float64) []float64 {
		return []float64{x[from], x[from+1], x[from+2], math.Abs(x[from+1]), math.Abs(x[from+3]), eta[0], eta[1]}
	}
	reference := make([][]float64, 7)
	plainPCN(fit, fit.Prior(fit.Data), free, 30000, rng, func(x, eta []float64) {
		for k, v := range quantities(x, eta) {
			reference[k] = append(reference[k], v)
		}
	})
	mean, sd := stat.MeanStdDev(reference[0], nil)
	if off := math.Abs(fit.Pack()[from]-mean) / sd; off < 0.3 {
		t.Errorf("Laplace's mean is only %.2f standard deviations off, so the problem tests nothing", off)
	}
	for _, kicks := range []bool{false, true} {
		compare(t, draw(t, fit, kicks, 2, 5000), quantities, reference)
	}
}

// With its star held still and one attenuation unknown, the posterior is that of
// a straight line fitted by least squares.
func TestMatchesLinearRegression(t *testing.T) {
	p := newProblem(tomo.Radon{Views: 6, Bins: 32}, 0.01, 0.4, 2)
	p.start.Told.Inside, p.start.Rigid = param.Value{}, true
	fit := p.fit(t, p.start.Pack(), rand.New(rand.NewPCG(2, 2)))
	path := model.NewEvaluator(fit.Data, fit.Noise, p.start).Fitted(p.start.Pack())
	_, slope := stat.LinearRegression(path, fit.Data.Y, nil, false)
	sd := p.sd / math.Sqrt(float64(len(path))*stat.PopVariance(path, nil))
	var got []float64
	for _, x := range slices.Concat(draw(t, fit, false, 1, 2000).X[:]...) {
		got = append(got, x[model.Inside])
	}
	if mean, spread := stat.MeanStdDev(got, nil); math.Abs(mean-slope) > 4*sd/math.Sqrt(8000) || math.Abs(spread/sd-1) > 4/math.Sqrt(16000) {
		t.Errorf("the attenuation is %g ± %g, want %g ± %g", mean, spread, slope, sd)
	}
}

// Simulation-based calibration (Talts et al., 2018): the rank of the truth among
// the draws is uniform. The size, place and offset stay fixed, as their priors
// are flat on the scale of the posterior.
func TestSimulationBasedCalibration(t *testing.T) {
	const trials, bins = 240, 6
	p := newProblem(tomo.Radon{Views: 8, Bins: 32}, 0.01, 0.35, 5)
	prior := p.start.Prior(p.blank(t))
	from, _ := p.start.Span(0)
	quantities := func(x, eta []float64) []float64 {
		return []float64{x[from], x[from+1] + x[from+3] + x[from+9], x[from+10], eta[0], eta[1]}
	}
	counts := [5][bins]float64{}
	rng := rand.New(rand.NewPCG(3, 3))
	for trial := range trials {
		x, eta := p.start.Pack(), make([]float64, len(prior.Hyper))
		u := make([]float64, len(x)+len(eta))
		// Curves so wild that they leave the field are drawn again.
		for wild := true; wild; wild = vec.Dot(x[from+3:], x[from+3:]) > 0.25 {
			for i := range u {
				u[i] = rng.NormFloat64()
			}
			unwhiten(prior, eta, x, u)
		}
		copy(x[:from+3], p.start.Pack())
		s := draw(t, p.fit(t, x, rng), trial%2 == 0, uint64(trial), 30)
		for k, truth := range quantities(x, eta) {
			rank := 0
			for c := range Chains {
				for i, sample := range s.X[c] {
					if quantities(sample, s.Eta[c][i])[k] < truth {
						rank++
					}
				}
			}
			counts[k][rank*bins/(30*Chains+1)]++
		}
	}
	for k, observed := range counts {
		chi := stat.ChiSquare(observed[:], slices.Repeat([]float64{trials / bins}, bins))
		if chi > (distuv.ChiSquared{K: bins - 1}).Quantile(0.999) {
			t.Errorf("the ranks of quantity %d are not uniform: %v", k, observed)
		}
	}
}

func TestStepsAllocateNothing(t *testing.T) {
	p := newProblem(tomo.Radon{Views: 8, Bins: 32}, 0.01, 0.35, 5)
	fit := p.fit(t, p.start.Pack(), rand.New(rand.NewPCG(4, 4)))
	for _, kicks := range []bool{false, true} {
		checkAllocations(t, draw(t, fit, kicks, 1, 20))
	}
}

func checkAllocations(t *testing.T, s *Sampler) {
	t.Helper()
	store, i := s.step(nil, 0, 0), 0
	for _, b := range s.blocks {
		b.hyperEvery = 1
	}
	if n := testing.AllocsPerRun(50, func() { s.step(store[:0], 0, i); i++ }); n > 0 {
		t.Errorf("%d kicks: a step makes %g allocations", s.blocks[0].path.kicks, n)
	}
}
