// Package assist answers an editor's questions about a cell that is being written:
// what can follow at the cursor ([Complete]), and what the name there is ([Inspect]).
//
// Such a cell seldom parses. Its tokens say whether the cursor is in code, a string or
// a comment, and what is still open there. The cell is then closed off after the cursor
// and type-checked against the session, and the answer is read from the types. Nothing
// is run, and the session does not change.
//
// All offsets count bytes.
package assist

import (
	"go/ast"
	"go/token"
	"go/types"

	"ctuq/kernel/internal/cell"
)

// A site is an identifier in a type-checked cell.
type site struct {
	*cell.Draft
	pos     token.Pos
	ident   *ast.Ident // nil if the cell is too broken to hold it
	parents []ast.Node // outermost first
	visible []types.Object
}

// locate checks the cell head+name+tail, and finds the name in it. If the cell is not
// whole, the tail gives way to what closes the head.
func locate(s *cell.Session, head, name, tail string) *site {
	code := head + name + tail
	if status, _ := cell.Completeness(code); status != cell.Complete {
		code = head + name + scan(head).closing()
	}
	at := &site{Draft: s.Check(code)}
	at.pos = at.Pos(len(head))
	at.visible = at.Visible(at.pos)
	if at.File == nil || at.Info == nil {
		return at
	}
	ast.PreorderStack(at.File, nil, func(n ast.Node, stack []ast.Node) bool {
		if id, ok := n.(*ast.Ident); ok && at.ident == nil && id.Pos() == at.pos && id.Name == name {
			at.ident, at.parents = id, append([]ast.Node(nil), stack...)
		}
		return at.ident == nil
	})
	return at
}

// parent returns the node that is n levels above the identifier, or nil.
func (at *site) parent(n int) ast.Node {
	if n > len(at.parents) {
		return nil
	}
	return at.parents[len(at.parents)-n]
}

// selectable returns what may stand in the identifier's place, if that is after a dot.
func (at *site) selectable() []types.Object {
	selector, ok := at.parent(1).(*ast.SelectorExpr)
	if !ok || selector.Sel != at.ident {
		return nil
	}
	if id, ok := selector.X.(*ast.Ident); ok {
		if name, ok := at.Info.Uses[id].(*types.PkgName); ok {
			return exported(name.Imported())
		}
	}
	if t := at.Info.TypeOf(selector.X); t != nil {
		return members(t, at.Package)
	}
	return nil
}

// literal returns the struct literal in which the identifier is a key or a bare element,
// and its fields.
func (at *site) literal() (*ast.CompositeLit, []types.Object) {
	node := at.parent(1)
	if pair, ok := node.(*ast.KeyValueExpr); ok && pair.Key == at.ident {
		node = at.parent(2)
	}
	lit, ok := node.(*ast.CompositeLit)
	if !ok || lit.Type == ast.Expr(at.ident) {
		return nil, nil
	}
	s := structOf(at.Info.TypeOf(lit))
	if s == nil {
		return nil, nil
	}
	var fields []types.Object
	for field := range s.Fields() {
		if accessible(field, at.Package) {
			fields = append(fields, field)
		}
	}
	return lit, fields
}
