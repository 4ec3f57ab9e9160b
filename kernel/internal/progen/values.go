package progen

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// value returns an expression of type t that is not constant.
func (g *generator) value(t *typ) string {
	defer func(depth int) { g.values = depth }(g.values)
	g.values += 1 + g.IntN(2)
	if g.values < valueDepth {
		if t.scalars() > 1 && g.oneIn(3) {
			return g.literal(t, g.operand)
		}
		section := pick(g, t.kind, t.kind, t.kind, "value")
		if len(rules[section]) == 0 {
			section = "value"
		}
		return g.expand(g.rule(section), bindings{}.bind("R", t))
	}
	if paths := g.paths(t); len(paths) > 0 && !g.oneIn(8) {
		return pick(g, paths...)
	}
	return fmt.Sprintf("id[%s](%s)", t.name, g.constant(t))
}

// operand returns an expression for a place that gives it the type t.
func (g *generator) operand(t *typ) string {
	if g.oneIn(3) {
		return g.constant(t)
	}
	return g.value(t)
}

// place returns something of type t that can be assigned to, and has an address.
func (g *generator) place(t *typ) string {
	if paths := g.paths(t); len(paths) > 0 {
		return pick(g, paths...)
	}
	v := variable{g.globalName("g"), t}
	g.globals = append(g.globals, v)
	g.declarations = append(g.declarations, fmt.Sprintf("var %s %s = %s", v.name, t.name, g.constant(t)))
	return v.name
}

// paths lists the variables of type t, and their fields and elements of that type.
func (g *generator) paths(t *typ) []string {
	var found []string
	var visit func(path, promoted string, of *typ)
	visit = func(path, promoted string, of *typ) {
		if of == t {
			found = append(found, path)
		}
		if of.kind == "array" {
			element := fmt.Sprintf("%s[%d]", path, g.IntN(of.length))
			visit(element, element, of.elem)
		}
		for _, f := range of.fields {
			whole := pick(g, path, promoted) + "." + f.name
			if f.embedded {
				visit(whole, path, f.typ)
			} else {
				visit(whole, whole, f.typ)
			}
		}
	}
	for _, v := range slices.Concat(g.globals, g.locals) {
		visit(v.name, v.name, v.typ)
	}
	return found
}

// constant returns an expression without variables, untyped if t is a scalar.
func (g *generator) constant(t *typ) string {
	switch t.kind {
	case "integer":
		return g.integer(t)
	case "float":
		return pick(g, "0", "1", "-1", "0.1", "2.5", "-7.75", "1e-7", "3e30", "16777217", "1.0/3", "math.Pi", "0x1p-140")
	case "complex":
		return pick(g, "0", "1i", "(2.5 - 1i)", "(-3 + 0.1i)", "4")
	case "bool":
		return pick(g, "true", "false")
	case "string":
		return strconv.Quote(pick(g, "", "a", "go", "Radon", "héllo", "世界", "a\xffb", "x y\t\"z\"", "🙂!", "%d", "12"))
	case "any":
		if g.oneIn(5) {
			return "nil"
		}
		inner := g.draw(classes["D"])
		return fmt.Sprintf("(%s)(%s)", inner.name, g.constant(inner))
	}
	return g.literal(t, g.constant)
}

// integer favours the ends of the type's range.
func (g *generator) integer(t *typ) string {
	most := ^uint64(0) >> (64 - t.bits)
	if t.signed {
		most >>= 1
	}
	n := pick(g, 0, 1, 2, g.Uint64N(10), g.Uint64N(128), most, most-1, most/2+1, g.Uint64N(most))
	if t.signed && g.oneIn(3) {
		return fmt.Sprintf("(%d)", -int64(n)-1)
	}
	return fmt.Sprintf(pick(g, "%d", "%d", "%#x"), n)
}

// literal returns a composite literal, whose elements come from element.
func (g *generator) literal(t *typ, element func(*typ) string) string {
	var parts []string
	switch t.kind {
	case "slice":
		for range g.IntN(5) {
			parts = append(parts, element(t.elem))
		}
	case "array":
		keyed := g.oneIn(3)
		for _, i := range g.Perm(t.length) {
			if !keyed {
				parts = append(parts, element(t.elem))
			} else if !g.oneIn(3) {
				parts = append(parts, fmt.Sprintf("%d: %s", i, element(t.elem)))
			}
		}
	case "map":
		// Of two equal keys either might win, so there is one.
		parts = append(parts, element(t.key)+": "+element(t.elem))
	case "struct":
		keyed := g.oneIn(2)
		for _, f := range t.fields {
			if !keyed {
				parts = append(parts, element(f.typ))
			} else if !g.oneIn(4) {
				parts = append(parts, f.name+": "+element(f.typ))
			}
		}
	}
	return fmt.Sprintf("(%s{%s})", t.name, strings.Join(parts, ", "))
}

// verb returns a format for one value. Most verbs suit only some types, and what fmt
// prints for the others is specified too.
func (g *generator) verb() string {
	return pick(g, "%v", "%v", "%+v", "%+v", "%#v", "%#v", "%T", "%T", "%d", "%s", "%q", "%x", "%6v", "%-8.2v", "%08.3f", "%g", "% X", "%+d", "%c", "%t")
}
