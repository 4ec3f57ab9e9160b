package model

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"
	"pgregory.net/rapid"

	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
	"ctuq/internal/property"
)

func normals(rng *rand.Rand, n int, sd float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = sd * rng.NormFloat64()
	}
	return x
}

func dataOf(t testing.TB, r tomo.Radon, y []float64) *Data {
	t.Helper()
	d, err := NewData(&tomo.Scan{Radon: r, Data: y}, 1, 1, 0)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// everything returns a problem that uses every part of the model.
func everything(t testing.TB, host bool) (*Data, *Noise, *Model) {
	rng := rand.New(rand.NewPCG(1, 2))
	r := tomo.Radon{Views: 7, Bins: 48, Pitch: 0.09, Fan: tomo.Fan{Source: 4, Detector: 8}}
	y := normals(rng, r.Views*r.Bins, 0.3)
	y[20], y[70], y[71], y[len(y)-2] = math.NaN(), math.NaN(), math.NaN(), math.NaN()
	d := dataOf(t, r, y)
	noise := newNoise(d, 1, []float64{1, 0.6, 0.4, 0.1})
	noise.gain = normals(rng, len(y), 0.1)
	floats.AddConst(1, noise.gain)

	m := New(Told{AxisSD: 0.1})
	m.Global = [globals]float64{Offset: 0.02, Outside: 0.4, Square: -0.1, Cube: 0.02, Blur: 0.1, Shift: -0.07}
	m.Hardens, m.Blurs = true, true
	if m.Host = host; host {
		m.Stars = []Star{NewStar(shape.Ellipse(shape.Point{}, 0.8, 0.7, 10), 3)}
		m.Specks = []Speck{{shape.Ellipse(shape.Point{Y: -0.5}, 0.05, 0.05, 0), -1}}
	}
	m.Add(NewStar(shape.Ellipse(shape.Point{X: 0.3, Y: 0.1}, 0.2, 0.15, 30), 5), 0.5)
	m.Add(NewStar(shape.Ellipse(shape.Point{X: -0.3, Y: 0.2}, 0.3, 0.08, 70), 4), -0.3)
	return d, noise, m
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	for _, host := range []bool{false, true} {
		d, noise, m := everything(t, host)
		e, x := NewEvaluator(d, noise, m), m.Pack()
		q := e.Expand(x)
		jacobian := mat.NewDense(len(x), len(d.Y), nil)
		for i := range x {
			const h = 1e-6
			moved := slices.Clone(x)
			moved[i] += h
			up := e.Misfit(moved)
			jacobian.SetRow(i, e.white)
			moved[i] -= 2 * h
			if want := (up - e.Misfit(moved)) / (2 * h); math.Abs(q.G[i]-want) > 1e-5*(1+math.Abs(want)) {
				t.Errorf("host %v: gradient %d is %g, want %g", host, i, q.G[i], want)
			}
			floats.Sub(jacobian.RawRowView(i), e.white)
			floats.Scale(1/(2*h), jacobian.RawRowView(i))
		}
		var want mat.Dense
		want.Mul(jacobian, jacobian.T())
		for i := range x {
			for j := range i + 1 {
				if got := q.H.At(i, j); math.Abs(got-want.At(i, j)) > 1e-5*math.Sqrt(want.At(i, i)*want.At(j, j))+1e-9 {
					t.Fatalf("host %v: H[%d][%d] is %g, want %g", host, i, j, got, want.At(i, j))
				}
			}
		}
	}
}

func TestEvaluatorAllocatesNothing(t *testing.T) {
	d, noise, m := everything(t, true)
	e, x := NewEvaluator(d, noise, m), m.Pack()
	g := make([]float64, len(x))
	if n := testing.AllocsPerRun(5, func() { e.Gradient(g, x) }); n > 0 {
		t.Errorf("a gradient makes %g allocations", n)
	}
}

// With its stars held still the model is linear, and its evidence is a Gaussian density.
func TestEvidenceMatchesClosedForm(t *testing.T) {
	const sd = 0.5
	r := tomo.Radon{Views: 3, Bins: 16}
	d := dataOf(t, r, normals(rand.New(rand.NewPCG(3, 4)), r.Views*r.Bins, 1))
	m := New(Told{})
	m.Rigid = true
	m.Add(NewStar(shape.Ellipse(shape.Point{X: 0.2}, 0.4, 0.3, 0), 4), 1)
	fit, err := Refine(context.Background(), d, WhiteNoise(d, sd), m, 3, 1e-9)
	if err != nil {
		t.Fatal(err)
	}

	n, x := len(d.Y), m.Pack()
	x[Inside] = 1
	star := NewEvaluator(d, fit.Noise, m).Fitted(x)
	around := floats.SubTo(make([]float64, n), d.Field(), star)
	cov := mat.NewSymDense(n, nil)
	for i := range n {
		cov.SetSym(i, i, sd*sd)
	}
	cov.SymRankOne(cov, offsetSD*offsetSD, mat.NewVecDense(n, slices.Repeat([]float64{1}, n)))
	cov.SymRankOne(cov, attenuationSD*attenuationSD, mat.NewVecDense(n, star))
	cov.SymRankOne(cov, attenuationSD*attenuationSD, mat.NewVecDense(n, around))
	normal, _ := distmv.NewNormal(make([]float64, n), cov, nil)
	if want := -normal.LogProb(d.Y) - float64(n)*math.Log(sd*math.Sqrt(2*math.Pi)); math.Abs(fit.Score-want) > 1e-5 {
		t.Errorf("the negative log evidence is %g, want %g", fit.Score, want)
	}
}

func TestGroupEvidenceMatchesTheWhole(t *testing.T) {
	d, noise, m := everything(t, true)
	q, prior := NewEvaluator(d, noise.Scaled(0.01), m).Expand(m.Pack()), m.Prior(d)
	eta := prior.Values(m)
	at, moved := NewGaussian(len(q.X)), NewGaussian(len(q.X))
	at.Set(q, prior, eta, 0)
	for _, g := range prior.Groups() {
		other := slices.Clone(eta)
		floats.AddConst(0.4, other[g.From:g.To])
		moved.Set(q, prior, other, 0)
		evidence := g.Evidence(at, at.Covariance())
		got, want := evidence(other[g.From:g.To])-evidence(eta[g.From:g.To]), moved.Score-at.Score
		if math.Abs(got-want) > 1e-4*(1+math.Abs(want)) {
			t.Errorf("moving hyperparameters %d to %d changes the evidence by %g, want %g", g.From, g.To, got, want)
		}
	}
}

func TestLearnNoise(t *testing.T) {
	const sd, lagOne = 0.02, 0.8
	r := tomo.Radon{Views: 60, Bins: 128}
	white := normals(rand.New(rand.NewPCG(5, 6)), r.Views*r.Bins, sd)
	d := dataOf(t, r, white)
	if n := LearnNoise(d, white, 1, 0); !n.White() || math.Abs(n.SD/sd-1) > 0.03 {
		t.Errorf("white noise of %g is learned as %g, white: %v", sd, n.SD, n.White())
	}
	coloured := slices.Clone(white)
	for i := 1; i < len(coloured); i++ {
		coloured[i] += lagOne * coloured[i-1]
	}
	LearnNoise(d, coloured, 1, 0).Whiten(white, coloured)
	if spread, left := stat.StdDev(white, nil), stat.Correlation(white[1:], white[:len(white)-1], nil); math.Abs(spread-1) > 0.1 || math.Abs(left) > 0.1 {
		t.Errorf("a whitened autoregression has the spread %.2f and the correlation %.2f, want 1 and 0", spread, left)
	}
}

func TestUnevenFollowsTheVariance(t *testing.T) {
	r := tomo.Radon{Views: 40, Bins: 100}
	d, m := dataOf(t, r, make([]float64, r.Views*r.Bins)), New(Told{})
	m.Global[Outside] = 0.5
	fit := &Fit{Model: m, Data: d, Noise: WhiteNoise(d, 0.01), Residuals: normals(rand.New(rand.NewPCG(7, 8)), len(d.Y), 0.01)}
	if fit.Uneven(fit.Noise).gain != nil {
		t.Error("even noise was given weights")
	}
	size := func(i int) float64 { return math.Hypot(1, 2*d.Field()[i]) }
	for i := range fit.Residuals {
		fit.Residuals[i] *= size(i)
	}
	gain := fit.Uneven(fit.Noise).gain
	if got, want := gain[4]/gain[50], size(50)/size(4); math.Abs(got/want-1) > 0.15 {
		t.Errorf("the rim weighs %.2f times the middle, want %.2f", got, want)
	}
}

func TestUnhardenInvertsTheCurve(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		m := &Model{Hardens: true}
		h2, h3 := rapid.Float64Range(-0.2, 0.1).Draw(t, "h2"), rapid.Float64Range(0, 0.05).Draw(t, "h3")
		m.Global[Offset], m.Global[Square], m.Global[Cube] = 0.01, h2, h3
		l := rapid.Float64Range(0, 1.4).Draw(t, "l")
		if got := m.Unharden(0.01 + l*(1+l*(h2+l*h3))); math.Abs(got-l) > 1e-3 {
			t.Errorf("got %g", got)
		}
	})
}

