package diag

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"ctuq/internal/property"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// ar1 returns stationary chains of unit variance whose autocorrelation at lag k is phi^k.
func ar1(seed uint64, chains, draws int, phi float64) [][]float64 {
	rng, all := rand.New(rand.NewPCG(seed, 0)), make([][]float64, chains)
	for c := range all {
		for x := rng.NormFloat64(); len(all[c]) < draws; x = phi*x + math.Sqrt(1-phi*phi)*rng.NormFloat64() {
			all[c] = append(all[c], x)
		}
	}
	return all
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g, want %.12g ± %.2g", what, got, want, tolerance)
	}
}

func TestSortAgreesWithTheStandardLibrary(t *testing.T) {
	var s sorter
	value := rapid.OneOf(rapid.Float64(), rapid.Float64Range(-1, 1), rapid.SampledFrom([]float64{0, 0.5, 1}))
	property.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(value, 1, 200).Draw(t, "values")
		want := slices.Sorted(slices.Values(values))
		for i, e := range must(s.sort(nil, values)) {
			if e.value != want[i] || e.value != values[e.index] {
				t.Fatalf("entry %d is %v, want the value %g", i, e, want[i])
			}
		}
	})
}

func TestLagSumsAreThoseOfTheDefinition(t *testing.T) {
	var l lags
	for _, length := range []int{6, 25, 26, 47, 48, 49, 96, 97, 500, 1536, 1537, 2000} {
		for _, phi := range []float64{0.5, 0.9999} {
			series := slices.Concat(ar1(1, 3, length, phi)...)
			l.reset(series, length)
			for lag := range length {
				want := 0.0
				for piece := range slices.Chunk(series, length) {
					for i, x := range piece[lag:] {
						want += x * piece[i]
					}
				}
				if got := l.sum(lag); math.Abs(got-want) > 1e-9 {
					t.Fatalf("length %d, lag %d: the sum is %g, want %g", length, lag, got, want)
				}
			}
		}
	}
}

func TestESSOfAutoregression(t *testing.T) {
	// The slowest chain takes its autocorrelations from the FFT.
	for _, phi := range []float64{-0.3, 0, 0.9, 0.995} {
		s := must(Summarize(ar1(1, 4, 100001, phi), 0.95))
		want := 400004 * (1 - phi) / (1 + phi)
		near(t, fmt.Sprint("bulk ESS at ", phi), s.BulkESS, want, 0.15*want)
		near(t, fmt.Sprint("MCSE at ", phi), s.MCSE, 1/math.Sqrt(want), 0.1/math.Sqrt(want))
		near(t, fmt.Sprint("R-hat at ", phi), s.RHat, 1, 0.01)
	}
}

func TestRHatSeesShiftsScalesAndTrends(t *testing.T) {
	for name, spoil := range map[string]func(i int, x float64) float64{
		"shift": func(_ int, x float64) float64 { return x + 1 },
		"scale": func(_ int, x float64) float64 { return x / 3 },
		"trend": func(i int, x float64) float64 { return x + float64(i-500)/300 },
		"stuck": func(int, float64) float64 { return 0 },
	} {
		chains := ar1(2, 4, 1000, 0)
		for i, x := range chains[0] {
			chains[0][i] = spoil(i, x)
		}
		if r := RHat(chains); !(r > 1.05) {
			t.Errorf("%s: R-hat is %g, want more than 1.05", name, r)
		}
	}
}

func TestUndefinedDiagnosticsAreNaN(t *testing.T) {
	good := ar1(3, 1, 100, 0)[0]
	for name, chains := range map[string][][]float64{
		"constant": {slices.Repeat([]float64{0.1}, 100)}, "none": nil, "empty": {{}}, "one draw": {{1}},
		"short": {good[:5]}, "ragged": {good, good[:50]}, "NaN": {append(good, math.NaN())}, "Inf": {{math.Inf(1)}},
	} {
		for i, f := range []func([][]float64) float64{BulkESS, TailESS, RHat, MCSE} {
			if got := f(chains); !math.IsNaN(got) {
				t.Errorf("%s: diagnostic %d is %g, want NaN", name, i, got)
			}
		}
	}
}

func TestWorkspaceForgetsAndDoesNotAllocate(t *testing.T) {
	var w Workspace
	for _, chains := range [][][]float64{ar1(1, 4, 3001, 0.999), ar1(2, 2, 77, 0.5), ar1(3, 4, 500, 0.5)} {
		if got, want := must(w.Summarize(chains, 0.9)), must(Summarize(chains, 0.9)); got != want {
			t.Errorf("a used workspace gives %v, a new one %v", got, want)
		}
		if n := testing.AllocsPerRun(3, func() { must(w.Brief(chains, 0.9)) }); n > 0 {
			t.Errorf("%g allocations, want none", n)
		}
	}
}

func TestACF(t *testing.T) {
	for i, want := range []float64{1, 0.25, -0.3, -0.45} {
		near(t, "autocorrelation of 1, 2, 3, 4", ACF([]float64{1, 2, 3, 4}, 10)[i], want, 1e-14)
	}
	if got := ACF([]float64{0.1, 0.1, 0.1}, 1); !math.IsNaN(got[1]) {
		t.Errorf("a constant chain has autocorrelations %v, want NaN", got)
	}
}

