package field

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"ctuq/internal/property"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func noise(seed uint64, n int) []float64 {
	rng, z := rand.New(rand.NewPCG(seed, 1)), make([]float64, n)
	for i := range z {
		z[i] = rng.NormFloat64()
	}
	return z
}

// covarianceWith returns the exact covariance of every value with value i.
func covarianceWith(f *Map, i int) []float64 {
	values, white := make([]float64, f.Len()), make([]float64, f.Terms())
	values[i] = 1
	f.Adjoint(white, values)
	f.Apply(values, white)
	return values
}

func TestCircleSumsItsSeries(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		n, terms := rapid.IntRange(1, 40).Draw(t, "n"), rapid.IntRange(1, 60).Draw(t, "terms")
		m := Matern{Gamma: 1.5, Tau: 2, Mean: -1, Terms: terms}
		z, got := noise(1, terms), make([]float64, n)
		must(m.Circle(n)).Apply(got, z)
		a := must(m.Amplitudes())
		for i := range got {
			want := -1 + a[0]*z[0]
			for j := 1; j < terms; j++ {
				k := float64((j + 1) / 2)
				ratio := math.Sqrt2 * math.Pow((4+k*k)/4, -0.75)
				want += a[0] * ratio * z[j] * math.Cos(k*2*math.Pi*float64(i)/float64(n)-float64(1-j%2)*math.Pi/2)
			}
			if math.Abs(got[i]-want) > 1e-11 {
				t.Fatalf("value %d is %g, want %g", i, got[i], want)
			}
		}
	})
}

func TestPlaneSumsItsSeries(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		n, terms := rapid.IntRange(1, 12).Draw(t, "n"), rapid.IntRange(1, 150).Draw(t, "terms")
		f := must(Matern{Gamma: 1.5, Tau: 5, Terms: terms}.Plane(n))
		z, got := noise(2, terms), make([]float64, n*n)
		f.Apply(got, z)
		a, ks := f.linear.(*plane).amplitude, wavevectors(20)
		for i := range got {
			x, y := (2*float64(i%n)+1)/float64(n)-1, 1-(2*float64(i/n)+1)/float64(n)
			want := a[0] * z[0]
			for j := 1; j < terms; j++ {
				k := ks[(j-1)/2]
				want += a[j] * z[j] * math.Cos(math.Pi*(float64(k.x)*x+float64(k.y)*y)-float64(1-j%2)*math.Pi/2)
			}
			if math.Abs(got[i]-want) > 1e-11 {
				t.Fatalf("pixel %d is %g, want %g", i, got[i], want)
			}
		}
	})
}

func TestAdjointIdentity(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 12).Draw(t, "n")
		m := Matern{Gamma: float64(rapid.IntRange(1, 8).Draw(t, "2γ")) / 2, Tau: 3, Terms: rapid.IntRange(0, n*n).Draw(t, "terms")}
		for kind, f := range []*Map{must(m.Circle(n)), must(m.Plane(n)), must(m.FiniteDifference(n))} {
			z, v := noise(3, f.Terms()), noise(4, f.Len())
			fz, ftv := make([]float64, f.Len()), make([]float64, f.Terms())
			f.Apply(fz, z)
			f.Adjoint(ftv, v)
			if l, r := floats.Dot(fz, v), floats.Dot(z, ftv); math.Abs(l-r) > 1e-9 {
				t.Fatalf("grid %d: <Fz, v> = %g but <z, Fᵀv> = %g", kind, l, r)
			}
		}
	})
}

func TestSDIsThatOfAPoint(t *testing.T) {
	m := Matern{Gamma: 2.5, Tau: 4, SD: 0.3}
	for kind, f := range []*Map{must(m.Circle(121)), must(m.Plane(11)), must(m.FiniteDifference(11))} {
		if got := covarianceWith(f, 60)[60]; math.Abs(got-0.09) > 1e-12 {
			t.Errorf("grid %d: variance %g, want 0.09", kind, got)
		}
	}
}

