package mcmc

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func ownWalk(s *State) {
	y := slices.Clone(s.X)
	y[s.Rand.IntN(len(y))] += s.Rand.NormFloat64()
	if math.Log(s.Rand.Float64()) < s.Cost(s.X)-s.Cost(y) {
		copy(s.X, y)
	}
}

func TestOwnStepsMatchClosedForms(t *testing.T) {
	// In starlike, the centre given the shape is N(shape + 1, 1).
	conditional := Step(func(s *State) { s.X[0] = s.All[0] + 1 + s.Rand.NormFloat64() })
	for name, c := range map[string]struct {
		solved
		Sampler
	}{
		"walk":        {bounded(), Step(ownWalk)},
		"conditional": {starlike(), Cycle{Within{To: 1, Sampler: Step(ownWalk)}, Within{From: 1, Sampler: conditional}}},
	} {
		for _, miss := range misses(must(Sample(t.Context(), c.Problem, c.Sampler, Run{Draws: 3000, Thin: 20})), c.known) {
			t.Error(name, miss)
		}
	}
}

func TestAStepSeesThePosteriorsGradient(t *testing.T) {
	must(Sample(t.Context(), starlike().Problem, Step(func(s *State) {
		gradient := make([]float64, 2)
		near(t, "the cost", s.Gradient(gradient, []float64{1, 4}), 2.5, 1e-12)
		near(t, "the gradient's error", floats.Distance(gradient, []float64{-1, 2}, 2), 0, 1e-5)
	}), Run{Chains: 1, Draws: 1, Warmup: NoWarmup}))
}

func TestAWrongStepIsAnError(t *testing.T) {
	for want, step := range map[string]Step{
		"rules out": func(s *State) { s.X[0] = -1 },
		"3 numbers": func(s *State) { s.X = append(s.X, 1) },
		"nil":       nil,
	} {
		if _, err := Sample(t.Context(), bounded().Problem, step, Run{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}

func TestDensityMatchesAClosedForm(t *testing.T) {
	// The logarithm of a Gamma(3, 2) number.
	d := Density{Start: []float64{0}, Names: []string{"rate"}, NewModel: func() Model {
		cost := func(x []float64) float64 { return 2*math.Exp(x[0]) - 3*x[0] }
		return Model{
			Misfit:   cost,
			Gradient: func(dst, x []float64) float64 { dst[0] = 2*math.Exp(x[0]) - 3; return cost(x) },
			Report:   func(dst, x []float64) { dst[0] = math.Exp(x[0]) },
		}
	}}
	for _, about := range []Prior{nil, must(roughly(2, 0.4).Prior())} {
		for _, sampler := range []Sampler{PCN{Steps: 3}, PCN{Kicks: 3}, HMC{}} {
			d.About = about
			c := must(Sample(t.Context(), d, sampler, Run{Draws: 4000}))
			for _, miss := range append(misses(c, moments(0, 1.5, 0.75)), c.warnings...) {
				t.Errorf("%+v about %v: %s", sampler, about, miss)
			}
		}
	}
}

func TestKicksLetARotationTurnFarther(t *testing.T) {
	misfit := func(z []float64) float64 { return floats.Dot(z, z) / 4 }
	acceptance := func(kicks int) (sum float64) {
		r := Rotation{Angle: 1.2, Kicks: kicks, Misfit: misfit, Gradient: func(dst, z []float64) float64 {
			floats.ScaleTo(dst, 0.5, z)
			return 0
		}}
		z, value, probability, rng := make([]float64, 200), 0.0, 0.0, rand.New(stream(1, 0))
		if n := testing.AllocsPerRun(499, func() {
			value, probability, _ = r.Step(z, value, rng)
			sum += probability / 500
		}); n > 0 {
			t.Errorf("a step allocates %g times", n)
		}
		return sum
	}
	if plain, kicked := acceptance(0), acceptance(4); plain > 0.1 || kicked < 0.85 {
		t.Errorf("accepted %.2f without kicks and %.2f with them", plain, kicked)
	}
}
