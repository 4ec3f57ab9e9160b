package cell

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/astutil"
	"golang.org/x/tools/go/types/typeutil"

	"ctuq/kernel/internal/lower"
	"ctuq/stdlib"
)

// What becomes of a call's last result, if that is an error and the cell does not take it.

func endsInError(results []types.Type) bool {
	return len(results) > 0 && types.Identical(results[len(results)-1], errorType)
}

var errorType = types.Universe.Lookup("error").Type()

// dropErrors leaves out the errors in node for which Go finds no place, and reports whether
// there were any. The calls that return them stop the cell instead.
func (c *compilation) dropErrors(f *file, node ast.Node) (changed bool) {
	if len(c.errors) == 0 {
		return false
	}
	var path []ast.Node
	astutil.Apply(node, func(cursor *astutil.Cursor) bool {
		path = append(path, cursor.Node())
		return true
	}, func(cursor *astutil.Cursor) bool {
		path = path[:len(path)-1]
		call, ok := cursor.Node().(*ast.CallExpr)
		if !ok || f.checked[call.Lparen] == lower.Stop {
			return true
		}
		results := c.results(call)
		if n := len(results) - 1; n > 0 && endsInError(results) && c.takesAllBut(results, call, path) {
			f.checked[call.Lparen], changed = lower.Stop, true
			if !addBlank(call, path) {
				outer := callOf(dropperName(n), call.Pos(), call)
				outer.Rparen = call.Rparen
				cursor.Replace(outer)
			}
		}
		return true
	})
	return changed
}

func (c *compilation) dropErrorsInDeclarations() (changed bool) {
	for _, d := range slices.Concat(c.own, c.again) {
		changed = d.kind != kindConst && c.dropErrors(d.file, d.decl) || changed
	}
	return changed
}

// around returns the last node of path that is no pair of parentheses.
func around(path []ast.Node) ast.Node {
	for _, node := range slices.Backward(path) {
		if _, ok := node.(*ast.ParenExpr); !ok {
			return node
		}
	}
	return nil
}

func isOnly(e ast.Expr, list []ast.Expr) bool { return len(list) == 1 && ast.Unparen(list[0]) == e }

// takesAllBut reports whether the place of a call, inside the nodes of path, has room for
// all of its results but the last.
func (c *compilation) takesAllBut(results []types.Type, call *ast.CallExpr, path []ast.Node) bool {
	n := len(results) - 1
	switch parent := around(path).(type) {
	case *ast.ExprStmt, *ast.GoStmt, *ast.DeferStmt:
		return false
	case *ast.AssignStmt:
		if isOnly(call, parent.Rhs) {
			return len(parent.Lhs) == n
		}
	case *ast.ValueSpec:
		if isOnly(call, parent.Values) {
			return len(parent.Names) == n
		}
	case *ast.ReturnStmt:
		if isOnly(call, parent.Results) {
			return resultCount(path) == n
		}
	case *ast.CallExpr:
		if isOnly(call, parent.Args) && !parent.Ellipsis.IsValid() {
			return n <= maxDropped && c.refusesError(parent, results)
		}
	}
	return n == 1
}

// resultCount returns how many results the innermost function of path has.
func resultCount(path []ast.Node) int {
	for _, node := range slices.Backward(path) {
		switch fn := node.(type) {
		case *ast.FuncLit:
			return fn.Type.Results.NumFields()
		case *ast.FuncDecl:
			return fn.Type.Results.NumFields()
		}
	}
	return 0
}

// refusesError reports whether outer cannot take the results of another call as its
// arguments, but has room for them without the error.
func (c *compilation) refusesError(outer *ast.CallExpr, results []types.Type) bool {
	n, callee := len(results)-1, c.info.Types[outer.Fun]
	if builtin, ok := typeutil.Callee(c.info, outer).(*types.Builtin); ok {
		return !slices.Contains([]string{"print", "println", "append", "delete"}, builtin.Name())
	}
	if callee.IsType() {
		return n == 1
	}
	t := callee.Type
	if obj := typeutil.Callee(c.info, outer); obj != nil && (t == nil || t == types.Typ[types.Invalid]) {
		t = obj.Type()
	}
	if t == nil {
		return false
	}
	signature, ok := t.Underlying().(*types.Signature)
	if !ok {
		return false
	}
	params := signature.Params()
	if !signature.Variadic() {
		return params.Len() == n
	}
	rest, ok := params.At(params.Len() - 1).Type().(*types.Slice)
	if !ok || n < params.Len()-1 {
		return false
	}
	if _, generic := rest.Elem().(*types.TypeParam); generic {
		return !types.Identical(results[n-1], errorType)
	}
	return !types.AssignableTo(errorType, rest.Elem())
}

