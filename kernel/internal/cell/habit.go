package cell

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/types/typeutil"
)

// Some valid Go means one thing to the compiler, and another to those who come from Python
// or MATLAB. It keeps its meaning, and gets a hint unless its surroundings show that it is meant.

// maxHints is how many a cell gets.
const maxHints = 3

// habitHints returns those for the cell's own code.
func (c *compilation) habitHints() (hints []string) {
	roots := []ast.Node{c.body}
	for _, d := range c.own {
		if !slices.Contains(roots, ast.Node(d.decl)) {
			roots = append(roots, d.decl)
		}
	}
	given := map[string]bool{} // a line gets one of each kind
	add := func(node ast.Node, kind, hint string) {
		if hint == "" || len(hints) == maxHints {
			return
		}
		if site := c.site(node.Pos()); !given[fmt.Sprint(kind, site.Line)] {
			given[fmt.Sprint(kind, site.Line)], hints = true, append(hints, site.String()+": "+hint)
		}
	}
	for _, root := range roots {
		ast.PreorderStack(root, nil, func(node ast.Node, path []ast.Node) bool {
			switch node := node.(type) {
			case *ast.BinaryExpr:
				add(node, "caret", c.caretHint(node, root))
				add(node, "quotient", c.quotientHint(node, path))
			case *ast.CallExpr:
				add(node, "print", c.printHint(node))
				add(node, "matrix", c.matrixHint(node))
			}
			return true
		})
	}
	return hints
}

func (c *compilation) text(e ast.Expr) string { return withoutAdditions(types.ExprString(e)) }

// decimal returns the value of an integer literal in base ten, which may have a sign.
func (c *compilation) decimal(e ast.Expr) (n int64, ok bool) {
	switch e := ast.Unparen(e).(type) {
	case *ast.UnaryExpr:
		n, ok = c.decimal(e.X)
		return -n, ok && e.Op == token.SUB
	case *ast.BasicLit:
		n, err := strconv.ParseInt(strings.ReplaceAll(e.Value, "_", ""), 10, 64)
		return n, err == nil && (n == 0 || e.Value[0] != '0')
	}
	return 0, false
}

func (c *compilation) is(e ast.Expr, kind types.BasicInfo) bool {
	t := c.info.TypeOf(e)
	if t == nil {
		return false
	}
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&kind != 0
}

// maxExponent is the largest that people write after a variable. Larger numbers are masks.
const maxExponent = 12

// caretHint looks for a power. In a*x^2*b its operands are those next to the sign, whatever
// Go makes of the rest.
func (c *compilation) caretHint(e *ast.BinaryExpr, function ast.Node) string {
	if e.Op != token.XOR || c.is(e, types.IsUnsigned) {
		return ""
	}
	base, exponent := e.X, e.Y
	for inner, ok := base.(*ast.BinaryExpr); ok; inner, ok = base.(*ast.BinaryExpr) {
		base = inner.Y
	}
	for inner, ok := exponent.(*ast.BinaryExpr); ok; inner, ok = exponent.(*ast.BinaryExpr) {
		exponent = inner.X
	}
	b, literalBase := c.decimal(base)
	n, literalExponent := c.decimal(exponent)
	commonBase := literalBase && (b == 2 || b == 10 || b == -1)
	smallExponent := literalExponent && -maxExponent <= n && n <= maxExponent && n != 0 && n != 1
	if !commonBase && !smallExponent || worksOnBits(function) && (b != 10 || !literalExponent) {
		return ""
	}
	hint := fmt.Sprintf("^ is exclusive or in Go; a power is math.Pow(%s, %s)", c.asFloat(base), c.asFloat(exponent))
	if b == 10 && literalExponent {
		hint += fmt.Sprintf(", or 1e%d", n)
	}
	return hint
}

func (c *compilation) asFloat(e ast.Expr) string {
	if e = ast.Unparen(e); c.info.Types[e].Value != nil {
		return c.text(e)
	}
	return "float64(" + c.text(e) + ")"
}

// worksOnBits reports whether code has another operator on bits, or writes a number by them.
func worksOnBits(code ast.Node) bool {
	operators := []token.Token{
		token.AND, token.OR, token.SHL, token.SHR, token.AND_NOT,
		token.AND_ASSIGN, token.OR_ASSIGN, token.XOR_ASSIGN, token.SHL_ASSIGN, token.SHR_ASSIGN, token.AND_NOT_ASSIGN,
	}
	for node := range ast.Preorder(code) {
		found := false
		switch node := node.(type) {
		case *ast.BinaryExpr:
			found = slices.Contains(operators, node.Op)
		case *ast.AssignStmt:
			found = slices.Contains(operators, node.Tok)
		case *ast.BasicLit:
			found = node.Kind == token.INT && len(node.Value) > 1 && node.Value[0] == '0' || node.Kind == token.STRING && binaryVerb.MatchString(node.Value)
		}
		if found {
			return true
		}
	}
	return false
}

var binaryVerb = regexp.MustCompile(`%#?\d*b`)

