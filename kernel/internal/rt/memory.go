package rt

import (
	"go/token"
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
func Move(dst Var, t *Type, src Var) Statement {
	move := t.layout().move
	return Statement{verb: moving, dst: dst, x: src, typ: t, op: func(f *Frame) { move(f.vars[dst], f.vars[src]) }}
}

// New is the built-in new.
func New(dst Var, t *Type) Op {
	l := t.layout()
	return func(f *Frame) { *get[unsafe.Pointer](f, dst) = l.new() }
}

// Zero clears the value of type t that p points to.
func Zero(p Var, t *Type) Op {
	zero := t.layout().zero
	return func(f *Frame) { zero(word(f.vars[p])) }
}

// Load is dst = *p, for a value of type t.
func Load(dst Var, t *Type, p Var) Statement {
	move := t.layout().move
	return Statement{verb: loading, dst: dst, x: p, typ: t, op: func(f *Frame) { move(f.vars[dst], f.pointer(p)) }}
}

// Store is *p = src, for a value of type t.
func Store(p Var, t *Type, src Var) Statement {
	move := t.layout().move
	return Statement{verb: storing, x: p, y: src, typ: t, op: func(f *Frame) { move(f.pointer(p), f.vars[src]) }}
}

// FieldAddr is dst = &p.field, where p points to a struct of type t.
func FieldAddr(dst Var, t *Type, p Var, field int) Statement {
	_, offset := t.field(field)
	op := func(f *Frame) { *get[unsafe.Pointer](f, dst) = unsafe.Add(f.pointer(p), offset) }
	return Statement{verb: selecting, dst: dst, x: p, n: int(offset), op: op}
}

// FieldOf is dst = x.field, for a struct of type t.
func FieldOf(dst Var, t *Type, x Var, field int) Op {
	described, offset := t.field(field)
	move := described.Type.layout().move
	return func(f *Frame) { move(f.vars[dst], unsafe.Add(f.vars[x], offset)) }
}

// FieldStorage returns the compiled type in which a struct keeps a field.
func (t *Type) FieldStorage(field int) reflect.Type { return t.layout().shape.Field(field).Type }

// CompareToNil is dst = (x == nil) or (x != nil).
func CompareToNil(dst, x Var, operator token.Token) Statement {
	wanted := operator == token.EQL
	op := func(f *Frame) { *get[bool](f, dst) = (word(f.vars[x]) == nil) == wanted }
	return Statement{verb: comparingToNil, dst: dst, x: x, operator: operator, op: op}
}

// Compare is dst = (x == y) or (x != y), for values of type t that are no number, string
// or boolean.
func Compare(dst Var, t *Type, x Var, operator token.Token, y Var) Op {
	l, wanted := t.layout(), operator == token.EQL
	switch t.Kind() {
	case reflect.Pointer, reflect.Chan, reflect.UnsafePointer:
		return func(f *Frame) { *get[bool](f, dst) = (word(f.vars[x]) == word(f.vars[y])) == wanted }
	case reflect.Interface:
		return func(f *Frame) { *get[bool](f, dst) = equalHeld(l.held(f.vars[x]), l.held(f.vars[y])) == wanted }
	}
	return func(f *Frame) {
		*get[bool](f, dst) = (at(l.shape, f.vars[x]).Interface() == at(l.shape, f.vars[y]).Interface()) == wanted
	}
}
