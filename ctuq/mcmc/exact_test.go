package mcmc

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"ctuq/ctuq/diag"
)

// tolerance is how many Monte Carlo standard errors an estimate may be off. The
// tests make some 150 estimates, so that 4.5 would fail one seed in 1000.
const tolerance = 4.5

// An expectation is the known posterior mean of a function of the draws.
type expectation struct {
	name string
	of   func(u []float64) float64
	want float64
}

// A solved target has a posterior in closed form.
type solved struct {
	Problem
	known []expectation
	about *Gaussian // a poor approximation of the posterior
}

func moments(i int, mean, variance float64) []expectation {
	return []expectation{
		{fmt.Sprint("mean ", i), func(u []float64) float64 { return u[i] }, mean},
		{fmt.Sprint("variance ", i), func(u []float64) float64 { return (u[i] - mean) * (u[i] - mean) }, variance},
	}
}

func roughly(precision float64, mean ...float64) *Gaussian {
	return &Gaussian{Mean: mean, Precision: mat.NewDiagDense(len(mean), slices.Repeat([]float64{precision}, len(mean)))}
}

// linearGaussian sees three unknowns of prior N(m, D) through y = Au + N(0, I). The
// posterior's covariance is C = (D⁻¹ + AᵀA)⁻¹, and its mean C(D⁻¹m + Aᵀy).
func linearGaussian() solved {
	prior := Normal{Mean: []float64{1, 0, -2}, SD: []float64{1, 2, 0.5}}
	a, y := mat.NewDense(2, 3, []float64{2, 1, 0, 0, -0.5, 3}), mat.NewVecDense(2, []float64{4, -3})
	var precision, covariance mat.Dense
	var shift, mean mat.VecDense
	precision.Mul(a.T(), a)
	shift.MulVec(a.T(), y)
	for i, sd := range prior.SD {
		precision.Set(i, i, precision.At(i, i)+1/(sd*sd))
		shift.SetVec(i, shift.AtVec(i)+prior.Mean[i]/(sd*sd))
	}
	must(0, covariance.Inverse(&precision))
	mean.MulVec(&covariance, &shift)

	residuals := func(u []float64) (float64, float64) { return 2*u[0] + u[1] - 4, -0.5*u[1] + 3*u[2] + 3 }
	s := solved{about: &Gaussian{Mean: []float64{0.5, 0, 1}, Precision: mat.NewSymDense(3, []float64{2, 1, 0, 1, 2, -0.5, 0, -0.5, 2})}}
	s.Problem = Bayes(must(prior.Prior()), func(u []float64) float64 {
		r, q := residuals(u)
		return (r*r + q*q) / 2
	}, func(dst, u []float64) {
		r, q := residuals(u)
		dst[0], dst[1], dst[2] = 2*r, r-0.5*q, 3*q
	})
	for i := range 3 {
		s.known = append(s.known, moments(i, mean.AtVec(i), covariance.At(i, i))...)
	}
	s.known = append(s.known, expectation{"covariance", func(u []float64) float64 {
		return (u[0] - mean.AtVec(0)) * (u[1] - mean.AtVec(1))
	}, covariance.At(0, 1)})
	return s
}

// bounded has flat priors and no gradient. Its posterior is Beta(1, 3), whose mode
// lies on a bound, times Gamma(3, 2).
func bounded() solved {
	s := solved{about: roughly(1, 0.5, 1)}
	s.Problem = problemOf(func(x []float64) float64 {
		return -2*math.Log(1-x[0]) - 2*math.Log(x[1]) + 2*x[1]
	}, Block{Name: "x", Size: 2, Lower: []float64{0, 0}, Upper: []float64{1, math.Inf(1)}})
	s.known = slices.Concat(moments(0, 0.25, 3.0/80), moments(1, 1.5, 0.75))
	return s
}

