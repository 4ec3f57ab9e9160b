package progen

import (
	"fmt"
	"strings"
)

// statement returns one or more statements. The variables that they declare stay in scope.
func (g *generator) statement() string {
	section := pick(g, "simple", "simple", "simple", "compound", "compound", "idiom", "idiom")
	if g.blocks >= blockDepth {
		section = "simple"
	}
	return g.expand(g.rule(section), bindings{})
}

// block returns a few statements, and prints the variables that they declare.
func (g *generator) block() string {
	defer func(outer scope) { g.scope = outer }(g.scope)
	g.blocks++
	g.values = 0
	var lines []string
	outer := len(g.locals)
	for range 1 + g.IntN(2) {
		lines = append(lines, g.statement())
	}
	if len(g.locals) > outer {
		lines = append(lines, g.show(g.locals[outer:]))
	}
	return strings.Join(lines, "\n")
}

// loopBody returns a block from which jumps may leave the loop of the given label.
func (g *generator) loopBody(label string) string {
	defer func(outer scope) { g.scope = outer }(g.scope)
	g.labels = append(g.labels, label)
	// A label must be used.
	return fmt.Sprintf("%s\nif %s {\n%s %s\n}", g.block(), g.condition(), pick(g, "break", "continue", "continue"), label)
}

// functionBody returns a block from which jumps may return a value of type result.
func (g *generator) functionBody(result *typ) string {
	defer func(outer scope) { g.scope = outer }(g.scope)
	g.labels, g.result = nil, result
	return g.block()
}

func (g *generator) condition() string { return g.value(g.bound(nil, "bool")) }

// jump returns a statement that leaves a loop or a function, if there is one.
func (g *generator) jump() string {
	switch {
	case g.result != nil && (len(g.labels) == 0 || g.oneIn(3)):
		return "return " + g.operand(g.result)
	case len(g.labels) > 0:
		return pick(g, "break ", "continue ") + pick(g, "", pick(g, g.labels...))
	}
	return g.show(nil)
}

// call returns a statement that calls one of the functions declared so far.
func (g *generator) call() string {
	if len(g.functions) == 0 {
		return g.show(nil)
	}
	f := pick(g, g.functions...)
	return fmt.Sprintf("fmt.Println(%d, %s(%s, %s))", g.next(), f.name, g.operand(f.first), g.operand(f.second))
}

// show returns a statement that prints the variables.
func (g *generator) show(variables []variable) string {
	arguments := []string{fmt.Sprint(g.next())}
	for _, v := range variables {
		arguments = append(arguments, v.name)
	}
	return "fmt.Println(" + strings.Join(arguments, ", ") + ")"
}
