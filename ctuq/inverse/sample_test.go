package inverse

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"ctuq/ctuq/field"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/operator"
	"ctuq/ctuq/param"
)

// forced is a model that takes one linear method, whatever its size.
type forced struct {
	Model
	method string
}

func (f forced) Plan(ctx context.Context, _ mcmc.Sampler) (mcmc.Plan, error) {
	p := must(f.resolve())
	r := p.newRegression()
	switch f.method {
	case "factored":
		return p.marginalPlan(ctx, func() marginal { return r.newFactored(must(r.gram(ctx))) })
	case "reduced":
		s := must(r.reduce(ctx))
		return p.marginalPlan(ctx, func() marginal { return s.newReduced() })
	case "charted": // NUTS as it runs where the terms are too many for a factor at each θ
		return p.preconditionedPlan(ctx, mcmc.Plan{Sampler: mcmc.NUTS{Acceptance: 0.9}})
	case "NUTS":
		return f.Model.Plan(ctx, mcmc.NUTS{Acceptance: 0.9})
	}
	k := must(p.climb(ctx, p.start, p.theta, false, true))
	return r.gibbsWith(k, f.method, map[string]func() conditional{
		"mixture":   func() conditional { return r.newFactored(must(r.gram(ctx))) },
		"perturbed": func() conditional { return r.newPerturbed(ctx, k.gains) },
		"sitewise":  func() conditional { return r.columns(ctx).newSitewise(3) },
	}[f.method]), nil
}

var briefly = mcmc.Run{Chains: 2, Draws: 2500, Seed: 1}

// Each linear method meets the closed form, with fewer and with more readings than unknowns, and
// with the noise and the scale known or integrated over.
func TestLinearGaussianModels(t *testing.T) {
	noisePrior, scalePrior := param.Gamma{Shape: 6, Rate: 1.5}, param.Gamma{Shape: 5, Rate: 3}
	for _, readings := range []int{5, 14} {
		a, y := mat.NewDense(readings, 9, normals(9*readings, 0.5, 1)), normals(readings, 1, 2)
		for _, kind := range []string{"normal", "line", "image"} {
			precision := func(s float64) (mat.Matrix, float64) {
				switch kind {
				case "line":
					return laplacian(1, 9, s), -8 * math.Log(s)
				case "image":
					return laplacian(3, 3, s), -8 * math.Log(s)
				}
				return identity(9, 1/(s*s)), -9 * math.Log(s)
			}
			known, learned := Model{Forward: a, Data: y, Noise: 0.4}, Model{Forward: a, Data: y, NoisePrior: noisePrior}
			known.Prior, learned.Prior = mcmc.Normal{SD: slices.Repeat([]float64{0.7}, 9)}, Learned{ScalePrior: scalePrior}
			if dim := map[string]int{"line": 1, "image": 2}[kind]; dim > 0 {
				known.Prior, learned.Prior = field.GMRF{Dim: dim, Scale: 0.7}, field.GMRF{Dim: dim, ScalePrior: scalePrior}
			}
			fixed, _ := precision(0.7)
			_, wantKnown := conjugate(a, y, 0.4, fixed)
			wantLearned := integrate([]float64{-2.5, -2}, []float64{1.5, 2}, 30, func(x []float64) (float64, []float64, []float64) {
				sigma, s := math.Exp(x[0]), math.Exp(x[1])
				prior, constant := precision(s)
				evidence, m := conjugate(a, y, sigma, prior)
				return evidence + constant + logGamma(6, 1.5, 2, sigma) + logGamma(5, 3, 2, s), append(m.mean, sigma, s), m.variance
			})
			for _, method := range []string{"factored", "reduced", "perturbed", "NUTS", "charted"} {
				t.Run(fmt.Sprint(readings, kind, method), func(t *testing.T) {
					check(t, forced{known, method}, mcmc.Auto{}, briefly, wantKnown)
					check(t, forced{learned, method}, mcmc.Auto{}, briefly, wantLearned)
				})
			}
		}
	}
}

