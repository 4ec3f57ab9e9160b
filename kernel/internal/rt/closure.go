package rt

import (
	"reflect"
	"slices"
	"sync/atomic"
	"unsafe"
)

// A closure is a function with the values that it has captured. To cells and to compiled
// code alike it is an ordinary function value.
type closure struct {
	Func
	captured []unsafe.Pointer
	view     reflect.Type
	value    unsafe.Pointer // the function value
}

// A closureMaker makes the function values of one type.
type closureMaker struct {
	view  reflect.Type
	typed func(*closure) unsafe.Pointer // nil if reflect must make them
}

func newClosureMaker(t *Type) closureMaker {
	view := t.layout().view
	for _, kind := range typedClosures {
		if view.ConvertibleTo(kind.signature) {
			return closureMaker{view, kind.make}
		}
	}
	return closureMaker{view: view}
}

// make returns a closure over what fn holds now.
func (m closureMaker) make(cells []string, fn *Func, captured []unsafe.Pointer) *closure {
	code := fn.code.Load()
	if code == nil {
		refuse(undefinedFunction)
	}
	c := &closure{Func: Func{cells: cells}, captured: captured, view: m.view}
	c.Define(code)
	if m.typed != nil {
		c.value = m.typed(c)
	} else {
		c.value = word(copyOf(reflect.MakeFunc(c.view, c.reflected)))
	}
	return c
}

// MakeClosure makes a function value of type t that calls fn with copies of captured first.
func MakeClosure(dst Var, t *Type, fn *Func, captured []Var) Op {
	maker := newClosureMaker(t)
	return func(f *Frame) {
		*get[unsafe.Pointer](f, dst) = maker.make(f.thread.run.cells, fn, f.copies(nil, captured)).value
	}
}

// Current makes a function value of type t from what a slot holds now. Like any value, it
// does not change when the slot is refilled.
func Current(dst Var, t *Type, slot *Func) Op {
	maker := newClosureMaker(t)
	return func(f *Frame) {
		var c *closure
		if code := slot.code.Load(); code != nil {
			c = code.value.Load()
		}
		if c == nil || !slices.Equal(c.cells, f.thread.run.cells) {
			c = maker.make(f.thread.run.cells, slot, nil)
			c.code.Load().value.Store(c)
		}
		*get[unsafe.Pointer](f, dst) = c.value
	}
}

// maxCells bounds the runs that a closure remembers.
const maxCells = 4

// PassOn is for a function value v that a cell has read from a variable. It adds the run to
// those that the value has been through, so that an [Audit] can say which cells must run
// again. watch returns the audit that notices when the variable is redefined.
func PassOn(v Var, t *Type, watch func() Audit) Op {
	type passing struct{ before, after *closure }
	var last atomic.Pointer[passing]
	maker := newClosureMaker(t)
	return func(f *Frame) {
		value, run := get[unsafe.Pointer](f, v), f.thread.run
		if *value == nil || run.cells == nil {
			return
		}
		c := closureOf(*value)
		if c == nil || c.cells == nil || len(c.cells) == maxCells || c.watch != nil && slices.Contains(c.cells, run.name()) {
			return
		}
		p := last.Load()
		if p == nil || p.before != c {
			p = &passing{c, maker.make(slices.Compact(slices.Concat(c.cells, run.cells)), &c.Func, c.captured)}
			p.after.watch = &watcher{audit: watch(), earlier: c.watch}
			last.Store(p)
		}
		*value = p.after.value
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

// reflected is how compiled code calls a closure of any type.
func (c *closure) reflected(in []reflect.Value) []reflect.Value {
	operands := make([]unsafe.Pointer, 0, len(in)+c.view.NumOut())
	for _, v := range in {
		operands = append(operands, copyOf(v))
	}
	out := make([]reflect.Value, c.view.NumOut())
	for i := range out {
		p := reflect.New(c.view.Out(i))
		out[i], operands = p.Elem(), append(operands, p.UnsafePointer())
	}
	c.callBack(c.captured, operands...)
	return out
}

// Compiled code calls closures of these types, which samplers, optimisers and sorts take,
// without reflect.

func (c *closure) action()                           { c.callBack(c.captured) }
func (c *closure) less(i, j int) bool                { return callBackWith[bool](c, i, j) }
func (c *closure) scalar(x float64) float64          { return callBackWith[float64](c, x, nothing{}) }
func (c *closure) scalar2(x, y float64) float64      { return callBackWith[float64](c, x, y) }
func (c *closure) objective(u []float64) float64     { return callBackWith[float64](c, u, nothing{}) }
func (c *closure) forward(u []float64) []float64     { return callBackWith[[]float64](c, u, nothing{}) }
func (c *closure) fill(dst, u []float64)             { callBackWith[nothing](c, dst, u) }
func (c *closure) gradient(dst, u []float64) float64 { return callBackWith[float64](c, dst, u) }

// callBackWith calls a closure of one or two parameters, and of at most one result.
func callBackWith[R, A, B any](c *closure, a A, b B) R {
	call := &struct {
		a      A
		b      B
		result R
	}{a: a, b: b}
	operands := append(make([]unsafe.Pointer, 0, 3), unsafe.Pointer(&call.a))
	if unsafe.Sizeof(b) > 0 {
		operands = append(operands, unsafe.Pointer(&call.b))
	}
	if unsafe.Sizeof(call.result) > 0 {
		operands = append(operands, unsafe.Pointer(&call.result))
	}
	c.callBack(c.captured, operands...)
	return call.result
}

// A typedClosure makes the function values of one signature, as method values.
type typedClosure struct {
	signature reflect.Type
	make      func(*closure) unsafe.Pointer
	code      uintptr // what its method values start with
}

var typedClosures []typedClosure

func addTypedClosure[F any](method func(*closure) F) {
	made := func(c *closure) unsafe.Pointer {
		value := method(c)
		return word(unsafe.Pointer(&value))
	}
	typedClosures = append(typedClosures, typedClosure{reflect.TypeFor[F](), made, (*methodValue)(made(new(closure))).code})
}

// A methodValue is what a value such as c.reflected points to.
type methodValue struct {
	code     uintptr
	receiver *closure
}

// madeFunc says how to find the closure behind a function value: the code that all of
// reflect's functions start with, where they keep their callback, and the code of ours.
// It is measured on a sample, so as not to depend on the version of Go.
var madeFunc struct{ code, offset, callBack uintptr }

func init() {
	addTypedClosure(func(c *closure) func(float64) float64 { return c.scalar })
	addTypedClosure(func(c *closure) func([]float64) float64 { return c.objective })
	addTypedClosure(func(c *closure) func() { return c.action })
	addTypedClosure(func(c *closure) func(i, j int) bool { return c.less })
	addTypedClosure(func(c *closure) func(x, y float64) float64 { return c.scalar2 })
	addTypedClosure(func(c *closure) func([]float64) []float64 { return c.forward })
	addTypedClosure(func(c *closure) func(dst, u []float64) { return c.fill })
	addTypedClosure(func(c *closure) func(dst, u []float64) float64 { return c.gradient })

	callBack := new(closure).reflected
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
	code := *(*uintptr)(fn)
	if code == madeFunc.code {
		if callBack := word(unsafe.Add(fn, madeFunc.offset)); *(*uintptr)(callBack) == madeFunc.callBack {
			return (*methodValue)(callBack).receiver
		}
		return nil
	}
	for i := range typedClosures {
		if code == typedClosures[i].code {
			return (*methodValue)(fn).receiver
		}
	}
	return nil
}
