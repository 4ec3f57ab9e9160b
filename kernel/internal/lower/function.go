package lower

import (
	"fmt"
	"go/token"
	"reflect"
	"slices"
	"strings"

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

	text     strings.Builder
	pending  []rt.Instruction  // helpers for the next step
	order    []int             // of the blocks
	labelled []*ssa.BasicBlock // the targets of gotos, in the order that they are written
	bare     bool              // a label awaits its statement
}

func (l *lowering) newFunction(name string) *function {
	return &function{lowering: l, code: rt.NewCode(name), values: map[ssa.Value][]rt.Var{}, constants: map[constantKey]rt.Var{}}
}

func (l *lowering) body(fn *ssa.Function) *rt.Code {
	f := l.newFunction(traceName(fn))
	f.locate(fn.Pos())
	f.bounds = statementBounds(fn)
	for outer := fn; outer != nil; outer = outer.Parent() {
		f.inEntry = slices.Contains(l.Entries, outer.Name())
	}
	f.code.Wrapper = isWrapper(fn)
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
		f.write("if %s {", f.expose(f.code.Recovered, boolType))
		f.goTo(fn.Recover)
		f.write("}")
	}
	f.blocks(fn)
	return f.finish()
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

func (f *function) finish() *rt.Code {
	f.flush()
	f.code.Text = f.text.String()
	return f.code
}

func (f *function) locate(pos token.Pos) {
	if pos.IsValid() {
		if f.site = f.Site(pos); f.site.Line > 0 {
			f.pos = pos
		}
	}
}

// do adds a helper to the current step.
func (f *function) do(op rt.Op) { f.pending = append(f.pending, rt.Instruction{Op: op, Site: f.site}) }

// flush ends the current step.
func (f *function) flush() {
	if len(f.pending) > 0 {
		f.text.WriteString(f.code.NewStep(f.pending) + "\n")
		f.pending, f.bare = nil, false
	}
}

// write adds a statement to the text.
func (f *function) write(format string, args ...any) {
	if f.bare && len(f.pending) == 0 && (format == "return" || strings.HasPrefix(format, "goto")) {
		f.do(rt.Poll) // yaegi miswires a label on these
	}
	f.flush()
	fmt.Fprintf(&f.text, format+"\n", args...)
	f.bare = false
}

// expose returns the name in the text of v, a number, string or boolean of type t.
func (f *function) expose(v rt.Var, t *rt.Type) string {
	f.code.Expose(v, flatType(t))
	return v.String()
}

func flatType(t *rt.Type) string {
	if t.Kind() == reflect.Uintptr {
		return "uint"
	}
	return t.Kind().String()
}

func isFlat(t *rt.Type) bool { return rt.Basic(t.Kind()) != nil }
