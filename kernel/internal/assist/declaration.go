package assist

import (
	"fmt"
	"go/types"
	"regexp"
	"strings"
)

// A writer writes types and declarations by the names that a cell would use.
type writer struct {
	at    *site
	short map[string]string // "tomo.Scan" to "Scan", where the vocabulary has that alias
}

func newWriter(at *site) writer {
	w := writer{at, map[string]string{}}
	for _, obj := range at.visible {
		if alias, ok := obj.(*types.TypeName); ok && alias.IsAlias() && alias.Pkg() != nil && alias.Pkg().Path() == vocabulary {
			if named, ok := types.Unalias(alias.Type()).(*types.Named); ok {
				w.short[types.TypeString(named, w.qualifier)] = alias.Name()
			}
		}
	}
	return w
}

// vocabulary is the path of the package whose names need no prefix.
const vocabulary = "ctuq/ctuq"

func (w writer) qualifier(pkg *types.Package) string {
	if pkg.Path() == vocabulary || w.at.own(pkg) {
		return ""
	}
	return pkg.Name()
}

var qualifiedName = regexp.MustCompile(`\w+\.\w+`)

func (w writer) typ(t types.Type) string {
	return qualifiedName.ReplaceAllStringFunc(types.TypeString(t, w.qualifier), func(name string) string {
		if short, ok := w.short[name]; ok {
			return short
		}
		return name
	})
}

// builtins gives the signatures that go/types has no type for.
var builtins = map[string]string{
	"append": "(s []T, elements ...T) []T", "cap": "(v T) int", "clear": "(sliceOrMap T)", "close": "(c chan T)",
	"complex": "(re, im float64) complex128", "copy": "(dst, src []T) int", "delete": "(m map[K]V, key K)",
	"imag": "(z complex128) float64", "len": "(v T) int", "make": "(T, size ...int) T", "max": "(x T, more ...T) T",
	"min": "(x T, more ...T) T", "new": "(T) *T", "panic": "(v any)", "print": "(values ...any)",
	"println": "(values ...any)", "real": "(z complex128) float64", "recover": "() any",
}

// signature returns what follows an object's name in a list.
func (w writer) signature(obj types.Object) string {
	switch obj := obj.(type) {
	case *types.Builtin:
		return builtins[obj.Name()]
	case *types.Func:
		return strings.TrimPrefix(w.typ(obj.Type()), "func")
	case *types.PkgName:
		return obj.Imported().Path()
	case *types.TypeName:
		switch t := obj.Type().Underlying().(type) {
		case *types.Struct:
			return "struct"
		case *types.Interface:
			return "interface"
		default:
			return w.typ(t)
		}
	}
	return w.typ(obj.Type())
}

// declaration returns an object as Go would declare it, without a body.
func (w writer) declaration(obj types.Object) string {
	name := obj.Name()
	if pkg := obj.Pkg(); pkg != nil && obj.Parent() == pkg.Scope() && w.qualifier(pkg) != "" {
		name = pkg.Name() + "." + name
	}
	switch obj := obj.(type) {
	case *types.PkgName:
		return fmt.Sprintf("import %q", obj.Imported().Path())
	case *types.Builtin:
		return "func " + name + w.signature(obj)
	case *types.Func:
		if recv := obj.Signature().Recv(); recv != nil {
			name = "(" + w.typ(recv.Type()) + ") " + name
		}
		return "func " + name + w.signature(obj)
	case *types.Const:
		if basic, ok := obj.Type().(*types.Basic); !ok || basic.Info()&types.IsUntyped == 0 {
			name += " " + w.typ(obj.Type())
		}
		return fmt.Sprintf("const %s = %v", name, obj.Val())
	case *types.TypeName:
		return "type " + name + w.typeParameters(obj) + w.structure(obj)
	case *types.Var:
		if obj.IsField() {
			return "field " + name + " " + w.signature(obj)
		}
		return "var " + name + " " + w.signature(obj)
	}
	return name
}

func (w writer) typeParameters(obj *types.TypeName) string {
	named, ok := obj.Type().(*types.Named)
	if !ok || named.TypeParams() == nil {
		return ""
	}
	var list []string
	for p := range named.TypeParams().TypeParams() {
		list = append(list, p.Obj().Name()+" "+w.typ(p.Constraint()))
	}
	return "[" + strings.Join(list, ", ") + "]"
}

// structure returns what a type is made of, with the comment of each field or method.
func (w writer) structure(obj *types.TypeName) string {
	var body strings.Builder
	add := func(member types.Object, line string) {
		if !accessible(member, w.at.Package) {
			return
		}
		for comment := range strings.Lines(w.at.doc(member)) {
			fmt.Fprintln(&body, strings.TrimRight("    // "+comment, " \n"))
		}
		fmt.Fprintln(&body, "    "+line)
	}
	switch t := obj.Type().Underlying().(type) {
	case *types.Struct:
		for field := range t.Fields() {
			if field.Embedded() {
				add(field, w.signature(field))
			} else {
				add(field, field.Name()+" "+w.signature(field))
			}
		}
	case *types.Interface:
		if !t.IsMethodSet() {
			return " " + w.typ(t)
		}
		for method := range t.Methods() {
			add(method, method.Name()+w.signature(method))
		}
	}
	if body.Len() == 0 {
		return " " + w.signature(obj)
	}
	return " " + w.signature(obj) + " {\n" + body.String() + "}"
}

// methods returns the methods of a concrete type, one a line.
func (w writer) methods(t types.Type) string {
	var lines []string
	for _, member := range members(t, w.at.Package) {
		if method, ok := member.(*types.Func); ok && !types.IsInterface(t) {
			lines = append(lines, w.declaration(method))
		}
	}
	return strings.Join(lines, "\n")
}
