package rt

import (
	"reflect"
	"strconv"
	"sync"
	"sync/atomic"
	"unsafe"
)

// A Var is a variable of a function.
type Var int

// None stands for an operand that is left out.
const None Var = -1

// String returns the name by which a Code's text knows v.
func (v Var) String() string { return "v" + strconv.Itoa(int(v)) }

// An Op is a compiled helper, bound to its operands.
type Op func(*Frame)

// A Site is a position in a user's source. The zero Site is none.
type Site struct {
	File         string
	Line, Column int    // from 1; the column counts bytes
	Text         string // the whole line
}

// An Instruction is an Op, and the place that a trace names for it.
type Instruction struct {
	Op   Op
	Site Site
}

// A Code is a lowered function. It must not change after its first call.
type Code struct {
	// Name is what a trace calls the function.
	Name string
	// Text is the body that yaegi runs.
	Text string
	// Params are the captured variables, the receiver and the parameters, in that order.
	Params, Results []Var
	// Recovered is true while Text runs again, after a deferred call has recovered.
	// It is None for a function that defers nothing.
	Recovered Var
	// Wrapper marks a function that only forwards to another, which may call recover.
	Wrapper bool

	vars  []variable
	steps [][]Instruction

	once     sync.Once
	activate func(addresses []any, steps []step) func()
	frames   sync.Pool
	value    atomic.Pointer[closure]
}

type variable struct {
	layout   *layout
	flat     string         // its type in Text, if Text uses it
	constant unsafe.Pointer // its value, if that is fixed
}

// NewCode returns a function with no variables and no body.
func NewCode(name string) *Code { return &Code{Name: name, Recovered: None} }

// NewVar adds a variable. Its value is undefined until it is assigned.
func (c *Code) NewVar(t *Type) Var {
	c.vars = append(c.vars, variable{layout: t.layout()})
	return Var(len(c.vars) - 1)
}

// NewConstant adds a variable that holds value, which is laid out as t. An invalid value
// stands for zero.
func (c *Code) NewConstant(t *Type, value reflect.Value) Var {
	v := c.NewVar(t)
	c.vars[v].constant = t.layout().new()
	if value.IsValid() {
		put(c.vars[v].constant, value)
	}
	return v
}

// Expose lets Text use v, as a variable of the given type, which must have v's layout.
func (c *Code) Expose(v Var, flatType string) { c.vars[v].flat = flatType }

// NewStep returns a statement for Text that runs the instructions.
func (c *Code) NewStep(instructions []Instruction) string {
	c.steps = append(c.steps, instructions)
	return "rt.Do(" + stepName(len(c.steps)-1) + ")"
}

func stepName(i int) string { return "s" + strconv.Itoa(i) }
