package cell

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"

	"ctuq/kernel/internal/lower"
)

// Every check makes new objects for the types that it declares. A typeWriter carries
// variables over to them, by declaring each variable with its type written out.
type typeWriter struct {
	pkg      *types.Package
	declared map[string]types.Object // by the previous check of the same declarations
	fixed    map[string]types.Object // what the written declarations need in scope
	decls    []ast.Decl
}

// variable declares a variable with the type of like. The result returns it after the check.
func (w *typeWriter) variable(name string, like types.Object, info *types.Info) func() *types.Var {
	if !w.changes(like.Type()) || name == "init" || name == "main" { // which only functions may be called
		v := types.NewVar(like.Pos(), w.pkg, name, like.Type())
		w.fixed[name] = v
		return func() *types.Var { return v }
	}
	id := &ast.Ident{NamePos: like.Pos(), Name: name}
	w.decls = append(w.decls, &ast.GenDecl{Tok: token.VAR, Specs: []ast.Spec{&ast.ValueSpec{Names: []*ast.Ident{id}, Type: w.write(like.Type())}}})
	return func() *types.Var { return info.Defs[id].(*types.Var) }
}

// redeclared reports whether the check declares t anew, with the same structure.
func (w *typeWriter) redeclared(t types.Type) bool {
	named, ok := types.Unalias(t).(*types.Named)
	if !ok || named.Obj().Pkg() != w.pkg {
		return false
	}
	now, ok := w.declared[named.Obj().Name()].(*types.TypeName)
	return ok && lower.Key(now.Type(), w.pkg) == lower.Key(named.Origin(), w.pkg)
}

func (w *typeWriter) changes(t types.Type) bool {
	return w.redeclared(t) || slices.ContainsFunc(lower.Parts(t), w.changes)
}

// name puts a type in scope, under a name that no cell can write.
func (w *typeWriter) name(t types.Type) *ast.Ident {
	name := fmt.Sprint("type ", len(w.fixed))
	w.fixed[name] = types.NewTypeName(token.NoPos, w.pkg, name, t)
	return ast.NewIdent(name)
}

var chanDirs = map[types.ChanDir]ast.ChanDir{types.SendRecv: ast.SEND | ast.RECV, types.SendOnly: ast.SEND, types.RecvOnly: ast.RECV}

func (w *typeWriter) write(t types.Type) ast.Expr {
	if !w.changes(t) {
		return w.name(t)
	}
	var parts []ast.Expr
	for _, part := range lower.Parts(t) {
		parts = append(parts, w.write(part))
	}
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		origin := ast.NewIdent(t.Obj().Name())
		if !w.redeclared(t) {
			origin = w.name(t.Origin())
		}
		if parts == nil {
			return origin
		}
		return &ast.IndexListExpr{X: origin, Indices: parts}
	case *types.Pointer:
		return &ast.StarExpr{X: parts[0]}
	case *types.Slice:
		return &ast.ArrayType{Elt: parts[0]}
	case *types.Array:
		return &ast.ArrayType{Len: &ast.BasicLit{Kind: token.INT, Value: strconv.FormatInt(t.Len(), 10)}, Elt: parts[0]}
	case *types.Map:
		return &ast.MapType{Key: parts[0], Value: parts[1]}
	case *types.Chan:
		return &ast.ChanType{Dir: chanDirs[t.Dir()], Value: parts[0]}
	case *types.Signature:
		return w.signature(t)
	case *types.Struct:
		fields := fieldList(parts)
		for i, field := range fields.List {
			if !t.Field(i).Embedded() {
				field.Names = []*ast.Ident{ast.NewIdent(t.Field(i).Name())}
			} else if !w.changes(t.Field(i).Type()) { // the field is named after its type
				field.Type = &ast.SelectorExpr{X: w.holder(t.Field(i)), Sel: ast.NewIdent(t.Field(i).Name())}
			}
			field.Tag = &ast.BasicLit{Kind: token.STRING, Value: strconv.Quote(t.Tag(i))}
		}
		return &ast.StructType{Fields: fields}
	case *types.Interface:
		methods := fieldList(parts)
		for i, method := range methods.List {
			method.Names, method.Type = []*ast.Ident{ast.NewIdent(t.Method(i).Name())}, w.signature(t.Method(i).Signature())
		}
		return &ast.InterfaceType{Methods: methods}
	}
	return w.name(t)
}

// holder returns the name of a package in which an embedded field's name means its type.
func (w *typeWriter) holder(field *types.Var) *ast.Ident {
	name := fmt.Sprint("package ", len(w.fixed))
	holder := types.NewPackage(name, name)
	holder.Scope().Insert(types.NewTypeName(token.NoPos, holder, field.Name(), field.Type()))
	w.fixed[name] = types.NewPkgName(token.NoPos, w.pkg, name, holder)
	return ast.NewIdent(name)
}

func (w *typeWriter) signature(t *types.Signature) *ast.FuncType {
	list := func(tuple *types.Tuple) *ast.FieldList {
		var parts []ast.Expr
		for _, part := range lower.Parts(tuple) {
			parts = append(parts, w.write(part))
		}
		return fieldList(parts)
	}
	params := list(t.Params())
	if last := t.Params().Len() - 1; t.Variadic() {
		params.List[last].Type = &ast.Ellipsis{Elt: w.write(lower.Parts(t.Params().At(last).Type())[0])}
	}
	return &ast.FuncType{Params: params, Results: list(t.Results())}
}

func fieldList(parts []ast.Expr) *ast.FieldList {
	list := new(ast.FieldList)
	for _, part := range parts {
		list.List = append(list.List, &ast.Field{Type: part})
	}
	return list
}

// userTypes appends the users' types that t is written with.
func userTypes(list []*types.Named, t types.Type, pkg *types.Package) []*types.Named {
	if named, ok := types.Unalias(t).(*types.Named); ok && named.Obj().Pkg() == pkg {
		list = append(list, named.Origin())
	}
	for _, part := range lower.Parts(t) {
		list = userTypes(list, part, pkg)
	}
	return list
}
