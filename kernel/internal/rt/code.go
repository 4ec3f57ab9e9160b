package rt

import (
	"fmt"
	"reflect"
	"strconv"
	"sync/atomic"
	"unsafe"
)

// A Var is a variable of a function.
type Var int

// None stands for an operand that is left out.
const None Var = -1

// String returns the name by which yaegi knows v.
func (v Var) String() string { return "v" + strconv.Itoa(int(v)) }

// An Op is a compiled helper, bound to its operands.
type Op func(*Frame)

// A Site is a position in a user's source. The zero Site is none.
type Site struct {
	File         string
	Line, Column int    // from 1; the column counts bytes
	Text         string // the whole line
}

// String returns the file, line and column.
func (s Site) String() string { return fmt.Sprintf("%s:%d:%d", s.File, s.Line, s.Column) }

// A Tier says what runs a function.
type Tier int

// The tiers. Both give the same results.
const (
	ByHeat  Tier = iota // yaegi, until the function proves hot
	Yaegi               // always yaegi
	Machine             // always the register machine
)

// coldCalls is how many calls of a function without a loop yaegi runs. The next shows that
// it recurses, or serves a loop or the library.
const coldCalls = 4

// A Code is a lowered function. It must not change after its first call.
type Code struct {
	// Name is what a trace calls the function.
	Name string
	// Params are the captured variables, the receiver and the parameters, in that order.
	Params, Results []Var
	// Recovered is true while the body runs again, after a deferred call has recovered.
	// It is None for a function that defers nothing.
	Recovered Var
	// Wrapper marks a function that only forwards to another, which may call recover.
	Wrapper bool
	// Audit is nil for a function that cannot be out of date.
	Audit Audit

	tier       Tier
	vars       []variable
	statements []Statement
	loops      bool
	bucket     uint8 // of its spare frames in a thread

	audited     atomic.Uint64 // the stamp of the last audit
	calls       atomic.Int64  // that yaegi has run
	interpreted interpreted
	assembled   assembled
	value       atomic.Pointer[closure]
}

type variable struct {
	layout    *layout
	fixed     unsafe.Pointer // its place, if all frames share it
	alias     Var            // the variable that it is another name for, or None
	target    Var            // the variable that it always points to, or None
	temporary bool
}

var codesMade atomic.Uint32

// NewCode returns a function with no variables and no body.
func NewCode(name string, tier Tier) *Code {
	return &Code{Name: name, Recovered: None, tier: tier, bucket: uint8(codesMade.Add(1) % spareBuckets)}
}

// NewVar adds a variable. Its value is undefined until it is assigned.
func (c *Code) NewVar(t *Type) Var {
	c.vars = append(c.vars, variable{layout: t.layout(), alias: None, target: None})
	return Var(len(c.vars) - 1)
}

// NewConstant adds a variable that holds value, which is laid out as t. An invalid value
// stands for zero.
func (c *Code) NewConstant(t *Type, value reflect.Value) Var {
	v := c.NewVar(t)
	c.vars[v].fixed = t.layout().new()
	if value.IsValid() {
		put(c.vars[v].fixed, value)
	}
	return v
}

// PointTo has the pointer p hold the address of target, which must not outlive the call.
func (c *Code) PointTo(p, target Var) { c.vars[p].target = target }

// MarkTemporary promises that one statement sets v, and that one reads it, once. The
// machine may then do without it.
func (c *Code) MarkTemporary(v Var) { c.vars[v].temporary = true }

// A span is a run of variables, whose addresses a frame therefore has in one slice.
type span struct{ from, to Var }

// newSpan gives variables second names, in a row.
func (c *Code) newSpan(vars []Var) span {
	from := Var(len(c.vars))
	for _, v := range vars {
		c.vars = append(c.vars, variable{layout: c.vars[v].layout, alias: v, target: None})
	}
	return span{from, Var(len(c.vars))}
}

// Add appends a statement to the body.
func (c *Code) Add(s Statement, at Site) {
	s.site = at
	c.statements = append(c.statements, s)
	c.loops = c.loops || s.verb == polling
}

func (c *Code) kind(v Var) reflect.Kind { return c.vars[v].layout.shape.Kind() }

// isHot counts a call, and reports whether the machine should run it.
func (c *Code) isHot() bool {
	if c.tier != ByHeat {
		return c.tier == Machine
	}
	return c.loops || c.calls.Load() >= coldCalls || c.calls.Add(1) > coldCalls
}
