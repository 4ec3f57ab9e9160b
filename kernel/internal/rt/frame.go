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
	code       *Code
	vars       []unsafe.Pointer
	interpret  func()        // runs the body in yaegi; nil in a frame of the machine
	references []sliceHeader // where the machine keeps slices, strings and pointers

	params, results []port
	isPlain         bool // it is the machine's, and holds no pointers

	fn       *Func // through which it was called
	thread   *thread
	caller   *Frame           // or of a spare frame, the next one
	at       *Statement       // the last helper to run
	operands []unsafe.Pointer // scratch for a call,
	receiver unsafe.Pointer   // and for its receiver

	deferred  []pendingCall
	panicking *panicked // while deferred calls run because of it
	deferrer  *Frame    // the frame whose deferred call this is
}

// A port is a variable that a caller sets or reads.
type port struct {
	addr   unsafe.Pointer
	assign assignment
}

func (f *Frame) ports(vars []Var) []port {
	ports := make([]port, len(vars))
	for i, v := range vars {
		ports[i] = port{f.vars[v], f.code.vars[v].layout.assign}
	}
	return ports
}

// get returns the address of a variable whose layout is that of T.
func get[T any](f *Frame, v Var) *T { return (*T)(f.vars[v]) }

// placeRest completes a new frame, and gives an address to each variable that its tier has
// not placed.
func (f *Frame) placeRest() {
	for i, v := range f.code.vars {
		switch {
		case f.vars[i] != nil:
		case v.alias != None:
			f.vars[i] = f.vars[v.alias]
		case v.fixed != nil:
			f.vars[i] = v.fixed
		default:
			f.vars[i] = v.layout.new()
		}
	}
	for i, v := range f.code.vars {
		if v.target != None {
			*get[unsafe.Pointer](f, Var(i)) = f.vars[v.target]
		}
	}
	f.params, f.results = f.ports(f.code.Params), f.ports(f.code.Results)
}

func (f *Frame) help(s *Statement) {
	f.at = s
	s.op(f)
}

func (f *Frame) body() {
	if f.interpret != nil {
		f.interpret()
	} else {
		f.runMachine()
	}
}

// execute runs the body and its deferred calls, and returns the panic that is left.
func (f *Frame) execute() *panicked {
	if f.code.Recovered == None {
		return f.try(f.body)
	}
	defer f.runDeferredAtExit(f.thread.depth)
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

// try returns the panic of body, if any. Catching it in each of yaegi's frames lets the stack
// unwind; yaegi alone would nest one panic in another, in time quadratic in the depth.
func (f *Frame) try(body func()) (p *panicked) {
	th, depth := f.thread, f.thread.depth
	defer func() {
		if r := recover(); r != nil {
			p = th.caught(r)
			th.top, th.depth = f, depth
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
	call.fn.call(f.thread, call.args, f)
}

// runDeferredAtExit runs what is still deferred when the goroutine exits.
func (f *Frame) runDeferredAtExit(depth int) {
	if len(f.deferred) == 0 || !f.thread.mayCleanUp() {
		return
	}
	defer f.runDeferredAtExit(depth) // also if this call exits again
	f.thread.top, f.thread.depth, f.panicking = f, depth, nil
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
