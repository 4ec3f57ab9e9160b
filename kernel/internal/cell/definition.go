package cell

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"ctuq/kernel/internal/lower"
	"ctuq/kernel/internal/rt"
)

type kind string

const (
	kindImport kind = "import"
	kindVar    kind = "var"
	kindConst  kind = "const"
	kindType   kind = "type"
	kindFunc   kind = "func"
	kindMethod kind = "method"
)

// A definition is what a name means in a session. It does not change once made.
type definition struct {
	name   string // "T.M" for a method
	kind   kind
	object types.Object // nil while it is set aside
	aside  string       // why it is
	// mentions are the names on which it depends: those in a declaration, and the users'
	// types in the type of a variable.
	mentions []string
	docs     map[token.Pos]string // its own, and those of its fields and methods

	source  *source // of a declaration,
	offset  int     // and the place of its name there
	storage *lower.Variable
}

// A declaration is a name that a top-level const, type or func declaration defines.
type declaration struct {
	name  string
	kind  kind
	ident *ast.Ident
	decl  ast.Decl // of this name alone, but for a group of constants
	file  *file
}

// declarations lists those of a cell, in order.
func (f *file) declarations() (list []*declaration) {
	body := f.body()
	for _, decl := range f.syntax.Decls {
		switch decl := decl.(type) {
		case *ast.FuncDecl:
			if decl.Recv != nil {
				list = append(list, &declaration{receiverName(decl) + "." + decl.Name.Name, kindMethod, decl.Name, decl, f})
			} else if decl != body {
				list = append(list, &declaration{decl.Name.Name, kindFunc, decl.Name, decl, f})
			}
		case *ast.GenDecl:
			for _, spec := range decl.Specs {
				switch spec := spec.(type) {
				case *ast.TypeSpec:
					alone := &ast.GenDecl{Doc: decl.Doc, TokPos: spec.Pos(), Tok: token.TYPE, Specs: []ast.Spec{spec}}
					list = append(list, &declaration{spec.Name.Name, kindType, spec.Name, alone, f})
				case *ast.ValueSpec:
					for _, name := range spec.Names {
						list = append(list, &declaration{name.Name, kindConst, name, decl, f})
					}
				}
			}
		}
	}
	return list
}

// receiverName returns the name of the type whose method fn is.
func receiverName(fn *ast.FuncDecl) string {
	if len(fn.Recv.List) == 0 {
		return "_"
	}
	return firstName(fn.Recv.List[0].Type)
}

func firstName(node ast.Node) string {
	for id := range bareNames(node) {
		return id.Name
	}
	return "_"
}

// isKept reports whether later cells can name what d declares.
func (d *declaration) isKept() bool { return d.ident.Name != "_" && token.IsIdentifier(d.ident.Name) }

func (d *declaration) contains(pos token.Pos) bool { return d.decl.Pos() <= pos && pos <= d.decl.End() }

// definition returns what d defines once it is checked, or why it is set aside.
func (d *declaration) definition(info *types.Info, outer *types.Scope, aside string) *definition {
	def := &definition{name: d.name, kind: d.kind, aside: aside, source: d.file.source, offset: d.file.offset(d.ident.Pos())}
	for id := range bareNames(d.decl) {
		obj := info.Uses[id]
		local := obj == nil && info.Defs[id] != nil || obj != nil && isLocal(obj, outer)
		if !local && !slices.Contains(def.mentions, id.Name) {
			def.mentions = append(def.mentions, id.Name)
		}
	}
	if aside == "" {
		def.object, def.docs = info.Defs[d.ident], docs(d.decl)
	}
	return def
}

// isLocal reports whether obj is a field, or is declared inside a function.
func isLocal(obj types.Object, outer *types.Scope) bool {
	return obj.Pkg() != nil && obj.Parent() != outer && obj.Parent() != obj.Pkg().Scope()
}

