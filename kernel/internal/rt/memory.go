package rt

import (
	"reflect"
	"unsafe"
)

// pointer returns the pointer in v, and panics if it is nil.
func (f *Frame) pointer(v Var) unsafe.Pointer {
	p := word(f.vars[v])
	if p == nil {
		panic(errNil)
	}
	return p
}

// Move assigns a variable of type t.
func Move(dst Var, t *Type, src Var) Op {
	move := t.layout().move
	return func(f *Frame) { move(f.vars[dst], f.vars[src]) }
}

// New is the built-in new.
func New(dst Var, t *Type) Op {
	l := t.layout()
	return func(f *Frame) { *get[unsafe.Pointer](f, dst) = l.new() }
}

// Local is like New for a value that does not outlive the call, and is kept in storage.
func Local(dst Var, t *Type, storage Var) Op {
	l := t.layout()
	return func(f *Frame) {
		l.zero(f.vars[storage])
		*get[unsafe.Pointer](f, dst) = f.vars[storage]
	}
}

// Load is dst = *p, for a value of type t.
func Load(dst Var, t *Type, p Var) Op {
	move := t.layout().move
	return func(f *Frame) { move(f.vars[dst], f.pointer(p)) }
}

// Store is *p = src, for a value of type t.
func Store(p Var, t *Type, src Var) Op {
	move := t.layout().move
	return func(f *Frame) { move(f.pointer(p), f.vars[src]) }
}

// FieldAddr is dst = &p.field, where p points to a struct of type t.
func FieldAddr(dst Var, t *Type, p Var, field int) Op {
	_, offset := t.field(field)
	return func(f *Frame) { *get[unsafe.Pointer](f, dst) = unsafe.Add(f.pointer(p), offset) }
}

// FieldOf is dst = x.field, for a struct of type t.
func FieldOf(dst Var, t *Type, x Var, field int) Op {
	described, offset := t.field(field)
	move := described.Type.layout().move
	return func(f *Frame) { move(f.vars[dst], unsafe.Add(f.vars[x], offset)) }
}

// FieldStorage returns the compiled type in which a struct keeps a field.
func (t *Type) FieldStorage(field int) reflect.Type { return t.layout().shape.Field(field).Type }

// IsNil is dst = (x == nil).
func IsNil(dst, x Var) Op {
	return func(f *Frame) { *get[bool](f, dst) = word(f.vars[x]) == nil }
}

// Not is x = !x.
func Not(x Var) Op {
	return func(f *Frame) { *get[bool](f, x) = !*get[bool](f, x) }
}

// Equal is dst = (x == y), for values of type t.
func Equal(dst Var, t *Type, x, y Var) Op {
	l := t.layout()
	switch t.Kind() {
	case reflect.Pointer, reflect.Chan, reflect.UnsafePointer:
		return func(f *Frame) { *get[bool](f, dst) = word(f.vars[x]) == word(f.vars[y]) }
	case reflect.Interface:
		return func(f *Frame) { *get[bool](f, dst) = equalHeld(l.held(f.vars[x]), l.held(f.vars[y])) }
	}
	return func(f *Frame) {
		*get[bool](f, dst) = at(l.shape, f.vars[x]).Interface() == at(l.shape, f.vars[y]).Interface()
	}
}