func TestTheComparisonSeesAWrongNoise(t *testing.T) {
	a, y := mat.NewDense(14, 3, normals(42, 0.5, 1)), normals(14, 1, 2)
	_, want := conjugate(a, y, 0.4, identity(3, 1))
	if misses(must(mcmc.Sample(t.Context(), Model{Prior: mcmc.Normal{}, Forward: a, Data: y, Noise: 0.44}, mcmc.Auto{}, briefly)), want) == nil {
		t.Error("a noise 10% too large passes")
	}
}

// The half-Cauchy prior, a mask, and a prior's mean, against an integral over the noise.
func TestLearnedNoiseByDefault(t *testing.T) {
	y := []float64{1.2, 2.9, 2.1, 1.6, 2.4, 3.3, 1.1, 2.2, 1.9, 2.8, 1.5, 2.6}
	a, centred := mat.NewDense(12, 1, slices.Repeat([]float64{1}, 12)), slices.Clone(y)
	floats.AddConst(-1, centred)
	want := integrate([]float64{-3}, []float64{3}, 200, func(x []float64) (float64, []float64, []float64) {
		sigma, unit := math.Exp(x[0]), floats.Norm(y, 2)/math.Sqrt(12)
		evidence, m := conjugate(a, centred, sigma, identity(1, 4))
		return evidence + math.Log(sigma/(1+sigma*sigma/(unit*unit))), []float64{m.mean[0] + 1, sigma}, m.variance
	})
	m := Model{
		Prior:   mcmc.Normal{Mean: []float64{1}, SD: []float64{0.5}},
		Forward: mat.NewDense(13, 1, slices.Repeat([]float64{1}, 13)), Data: append(y, math.NaN()),
	}
	for _, method := range []string{"factored", "reduced", "perturbed", "NUTS"} {
		check(t, forced{m, method}, mcmc.Auto{}, briefly, want)
	}
	for _, sampler := range []mcmc.Sampler{mcmc.PCN{}, mcmc.RWM{}, mcmc.HMC{}} {
		check(t, m, sampler, mcmc.Run{Chains: 2, Thin: 5}, want)
	}
}

// Three values on a line under Laplace's and Cauchy's laws, with and without a bound, against an
// integral of the density as the documentation gives it.
func TestMarkovFields(t *testing.T) {
	a, y := mat.NewDense(3, 3, []float64{1, 0.4, 0, 0.3, 1, 0.3, 0, 0.4, 1}), []float64{0.1, 0.5, 1.6}
	laws := map[string]func(t float64) float64{"LMRF": math.Abs, "CMRF": func(t float64) float64 { return math.Log(1 + t*t) }}
	for name, cost := range laws {
		for _, lower := range []param.Value{{}, param.Known(0)} {
			want := integrate(slices.Repeat([]float64{lower.Or(-2)}, 3), []float64{2, 2, 3}, 50, func(u []float64) (float64, []float64, []float64) {
				var g mat.VecDense
				g.MulVec(a, mat.NewVecDense(3, u))
				return -math.Pow(floats.Distance(g.RawVector().Data, y, 2)/0.3, 2)/2 - cost((u[1]-u[0])/0.4) - cost((u[2]-u[1])/0.4), u, nil
			})
			m := Model{Prior: field.LMRF{Scale: 0.4, Lower: lower}, Forward: a, Data: y, Noise: 0.3}
			if name == "CMRF" {
				m.Prior = field.CMRF{Scale: 0.4, Lower: lower}
			}
			methods := []string{"sitewise", "NUTS", "mixture", "perturbed"}
			if _, bounded := lower.Get(); bounded {
				methods = methods[:2]
			}
			for _, method := range methods {
				t.Run(fmt.Sprint(name, lower, method), func(t *testing.T) { check(t, forced{m, method}, mcmc.Auto{}, briefly, want) })
			}
		}
	}
}