// addBlank gives the error of a call to _, if the call is all that a plain assignment
// assigns, and reports whether it is.
func addBlank(call *ast.CallExpr, path []ast.Node) bool {
	switch parent := around(path).(type) {
	case *ast.AssignStmt:
		if isOnly(call, parent.Rhs) && (parent.Tok == token.DEFINE || parent.Tok == token.ASSIGN) {
			parent.Lhs = append(parent.Lhs, &ast.Ident{NamePos: parent.TokPos, Name: "_"})
			return true
		}
	case *ast.ValueSpec:
		if isOnly(call, parent.Values) && parent.Type == nil {
			parent.Names = append(parent.Names, &ast.Ident{NamePos: call.Pos(), Name: "_"})
			return true
		}
	}
	return false
}

// Elsewhere the call becomes the argument of a dropper: a generic function that returns its
// parameters but the last.

// maxDropped is the most results that a dropper passes on.
const maxDropped = 4

const dropperPrefix = "less the error "

func dropperName(n int) string { return fmt.Sprint(dropperPrefix, n) }

// droppers is a package of the dropper for each number of results.
type droppers struct {
	pkg    *types.Package
	syntax *ast.File
	info   *types.Info
}

// dropper returns the function of that name, or nil.
func (s *Session) dropper(name string) types.Object {
	if !strings.HasPrefix(name, dropperPrefix) {
		return nil
	}
	if s.droppers.pkg == nil {
		s.droppers = newDroppers(s.fset)
	}
	return s.droppers.pkg.Scope().Lookup(name)
}

func newDroppers(fset *token.FileSet) droppers {
	code := "package droppers\n"
	var params, typeNames, values []string
	for i := range maxDropped {
		params, typeNames, values = append(params, fmt.Sprintf("v%d T%[1]d", i)), append(typeNames, fmt.Sprint("T", i)), append(values, fmt.Sprint("v", i))
		code += fmt.Sprintf("func _[%s any](%s, _ error) (%[1]s) { return %[3]s }\n",
			strings.Join(typeNames, ", "), strings.Join(params, ", "), strings.Join(values, ", "))
	}
	syntax, err := parser.ParseFile(fset, "", code, parser.SkipObjectResolution)
	if err != nil {
		panic(err)
	}
	for i, decl := range syntax.Decls {
		decl.(*ast.FuncDecl).Name.Name = dropperName(i + 1)
	}
	d := droppers{syntax: syntax, info: stdlib.NewInfo()}
	if d.pkg, err = new(types.Config).Check("droppers", fset, []*ast.File{syntax}, d.info); err != nil {
		panic(err)
	}
	return d
}

// checkIgnoredErrors marks the calls whose error, or sign of failure, a statement drops. An
// error of ctuq's own stops the cell.
func (c *compilation) checkIgnoredErrors(f *file, node ast.Node) {
	for node := range ast.Preorder(node) {
		s, ok := node.(*ast.ExprStmt)
		if !ok {
			continue
		}
		call, ok := ast.Unparen(s.X).(*ast.CallExpr)
		shown := false
		if ok && isCallOf(call, showName) {
			c.display.endsInErr, shown = endsInError(c.results(call.Args[0])), !c.display.muted
			call, ok = ast.Unparen(call.Args[0]).(*ast.CallExpr)
		}
		if !ok {
			continue
		}
		callee, _ := typeutil.Callee(c.info, call).(*types.Func)
		switch failable := endsInError(c.results(call)); {
		case failable && isFrom(callee, vocabularyPath):
			f.checked[call.Lparen] = lower.Stop
		case shown || isPrint(callee):
		case failable, isFrom(callee, "gonum.org/") && returnsOK(callee):
			f.checked[call.Lparen] = lower.Tell
		}
	}
}

func isFrom(fn *types.Func, pathPrefix string) bool {
	return fn != nil && fn.Pkg() != nil && strings.HasPrefix(fn.Pkg().Path(), pathPrefix)
}

// returnsOK reports whether fn has gonum's way to fail: a last result "ok bool".
func returnsOK(fn *types.Func) bool {
	results := fn.Signature().Results()
	return results.Len() > 0 && results.At(results.Len()-1).Name() == "ok"
}

func isCallOf(call *ast.CallExpr, name string) bool {
	id, ok := call.Fun.(*ast.Ident)
	return ok && id.Name == name
}
