package operator

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func tabulate(n int, f func(i float64) float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = f(float64(i))
	}
	return values
}

func wantClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if off := floats.Distance(got, want, math.Inf(1)); !(off <= tolerance) {
		t.Errorf("%s is off by %g", what, off)
	}
}

// A narrow Gaussian far from the ends keeps its shape, and its variance grows by 2t.
func TestHeatSpreadsAGaussian(t *testing.T) {
	gaussian := func(variance float64) []float64 {
		return tabulate(99, func(i float64) float64 {
			x := (i+1)/100 - 0.5
			return math.Exp(-x*x/(2*variance)) / math.Sqrt(variance)
		})
	}
	wantClose(t, "the temperature", must(Heat(99, 0.002)).Apply(gaussian(0.001)), gaussian(0.005), 1e-8)
}

func TestConductivityMeetsClosedForms(t *testing.T) {
	// Under u = 1 + x and f = 1, the potential is log₂(1 + x) − x.
	const n = 200
	x := func(i float64) float64 { return (i + 0.5) / n }
	wantClose(t, "the rod's potential", must(Conductivity(n)).Apply(tabulate(n, func(i float64) float64 { return 1 + x(i) })),
		tabulate(n, func(i float64) float64 { return math.Log2(1+x(i)) - x(i) }), 1e-5)
	// Under u = 2, the source sin πx sin 2πy gives itself over 10π².
	wave := tabulate(40*40, func(i float64) float64 {
		return math.Sin(math.Pi*(math.Mod(i, 40)+0.5)/40) * math.Sin(2*math.Pi*(math.Floor(i/40)+0.5)/40)
	})
	potential := must(ConductivityImage(40, wave)).Apply(slices.Repeat([]float64{2}, 1600))
	floats.Scale(10*math.Pi*math.Pi, potential)
	wantClose(t, "the plate's potential", potential, wave, 0.003)
	if p := must(Conductivity(2)).Apply([]float64{1, -1}); !math.IsNaN(p[0]) {
		t.Errorf("a negative conductivity gives %v", p)
	}
}

func TestConductivityGradient(t *testing.T) {
	u, w := tabulate(9, func(i float64) float64 { return 2 + math.Sin(i) }), tabulate(18, math.Cos)
	for _, f := range []Function{must(Conductivity(9, u, w[:9])), must(ConductivityImage(3, u, w[:9]))} {
		want := fd.Gradient(nil, func(u []float64) float64 { return floats.Dot(w, f.Apply(u)) }, u, &fd.Settings{Formula: fd.Central})
		wantClose(t, "the gradient", f.Gradient(u, w), want, 1e-8)
	}
}

func TestSparseMatrixValuesAndPicard(t *testing.T) {
	a := must(Sparse(3, 2, []int{2, 0, 2}, []int{0, 1, 0}, []float64{1, -2, 3}))
	if got := must(a.Matrix()); !mat.Equal(got, mat.NewDense(3, 2, []float64{0, -2, 0, 0, 4, 0})) {
		t.Errorf("the matrix is %v", mat.Formatted(got))
	}
	wantClose(t, "the adjoint", a.Adjoint([]float64{1, 5, 2}), []float64{8, -2}, 0)
	wantClose(t, "the singular values", must(a.SingularValues()), []float64{4, 2}, 1e-12)
	wantClose(t, "the coefficients", must(a.Picard([]float64{3, 5, -7})).Coefficients, []float64{7, 3}, 1e-12)
	ramp := tabulate(30, func(i float64) float64 { return i })
	wantClose(t, "a diagonal matrix", must(Linear(mat.NewDiagDense(30, ramp))).Apply(ramp), tabulate(30, func(i float64) float64 { return i * i }), 0)
}

func TestBadModelsAreNamed(t *testing.T) {
	failure := func(_ any, err error) error { return err }
	double := func(dst, src []float64) { floats.ScaleTo(dst, 2, src) }
	for want, err := range map[string]error{
		"at (2, 0)":     failure(Sparse(2, 2, []int{2}, []int{0}, []float64{1})),
		"1 row indices": failure(Sparse(2, 2, []int{0}, nil, nil)),
		"the transpose": failure(New("mine", 3, 3, double, func(dst, src []float64) { copy(dst, src) })),
		"time is 0":     failure(Heat(8, 0)),
		"source 0":      failure(Conductivity(3, []float64{1})),
		"4096 × 4096":   failure(must(BlurImage(64, 1)).SingularValues()),
		"square number": failure(must(Blur(8, 1)).OnImage(1)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}
