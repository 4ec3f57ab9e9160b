package main

import (
	"bytes"
	"fmt"
	"go/format"
	"go/types"
	"maps"
	"slices"
	"strings"
)

// A symbolWriter gathers the parts of a generated Go file.
type symbolWriter struct {
	imports map[string]string // path by alias
	tables  bytes.Buffer
	types   bytes.Buffer
}

// symbolFile writes the tables that lead from names to compiled functions,
// variables and types. The linker lays them out, so they cost nothing at start-up.
func symbolFile(group string, units []*unit) ([]byte, error) {
	w := &symbolWriter{imports: map[string]string{}}
	for _, u := range units {
		if importable(u.pkg.Path()) {
			w.table(u)
		}
	}
	var imports bytes.Buffer
	for _, name := range slices.Sorted(maps.Keys(w.imports)) {
		fmt.Fprintf(&imports, "%s %q\n", name, w.imports[name])
	}
	return format.Source(fmt.Appendf(nil, "%s\npackage stdlib\n\nimport (\n%s)\n\nvar %sTables = []table{\n%s}\n%s",
		header, &imports, group, &w.tables, &w.types))
}

// importable reports whether package stdlib may import a path.
func importable(path string) bool {
	return !internal(path) || strings.HasPrefix(path, "ctuq/internal/")
}

func alias(pkg *types.Package) string {
	return strings.NewReplacer("gonum.org/v1/", "", "/", "_", ".", "_", "-", "_", "~", "").Replace(pkg.Path())
}

func (w *symbolWriter) qualify(pkg *types.Package) string {
	w.imports[alias(pkg)] = pkg.Path()
	return alias(pkg)
}

// symbolFormat leaves constants out, as the type checker knows their values.
func symbolFormat(obj types.Object) string {
	switch obj.(type) {
	case *types.Func:
		return "{%q, %s.%[1]s, false},\n"
	case *types.Var:
		return "{%q, &%s.%[1]s, true},\n"
	case *types.TypeName:
		return "{%q, (*%s.%[1]s)(nil), false},\n"
	}
	return ""
}

func (w *symbolWriter) table(u *unit) {
	fmt.Fprintf(&w.tables, "{%q, %t, []symbol{\n", u.pkg.Path(), u.listed)
	for _, obj := range u.objects {
		if format := symbolFormat(obj); format != "" && obj.Exported() {
			fmt.Fprintf(&w.tables, format, obj.Name(), w.qualify(u.pkg))
		}
	}
	w.tables.WriteString("}, []func(Object) any{\n")
	if u.listed {
		for _, name := range w.adapters(u) {
			fmt.Fprintf(&w.tables, "func(o Object) any { return %s{o} },\n", name)
		}
	}
	w.tables.WriteString("}},\n")
}