func TestStarFollowsAnEllipse(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		a, b := 0.3, rapid.Float64Range(0.03, 0.3).Draw(t, "b")
		tilt := rapid.Float64Range(0, 180).Draw(t, "tilt")
		star := NewStar(shape.Ellipse(shape.Point{X: 0.1, Y: -0.2}, a, b, tilt), 10)
		radius := make([]float64, 36)
		star.Rays(len(radius))(radius, star.Coef)
		for i, got := range radius {
			sin, cos := math.Sincos((10*float64(i) - tilt) * math.Pi / 180)
			if want := a * b / math.Hypot(b*cos, a*sin); math.Abs(got/want-1) > 1e-3 {
				t.Fatalf("ray %d is %g long, want %g", i, got, want)
			}
		}
		if angle := Obliquity(star.Outline()); angle > 0.5 {
			t.Errorf("an ellipse has the obliquity %g", angle)
		}
	})
}

func TestWhitenAndAdjointAreTransposes(t *testing.T) {
	d, noise, _ := everything(t, false)
	rng := rand.New(rand.NewPCG(9, 10))
	r, e := normals(rng, len(d.Y), 1), normals(rng, len(d.Y), 1)
	wr, we := make([]float64, len(r)), make([]float64, len(r))
	noise.Whiten(wr, r)
	want := vec.Dot(wr, e)
	if noise.Adjoint(we, e); math.Abs(vec.Dot(r, we)-want) > 1e-10 {
		t.Errorf("<r, Wᵀe> = %g, but <Wr, e> = %g", vec.Dot(r, we), want)
	}
}
