package worker

import (
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"ctuq/kernel/internal/link"
)

const memoryPeriod = 50 * time.Millisecond

// guardMemory ends the worker once it holds more than limit bytes that it cannot free.
// Go's own limit only makes the collector work harder, and the system's would count
// address space that is never touched.
func guardMemory(limit int64) {
	debug.SetMemoryLimit(limit - limit/10)
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	held := func() int64 {
		metrics.Read(samples)
		return int64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
	}
	for range time.Tick(memoryPeriod) {
		before := held()
		if before <= limit {
			continue
		}
		if before/2 <= limit { // past that, a cell could fill the machine while we collect
			debug.FreeOSMemory()
		}
		if held() > limit {
			os.Exit(link.OutOfMemory)
		}
	}
}

// ballastSize is how many bytes the collector is made to count beyond the live ones. With a
// heap of a few megabytes it would run all through a loop that makes small slices, and slow
// it down. The ballast is never touched, and so is not resident.
const ballastSize = 16 << 20