func TestGridsApproachTheCovarianceFunction(t *testing.T) {
	const n, middle = 96, 48*96 + 48
	for _, gamma := range []float64{2.5, 3, 4} {
		m := Matern{Gamma: gamma, Tau: 10, SD: 2}
		for kind, f := range []*Map{must(m.Plane(n)), must(m.FiniteDifference(n))} {
			got := covarianceWith(f, middle)
			for _, d := range [][2]int{{3, 0}, {0, 8}, {6, 9}, {20, 0}} {
				want := must(m.Covariance(math.Hypot(float64(d[0]), float64(d[1])) * 2 / n))
				if c := got[middle+d[0]+d[1]*n]; math.Abs(c-want) > 0.03 {
					t.Errorf("γ = %g, grid %d, offset %v: covariance %g, want %g", gamma, kind, d, c, want)
				}
			}
		}
	}
}

func TestFiniteDifferenceKeepsTheChosenTerms(t *testing.T) {
	f := must(Matern{Gamma: 3, Tau: 3, Terms: 7}.FiniteDifference(6))
	c := mat.NewDense(36, 36, nil)
	for i := range 36 {
		c.SetRow(i, covarianceWith(f, i))
	}
	var svd mat.SVD
	if !svd.Factorize(c, mat.SVDNone) || svd.Rank(1e-10) != 7 {
		t.Errorf("the covariance has rank %d, want 7", svd.Rank(1e-10))
	}
}

func TestCovarianceClosedForms(t *testing.T) {
	for _, x := range []float64{0, 1e-9, 0.01, 1, 7, 200} {
		for gamma, want := range map[float64]float64{
			1.5: math.Exp(-x), 2.5: (1 + x) * math.Exp(-x), 3.5: (1 + x + x*x/3) * math.Exp(-x),
		} {
			if got := must(Matern{Gamma: gamma, Tau: 2}.Covariance(x / 2)); math.Abs(got/want-1) > 1e-11 {
				t.Errorf("γ = %g at %g: %g, want %g", gamma, x, got, want)
			}
		}
	}
	// K₁(1), from table 9.8 of Abramowitz and Stegun.
	if got := must(Matern{}.Covariance(1)); math.Abs(got-0.6019072302) > 1e-9 {
		t.Errorf("γ = 2 at 1: %.10f, want 0.6019072302", got)
	}
}

func TestBadFieldsAreNamed(t *testing.T) {
	for want, m := range map[string]Matern{
		"Gamma is -1": {Gamma: -1}, "Tau is NaN": {Tau: math.NaN()}, "SD is +Inf": {SD: math.Inf(1)},
		"Terms is -2": {Terms: -2}, "Dim is 3": {Dim: 3}, "100000 points": {Dim: 2, Points: 100000},
	} {
		if _, err := m.Draw(1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
}

func ExampleMatern_Circle() {
	f, err := Matern{Mean: 10, Terms: 3}.Circle(4)
	if err != nil {
		panic(err)
	}
	values := make([]float64, f.Len())
	f.Apply(values, []float64{0, 1, 0}) // the cosine alone
	fmt.Printf("%.3f\n", values)
	// Output: [10.577 10.000 9.423 10.000]
}

func BenchmarkTenDraws512(b *testing.B) {
	for b.Loop() {
		f, rng := must(Matern{Gamma: 3, Tau: 50}.Plane(512)), rand.New(rand.NewPCG(1, 1))
		for range 10 {
			f.Draw(rng)
		}
	}
}

func BenchmarkApply(b *testing.B) {
	m := Matern{Gamma: 2.5, Tau: 10}
	for name, f := range map[string]*Map{
		"circle256": must(m.Circle(256)), "plane100": must(m.Plane(100)), "difference64": must(m.FiniteDifference(64)),
	} {
		b.Run(name, func(b *testing.B) {
			z, values := noise(1, f.Terms()), make([]float64, f.Len())
			b.ReportAllocs()
			for b.Loop() {
				f.Apply(values, z)
			}
		})
	}
}
