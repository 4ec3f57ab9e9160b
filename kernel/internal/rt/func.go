package rt

import (
	"reflect"
	"slices"
	"sync/atomic"
	"unsafe"
)

// A Func is something to call: a compiled function, or a slot for a lowered one. Callers
// of a slot see its latest Code. The zero value is an empty slot.
type Func struct {
	code      atomic.Pointer[Code]
	compiled  *compiledFunc
	cells     []string // of a closure, the runs that made it and passed it on
	watch     *watcher // of a closure that was passed on
	signature *Type    // of a slot, which keeps it alive
}

// NewSlot returns an empty slot for functions of one signature.
func NewSlot(signature *Type) *Func { return &Func{signature: signature} }

type compiledFunc struct {
	value   reflect.Value
	prepare func(args []reflect.Value) // adapts the boxes among its arguments, if need be
	direct  direct                     // calls it without reflect, if possible
}

func newCompiled(fn reflect.Value, prepare func([]reflect.Value)) *Func {
	c := &compiledFunc{value: fn, prepare: prepare, direct: directCall(fn.Type(), copyOf(fn))}
	if plain := c.direct; plain != nil && prepare != nil {
		in := slices.Collect(fn.Type().Ins())
		c.direct = func(operands []unsafe.Pointer) {
			if passesBox(in, operands) {
				c.reflected(operands)
			} else {
				plain(operands)
			}
		}
	}
	return &Func{compiled: c}
}

// passesBox reports whether an argument of type any or []any holds a box.
func passesBox(in []reflect.Type, args []unsafe.Pointer) bool {
	for i, t := range in {
		if t == reflect.TypeFor[any]() && isBox(*(*any)(args[i])) || t == reflect.TypeFor[[]any]() && slices.ContainsFunc(*(*[]any)(args[i]), isBox) {
			return true
		}
	}
	return false
}

// Host calls a function of the kernel with the values in a []any.
func Host(fn func([]any)) *Func { return newCompiled(reflect.ValueOf(fn), nil) }

// Define fills or refills a slot.
func (fn *Func) Define(c *Code) { fn.code.Store(c) }

// CompiledType returns the type of a compiled function, and nil for a slot.
func (fn *Func) CompiledType() reflect.Type {
	if fn.compiled == nil {
		return nil
	}
	return fn.compiled.value.Type()
}

// math returns a compiled function from float64 to float64, and nil for any other.
func (fn *Func) math() func(float64) float64 {
	if fn.compiled == nil {
		return nil
	}
	math, _ := reflect.TypeAssert[func(float64) float64](fn.compiled.value)
	return math
}

// Value returns a compiled function as a function value of type t.
func (fn *Func) Value(t *Type) reflect.Value {
	c := fn.compiled
	if c.prepare == nil {
		return c.value
	}
	made := &closure{Func: Func{compiled: c}, view: t.layout().view}
	return reflect.MakeFunc(made.view, made.reflected)
}

// Call calls a function that has no parameters and no results.
func (fn *Func) Call() { fn.callBack(nil) }

const undefinedFunction = "this uses a function that is no longer defined; run its cell again"

// call calls fn with the addresses of its arguments and, unless they are not wanted, of
// its results.
func (fn *Func) call(th *thread, operands []unsafe.Pointer, deferrer *Frame) {
	c := fn.code.Load()
	if c == nil {
		switch {
		case fn.compiled == nil:
			refuse(undefinedFunction)
		case fn.compiled.direct != nil:
			fn.compiled.direct(operands)
		default:
			fn.compiled.reflected(operands)
		}
		th.poll()
		return
	}
	th.poll()
	if th.depth >= MaxDepth {
		th.overflow()
	}
	f := th.spare[c.bucket%spareBuckets]
	if f != nil && f.code == c {
		th.spare[c.bucket%spareBuckets] = f.caller
	} else {
		f = th.newFrame(c)
	}
	for i, p := range f.params {
		assign(p.assign, p.addr, operands[i])
	}
	f.fn, f.thread, f.caller, f.deferrer = fn, th, th.top, deferrer
	th.top, th.depth = f, th.depth+1
	if c.Audit != nil && c.audited.Load() != th.stamp() {
		c.audited.Store(th.stamp())
		th.audit(c.Audit)
	}
	if fn.watch != nil && fn.watch.audited.Load() != th.stamp() {
		fn.watch.audited.Store(th.stamp())
		for w := fn.watch; w != nil; w = w.earlier {
			th.audit(w.audit)
		}
	}
	if f.interpret == nil && c.Recovered == None {
		f.runMachine() // a panic passes through, and leaves the thread as it is for a trace
	} else if p := f.execute(); p != nil {
		th.top, th.depth = f.caller, th.depth-1
		panic(p)
	}
	th.top, th.depth = f.caller, th.depth-1
	for i := len(f.params); i < len(operands); i++ {
		p := f.results[i-len(f.params)]
		assign(p.assign, operands[i], p.addr)
	}
	if !f.isPlain || !th.keep(f) {
		th.release(f)
	}
}

func (c *compiledFunc) reflected(operands []unsafe.Pointer) {
	t := c.value.Type()
	in := make([]reflect.Value, t.NumIn())
	for i := range in {
		in[i] = at(t.In(i), operands[i])
	}
	if c.prepare != nil {
		c.prepare(in)
	}
	var out []reflect.Value
	if t.IsVariadic() {
		out = c.value.CallSlice(in)
	} else {
		out = c.value.Call(in)
	}
	for i, dst := range operands[len(in):] {
		put(dst, out[i])
	}
}
