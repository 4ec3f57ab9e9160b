package rt

import (
	"fmt"
	"io"
	"reflect"
	"strings"
	"sync"
	"unsafe"

	"github.com/traefik/yaegi/interp"
)

// interpreted is a function as yaegi runs it.
type interpreted struct {
	once     sync.Once
	steps    [][]Statement
	activate func(addresses []any, steps []step) func()
	frames   sync.Pool
}

// A step is a run of helpers, bound to a frame.
type step struct {
	frame      *Frame
	statements []Statement
}

// The text reaches a step by converting a slice that holds it to the type doStep, which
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

// conversion is the hook by which yaegi asks how to convert between two types. Unlike
// reflect's conversions of numbers, ours allocate nothing, and round only once.
func conversion(from, to reflect.Type) func(src, dst reflect.Value) {
	switch zero := reflect.Zero(from); {
	case to == reflect.TypeFor[doStep]():
		return runStep
	case zero.CanInt():
		return conversionFrom(reflect.Value.Int, to)
	case zero.CanUint():
		return conversionFrom(reflect.Value.Uint, to)
	case zero.CanFloat():
		return conversionFrom(reflect.Value.Float, to)
	}
	return nil
}

func conversionFrom[T int64 | uint64 | float64](read func(reflect.Value) T, to reflect.Type) func(src, dst reflect.Value) {
	write := narrowing[T](to.Kind())
	if write == nil {
		return nil
	}
	return func(src, dst reflect.Value) { write(dst.Addr().UnsafePointer(), read(src)) }
}

func runStep(src, _ reflect.Value) {
	s := (*step)(src.UnsafePointer())
	for i := range s.statements {
		s.frame.help(&s.statements[i])
	}
	s.frame.at = nil
}

// A writer writes a function's body as text.
type writer struct {
	*Code
	text  strings.Builder
	named []bool // the variables that the text uses
	steps [][]Statement
}

// source returns the program that yaegi compiles: a function that makes the variables of
// one frame, tells us their addresses, and returns the body as a closure over them.
func (c *Code) source() (program string, steps [][]Statement) {
	w := &writer{Code: c, named: make([]bool, len(c.vars))}
	w.body()
	var text strings.Builder
	text.WriteString("package p\nimport \"rt\"\nfunc Activate(addresses []interface{}, steps rt.Step) func() {\n")
	for i, named := range w.named {
		if named {
			fmt.Fprintf(&text, "var %s %s\naddresses[%d] = &%[1]s\n", Var(i), w.typeName(Var(i)), i)
		}
	}
	for i := range w.steps {
		fmt.Fprintf(&text, "s%d := steps[%[1]d:]\n", i)
	}
	fmt.Fprintf(&text, "return func() {\n%s}\n}\n", w.text.String())
	return text.String(), w.steps
}

func (w *writer) body() {
	for i := 0; i < len(w.statements); {
		end := i
		for end < len(w.statements) && w.statements[end].op != nil {
			end++
		}
		if end > i {
			w.step(w.statements[i:end])
			i = end
			continue
		}
		s := &w.statements[i]
		if i > 0 && w.statements[i-1].verb == labelling && (s.verb == jumping || s.verb == returning) {
			w.step(nil) // yaegi miswires a label on these
		}
		w.text.WriteString(w.line(s) + "\n")
		i++
	}
}

func (w *writer) step(helpers []Statement) {
	fmt.Fprintf(&w.text, "rt.Do(s%d)\n", len(w.steps))
	w.steps = append(w.steps, helpers)
}

func (w *writer) line(s *Statement) string {
	switch s.verb {
	case operating:
		return fmt.Sprintf("%s = %s %s %s", w.use(s.dst), w.use(s.x), s.operator, w.use(s.y))
	case negating:
		return fmt.Sprintf("%s = %s%s", w.use(s.dst), s.operator, w.use(s.x))
	case converting:
		return fmt.Sprintf("%s = %s(%s)", w.use(s.dst), w.typeName(s.dst), w.use(s.x))
	case branching:
		return fmt.Sprintf("if %s {", w.use(s.x))
	case ending:
		return "}"
	case labelling:
		return fmt.Sprintf("b%d:", s.n)
	case jumping:
		return fmt.Sprintf("goto b%d", s.n)
	}
	return "return"
}

func (w *writer) use(v Var) Var {
	w.named[v] = true
	return v
}

func (w *writer) typeName(v Var) string {
	if w.kind(v) == reflect.Uintptr {
		return "uint"
	}
	return w.kind(v).String()
}

func (c *Code) compile() {
	it := &c.interpreted
	it.activate = func([]any, []step) func() { panic(internalError(c.Name + " could not be compiled")) }
	var program string
	program, it.steps = c.source()
	in := interp.New(interp.Options{Stderr: io.Discard, Unrestricted: true})
	err := in.Use(exports)
	if err == nil {
		_, err = in.Eval(program)
	}
	if err != nil {
		panic(internalError(fmt.Sprintf("%s could not be compiled: %v", c.Name, err)))
	}
	it.activate = in.Symbols("p")["p"]["Activate"].Interface().(func([]any, []step) func())
}

// yaegiFrame returns storage for one call of c in yaegi.
func (c *Code) yaegiFrame() *Frame {
	it := &c.interpreted
	if f, ok := it.frames.Get().(*Frame); ok {
		return f
	}
	it.once.Do(c.compile)
	f := &Frame{code: c, vars: make([]unsafe.Pointer, len(c.vars))}
	addresses, steps := make([]any, len(c.vars)), make([]step, len(it.steps))
	for i, statements := range it.steps {
		steps[i] = step{f, statements}
	}
	f.interpret = it.activate(addresses, steps)
	for i, v := range c.vars {
		if addresses[i] != nil {
			if f.vars[i] = reflect.ValueOf(addresses[i]).UnsafePointer(); v.fixed != nil {
				v.layout.move(f.vars[i], v.fixed)
			}
		}
	}
	f.placeRest()
	return f
}
