package assist

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"ctuq/kernel/internal/cell"
	"ctuq/stdlib"
)

// Inspect describes the name at the cursor or, failing that, the function or type
// whose brackets the cursor is in. The help has the declaration, with the doc comment
// for ctuq's, gonum's and the user's names, and a link for those of other packages.
func Inspect(s *cell.Session, code string, cursor int) (help Help, found bool) {
	cursor = clamp(code, cursor)
	before := scan(code[:cursor])
	var offsets []int
	if !before.comment && before.quote < 0 {
		offsets = append(offsets, cursor)
	}
	for _, l := range slices.Backward(before.levels[1:]) {
		if l.bracket != token.LBRACK {
			offsets = append(offsets, l.offset)
		}
	}
	for _, offset := range offsets[:min(len(offsets), maxAttempts)] {
		start, end := word(code, offset)
		if !token.IsIdentifier(code[start:end]) {
			continue
		}
		at := locate(s, code[:start], code[start:end], code[end:])
		if obj := at.object(code[start:end], scan(code[:start]).last == token.PERIOD); obj != nil {
			return at.describe(obj), true
		}
	}
	return Help{}, false
}

// maxAttempts bounds the brackets that Inspect tries, since each costs a type check.
const maxAttempts = 8

// object returns what the name at the site means, or nil. It also answers where Go would
// not: for Type.Field, and for a key whose colon has yet to be typed.
func (at *site) object(name string, afterDot bool) types.Object {
	var choices []types.Object
	if at.ident != nil {
		choices = append(choices, at.Info.Uses[at.ident], at.Info.Defs[at.ident])
	}
	if afterDot {
		choices = append(choices, at.selectable()...)
	} else {
		_, fields := at.literal()
		choices = slices.Concat(choices, fields, at.visible)
	}
	for _, obj := range choices {
		if obj != nil && obj.Name() == name && obj.Type() != nil {
			return obj
		}
	}
	return nil
}

func (at *site) describe(obj types.Object) Help {
	var p page
	w := newWriter(at)
	switch obj := obj.(type) {
	case *types.TypeName:
		at.describeType(&p, w, obj)
	case *types.Var:
		p.code(w.declaration(obj))
		p.prose(at.doc(obj))
		p.link(at.address(obj))
		// What one can do with a value is told by its type.
		if named, ok := types.Unalias(pointee(obj.Type())).(*types.Named); ok {
			at.describeType(&p, w, at.familiar(named.Obj()))
		}
	default:
		p.code(w.declaration(obj))
		p.prose(at.doc(obj))
		p.link(at.address(obj))
	}
	return p.help()
}

// familiar returns the vocabulary's alias of a type, or else the type.
func (at *site) familiar(obj *types.TypeName) *types.TypeName {
	for _, other := range at.visible {
		if alias, ok := other.(*types.TypeName); ok && alias.Pkg() != nil && alias.Pkg().Path() == vocabulary && types.Unalias(alias.Type()) == obj.Type() {
			return alias
		}
	}
	return obj
}

func (at *site) describeType(p *page, w writer, obj *types.TypeName) {
	doc, address := at.doc(obj), at.address(obj)
	// An alias introduces its type in a line or two, and the type has the details.
	if named, ok := types.Unalias(obj.Type()).(*types.Named); ok && named.Obj() != obj {
		if full := at.doc(named.Obj()); strings.Contains(full, doc) {
			doc = full
		} else if !strings.Contains(doc, full) {
			doc += "\n\n" + full
		}
		address = at.address(named.Obj())
	}
	p.prose(doc) // first, as a long struct would push it out of a tooltip
	p.code(w.declaration(obj))
	if address == "" { // the link has the methods, of which gonum's types have dozens
		p.code(w.methods(obj.Type()))
	}
	p.link(address)
}

// home returns the package that documents an object, and its name there.
func home(obj types.Object) (pkg *types.Package, name string) {
	if imported, ok := obj.(*types.PkgName); ok {
		return imported.Imported(), ""
	}
	return obj.Pkg(), qualified(obj)
}

func inCtuq(pkg *types.Package) bool { return strings.HasPrefix(pkg.Path(), "ctuq/") }

// doc returns the doc comment of one of ctuq's, gonum's or the user's names.
func (at *site) doc(obj types.Object) string {
	switch pkg, name := home(obj); {
	case pkg != nil && (inCtuq(pkg) || strings.HasPrefix(pkg.Path(), "gonum.org/")):
		return stdlib.Doc(pkg.Path(), name)
	case name == "ctx" && obj.Type().String() == "context.Context" && at.Doc(obj) == "":
		return "ctx is the running cell's context. The stop button cancels it, and it carries the progress bar."
	case pkg != nil && at.own(pkg):
		return strings.TrimSpace(at.Doc(obj))
	}
	return ""
}

// address returns where another package's name is documented, or "".
func (at *site) address(obj types.Object) string {
	const site = "https://pkg.go.dev/"
	switch pkg, name := home(obj); {
	case pkg == nil && types.Universe.Lookup(name) == obj:
		return site + "builtin#" + name
	case pkg == nil || inCtuq(pkg) || at.own(pkg):
		return ""
	case name == "":
		return site + pkg.Path()
	default:
		return site + pkg.Path() + "#" + name
	}
}
