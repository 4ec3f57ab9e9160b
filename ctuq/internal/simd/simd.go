// Package simd chooses among the plain and vector versions of the numerical
// kernels. The assembly of packages tomo and vec is written by the program in gen.
//
// GODEBUG=cpu.avx512f=off in the environment holds a process to AVX2, and
// GODEBUG=cpu.avx2=off to plain Go.
package simd

import (
	"iter"
	"runtime"

	"golang.org/x/sys/cpu"
)

//go:generate go run -tags generate ./gen

// A Level is a set of vector instructions.
type Level int

// The levels. Each has all the instructions of those before it.
const (
	Plain Level = iota
	AVX2
	AVX512
)

func (l Level) String() string { return [...]string{"plain", "AVX2", "AVX-512"}[l] }

var active = best()

// Active returns the level that the kernels use.
func Active() Level { return active }

func best() Level {
	switch x := cpu.X86; {
	case runtime.GOARCH != "amd64" || !x.HasAVX2 || !x.HasFMA || !x.HasPOPCNT:
		return Plain
	case !x.HasAVX512F || !x.HasAVX512DQ || !x.HasAVX512VL:
		return AVX2
	}
	return AVX512
}

// Levels makes each level of this processor active in turn, from Plain up. It is for
// tests and benchmarks: no kernel may be running when the level changes.
func Levels() iter.Seq[Level] {
	return func(yield func(Level) bool) {
		defer func(previous Level) { active = previous }(active)
		for level := Plain; level <= best(); level++ {
			active = level
			if !yield(level) {
				return
			}
		}
	}
}
