package cell

import (
	"go/ast"
	"go/token"
	"go/types"
	"path"
	"strconv"
	"strings"
	"sync"

	"ctuq/stdlib"
)

// vocabularyPath is the package whose names need no prefix.
const vocabularyPath = "ctuq/ctuq"

// commonPackages returns the paths of the packages that need no import, by their names.
var commonPackages = sync.OnceValue(func() map[string]string {
	paths := strings.Fields(`bufio bytes cmp context encoding/csv encoding/json errors fmt image/color io iter log maps
		math math/bits math/cmplx math/rand/v2 os path/filepath regexp slices sort strconv strings sync sync/atomic time
		unicode unicode/utf8`)
	for _, p := range strings.Fields(`diff/fd dsp/fourier floats integrate integrate/quad interp mat optimize stat stat/distmv stat/distuv`) {
		paths = append(paths, "gonum.org/v1/gonum/"+p)
	}
	for _, p := range []string{"", "/plotter", "/plotutil", "/vg"} {
		paths = append(paths, "gonum.org/v1/plot"+p)
	}
	for _, p := range stdlib.Packages() {
		if strings.HasPrefix(p, vocabularyPath) {
			paths = append(paths, p)
		}
	}
	byName := map[string]string{}
	for _, p := range paths {
		byName[packageName(p)] = p
	}
	return byName
})

func packageName(importPath string) string { return path.Base(strings.TrimSuffix(importPath, "/v2")) }

// load returns a package that is sure to be there.
func (s *Session) load(path string) *types.Package {
	pkg, err := s.importer.Import(path)
	if err != nil {
		panic(err)
	}
	return pkg
}

// preloaded returns what a name means that no cell has defined, or nil.
func (s *Session) preloaded(name string, beforeDot bool) types.Object {
	switch path, common := commonPackages()[name]; {
	case name == "ctx":
		if s.context == nil {
			s.context = types.NewVar(token.NoPos, s.pkg, name, s.load("context").Scope().Lookup("Context").Type())
		}
		return s.context
	case common && beforeDot:
		return types.NewPkgName(token.NoPos, s.pkg, name, s.load(path))
	case token.IsExported(name):
		return s.load(vocabularyPath).Scope().Lookup(name)
	}
	return s.dropper(name)
}

// checkFile type-checks decls, with resolve giving the names that they do not declare.
func (c *compilation) checkFile(in *file, decls []ast.Decl, resolve func(name string, beforeDot bool) types.Object) *ast.File {
	*c.outer = *types.NewScope(types.Universe, token.NoPos, token.NoPos, "earlier cells")
	*c.pkg.Scope() = *types.NewScope(c.outer, token.NoPos, token.NoPos, "package main")
	for _, decl := range decls {
		for id, beforeDot := range bareNames(decl) {
			if c.outer.Lookup(id.Name) == nil {
				if obj := resolve(id.Name, beforeDot); obj != nil {
					c.outer.Insert(obj)
				}
			}
		}
	}
	syntax := &ast.File{Package: in.syntax.Package, Name: in.syntax.Name, Decls: decls, FileStart: in.syntax.FileStart, FileEnd: in.syntax.FileEnd}
	config := types.Config{Error: func(err error) {
		e := err.(types.Error) //nolint:errorlint // go/types promises this type
		unused := e.Soft && strings.Contains(e.Msg, "and not used") || c.cell.repeated && strings.HasSuffix(e.Msg, "is not used")
		if !unused && !strings.HasPrefix(e.Msg, "\t") {
			c.errors = append(c.errors, e)
		}
	}}
	_ = types.NewChecker(&config, c.fset, c.pkg, c.info).Files([]*ast.File{syntax}) // config.Error has them all
	return syntax
}

// earlier resolves a name that the compilation does not declare.
func (c *compilation) earlier(name string, beforeDot bool) types.Object {
	switch d := c.lookup(name); {
	case d == nil:
		return c.preloaded(name, beforeDot)
	case d.object == nil: // checkAside reports its uses
		return types.NewVar(token.NoPos, c.pkg, name, types.Typ[types.Invalid])
	default:
		return d.object
	}
}

// lookup returns the definition of a name, as far as the compilation has got.
func (c *compilation) lookup(name string) *definition {
	if d, ok := c.changes[name]; ok {
		return d
	}
	return c.definitions[name]
}

// checkAside reports the uses of names that are set aside.
func (c *compilation) checkAside() {
	for id, obj := range c.info.Uses {
		if d := c.lookup(id.Name); d != nil && d.object == nil && obj.Parent() == c.outer && !obj.Pos().IsValid() {
			c.errors = append(c.errors, types.Error{Pos: id.Pos(), Msg: d.name + " " + d.aside})
		}
	}
}

// importAll defines the names of the cell's imports.
func (c *compilation) importAll() {
	for _, spec := range c.cell.syntax.Imports {
		path, _ := strconv.Unquote(spec.Path.Value)
		pkg, err := c.importer.Import(path)
		switch {
		case err != nil:
			c.problems = append(c.problems, problem{site: c.site(spec.Path.Pos()), message: importMessage(path, err)})
		case spec.Name == nil:
			c.importAs(types.NewPkgName(spec.Pos(), c.pkg, pkg.Name(), pkg))
		case spec.Name.Name == ".":
			for _, name := range pkg.Scope().Names() {
				if token.IsExported(name) {
					c.importAs(pkg.Scope().Lookup(name))
				}
			}
		case spec.Name.Name != "_":
			c.importAs(types.NewPkgName(spec.Pos(), c.pkg, spec.Name.Name, pkg))
		}
	}
}

func importMessage(path string, err error) string {
	if path == "unsafe" || path == "C" {
		return "cells cannot use unsafe or cgo"
	}
	return err.Error()
}

func (c *compilation) importAs(obj types.Object) {
	name := obj.Name()
	old, _ := c.earlier(name, true).(*types.PkgName)
	if now, ok := obj.(*types.PkgName); !ok || old == nil || old.Imported() != now.Imported() {
		c.redefined = append(c.redefined, name)
	}
	c.changes[name] = &definition{name: name, kind: kindImport, object: obj}
}
