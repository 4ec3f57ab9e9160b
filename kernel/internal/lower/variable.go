package lower

import (
	"go/types"
	"reflect"
	"sync/atomic"

	"ctuq/kernel/internal/rt"
)

// A Variable is the storage of a package-level variable. It is made when a unit first
// mentions it.
type Variable struct {
	previous *Variable
	typ      *rt.Type
	address  reflect.Value
	unset    *atomic.Bool // nil if it never was
}

// NewVariable returns a variable that takes over the storage of previous, which may be
// nil, if their types are the same. Otherwise, if unset is true, a function that uses it
// before [Variable.Set] stops the cell.
func NewVariable(previous *Variable, unset bool) *Variable {
	v := &Variable{previous: previous}
	if unset {
		v.unset = new(atomic.Bool)
		v.unset.Store(true)
	}
	return v
}

// Set records that the statement which defines v has run.
func (v *Variable) Set() {
	if v.unset != nil {
		v.unset.Store(false)
	}
}

// SameType reports whether v and w, which may be nil, hold values of one type.
func (v *Variable) SameType(w *Variable) bool { return w != nil && v.typ == w.typ }

// Zero gives v its zero value.
func (v *Variable) Zero() { v.address.Elem().SetZero() }

// address returns a pointer to a package-level variable.
func (l *lowering) address(obj *types.Var) reflect.Value {
	if obj.Pkg() != l.Package {
		return l.symbol(obj).Addr()
	}
	v := l.variables[obj]
	if v == nil && l.Variable != nil {
		v = l.Variable(obj)
	}
	if v == nil {
		v = new(Variable)
	}
	l.variables[obj] = v
	t := l.typeOf(obj.Type())
	switch {
	case v.typ == nil && v.previous != nil && v.previous.typ == t:
		*v = *v.previous
	case v.typ == nil:
		*v = Variable{typ: t, address: reflect.New(t.Storage()), unset: v.unset}
	case v.typ != t:
		l.refuse("this code was written for an earlier %s, of another type; run its cell again", obj.Name())
	}
	return v.address
}
