package cell

import (
	"fmt"
	"runtime"
	"slices"
	"testing"
	"time"
)

func BenchmarkSmallCell(b *testing.B) {
	s := New(Config{})
	run(b, s, "x := 0.0")
	for b.Loop() {
		run(b, s, "x := math.Sqrt(x + 1)\nx")
	}
}

func BenchmarkFirstCell(b *testing.B) {
	for b.Loop() {
		run(b, New(Config{}), "Known(1)")
	}
}

// The rest count a pass of a loop, or a call, as one operation.

func BenchmarkFloatLoop(b *testing.B) {
	run(b, New(Config{}), fmt.Sprintf("func f() (s float64) { for i := range %d { x := float64(i); s += x * x * 0.5 }; return }\nf()", b.N))
}

func BenchmarkCall(b *testing.B) {
	run(b, New(Config{}), fmt.Sprintf("func square(x float64) float64 { return x * x }\nfor range %d { square(2) }", b.N))
}

// BenchmarkRedefinition runs 2,000 cells that redefine the same names, and compares the
// last 200 with the second 200: the median time of a cell, and the memory in use after them.
func BenchmarkRedefinition(b *testing.B) {
	const cells, window = 2000, 200
	const cell = `
		type Disc struct{ radius float64; field%d int }
		func (d Disc) Area() float64 { return math.Pi * d.radius * d.radius }
		func first[T any](xs []T) T { return xs[0] }
		const k = %d
		discs := make([]Disc, 1000)
		area := func() float64 { return first(discs).Area() + k }
		area() + earlier()`
	for b.Loop() {
		s := New(Config{})
		run(b, s, "const k = 0\nfunc earlier() float64 { return k }")
		var times []time.Duration
		for i := 1; i <= cells; i++ {
			start := time.Now()
			if got := run(b, s, fmt.Sprintf(cell, i/3, i)); got != float64(2*i) {
				b.Fatalf("cell %d gives %v", i, got)
			}
			if times = append(times, time.Since(start)); i == 2*window || i == cells {
				median := slices.Sorted(slices.Values(times[i-window:]))[window/2]
				b.ReportMetric(median.Seconds()*1e3, fmt.Sprintf("ms/cell@%d", i))
				b.ReportMetric(heapInUse()/1e6, fmt.Sprintf("MB@%d", i))
			}
		}
		runtime.KeepAlive(s)
	}
}

func heapInUse() float64 {
	for range 3 { // pools and cleanups take more than one cycle
		runtime.GC()
	}
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
