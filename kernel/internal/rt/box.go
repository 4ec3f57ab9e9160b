package rt

import (
	"reflect"
	"strings"
	"sync"
	"unsafe"

	"ctuq/stdlib"
)

// A box is a value of an inexact type in an interface. Boxes compare as their values would.
type box struct {
	typ   *Type
	value any // of the type's view
}

// unbox returns the box that v is or adapts.
func unbox(v any) (box, bool) {
	switch v := v.(type) {
	case box:
		return v, true
	case interface{ unboxed() box }:
		return v.unboxed(), true
	case stdlib.Object:
		return unbox(reflect.ValueOf(v).Field(0).Interface())
	}
	return box{}, false
}

func (b box) unboxed() box { return b }

func (b box) place() place { return place{b.typ, copyOf(reflect.ValueOf(b.value))} }

func (b box) comparable() bool { return b.typ.layout().shape.Comparable() }

func unqualified(method string) string { return method[strings.LastIndex(method, ".")+1:] }

// Call calls a method for an adapter, with pointers to its arguments and then its results.
func (b box) Call(method string, argsThenResults ...any) {
	m, ok := b.typ.method(method)
	if !ok || m.Signature.layout().view.NumIn()+m.Signature.layout().view.NumOut() != len(argsThenResults) {
		refuse("%s no longer has the method %s that this value was made with; make the value again", b.typ, method)
	}
	view := m.Signature.layout().view
	operands := append(make([]unsafe.Pointer, 0, 1+len(argsThenResults)), b.place().addr)
	for i, operand := range argsThenResults {
		p := reflect.ValueOf(operand)
		if i < view.NumIn() && p.Type().Elem() != view.In(i) || i >= view.NumIn() && p.Type().Elem() != view.Out(i-view.NumIn()) {
			refuse("the method %s of %s has changed since this value was made; make the value again", method, b.typ)
		}
		operands = append(operands, p.UnsafePointer())
	}
	m.Func.callBack(operands)
}

// as returns b in a form that implements the compiled interface iface.
func (b box) as(iface reflect.Type) any {
	if iface.NumMethod() > 0 && iface != reflect.TypeFor[error]() {
		adapt := b.typ.adapter(iface)
		if adapt == nil {
			refuse("a type of a cell, %s, cannot be used as %s", b.typ, iface)
		}
		return adapt(b)
	}
	switch {
	case methodLike[func() string](b.typ, "Error") == nil:
		return b
	case methodLike[func() []error](b.typ, "Unwrap") != nil:
		return joinedErrorBox{errorBox{b}}
	}
	return errorBox{b}
}

// An adapter gives a box the methods of a compiled interface.
type adapter struct {
	adapt   func(stdlib.Object) any
	typ     reflect.Type
	methods []Method
}

var allAdapters = sync.OnceValue(func() []adapter {
	var all []adapter
	for _, adapt := range stdlib.Adapters() {
		sample := reflect.ValueOf(adapt(box{}))
		a := adapter{adapt: adapt, typ: sample.Type()}
		for i := range sample.NumMethod() {
			m := Method{Name: a.typ.Method(i).Name, Signature: Exact(sample.Method(i).Type())}
			if own, ok := reflect.TypeFor[stdlib.Object]().MethodByName(m.Name); !ok || own.Type != m.Signature.exact {
				a.methods = append(a.methods, m)
			}
		}
		all = append(all, a)
	}
	return all
})

// adapter returns the adapter to iface that shows the most of t's methods, since compiled
// code often asks for more than it requires. It is nil if there is none.
func (t *Type) adapter(iface reflect.Type) func(stdlib.Object) any {
	if adapt, ok := t.adapters.Load(iface); ok {
		return adapt.(func(stdlib.Object) any)
	}
	var adapt func(stdlib.Object) any
	most := -1
	for _, a := range allAdapters() {
		if len(a.methods) > most && t.missing(&Type{requires: a.methods}) == "" && a.typ.Implements(iface) {
			adapt, most = a.adapt, len(a.methods)
		}
	}
	t.adapters.Store(iface, adapt)
	return adapt
}

// Show returns v as it is best handed to compiled code that displays it: a user's type
// that only renames a compiled one, and prints like it, becomes that type.
func Show(v any) any {
	b, ok := unbox(v)
	if !ok {
		return v
	}
	for _, name := range []string{"String", "Error", "Format"} {
		if _, ok := b.typ.method(name); ok {
			return v
		}
	}
	if under := b.typ.structure().exact; under != nil && under.PkgPath() == "" {
		return b.value
	}
	return v
}
