package lower

import (
	"go/ast"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"ctuq/stdlib"
)

// A Source finds the checked declaration of a generic function or method, or returns nil.
type Source func(*types.Func) (*ast.FuncDecl, *types.Info)

// IsGeneric reports whether fn, or the type whose method it is, has type parameters.
func IsGeneric(fn *types.Func) bool {
	return fn.Signature().TypeParams().Len()+fn.Signature().RecvTypeParams().Len() > 0
}

// build makes an SSA program of the unit, and of no more besides than it needs: a bodiless
// declaration of each function and variable that it mentions, and the generic code that it
// may instantiate. So the time that a cell takes does not grow with its session.
func (l *lowering) build() *ssa.Package {
	needs := newNeeds(l.Package, l.Generic)
	needs.isVariable = func(v *types.Var) bool { return l.Variable != nil && l.Variable(v) != nil || v == l.Context }
	for _, file := range l.Files {
		for _, decl := range file.Decls {
			for _, name := range declaredNames(decl) {
				needs.seen[l.Info.Defs[name]] = true
			}
		}
	}
	needs.stubs[l.Package] = &stub{info: l.Info}
	for _, file := range l.Files {
		needs.syntax(file, l.Info)
	}
	l.program = ssa.NewProgram(l.Fset, ssa.InstantiateGenerics|ssa.BareInits|ssa.GlobalDebug)
	var main *ssa.Package
	for pkg, stub := range needs.stubs {
		files := []*ast.File{{Decls: stub.decls}}
		if pkg == l.Package {
			main = l.program.CreatePackage(pkg, append(files, l.Files...), stub.info, false)
		} else {
			l.program.CreatePackage(pkg, files, stub.info, false)
		}
	}
	main.Build()
	for _, v := range needs.variables {
		if v.Pkg() == l.Package && v != l.Context {
			l.pos = v.Pos()
			l.variable(v)
		}
	}
	return main
}

// declaredNames returns the names of the functions and variables that decl declares.
func declaredNames(decl ast.Decl) (names []*ast.Ident) {
	if fn, ok := decl.(*ast.FuncDecl); ok {
		return []*ast.Ident{fn.Name}
	}
	for _, spec := range decl.(*ast.GenDecl).Specs {
		if spec, ok := spec.(*ast.ValueSpec); ok {
			names = append(names, spec.Names...)
		}
	}
	return names
}

// A stub is the part of a package that a unit needs.
type stub struct {
	decls []ast.Decl
	info  *types.Info
}

// needs gathers stubs.
type needs struct {
	user       *types.Package
	source     Source
	isVariable func(*types.Var) bool // though it is not declared at package level
	seen       map[any]bool          // objects and types
	stubs      map[*types.Package]*stub
	variables  []*types.Var
	generics   []*types.Func
}

func newNeeds(user *types.Package, source Source) *needs {
	return &needs{
		user: user, source: source, isVariable: func(*types.Var) bool { return false },
		seen: map[any]bool{}, stubs: map[*types.Package]*stub{},
	}
}

// Generics returns the generic functions and methods that code may instantiate if it can
// name the given objects of package user.
func Generics(user *types.Package, objects []types.Object, source Source) []*types.Func {
	n := newNeeds(user, source)
	for _, obj := range objects {
		n.object(obj)
	}
	return n.generics
}

func (n *needs) stub(pkg *types.Package) *stub {
	if n.stubs[pkg] == nil {
		n.stubs[pkg] = &stub{info: stdlib.NewInfo()}
	}
	return n.stubs[pkg]
}

func (n *needs) syntax(node ast.Node, info *types.Info) {
	for node := range ast.Preorder(node) {
		if id, ok := node.(*ast.Ident); ok {
			n.object(info.Uses[id])
			n.object(info.Defs[id])
		}
	}
}

func (n *needs) object(obj types.Object) {
	if obj == nil || obj.Pkg() == nil || n.seen[obj] {
		return
	}
	n.seen[obj] = true
	n.typ(obj.Type())
	name := ast.NewIdent(obj.Name())
	var decl ast.Decl
	switch obj := obj.(type) {
	case *types.Func:
		if IsGeneric(obj.Origin()) {
			n.generic(obj)
		} else if obj.Signature().Recv() == nil {
			decl = &ast.FuncDecl{Name: name, Type: &ast.FuncType{}}
		}
	case *types.Var:
		if obj.Parent() == obj.Pkg().Scope() || n.isVariable(obj) {
			decl = &ast.GenDecl{Tok: token.VAR, Specs: []ast.Spec{&ast.ValueSpec{Names: []*ast.Ident{name}}}}
			n.variables = append(n.variables, obj)
		}
	}
	if decl != nil {
		stub := n.stub(obj.Pkg())
		stub.decls, stub.info.Defs[name] = append(stub.decls, decl), obj
	}
}

func (n *needs) generic(fn *types.Func) {
	if fn != fn.Origin() {
		n.object(fn.Origin())
		return
	}
	decl, info := n.source(fn)
	if decl == nil { // a method of an interface
		return
	}
	n.generics = append(n.generics, fn)
	stub := n.stub(fn.Pkg())
	stub.decls = append(stub.decls, decl)
	for node := range ast.Preorder(decl) {
		copyEntry(stub.info.Implicits, info.Implicits, node)
		if e, ok := node.(ast.Expr); ok {
			copyEntry(stub.info.Types, info.Types, e)
		}
		switch node := node.(type) {
		case *ast.Ident:
			copyEntry(stub.info.Defs, info.Defs, node)
			copyEntry(stub.info.Uses, info.Uses, node)
			copyEntry(stub.info.Instances, info.Instances, node)
		case *ast.SelectorExpr:
			copyEntry(stub.info.Selections, info.Selections, node)
		}
	}
	n.syntax(decl, info)
}

func copyEntry[K comparable, V any](dst, src map[K]V, key K) {
	if v, ok := src[key]; ok {
		dst[key] = v
	}
}

// typ finds the generic methods that a value of type t can lead to.
func (n *needs) typ(t types.Type) {
	if t == nil || n.seen[t] {
		return
	}
	n.seen[t] = true
	named, ok := types.Unalias(t).(*types.Named)
	if !ok {
		for _, part := range Parts(t) {
			n.typ(part)
		}
		return
	}
	for arg := range named.TypeArgs().Types() {
		n.typ(arg)
	}
	origin := named.Origin()
	if isCompiled(origin, n.user) {
		return
	}
	n.typ(origin.Underlying())
	for method := range origin.Methods() {
		n.object(method)
	}
}
