package operator

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"ctuq/internal/property"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// A Gaussian of width w scales a wave of k radians a point by exp(−k²w²/2).
func TestBlurDampsWaves(t *testing.T) {
	const n, kx, ky = 24, 2 * math.Pi / 24, 2 * math.Pi * 3 / 24
	for _, width := range []float64{1.5, 4, 20} {
		wave := make([]float64, n*n)
		for i := range wave {
			wave[i] = math.Cos(kx*float64(i%n) + ky*float64(i/n) + 1)
		}
		for k2, got := range map[float64][]float64{
			kx * kx:       must(Blur(n, width)).Apply(wave[:n]),
			kx*kx + ky*ky: must(BlurImage(n, width)).Apply(wave),
		} {
			want := floats.ScaleTo(make([]float64, len(got)), math.Exp(-k2*width*width/2), wave[:len(got)])
			if !floats.EqualApprox(got, want, 1e-7) {
				t.Errorf("width %g on %d points: off by %g", width, len(got), floats.Distance(got, want, math.Inf(1)))
			}
		}
	}
}

func TestAdjointAndGradient(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		numbers := func(n int) []float64 { return rapid.SliceOfN(rapid.Float64Range(-1, 1), n, n).Draw(t, "numbers") }
		n, width := rapid.IntRange(2, 6).Draw(t, "n"), rapid.Float64Range(0.01, 2).Draw(t, "width")
		for _, a := range []*Operator{must(Blur(n, width)), must(BlurImage(n, width)), must(Linear(mat.NewDense(n, 3, numbers(3*n)).T()))} {
			rows, columns := a.Dims()
			u, y := numbers(columns), numbers(rows)
			if left, right := floats.Dot(a.Apply(u), y), floats.Dot(u, a.Adjoint(y)); math.Abs(left-right) > 1e-12 {
				t.Fatalf("%v: ⟨Au, y⟩ is %g and ⟨u, Aᵀy⟩ %g", a, left, right)
			}
			y[0] = math.NaN()
			got := numbers(columns)
			a.Gradient(y, 0.5)(got, u)
			if want := fd.Gradient(nil, a.Misfit(y, 0.5), u, &fd.Settings{Formula: fd.Central}); !floats.EqualApprox(got, want, 1e-6) {
				t.Fatalf("%v: the gradient is %v, want %v", a, got, want)
			}
		}
	})
}

func TestMeasureAddsSeededNoise(t *testing.T) {
	a, u := must(Blur(10000, 1)), make([]float64, 10000)
	y := a.Measure(u, 0.3, 1)
	if sd := stat.StdDev(y, nil); math.Abs(sd-0.3) > 0.01 {
		t.Errorf("the noise has sd %g, want 0.3", sd)
	}
	if !floats.Equal(y, a.Measure(u, 0.3, 1)) || floats.Equal(y, a.Measure(u, 0.3, 2)) {
		t.Error("the seed does not decide the noise")
	}
}

func TestBadInputIsNamed(t *testing.T) {
	a, nan := must(Blur(2, 1)), math.NaN()
	for want, try := range map[string]func(){
		"a blur of 0 points":   func() { must(Blur(0, 1)) },
		"width is NaN":         func() { must(BlurImage(4, nan)) },
		"matrix is nil":        func() { must(Linear(nil)) },
		"at row 0, column 1":   func() { must(Linear(mat.NewDense(1, 2, []float64{0, nan}))) },
		"3 unknowns given":     func() { a.Apply(make([]float64, 3)) },
		"1 readings given":     func() { a.Misfit([]float64{0}, 1) },
		"deviation is 0":       func() { a.Gradient([]float64{0, 0}, 0) },
		"every reading is NaN": func() { a.Misfit([]float64{nan, nan}, 1) },
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("got %s, want an error with %q", got, want)
				}
			}()
			try()
		}()
	}
}

func ExampleLinear() {
	a, _ := Linear(mat.NewDense(2, 3, []float64{1, 1, 0, 0, 1, 1}))
	u := []float64{1, 2, 3}
	fmt.Println(a.Apply(u), a.Misfit([]float64{4, math.NaN()}, 0.5)(u))
	// Output: [3 5] 2
}

func BenchmarkBlurMisfit(b *testing.B) {
	u := make([]float64, 128)
	misfit := must(Blur(128, 4)).Misfit(u, 1)
	b.ReportAllocs()
	for b.Loop() {
		misfit(u)
	}
}
