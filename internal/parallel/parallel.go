// Package parallel spreads independent tasks over the processors.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls task(0), ..., task(n-1) on up to GOMAXPROCS goroutines and waits.
//
// A task may run a function from a notebook cell, which can panic or leave by
// runtime.Goexit. Either stops the tasks not yet begun, and happens again on
// the caller's goroutine once the others have ended.
func For(n int, task func(i int)) {
	workers := min(n, runtime.GOMAXPROCS(0))
	if workers <= 1 {
		for i := range n {
			task(i)
		}
		return
	}
	var (
		next    atomic.Int64
		wg      sync.WaitGroup
		once    sync.Once
		aborted bool
		cause   any
	)
	wg.Add(workers)
	for range workers {
		go func() {
			defer wg.Done()
			finished := false
			defer func() {
				if r := recover(); !finished {
					next.Store(int64(n))
					once.Do(func() { aborted, cause = true, r })
				}
			}()
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				task(i)
			}
			finished = true
		}()
	}
	wg.Wait()
	if cause != nil {
		panic(cause)
	}
	if aborted {
		runtime.Goexit()
	}
}
