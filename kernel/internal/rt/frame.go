package rt

import (
	"runtime"
	"unsafe"
)

// MaxDepth is the deepest that calls may nest. It keeps the stack well below the size
// at which Go ends the process.
const MaxDepth = 120_000

// A Frame holds the variables of one call. Frames are used again.
type Frame struct {
	code *Code
	vars []unsafe.Pointer
	body func()

	thread   *thread
	caller   *Frame
	depth    int
	at       *Instruction     // the helper that is running, if one is
	operands []unsafe.Pointer // scratch for a call

	deferred  []pendingCall
	panicking *panicked // while deferred calls run because of it
	deferrer  *Frame    // the frame whose deferred call this is
}

// get returns the address of a variable whose layout is that of T.
func get[T any](f *Frame, v Var) *T { return (*T)(f.vars[v]) }

// call runs c with arguments and results at the given addresses. results may be empty.
func (c *Code) call(th *thread, args, results []unsafe.Pointer, deferrer *Frame) {
	th.poll()
	depth := 0
	if th.top != nil {
		depth = th.top.depth + 1
	}
	if depth >= MaxDepth {
		th.overflow()
	}
	f, ok := c.frames.Get().(*Frame)
	if !ok {
		f = c.newFrame()
	}
	for i, v := range c.Params {
		c.vars[v].layout.move(f.vars[v], args[i])
	}
	f.thread, f.caller, f.depth, f.deferrer = th, th.top, depth, deferrer
	th.top = f
	p := f.execute()
	th.top = f.caller
	if p == nil {
		for i, dst := range results {
			v := c.Results[i]
			c.vars[v].layout.move(dst, f.vars[v])
		}
	}
	f.thread, f.caller, f.deferrer, f.at = nil, nil, nil, nil
	c.frames.Put(f)
	if p != nil {
		panic(p)
	}
}

// execute runs the body and its deferred calls, and returns the panic that is left.
func (f *Frame) execute() *panicked {
	if f.code.Recovered == None {
		return f.try(f.body)
	}
	defer f.runDeferredAtExit()
	if f.panicking = f.try(f.body); f.panicking == nil {
		return nil
	}
	for len(f.deferred) > 0 {
		if p := f.try(f.runLastDeferred); p != nil {
			f.panicking = p
		}
	}
	if p := f.panicking; p != nil {
		f.panicking = nil
		return p
	}
	recovered := get[bool](f, f.code.Recovered)
	*recovered = true
	f.body()
	*recovered = false
	return nil
}

// try returns the panic of body, if any. Catching it in every frame lets the stack
// unwind; yaegi alone would nest one panic in another, in time quadratic in the depth.
func (f *Frame) try(body func()) (p *panicked) {
	defer func() {
		if r := recover(); r != nil {
			f.thread.top = f
			p = f.thread.caught(r)
		}
	}()
	body()
	return nil
}

func (f *Frame) runLastDeferred() {
	last := len(f.deferred) - 1
	call := f.deferred[last]
	f.deferred[last], f.deferred = pendingCall{}, f.deferred[:last]
	f.at = call.at
	call.fn.call(f.thread, call.args, nil, f)
}

// runDeferredAtExit runs what is still deferred when the goroutine exits.
func (f *Frame) runDeferredAtExit() {
	if len(f.deferred) == 0 || !f.thread.mayCleanUp() {
		return
	}
	defer f.runDeferredAtExit() // also if this call exits again
	f.thread.top, f.panicking = f, nil
	if p := f.try(f.runLastDeferred); p != nil {
		f.thread.run.stop(p.failure())
		runtime.Goexit()
	}
}

// RunDeferred runs the frame's deferred calls.
func RunDeferred(f *Frame) {
	for len(f.deferred) > 0 {
		f.runLastDeferred()
	}
}

// Poll ends the goroutine if its run has been stopped.
func Poll(f *Frame) { f.thread.poll() }

// ThisFrame stores the frame, so that the body of a range-over-func loop can defer to it.
func ThisFrame(dst Var) Op {
	return func(f *Frame) { *get[*Frame](f, dst) = f }
}

// Recover is the built-in recover.
func Recover(dst Var) Op {
	return func(f *Frame) { *get[any](f, dst) = f.recover() }
}

// DeferredRecover is the whole body of the call in "defer recover()", which acts for the
// function that deferred it.
func DeferredRecover(f *Frame) {
	if f.deferrer != nil && f.deferrer.panicking == nil {
		f.deferrer.recover()
	}
}

func (f *Frame) recover() any {
	if f.deferrer == nil || f.deferrer.panicking == nil {
		return nil
	}
	value := f.deferrer.panicking.value
	f.deferrer.panicking = nil
	return value
}
