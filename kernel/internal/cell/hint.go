package cell

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/tools/go/types/typeutil"

	"ctuq/kernel/internal/lower"
	"ctuq/kernel/internal/rt"
	"ctuq/stdlib"
)

// explain turns the type checker's errors into problems, with a hint where there is one.
func (c *compilation) explain(errs []types.Error) (problems []problem) {
	for i, e := range errs {
		message := withoutAdditions(e.Msg)
		p := problem{site: c.site(e.Pos), message: message}
		if i < maxProblems && c.fset.File(e.Pos) == c.cell.token {
			p.hint = c.hint(e, pathTo(c.cell.syntax, e.Pos))
		}
		problems = append(problems, p)
	}
	return problems
}

// withoutAdditions takes the calls that the kernel has added to a cell out of a message.
func withoutAdditions(message string) string { return additions.ReplaceAllString(message, "") }

var additions = regexp.MustCompile(" in argument to " + showName + "|in call to " + showName + ", |" + dropperPrefix + `\d`)

// pathTo returns the nodes around pos, innermost first.
func pathTo(root ast.Node, pos token.Pos) (path []ast.Node) {
	for node := range ast.Preorder(root) {
		if node.Pos() <= pos && pos < node.End() {
			path = append(path, node)
		}
	}
	slices.Reverse(path)
	return path
}

// cures pairs the type checker's messages with hints that need nothing else.
var cures = []struct {
	pattern *regexp.Regexp
	hint    string
}{
	{regexp.MustCompile(`mismatched types (int and float64|float64 and int)|of type int\) as float64 value`), "Go does not mix kinds of numbers: convert the int with float64(...)"},
	{regexp.MustCompile(`float constant.*\) truncated to int$`), "an int cannot take a fraction: convert it with float64(...), or write it as 3.0"},
	{regexp.MustCompile(`^multiple-value .* in single-value context`), "this call has several results: give it a line of its own, as in x, y := f()"},
	{regexp.MustCompile(`(constant.*|type float64|type int)\) as param\.Value value`), "a value that you know is written Known(...); leave the field out to have it learned"},
	{regexp.MustCompile(`(?s)^not enough arguments.*want \(context\.Context|as context\.Context value in argument`), "the first argument is ctx, by which the stop button works"},
	{regexp.MustCompile(`index -\d+ .*must not be negative`), "the last element of xs is xs[len(xs)-1]"},
	{regexp.MustCompile(`(too many arguments|missing argument) in conversion to`), "this is a type: make a value of it with braces, as in T{Field: 1}"},
	{regexp.MustCompile(`operator \^ not defined`), powerHint},
}

const powerHint = "a power is math.Pow(x, y)"

var (
	undefinedName = regexp.MustCompile(`^undefined: ([^.\s]+)$`)
	unknownMember = regexp.MustCompile(`^undefined: \S+\.|^name \S+ not exported|has no field or method [^,]*\)$`)
	unknownField  = regexp.MustCompile(`^unknown field (\S+) in struct literal of type [^,]*$`)
)

// hint suggests a cure for an error, which is at the first node of path.
func (c *compilation) hint(e types.Error, path []ast.Node) string {
	switch {
	case undefinedName.MatchString(e.Msg):
		name := undefinedName.FindStringSubmatch(e.Msg)[1]
		if s, ok := enclosing[*ast.AssignStmt](path); ok && s.Tok == token.ASSIGN && slices.Contains(s.Lhs, path[0].(ast.Expr)) {
			return strings.TrimSuffix("a new variable is made with := and not =; "+c.undefinedHint(name, e.Pos), "; ")
		}
		return c.undefinedHint(name, e.Pos)
	case unknownMember.MatchString(e.Msg) && !strings.Contains(e.Msg, "but have"):
		if selector, ok := enclosing[*ast.SelectorExpr](path); ok {
			return c.memberHint(selector)
		}
	case unknownField.MatchString(e.Msg):
		if literal, ok := enclosing[*ast.CompositeLit](path); ok {
			return nearestOrAll(unknownField.FindStringSubmatch(e.Msg)[1], "its fields are", c.fields(c.info.TypeOf(literal)))
		}
	case strings.Contains(e.Msg, "cannot indirect") && strings.Contains(c.site(e.Pos).Text, "**"):
		return powerHint
	}
	if hint := c.pointerHint(e, path); hint != "" {
		return hint
	}
	for _, cure := range cures {
		if cure.pattern.MatchString(e.Msg) {
			return cure.hint
		}
	}
	if statement, ok := enclosing[ast.Stmt](path); ok {
		return c.staleHint(statement)
	}
	return ""
}