// On two values, the scale's posterior is an integral over their difference.
func TestLearnedScaleOfAMarkovField(t *testing.T) {
	hyper := param.Gamma{Shape: 7, Rate: 2}
	for power, prior := range map[float64]any{1: field.LMRF{ScalePrior: hyper}, 2: field.CMRF{ScalePrior: hyper}} {
		want := integrate([]float64{-3, -4}, []float64{5, 2}, 300, func(x []float64) (float64, []float64, []float64) {
			d, s := x[0], math.Exp(x[1])
			cost := math.Abs(d / s)
			if power == 2 {
				cost = math.Log(1 + d*d/(s*s))
			}
			return -(d-2)*(d-2) - cost - math.Log(s) + logGamma(7, 2, power, s), []float64{1 - d/2, 1 + d/2, s}, []float64{0.125, 0.125}
		})
		for _, method := range []string{"mixture", "NUTS"} {
			check(t, forced{Model{Prior: prior, Data: []float64{0, 2}, Noise: 0.5}, method}, mcmc.Auto{}, briefly, want)
		}
	}
}

// An image has more edges than values. Its three Gibbs samplers are held to NUTS, which shares
// none of their algebra.
func TestTotalVariationOfAnImage(t *testing.T) {
	long(t)
	m := Model{Prior: field.LMRF{Dim: 2, ScalePrior: param.Gamma{Shape: 5, Rate: 2}}, Data: normals(9, 1, 3), Noise: 0.5}
	reference := must(mcmc.Sample(t.Context(), m, mcmc.NUTS{}, mcmc.Run{Chains: 2, Draws: 25000}))
	want := moments{reference.Mean(), reference.SD()}
	floats.Mul(want.variance, want.variance)
	for _, method := range []string{"mixture", "perturbed", "sitewise"} {
		check(t, forced{m, method}, mcmc.Auto{}, mcmc.Run{Chains: 2, Draws: 1000}, want)
	}
}

func TestLearnedMatern(t *testing.T) {
	long(t)
	prior := field.Matern{Points: 8, Terms: 7, SD: 1}
	y := []float64{1.2, 0.9, -0.2, -0.9, -1.1, 0.3, -0.1, 0.8}
	want := integrate([]float64{-3, -4.5}, []float64{3, 6.5}, 30, func(x []float64) (float64, []float64, []float64) {
		m := prior
		m.Gamma, m.Tau = 0.5+math.Exp(x[0]), math.Exp(x[1])
		f, basis, column := must(m.Map()), mat.NewDense(8, 7, nil), make([]float64, 8)
		for j := range 7 {
			f.Apply(column, mat.Col(nil, j, identity(7, 1)))
			basis.SetCol(j, column)
		}
		evidence, _ := conjugate(basis, y, 0.3, identity(7, 1))
		return evidence + distuv.Normal{Mu: math.Log(1.5), Sigma: 0.6}.LogProb(x[0]) + distuv.Normal{Mu: math.Log(3), Sigma: 1.15}.LogProb(x[1]), x, nil
	})
	for _, method := range []string{"factored", "NUTS", "charted"} {
		c := must(mcmc.Sample(t.Context(), forced{Model{Prior: Learned{Prior: prior}, Data: y, Noise: 0.3}, method}, mcmc.Auto{}, briefly)).Select("gamma", "tau")
		for _, draw := range c.Pooled() {
			draw[0], draw[1] = math.Log(draw[0]-0.5), math.Log(draw[1])
		}
		for _, miss := range misses(c, want) {
			t.Errorf("%s: %s", method, miss)
		}
	}
}

func TestCountsAndTransformedPriors(t *testing.T) {
	// A flat prior on a rate, up to a bound too far to matter, and the counts 3 and 5 give Gamma(9, 2).
	twice := func(u []float64) []float64 { return []float64{u[0], u[0]} }
	for _, forward := range []any{mat.NewDense(2, 1, []float64{1, 1}), twice} {
		m := Model{Prior: Bounded{Prior: mcmc.Normal{SD: []float64{1}}, Upper: 40}, Forward: forward, Data: []float64{3, 5}, Noise: Poisson{}}
		check(t, m, mcmc.Auto{}, briefly, moments{[]float64{4.5}, []float64{2.25}})
	}
	want := integrate([]float64{-6}, []float64{4}, 500, func(v []float64) (float64, []float64, []float64) {
		u := math.Exp(v[0])
		return distuv.Poisson{Lambda: 50*math.Exp(-u) + 2}.LogProb(20) - v[0]*v[0]/2, []float64{u}, nil
	})
	check(t, Model{Prior: Positive{}, Data: []float64{20}, Noise: Poisson{Flat: 50, Background: 2}}, mcmc.Auto{}, briefly, want)
}

