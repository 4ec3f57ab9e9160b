package rt

import (
	"fmt"
	"io"
	"reflect"
	"strings"
	"unsafe"

	"github.com/traefik/yaegi/interp"
)

// A step is a run of helpers, bound to a frame.
type step struct {
	frame        *Frame
	instructions []Instruction
}

// Text reaches a step by converting a slice that holds it to the type doStep, which
// yaegi's conversion hook turns into a direct call. A call through reflect would take ten
// times as long, and an empty result costs yaegi no allocation.
type doStep [0]step

var exports = interp.Exports{
	"rt/rt": {
		"Step": reflect.ValueOf((*[]step)(nil)),
		"Do":   reflect.ValueOf((*doStep)(nil)),
	},
	"github.com/traefik/yaegi/yaegi": {"convert": reflect.ValueOf(conversion)},
}

// conversion is the hook by which yaegi asks how to convert between two types.
func conversion(from, to reflect.Type) func(src, dst reflect.Value) {
	if to == reflect.TypeFor[doStep]() {
		return runStep
	}
	return numericConversion(from, to)
}

func runStep(src, _ reflect.Value) {
	s := (*step)(src.UnsafePointer())
	f := s.frame
	for i := range s.instructions {
		f.at = &s.instructions[i]
		f.at.Op(f)
	}
	f.at = nil
}

// source returns the program that yaegi compiles: a function that makes the variables of
// one frame, tells us their addresses, and returns the body as a closure over them.
func (c *Code) source() string {
	var text strings.Builder
	text.WriteString("package p\nimport \"rt\"\nfunc Activate(addresses []interface{}, steps rt.Step) func() {\n")
	for i, v := range c.vars {
		if v.flat != "" {
			fmt.Fprintf(&text, "var %s %s\naddresses[%d] = &%[1]s\n", Var(i), v.flat, i)
		}
	}
	for i := range c.steps {
		fmt.Fprintf(&text, "%s := steps[%d:]\n", stepName(i), i)
	}
	fmt.Fprintf(&text, "return func() {\n%s}\n}\n", c.Text)
	return text.String()
}

func (c *Code) compile() {
	c.activate = func([]any, []step) func() { panic(internalError(c.Name + " could not be compiled")) }
	in := interp.New(interp.Options{Stderr: io.Discard, Unrestricted: true})
	err := in.Use(exports)
	if err == nil {
		_, err = in.Eval(c.source())
	}
	if err != nil {
		panic(internalError(fmt.Sprintf("%s could not be compiled: %v", c.Name, err)))
	}
	c.activate = in.Symbols("p")["p"]["Activate"].Interface().(func([]any, []step) func())
}

// newFrame makes storage for one call of c.
func (c *Code) newFrame() *Frame {
	c.once.Do(c.compile)
	f := &Frame{code: c, vars: make([]unsafe.Pointer, len(c.vars))}
	addresses, steps := make([]any, len(c.vars)), make([]step, len(c.steps))
	for i, instructions := range c.steps {
		steps[i] = step{f, instructions}
	}
	f.body = c.activate(addresses, steps)
	for i, v := range c.vars {
		switch {
		case v.flat != "":
			f.vars[i] = reflect.ValueOf(addresses[i]).UnsafePointer()
			if v.constant != nil {
				v.layout.move(f.vars[i], v.constant)
			}
		case v.constant != nil:
			f.vars[i] = v.constant
		default:
			f.vars[i] = v.layout.new()
		}
	}
	return f
}
