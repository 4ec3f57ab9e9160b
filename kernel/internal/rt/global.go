package rt

import (
	"reflect"
	"unsafe"
)

// A Global is a variable outside all functions. They look up its address at each use, so it
// can move.
type Global struct{ place }

// NewGlobal returns a variable that holds the zero value of t.
func NewGlobal(t *Type) *Global { return &Global{place{t, t.layout().new()}} }

// Type returns the type of g.
func (g *Global) Type() *Type { return g.typ }

// Zero gives g its zero value.
func (g *Global) Zero() { g.typ.layout().zero(g.addr) }

// Move gives g a new address. Pointers to the old one keep the value that it has now.
func (g *Global) Move() { g.addr = g.typ.layout().clone(g.addr) }

// Address adds a variable that holds the address of g.
func (c *Code) Address(g *Global) Var {
	v := c.NewVar(Exact(reflect.TypeFor[unsafe.Pointer]()))
	c.vars[v].fixed = unsafe.Pointer(&g.addr)
	return v
}

// maxHops is how many pointers PointsTo follows. A model that holds a view of a matrix takes three.
const maxHops = 4

// PointsTo reports whether g leads into target by pointers, fields and interfaces. It does
// not look at the elements of arrays, slices, maps or channels.
func (g *Global) PointsTo(target *Global) bool {
	return g.leadsInto(uintptr(target.addr), target.typ.layout().size, maxHops)
}

func (p place) leadsInto(start, size uintptr, hops int) bool {
	switch kind := p.typ.Kind(); kind {
	case reflect.Pointer, reflect.Slice:
		if uintptr(word(p.addr))-start < size {
			return true
		}
		return kind == reflect.Pointer && hops > 1 && !p.isNil() && p.deref().leadsInto(start, size, hops-1)
	case reflect.Interface:
		return !p.isNil() && p.dynamic().leadsInto(start, size, hops)
	case reflect.Struct:
		for i := range p.typ.Storage().NumField() {
			if _, field := p.field(i); field.leadsInto(start, size, hops) {
				return true
			}
		}
	}
	return false
}