// misused finds the type that a message gives a value, and the type that was wanted.
var misused = regexp.MustCompile(`^cannot use .* \((?:variable|value) of (?:struct )?type (\S+)\) as (\S+) value`)

// pointerHint points out a value that would do by its address, or a pointer to a pointer.
func (c *compilation) pointerHint(e types.Error, path []ast.Node) string {
	m := misused.FindStringSubmatch(e.Msg)
	var value ast.Expr
	for _, node := range path {
		if expr, ok := node.(ast.Expr); ok && m != nil && strings.HasPrefix(e.Msg, "cannot use "+types.ExprString(expr)+" (") {
			value = expr
		}
	}
	address, isAddress := value.(*ast.UnaryExpr)
	switch {
	case value == nil:
	case isAddress && address.Op == token.AND && strings.HasPrefix(m[1], "**"):
		return c.text(address.X) + " is a pointer already: leave out the &"
	case m[2] == "*"+m[1] || strings.Contains(e.Msg, "has pointer receiver"):
		return "a pointer is wanted here: write " + c.addressOf(value)
	}
	return ""
}

func enclosing[T ast.Node](path []ast.Node) (found T, ok bool) {
	for _, node := range path {
		if found, ok = node.(T); ok {
			break
		}
	}
	return found, ok
}

// foreignNames are what users of Python and MATLAB write for Go's.
var foreignNames = map[string]string{
	"True": "true", "False": "false", "None": "nil", "null": "nil", "float": "float64", "double": "float64", "str": "string",
	"pi": "math.Pi", "disp": "fmt.Println", "length": "len", "numel": "len", "sum": "floats.Sum", "mean": "stat.Mean",
	"help": "?Name, in a cell of its own",
}

func (c *compilation) undefinedHint(name string, pos token.Pos) string {
	if meant, ok := foreignNames[name]; ok {
		return "did you mean " + meant + "?"
	}
	hint := c.nameHint(name, pos)
	if hint == "" && strings.HasSuffix(c.cell.code[:c.cell.offset(pos)], "!") {
		return `! means "not" here; a shell command is a line of its own, outside all braces`
	}
	return hint
}

func (c *compilation) nameHint(name string, pos token.Pos) string {
	for _, path := range stdlib.Packages() {
		if packageName(path) == name && commonPackages()[name] == "" && strings.HasPrefix(c.cell.code[c.cell.offset(pos):], name+".") {
			return fmt.Sprintf("add import %q", path)
		}
	}
	if capital := strings.ToUpper(name[:1]) + name[1:]; len(name) > 2 && stdlib.Symbols("math")[capital].IsValid() {
		return "did you mean math." + capital + "?"
	}
	var names []string
	for _, obj := range visible(c.info, c.globals(), pos) {
		names = append(names, obj.Name())
	}
	return didYouMean(name, names)
}

func (c *compilation) memberHint(selector *ast.SelectorExpr) string {
	name := selector.Sel.Name
	if id, ok := selector.X.(*ast.Ident); ok {
		if pkg, ok := c.info.Uses[id].(*types.PkgName); ok {
			return didYouMean(name, slices.DeleteFunc(pkg.Imported().Scope().Names(), func(n string) bool { return !token.IsExported(n) }))
		}
	}
	t := c.info.TypeOf(selector.X)
	if t == nil {
		return ""
	}
	for _, named := range userTypes(nil, t, c.pkg) {
		if d := c.lookup(named.Obj().Name() + "." + name); d != nil && d.object == nil {
			return d.name + " " + d.aside
		}
	}
	if stale := c.staleHint(selector); stale != "" {
		return stale
	}
	names := c.fields(t)
	for _, method := range typeutil.IntuitiveMethodSet(t, nil) {
		if c.canName(method.Obj()) {
			names = append(names, method.Obj().Name())
		}
	}
	return nearestOrAll(name, "it has", names)
}

func (c *compilation) canName(obj types.Object) bool { return obj.Exported() || obj.Pkg() == c.pkg }

