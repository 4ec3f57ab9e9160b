package main

import (
	"cmp"
	"fmt"
	"go/token"
	"go/types"
	"maps"
	"slices"
)

// A unit is what one group declares of one package.
type unit struct {
	pkg     *types.Package
	listed  bool // cells may import it; otherwise only its types are mentioned by a listed API
	objects []types.Object
}

// declarations is the set of objects that some group has declared.
type declarations map[types.Object]bool

// A collector finds the API of some packages, and every type that it mentions.
type collector struct {
	declared declarations
	units    map[*types.Package]*unit
	err      error
}

// collect returns the units of a group, in order of path and name.
func (d declarations) collect(listed []*types.Package) ([]*unit, error) {
	c := &collector{declared: d, units: map[*types.Package]*unit{}}
	for _, pkg := range listed {
		c.unit(pkg).listed = true
		if pkg.Path() == "cmp" {
			continue // its one type is a constraint, which the generic source declares
		}
		for _, name := range pkg.Scope().Names() {
			if obj := pkg.Scope().Lookup(name); obj.Exported() && !generic(obj) {
				c.object(obj)
			}
		}
	}
	units := slices.SortedFunc(maps.Values(c.units), func(a, b *unit) int { return cmp.Compare(a.pkg.Path(), b.pkg.Path()) })
	for _, u := range units {
		slices.SortFunc(u.objects, func(a, b types.Object) int { return cmp.Compare(a.Name(), b.Name()) })
	}
	return units, c.err
}

func generic(obj types.Object) bool {
	t, ok := obj.Type().(interface{ TypeParams() *types.TypeParamList })
	_, isVar := obj.(*types.Var)
	return ok && !isVar && t.TypeParams().Len() > 0
}

func (c *collector) unit(pkg *types.Package) *unit {
	if c.units[pkg] == nil {
		c.units[pkg] = &unit{pkg: pkg}
	}
	return c.units[pkg]
}

func (c *collector) object(obj types.Object) {
	if obj.Pkg() == nil || c.declared[obj] {
		return
	}
	c.declared[obj] = true
	u := c.unit(obj.Pkg())
	u.objects = append(u.objects, obj)
	switch t := obj.Type(); {
	case !isType(obj):
		c.mention(t)
	case obj.(*types.TypeName).IsAlias():
		c.mention(types.Unalias(t))
	default:
		c.mention(t.Underlying())
		for _, m := range methods(t.(*types.Named)) {
			if m.Exported() {
				c.mention(m.Type())
			}
		}
	}
}

func isType(obj types.Object) bool {
	_, ok := obj.(*types.TypeName)
	return ok
}

// mention declares the named types in the visible part of t.
func (c *collector) mention(t types.Type) {
	mentions(t, func(named namedType) {
		if named.TypeArgs().Len() == 0 {
			c.object(named.Obj())
		} else if named.Obj().Pkg().Path() != "iter" {
			c.err = fmt.Errorf("an API mentions the generic type %s, which cells cannot use", named)
		}
	})
}

// A namedType is a defined type or an alias.
type namedType interface {
	Obj() *types.TypeName
	TypeArgs() *types.TypeList
}

// mentions visits the named types in the visible part of t, but not what they stand for.
func mentions(t types.Type, visit func(namedType)) {
	switch t := t.(type) {
	case namedType:
		visit(t)
		for arg := range t.TypeArgs().Types() {
			mentions(arg, visit)
		}
	case *types.Map:
		mentions(t.Key(), visit)
		mentions(t.Elem(), visit)
	case interface{ Elem() types.Type }:
		mentions(t.Elem(), visit)
	case *types.Signature:
		mentions(t.Params(), visit)
		mentions(t.Results(), visit)
	case *types.Tuple:
		for v := range t.Variables() {
			mentions(v.Type(), visit)
		}
	case *types.Struct:
		for field := range t.Fields() {
			if visible(field) {
				mentions(field.Type(), visit)
			}
		}
	case *types.Interface:
		for m := range t.Methods() {
			if m.Exported() {
				mentions(m.Type(), visit)
			}
		}
	}
}

// visible reports whether another package can reach the field, or a field within it.
// The fields of package syscall differ between systems, and are all left out.
func visible(field *types.Var) bool {
	if field.Pkg().Path() == "syscall" {
		return false
	}
	if field.Exported() || !field.Embedded() {
		return field.Exported()
	}
	t := field.Type()
	if p, ok := t.(*types.Pointer); ok {
		t = p.Elem()
	}
	s, ok := t.Underlying().(*types.Struct)
	return ok && slices.ContainsFunc(slices.Collect(s.Fields()), func(f *types.Var) bool { return f.Exported() })
}

// A method is one that a type's declaration must state.
type method struct {
	*types.Func
	pointer bool
}

// methods returns a type's own exported methods, those promoted through unexported
// fields, and the unexported ones by which it implements an interface of its package.
func methods(t *types.Named) []method {
	if types.IsInterface(t) {
		return nil
	}
	byValue := types.NewMethodSet(t)
	var list []method
	for sel := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		m := sel.Obj().(*types.Func)
		if path := sel.Index(); len(path) > 1 && t.Underlying().(*types.Struct).Field(path[0]).Exported() {
			continue
		}
		if token.IsExported(m.Name()) || m.Pkg() == t.Obj().Pkg() && seals(m) {
			list = append(list, method{m, byValue.Lookup(m.Pkg(), m.Name()) == nil})
		}
	}
	return list
}

// seals reports whether an exported interface asks for the unexported method m.
func seals(m *types.Func) bool {
	scope := m.Pkg().Scope()
	return slices.ContainsFunc(scope.Names(), func(name string) bool {
		obj := scope.Lookup(name)
		if !obj.Exported() || !types.IsInterface(obj.Type()) {
			return false
		}
		wanted, _, _ := types.LookupFieldOrMethod(obj.Type(), false, m.Pkg(), m.Name())
		return wanted != nil && types.Identical(wanted.Type(), m.Type())
	})
}
