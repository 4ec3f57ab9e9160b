package inverse

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"ctuq/ctuq/field"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/operator"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
)

func TestMAPInClosedForm(t *testing.T) {
	// Total variation lowers a step between two halves of k values each by σ²/(s·k) on each side.
	step := func(n int, low, high float64) []float64 {
		return slices.Concat(slices.Repeat([]float64{low}, n/2), slices.Repeat([]float64{high}, n/2))
	}
	for name, c := range map[string]struct {
		Model
		want []float64
	}{
		"covariance":   {Model{Prior: mcmc.Normal{Cov: mat.NewDense(2, 2, []float64{4, 1, 1, 1})}, Data: []float64{5, math.NaN()}, Noise: 1}, []float64{4, 1}},
		"own noise":    {Model{Prior: mcmc.Normal{}, Data: []float64{2, 5}, Noise: []float64{1, 2}}, []float64{1, 1}},
		"step":         {Model{Prior: field.LMRF{Scale: 0.1}, Data: step(20, 0, 1), Noise: 0.5}, step(20, 0.25, 0.75)},
		"tiny units":   {Model{Prior: field.LMRF{Scale: 1e-10}, Data: step(20, 0, 1e-9), Noise: 5e-10}, step(20, 0.25e-9, 0.75e-9)},
		"flattened":    {Model{Prior: field.LMRF{Scale: 0.01}, Data: step(20, 0, 1), Noise: 0.5}, step(20, 0.5, 0.5)},
		"large image":  {Model{Prior: field.LMRF{Dim: 2, Scale: 0.05}, Data: step(1600, 0, 1), Noise: 0.5}, step(1600, 0.25, 0.75)},
		"not negative": {Model{Prior: field.GMRF{Scale: 1, Lower: param.Known(0)}, Data: []float64{-3, 3}, Noise: 1}, []float64{0, 1.5}},
		"cauchy":       {Model{Prior: field.CMRF{Scale: 1}, Data: []float64{-1.5, 1.5}, Noise: 1}, []float64{-0.5, 0.5}},
		"counts":       {Model{Prior: field.GMRF{Scale: 1}, Data: []float64{2, 10}, Noise: Poisson{}}, countsMode()},
		// With k = 3 of the ten readings counting 12, total variation leaves 12k/(k + 1/s) on those, and zero on the rest.
		"empty counts": {Model{Prior: field.LMRF{Scale: 1}, Data: []float64{0, 0, 0, 0, 0, 0, 0, 12, 12, 12}, Noise: Poisson{}}, []float64{0, 0, 0, 0, 0, 0, 0, 9, 9, 9}},
		"own function": {Model{Prior: mcmc.Normal{SD: []float64{1e3}}, Forward: func(u []float64) []float64 { return []float64{math.Exp(u[0])} }, Data: []float64{20}, Noise: 0.1}, []float64{math.Log(20)}},
	} {
		got, err := MAP(t.Context(), c.Model)
		if tolerance := 1e-3 * floats.Max(c.want); err != nil || floats.Distance(got, c.want, math.Inf(1)) > tolerance {
			t.Errorf("%s: got %.5g … %.5g, %v; want %.5g … %.5g", name, got[:min(1, len(got))], got[max(len(got)-1, 0):], err, c.want[0], c.want[len(c.want)-1])
		}
	}
}

// countsMode solves 1 − 2/u₀ = d = 10/u₁ − 1 for d = u₁ − u₀, by bisection.
func countsMode() []float64 {
	low, high := 0.0, 1.0
	for range 50 {
		if d := (low + high) / 2; 10/(1+d)-2/(1-d) > d {
			low = d
		} else {
			high = d
		}
	}
	return []float64{2 / (1 - low), 10 / (1 + low)}
}

func TestMAPTakesWhatIsLearned(t *testing.T) {
	truth, blur := must(field.GMRF{Points: 600, Scale: 0.2}.Draw(1)), must(operator.Blur(600, 1))
	u := must(MAP(t.Context(), Model{Prior: field.GMRF{}, Forward: blur, Data: blur.Measure(truth, 0.05, 1)}))
	d := u.Details()
	near(t, "the noise", d.Learned["noise"], 0.05, 0.01)
	near(t, "the scale", d.Learned["scale"], 0.2, 0.06)
	if d.Warnings != nil || slices.Clone(u).Details().Learned != nil || u[:5].Details().Learned != nil {
		t.Errorf("warnings %q, or a copy has details", d.Warnings)
	}
}

