package rt

import (
	"context"
	"runtime"
	"runtime/pprof"
	"strings"
	"sync"
	"unsafe"
)

// When compiled code calls a cell's function, we must know which run it does so for.
// A profiler label is the one thing that goroutines inherit, so each run has its own.

// goroutineLabels returns the calling goroutine's set of labels. The runtime promises to
// keep this name and signature (go.dev/issue/67401).
//
//go:linkname goroutineLabels runtime/pprof.runtime_getProfLabel
func goroutineLabels() unsafe.Pointer

var runs sync.Map // address of a set of labels to *Run

// claimGoroutine makes the calling goroutine, and all that it starts, belong to r.
func (r *Run) claimGoroutine() {
	pprof.SetGoroutineLabels(pprof.WithLabels(context.Background(), pprof.Labels("ctuq", "cell")))
	labels := goroutineLabels()
	runs.Store(uintptr(labels), r)
	runtime.AddCleanup((*byte)(labels), func(key uintptr) { runs.CompareAndDelete(key, r) }, uintptr(labels))
}

// currentRun returns the run that the calling goroutine belongs to.
func currentRun() *Run {
	if r, ok := runs.Load(uintptr(goroutineLabels())); ok {
		return r.(*Run)
	}
	r := orphans.newRun(context.Background())
	r.ended = true
	return r
}

// Recursion through compiled code, as in a String method that prints its receiver, starts
// a new thread at each level. When that many are open, the goroutine's stack is measured.
const (
	callbacksBetweenChecks = 512
	maxCallbackStack       = 100_000 // compiled frames
)

// callBack calls fn on behalf of compiled code. The operands come in two parts.
func (fn *Func) callBack(bound []unsafe.Pointer, operands ...unsafe.Pointer) {
	r, p := fn.tryCallBack(bound, operands)
	if p == nil {
		return
	}
	if panicIsCaught() {
		panic(p)
	}
	r.stop(p.failure())
	runtime.Goexit()
}

// tryCallBack is like callBack, but returns a panic, and the run that it happened in.
func (fn *Func) tryCallBack(bound, operands []unsafe.Pointer) (*Run, *panicked) {
	r := currentRun()
	th := r.newThread()
	th.operands = appendAll(appendAll(th.operands[:0], bound), operands)
	p := th.enter(fn)
	if p == nil {
		th.retire()
	}
	return r, p
}

// enter makes the first call of a thread that compiled code began, and returns its panic.
func (th *thread) enter(fn *Func) (p *panicked) {
	open := th.run.callbacks.Add(1)
	defer func() {
		if r := recover(); r != nil {
			p = th.caught(r)
		} else if th.top != nil {
			th.explainExit()
		}
		th.run.callbacks.Add(-1)
	}()
	if open%callbacksBetweenChecks == 0 && runtime.Callers(maxCallbackStack, make([]uintptr, 1)) > 0 {
		th.overflow()
	}
	fn.call(th, th.operands, nil)
	return nil
}

// panicIsCaught reports whether a panic on this goroutine would reach a run. On one that
// compiled code started, it would end the process.
func panicIsCaught() bool {
	pcs := make([]uintptr, 64)
	for skip := 0; ; skip += len(pcs) {
		n := runtime.Callers(skip, pcs)
		frames := runtime.CallersFrames(pcs[:n])
		for more := n > 0; more; {
			var frame runtime.Frame
			frame, more = frames.Next()
			if name := frame.Function; strings.HasSuffix(name, "rt.(*Run).guard") ||
				strings.HasSuffix(name, "rt.(*Func).call") || strings.HasPrefix(name, "ctuq/internal/parallel.For") {
				return true
			}
		}
		if n < len(pcs) {
			return false
		}
	}
}
