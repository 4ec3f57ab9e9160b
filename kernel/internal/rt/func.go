package rt

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"
)

// A Func is something to call: a compiled function, or a slot for a lowered one. Callers
// of a slot see its latest Code. The zero value is an empty slot.
type Func struct {
	code atomic.Pointer[Code]

	compiled reflect.Value
	prepare  func(args []reflect.Value)           // adapts users' values to compiled
	direct   func(args, results []unsafe.Pointer) // calls compiled without reflect
}

// Define fills or refills a slot.
func (fn *Func) Define(c *Code) { fn.code.Store(c) }

// CompiledType returns the type of a compiled function, and nil for a slot.
func (fn *Func) CompiledType() reflect.Type {
	if !fn.compiled.IsValid() {
		return nil
	}
	return fn.compiled.Type()
}

// Call calls a function that has no parameters and no results.
func (fn *Func) Call() { fn.callBack(nil, nil) }

func (fn *Func) call(th *thread, args, results []unsafe.Pointer, deferrer *Frame) {
	if c := fn.code.Load(); c != nil {
		c.call(th, args, results, deferrer)
		return
	}
	if fn.direct != nil {
		fn.direct(args, results)
	} else if fn.compiled.IsValid() {
		fn.callCompiled(args, results)
	} else {
		refuse(undefinedFunction)
	}
	th.poll()
}

func (fn *Func) callCompiled(args, results []unsafe.Pointer) {
	t := fn.compiled.Type()
	in := make([]reflect.Value, len(args))
	for i, arg := range args {
		in[i] = at(t.In(i), arg)
	}
	if fn.prepare != nil {
		fn.prepare(in)
	}
	var out []reflect.Value
	if t.IsVariadic() {
		out = fn.compiled.CallSlice(in)
	} else {
		out = fn.compiled.Call(in)
	}
	for i, dst := range results {
		put(dst, out[i])
	}
}

// directCall returns a quick way to call the signatures that inner loops use most, or nil.
func directCall(fn any) func(args, results []unsafe.Pointer) {
	switch fn := fn.(type) {
	case func(float64) float64:
		return func(args, results []unsafe.Pointer) { setFloat(results, fn(*(*float64)(args[0]))) }
	case func(float64, float64) float64:
		return func(args, results []unsafe.Pointer) {
			setFloat(results, fn(*(*float64)(args[0]), *(*float64)(args[1])))
		}
	case func() float64:
		return func(_, results []unsafe.Pointer) { setFloat(results, fn()) }
	case func(*rand.Rand) float64:
		return func(args, results []unsafe.Pointer) { setFloat(results, fn(*(**rand.Rand)(args[0]))) }
	case func(*sync.Mutex):
		return func(args, _ []unsafe.Pointer) { fn(*(**sync.Mutex)(args[0])) }
	case func(*sync.WaitGroup):
		return func(args, _ []unsafe.Pointer) { fn(*(**sync.WaitGroup)(args[0])) }
	}
	return nil
}

func setFloat(results []unsafe.Pointer, x float64) {
	if len(results) > 0 {
		*(*float64)(results[0]) = x
	}
}

// Value returns fn as a function value of type t.
func (fn *Func) Value(t *Type) reflect.Value {
	if fn.compiled.IsValid() && fn.prepare == nil {
		return fn.compiled
	}
	return (&closure{fn: fn, view: t.layout().view}).value()
}

// Current makes a function value of type t from what a slot holds now. Like any value, it
// does not change when the slot is refilled.
func Current(dst Var, t *Type, slot *Func) Op {
	view := t.layout().view
	return func(f *Frame) {
		code := slot.code.Load()
		if code == nil {
			refuse(undefinedFunction)
		}
		if code.value.Load() == nil {
			fn := new(Func)
			fn.Define(code)
			code.value.Store(&closure{fn: fn, view: view})
		}
		put(f.vars[dst], code.value.Load().value())
	}
}

const undefinedFunction = "this uses a function that is no longer defined; run its cell again"

// A closure is a function with the values that it has captured. To cells and to compiled
// code alike it is an ordinary function value, made by reflect.MakeFunc.
type closure struct {
	fn       *Func
	captured []unsafe.Pointer
	view     reflect.Type
}

func (c *closure) value() reflect.Value { return reflect.MakeFunc(c.view, c.callBack) }

func (c *closure) callBack(in []reflect.Value) []reflect.Value {
	operands := append(make([]unsafe.Pointer, 0, len(c.captured)+len(in)+c.view.NumOut()), c.captured...)
	for _, v := range in {
		operands = append(operands, copyOf(v))
	}
	args := len(operands)
	out := make([]reflect.Value, c.view.NumOut())
	for i := range out {
		p := reflect.New(c.view.Out(i))
		out[i], operands = p.Elem(), append(operands, p.UnsafePointer())
	}
	c.fn.callBack(operands[:args], operands[args:])
	return out
}

// A methodValue is what a value such as c.callBack points to.
type methodValue struct {
	code     uintptr
	receiver *closure
}

// madeFunc says how to find the closure behind a function value: the code that all of
// reflect's functions start with, where they keep their callback, and the code of ours.
// It is measured on a sample, so as not to depend on the version of Go.
var madeFunc struct{ code, offset, callBack uintptr }

func init() {
	callBack := new(closure).callBack
	made := reflect.MakeFunc(reflect.TypeFor[func()](), callBack).Interface().(func())
	sample, wanted := word(unsafe.Pointer(&made)), word(unsafe.Pointer(&callBack))
	for *(*uintptr)(unsafe.Add(sample, madeFunc.offset)) != uintptr(wanted) {
		madeFunc.offset += unsafe.Sizeof(sample)
	}
	madeFunc.code, madeFunc.callBack = *(*uintptr)(sample), *(*uintptr)(wanted)
}

// closureOf returns the closure that a function value stands for, or nil if it is compiled.
// Calling it directly keeps the thread, which recover and the depth of calls need.
func closureOf(fn unsafe.Pointer) *closure {
	if *(*uintptr)(fn) != madeFunc.code {
		return nil
	}
	callBack := word(unsafe.Add(fn, madeFunc.offset))
	if *(*uintptr)(callBack) != madeFunc.callBack {
		return nil
	}
	return (*methodValue)(callBack).receiver
}

// MakeClosure makes a function value of type t that calls fn with copies of captured first.
func MakeClosure(dst Var, t *Type, fn *Func, captured []Var) Op {
	view := t.layout().view
	return func(f *Frame) {
		put(f.vars[dst], (&closure{fn, f.copies(nil, captured), view}).value())
	}
}

// copies appends the addresses of copies of the variables.
func (f *Frame) copies(addresses []unsafe.Pointer, vars []Var) []unsafe.Pointer {
	addresses = slices.Grow(addresses, len(vars))
	for _, v := range vars {
		addresses = append(addresses, f.code.vars[v].layout.clone(f.vars[v]))
	}
	return addresses
}