// bareNames yields the identifiers in node that no dot comes before.
func bareNames(node ast.Node) func(yield func(id *ast.Ident, beforeDot bool) bool) {
	return func(yield func(*ast.Ident, bool) bool) {
		more := true
		var visit func(ast.Node) bool
		visit = func(node ast.Node) bool {
			switch node := node.(type) {
			case *ast.Ident:
				more = more && yield(node, false)
			case *ast.SelectorExpr:
				if id, ok := node.X.(*ast.Ident); ok {
					more = more && yield(id, true)
				} else {
					ast.Inspect(node.X, visit)
				}
				return false
			}
			return more
		}
		ast.Inspect(node, visit)
	}
}

// docs returns the comments on the names that node declares, by their positions.
func docs(node ast.Node) map[token.Pos]string {
	found := map[token.Pos]string{}
	add := func(names []*ast.Ident, comments ...*ast.CommentGroup) {
		for _, comment := range comments {
			if comment != nil {
				for _, name := range names {
					found[name.Pos()] = strings.TrimSpace(comment.Text())
				}
				return
			}
		}
	}
	var group *ast.CommentGroup
	for node := range ast.Preorder(node) {
		switch node := node.(type) {
		case *ast.FuncDecl:
			add([]*ast.Ident{node.Name}, node.Doc)
		case *ast.GenDecl:
			group = node.Doc
		case *ast.TypeSpec:
			add([]*ast.Ident{node.Name}, node.Doc, node.Comment, group)
		case *ast.ValueSpec:
			add(node.Names, node.Doc, node.Comment, group)
		case *ast.Field:
			add(node.Names, node.Doc, node.Comment)
		}
	}
	return found
}

// commentAbove returns the comment that ends on the line before pos, and has its lines to itself.
func (f *file) commentAbove(pos token.Pos) string {
	line := f.site(f.offset(pos)).Line
	for _, comment := range f.syntax.Comments {
		start := f.site(f.offset(comment.Pos()))
		if f.site(f.offset(comment.End())).Line == line-1 && strings.TrimSpace(start.Text[:start.Column-1]) == "" {
			return strings.TrimSpace(comment.Text())
		}
	}
	return ""
}

// A generic is a user's generic function or method, kept for later cells to instantiate.
type generic struct {
	decl *ast.FuncDecl
	info *types.Info
}

// genericSource implements [lower.Source].
func (s *Session) genericSource(fn *types.Func) (*ast.FuncDecl, *types.Info) {
	if f := s.files[s.fset.File(fn.Pos())]; f != nil {
		return f.generic[fn].decl, f.generic[fn].info
	}
	files, info := []*ast.File{s.droppers.syntax}, s.droppers.info
	if fn.Pkg() != s.droppers.pkg {
		files, info = s.importer.Syntax(fn.Pkg())
	}
	for _, file := range files {
		for _, decl := range file.Decls {
			if decl, ok := decl.(*ast.FuncDecl); ok && decl.Name.Pos() == fn.Pos() {
				return decl, info
			}
		}
	}
	return nil, nil
}

// site locates a position in a user's file.
func (s *Session) site(pos token.Pos) rt.Site {
	if f := s.files[s.fset.File(pos)]; f != nil {
		return f.site(f.offset(pos))
	}
	return rt.Site{}
}

func (s *Session) dropFile(f *file) {
	delete(s.files, f.token)
	s.fset.RemoveFile(f.token)
}

// sweepFiles drops, now and then, the generic code that no definition leads to.
func (s *Session) sweepFiles() {
	if len(s.files) < s.fileLimit {
		return
	}
	var objects []types.Object
	for _, d := range s.definitions {
		objects = append(objects, d.object)
	}
	needed := map[*token.File]bool{}
	for _, fn := range lower.Generics(s.pkg, objects, s.genericSource) {
		needed[s.fset.File(fn.Pos())] = true
	}
	for _, f := range s.files {
		if !needed[f.token] {
			s.dropFile(f)
		}
	}
	s.fileLimit = 2*len(s.files) + 16
}
