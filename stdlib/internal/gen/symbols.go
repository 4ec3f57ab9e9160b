package main

import (
	"bytes"
	"fmt"
	"go/format"
	"go/types"
	"strings"
)

// symbolFile writes the tables that lead from names to compiled functions,
// variables and types. The linker lays them out, so they cost nothing at start-up.
func symbolFile(group string, units []*unit) ([]byte, error) {
	var imports, tables bytes.Buffer
	for _, u := range units {
		path := u.pkg.Path()
		if internal(path) && !strings.HasPrefix(path, "ctuq/internal/") {
			continue // package stdlib may not import it
		}
		alias := strings.NewReplacer("gonum.org/v1/", "", "/", "_", ".", "_", "-", "_", "~", "").Replace(path)
		var rows bytes.Buffer
		for _, obj := range u.objects {
			if obj.Exported() {
				rows.WriteString(symbol(alias, obj))
			}
		}
		if rows.Len() > 0 {
			fmt.Fprintf(&imports, "%s %q\n", alias, path)
		}
		if rows.Len() > 0 || u.listed {
			fmt.Fprintf(&tables, "{%q, %t, []symbol{\n%s}},\n", path, u.listed, &rows)
		}
	}
	return format.Source(fmt.Appendf(nil, "%s\npackage stdlib\n\nimport (\n%s)\n\nvar %sTables = []table{\n%s}\n",
		header, &imports, group, &tables))
}

func symbol(alias string, obj types.Object) string {
	switch obj.(type) {
	case *types.Func:
		return fmt.Sprintf("{%q, %s.%[1]s, false},\n", obj.Name(), alias)
	case *types.Var:
		return fmt.Sprintf("{%q, &%s.%[1]s, true},\n", obj.Name(), alias)
	case *types.TypeName:
		return fmt.Sprintf("{%q, (*%s.%[1]s)(nil), false},\n", obj.Name(), alias)
	}
	return "" // the type checker knows a constant's value
}
