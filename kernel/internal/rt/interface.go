package rt

import (
	"fmt"
	"reflect"
	"sync"
	"unsafe"
)

// held returns what the interface at addr holds.
func (l *layout) held(addr unsafe.Pointer) any {
	if l.shape.NumMethod() == 0 {
		return *(*any)(addr)
	}
	return *(*error)(addr) // all interfaces with methods are laid out alike
}

// hold stores v in the interface at addr, with the adapter that a box needs there.
func (l *layout) hold(addr unsafe.Pointer, v any) {
	if b, ok := unbox(v); ok {
		v = b.as(l.shape)
	}
	switch {
	case l.shape.NumMethod() == 0:
		*(*any)(addr) = v
	case v == nil:
		l.zero(addr)
	default:
		at(l.shape, addr).Set(reflect.ValueOf(v))
	}
}

// wrapped returns a copy of the value at p, boxed unless its type is exact.
func (p place) wrapped() any {
	v := p.value().Interface()
	if p.typ.exact != nil || p.typ.Kind() == reflect.Interface {
		return v
	}
	return box{p.typ, v}
}

// unwrap returns the type of v, which is not nil, and v without its box.
func unwrap(v any) (*Type, any) {
	if b, ok := unbox(v); ok {
		return b.typ, b.value
	}
	return Exact(reflect.TypeOf(v)), v
}

func equalHeld(x, y any) bool {
	a, boxed := unbox(x)
	b, alsoBoxed := unbox(y)
	if !boxed || !alsoBoxed {
		return x == y
	}
	if a.typ == b.typ && !a.comparable() {
		panic(runtimeErrorf("comparing uncomparable type %s", a.typ))
	}
	return a == b
}

// MakeInterface puts x, of type t, in an interface of type iface. x may be an interface too.
func MakeInterface(dst Var, iface, t *Type, x Var) Op {
	l, held := iface.layout(), t.layout()
	if t.exact == nil || t.Kind() == reflect.Interface {
		return func(f *Frame) { l.hold(f.vars[dst], place{t, f.vars[x]}.wrapped()) }
	}
	// The first word is the same for every value of t.
	table := sync.OnceValue(func() unsafe.Pointer {
		sample := l.new()
		l.hold(sample, reflect.Zero(t.exact).Interface())
		return word(sample)
	})
	if held.inInterface {
		return func(f *Frame) { *get[interfaceWords](f, dst) = interfaceWords{table(), word(f.vars[x])} }
	}
	return func(f *Frame) { *get[interfaceWords](f, dst) = interfaceWords{table(), held.clone(f.vars[x])} }
}

// missing returns the name of a method that t lacks to implement iface, or "".
func (t *Type) missing(iface *Type) string {
	iface = iface.structure()
	if iface.exact != nil {
		if t.exact != nil && t.exact.Implements(iface.exact) {
			return ""
		}
		for want := range iface.exact.Methods() {
			name := want.Name
			if !want.IsExported() {
				name = want.PkgPath + "." + name
			}
			if m, ok := t.method(name); !ok || m.Signature.layout().view != want.Type || m.Signature.exact == nil {
				return want.Name
			}
		}
	}
	for _, want := range iface.requires {
		if m, ok := t.method(want.Name); !ok || m.Signature != want.Signature {
			return want.Name
		}
	}
	return ""
}

// assignTo stores v at p if v has p's type, or implements it.
func assignTo(p place, v any) bool {
	if v == nil {
		return false
	}
	t, plain := unwrap(v)
	switch {
	case t == p.typ:
		put(p.addr, reflect.ValueOf(plain))
	case p.typ.Kind() == reflect.Interface && t.missing(p.typ) == "":
		p.typ.layout().hold(p.addr, v)
	default:
		return false
	}
	return true
}

// Assert is dst, ok = x.(t), where x has type iface. If ok is None, failure panics.
func Assert(dst, ok Var, t, iface *Type, x Var) Op {
	from, to := iface.layout(), t.layout()
	return func(f *Frame) {
		v := from.held(f.vars[x])
		matches := assignTo(place{t, f.vars[dst]}, v)
		if ok != None {
			*get[bool](f, ok) = matches
		}
		if !matches && ok == None {
			panic(runtimeError("interface conversion: " + mismatch(v, t, iface)))
		} else if !matches {
			to.zero(f.vars[dst])
		}
	}
}

// mismatch says, in the runtime's words, why v in an iface is not of type want.
func mismatch(v any, want, iface *Type) string {
	if v == nil {
		if want.Kind() == reflect.Interface {
			return fmt.Sprintf("interface is nil, not %s", want)
		}
		return fmt.Sprintf("%s is nil, not %s", iface, want)
	}
	t, _ := unwrap(v)
	switch {
	case want.Kind() == reflect.Interface:
		return fmt.Sprintf("%s is not %s: missing method %s", t, want, unqualified(t.missing(want)))
	case t.name == want.name:
		return fmt.Sprintf("%s is %s, not %s (types from different scopes)", iface, t, want)
	}
	return fmt.Sprintf("%s is %s, not %s", iface, t, want)
}
