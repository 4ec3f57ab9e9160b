package mcmc

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"ctuq/internal/front"
	"ctuq/internal/property"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func errorOf(_ any, err error) error { return err }

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g ± %.2g", what, got, want, tolerance)
	}
}

// wantErrors checks that each error holds its key.
func wantErrors(t *testing.T, errs map[string]error) {
	t.Helper()
	for want, err := range errs {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
}

func problemOf(misfit func([]float64) float64, blocks ...Block) Problem {
	return Problem{Blocks: blocks, NewModel: func() Model { return Model{Misfit: misfit} }}
}

func flat([]float64) float64 { return 0 }

// everySampler suits the target starlike.
var everySampler = []Sampler{
	PCN{}, PCN{Steps: 2, About: starlike().about}, RWM{StepSize: 1}, MALA{}, HMC{},
	Gibbs{Shape: MALA{}, Center: RWM{}}, Cycle{HMC{}, Within{From: 1, Sampler: RWM{}}},
}

func TestASeedFixesTheDrawsOnAnyNumberOfThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, sampler := range everySampler {
		draws := func(threads int, seed uint64) [][][]float64 {
			runtime.GOMAXPROCS(threads)
			return must(Sample(t.Context(), starlike().Problem, sampler, Run{Chains: 5, Draws: 200, Warmup: 200, Seed: seed})).Draws
		}
		one := draws(1, 7)
		if !cmp.Equal(one, draws(2, 7)) || !cmp.Equal(one, draws(8, 7)) {
			t.Errorf("%T: the draws depend on the threads", sampler)
		}
		if next := draws(1, 8); cmp.Equal(one[0], one[1]) || cmp.Equal(one[0], next[0]) || cmp.Equal(one[1], next[0]) {
			t.Errorf("%T: two chains share a random stream", sampler)
		}
	}
}

func TestContinuingGivesOneLongerRun(t *testing.T) {
	ctx := t.Context()
	property.Check(t, func(t *rapid.T) {
		sampler := rapid.SampledFrom(everySampler).Draw(t, "sampler")
		run := Run{Chains: 2, Draws: rapid.IntRange(1, 30).Draw(t, "draws"), Thin: rapid.IntRange(1, 3).Draw(t, "thin"), Warmup: 60, Seed: rapid.Uint64().Draw(t, "seed")}
		more := rapid.IntRange(1, 30).Draw(t, "more")
		first := must(Sample(ctx, starlike().Problem, sampler, run))
		run.Draws += more
		want := must(Sample(ctx, starlike().Problem, sampler, run))
		for range 2 { // the first chains stay as they were
			if got := must(first.Continue(ctx, more)); !cmp.Equal(got.Draws, want.Draws) || !cmp.Equal(got.Moves, want.Moves) {
				t.Fatal("the continued chains differ from the longer run")
			}
		}
	})
}

func TestStepsDoNotAllocate(t *testing.T) {
	check := func(p Problem, sampler Sampler) {
		s := must(newSampling(t.Context(), p, sampler, Run{Chains: 1, Draws: 50, Warmup: 150}))
		if n := testing.AllocsPerRun(2, func() { s.advance(0, 0, 200) }); n > 0 {
			t.Errorf("%T: %g allocations in 200 draws, want none", sampler, n)
		}
	}
	for _, sampler := range everySampler {
		check(starlike().Problem, sampler)
	}
	check(linearGaussian().Problem, HMC{})
}

func TestStoppingKeepsTheDrawsSoFar(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var calls atomic.Int64
	block, run := Block{Name: "x", Size: 2}, Run{Draws: 5000, Warmup: 10}
	got, err := Sample(ctx, problemOf(func([]float64) float64 {
		if calls.Add(1) >= 4000 {
			stop()
		}
		return 0
	}, block), RWM{}, run)
	if !errors.Is(err, context.Canceled) || got.Len() == 0 || calls.Load() > 4004 {
		t.Fatalf("got %d draws and the error %v after %d misfits", got.Len(), err, calls.Load())
	}
	for i, chain := range must(Sample(t.Context(), problemOf(flat, block), RWM{}, run)).Draws {
		if !cmp.Equal(got.Draws[i], chain[:got.Len()]) {
			t.Errorf("chain %d is not the start of the whole run's", i)
		}
	}
}

func TestAPanicInTheMisfitReachesTheCaller(t *testing.T) {
	defer func() {
		if r := recover(); r != "boom" {
			t.Errorf("recovered %v, want boom", r)
		}
	}()
	var calls atomic.Int64
	must(Sample(t.Context(), problemOf(func([]float64) float64 {
		if calls.Add(1) == 100 {
			panic("boom")
		}
		return 0
	}, Block{Name: "x", Size: 1}), PCN{}, Run{}))
}

// A page records what a notebook would show.
type page struct {
	displays int
	views    []any
}

func (p *page) Raise(error) {}

func (p *page) Show(v any) func(any) {
	p.displays++
	update := func(v any) { p.views = append(p.views, v) }
	update(v)
	return update
}

