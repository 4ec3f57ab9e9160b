package assist

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"ctuq/kernel/internal/cell"
)

// A Completion offers replacements for the code from Start to End.
type Completion struct {
	Start, End int
	Matches    []Match // the likeliest first
}

// A Match is one thing that can stand at the cursor.
type Match struct {
	Text string
	// Kind is one of JupyterLab's: "function", "class", "instance", "property",
	// "module", "keyword" or "path".
	Kind      string
	Signature string
}

// placeholder stands at the cursor while the cell is checked. What has been typed
// cannot: it may be empty, or a keyword.
const placeholder = "atTheCursor_"

// Complete returns what can continue the word before the cursor: a name, a field or
// method, a key of a struct literal, an import path, or in other strings a file's name.
// Matches that differ from the word in case come last.
func Complete(s *cell.Session, code string, cursor int) Completion {
	cursor = clamp(code, cursor)
	start, end := word(code, cursor)
	typed, before := code[start:cursor], scan(code[:start])
	c := Completion{Start: start, End: cursor}
	switch {
	case before.comment:
	case before.quote >= 0:
		c.Start = before.quote + 1
		if before.importing() {
			c.Matches = importPaths(code[c.Start:cursor], "")
		} else if code[before.quote] != '\'' {
			c.Start, c.Matches = filePaths(code[c.Start:cursor], c.Start)
		}
	case before.importing():
		c.Matches = importPaths(typed, `"`)
	case typed != "" && !token.IsIdentifier(typed) && !token.IsKeyword(typed), // a number
		before.last == token.FLOAT && strings.HasSuffix(code[:start], "."):
	default:
		at := locate(s, code[:start], placeholder, code[end:])
		c.Matches = matching(typed, at.candidates(before.last == token.PERIOD, typed != ""))
	}
	return c
}

// candidates returns all that may stand at the site. Once a word has begun, unlikely
// ones are wanted too.
func (at *site) candidates(afterDot, begun bool) []Match {
	w := newWriter(at)
	if afterDot {
		return w.matches(at.selectable())
	}
	keys, only := at.keys(w)
	if only || len(keys) > 0 && !begun {
		return keys
	}
	names := slices.Clone(at.visible)
	slices.SortFunc(names, func(a, b types.Object) int {
		return cmp.Or(cmp.Compare(at.distance(a), at.distance(b)), cmp.Compare(a.Name(), b.Name()))
	})
	all := append(keys, w.matches(names)...)
	for tok := token.BREAK; begun && tok.IsKeyword(); tok++ {
		all = append(all, Match{Text: tok.String(), Kind: "keyword"})
	}
	return all
}

// keys returns the fields that a struct literal at the site has yet to set, and
// reports whether nothing else can stand there.
func (at *site) keys(w writer) (keys []Match, only bool) {
	lit, fields := at.literal()
	if lit == nil {
		return nil, false
	}
	colon := ": "
	for _, element := range lit.Elts {
		pair, ok := element.(*ast.KeyValueExpr)
		switch {
		case element == ast.Expr(at.ident):
		case !ok: // the fields go by position
			return nil, false
		case pair.Key == at.ident:
			colon, only = "", true
		default:
			only = true
			fields = slices.DeleteFunc(fields, func(f types.Object) bool { return f.Name() == types.ExprString(pair.Key) })
		}
	}
	keys = w.matches(fields)
	for i := range keys {
		keys[i].Text += colon
	}
	return keys, only
}

// distance orders names: the user's own, then ctuq's, then packages, then Go's.
func (at *site) distance(obj types.Object) int {
	switch _, isPackage := obj.(*types.PkgName); {
	case isPackage:
		return 2
	case obj.Pkg() == nil:
		return 3
	case at.own(obj.Pkg()):
		return 0
	}
	return 1
}

// own reports whether a package is one of the session's cells.
func (at *site) own(pkg *types.Package) bool {
	return at.Package != nil && pkg.Path() == at.Package.Path()
}

func (w writer) matches(objects []types.Object) []Match {
	var matches []Match
	for _, obj := range objects {
		if obj.Name() != placeholder && obj.Name() != "_" {
			matches = append(matches, Match{obj.Name(), kind(obj), w.signature(obj)})
		}
	}
	return matches
}

func kind(obj types.Object) string {
	switch obj := obj.(type) {
	case *types.Func, *types.Builtin:
		return "function"
	case *types.TypeName:
		return "class"
	case *types.PkgName:
		return "module"
	case *types.Var:
		if obj.IsField() {
			return "property"
		}
	}
	return "instance"
}

// matching returns the candidates that begin as typed, then those that do in another case.
func matching(typed string, candidates []Match) []Match {
	var exact, folded []Match
	for _, m := range candidates {
		switch {
		case strings.HasPrefix(m.Text, typed):
			exact = append(exact, m)
		case strings.HasPrefix(strings.ToLower(m.Text), strings.ToLower(typed)):
			folded = append(folded, m)
		}
	}
	return append(exact, folded...)
}
