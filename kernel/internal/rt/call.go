package rt

import (
	"reflect"
	"slices"
	"unsafe"
)

// A Callee finds the function of a call, and the addresses of the arguments that come with
// it: captured variables, or a receiver. It returns nil for a nil function value.
type Callee func(*Frame) (*Func, []unsafe.Pointer)

// Static is a function known in advance.
func Static(fn *Func) Callee {
	return func(*Frame) (*Func, []unsafe.Pointer) { return fn, nil }
}

// Dynamic is a function value of type t.
func Dynamic(t *Type, value Var) Callee {
	view := t.layout().view
	return func(f *Frame) (*Func, []unsafe.Pointer) {
		p := word(f.vars[value])
		if p == nil {
			return nilFunc, nil
		}
		if c := closureOf(p); c != nil {
			return c.fn, c.captured
		}
		return &Func{compiled: at(view, unsafe.Pointer(new(p)))}, nil
	}
}

// nilFunc is what a nil function value calls. A deferred one panics only when it is run.
var nilFunc = &Func{direct: func(_, _ []unsafe.Pointer) { panic(errNil) }}

// Invoke is a method of the value in an interface of type t.
func Invoke(t *Type, value Var, method Method) Callee {
	l := t.layout()
	return func(f *Frame) (*Func, []unsafe.Pointer) {
		held := l.held(f.vars[value])
		if held == nil {
			panic(errNil)
		}
		receiver := placeOf(held)
		m, ok := receiver.typ.method(method.Name)
		if !ok || m.Signature != method.Signature && receiver.typ.exact == nil {
			refuse("%s no longer has the method %s that this value was made with; make the value again", receiver.typ, method.Name)
		}
		return m.Func, []unsafe.Pointer{receiver.addr}
	}
}

// CallOf calls a function and waits for its results.
func CallOf(callee Callee, args, results []Var) Op {
	vars := slices.Concat(args, results)
	return func(f *Frame) {
		fn, bound := callee(f)
		f.operands = append(f.operands[:0], bound...)
		for _, v := range vars {
			f.operands = append(f.operands, f.vars[v])
		}
		var deferrer *Frame
		if f.code.Wrapper {
			deferrer = f.deferrer
		}
		n := len(bound) + len(args)
		fn.call(f.thread, f.operands[:n], f.operands[n:], deferrer)
	}
}

// A pendingCall is a call whose arguments have been evaluated.
type pendingCall struct {
	fn   *Func
	args []unsafe.Pointer
	at   *Instruction
}

func (f *Frame) pending(callee Callee, args []Var) pendingCall {
	fn, bound := callee(f)
	return pendingCall{fn, f.copies(slices.Clip(bound), args), f.at}
}

// Go is the go statement.
func Go(callee Callee, args []Var) Op {
	return func(f *Frame) {
		call := f.pending(callee, args)
		f.thread.run.spawn(func(th *thread) { call.fn.call(th, call.args, nil, nil) }, false)
	}
}

// Defer is the defer statement. It defers to the frame in owner, or if None to its own.
func Defer(callee Callee, args []Var, owner Var) Op {
	return func(f *Frame) {
		call := f.pending(callee, args)
		if owner != None {
			f = *get[*Frame](f, owner)
		}
		f.deferred = append(f.deferred, call)
	}
}

// Host calls a function of the kernel with the values in a []any.
func Host(fn func([]any)) *Func {
	return &Func{compiled: reflect.ValueOf(fn)}
}
