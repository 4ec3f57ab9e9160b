package lower

import (
	"fmt"
	"go/types"
	"math"
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"ctuq/kernel/internal/rt"
	"ctuq/stdlib"
)

// Parts returns the types that t is written with: its elements, fields, parameters and
// results, the signatures of an interface, or the type arguments of a named type.
func Parts(t types.Type) (parts []types.Type) {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		return slices.Collect(t.TypeArgs().Types())
	case *types.Map:
		return []types.Type{t.Key(), t.Elem()}
	case interface{ Elem() types.Type }:
		return []types.Type{t.Elem()}
	case *types.Signature:
		return append(Parts(t.Params()), Parts(t.Results())...)
	case *types.Tuple:
		for v := range t.Variables() {
			parts = append(parts, v.Type())
		}
	case *types.Struct:
		for f := range t.Fields() {
			parts = append(parts, f.Type())
		}
	case *types.Interface:
		for m := range t.Methods() {
			parts = append(parts, m.Type())
		}
	}
	return parts
}

// isCompiled reports whether the kernel's binary holds the type.
func isCompiled(t *types.Named, user *types.Package) bool {
	obj := t.Obj()
	return obj.Pkg() == nil || obj.Pkg() != user && t.Origin().TypeParams().Len() == 0 && !isLocal(obj)
}

func isLocal(obj *types.TypeName) bool { return obj.Parent() != obj.Pkg().Scope() }

// Key identifies a type across units: a type of package user is its name and structure.
func Key(t types.Type, user *types.Package) string {
	return key(t, user, func(*types.TypeName) int { return 0 })
}

// key is Key with numbers for the types that are declared inside functions.
func key(t types.Type, user *types.Package, number func(*types.TypeName) int) string {
	var text strings.Builder
	var seen []types.Type
	var write func(t types.Type)
	write = func(t types.Type) {
		switch t := types.Unalias(t).(type) {
		case *types.Basic:
			fmt.Fprint(&text, t.Kind())
		case *types.TypeParam:
			fmt.Fprint(&text, "$", t.Index())
		case *types.Named:
			obj := t.Obj()
			fmt.Fprint(&text, types.Id(obj.Pkg(), "_"+obj.Name()))
			switch i := slices.Index(seen, types.Type(t.Origin())); {
			case obj.Pkg() != nil && isLocal(obj):
				fmt.Fprint(&text, "#", number(obj))
			case i >= 0:
				fmt.Fprint(&text, "^", i)
			case obj.Pkg() == user:
				seen = append(seen, t.Origin())
				text.WriteString("=")
				write(t.Origin().Underlying())
			}
		case *types.Array:
			fmt.Fprint(&text, "array", t.Len())
		case *types.Chan:
			fmt.Fprint(&text, "chan", t.Dir())
		case *types.Signature:
			fmt.Fprint(&text, "func", t.Params().Len(), t.Variadic())
		case *types.Struct:
			text.WriteString("struct")
			for i := range t.NumFields() {
				fmt.Fprintf(&text, " %s %t %q", t.Field(i).Id(), t.Field(i).Embedded(), t.Tag(i))
			}
		case *types.Interface:
			if slices.Contains(seen, types.Type(t)) { // it may embed itself through a method
				return
			}
			outer := len(seen)
			seen = append(seen, t)
			defer func() { seen[outer] = nil }()
			text.WriteString("interface")
			for m := range t.Methods() {
				text.WriteString(" " + m.Id())
			}
		default:
			fmt.Fprintf(&text, "%T", t)
		}
		text.WriteString("(")
		for _, part := range Parts(t) {
			write(part)
			text.WriteString(",")
		}
		text.WriteString(")")
	}
	write(t)
	return text.String()
}

var basicKinds = map[types.BasicKind]reflect.Kind{
	types.Bool: reflect.Bool, types.String: reflect.String, types.Uintptr: reflect.Uintptr,
	types.Int: reflect.Int, types.Int8: reflect.Int8, types.Int16: reflect.Int16, types.Int32: reflect.Int32, types.Int64: reflect.Int64,
	types.Uint: reflect.Uint, types.Uint8: reflect.Uint8, types.Uint16: reflect.Uint16, types.Uint32: reflect.Uint32, types.Uint64: reflect.Uint64,
	types.Float32: reflect.Float32, types.Float64: reflect.Float64, types.Complex64: reflect.Complex64, types.Complex128: reflect.Complex128,
}

var chanDirs = map[types.ChanDir]reflect.ChanDir{
	types.SendRecv: reflect.BothDir, types.SendOnly: reflect.SendDir, types.RecvOnly: reflect.RecvDir,
}

var (
	boolType = rt.Exact(reflect.TypeFor[bool]())
	intType  = rt.Exact(reflect.TypeFor[int]())
	wordType = rt.Exact(reflect.TypeFor[unsafe.Pointer]())
)

// maxValueSize bounds the bytes of one array, as the Go compiler does for a variable.
const maxValueSize = math.MaxInt32

// maxNesting is deeper than any type that has an end.
const maxNesting = 10_000

func (l *lowering) typeOf(t types.Type) *rt.Type {
	t = types.Unalias(t)
	if l.types[t] == nil {
		if l.nesting++; l.nesting > maxNesting {
			l.refuse("invalid recursive type: an interface without a name refers to itself")
		}
		l.types[t] = l.makeType(t)
		l.nesting--
	}
	return l.types[t]
}

