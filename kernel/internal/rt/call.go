package rt

import (
	"reflect"
	"slices"
	"sync/atomic"
	"unsafe"
)

// A Callee is what a call calls.
type Callee struct {
	static *Func
	// find returns the function, and appends the addresses of the arguments that come with
	// it: captured variables, or a receiver.
	find func(f *Frame, bound []unsafe.Pointer) (*Func, []unsafe.Pointer)
}

// Static is a function known in advance.
func Static(fn *Func) Callee { return Callee{static: fn} }

// Dynamic is a function value of type t.
func Dynamic(t *Type, value Var) Callee {
	type compiledValue struct {
		value unsafe.Pointer
		fn    *Func
	}
	var last atomic.Pointer[compiledValue]
	view := t.layout().view
	bind := directCalls()[signatureForm(view)]
	return Callee{find: func(f *Frame, bound []unsafe.Pointer) (*Func, []unsafe.Pointer) {
		p := word(f.vars[value])
		if p == nil {
			return nilFunc, bound
		}
		if c := closureOf(p); c != nil {
			return &c.Func, appendAll(bound, c.captured)
		}
		known := last.Load()
		if known == nil || known.value != p {
			known = &compiledValue{value: p}
			c := &compiledFunc{value: at(view, unsafe.Pointer(&known.value))}
			if known.fn = (&Func{compiled: c}); bind != nil {
				c.direct = bind(unsafe.Pointer(&known.value))
			}
			last.Store(known)
		}
		return known.fn, bound
	}}
}

// appendAll is append, which is slower for so few.
func appendAll(list, more []unsafe.Pointer) []unsafe.Pointer {
	for _, p := range more { //nolint:staticcheck // see above
		list = append(list, p)
	}
	return list
}

// nilFunc is what a nil function value calls. A deferred one panics only when it is run.
var nilFunc = &Func{compiled: &compiledFunc{direct: func([]unsafe.Pointer) { panic(errNil) }}}

// Invoke is a method of the value in an interface of type t.
func Invoke(t *Type, value Var, method Method) Callee {
	type found struct {
		typ   *Type
		table *map[string]Method // of an inexact type, which a later cell may replace
		fn    *Func
	}
	var known [knownReceivers]atomic.Pointer[found]
	l := t.layout()
	return Callee{find: func(f *Frame, bound []unsafe.Pointer) (*Func, []unsafe.Pointer) {
		held := l.held(f.vars[value])
		if held == nil {
			panic(errNil)
		}
		b, boxed := unbox(held)
		if boxed {
			held = b.value
		}
		i := 0
		for ; i < len(known); i++ {
			m := known[i].Load()
			if m == nil {
				break
			}
			if boxed && m.typ == b.typ && m.table == b.typ.methods.Load() || !boxed && m.typ.exact == reflect.TypeOf(held) {
				return m.fn, append(bound, f.receiverIn(m.typ, held))
			}
		}
		typ := b.typ
		if !boxed {
			typ = Exact(reflect.TypeOf(held))
		}
		table := typ.methods.Load()
		m, ok := typ.method(method.Name)
		if !ok || m.Signature != method.Signature && typ.exact == nil {
			refuse("%s no longer has the method %s that this value was made with; make the value again", typ, method.Name)
		}
		if i < len(known) {
			known[i].Store(&found{typ, table, m.Func})
		}
		return m.Func, append(bound, f.receiverIn(typ, held))
	}}
}

// knownReceivers is for how many types a call through an interface remembers the method.
const knownReceivers = 4

// receiverIn returns the address of the value of type t in v. It is to be read only, and
// before the frame's next call.
func (f *Frame) receiverIn(t *Type, v any) unsafe.Pointer {
	f.receiver = (*interfaceWords)(unsafe.Pointer(&v)).data
	if t.layout().inInterface {
		return unsafe.Pointer(&f.receiver)
	}
	return f.receiver
}

// Call calls a function and waits for its results.
func (c *Code) Call(callee Callee, args, results []Var) Statement {
	operands := c.newSpan(slices.Concat(args, results))
	if fn := callee.static; fn != nil {
		op := func(f *Frame) { fn.call(f.thread, f.vars[operands.from:operands.to], f.wrapped()) }
		return Statement{verb: calling, op: op, fn: fn, operands: operands}
	}
	return Help(func(f *Frame) {
		fn, bound := callee.find(f, f.operands[:0])
		if len(bound) == 0 {
			fn.call(f.thread, f.vars[operands.from:operands.to], f.wrapped())
			return
		}
		f.operands = appendAll(bound, f.vars[operands.from:operands.to])
		fn.call(f.thread, f.operands, f.wrapped())
	})
}

// wrapped returns the frame that deferred f, if f only forwards its call.
func (f *Frame) wrapped() *Frame {
	if f.code.Wrapper {
		return f.deferrer
	}
	return nil
}

// A pendingCall is a call whose arguments have been evaluated.
type pendingCall struct {
	fn   *Func
	args []unsafe.Pointer
	at   *Statement
}

func (f *Frame) pending(callee Callee, args []Var) pendingCall {
	fn, bound := callee.static, []unsafe.Pointer(nil)
	if fn == nil {
		fn, bound = callee.find(f, nil)
	}
	if len(bound) > 0 && bound[0] == unsafe.Pointer(&f.receiver) {
		bound[0] = unsafe.Pointer(new(f.receiver))
	}
	return pendingCall{fn, f.copies(bound, args), f.at}
}

// Go is the go statement.
func Go(callee Callee, args []Var) Op {
	return func(f *Frame) {
		call := f.pending(callee, args)
		f.thread.run.spawn(func(th *thread) { call.fn.call(th, call.args, nil) }, false)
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
