package rt

import (
	"fmt"
	"reflect"
	"runtime"
	"sync/atomic"
)

// A runtimeError is a panic that compiled Go's runtime would raise.
type runtimeError string

func (e runtimeError) Error() string { return string(e) }
func (runtimeError) RuntimeError()   {}

func runtimeErrorf(format string, args ...any) runtimeError {
	return runtimeError("runtime error: " + fmt.Sprintf(format, args...))
}

const errNil = runtimeError("runtime error: invalid memory address or nil pointer dereference")

// An internalError is a fault of ctuq, not of the cell.
type internalError string

func (e internalError) Error() string { return "internal error, please report it: " + string(e) }

// A Call is one line of a trace.
type Call struct {
	Function string
	Site     Site
}

// A panicked is a panic on its way through lowered code.
type panicked struct {
	value  any
	trace  []Call
	thread *thread // the last to add to the trace
}

// String lets compiled code that recovers the panic print it. It is no error, as yaegi would
// call its method, and so one of the user's.
func (p *panicked) String() string { return fmt.Sprint(p.value) }

// failure describes the panic as the runtime does when it ends a program.
func (p *panicked) failure() *Failure {
	t, v := unwrap(p.value)
	message := fmt.Sprint(p.value)
	if _, named := p.value.(box); named && methodLike[func() string](t, "String") == nil {
		if t.Kind() == reflect.String {
			message = fmt.Sprintf("%s(%q)", t, v)
		} else if t.Kind() <= reflect.Complex128 {
			message = fmt.Sprintf("%s(%v)", t, v)
		}
	}
	return &Failure{Kind: Panicked, Message: message, Trace: p.trace}
}

// caught adds the thread's calls to the trace of a recovered value, once.
func (th *thread) caught(r any) *panicked {
	p, ok := r.(*panicked)
	if !ok {
		p = &panicked{value: r}
	}
	if p.thread != th {
		p.thread, p.trace = th, th.appendTrace(p.trace)
	}
	return p
}

// maxTrace bounds the calls that a trace keeps, and so the time that a panic takes.
const maxTrace = 64

// appendTrace appends the thread's calls in users' source, innermost first.
func (th *thread) appendTrace(trace []Call) []Call {
	for f := th.top; f != nil && len(trace) < maxTrace; f = f.caller {
		if f.at != nil && f.at.site.Line > 0 && !f.code.Wrapper {
			trace = append(trace, Call{f.code.Name, f.at.site})
		}
	}
	return trace
}

// Panic is the built-in panic.
func Panic(x Var) Op {
	return func(f *Frame) {
		value := *get[any](f, x)
		if value == nil {
			value = new(runtime.PanicNilError)
		}
		panic(&panicked{value: value})
	}
}

// PanicAtRunTime panics with a runtime error.
func PanicAtRunTime(message string) Op {
	return func(*Frame) { panic(runtimeErrorf("%s", message)) }
}

// CheckReceiver panics if p, through which a method of t is called, is nil.
func CheckReceiver(p Var, t *Type, method string) Op {
	return func(f *Frame) {
		if word(f.vars[p]) == nil {
			panic(runtimeError(fmt.Sprintf("value method %s.%s called using nil *%s pointer", t, method, unqualified(t.name))))
		}
	}
}

// CheckDivisor panics if y is zero.
func CheckDivisor(y Integer) Op {
	return func(f *Frame) {
		if y.get(f) == 0 {
			panic(runtimeErrorf("integer divide by zero"))
		}
	}
}

// CheckShift panics if a signed count is negative.
func CheckShift(count Integer) Op {
	return func(f *Frame) {
		if count.get(f) < 0 {
			panic(runtimeErrorf("negative shift amount"))
		}
	}
}

// CheckSet stops the run if a variable has yet to be defined.
func CheckSet(unset *atomic.Bool, name string) Op {
	return func(f *Frame) {
		if unset.Load() {
			f.thread.fail(&Failure{Kind: Raised, Message: name + " is used before the line that defines it has run; move that line up"})
		}
	}
}

// CheckError stops the run if an error is not nil.
func CheckError(err Var) Op {
	return func(f *Frame) {
		if err := *get[error](f, err); err != nil {
			f.thread.fail(&Failure{Kind: Raised, Message: fmt.Sprint(err)})
		}
	}
}