func (l *lowering) typesOf(list []types.Type) []*rt.Type {
	made := make([]*rt.Type, len(list))
	for i, t := range list {
		made[i] = l.typeOf(t)
	}
	return made
}

func (l *lowering) makeType(t types.Type) *rt.Type {
	ts := &l.linker.types
	switch t := t.(type) {
	case *types.Basic:
		if kind, ok := basicKinds[types.Default(t).(*types.Basic).Kind()]; ok {
			return rt.Exact(rt.Basic(kind))
		}
	case *types.Named:
		return l.namedType(t)
	case *types.Pointer:
		return rt.PointerTo(l.typeOf(t.Elem()))
	case *types.Slice:
		return ts.Slice(l.typeOf(t.Elem()))
	case *types.Array:
		if types.SizesFor("gc", "amd64").Sizeof(t) > maxValueSize {
			l.refuse("the type %s is larger than 2 GB; use a slice", t)
		}
		return ts.Array(int(t.Len()), l.typeOf(t.Elem()))
	case *types.Map:
		return ts.Map(l.typeOf(t.Key()), l.typeOf(t.Elem()))
	case *types.Chan:
		return ts.Chan(chanDirs[t.Dir()], l.typeOf(t.Elem()))
	case *types.Signature:
		return ts.Func(l.typesOf(Parts(t.Params())), l.typesOf(Parts(t.Results())), t.Variadic())
	case *types.Struct:
		return l.structType(t)
	case *types.Interface:
		var methods []rt.Method
		for m := range t.Methods() {
			methods = append(methods, rt.Method{Name: m.Id(), Signature: l.typeOf(m.Type())})
		}
		return ts.Interface(methods)
	}
	return wordType // nil, or one of SSA's own
}

func (l *lowering) namedType(t *types.Named) *rt.Type {
	obj := t.Obj()
	switch {
	case obj == types.Universe.Lookup("error"):
		return rt.Exact(reflect.TypeFor[error]())
	case obj.Pkg() == nil:
		return wordType
	case isCompiled(t, l.Package):
		return l.compiledType(obj)
	}
	name := obj.Pkg().Name() + "." + obj.Name()
	if args := Parts(t); len(args) > 0 {
		names := make([]string, len(args))
		for i, arg := range args {
			names[i] = l.typeOf(arg).String()
		}
		name += "[" + strings.Join(names, ",") + "]"
	}
	made := l.linker.types.Named(key(t, l.Package, l.numberLocal), name)
	if l.types[t] != nil {
		return made
	}
	l.types[t] = made
	if !made.Defined() {
		made.Define(l.typeOf(t.Underlying()))
	}
	// Positions grow from unit to unit, so the latest declaration gives the methods.
	if version := int(obj.Pos()); version > made.Version() || version == made.Version() && t.TypeArgs().Len() > 0 {
		l.methodSets(t, made, version)
	}
	return made
}

func (l *lowering) compiledType(obj types.Object) *rt.Type {
	r := stdlib.Type(obj.Pkg().Path(), obj.Name())
	if r == nil {
		l.refuse("the type %s.%s is not built into ctuq", obj.Pkg().Name(), obj.Name())
	}
	return rt.Exact(r)
}

func (l *lowering) numberLocal(obj *types.TypeName) int {
	if l.local[obj] == 0 {
		l.linker.local++
		l.local[obj] = l.linker.local
	}
	return l.local[obj]
}

func (l *lowering) structType(t *types.Struct) *rt.Type {
	fields := make([]rt.Field, t.NumFields())
	embeds := false
	for i := range fields {
		f := t.Field(i)
		if owner := l.compiledOwner(t, f); owner != nil {
			return l.compiledType(owner)
		}
		fields[i] = rt.Field{Name: f.Name(), Type: l.typeOf(f.Type()), Tag: t.Tag(i), Embedded: f.Embedded(), Exported: f.Exported()}
		embeds = embeds || f.Embedded()
	}
	made := l.linker.types.Struct(fields)
	if embeds {
		l.methodSets(t, made, 0)
	}
	return made
}

// compiledOwner returns the compiled type whose struct is t, if f is one of its private
// fields. Those are only placeholders to the type checker.
func (l *lowering) compiledOwner(t *types.Struct, f *types.Var) types.Object {
	if f.Exported() || f.Pkg() == nil || f.Pkg() == l.Package {
		return nil
	}
	for _, name := range f.Pkg().Scope().Names() {
		obj := f.Pkg().Scope().Lookup(name)
		if named, ok := obj.Type().(*types.Named); ok && named.Obj() == obj && named.Underlying() == t && isCompiled(named, l.Package) {
			return obj
		}
	}
	return nil
}

// methodSets gives t and *t their methods, for interfaces and for printing.
func (l *lowering) methodSets(t types.Type, made *rt.Type, version int) {
	if types.IsInterface(t) {
		return
	}
	l.queue = append(l.queue, func() {
		for receiver, made := range map[types.Type]*rt.Type{t: made, types.NewPointer(t): rt.PointerTo(made)} {
			var methods []rt.Method
			for selection := range types.NewMethodSet(receiver).Methods() {
				fn := l.function(l.program.MethodValue(selection))
				methods = append(methods, rt.Method{Name: selection.Obj().Id(), Signature: l.typeOf(selection.Type()), Func: fn})
			}
			l.commits = append(l.commits, func() {
				if version >= made.Version() {
					made.SetMethods(methods, version)
				}
			})
		}
	})
}
