package cell

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"ctuq/kernel/internal/rt"
)

func TestInterrupt(t *testing.T) {
	for name, code := range map[string]string{
		"loop":      "for {}",
		"counting":  "for i := 0; i < 1<<62; i++ {}",
		"goto":      "again: goto again",
		"calls":     "func f(n int) { if n > 0 { f(n-1); f(n-1) } }\nf(60)",
		"sleep":     "time.Sleep(time.Hour)",
		"receive":   "<-make(chan int)",
		"send":      "var c chan int\nc <- 1",
		"select":    "select {}",
		"recovered": "for { func() { defer func() { recover() }(); for {} }() }",
		"deferred":  "defer func() { for {} }()\nfor {}",
		"iterator":  "for range func(yield func() bool) { for yield() {} } {}",
		"callback":  "sort.Slice([]int{1, 2}, func(i, j int) bool { for {} })",
		"String":    "type T int\nfunc (T) String() string { for {} }\nfmt.Sprint(T(0))",
		"lock":      "var mu sync.Mutex\nmu.Lock()\ndefer mu.Unlock()\ngo mu.Lock()\nfor {}",
		"workers":   "var wg sync.WaitGroup\nfor range 4 { wg.Go(func() { for {} }) }\nwg.Wait()",
		"context":   "<-ctx.Done()",
	} {
		inBothTiers(t, name, func(t *testing.T, s *Session) {
			defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			define[func()](t, s, "press", "func()", cancel)
			_, _, err := s.Run(ctx, "cell", "kept := 7\ntime.AfterFunc(20*time.Millisecond, press)\n"+code)
			if e := failure(t, err); e.Name != "Interrupted" {
				t.Errorf("got %s: %v", e.Name, e)
			}
			if got := run(t, s, "kept"); got != 7 {
				t.Errorf("the variable is %v afterwards, want 7", got)
			}
		})
	}
}

func TestInterruptReleasesDeferredLocks(t *testing.T) {
	s := New(Config{})
	ctx, cancel := context.WithCancel(t.Context())
	define[func()](t, s, "press", "func()", cancel)
	if _, _, err := s.Run(ctx, "cell", "var mu sync.Mutex\nmu.Lock()\ndefer mu.Unlock()\nfor { press() }"); err == nil {
		t.Fatal("no error")
	}
	run(t, s, "mu.Lock()")
}

func TestRunawayRecursion(t *testing.T) {
	cells := []string{"type T int\nfunc (t T) String() string { return fmt.Sprint(t) }\nfmt.Sprint(T(0))"}
	if !testing.Short() {
		cells = append(cells, "func f(n int) int { defer func() { recover() }(); return f(n+1) + 1 }\nf(0)")
	}
	for _, code := range cells {
		inBothTiers(t, "", func(t *testing.T, s *Session) {
			_, _, err := s.Run(t.Context(), "cell", code)
			if e := failure(t, err); !strings.HasPrefix(e.Message, "stack overflow") || len(e.Traceback) > 10 {
				t.Errorf("%s\ngot %q", code, e.Traceback)
			}
		})
	}
}

// A panic that is recovered deep down must give the depth back.
func TestDepthAfterRecovery(t *testing.T) {
	s := New(Config{Tier: rt.Machine})
	run(t, s, `
		func dive(n int) int { if n == 0 { panic("bottom") }; return dive(n-1) }
		for range 3 { func() { defer func() { recover() }(); dive(100_000) }() }`)
}

func TestTraceIsTheSameInBothTiers(t *testing.T) {
	inBothTiers(t, "", func(t *testing.T, s *Session) {
		run(t, s, "func at(xs []int, i int) int {\nreturn xs[i]\n}\nfunc sum(xs []int) (s int) {\nfor i := range 9 { s += at(xs, i) }\nreturn }")
		_, _, err := s.Run(t.Context(), "In[2]", "sort.Search(1, func(int) bool { return sum([]int{1}) > 0 })")
		got := slices.DeleteFunc(failure(t, err).Traceback, func(line string) bool { return line[0] == ' ' })
		want := []string{
			"panic: runtime error: index out of range [1] with length 1",
			"at In[1]:2:10, in at", "at In[1]:5:27, in sum", "at In[2]:1:43, in a function literal", "at In[2]:1:12",
		}
		if !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

func TestAllocationBeyondTheMachine(t *testing.T) {
	if runtime.GOOS != "linux" {
		return // only there is the machine's memory known
	}
	_, _, err := New(Config{}).Run(t.Context(), "cell", "make([]float64, 1<<42)")
	if e := failure(t, err); !strings.HasPrefix(e.Message, "out of memory") {
		t.Error(e)
	}
}

func TestFailureAfterTheCell(t *testing.T) {
	failures := make(chan *Error)
	s := New(Config{Background: func(e *Error) { failures <- e }})
	run(t, s, "later := make(chan bool)\ngo func() { <-later; panic(`late`) }()", "close(later)")
	if e := <-failures; e.Message != "panic: late" || !strings.Contains(e.Traceback[1], "In[1]:2") {
		t.Errorf("got %q", e.Traceback)
	}
}

func TestCallAndRaise(t *testing.T) {
	s := New(Config{})
	f := run(t, s, "func(i int) int { return []int{5}[i] }").(func(int) int)
	got := 0
	if err := s.Call(t.Context(), func() { got = f(0) }); err != nil || got != 5 {
		t.Errorf("got %d, %v; want 5", got, err)
	}
	if e := failure(t, s.Call(t.Context(), func() { f(1) })); e.Name != "Panic" {
		t.Errorf("got %+v, want a panic", e)
	}
	if e := failure(t, s.Call(t.Context(), func() { s.Raise(errors.New("bad")) })); e.Name != "Error" || e.Message != "bad" {
		t.Errorf("got %+v, want the error bad", e)
	}
}

// Under the race detector, this shows that calls share no state, also while cells compile.
func TestParallelCalls(t *testing.T) {
	s := New(Config{})
	const declarations = `
		type Term interface{ At(float64) float64 }
		type Square struct{ weight float64 }
		func (s Square) At(x float64) float64 { return s.weight * x * x }
		func sum(xs []float64) (total float64) {
			defer func() { total++ }()
			terms := map[int]Term{0: Square{weight}}
			for x := range slices.Values(xs) { total += terms[0].At(x) }
			return total
		}`
	sum := run(t, s, "weight := 2.0\n"+declarations, "sum").(func([]float64) float64)
	var wg sync.WaitGroup
	for chain := range 8 {
		wg.Go(func() {
			for i := range 200 {
				x, y := float64(chain), float64(i)
				if got, want := sum([]float64{x, y}), 2*x*x+2*y*y+1; got != want {
					t.Errorf("got %g, want %g", got, want)
					return
				}
			}
		})
	}
	for range 3 {
		run(t, s, declarations)
		s.Check("sum(nil)")
	}
	wg.Wait()
}
