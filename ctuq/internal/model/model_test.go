package model

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/noise"
	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

func sure[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// scene returns the scan of a host with a pore and a dense grain, and a model that is nearly right.
func scene(radon tomo.Radon) (*Data, *Model) {
	pore, grain := shape.Ellipse(shape.Point{X: 8, Y: 5}, 7, 4, 20), shape.Ellipse(shape.Point{X: -10, Y: -6}, 4, 4, 0)
	truth := sure(shape.Compose(25, 0.02, shape.Inclusion{Outline: pore}, shape.Inclusion{Outline: grain, Attenuation: 0.05}))
	radon.Views, radon.Bins, radon.Pitch = 40, 64, 1
	d := sure(NewData(sure(radon.Scan(truth, 0.01)), Units{1, 1}, 0))
	m := New(Told{}).Replaced(nil, NewRegion(shape.Ellipse(shape.Point{X: 0.2}, 25, 24.8, 0), 0.021, 1),
		NewRegion(shape.Ellipse(shape.Point{X: 8.3, Y: 5}, 6.5, 4.3, 25), -0.019, 1), NewRegion(grain, 0.028, 1))
	m.Grade(d)
	return d, m
}

var whole = Effort{Tied: 1000, Fine: true, Exact: true}

// flawed returns a fit with every part of the instrument, under coloured noise.
func flawed(effort Effort) *Fit {
	d, m := scene(tomo.Radon{Arc: 360, Fan: tomo.Fan{Source: 200, Detector: 200}})
	m.Instrument.Parts = [parts][]float64{
		Shift: {0.1}, Blur: {0.2, 0.03, 0, 0, 0, 0.01, 0}, Aperture: {1}, Halo: {0.02, 0}, Hardening: {-0.1, 0.01}, DenseHardening: {-0.1, 0, 0, 0, 0}, Scatter: {0.02, 0.01, 0},
	}
	m.Instrument.Rings, m.Instrument.Drift = Offsets{make([]float64, d.Bins), 0.01}, Offsets{make([]float64, d.Views), 0.01}
	f := sure(Evaluate(d, m))
	return f.Weigh(f.LearnNoise()).Linearize(effort)
}

func normals(n int, sd float64, seed uint64) []float64 {
	x, rng := make([]float64, n), rand.New(rand.NewPCG(seed, 0))
	for i := range x {
		x[i] = sd * rng.NormFloat64()
	}
	return x
}

func TestDerivativesMatchDifferences(t *testing.T) {
	f := flawed(whole)
	if f.Noise.IsWhite() {
		t.Fatal("the noise should be coloured")
	}
	e, at, step := f.Evaluator(), normals(f.Size, 1e-3, 1), normals(f.Size, 1e-7, 2)
	gradient := make([]float64, f.Size)
	e.Cost(at)
	e.Gradient(gradient)
	rise := (e.Cost(floats.AddTo(make([]float64, f.Size), at, step)) - e.Cost(floats.SubTo(make([]float64, f.Size), at, step))) / 2
	if got := vec.Dot(gradient, step); math.Abs(got/rise-1) > 1e-4 {
		t.Errorf("the gradient gives a rise of %g, and differences %g", got, rise)
	}
	for _, part := range [][2]int{{0, f.contrast[0]}, {f.contrast[0], f.knots[0]}, {f.knots[0], f.Size}, {0, f.Size}} {
		x, product := make([]float64, f.Size), make([]float64, f.Size)
		copy(x[part[0]:part[1]], step)
		e.Cost(x)
		vec.MulVec(product, f.gram.dense, x)
		if got, want := vec.Dot(product, x), math.Pow(floats.Distance(e.whitened, f.white, 2), 2); math.Abs(got/want-1) > 0.01 {
			t.Errorf("for unknowns %v the curvature gives %g, and differences %g", part, got, want)
		}
	}
}

func TestMultiplierMatchesPlainSums(t *testing.T) {
	const bins, n = 300, 120
	rng, runs, dense := rand.New(rand.NewPCG(3, 3)), make([]run, n), vec.New(bins, n)
	for i := range runs {
		length := 1 + rng.IntN([]int{8, 30, bins}[i%3])
		runs[i] = run{i, rng.IntN(bins - length + 1), normals(length, 1, uint64(i))}
		for k, v := range runs[i].values {
			dense.Row(runs[i].first + k)[i] = v
		}
	}
	got, want := vec.New(n, n), vec.New(n, n)
	new(multiplier).add(got, runs)
	fold(got)
	if vec.GemmTN(want, 1, dense, dense); !floats.EqualApprox(got.Data, want.Data, 1e-10) {
		t.Error("the products differ")
	}
}

func TestRefineFindsTheTruth(t *testing.T) {
	d, m := scene(tomo.Radon{})
	for _, tied := range []int{1000, 0} {
		f := sure(Refine(context.Background(), d, m, noise.White(d.Sinogram, d.Roughness), Effort{Rounds: 8, Tolerance: 0.01, Tied: tied, Listen: true}))
		if pore := f.Regions[1]; !f.Noise.IsWhite() || math.Abs(pore.Area/(28*math.Pi)-1) > 0.02 || math.Abs(f.Level(2)/0.05-1) > 0.02 || pore.Parent != 0 {
			t.Errorf("with room for %d, the pore's area is %g and the grain's attenuation %g", tied, pore.Area, f.Level(2))
		}
	}
}

// Curves that are far apart lose little by being loose, and their draws have the covariance that Block gives.
func TestLooseCurvesKeepTheirVariance(t *testing.T) {
	d, m := scene(tomo.Radon{})
	m = sure(Refine(context.Background(), d, m, noise.White(d.Sinogram, d.Roughness), Effort{Rounds: 6, Tied: 1000})).Model
	gaussian := func(tied int) *Gaussian {
		f := sure(Evaluate(d, m.Clone())).Weigh(noise.White(d.Sinogram, d.Roughness))
		return sure(f.Linearize(Effort{Tied: tied, Exact: true}).Curvature()).Gaussian()
	}
	tied, loose := gaussian(1000), gaussian(0)
	if loose.leaves[1] == nil || tied.leaves[1] != nil {
		t.Fatal("the pore should be loose in one only")
	}
	_, want, wantLevel := tied.Block(1)
	_, got, gotLevel := loose.Block(1)
	const count = 4000
	fill := func(dst []float64, unknown int) { copy(dst, normals(len(dst), 1, uint64(unknown))) }
	block, level := loose.Draw(count, fill).Region(1, fill)
	near := func(name string, a, b, within float64) {
		if math.Abs(a/b-1) > within {
			t.Errorf("%s: a variance of %g, want %g", name, a, b)
		}
	}
	for j := range want.Rows {
		near("loose", got.At(j, j), want.At(j, j), 0.15)
		near("drawn", vec.Dot(block.Row(j), block.Row(j))/count, got.At(j, j), 0.1)
	}
	near("loose level", gotLevel[want.Rows], wantLevel[want.Rows], 0.15)
	near("drawn level", vec.Dot(level, level)/count, gotLevel[want.Rows], 0.1)
}

func TestDepartureIsWhatTheLinearizationMisses(t *testing.T) {
	f := flawed(whole)
	x, own := make([]float64, f.Size), normals(f.Regions[1].Knots()+1, 0.4, 5)
	own[len(own)-1] = 0.001
	for k, i := range f.indices(1) {
		x[i] = own[k]
	}
	e, product := f.Evaluator(), make([]float64, f.Size)
	e.Cost(x)
	vec.MulVec(product, f.gram.dense, x)
	want := vec.Dot(e.whitened, e.whitened)/2 - f.Misfit() + vec.Dot(f.pulls, x) - vec.Dot(product, x)/2
	if got := sure(f.Probe()).Departure(1, own); math.Abs(got-want) > 1e-6*(1+math.Abs(want)) {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestSurveyTellsWhatIsThere(t *testing.T) {
	d, m := scene(tomo.Radon{})
	m = m.Replaced(nil, NewRegion(shape.Ellipse(shape.Point{Y: -15}, 3, 3, 0), 1e-4, 1))
	f := sure(Refine(context.Background(), d, m, noise.White(d.Sinogram, d.Roughness), Effort{Rounds: 6, Tied: 1000}))
	findings := sure(f.Survey())
	for i, finding := range findings {
		if (finding.LogOdds() > 0) != (i < 3) {
			t.Errorf("region %d has log odds %g", i, finding.LogOdds())
		}
	}
	if sorted, _ := f.Classified(findings); sorted.Regions[1].Material != Air || sorted.Regions[2].Material == Air || !sorted.Regions[2].Dense {
		t.Errorf("want an empty pore and a dense grain, got materials %d and %d", sorted.Regions[1].Material, sorted.Regions[2].Material)
	}
}

func TestLargeMatricesAreSharedOut(t *testing.T) {
	const n = 3*strip + 70
	root, h, product := vec.Matrix{Rows: n + 20, Cols: n, Stride: n, Data: normals((n+20)*n, 1, 9)}, vec.New(n, n), vec.New(n, n)
	vec.GemmTN(h, 1, root, root)
	got, want := h.Clone(), h.Clone()
	if !factorize(got) || !vec.Cholesky(want) || !floats.EqualApprox(got.Data, want.Data, 1e-9) {
		t.Fatal("the factors differ")
	}
	vec.Gemm(product, 1, h, invert(got))
	for i := range n {
		product.Row(i)[i]--
	}
	if off := floats.Norm(product.Data, math.Inf(1)); off > 1e-8 {
		t.Errorf("the inverse is off by %g", off)
	}
}