func TestLiveChainsGrowInOneDisplay(t *testing.T) {
	var p page
	front.Attach(&p)
	defer front.Attach(nil)
	slow := problemOf(func([]float64) float64 {
		if len(p.views) < 2 {
			time.Sleep(5 * time.Millisecond)
		}
		return 0
	}, Block{Name: "x", Size: 1})
	run := Run{Chains: 1, Draws: 2000, Warmup: 1, Live: true}
	got := must(Sample(t.Context(), slow, RWM{}, run))
	if p.displays != 1 || len(p.views) < 3 || p.views[len(p.views)-1] != got {
		t.Fatalf("%d views in %d displays; want one display that ends with the result", len(p.views), p.displays)
	}
	if !slices.IsSortedFunc(p.views, func(a, b any) int { return a.(*Chains).Len() - b.(*Chains).Len() }) || p.views[0].(*Chains).Len() == got.Len() {
		t.Error("the views do not grow")
	}
	run.Live, run.Watch = false, func(c *Chains) any { return c.Len() }
	if watched := must(Sample(t.Context(), slow, RWM{}, run)); p.views[len(p.views)-1] != 2000 || !cmp.Equal(watched.Draws, got.Draws) {
		t.Errorf("Watch showed %v, or changed the draws", p.views[len(p.views)-1])
	}
}

func TestUntrustworthyChainsSaySo(t *testing.T) {
	one := Block{Name: "x", Size: 1}
	text := func(p Problem, s Sampler, r Run) string { return must(Sample(t.Context(), p, s, r)).String() }
	twoWells := problemOf(func(x []float64) float64 { return 200 * (x[0]*x[0] - 1) * (x[0]*x[0] - 1) }, one)
	bowl := func(x []float64) float64 { return 50 * x[0] * x[0] }
	uphill := Bayes(must(Normal{SD: []float64{1}}.Prior()), bowl, func(dst, u []float64) { dst[0] = -100 * u[0] })
	var shared atomic.Uint64 // what another call has left behind
	leaky := problemOf(func(x []float64) float64 { return math.Float64frombits(shared.Swap(math.Float64bits(x[0]))) }, one)
	doubted := problemOf(flat, one)
	doubted.Warnings = []string{"the model's own"}
	for want, got := range map[string]string{
		"two values for one state": text(leaky, RWM{}, Run{Draws: 100}),
		"warning: the model's own": text(doubted, PCN{}, Run{Draws: 100}),
		"the chains disagree":      text(twoWells, RWM{StepSize: 0.05}, Run{Chains: 8}),
		"below 400":                text(problemOf(flat, one), RWM{}, Run{Draws: 100}),
		"too few to judge":         text(problemOf(flat, one), RWM{}, Run{Draws: 5}),
		"never changes":            text(problemOf(bowl, one), RWM{StepSize: 1e12}, Run{Draws: 100, Start: []float64{0}}),
		"lower its StepSize":       text(problemOf(bowl, one), RWM{StepSize: 100}, Run{}),
		"diverged":                 text(problemOf(bowl, one), HMC{StepSize: 0.5, Leapfrogs: 10}, Run{Draws: 100}),
		"the gradient disagrees":   text(uphill, MALA{}, Run{Draws: 100}),
		"took finite differences":  text(problemOf(bowl, one), MALA{}, Run{Draws: 100}),
		"the misfit was NaN":       text(problemOf(func(x []float64) float64 { return math.Sqrt(x[0]) }, one), RWM{}, Run{}),
	} {
		if !strings.Contains(got, want) {
			t.Errorf("want %q in\n%s", want, got)
		}
	}
	if got := text(linearGaussian().Problem, HMC{}, Run{}); strings.Contains(got, "warning") {
		t.Errorf("good chains have a warning:\n%s", got)
	}
}