// walled rules out half of a standard normal by an infinite misfit.
func walled() solved {
	s := solved{about: roughly(2, 1, 0.3)}
	s.Problem = problemOf(func(x []float64) float64 {
		if x[0] < 0 {
			return math.Inf(1)
		}
		return 0
	}, Block{Name: "x", Size: 2})
	s.known = slices.Concat(moments(0, math.Sqrt(2/math.Pi), 1-2/math.Pi), moments(1, 0, 1))
	return s
}

// starlike has the blocks that Gibbs moves: a standard normal shape s, and a centre
// c that is s + 1 to within N(0, 1), in a box too wide to matter.
func starlike() solved {
	s := solved{about: roughly(0.5, 0, 0)}
	s.Problem = problemOf(func(x []float64) float64 { return (x[1] - x[0] - 1) * (x[1] - x[0] - 1) / 2 },
		Block{Name: "shape", Size: 1}, Block{Name: "center", Size: 1, Lower: []float64{-12}, Upper: []float64{14}})
	s.known = slices.Concat(moments(0, 0, 1), moments(1, 1, 2),
		[]expectation{{"covariance", func(u []float64) float64 { return u[0] * (u[1] - 1) }, 1}})
	return s
}

// misses lists the expectations that the chains get wrong, or too vaguely to tell.
func misses(c *Chains, known []expectation) (wrong []string) {
	for _, e := range known {
		s := must(diag.Summarize(c.Derive(e.name, e.of).Trace(0), 0.95))
		if !(math.Abs(s.Mean-e.want) <= tolerance*s.MCSE && s.MCSE < s.SD/25) {
			wrong = append(wrong, fmt.Sprintf("%s is %.4f ± %.4f, want %.4f", e.name, s.Mean, s.MCSE, e.want))
		}
	}
	return wrong
}

func TestSamplersMatchClosedForms(t *testing.T) {
	for name, target := range map[string]solved{"linear": linearGaussian(), "bounded": bounded(), "walled": walled(), "starlike": starlike()} {
		samplers := map[string]Sampler{
			"PCN":       PCN{Steps: 15},
			"PCN about": PCN{Steps: 15, About: target.about},
			"PCN kicks": PCN{Steps: 15, About: target.about, Kicks: 2},
			"RWM":       RWM{Steps: 10},
			"MALA":      MALA{Steps: 5},
			"HMC":       HMC{Steps: 2, StepSize: 0.3},
			"HMC tuned": HMC{Steps: 2, Leapfrogs: 4},
			"NUTS":      Cycle{NUTS{}, NUTS{Depth: 2}, NUTS{}},
			"Cycle":     Cycle{Within{To: 1, Sampler: MALA{Steps: 2}}, Within{From: 1, Sampler: PCN{Steps: 5}}, RWM{Steps: 5}},
		}
		if name == "starlike" {
			samplers["Gibbs"], samplers["Gibbs with HMC"] = Gibbs{}, Gibbs{Shape: HMC{}}
		}
		for method, sampler := range samplers {
			t.Run(name+"/"+method, func(t *testing.T) {
				c := must(Sample(t.Context(), target.Problem, sampler, Run{Draws: 4000, Seed: 1}))
				for _, miss := range misses(c, target.known) {
					t.Error(miss)
				}
			})
		}
	}
}

// The comparison above is sharp enough to see a misfit that is 15% too large.
func TestClosedFormsExposeAWrongPosterior(t *testing.T) {
	target := linearGaussian()
	right := target.NewModel
	target.NewModel = func() Model {
		m := right()
		return Model{Report: m.Report, Misfit: func(x []float64) float64 { return 1.15 * m.Misfit(x) }}
	}
	if misses(must(Sample(t.Context(), target.Problem, RWM{Steps: 10}, Run{Draws: 4000})), target.known) == nil {
		t.Error("the wrong posterior passes")
	}
}