func TestLaplaceOfLinearModels(t *testing.T) {
	a, y := mat.NewDense(5, 4, normals(20, 1, 1)), normals(5, 1, 2)
	// A wide normal prior on the mean approaches the flat one, whose density is 1 and not 1/(wide·√2π).
	const wide = 1e3
	var pinned mat.Dense
	pinned.Apply(func(_, _ int, v float64) float64 { return v + 1/(16*wide*wide) }, laplacian(2, 2, 0.7))
	for _, c := range []struct {
		prior     any
		precision mat.Matrix
		shift     float64
	}{
		{mcmc.Normal{SD: []float64{2, 2, 2, 2}}, identity(4, 0.25), 0},
		{field.GMRF{Dim: 2, Scale: 0.7}, &pinned, math.Log(wide * math.Sqrt(2*math.Pi))},
	} {
		got := must(Laplace(t.Context(), Model{Prior: c.prior, Forward: a, Data: y, Noise: 0.3}))
		var covariance, predicted mat.Dense
		must(0, covariance.Inverse(c.precision))
		predicted.Product(a, &covariance, a.T())
		predicted.Add(&predicted, identity(5, 0.09))
		marginal, _ := distmv.NewNormal(make([]float64, 5), mat.NewSymDense(5, predicted.RawMatrix().Data), nil)
		near(t, "the log evidence", got.LogEvidence, marginal.LogProb(y)+c.shift, 1e-4)
		_, want := conjugate(a, y, 0.3, c.precision)
		for i := range 4 {
			near(t, "a mean", got.Mode[i], want.mean[i], 1e-5)
			near(t, "an sd", got.SD[i], math.Sqrt(want.variance[i]), 1e-5)
		}
		chains := must(mcmc.Sample(t.Context(), Model{Prior: c.prior, Forward: a, Data: y, Noise: 0.3}, mcmc.PCN{About: got.Gaussian, StepSize: 1}, mcmc.Run{Chains: 1, Draws: 100}))
		near(t, "pCN's acceptance about it", chains.Moves[0].Acceptance[0], 1, 0)
	}
}

func TestEvidenceOfCounts(t *testing.T) {
	sum := 0.0
	for v := 3.0; v < 8; v += 0.001 {
		sum += 0.001 * distuv.Normal{Mu: 5, Sigma: 1}.Prob(v) * distuv.Poisson{Lambda: math.Exp(v)}.Prob(200)
	}
	got := must(Laplace(t.Context(), Model{Prior: Positive{mcmc.Normal{Mean: []float64{5}}}, Data: []float64{200}, Noise: Poisson{}}))
	near(t, "the log evidence", got.LogEvidence, math.Log(sum), 0.005)
}

func TestGradientsOfEveryPrior(t *testing.T) {
	blur, plate := must(operator.BlurImage(12, 1)), must(operator.ConductivityImage(12))
	small := field.Matern{Terms: 9}
	for name, m := range map[string]Model{
		"GMRF": {Prior: field.GMRF{}}, "LMRF": {Prior: field.LMRF{}}, "CMRF": {Prior: field.CMRF{}},
		"learned":      {Prior: Learned{Prior: small}},
		"bounded":      {Prior: Bounded{Prior: field.GMRF{}, Lower: 1, Upper: 3}, Noise: Poisson{Flat: 5}},
		"log-Gaussian": {Prior: shape.LogGaussian{Field: small}, Noise: Poisson{Background: 1}},
		"level set":    {Prior: shape.LevelSet{Field: small}},
		"stars":        {Prior: shape.Star{Radius: small, Inclusions: 2, Outside: param.Known(0.5)}},
		"loop":         {Prior: shape.Loop{Harmonics: 4}},
		"plate":        {Prior: Positive{Learned{Prior: small}}, Forward: plate},
	} {
		if m.Data = slices.Repeat([]float64{1, 0, 2}, 48); m.Forward == nil {
			m.Forward = blur
		}
		p := must(m.resolve())
		n, c := p.prior.terms, chart{}
		if p.prior.field == nil && len(p.prior.hypers) > 0 {
			c = chart{floats.Span(make([]float64, n), 0, 1), slices.Repeat([]float64{0.7}, n)}
		}
		d, x := p.newDensity(c), p.state(p.randomStart(theta{1, 1, 1, 1}, 1), theta{1, 0.8, 1, 2})
		gradient := make([]float64, len(x))
		d.cost(gradient, x)
		for i := range x {
			const h = 1e-6
			up, down := slices.Clone(x), slices.Clone(x)
			up[i], down[i] = x[i]+h, x[i]-h
			near(t, name, gradient[i], (d.cost(nil, up)-d.cost(nil, down))/(2*h), 1e-4*(1+math.Abs(gradient[i])))
		}
	}
}

