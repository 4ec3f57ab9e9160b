package star

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"ctuq/ctuq/field"
	"ctuq/ctuq/internal/pixel"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
	"ctuq/internal/property"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func series(gamma float64, terms int) *Series {
	return must(NewSeries(must(shape.Star{Radius: field.Matern{Gamma: gamma, Terms: terms, SD: 0.3}}.Resolve()).Radius))
}

func randomState(s *Series, center shape.Point, seed uint64) []float64 {
	rng, x := rand.New(rand.NewPCG(seed, 1)), make([]float64, s.Terms())
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return append(x, center.X, center.Y)
}

// curve sums the prior's series with package field, on far more vertices than a Series has.
func curve(s *Series, x []float64) shape.Polygon {
	radii := make([]float64, 4096)
	must(s.Prior.Circle(len(radii))).Apply(radii, x[:s.Terms()])
	for i, v := range radii {
		radii[i] = math.Exp(v)
	}
	return shape.Polar(Center(x), radii)
}

// readings scans curves of attenuation 1 in air. Every seventh reading is masked if asked.
func readings(geometry tomo.Radon, level float64, masked bool, curves ...shape.Polygon) *pixel.Readings {
	object := &shape.Object{Radius: 1}
	for _, c := range curves {
		object.Inclusions = append(object.Inclusions, shape.Inclusion{Outline: c, Attenuation: 1})
	}
	scan := must(geometry.Scan(object, level))
	for i := 0; masked && i < len(scan.Data); i += 7 {
		scan.Data[i] = math.NaN()
	}
	return must(pixel.NewReadings(scan, param.Value{}, param.Known(0)))
}

// The coarse polygon must stand for the curve: a misfit of 0.5 between the two
// would be one posterior standard deviation.
func TestPolygonHasTheSinogramOfTheCurve(t *testing.T) {
	for _, s := range []*Series{series(2, 101), series(3, 101), series(2, 301)} {
		x := randomState(s, shape.Point{X: 0.2, Y: -0.1}, 1)
		r := readings(tomo.Radon{}, 0, false, curve(s, x))
		if misfit := NewProblem(r, s, r.Data, 1, 0.0025).NewEvaluator().Misfit(x); misfit > 0.25 {
			t.Errorf("%v: at the paper's 1%% noise the polygon misfits the curve by %.3g", s.Prior, misfit)
		}
	}
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	for k, geometry := range []tomo.Radon{{Views: 9, Bins: 40}, {Views: 9, Bins: 40, Pitch: 0.1, Fan: tomo.Fan{Source: 4, Detector: 8}}} {
		s := series(2, 21+100*k) // by a matrix, and by FFT
		r := readings(geometry, 0.05, true, shape.Ellipse(shape.Point{X: 0.1}, 0.3, 0.2, 30))
		e, x := NewProblem(r, s, r.Data, 0.9, r.Noise).NewEvaluator(), randomState(s, shape.Point{Y: 0.05}, 2)
		grad := make([]float64, len(x))
		e.Gradient(grad, x)
		for i, want := range grad {
			const h = 1e-6
			up, down := slices.Clone(x), slices.Clone(x)
			up[i], down[i] = x[i]+h, x[i]-h
			if got := (e.Misfit(up) - e.Misfit(down)) / (2 * h); math.Abs(got-want) > 1e-3*(1+math.Abs(want)) {
				t.Errorf("%v: derivative %d is %g, but the slope %g", geometry, i, want, got)
			}
		}
	}
}

func TestSquaredNormIsTheIntegral(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		s := series(rapid.Float64Range(1, 4).Draw(t, "gamma"), rapid.IntRange(1, 40).Draw(t, "terms"))
		z, xi := randomState(s, shape.Point{}, rapid.Uint64().Draw(t, "seed"))[:s.Terms()], make([]float64, 128)
		must(s.Prior.Circle(len(xi))).Apply(xi, z)
		floats.AddConst(-s.Prior.Mean, xi)
		if got, want := s.SquaredNorm(z), floats.Dot(xi, xi)*2*math.Pi/128; math.Abs(got-want) > 1e-10 {
			t.Fatalf("got %g, want %g", got, want)
		}
	})
}

func TestPriorForRecoversTheOneDrawnFrom(t *testing.T) {
	s, variance := series(2.5, 31), 0.0
	for seed := range uint64(200) {
		prior := must(PriorFor(curve(s, randomState(s, shape.Point{}, seed)).Radii(shape.Point{}, 64), 2.5, 0))
		variance += prior.SD * prior.SD / 200
	}
	if math.Abs(variance/0.09-1) > 0.1 {
		t.Errorf("the mean variance is %.3g, want 0.09", variance)
	}
	if got := must(NewSeries(must(PriorFor(slices.Repeat([]float64{1}, 64), 3, 0.2)))).Amplitude(); math.Abs(got-0.2) > 1e-9 {
		t.Errorf("for a circle the amplitude is %g, want the 0.2 that was given", got)
	}
}