func TestBadRunsAreNamed(t *testing.T) {
	ctx, block := t.Context(), Block{Name: "x", Size: 2}
	good := problemOf(flat, block)
	try := func(p Target, s Sampler, r Run) error { return errorOf(Sample(ctx, p, s, r)) }
	constant := func(v float64) Problem { return problemOf(func([]float64) float64 { return v }, block) }
	done := must(Sample(ctx, good, PCN{}, Run{Draws: 20}))
	wantErrors(t, map[string]error{
		"target is nil":              try(nil, PCN{}, Run{}),
		"sampler is nil":             try(good, nil, Run{}),
		"Bayes needs both":           try(Bayes(nil, flat, nil), PCN{}, Run{}),
		"has size 0":                 try(problemOf(flat, Block{Name: "x"}), PCN{}, Run{}),
		"the bounds 1 and 0":         try(problemOf(flat, Block{"x", 1, []float64{1}, []float64{0}}), RWM{}, Run{}),
		"StepSize 2":                 try(good, PCN{StepSize: 2}, Run{}),
		"StepSize NaN":               try(good, RWM{StepSize: math.NaN()}, Run{}),
		"-1 Steps":                   try(good, MALA{Steps: -1}, Run{}),
		"-1 Leapfrogs":               try(good, HMC{Leapfrogs: -1}, Run{}),
		"needs a gradient":           try(problemOf(flat, Block{Name: "x", Size: 1000}), HMC{}, Run{Draws: 1}),
		"About needs 2 means":        try(good, PCN{About: roughly(1, 0)}, Run{}),
		"positive definite":          try(good, PCN{About: roughly(-1, 0, 0)}, Run{}),
		`a block named "shape"`:      try(good, Gibbs{}, Run{}),
		"Cycle is empty":             try(good, Cycle{}, Run{}),
		"Within covers [1:3]":        try(good, Within{1, 3, PCN{}}, Run{}),
		"never moves coordinate 1":   try(good, Within{0, 1, PCN{}}, Run{}),
		"Run.Draws is -1":            try(good, PCN{}, Run{Draws: -1}),
		"more than 1 GiB":            try(good, PCN{}, Run{Draws: 1e9}),
		"Run.Start has 1 numbers":    try(good, PCN{}, Run{Start: []float64{0}}),
		"look for NaN in the data":   try(constant(math.NaN()), PCN{}, Run{}),
		"were ruled out":             try(constant(math.Inf(1)), PCN{}, Run{}),
		"Run.From fixes":             try(good, PCN{}, Run{From: done, Seed: 1}),
		"with the same sampler":      try(good, RWM{}, Run{From: done}),
		"the data or the prior have": try(constant(1), PCN{}, Run{From: done}),
		"on their own target":        try(linearGaussian().Problem, PCN{}, Run{From: done}),
		"cannot continue":            errorOf(done.Select("x").Continue(ctx, 1)),
		`no "y"; they have x[0] to`:  done.Select("y").Err,
		"the level is 95":            errorOf(HPD(done, 95)),
		"chain 1 has 1 draws":        errorOf(New([][][]float64{{{1}, {2}}, {{1}}})),
		"x: diag: a draw is NaN":     errorOf(must(New([][][]float64{{{1}, {math.NaN()}}})).Summary(0.9)),
		"2 means and 1 sds":          errorOf(Normal{Mean: []float64{0, 0}, SD: []float64{1}}.Prior()),
	})
}

// The mean of n readings of unit noise, under a flat prior, predicts a new reading as
// normal about their average with a variance of 1 + 1/n.
func TestPredictiveChecks(t *testing.T) {
	const n = 50
	simulate := func(u []float64, rng *rand.Rand) []float64 {
		y := make([]float64, n)
		for i := range y {
			y[i] = u[0] + rng.NormFloat64()
		}
		return y
	}
	rng := rand.New(rand.NewPCG(3, 4))
	predict := func(spread float64) (p *Predictive, average float64) {
		observed, draws := simulate([]float64{0}, rng), make([][]float64, maxReplicates)
		for i := range observed {
			observed[i] *= spread
			average += observed[i] / n
		}
		for i := range draws {
			draws[i] = []float64{average + rng.NormFloat64()/math.Sqrt(n)}
		}
		return must(must(New([][][]float64{draws})).Predict(t.Context(), observed, simulate)), average
	}
	meanP, coverage := 0.0, 0.0
	for range 100 {
		p, average := predict(1)
		near(t, "the predicted mean", p.Mean[0], average, tolerance/math.Sqrt(maxReplicates))
		meanP, coverage = meanP+p.P/100, coverage+p.Coverage/100
	}
	near(t, "the mean p of a right model", meanP, 0.55, 0.1) // a little over ½, as the data are used twice
	near(t, "its coverage", coverage, 0.95, 0.015)
	if p, _ := predict(2); p.P > 0.01 || p.PValue(slices.Max[[]float64]) > 0.05 || !strings.Contains(p.String(), "warning: the data lie farther") {
		t.Errorf("noise twice as large as assumed gives %v", p)
	}
	c := must(New([][][]float64{{{1}, {2}}}))
	wantErrors(t, map[string]error{
		"gave 50 readings; want 1": errorOf(c.Predict(t.Context(), []float64{1}, simulate)),
		"observation 0 is NaN":     errorOf(c.Predict(t.Context(), []float64{math.NaN()}, simulate)),
	})
}

func BenchmarkStep(b *testing.B) {
	p := Bayes(must(Normal{Mean: make([]float64, 100)}.Prior()), flat, func(_, _ []float64) {})
	for _, sampler := range []Sampler{PCN{}, RWM{}, MALA{}, HMC{}} {
		b.Run(fmt.Sprintf("%T", sampler), func(b *testing.B) {
			c := must(newSampling(b.Context(), p, sampler, Run{Chains: 1, Draws: 1})).chains[0]
			b.ReportAllocs()
			for b.Loop() {
				c.sweep(false)
			}
		})
	}
}

func BenchmarkSummaryOf100000Draws(b *testing.B) {
	for _, quantities := range []int{1, 100} {
		b.Run(fmt.Sprint(quantities, " quantities"), func(b *testing.B) {
			c := must(Sample(b.Context(), problemOf(flat, Block{Name: "x", Size: quantities}), PCN{StepSize: 0.2}, Run{Draws: 25000}))
			for b.Loop() {
				must(c.Summary(0.95))
			}
		})
	}
}
