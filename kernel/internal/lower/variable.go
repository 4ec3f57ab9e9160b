package lower

import (
	"fmt"
	"go/types"
	"slices"
	"sync/atomic"

	"golang.org/x/tools/go/ssa"

	"ctuq/kernel/internal/rt"
)

// A Variable is one definition of a package-level variable. It gets its storage when a unit
// first mentions it.
type Variable struct {
	previous *Variable
	*storage
	unset *atomic.Bool // nil if it never was
}

// A storage serves all definitions of one name and type, so that a name which comes back to
// an earlier type finds the code that was written for it.
type storage struct {
	*rt.Global
	exposed bool // some code has taken its address
}

// NewVariable returns a definition that follows previous, which may be nil. Unless their
// types are the same, and if unset is true, a function that uses it before [Variable.Set]
// stops the cell.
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
func (v *Variable) SameType(w *Variable) bool { return w != nil && v.Type() == w.Type() }

// Exposed reports whether there may be pointers to v.
func (v *Variable) Exposed() bool { return v.exposed }

// variable returns a package-level variable of the unit's package, with its storage.
func (l *lowering) variable(obj *types.Var) *Variable {
	v, outlives := l.variables[obj], false
	if v == nil && l.Variable != nil {
		v = l.Variable(obj)
		outlives = v != nil
	}
	if v == nil {
		v = new(Variable)
	}
	l.variables[obj] = v
	switch t := l.typeOf(obj.Type()); {
	case v.storage == nil && v.previous != nil && v.previous.Type() == t:
		*v = *v.previous
	case v.storage == nil:
		v.previous, v.storage = nil, &storage{Global: rt.NewGlobal(t)}
		if outlives {
			kept := l.linker.globals.Get(fmt.Sprintf("%s %p", obj.Name(), t), v.Global)
			v.Global, v.exposed = kept, kept != v.Global
		}
	case v.Type() != t:
		l.refuse("this code was written for an earlier %s, of another type; run its cell again", obj.Name())
	}
	return v
}

// noteExposure marks the variables whose address an instruction does more with than to load
// or store.
func (l *lowering) noteExposure(in ssa.Instruction) {
	for i, operand := range in.Operands(nil) {
		g, ok := (*operand).(*ssa.Global)
		if !ok || is[*ssa.UnOp](in) || is[*ssa.DebugRef](in) || is[*ssa.Store](in) && i == 0 {
			continue
		}
		if address, ok := in.(ssa.Value); ok && (is[*ssa.FieldAddr](in) || is[*ssa.IndexAddr](in)) && isOnlyAccessed(address) {
			continue
		}
		if v := l.variables[g.Object().(*types.Var)]; v != nil {
			v.exposed = true
		}
	}
}

func isOnlyAccessed(address ssa.Value) bool {
	return !slices.ContainsFunc(users(address), func(in ssa.Instruction) bool {
		store, ok := in.(*ssa.Store)
		return !is[*ssa.UnOp](in) && (!ok || store.Val == address)
	})
}