func TestFitTogetherRecoversShapesAndAttenuation(t *testing.T) {
	s := series(3, 31)
	truths := [][]float64{randomState(s, shape.Point{X: -0.45}, 3), randomState(s, shape.Point{X: 0.45}, 4)}
	curves := []shape.Polygon{curve(s, truths[0]), curve(s, truths[1])}
	r := readings(tomo.Radon{Views: 30}, 0.002, true, curves...)
	circles := [][]float64{append(make([]float64, 31), -0.45, 0), append(make([]float64, 31), 0.45, 0)}
	levels, residual, err := FitTogether(t.Context(), r, []*Series{s, s}, circles)
	if err != nil || math.Abs(levels.Inside-1) > 0.002 || floats.Norm(residual, 2) > 1.05*r.Noise*math.Sqrt(float64(r.Count)) {
		t.Fatalf("levels %v, residual %g for noise %g, error %v", levels, floats.Norm(residual, 2), r.Noise, err)
	}
	for i, x := range circles {
		if off := floats.Distance(curve(s, x).Radii(Center(x), 64), curves[i].Radii(Center(x), 64), math.Inf(1)); off > 5e-4 {
			t.Errorf("star %d is off by %g", i, off)
		}
	}
}

// Terms that the scan cannot see stay out of the dense algebra, and lose nothing by it.
func TestModeWithManyTerms(t *testing.T) {
	s := series(3, 601)
	r := readings(tomo.Radon{Views: 20}, 0.01, false, curve(s, randomState(s, shape.Point{}, 7)))
	p, x := NewProblem(r, s, r.Data, 1, r.Noise), make([]float64, 603)
	p.Mode(x)
	e := p.NewEvaluator()
	step := make([]float64, len(x))
	e.newtonStep(step, x, e.precision(x))
	if p.informed.Terms() != denseTerms || floats.Norm(step, 2) > 0.05 || e.Misfit(x) > 0.55*float64(r.Count) {
		t.Errorf("%d informed terms; a step of %g is left, at a misfit of %g", p.informed.Terms(), floats.Norm(step, 2), e.Misfit(x))
	}
	if rough := NewProblem(r, series(1.5, 601), r.Data, 1, r.Noise); rough.informed.Terms() <= denseTerms {
		t.Errorf("a rough prior has only %d informed terms", rough.informed.Terms())
	}
}

// A Group updates its residual one star at a time, whatever states it saw before.
func TestGroupIsTheJointPosterior(t *testing.T) {
	s := series(3, 9)
	states := [][]float64{randomState(s, shape.Point{X: -0.4}, 5), randomState(s, shape.Point{X: 0.4}, 6)}
	r := readings(tomo.Radon{Views: 6, Bins: 32}, 0.05, true, curve(s, states[0]), curve(s, states[1]))
	var atlases []*Atlas
	for i, x := range states {
		data := slices.Clone(r.Data)
		r.Add(data, s.Polygon(states[1-i]), -1)
		p := NewProblem(r, s, data, 1, r.Noise)
		p.Box = shape.Box{Min: Center(x), Max: Center(x)}.Grow(0.05)
		p.Mode(x)
		atlases = append(atlases, must(NewAtlas(t.Context(), p, x)))
	}
	group, u, rng := NewGroup(atlases, r.Data), slices.Concat(states...), rand.New(rand.NewPCG(1, 1))
	for step := range 100 {
		i, at := rng.IntN(2), Center(states[0])
		if i == 1 {
			at = Center(states[1])
		}
		copy(u[i*11:], randomState(s, shape.Point{X: at.X + 0.12*(rng.Float64()-0.5), Y: at.Y}, uint64(step))) // some leave the box
		want, residual := 0.0, slices.Clone(r.Data)
		for k, a := range atlases {
			x, prior := a.NewWalker().prior(u[k*11 : (k+1)*11])
			if want += prior; x != nil {
				r.Add(residual, s.Polygon(x), -1)
			}
		}
		want += floats.Dot(residual, residual) / (2 * r.Noise * r.Noise)
		if got := group.Potential(u); got != want && !(math.Abs(got-want) < 1e-6) {
			t.Fatalf("step %d: the potential is %g, want %g", step, got, want)
		}
	}
}

func TestAllowsKeepsTheAssumptions(t *testing.T) {
	s := series(3, 5)
	r := readings(tomo.Radon{Views: 2, Bins: 16}, 0.1, false, shape.Ellipse(shape.Point{}, 0.2, 0.2, 0))
	p := NewProblem(r, s, r.Data, 1, 1)
	p.Box, p.Reach, p.Gap = shape.Box{Min: shape.Point{X: -1, Y: -0.1}, Max: shape.Point{X: 1, Y: 0.1}}, 0.9, 0.1
	p.Others = []shape.Polygon{shape.Ellipse(shape.Point{X: -0.5}, 0.1, 0.1, 0)}
	for center, want := range map[shape.Point]bool{ // of a circle of radius 0.2
		{X: 0.69}: true, {X: 0.71}: false, {X: -0.09}: true, {X: -0.11}: false, {X: -0.5}: false, {Y: 0.11}: false,
	} {
		if got := p.NewEvaluator().Allows([]float64{0, 0, 0, 0, 0, center.X, center.Y}); got != want {
			t.Errorf("at %v: got %v, want %v", center, got, want)
		}
	}
}
