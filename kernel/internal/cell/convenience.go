package cell

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/types/typeutil"

	"ctuq/kernel/internal/lower"
	"ctuq/stdlib"
)

// The names of what the kernel adds to a cell. No cell can write them.
const (
	bodyName    = "the cell"
	showName    = "the display"
	renewName   = "the renewal"
	reachedName = "the record"
	countName   = "the count"
)

// hostFunction returns the object for a function of the kernel, or nil for another name.
func hostFunction(pkg *types.Package, name string) types.Object {
	if name != showName && name != renewName && name != reachedName {
		return nil
	}
	values := types.NewParam(token.NoPos, pkg, "", types.NewSlice(types.Universe.Lookup("any").Type()))
	return types.NewFunc(token.NoPos, pkg, name, types.NewSignatureType(nil, nil, nil, types.NewTuple(values), nil, true))
}

func callOf(name string, pos token.Pos, args ...ast.Expr) *ast.CallExpr {
	return &ast.CallExpr{Fun: &ast.Ident{NamePos: pos, Name: name}, Lparen: pos, Args: args, Rparen: pos}
}

// callEntryPoints has the cell's init functions run after its statements, and then its
// main, unless the statements see to that.
func (c *compilation) callEntryPoints() {
	c.body.Name.Name = bodyName
	var main []ast.Stmt
	for i, d := range c.own {
		switch {
		case d.kind != kindFunc:
		case d.name == "init":
			d.name = fmt.Sprint("init ", i)
			d.ident.Name = d.name
			c.body.Body.List = append(c.body.Body.List, &ast.ExprStmt{X: callOf(d.name, d.ident.Pos())})
		case d.name == "main" && d.decl.(*ast.FuncDecl).Type.Params.NumFields() == 0:
			main = []ast.Stmt{&ast.ExprStmt{X: callOf(d.name, token.NoPos)}}
			for id := range bareNames(c.body) {
				if id.Name == "main" {
					main = nil
				}
			}
		}
	}
	c.body.Body.List = append(c.body.Body.List, main...)
}

// orderVariables sorts the var declarations with which a cell begins as a package's are:
// each after those that it depends on.
func (c *compilation) orderVariables() {
	var decls []ast.Decl
	var specs []*ast.ValueSpec
	for _, statement := range c.body.Body.List {
		if valueSpecs(statement) == nil {
			break
		}
		decls, specs = append(decls, statement.(*ast.DeclStmt).Decl), append(specs, valueSpecs(statement)...)
	}
	if len(specs) == 0 || len(specs) == 1 && len(specs[0].Values) < 2 {
		return
	}
	c.info, c.errors = stdlib.NewInfo(), nil
	c.checkDeclarations(decls)
	if slices.ContainsFunc(c.errors, func(e types.Error) bool { return isCycle(e.Msg) || strings.Contains(e.Msg, "redeclared") }) {
		return // as statements they may mean something: var x = x + 1
	}
	var sorted []ast.Stmt
	add := func(spec *ast.ValueSpec) {
		sorted = append(sorted, &ast.DeclStmt{Decl: &ast.GenDecl{TokPos: spec.Pos(), Tok: token.VAR, Specs: []ast.Spec{spec}}})
	}
	parts := map[ast.Expr]*ast.ValueSpec{}
	for _, spec := range specs {
		switch {
		case len(spec.Values) == 0:
			add(spec)
		case len(spec.Values) != len(spec.Names):
			parts[spec.Values[0]] = spec
		default:
			for i, value := range spec.Values {
				parts[value] = &ast.ValueSpec{Doc: spec.Doc, Names: spec.Names[i : i+1 : i+1], Type: spec.Type, Values: []ast.Expr{value}}
			}
		}
	}
	for _, initializer := range c.info.InitOrder {
		if spec := parts[initializer.Rhs]; spec != nil {
			add(spec)
			delete(parts, initializer.Rhs)
		}
	}
	if len(parts) == 0 {
		c.body.Body.List = append(sorted, c.body.Body.List[len(decls):]...)
	}
}

func isCycle(message string) bool {
	return strings.Contains(message, "initialization cycle") || strings.Contains(message, "refers to itself")
}

// A display is the expression whose value a cell shows.
type display struct {
	statement *ast.ExprStmt // nil once it is dealt with
	muted     bool          // a semicolon follows it
	endsInErr bool          // its last value is an error, which is not shown if nil
}

