package worker

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"sync"
	"time"

	"gonum.org/v1/gonum/stat"
)

// startClock returns a function that prints the time since, once.
func (e *execution) startClock() (stop func()) {
	began, used := time.Now(), cpuTime()
	return sync.OnceFunc(func() {
		e.printf("Wall time: %v, CPU time: %v\n", threeDigits(time.Since(began)), threeDigits(cpuTime()-used))
	})
}

func threeDigits(d time.Duration) time.Duration {
	unit := time.Duration(1)
	for d/unit >= 1000 {
		unit *= 10
	}
	return d.Round(unit)
}

// %timeit makes this many runs, each of as many loops as take this long. Both are IPython's.
const (
	timeitRuns     = 7
	timeitDuration = 200 * time.Millisecond
)

var timeitOption = regexp.MustCompile(`-([nr])\s*(\d+)`)

// timeRepeatedly is %timeit.
func (e *execution) timeRepeatedly(ctx context.Context, name, code, options string) error {
	counts := map[string]int{"r": timeitRuns}
	for _, m := range timeitOption.FindAllStringSubmatch(options, -1) {
		n, err := strconv.Atoi(m[2])
		if err != nil || n == 0 {
			return usageError("%%timeit -%s takes a count of at least 1, not %s", m[1], m[2])
		}
		counts[m[1]] = n
	}
	if isBlank(code) {
		return usageError("%%timeit needs code to time, as in %%timeit math.Sqrt(2)")
	}
	repeat, err := e.session.Repeater(ctx, name, code)
	if err != nil {
		return err
	}
	timed := func(loops int) time.Duration {
		began := time.Now()
		repeat(loops)
		return time.Since(began)
	}
	var seconds []float64
	loops := counts["n"]
	if err := e.session.Call(ctx, func() {
		if loops == 0 {
			for loops = 1; timed(loops) < timeitDuration; {
				loops *= 10
			}
		}
		for range counts["r"] {
			seconds = append(seconds, timed(loops).Seconds()/float64(loops))
		}
	}); err != nil {
		return err
	}
	mean, spread := stat.PopMeanStdDev(seconds, nil)
	e.printf("%s ± %s per loop (mean ± std. dev. of %s, %s each)\n", inUnits(mean), inUnits(spread), counted(len(seconds), "run"), counted(loops, "loop"))
	return nil
}

// inUnits writes seconds to three digits, also where they are less than a Duration can hold.
func inUnits(seconds float64) string {
	const roundsUp = 0.9995
	if math.IsNaN(seconds) { // the spread of one run
		seconds = 0
	}
	if seconds >= 100 {
		return fmt.Sprintf("%.0f s", seconds)
	}
	for _, unit := range []string{"s", "ms", "µs"} {
		if seconds >= roundsUp {
			return fmt.Sprintf("%.3g %s", seconds, unit)
		}
		seconds *= 1000
	}
	return fmt.Sprintf("%.3g ns", seconds)
}

func counted(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits + " " + thing + "s"
}
