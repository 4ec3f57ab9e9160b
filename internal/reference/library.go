package main

import (
	"go/ast"
	"go/doc"
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strings"
)

// A library holds the documentation of package ctuq and of the packages directly below it.
type library struct {
	files      *token.FileSet
	vocabulary *doc.Package
	packages   []*doc.Package
}

func loadLibrary(dir string) (*library, error) {
	l := &library{files: token.NewFileSet()}
	var err error
	if l.vocabulary, err = l.loadPackage(dir); err != nil {
		return nil, err
	}
	below, _ := filepath.Glob(filepath.Join(dir, "*")) // the pattern is well formed
	for _, sub := range below {
		p, err := l.loadPackage(sub)
		if err != nil {
			return nil, err
		}
		if p.Name != "" {
			l.packages = append(l.packages, p)
		}
	}
	return l, nil
}

// loadPackage returns a package with no name if dir holds no Go files.
func (l *library) loadPackage(dir string) (*doc.Package, error) {
	paths, _ := filepath.Glob(filepath.Join(dir, "*.go"))
	var files []*ast.File
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(l.files, path, nil, parser.ParseComments)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	return doc.NewFromFiles(l.files, files, dir)
}

// A typeDoc is a type with the package that declares it.
type typeDoc struct {
	*doc.Type
	pkg *doc.Package
}

func (t typeDoc) spec() *ast.TypeSpec {
	spec, _ := t.Decl.Specs[0].(*ast.TypeSpec)
	return spec
}

// lookup returns the library's type that an expression in the package names, through any alias.
func (l *library) lookup(in *doc.Package, e ast.Node) (typeDoc, bool) {
	if selector, ok := e.(*ast.SelectorExpr); ok {
		i := slices.IndexFunc(l.packages, func(p *doc.Package) bool { return isName(selector.X, p.Name) })
		if i < 0 {
			return typeDoc{}, false
		}
		in, e = l.packages[i], selector.Sel
	}
	i := slices.IndexFunc(in.Types, func(t *doc.Type) bool { return isName(e, t.Name) })
	if i < 0 {
		return typeDoc{}, false
	}
	t := typeDoc{in.Types[i], in}
	if t.spec().Assign.IsValid() {
		if target, ok := l.lookup(in, t.spec().Type); ok {
			return target, true
		}
	}
	return t, true
}

func isName(e ast.Node, name string) bool {
	id, ok := e.(*ast.Ident)
	return ok && id.Name == name
}

// mentioned returns the library's types that a type expression in the package names.
func (l *library) mentioned(in *doc.Package, e ast.Node) []typeDoc {
	var found []typeDoc
	ast.Inspect(e, func(n ast.Node) bool {
		if field, ok := n.(*ast.Field); ok { // its name may be a type's too
			found = append(found, l.mentioned(in, field.Type)...)
			return false
		}
		if t, ok := l.lookup(in, n); ok {
			found = append(found, t)
		}
		_, qualified := n.(*ast.SelectorExpr)
		return !qualified
	})
	return found
}
