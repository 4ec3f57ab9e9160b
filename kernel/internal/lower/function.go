package lower

import (
	"go/ast"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"ctuq/kernel/internal/rt"
)

// A function is the work on one body.
type function struct {
	*lowering
	code      *rt.Code
	values    map[ssa.Value][]rt.Var // several for a tuple
	constants map[constantKey]rt.Var
	site      rt.Site
	bounds    []token.Pos // of its statements
	inEntry   bool        // it is part of an entry, whose variables are in scope only once they are set

	ordered  [][]ssa.Instruction     // of each block
	index    map[ssa.Instruction]int // of each there
	order    []int                   // of the blocks
	labelled []*ssa.BasicBlock       // the targets of gotos, in the order that they are written
}

func (l *lowering) newFunction(name string) *function {
	return &function{lowering: l, code: rt.NewCode(name, l.linker.Tier), values: map[ssa.Value][]rt.Var{}, constants: map[constantKey]rt.Var{}}
}

func (l *lowering) body(fn *ssa.Function) *rt.Code {
	f := l.newFunction(traceName(fn))
	f.locate(fn.Pos())
	f.bounds = statementBounds(fn)
	for outer := fn; outer != nil; outer = outer.Parent() {
		f.inEntry = slices.Contains(l.Entries, outer.Name())
	}
	f.code.Wrapper, f.code.Audit = isWrapper(fn), l.audit(fn)
	for _, v := range fn.FreeVars {
		f.code.Params = append(f.code.Params, f.value(v))
	}
	for _, v := range fn.Params {
		f.code.Params = append(f.code.Params, f.value(v))
	}
	for _, t := range Parts(fn.Signature.Results()) {
		f.code.Results = append(f.code.Results, f.code.NewVar(f.typeOf(t)))
	}
	if fn.Recover != nil {
		f.code.Recovered = f.code.NewVar(boolType)
		f.add(rt.If(f.code.Recovered))
		f.goTo(fn.Recover)
		f.add(rt.End())
	}
	f.blocks(fn)
	return f.code
}

// audit returns that of the outermost function around fn, short of an entry.
func (l *lowering) audit(fn *ssa.Function) rt.Audit {
	var outermost ast.Node
	for ; fn != nil && !slices.Contains(l.Entries, fn.Name()); fn = fn.Parent() {
		switch fn.Syntax().(type) {
		case *ast.FuncDecl, *ast.FuncLit:
			outermost = fn.Syntax()
		}
	}
	if outermost == nil || l.Audit == nil {
		return nil
	}
	if l.audits[outermost] == nil {
		l.audits[outermost] = l.Audit(outermost)
	}
	return l.audits[outermost]
}

// traceName names a function as its author would. The statements of a cell have no name.
func traceName(fn *ssa.Function) string {
	switch {
	case fn.Parent() != nil && fn.Synthetic != "": // the body of a loop over a function
		return traceName(fn.Parent())
	case fn.Parent() != nil:
		return "a function literal"
	case fn.Object() == nil || !token.IsIdentifier(fn.Object().Name()):
		return ""
	}
	return fn.Object().Name()
}

func (f *function) locate(pos token.Pos) {
	if pos.IsValid() {
		if f.site = f.Site(pos); f.site.Line > 0 {
			f.pos = pos
		}
	}
}

func (f *function) add(s rt.Statement) { f.code.Add(s, f.site) }

// do adds a statement that runs a helper.
func (f *function) do(op rt.Op) { f.add(rt.Help(op)) }

// isFlat reports whether t is a number, string or boolean.
func isFlat(t *rt.Type) bool { return rt.Basic(t.Kind()) != nil }