func TestASecondModeIsReported(t *testing.T) {
	square := func(u []float64) []float64 { return []float64{u[0] * u[0]} }
	c := must(mcmc.Sample(t.Context(), Model{Prior: mcmc.Normal{SD: []float64{2}}, Forward: square, Data: []float64{4}, Noise: 0.1}, mcmc.Auto{}, mcmc.Run{Draws: 100}))
	if !strings.Contains(c.String(), "another mode") {
		t.Errorf("no warning in\n%v", c)
	}
}

func TestTooSmallANoiseIsReported(t *testing.T) {
	a := mat.NewDense(200, 2, normals(400, 1, 1))
	for _, prior := range []any{mcmc.Normal{}, field.LMRF{Scale: 1}, Positive{}} {
		for noise, want := range map[float64]bool{1: false, 0.5: true} {
			c := must(mcmc.Sample(t.Context(), Model{Prior: prior, Forward: a, Data: normals(200, 1, 2), Noise: noise}, mcmc.Auto{}, mcmc.Run{Chains: 1, Draws: 10, Warmup: 10}))
			if strings.Contains(c.String(), "times as large as the noise") != want {
				t.Errorf("%T with the noise %g gives\n%v", prior, noise, c)
			}
		}
	}
}

func TestAutoNamesItsChoiceAndContinues(t *testing.T) {
	blur := must(operator.Blur(40, 1))
	y := blur.Measure(must(field.Matern{Points: 40}.Draw(1)), 0.1, 1)
	for name, prior := range map[string]any{
		"exact draws":                  field.GMRF{},
		"Gibbs with Gaussian mixtures": field.LMRF{},
		"Gibbs with single sites":      field.GMRF{Lower: param.Known(-1)},
		"NUTS about the mode":          Bounded{Prior: field.Matern{Terms: 9}, Lower: -5, Upper: 5},
	} {
		m := Model{Prior: prior, Forward: blur, Data: y}
		whole := must(mcmc.Sample(t.Context(), m, mcmc.Auto{}, mcmc.Run{Chains: 2, Draws: 12, Warmup: 20}))
		parts := must(must(mcmc.Sample(t.Context(), m, mcmc.Auto{}, mcmc.Run{Chains: 2, Draws: 5, Warmup: 20})).Continue(t.Context(), 7))
		if !strings.HasPrefix(whole.Moves[0].Name, name) || !slices.EqualFunc(whole.Pooled(), parts.Pooled(), slices.Equal) {
			t.Errorf("%s: ran %s, and continued chains end at %g, not %g", name, whole.Moves[0].Name, parts.Draws[0][11][0], whole.Draws[0][11][0])
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := mcmc.Sample(ctx, m, mcmc.Auto{}, mcmc.Run{}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s, when stopped: %v", name, err)
		}
	}
}

// Denoising n values under a normal prior leaves each N(y/2, 1/2), however large n is.
func TestExactDrawsOfALargeModel(t *testing.T) {
	const n = 50000
	y := normals(n, 1, 1)
	c := must(mcmc.Sample(t.Context(), Model{Prior: mcmc.Normal{}, Data: y, Noise: 1}, mcmc.Auto{}, mcmc.Run{Chains: 1, Draws: 2}))
	floats.Scale(0.5, y)
	near(t, c.Moves[0].Name, math.Pow(floats.Distance(c.Draws[0][0], y, 2), 2)/n, 0.5, mcses*0.5*math.Sqrt(2.0/n))
}

func TestTruncatedNormal(t *testing.T) {
	rng, unit := newRand(1), distuv.UnitNormal
	for _, b := range [][2]float64{{-1, 0.5}, {-0.3, math.Inf(1)}, {2, math.Inf(1)}, {3, 3.4}, {-5, -1}} {
		const draws = 40000
		sum := 0.0
		for range draws {
			sum += truncatedNormal(b[0], b[1], rng)
		}
		near(t, fmt.Sprint("the mean on ", b), sum/draws, (unit.Prob(b[0])-unit.Prob(b[1]))/(unit.CDF(b[1])-unit.CDF(b[0])), 0.012)
	}
}
