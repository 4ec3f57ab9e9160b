package assist

import (
	"go/types"
	"maps"
	"slices"
)

// exported returns the names that a package offers, in alphabetical order.
func exported(pkg *types.Package) []types.Object {
	var objects []types.Object
	for _, name := range pkg.Scope().Names() {
		if obj := pkg.Scope().Lookup(name); obj.Exported() {
			objects = append(objects, obj)
		}
	}
	return objects
}

// accessible reports whether a field or method can be named in a package. Each cell is
// a package of its own, and they share a path.
func accessible(obj types.Object, from *types.Package) bool {
	return obj.Name() != "_" && (obj.Exported() || obj.Pkg() != nil && from != nil && obj.Pkg().Path() == from.Path())
}

// members returns the fields and methods of a variable of type t, promoted ones
// included, in alphabetical order.
func members(t types.Type, from *types.Package) []types.Object {
	names := map[string]bool{}
	gather(t, names, map[*types.Struct]bool{})
	var objects []types.Object
	for _, name := range slices.Sorted(maps.Keys(names)) {
		// Go's own rule decides among the embedded, and drops what is ambiguous.
		if obj, _, _ := types.LookupFieldOrMethod(t, true, from, name); obj != nil && accessible(obj, from) {
			objects = append(objects, obj)
		}
	}
	return objects
}

// gather adds the names of t's methods and fields, at any depth of embedding.
func gather(t types.Type, names map[string]bool, seen map[*types.Struct]bool) {
	if _, ok := t.(*types.Tuple); ok {
		return
	}
	for _, receiver := range []types.Type{t, types.NewPointer(t)} {
		for method := range types.NewMethodSet(receiver).Methods() {
			names[method.Obj().Name()] = true
		}
	}
	s := structOf(t)
	if s == nil || seen[s] {
		return
	}
	seen[s] = true
	for field := range s.Fields() {
		names[field.Name()] = true
		if field.Embedded() {
			gather(field.Type(), names, seen)
		}
	}
}

// pointee returns the type that t points to, or else t.
func pointee(t types.Type) types.Type {
	if p, ok := t.Underlying().(*types.Pointer); ok {
		return p.Elem()
	}
	return t
}

// structOf returns the struct that t is or points to, or nil.
func structOf(t types.Type) *types.Struct {
	if t == nil {
		return nil
	}
	s, _ := pointee(t).Underlying().(*types.Struct)
	return s
}

// qualified returns "Type.Name" for a field or method of a package's type, and
// otherwise the bare name. Both documentation and its addresses go by this.
func qualified(obj types.Object) string {
	switch obj := obj.(type) {
	case *types.Func:
		if recv := obj.Signature().Recv(); recv != nil {
			if named, ok := types.Unalias(pointee(recv.Type())).(*types.Named); ok {
				return named.Obj().Name() + "." + obj.Name()
			}
		}
	case *types.Var:
		if !obj.IsField() || obj.Pkg() == nil {
			break
		}
		for _, name := range obj.Pkg().Scope().Names() {
			owner, ok := obj.Pkg().Scope().Lookup(name).(*types.TypeName)
			if !ok || owner.IsAlias() {
				continue
			}
			if s := structOf(owner.Type()); s != nil && slices.Contains(slices.Collect(s.Fields()), obj.Origin()) {
				return name + "." + obj.Name()
			}
		}
	}
	return obj.Name()
}
