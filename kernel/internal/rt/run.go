package rt

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// A FailureKind says why a run stopped.
type FailureKind int

// The ways in which a run fails.
const (
	Panicked    FailureKind = iota // a panic that nothing recovered
	Overflowed                     // calls nested too deeply
	Raised                         // an error that the cell left unchecked
	Interrupted                    // its context ended
	Exited                         // os.Exit or log.Fatal
	Ended                          // a program's main returned
)

// A Failure is the reason that a run stopped.
type Failure struct {
	Kind     FailureKind
	Message  string
	ExitCode int
	Trace    []Call // innermost first
}

// A Run is the execution of one cell, with the goroutines that it starts. They may
// outlive the cell, but not a failure of any of them.
type Run struct {
	owner      *Runner
	cells      []string // its name, if it has one
	serial     uint32
	quiet      atomic.Bool
	topics     sync.Map        // of the notices that it has said
	ctx        context.Context // the variable ctx of cells
	cancel     context.CancelFunc
	stopped    atomic.Bool
	done       chan struct{} // closed when stopped
	goroutines atomic.Int64  // those that lowered code started
	others     atomic.Int64  // of those, all but the first
	callbacks  atomic.Int64  // calls from compiled code that have not returned

	mu      sync.Mutex
	failure *Failure
	ended   bool // Do has returned
}

// A Runner starts runs.
type Runner struct {
	// Background is told of a failure after its run's Do has returned.
	Background func(*Failure)

	timers atomic.Int64 // that may yet start a goroutine
}

// A Job is what a run does.
type Job struct {
	Name  string // of its cell, if it has one
	Quiet bool   // what it prints is dropped until Body returns
	Body  func()
}

// orphans owns the goroutines that no run started.
var orphans = &Runner{Background: func(f *Failure) { fmt.Fprintln(os.Stderr, f.Message) }}

func (rn *Runner) newRun(ctx context.Context) *Run {
	r := &Run{owner: rn, serial: runsMade.Add(1), done: make(chan struct{})}
	// Do watches ctx. A context derived from it would be kept for as long as ctx is.
	r.ctx, r.cancel = context.WithCancel(context.WithoutCancel(ctx))
	return r
}

func (r *Run) name() string {
	if r.cells == nil {
		return ""
	}
	return r.cells[0]
}

// patience is how long a stopped run waits for goroutines that are in compiled code.
// Those that take longer exit when they come back.
const patience = 500 * time.Millisecond

// Do begins a run, and waits until its job is done or it fails.
func (rn *Runner) Do(ctx context.Context, job Job) *Failure {
	r := rn.newRun(ctx)
	if job.Name != "" {
		r.cells = []string{job.Name}
	}
	if job.Quiet {
		r.quiet.Store(true)
		quietRuns.Add(1)
		defer quietRuns.Add(-1)
		defer r.quiet.Store(false)
	}
	finished := make(chan struct{})
	r.spawn(func(*thread) {
		r.claimGoroutine()
		job.Body()
		close(finished)
	}, true)
	select {
	case <-finished:
	case <-r.done:
	case <-ctx.Done():
	}
	if ctx.Err() != nil {
		r.stop(&Failure{Kind: Interrupted, Message: "interrupted"})
	}
	r.drain()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.ended = true
	if r.failure == nil {
		return nil
	}
	failure := *r.failure
	if ctx.Err() != nil && failure.Kind == Raised { // most likely with the context's error
		failure.Kind, failure.Message = Interrupted, "interrupted"
	}
	return &failure
}

// drain waits a while for the goroutines of a stopped run.
func (r *Run) drain() {
	deadline := time.Now().Add(patience)
	for r.stopped.Load() && r.goroutines.Load()+r.callbacks.Load() > 0 && time.Now().Before(deadline) {
		time.Sleep(200 * time.Microsecond)
	}
}

// Busy reports whether a run has left goroutines or timers behind.
func (rn *Runner) Busy() bool {
	for _, r := range runs.Range {
		if r := r.(*Run); r.owner == rn && r.others.Load()+r.callbacks.Load() > 0 {
			return true
		}
	}
	return rn.timers.Load() > 0
}

// StopAll ends the goroutines that earlier runs left behind.
func (rn *Runner) StopAll() {
	var left []*Run
	for _, r := range runs.Range {
		if r := r.(*Run); r.owner == rn {
			r.stop(&Failure{Kind: Interrupted})
			left = append(left, r)
		}
	}
	for _, r := range left {
		r.drain()
	}
}

// stop makes the run's goroutines exit. The first failure counts.
func (r *Run) stop(failure *Failure) {
	r.mu.Lock()
	first, ended := r.failure == nil, r.ended
	if first {
		r.failure = failure
		r.stopped.Store(true)
		close(r.done)
		r.cancel()
	}
	r.mu.Unlock()
	if first && ended && failure.Kind != Interrupted {
		r.owner.Background(failure)
	}
}

// spawn runs body on a new goroutine of the run.
func (r *Run) spawn(body func(*thread), main bool) {
	r.goroutines.Add(1)
	if !main {
		r.others.Add(1)
	}
	go func() {
		defer r.goroutines.Add(-1)
		if !main {
			defer r.others.Add(-1)
		}
		r.guard(body, main)
	}()
}

// guard turns a panic of body into the failure of the run.
func (r *Run) guard(body func(*thread), main bool) {
	th, returned := r.newThread(), false
	defer func() {
		if v := recover(); v != nil {
			r.stop(th.caught(v).failure())
		} else if main && !returned {
			r.stop(&Failure{Kind: Raised, Message: "runtime.Goexit ended the main goroutine"})
		} else if !returned {
			th.explainExit()
		} else {
			th.retire()
		}
	}()
	body(th)
	returned = true
}

// Raise stops the run of the calling goroutine with err, and does not return.
func Raise(err error) { abort(&Failure{Kind: Raised, Message: fmt.Sprint(err)}) }

// EndProgram stops the run of the calling goroutine, as the return from main does.
func EndProgram() { abort(&Failure{Kind: Ended}) }

// abort stops the calling goroutine's run from compiled code.
func abort(failure *Failure) {
	currentRun().stop(failure)
	runtime.Goexit()
}

// refuse stops the run at something that cannot be done as compiled Go does it.
func refuse(format string, args ...any) { Raise(fmt.Errorf(format, args...)) }

// Context stores the address of the run's variable ctx.
func Context(dst Var) Op {
	return func(f *Frame) { *get[*context.Context](f, dst) = &f.thread.run.ctx }
}
