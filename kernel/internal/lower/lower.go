// Package lower turns type-checked Go into functions that package rt runs.
//
// It builds SSA form with generics instantiated, so that every convenience of the
// language has become a few kinds of instruction, and writes each function as a flat list
// of statements: labels, jumps, single operators and compiled helpers.
//
// A [Linker] joins the units of one session. A call to a function or method of another
// unit goes through a slot, which a later unit may refill. Nothing of a unit's syntax or
// SSA form is kept.
package lower

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"reflect"

	"golang.org/x/tools/go/ssa"

	"ctuq/kernel/internal/intern"
	"ctuq/kernel/internal/rt"
	"ctuq/stdlib"
)

// A Unit is a cell or a program, checked without error.
type Unit struct {
	Fset    *token.FileSet
	Package *types.Package
	Files   []*ast.File
	Info    *types.Info // Lower adds to it
	// Entries name the functions to run. That of the package's initializer is "init".
	Entries []string
	// Generic finds the source of a generic function or method that Files do not declare.
	Generic Source
	// Site locates a position in a user's source, and is zero elsewhere.
	Site func(token.Pos) rt.Site

	// The rest are for cells, and may be nil.

	// Variable returns the storage of a variable that outlives the unit, and nil for others.
	Variable func(*types.Var) *Variable
	// Context is the variable that stands for the running cell's context.
	Context *types.Var
	// Host holds the functions that the kernel provides.
	Host map[types.Object]*rt.Func
	// Checked says what becomes of the last result of the call with this opening parenthesis.
	Checked func(token.Pos) Check
	// Audit returns the audit of a function's declaration or literal, which also serves
	// the literals inside it.
	Audit func(ast.Node) rt.Audit
	// Watch serves [rt.PassOn] for the variable of that name.
	Watch func(name string) func() rt.Audit
	// CalledOnCopy returns the audit of the calls of a method that were compiled before its
	// receiver became a pointer.
	CalledOnCopy func(*types.Func) rt.Audit
}

// A Check says what happens when a call fails: when its last result is an error that is not
// nil, or for Tell also false.
type Check int

// The checks. The zero Check does nothing.
const (
	Stop Check = iota + 1 // the cell
	Tell                  // on standard error
)

// An Error says why a unit cannot be run.
type Error struct {
	Pos     token.Pos
	Message string
}

func (e *Error) Error() string { return e.Message }

// A Linker lowers units that refer to each other. The zero value is ready. It is not safe
// for concurrent use.
type Linker struct {
	// Tier says what runs the functions.
	Tier rt.Tier

	types     rt.Types
	functions intern.Table[rt.Func]   // the slots, by name and signature
	globals   intern.Table[rt.Global] // by name and type
	latest    map[string]any          // the slot or the type of each name, which this keeps alive
	local     int                     // how many types have been declared inside functions
}

// A lowering is the work on one unit.
type lowering struct {
	*Unit
	linker  *Linker
	program *ssa.Program
	pos     token.Pos // of what is being lowered
	nesting int       // of the type that is being made

	types     map[types.Type]*rt.Type
	local     map[*types.TypeName]int
	funcs     map[*ssa.Function]*rt.Func
	variables map[*types.Var]*Variable
	audits    map[ast.Node]rt.Audit
	queue     []func() // what is still to lower
	commits   []func() // changes that running code can see
}

// Lower returns the unit's entries, and puts its functions and methods in their slots.
// If it fails, with an *Error, it changes nothing.
func (k *Linker) Lower(u *Unit) (entries []*rt.Func, err error) {
	l := &lowering{
		Unit: u, linker: k,
		types: map[types.Type]*rt.Type{}, local: map[*types.TypeName]int{}, funcs: map[*ssa.Function]*rt.Func{},
		variables: map[*types.Var]*Variable{}, audits: map[ast.Node]rt.Audit{},
	}
	defer func() {
		if r := recover(); r != nil {
			refusal, ok := r.(*Error)
			if !ok {
				refusal = &Error{l.pos, fmt.Sprintf("ctuq cannot run this: %v", r)}
			}
			entries, err = nil, refusal
		}
	}()
	if k.latest == nil {
		k.latest = map[string]any{}
	}
	pkg := l.build()
	for _, file := range u.Files {
		for _, decl := range file.Decls {
			l.declare(decl)
		}
	}
	for _, name := range u.Entries {
		entries = append(entries, l.function(pkg.Func(name)))
	}
	for len(l.queue) > 0 {
		next := l.queue[0]
		l.queue = l.queue[1:]
		next()
	}
	for _, commit := range l.commits {
		commit()
	}
	return entries, nil
}

func (l *lowering) refuse(format string, args ...any) {
	panic(&Error{l.pos, fmt.Sprintf(format, args...)})
}

// declare lowers what later units may use, even if this one does not.
func (l *lowering) declare(decl ast.Decl) {
	l.pos = decl.Pos()
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		if obj := l.Info.Defs[decl.Name].(*types.Func); !IsGeneric(obj) && obj.Name() != "_" {
			l.function(l.program.FuncValue(obj))
		}
	case *ast.GenDecl:
		for _, spec := range decl.Specs {
			if spec, ok := spec.(*ast.TypeSpec); ok && spec.TypeParams == nil && !spec.Assign.IsValid() {
				t := l.typeOf(l.Info.Defs[spec.Name].Type())
				l.commits = append(l.commits, func() { l.linker.latest[spec.Name.Name] = t })
			}
		}
	}
}

// function returns what a call of fn calls, and sees to it that its body is lowered.
func (l *lowering) function(fn *ssa.Function) *rt.Func {
	if known := l.funcs[fn]; known != nil {
		return known
	}
	obj, _ := fn.Object().(*types.Func)
	var target *rt.Func
	switch {
	case l.Host[obj] != nil:
		target = l.Host[obj]
	case l.inSlot(fn):
		target = l.slot(fn, obj)
	case fn.Blocks == nil:
		target = l.compiled(obj)
	default:
		target = new(rt.Func)
	}
	l.funcs[fn] = target
	if fn.Blocks != nil {
		l.queue = append(l.queue, func() {
			code := l.body(fn)
			l.commits = append(l.commits, func() { target.Define(code) })
		})
	}
	return target
}

// isWrapper reports whether fn only forwards a call to a method.
func isWrapper(fn *ssa.Function) bool {
	return fn.Blocks != nil && fn.Syntax() == nil && fn.Object() != nil
}

// compiled returns a function or method of a compiled package.
func (l *lowering) compiled(obj *types.Func) *rt.Func {
	if recv := obj.Signature().Recv(); recv != nil {
		if method := l.typeOf(recv.Type()).CompiledMethod(obj.Name()); method != nil {
			return method
		}
		if !obj.Exported() { // in a method set, but no cell can call it
			return new(rt.Func)
		}
		l.refuse("%s is not built into ctuq", obj.FullName())
	}
	if reason := rt.Unsupported(obj.Pkg().Path(), obj.Name()); reason != "" {
		l.refuse("%s is not supported: %s", obj.FullName(), reason)
	}
	return rt.Compiled(obj.Pkg().Path(), obj.Name(), l.symbol(obj))
}

func (l *lowering) symbol(obj types.Object) reflect.Value {
	v, ok := stdlib.Symbols(obj.Pkg().Path())[obj.Name()]
	if !ok {
		l.refuse("%s.%s is not built into ctuq", obj.Pkg().Name(), obj.Name())
	}
	return v
}
