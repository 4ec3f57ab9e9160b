package main

import (
	"fmt"
	"go/types"
	"slices"
	"strings"
)

// unions lists interfaces that a package asks for together, by a type assertion or an
// unnamed interface. The first of each gets an adapter with every choice of the others.
var unions = map[string][]string{
	"gonum.org/v1/plot":         {"Plotter", "DataRanger", "GlyphBoxer", "Thumbnailer"},
	"gonum.org/v1/plot/plotter": {"XYer", "XErrorer", "YErrorer"},
}

// adapters writes an adapter type for each interface of a package that a type outside
// it can implement, and returns their names.
func (w *symbolWriter) adapters(u *unit) []string {
	var names []string
	add := func(name string, parts ...types.Type) {
		t := types.NewInterfaceType(nil, parts).Complete()
		if t.NumMethods() > 0 && t.IsMethodSet() && nameable(t) {
			names = append(names, alias(u.pkg)+"_"+name)
			w.adapter(names[len(names)-1], t)
		}
	}
	for _, obj := range u.objects {
		if t, ok := obj.(*types.TypeName); ok && t.Exported() && !t.IsAlias() && types.IsInterface(t.Type()) {
			add(t.Name(), t.Type())
		}
	}
	if union := unions[u.pkg.Path()]; union != nil {
		for choice := 3; choice < 1<<len(union); choice += 2 { // bit i picks union[i]
			name, parts := "", []types.Type{}
			for i, part := range union {
				if choice>>i&1 == 1 {
					name, parts = name+part, append(parts, u.pkg.Scope().Lookup(part).Type())
				}
			}
			add(name, parts...)
		}
	}
	return names
}

// nameable reports whether package stdlib can write the methods of t.
func nameable(t *types.Interface) bool {
	ok := !slices.ContainsFunc(slices.Collect(t.Methods()), func(m *types.Func) bool { return !m.Exported() })
	mentions(t, func(named namedType) {
		obj := named.Obj()
		ok = ok && (obj.Pkg() == nil || obj.Exported() && importable(obj.Pkg().Path()))
	})
	return ok
}

func (w *symbolWriter) adapter(name string, t *types.Interface) {
	fmt.Fprintf(&w.types, "\ntype %s struct{ Object }\n\n", name)
	for m := range t.Methods() {
		sig := m.Signature()
		pointers := ""
		list := func(prefix string, vars *types.Tuple, variadic bool) string {
			parts := make([]string, vars.Len())
			for i := range parts {
				text := types.TypeString(vars.At(i).Type(), w.qualify)
				if variadic && i == len(parts)-1 {
					text = "..." + strings.TrimPrefix(text, "[]")
				}
				parts[i] = fmt.Sprintf("%s%d %s", prefix, i, text)
				pointers += fmt.Sprintf(", &%s%d", prefix, i)
			}
			return strings.Join(parts, ", ")
		}
		params, results := list("p", sig.Params(), sig.Variadic()), list("r", sig.Results(), false)
		fmt.Fprintf(&w.types, "func (a %s) %s(%s) (%s) { a.Object.Call(%[2]q%[5]s); return }\n", name, m.Name(), params, results, pointers)
	}
}