// quotientHint looks for a division of integers that was meant to give a fraction.
func (c *compilation) quotientHint(e *ast.BinaryExpr, path []ast.Node) string {
	if e.Op != token.QUO || !c.isWhole(e.X) || !c.isWhole(e.Y) {
		return ""
	}
	numerator, literalX := c.decimal(e.X)
	_, literalY := c.decimal(e.Y)
	x, y := c.info.Types[e.X].Value, c.info.Types[e.Y].Value
	if x == nil || y == nil {
		if literalX && numerator == 1 {
			return fmt.Sprintf("%s divides integers, and drops the remainder; for the fraction write 1 / %s", c.text(e), c.asFloat(e.Y))
		}
		return ""
	}
	x, y = constant.ToInt(x), constant.ToInt(y)
	if constant.Sign(y) == 0 || constant.Sign(constant.BinaryOp(x, token.REM, y)) == 0 {
		return ""
	}
	quotient := constant.BinaryOp(x, token.QUO_ASSIGN, y) // which stands for whole division
	vanishes := literalX && constant.Sign(quotient) == 0
	if !vanishes && !c.becomesFloat(e, path) && (!literalX || !literalY || !c.mayBeFraction(e, path)) {
		return ""
	}
	cure := "float64(" + c.text(ast.Unparen(e.X)) + ")"
	if literalX {
		cure = fmt.Sprintf("%d.0", numerator)
	}
	return fmt.Sprintf("%s divides integers, and is %s; for the fraction write %s / %s", c.text(e), quotient, cure, c.text(e.Y))
}

// isWhole reports whether e is an integer. An untyped operand of a constant expression stays
// as it is written, whatever the expression becomes.
func (c *compilation) isWhole(e ast.Expr) bool { return c.is(e, types.IsInteger) }

// becomesFloat reports whether e is part of a formula whose value is a float.
func (c *compilation) becomesFloat(e ast.Expr, path []ast.Node) bool {
	for _, node := range slices.Backward(append(slices.Clip(path), e)) {
		switch node := node.(type) {
		case *ast.BinaryExpr, *ast.ParenExpr, *ast.UnaryExpr:
			if c.is(node.(ast.Expr), types.IsFloat|types.IsComplex) {
				return true
			}
		case *ast.CallExpr:
			return c.info.Types[node.Fun].IsType() && c.is(node, types.IsFloat)
		default:
			return false
		}
	}
	return false
}

// mayBeFraction reports whether a float would do in the place of e, and no remainder is
// taken beside it.
func (c *compilation) mayBeFraction(e ast.Expr, path []ast.Node) bool {
	if line := c.site(e.Pos()).Text; remainder.MatchString(line) {
		return false
	}
	switch parent := around(path).(type) {
	case *ast.AssignStmt:
		return parent.Tok == token.DEFINE
	case *ast.ValueSpec:
		return parent.Type == nil
	case *ast.CallExpr:
		callee, _ := typeutil.Callee(c.info, parent).(*types.Func)
		return isCallOf(parent, showName) || callee != nil && callee.Signature().Variadic() && takesAny(callee, len(parent.Args)-1)
	}
	return false
}

var remainder = regexp.MustCompile(`\d\)? ?% ?\(?-?\d`)

// takesAny reports whether argument i of fn may be of any type.
func takesAny(fn *types.Func, i int) bool {
	params := fn.Signature().Params()
	if params.Len() == 0 {
		return false
	}
	t := params.At(min(i, params.Len()-1)).Type()
	if rest, ok := t.(*types.Slice); ok && fn.Signature().Variadic() && i >= params.Len()-1 {
		t = rest.Elem()
	}
	iface, ok := types.Unalias(t).(*types.Interface)
	return ok && iface.Empty()
}

// printHint looks for a built-in print of a value that it shows as an address.
func (c *compilation) printHint(call *ast.CallExpr) string {
	builtin, ok := typeutil.Callee(c.info, call).(*types.Builtin)
	if !ok || builtin.Name() != "print" && builtin.Name() != "println" {
		return ""
	}
	for _, arg := range call.Args {
		for _, t := range c.results(arg) {
			if pointer, ok := t.Underlying().(*types.Pointer); ok {
				t = pointer.Elem()
			}
			switch t.Underlying().(type) {
			case *types.Slice, *types.Map, *types.Interface, *types.Struct, *types.Array:
				return fmt.Sprintf("the built-in %s does not show what is in %s; fmt.Println does", builtin.Name(), c.text(arg))
			}
		}
	}
	return ""
}

// matrixHint looks for a matrix that is printed by value, which shows its fields. Where a
// matrix is required, the checker refuses such a value.
func (c *compilation) matrixHint(call *ast.CallExpr) string {
	callee, _ := typeutil.Callee(c.info, call).(*types.Func)
	if !isFrom(callee, "fmt") && !isFrom(callee, "log") {
		return ""
	}
	for i, arg := range call.Args {
		t, ok := types.Unalias(c.info.TypeOf(arg)).(*types.Named)
		if !ok || !takesAny(callee, i) || t.Obj().Pkg() == nil || t.Obj().Pkg().Path() != matrixPath {
			continue
		}
		matrix := t.Obj().Pkg().Scope().Lookup("Matrix").Type()
		if !types.AssignableTo(t, matrix) && types.AssignableTo(types.NewPointer(t), matrix) {
			return fmt.Sprintf("this prints the fields of a mat.%s; for the matrix write mat.Formatted(%s)", t.Obj().Name(), c.addressOf(arg))
		}
	}
	return ""
}

const matrixPath = "gonum.org/v1/gonum/mat"

func (c *compilation) addressOf(e ast.Expr) string {
	if star, ok := ast.Unparen(e).(*ast.StarExpr); ok {
		return c.text(star.X)
	}
	return "&" + c.text(e)
}
