package cell

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"runtime"
	"slices"

	"ctuq/stdlib"
)

// A Draft is a cell that was type-checked as far as its errors allow, and not run.
type Draft struct {
	Fset *token.FileSet
	// File holds the cell's declarations, and one function of its statements.
	File *ast.File
	// Package is that of all cells. Its scope is not to be read; see Visible.
	Package *types.Package
	Info    *types.Info

	file    *file
	globals map[string]types.Object
	docs    map[token.Pos]string
}

// Check type-checks code against the session, and changes nothing.
func (s *Session) Check(code string) *Draft {
	s.mu.Lock()
	defer s.mu.Unlock()
	c := s.newCompilation(newSource("", code))
	c.checkDraft()
	d := &Draft{Fset: s.fset, File: c.cell.syntax, Package: s.pkg, Info: c.info, file: c.cell, globals: c.globals(), docs: docs(c.cell.syntax)}
	for _, def := range s.definitions {
		maps.Copy(d.docs, def.docs)
	}
	for _, again := range c.again {
		maps.Copy(d.docs, docs(again.decl))
	}
	for _, v := range c.variables {
		d.docs[v.Pos()] = c.cell.commentAbove(v.Pos())
	}
	delete(c.parsed, c.cell.source)
	delete(s.files, c.cell.token)
	runtime.AddCleanup(d, s.fset.RemoveFile, c.cell.token)
	c.release()
	return d
}

// checkDraft checks syntax that may be broken in ways that the rest does not expect.
func (c *compilation) checkDraft() {
	defer func() { _ = recover() }()
	c.info, c.draft = stdlib.NewInfo(), true
	if c.body == nil {
		c.body = &ast.FuncDecl{Name: ast.NewIdent("_"), Type: &ast.FuncType{Params: new(ast.FieldList)}, Body: new(ast.BlockStmt)}
	}
	c.check()
}

// Pos returns the position in File of a byte offset in the cell.
func (d *Draft) Pos(offset int) token.Pos { return d.file.pos(offset) }

// Visible returns the objects that a bare name can mean at pos: locals, the
// names of this and earlier cells, packages (imported or needing no import),
// ctuq's vocabulary, ctx and the predeclared names. Hidden ones are left out.
// A package that no cell has used has its path and name, but no members.
func (d *Draft) Visible(pos token.Pos) []types.Object { return visible(d.Info, d.globals, pos) }

// Doc returns the doc comment of an object that this or an earlier cell declared.
func (d *Draft) Doc(obj types.Object) string { return d.docs[obj.Pos()] }

// globals returns the names that hold throughout the cell.
func (c *compilation) globals() map[string]types.Object {
	all := map[string]types.Object{"ctx": c.preloaded("ctx", false)}
	for _, scope := range []*types.Scope{types.Universe, c.load(vocabularyPath).Scope()} {
		for _, name := range scope.Names() {
			if scope == types.Universe || token.IsExported(name) {
				all[name] = scope.Lookup(name)
			}
		}
	}
	for name, path := range commonPackages() {
		all[name] = types.NewPkgName(token.NoPos, c.pkg, name, types.NewPackage(path, name))
	}
	for _, definitions := range []map[string]*definition{c.definitions, c.changes} {
		for name, d := range definitions {
			if delete(all, name); d != nil && d.object != nil && d.kind != kindMethod {
				all[name] = d.object
			}
		}
	}
	for _, v := range c.seen {
		all[v.Name()] = v
	}
	maps.Copy(all, c.declared)
	maps.DeleteFunc(all, func(name string, _ types.Object) bool { return !token.IsIdentifier(name) })
	return all
}

func visible(info *types.Info, globals map[string]types.Object, pos token.Pos) []types.Object {
	var scopes []*types.Scope
	for node, scope := range info.Scopes {
		if _, isFile := node.(*ast.File); !isFile && scope.Pos() <= pos && pos <= scope.End() {
			scopes = append(scopes, scope)
		}
	}
	slices.SortFunc(scopes, func(a, b *types.Scope) int { return int(a.Pos() - b.Pos()) })
	all := maps.Clone(globals)
	for _, scope := range scopes {
		for _, name := range scope.Names() {
			if obj := scope.Lookup(name); obj.Pos() <= pos {
				all[name] = obj
			}
		}
	}
	objects := make([]types.Object, 0, len(all))
	for _, name := range slices.Sorted(maps.Keys(all)) {
		objects = append(objects, all[name])
	}
	return objects
}
