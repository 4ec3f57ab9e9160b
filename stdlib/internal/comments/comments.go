// Package comments finds the doc comments in a Go file.
package comments

import (
	"cmp"
	"go/ast"
	"go/types"
	"strings"
)

// Gather adds a file's doc comments to docs. The keys are "" for the package,
// "Name" for a declaration and "Type.Name" for a field or method.
func Gather(docs map[string]string, file *ast.File) {
	add := func(name string, choices ...*ast.CommentGroup) {
		if text := cmp.Or(choices...).Text(); text != "" {
			docs[name] = strings.TrimSpace(text)
		}
	}
	add("", file.Doc)
	for _, decl := range file.Decls {
		switch decl := decl.(type) {
		case *ast.FuncDecl:
			add(receiver(decl)+decl.Name.Name, decl.Doc)
		case *ast.GenDecl:
			for _, spec := range decl.Specs {
				switch spec := spec.(type) {
				case *ast.ValueSpec:
					for _, name := range spec.Names {
						add(name.Name, spec.Doc, spec.Comment, decl.Doc)
					}
				case *ast.TypeSpec:
					add(spec.Name.Name, spec.Doc, spec.Comment, decl.Doc)
					for _, field := range members(spec.Type) {
						for _, name := range field.Names {
							add(spec.Name.Name+"."+name.Name, field.Doc, field.Comment)
						}
					}
				}
			}
		}
	}
}

// receiver returns "Type." for a method and "" for a function.
func receiver(decl *ast.FuncDecl) string {
	if decl.Recv == nil || len(decl.Recv.List) == 0 {
		return ""
	}
	name, _, _ := strings.Cut(types.ExprString(decl.Recv.List[0].Type), "[")
	return strings.TrimPrefix(name, "*") + "."
}

func members(t ast.Expr) []*ast.Field {
	switch t := t.(type) {
	case *ast.StructType:
		return t.Fields.List
	case *ast.InterfaceType:
		return t.Methods.List
	}
	return nil
}