func TestRanksAverageTies(t *testing.T) {
	if got := fmt.Sprint(must(Ranks([][]float64{{5, 1, 5}, {7, 5, 1}}))); got != "[[4 1.5 4] [6 4 1.5]]" {
		t.Errorf("ranks are %s", got)
	}
}

func TestQuantileIsType7(t *testing.T) {
	for p, want := range map[float64]float64{0: 1, 0.25: 1.75, 0.5: 3, 0.9: 6.8, 1: 8} {
		near(t, fmt.Sprint("quantile ", p), must(Quantile([]float64{8, 1, 4, 2}, p)), want, 1e-14)
	}
}

func TestHPDClosedForms(t *testing.T) {
	normal, exponential := ar1(4, 1, 200000, 0)[0], make([]float64, 100000)
	for i := range exponential {
		exponential[i] = -math.Log((float64(i) + 0.5) / 100000)
	}
	h := must(HPD(normal, 0.95))
	near(t, "the normal's lower end", h.Lower, -1.96, 0.04)
	near(t, "the normal's width", h.Width(), 3.92, 0.02)
	h = must(HPD(exponential, 0.9)) // the equal-tailed interval is [0.05, 3.0]
	near(t, "the exponential's lower end", h.Lower, 0, 1e-4)
	near(t, "the exponential's upper end", h.Upper, math.Ln10, 1e-3)
}

func TestHPDSetOfTwoModes(t *testing.T) {
	draws := ar1(5, 1, 40000, 0)[0]
	if set := must(HPDSet(draws, 0.95)); len(set) != 1 {
		t.Errorf("one mode gives %v", set)
	}
	for i := range draws {
		draws[i] += float64(i%2*10 - 5)
	}
	set := must(HPDSet(draws, 0.95))
	if len(set) != 2 {
		t.Fatalf("two modes give %v", set)
	}
	for i, center := range []float64{-5, 5} {
		near(t, "a lower end", set[i].Lower, center-1.96, 0.06)
		near(t, "an upper end", set[i].Upper, center+1.96, 0.06)
	}
}

func TestHPDRegion(t *testing.T) {
	xy := ar1(6, 2, 40000, 0)
	x, y := xy[0], xy[1]
	r := must(HPDRegion(x, y, 0.9))
	if len(r.Modes) != 1 {
		t.Fatalf("one mode gives %v", r)
	}
	near(t, "the mass", r.Modes[0].Mass, 0.9, 0.005)
	near(t, "the threshold", r.Threshold, 0.1/(2*math.Pi), 0.002)
	for i := 0; i < len(x); i += 4 {
		x[i], y[i] = x[i]+9, y[i]-4
	}
	if r = must(HPDRegion(x, y, 0.9)); len(r.Modes) != 2 {
		t.Fatalf("two modes give %v", r)
	}
	// Each mode loses the same mass below the threshold.
	near(t, "the small mode's mass", r.Modes[1].Mass, 0.2, 0.01)
	near(t, "its x", r.Modes[1].X, 9, 0.05)
	near(t, "its y", r.Modes[1].Y, -4, 0.05)
}

func TestRegionsHoldTheirLevelOfAnyDraws(t *testing.T) {
	value := rapid.OneOf(rapid.Float64Range(-1e6, 1e6), rapid.Just(3.0))
	property.Check(t, func(t *rapid.T) {
		x := rapid.SliceOfN(value, 1, 50).Draw(t, "x")
		r, err := HPDRegion(x, slices.Repeat([]float64{0.1}, len(x)), 0.8)
		if err != nil {
			t.Skip(err)
		}
		mass := 0.0
		for _, m := range r.Modes {
			mass += m.Mass
		}
		if mass < 0.8-1e-12 {
			t.Fatalf("the region holds %g", mass)
		}
	})
}

func TestBadInputIsNamed(t *testing.T) {
	second := func(_ any, err error) error { return err }
	for want, err := range map[string]error{
		"level is 95":       second(HPD([]float64{1, 2}, 95)),
		"no draws":          second(HPDSet(nil, 0.9)),
		"a draw is NaN":     second(HPD([]float64{1, math.NaN()}, 0.9)),
		"probability is 2":  second(Quantile([]float64{1}, 2)),
		"1 draws of x":      second(HPDRegion([]float64{1}, nil, 0.9)),
		"chain 1 has 1 dra": second(Summarize([][]float64{{1, 2}, {1}}, 0.9)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
}

func ExampleHPD() {
	fmt.Println(HPD([]float64{0.1, 0.2, 0.2, 0.3, 0.4, 0.5, 0.7, 1.1, 2.5, 9}, 0.75))
	// Output: [0.1, 1.1] <nil>
}

func BenchmarkBriefOfARay(b *testing.B) {
	var w Workspace
	rays := slices.Collect(slices.Chunk(ar1(1, 4*64, 500, 0.4), 4))
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		must(w.Brief(rays[i%len(rays)], 0.95))
	}
}

func BenchmarkSummarize100000(b *testing.B) {
	chains := ar1(1, 1, 100000, 0.999)
	for b.Loop() {
		must(Summarize(chains, 0.95))
	}
}
