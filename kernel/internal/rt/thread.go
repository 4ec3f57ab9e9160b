package rt

import (
	"runtime"
	"sync"
	"unsafe"
)

// spareBuckets is how many functions a thread keeps frames for.
const spareBuckets = 32

// A thread is a stack of lowered calls: a goroutine's, or one that compiled code began.
type thread struct {
	run      *Run
	top      *Frame
	depth    int
	cleaning bool // it runs deferred calls, though the run is stopped
	allowed  int  // polls that those may still pass

	spare    [spareBuckets]*Frame // lists of the machine's frames, each of one function
	operands []unsafe.Pointer     // of its first call
}

var idleThreads = sync.Pool{New: func() any { return new(thread) }}

func (r *Run) newThread() *thread {
	th := idleThreads.Get().(*thread)
	th.run = r
	return th
}

// retire lets another use a thread whose calls have all returned, and its spare frames.
func (th *thread) retire() {
	th.run, th.cleaning, th.allowed = nil, false, 0
	idleThreads.Put(th)
}

// newFrame returns a frame for c, of which the thread has none to spare.
func (th *thread) newFrame(c *Code) *Frame {
	if !c.isHot() {
		return c.yaegiFrame()
	}
	if other := th.spare[c.bucket]; other != nil { // it makes way, a frame at a time
		th.spare[c.bucket], other.caller = other.caller, nil
		other.code.assembled.frames.Put(other)
	}
	return c.machineFrame()
}

// keep adds a frame of the machine to the spare ones, unless another function's are in the way.
func (th *thread) keep(f *Frame) bool {
	spare := &th.spare[f.code.bucket%spareBuckets]
	if *spare != nil && (*spare).code != f.code {
		return false
	}
	f.caller, *spare = *spare, f
	return true
}

// release keeps the frame of a call that has returned for another.
func (th *thread) release(f *Frame) {
	c := f.code
	if f.interpret == nil {
		if f.wipe(); th.keep(f) {
			return
		}
	}
	f.fn, f.thread, f.caller, f.deferrer, f.at = nil, nil, nil, nil, nil
	if f.interpret == nil {
		c.assembled.frames.Put(f)
	} else {
		c.interpreted.frames.Put(f)
	}
}

func (th *thread) poll() {
	if th.run.stopped.Load() {
		th.heedStop()
	}
}

// heedStop is kept out of line, so that poll is not.
//
//go:noinline
func (th *thread) heedStop() {
	if th.allowed--; th.allowed < 0 {
		runtime.Goexit()
	}
}

// cleanUpPolls bounds the loops and calls in the deferred calls of a stopped thread.
const cleanUpPolls = 10_000

// mayCleanUp reports whether an exiting goroutine runs its deferred calls. It does after
// an interrupt or an error, so that locks and files are released for later cells, and not
// where a compiled program would be dead.
func (th *thread) mayCleanUp() bool {
	if !th.run.stopped.Load() {
		return true
	}
	if !th.cleaning {
		th.explainExit()
		th.cleaning, th.allowed = true, cleanUpPolls
	}
	th.run.mu.Lock()
	defer th.run.mu.Unlock()
	return th.run.failure.Kind == Interrupted || th.run.failure.Kind == Raised
}

// explainExit gives a failure that has no trace the calls that the thread leaves.
func (th *thread) explainExit() {
	if !th.run.stopped.Load() {
		return
	}
	th.run.mu.Lock()
	defer th.run.mu.Unlock()
	if th.run.failure.Trace == nil {
		th.run.failure.Trace = th.appendTrace(nil)
	}
}

func (th *thread) fail(failure *Failure) {
	failure.Trace = th.appendTrace(nil)
	th.run.stop(failure)
	runtime.Goexit()
}

func (th *thread) overflow() {
	th.fail(&Failure{Kind: Overflowed, Message: "stack overflow: calls nest too deeply; does a recursion lack an end?"})
}