func TestCoverIsTheArea(t *testing.T) {
	share := make([]float64, 16)
	cover(share, 4, []shape.Polygon{{X: []float64{-0.5, 0.5, -0.5}, Y: []float64{-0.5, -0.5, 0.5}}})
	if want := []float64{0, 0, 0, 0, 0, 0.5, 0, 0, 0, 1, 0.5, 0, 0, 0, 0, 0}; !floats.EqualApprox(share, want, 1e-12) {
		t.Errorf("a triangle covers %v; want %v", share, want)
	}
}

func TestAStarThroughABlur(t *testing.T) {
	blur, image := must(operator.BlurImage(24, 1.5)), shape.NewRaster(24, 1)
	image.Add(shape.Ellipse(shape.Point{}, 1, 1, 0), 2)
	image.Add(shape.Ellipse(shape.Point{X: 0.4, Y: -0.3}, 0.3, 0.2, 0.5), -1.5)
	m := Model{Prior: shape.Star{Radius: field.Matern{Terms: 11}}, Forward: blur, Data: blur.Measure(image.Values, 0.02, 1)}
	c := must(mcmc.Sample(t.Context(), m, mcmc.Auto{}, mcmc.Run{Chains: 2, Draws: 60, Warmup: 60}))
	for name, want := range map[string]float64{"area[0]": math.Pi * 0.06, "inside": 0.5, "outside": 2, "noise": 0.02} {
		one := c.Select(name)
		near(t, name, one.Mean()[0], want, min(4*one.SD()[0], want/2))
	}
}

func TestALevelSetThroughABlur(t *testing.T) {
	long(t)
	blur, image := must(operator.BlurImage(16, 1)), shape.NewRaster(16, 1)
	image.Add(shape.Ellipse(shape.Point{X: 0.2}, 0.5, 0.4, 0), 3)
	prior := shape.LevelSet{Field: field.Matern{Tau: 4, Terms: 41}, Outside: param.Known(0)}
	u := must(MAP(t.Context(), Model{Prior: prior, Forward: blur, Data: blur.Measure(image.Values, 0.1, 1)}))
	near(t, "the attenuation", u.Details().Learned["inside"], 3, 0.3)
	near(t, "the image's error", floats.Distance(u, image.Values, 2)/floats.Norm(image.Values, 2), 0, 0.15)
}

