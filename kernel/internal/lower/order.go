package lower

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// Go leaves open whether a statement reads a variable before or after its calls, as in
// fmt.Println(n, next()) or nodes[i].left = grow(). SSA form reads from left to right. The
// compiler makes the calls first, and programs come to rely on it, so we do as it does.

// statementBounds returns the positions at which fn's statements begin and end, sorted.
func statementBounds(fn *ssa.Function) (bounds []token.Pos) {
	if fn.Syntax() == nil {
		return nil
	}
	ast.Inspect(fn.Syntax(), func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncLit:
			return node == fn.Syntax()
		case *ast.CaseClause:
			for _, e := range node.List {
				bounds = append(bounds, e.Pos(), e.End())
			}
		case ast.Stmt, *ast.ValueSpec:
			bounds = append(bounds, node.Pos(), node.End())
		}
		return true
	})
	slices.Sort(bounds)
	return bounds
}

// A schedule puts the instructions of a block in order.
type schedule struct {
	ordered []ssa.Instruction
	held    []ssa.Instruction               // those of this statement that may wait
	waiting map[ssa.Instruction]bool        // those of held that are not yet ordered
	fills   map[ssa.Value][]ssa.Instruction // the held stores into each composite literal
}

// inCompilersOrder returns b's instructions, with each statement's reads put off until
// something needs them.
func (f *function) inCompilersOrder(b *ssa.BasicBlock) []ssa.Instruction {
	s := schedule{waiting: map[ssa.Instruction]bool{}, fills: map[ssa.Value][]ssa.Instruction{}}
	statement := -1
	for i, in := range b.Instrs {
		if is[*ssa.DebugRef](in) {
			continue
		}
		pos := positionOf(b.Instrs, i)
		if n := f.statementAt(pos); pos.IsValid() && n != statement {
			s.flush()
			statement = n
		}
		_, isValue := in.(ssa.Value)
		switch {
		case f.mayWait(in, pos):
			s.held, s.waiting[in] = append(s.held, in), true
			if store, ok := in.(*ssa.Store); ok {
				literal := literalOf(store.Addr)
				s.fills[literal] = append(s.fills[literal], in)
			}
		case isValue && pos.IsValid():
			s.add(in)
		default:
			s.flush()
			s.add(in)
		}
	}
	return s.ordered
}

// add orders an instruction, after those that it needs.
func (s *schedule) add(in ssa.Instruction) {
	delete(s.waiting, in)
	var filled ssa.Value // all but the filling of a literal needs it to be full
	switch in := in.(type) {
	case *ssa.Store:
		filled = in.Addr
	case *ssa.FieldAddr:
		filled = in.X
	case *ssa.IndexAddr:
		filled = in.X
	}
	for _, operand := range in.Operands(nil) {
		needs, _ := (*operand).(ssa.Instruction)
		if s.waiting[needs] {
			s.add(needs)
		}
		if literal := literalOf(*operand); literal != nil && *operand != filled {
			fills := s.fills[literal]
			delete(s.fills, literal)
			s.addWaiting(fills)
		}
	}
	s.ordered = append(s.ordered, in)
}

func (s *schedule) addWaiting(list []ssa.Instruction) {
	for _, in := range list {
		if s.waiting[in] {
			s.add(in)
		}
	}
}

func (s *schedule) flush() {
	s.addWaiting(s.held)
	s.held = s.held[:0]
}

// positionOf returns the position of instruction i, which for a load is that of its operand.
func positionOf(list []ssa.Instruction, i int) token.Pos {
	load, ok := list[i].(*ssa.UnOp)
	if !ok || load.Op != token.MUL || load.Pos().IsValid() {
		return list[i].Pos()
	}
	name := load.X.Name()
	switch x := load.X.(type) {
	case *ssa.FieldAddr, *ssa.IndexAddr:
		if i > 0 && list[i-1] == x.(ssa.Instruction) {
			return x.Pos()
		}
		return token.NoPos
	case *ssa.Alloc:
		name = x.Comment
	}
	if ref, ok := list[i+1].(*ssa.DebugRef); ok && ref.X == load && ref.Object() != nil && ref.Object().Name() == name {
		return ref.Pos()
	}
	return token.NoPos
}

// mayWait reports whether the compiler leaves an operation until its value is needed.
func (f *function) mayWait(in ssa.Instruction, pos token.Pos) bool {
	switch in := in.(type) {
	case *ssa.MakeInterface, *ssa.ChangeInterface, *ssa.ChangeType, *ssa.Extract, *ssa.Field, *ssa.FieldAddr, *ssa.IndexAddr, *ssa.Index, *ssa.BinOp:
		return true
	case *ssa.Convert:
		_, toSlice := in.Type().Underlying().(*types.Slice)
		_, fromSlice := in.X.Type().Underlying().(*types.Slice)
		return !toSlice && (!fromSlice || pos.IsValid())
	case *ssa.Lookup:
		return pos.IsValid()
	case *ssa.UnOp:
		if in.Op == token.MUL && literalOf(in.X) != nil && slices.ContainsFunc(users(in), is[*ssa.MakeInterface]) {
			return false // the compiler needs the literal's address, and so makes it at once
		}
		return in.Op != token.ARROW && pos.IsValid() && len(users(in)) > 0 // else it is a check for nil
	case *ssa.Store:
		return f.fillsLiteral(in.Addr, pos)
	case *ssa.Slice:
		array, ok := in.X.(*ssa.Alloc)
		return ok && array.Comment == "slicelit"
	}
	return false
}

// fillsLiteral reports whether a store at pos is part of a composite literal.
func (f *function) fillsLiteral(address ssa.Value, pos token.Pos) bool {
	literal := literalOf(address)
	return literal != nil && pos.IsValid() && f.statementAt(literal.Pos()) == f.statementAt(pos)
}

func (f *function) statementAt(pos token.Pos) int {
	n, _ := slices.BinarySearch(f.bounds, pos+1)
	return n
}

// literalOf returns the composite literal that is being built at an address, or nil.
func literalOf(address ssa.Value) ssa.Value {
	switch v := address.(type) {
	case *ssa.FieldAddr:
		return literalOf(v.X)
	case *ssa.IndexAddr:
		return literalOf(v.X)
	case *ssa.Alloc:
		if v.Comment == "slicelit" || v.Comment == "complit" {
			return v
		}
	}
	return nil
}

// users returns the instructions that use v.
func users(v ssa.Value) []ssa.Instruction {
	return slices.DeleteFunc(slices.Clone(*v.Referrers()), is[*ssa.DebugRef])
}

func is[T ssa.Instruction](in ssa.Instruction) bool {
	_, ok := in.(T)
	return ok
}