func TestHPDOfASampledPosterior(t *testing.T) {
	band := must(HPD(must(Sample(t.Context(), bounded().Problem, RWM{Steps: 10}, Run{Draws: 10000})), 0.9))
	// The density of Beta(1, 3) falls from 0, so its interval ends where (1 − x)³ = 0.1.
	near(t, "Beta's lower end", band.Lower[0], 0, 0.001)
	near(t, "Beta's upper end", band.Upper[0], 1-math.Cbrt(0.1), 0.01)
	gamma := distuv.Gamma{Alpha: 3, Beta: 2}
	near(t, "Gamma's mass", gamma.CDF(band.Upper[1])-gamma.CDF(band.Lower[1]), 0.9, 0.01)
	near(t, "Gamma's densities at the ends", gamma.Prob(band.Upper[1])-gamma.Prob(band.Lower[1]), 0, 0.04)
	near(t, "the coverage", band.Coverage([]float64{0.9, 1}), 0.5, 0)
}

// Simulation-based calibration (Talts et al., 2018) on a model with no closed form:
// the rank of a truth drawn from the prior is uniform among the posterior's draws.
func TestSamplersAreCalibrated(t *testing.T) {
	const trials, draws = 300, 9
	forward := func(u []float64) float64 { return u[0] + u[1]*u[1]/2 }
	for _, sampler := range []Sampler{PCN{Steps: 40}, RWM{Steps: 40}, MALA{Steps: 20}, HMC{Steps: 4}, Cycle{NUTS{}, NUTS{}, NUTS{}}} {
		rng := rand.New(rand.NewPCG(1, 2))
		var counts [draws + 1]float64
		for trial := range uint64(trials) {
			truth := []float64{rng.NormFloat64(), rng.NormFloat64()}
			y := forward(truth) + 0.5*rng.NormFloat64()
			misfit := func(u []float64) float64 { return 2 * (forward(u) - y) * (forward(u) - y) }
			c := must(Sample(t.Context(), problemOf(misfit, Block{Name: "u", Size: 2}), sampler, Run{Chains: 1, Draws: draws, Warmup: 30, Seed: trial}))
			// The misfit's rank sees a sampler that ignores the data, as the unknowns' would not.
			counts[len(slices.DeleteFunc(c.Pooled(), func(u []float64) bool { return misfit(u) > misfit(truth) }))]++
		}
		chi2, expected := 0.0, float64(trials)/(draws+1)
		for _, n := range counts {
			chi2 += (n - expected) * (n - expected) / expected
		}
		if p := (distuv.ChiSquared{K: draws}).Survival(chi2); p < 0.001 {
			t.Errorf("%T: the ranks %v are not uniform: p = %.2g", sampler, counts, p)
		}
	}
}

func TestTuningReachesItsRate(t *testing.T) {
	narrow := func(x []float64) (sum float64) {
		for _, v := range x {
			sum += 5000 * (v - 1) * (v - 1)
		}
		return sum
	}
	p := problemOf(narrow, Block{Name: "shape", Size: 8}, Block{Name: "center", Size: 2})
	for _, c := range []struct {
		sampler Sampler
		rate    float64
	}{{PCN{Steps: 5}, 0.25}, {RWM{Steps: 5}, 0.25}, {MALA{}, 0.574}, {HMC{}, 0.8}, {Gibbs{}, 0.2}} {
		for _, m := range must(Sample(t.Context(), p, c.sampler, Run{Chains: 2, Draws: 2000})).Moves {
			near(t, m.Name, (m.Acceptance[0]+m.Acceptance[1])/2, c.rate, 0.05)
		}
	}
}

func TestPCNAloneSurvivesRefinement(t *testing.T) {
	acceptance := func(s Sampler, size int) float64 {
		p := problemOf(func(x []float64) float64 { return 8 * x[0] * x[0] }, Block{Name: "x", Size: size})
		return must(Sample(t.Context(), p, s, Run{Chains: 1, Draws: 400, Thin: 10, Warmup: 20})).Moves[0].Acceptance[0]
	}
	near(t, "pCN's acceptance in 500 dimensions", acceptance(PCN{StepSize: 0.4}, 500), acceptance(PCN{StepSize: 0.4}, 2), 0.04)
	near(t, "the random walk's", acceptance(RWM{StepSize: 0.4}, 500), 0, 0.01)
}