func TestBadModelsAreRefused(t *testing.T) {
	two, y := mat.NewDense(1, 2, []float64{1, -1}), []float64{3}
	double := func(u []float64) []float64 { return []float64{2 * u[0]} }
	for want, m := range map[string]Model{
		"3 unknowns":               {Prior: mcmc.Normal{SD: []float64{1, 1, 1}}, Forward: two, Data: y},
		"Data has 2":               {Prior: mcmc.Normal{}, Forward: two, Data: []float64{1, 2}},
		"no Data":                  {Prior: mcmc.Normal{}, Forward: two},
		"no Prior":                 {Forward: two, Data: y},
		"type string":              {Prior: mcmc.Normal{}, Forward: "blur", Data: y},
		"from -1 to 3":             {Prior: mcmc.Normal{Cov: mat.NewDense(2, 2, []float64{1, 2, 2, 1})}, Forward: two, Data: y},
		"symmetric":                {Prior: mcmc.Normal{Cov: mat.NewDense(2, 2, []float64{1, 0.5, 0, 1})}, Forward: two, Data: y},
		"Noise is -1":              {Prior: mcmc.Normal{}, Data: y, Noise: -1},
		"noise of reading 0 is 0":  {Prior: mcmc.Normal{}, Data: y, Noise: []float64{0}},
		"both Noise":               {Prior: mcmc.Normal{}, Data: y, Noise: 1, NoisePrior: param.Gamma{Shape: 1, Rate: 1}},
		"Rate 0":                   {Prior: mcmc.Normal{}, Data: y, NoisePrior: param.Gamma{Shape: 1}},
		"whole counts":             {Prior: Positive{}, Data: []float64{0.5}, Noise: Poisson{}},
		"reading 0 is +Inf":        {Prior: mcmc.Normal{}, Data: []float64{math.Inf(1)}},
		"all zero":                 {Prior: mcmc.Normal{}, Data: []float64{0}},
		"lower below":              {Prior: Bounded{Lower: 1}, Data: y},
		"innermost":                {Prior: Learned{Prior: Positive{}}, Data: y},
		"square image":             {Prior: shape.Star{}, Forward: two, Data: y},
		"does not see":             {Prior: field.GMRF{Scale: 1}, Forward: two, Data: y, Noise: 1},
		"starting points":          {Prior: mcmc.Normal{SD: y}, Forward: func([]float64) []float64 { return []float64{math.NaN()} }, Data: y},
		"finite differences give ": {Prior: mcmc.Normal{SD: y}, Forward: operator.Function{Apply: double, Gradient: func(_, w []float64) []float64 { return w }}, Data: y, Noise: 1},
	} {
		_, modeErr := MAP(t.Context(), m)
		_, sampleErr := mcmc.Sample(t.Context(), m, mcmc.Auto{}, mcmc.Run{Draws: 5})
		for _, err := range []error{modeErr, sampleErr} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v; want %q", err, want)
			}
		}
	}
}

func TestAModelShowsItsEquations(t *testing.T) {
	m := Model{Prior: Positive{field.LMRF{ScalePrior: param.Gamma{Shape: 1, Rate: 1e-5}}}, Data: []float64{1, 2}, Noise: 0.1}
	for _, want := range []string{"y = Au + ε", "σ = 0.1", "u = exp(v)", "p(v) ∝ ∏ exp(−|d|/s)", "1/s ~ Gamma(1, 1e-05)"} {
		if !strings.Contains(m.String(), want) {
			t.Errorf("no %q in\n%v", want, m)
		}
	}
	m.Forward = operator.Function{Name: `}$$<b>`, Unknowns: 2, Apply: slices.Clone[[]float64]}
	if text := must(m.LaTeX()); strings.Count(text, "$") != 4 || strings.Count(text, "{") != strings.Count(text, "}") || !strings.Contains(text, `1 \cdot 10^{-5}`) {
		t.Errorf("got %s", text)
	}
}

func TestCalibrationTellsRightFromWrong(t *testing.T) {
	long(t)
	right := Model{Prior: field.LMRF{Dim: 2, ScalePrior: param.Gamma{Shape: 10, Rate: 5}}, Forward: must(operator.BlurImage(3, 0.5)), Noise: 0.2}
	c := must(Calibrate(t.Context(), right, Trials{Thin: 2}))
	if near(t, "the coverage", c.Coverage("u", 0.9), 0.9, 0.07); c.Warnings != nil || len(c.Names) != 3 {
		t.Errorf("the right model gives\n%v", c)
	}
	// Under a flat prior, intervals of half the width hold 2Φ(1.645/2) − 1 of the truths.
	wide := mcmc.Normal{SD: []float64{100, 100}}
	c = must(Calibrate(t.Context(), Model{Prior: wide, Noise: 1}, Trials{Count: 400, Thin: 1, Truth: Model{Prior: wide, Noise: 2}}))
	if near(t, "the wrong model's coverage", c.Coverage("u", 0.9), 0.589, 0.08); c.Warnings == nil {
		t.Errorf("the wrong model gives\n%v", c)
	}
	if _, err := Calibrate(t.Context(), Model{Prior: wide}, Trials{}); err == nil || !strings.Contains(err.Error(), "NoisePrior") {
		t.Errorf("without a prior on the noise: %v", err)
	}
}