// fields returns the names of a struct's fields that a cell can use.
func (c *compilation) fields(t types.Type) (names []string) {
	if t == nil {
		return nil
	}
	if p, ok := t.Underlying().(*types.Pointer); ok {
		t = p.Elem()
	}
	if s, ok := t.Underlying().(*types.Struct); ok {
		for field := range s.Fields() {
			if c.canName(field) {
				names = append(names, field.Name())
			}
		}
	}
	return names
}

// maxListed is the most names that a hint lists.
const maxListed = 30

// nearestOrAll suggests the nearest of the names, and failing that lists them.
func nearestOrAll(name, heading string, names []string) string {
	if hint := didYouMean(name, names); hint != "" || len(names) == 0 || len(names) > maxListed {
		return hint
	}
	return heading + " " + strings.Join(names, ", ")
}

// staleHint points out a variable in node whose type has since been redefined.
func (c *compilation) staleHint(node ast.Node) string {
	for id := range bareNames(node) {
		v, ok := c.info.Uses[id].(*types.Var)
		if !ok {
			continue
		}
		for _, t := range userTypes(nil, v.Type(), c.pkg) {
			now := c.declared[t.Obj().Name()]
			if d := c.definitions[t.Obj().Name()]; now == nil && d != nil {
				now = d.object
			}
			if now != nil && !isLocal(t.Obj(), c.outer) && lower.Key(now.Type(), c.pkg) != lower.Key(t, c.pkg) {
				return fmt.Sprintf("%s was made with an earlier definition of %s; run its cell again", v.Name(), now.Name())
			}
		}
	}
	return ""
}

// didYouMean suggests the nearest of the names, if one is near.
func didYouMean(name string, names []string) string {
	best, most := "", (len(name)+1)/4
	var least [2]int
	for _, candidate := range slices.Sorted(slices.Values(names)) {
		d := [2]int{editDistance(strings.ToLower(name), strings.ToLower(candidate)), editDistance(name, candidate)} // case breaks a tie
		if d[0] <= most && d[0] < len(candidate) && d[1] > 0 && (best == "" || slices.Compare(d[:], least[:]) < 0) {
			best, least = candidate, d
		}
	}
	if best == "" {
		return ""
	}
	return "did you mean " + best + "?"
}

// editDistance counts the insertions, deletions, changes and swaps of neighbours from s to t.
func editDistance(s, t string) int {
	a, b := []rune(s), []rune(t)
	var before, previous []int
	for i := range len(a) + 1 {
		row := make([]int, len(b)+1)
		for j := range row {
			if i == 0 || j == 0 {
				row[j] = i + j
				continue
			}
			row[j] = min(previous[j], row[j-1], previous[j-1]) + 1
			if a[i-1] == b[j-1] {
				row[j] = previous[j-1]
			} else if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], before[j-2]+1)
			}
		}
		before, previous = previous, row
	}
	return previous[len(b)]
}

var foreignSyntax = []struct {
	pattern *regexp.Regexp
	hint    string
}{
	{regexp.MustCompile(`^\s*#`), "a comment begins with //"},
	{regexp.MustCompile(`^\s*(def|function)\s`), "a function is written func f(x float64) float64 { ... }"},
	{regexp.MustCompile(`^\s*for\s+\w+(,\s*\w+)?\s+in\s`), "a loop is written for i := range n { ... } or for i, x := range xs { ... }"},
	{regexp.MustCompile(`^\s*while\b`), "a while loop is written for condition { ... }"},
	{regexp.MustCompile(`^\s*(import|from)\s+[\w.]+(\s+(as|import)\s.*)?$`), `an import is written import "math"; common packages need none`},
	{regexp.MustCompile(`=\s*\[[^\]]*,`), "a list of numbers is written []float64{1, 2, 3}"},
	{regexp.MustCompile(`[(,]\s*\w+\s*=[^=].*\)`), "arguments have no names; options go in a struct, as in Options{Seed: 1}"},
	{regexp.MustCompile(`^\s*\.\pL`), "a line cannot begin with a dot: put it at the end of the line before"},
	{regexp.MustCompile(`'[^'\\]{2,}'`), "a string is written in double quotes"},
}

// syntaxHint recognises a line of Python or MATLAB.
func syntaxHint(site rt.Site) string {
	for _, foreign := range foreignSyntax {
		if foreign.pattern.MatchString(site.Text) {
			return foreign.hint
		}
	}
	return ""
}
