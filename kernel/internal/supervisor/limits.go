package supervisor

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// The environment variables that set a kernel's limits.
const (
	threadsVariable = "CTUQ_THREADS"
	memoryVariable  = "CTUQ_MEMORY"
)

const (
	maxThreads = 1 << 12
	minMemory  = 64 << 20 // less leaves the interpreter no room
)

// Limits cap what a worker may use. Zero means no cap.
type Limits struct {
	Threads int   // that compute at once
	Memory  int64 // bytes
}

// ReadLimits returns the limits that the environment sets.
func ReadLimits(getenv func(string) string) (Limits, error) {
	var l Limits
	if text := getenv(threadsVariable); text != "" {
		n, err := strconv.Atoi(text)
		if err != nil || n < 1 || n > maxThreads {
			return l, fmt.Errorf("%s is %q; want a whole number from 1 to %d", threadsVariable, text, maxThreads)
		}
		l.Threads = n
	}
	if text := getenv(memoryVariable); text != "" {
		size := parseSize(text)
		if !(size >= minMemory && size < math.MaxInt64) {
			return l, fmt.Errorf("%s is %q; want a size of at least 64M, such as 500M or 2G", memoryVariable, text)
		}
		l.Memory = int64(size)
	}
	return l, nil
}

// parseSize reads bytes, or K, M, G or T of them in powers of 1024. It returns NaN for other text.
func parseSize(text string) float64 {
	text = strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(text), "B"), "I")
	scale := 1.0
	for i, unit := range []string{"K", "M", "G", "T"} {
		if number, ok := strings.CutSuffix(text, unit); ok {
			text, scale = number, math.Ldexp(1, 10*(i+1))
			break
		}
	}
	n, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil {
		return math.NaN()
	}
	return n * scale
}
