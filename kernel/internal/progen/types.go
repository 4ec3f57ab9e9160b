package progen

import (
	"fmt"
	"slices"
	"strings"
)

// A typ is a type whose values print without an address and hold no cycle.
type typ struct {
	name      string
	kind      string // "integer", "float", "complex", "bool", "string", "any", "slice", "array", "map" or "struct"
	bits      int
	signed    bool
	length    int
	key, elem *typ
	fields    []field
	sized     bool // has the methods Size and Set
}

type field struct {
	variable
	embedded bool
}

// The first four are in every program.
var predeclared = []*typ{
	{name: "int", kind: "integer", bits: 32, signed: true}, // constants must fit on any machine
	{name: "string", kind: "string"},
	{name: "bool", kind: "bool"},
	{name: "float64", kind: "float", bits: 64},
	{name: "int8", kind: "integer", bits: 8, signed: true},
	{name: "int16", kind: "integer", bits: 16, signed: true},
	{name: "int32", kind: "integer", bits: 32, signed: true},
	{name: "int64", kind: "integer", bits: 64, signed: true},
	{name: "uint8", kind: "integer", bits: 8},
	{name: "uint16", kind: "integer", bits: 16},
	{name: "uint32", kind: "integer", bits: 32},
	{name: "uint64", kind: "integer", bits: 64},
	{name: "uint", kind: "integer", bits: 32},
	{name: "uintptr", kind: "integer", bits: 32},
	{name: "float32", kind: "float", bits: 32},
	{name: "complex64", kind: "complex"},
	{name: "complex128", kind: "complex"},
	{name: "any", kind: "any"},
}

// classes says which types each letter of a rule stands for. S and A bind E to their
// element too, and M binds K and V.
var classes = map[string]func(*typ) bool{
	"R": free(), "T": free(), "U": free(),
	"D": free("any"), // may go in an interface
	"C": comparableType,
	"K": keyType,
	"N": ofKind("integer"), "J": ofKind("integer"),
	"F": ofKind("float"),
	"X": ofKind("complex"),
	"Q": ofKind("integer", "float", "complex"),
	"O": ofKind("integer", "float", "string"),
	"Z": ofKind("string"),
	"S": ofKind("slice"),
	"A": ofKind("array"),
	"M": ofKind("map"),
	"W": func(t *typ) bool { return t.sized },
}

var (
	comparableType = free("any", "slice", "map")
	keyType        = free("any", "slice", "map", "float", "complex")
)

func ofKind(kinds ...string) func(*typ) bool {
	return func(t *typ) bool { return slices.Contains(kinds, t.kind) }
}

// free returns the class of types in which none of the kinds occurs.
func free(kinds ...string) func(*typ) bool {
	var class func(*typ) bool
	class = func(t *typ) bool {
		return t == nil || !slices.Contains(kinds, t.kind) && class(t.key) && class(t.elem) &&
			!slices.ContainsFunc(t.fields, func(f field) bool { return !class(f.typ) })
	}
	return class
}

// scalars returns about how many numbers and strings a value holds.
func (t *typ) scalars() int {
	if t.elem != nil {
		return 3 * t.elem.scalars()
	}
	n := 0
	for _, f := range t.fields {
		n += f.typ.scalars()
	}
	return max(n, 1)
}

// draw returns a type of the class, or nil if the program has none yet. It favours
// those of the variables at hand, so that statements act on each other's results.
func (g *generator) draw(class func(*typ) bool) *typ {
	var found []*typ
	for _, t := range g.types {
		if class(t) {
			found = append(found, t)
		}
	}
	for _, v := range g.locals {
		if slices.Contains(found, v.typ) {
			found = append(found, v.typ, v.typ)
		}
	}
	if len(found) == 0 {
		return nil
	}
	return pick(g, found...)
}

func (g *generator) declareTypes() {
	for i, t := range predeclared {
		if i < 4 || g.oneIn(3) {
			g.types = append(g.types, t)
		}
	}
	kinds := []string{"slice", "array", "map", "struct", "struct", "scalar"}
	for len(kinds) < compositeTypes {
		kinds = append(kinds, pick(g, kinds...))
	}
	g.Shuffle(len(kinds), func(i, j int) { kinds[i], kinds[j] = kinds[j], kinds[i] })
	for _, kind := range kinds {
		named := kind == "scalar" || kind == "struct" && !g.oneIn(5) || g.oneIn(3)
		t := g.compose(kind, named)
		if named {
			g.define(t)
		}
		g.types = append(g.types, t)
	}
}

// compose returns a new type literal. A struct that is to stay unnamed has only exported
// fields, since %T shows the others in a type argument by the linker's own spelling.
func (g *generator) compose(kind string, named bool) *typ {
	small := func(t *typ) bool { return t.scalars() <= 4 }
	t := &typ{kind: kind}
	switch kind {
	case "scalar":
		*t = *g.draw(classes["O"])
	case "slice":
		t.elem = g.draw(small)
		t.name = "[]" + t.elem.name
	case "array":
		t.elem, t.length = g.draw(small), 1+g.IntN(4)
		t.name = fmt.Sprintf("[%d]%s", t.length, t.elem.name)
	case "map":
		t.key, t.elem = g.draw(keyType), g.draw(small)
		t.name = fmt.Sprintf("map[%s]%s", t.key.name, t.elem.name)
	case "struct":
		var lines []string
		if inner := g.draw(func(t *typ) bool { return t.sized && small(t) }); inner != nil && named && g.oneIn(2) {
			t.fields, lines = append(t.fields, field{variable{inner.name, inner}, true}), append(lines, inner.name)
		}
		for range 1 + g.IntN(3) {
			stem := "F"
			if named && g.oneIn(2) {
				stem = "f"
			}
			f := variable{fmt.Sprint(stem, g.next()), g.draw(small)}
			t.fields, lines = append(t.fields, field{variable: f}), append(lines, f.name+" "+f.typ.name)
		}
		t.name = "struct{ " + strings.Join(lines, "; ") + " }"
	}
	return t
}

// define gives t a name and methods. They cannot recur, since t is not yet among the
// types that their expressions draw on.
func (g *generator) define(t *typ) {
	name := g.globalName(pick(g, "T", "t"))
	code := fmt.Sprintf("type %s %s", name, t.name)
	t.name, t.sized = name, true
	methods := []string{"set"}
	if promoted := len(t.fields) > 0 && t.fields[0].embedded; !promoted || g.oneIn(2) {
		methods = append(methods, "size")
	}
	if g.oneIn(3) {
		methods = append(methods, "text")
	}
	for _, method := range methods {
		code += "\n\n" + g.expand(g.rule(method), bindings{"R": t})
	}
	g.declarations = append(g.declarations, code)
}