// findDisplay looks at the cell's last statement.
func (c *compilation) findDisplay() {
	if list := c.body.Body.List; len(list) > 0 {
		if last, ok := list[len(list)-1].(*ast.ExprStmt); ok {
			rest := strings.TrimLeft(c.cell.code[c.cell.offset(last.End()):], " \t")
			c.display = display{statement: last, muted: c.cell.muted || strings.HasPrefix(rest, ";")}
		}
	}
}

// showExpression displays the last expression unless it is a call, which may have no value.
func (c *compilation) showExpression() {
	if s := c.display.statement; s != nil {
		if _, isCall := ast.Unparen(s.X).(*ast.CallExpr); !isCall {
			s.X, c.display.statement = callOf(showName, s.Pos(), s.X), nil
		}
	}
}

// showCall displays the last call once its type is known, and reports whether that changed the cell.
func (c *compilation) showCall() bool {
	s := c.display.statement
	if s == nil {
		return false
	}
	call := ast.Unparen(s.X).(*ast.CallExpr)
	results, callee := c.results(call), typeutil.Callee(c.info, call)
	fn, _ := callee.(*types.Func)
	switch {
	case len(results) == 0 || results[0] == types.Typ[types.Invalid]:
		return false
	case isPrint(fn):
		return false
	case callee != nil && callee.Pkg() != nil && callee.Pkg().Path() == vocabularyPath && callee.Name() == "Display":
		return false
	}
	s.X, c.display.statement = callOf(showName, s.Pos(), s.X), nil
	return true
}

// isPrint reports whether fn, which may be nil, is one of fmt's functions that print.
func isPrint(fn *types.Func) bool {
	return isFrom(fn, "fmt") && strings.HasPrefix(strings.ToLower(strings.TrimPrefix(fn.Name(), "F")), "print")
}

// repeatStatements turns the cell's statements into one: a function that runs them n times.
func (c *compilation) repeatStatements() {
	body, at := *c.body.Body, c.body.Body.Lbrace
	name := func(text string) *ast.Ident { return &ast.Ident{NamePos: at, Name: text} }
	params := &ast.FieldList{List: []*ast.Field{{Names: []*ast.Ident{name(countName)}, Type: name("int")}}}
	loop := &ast.RangeStmt{For: at, X: name(countName), Body: &body}
	c.body.Body.List = []ast.Stmt{&ast.ExprStmt{X: &ast.FuncLit{
		Type: &ast.FuncType{Func: at, Params: params}, Body: &ast.BlockStmt{Lbrace: at, List: []ast.Stmt{loop}, Rbrace: body.Rbrace},
	}}}
}

// results returns the types of an expression's values.
func (c *compilation) results(e ast.Expr) []types.Type {
	switch t := c.info.Types[e].Type.(type) {
	case nil:
		return nil
	case *types.Tuple:
		return lower.Parts(t)
	default:
		return []types.Type{t}
	}
}

// recordProgress has the cell say when it comes to a statement that defines variables again,
// and when it has passed one that defines any. It returns the functions that it calls.
func (c *compilation) recordProgress(arrivals map[int][]arrival) (renew, reached types.Object) {
	renew, reached = hostFunction(c.pkg, renewName), hostFunction(c.pkg, reachedName)
	var list []ast.Stmt
	for i, statement := range c.body.Body.List {
		if slices.ContainsFunc(arrivals[i], func(a arrival) bool { return a.before != nil }) {
			list = append(list, &ast.ExprStmt{X: c.checkedCall(renew, i)})
		}
		if list = append(list, statement); arrivals[i] != nil {
			list = append(list, &ast.ExprStmt{X: c.checkedCall(reached, i)})
		}
	}
	c.body.Body.List = list
	return renew, reached
}

// checkedCall returns the call fn(n), as the type checker would have recorded it.
func (c *compilation) checkedCall(fn types.Object, n int) ast.Expr {
	call := callOf(fn.Name(), token.NoPos, &ast.BasicLit{Kind: token.INT, Value: strconv.Itoa(n)})
	c.outer.Insert(fn)
	if err := types.CheckExpr(c.fset, c.pkg, token.NoPos, call, c.info); err != nil {
		panic(err)
	}
	return call
}
