// Package param sets the parameters of a notebook or a script from the command line.
//
// A parameter keeps the type of its default, so that noise=1 does not turn a float64
// into an int, and a string's value is text, never code.
package param

import (
	"cmp"
	"fmt"
	"go/token"
	"slices"
	"strings"
)

// A Setting gives a parameter its value.
type Setting struct{ Name, Value string }

// Parse reads settings of the form NAME=VALUE. Of two for one name, the last holds.
func Parse(args []string) ([]Setting, error) {
	var settings []Setting
	for _, arg := range args {
		name, value, ok := strings.Cut(arg, "=")
		if !ok || !token.IsIdentifier(name) || name == "_" {
			return nil, fmt.Errorf("-p %q is not of the form NAME=VALUE, where NAME is a Go name", arg)
		}
		settings = slices.DeleteFunc(settings, func(s Setting) bool { return s.Name == name })
		settings = append(settings, Setting{name, value})
	}
	return settings, nil
}

func find(declared []declaration, name string) (declaration, bool) {
	i := slices.IndexFunc(declared, func(d declaration) bool { return d.name == name })
	if i < 0 {
		return declaration{}, false
	}
	return declared[i], true
}

// Declares reports whether the top level of source declares a variable or constant.
func Declares(source, name string) bool {
	_, ok := find(declarations(source), name)
	return ok
}

func unknown(s Setting, declared []declaration, where string) error {
	var names []string
	for _, d := range declared {
		names = append(names, d.name)
	}
	return fmt.Errorf("-p %s: %s has no such parameter; it has %s", s.Name, where, cmp.Or(strings.Join(names, ", "), "none"))
}

const heading = "// Parameters"

// Override returns a cell that changes what the cell defaults has declared.
func Override(defaults string, settings []Setting) (string, error) {
	declared, lines := declarations(defaults), []string{heading}
	for _, s := range settings {
		d, ok := find(declared, s.Name)
		if !ok {
			return "", unknown(s, declared, "the cell tagged parameters")
		}
		value, err := s.expression(d.typ)
		if err != nil {
			return "", err
		}
		if d.constant {
			lines = append(lines, "const "+s.Name+" = "+typed(value, d.typ))
		} else {
			lines = append(lines, s.Name+" = "+value)
		}
	}
	return strings.Join(lines, "\n"), nil
}

// Define returns a cell that declares the parameters, for code that has no defaults.
func Define(settings []Setting) (string, error) {
	lines := []string{heading}
	for _, s := range settings {
		value, err := s.expression("")
		if err != nil {
			return "", err
		}
		lines = append(lines, s.Name+" := "+value)
	}
	return strings.Join(lines, "\n"), nil
}

// Substitute replaces the values with which the top level of a script first declares
// the parameters. It returns the settings of those that the script uses without
// declaring them.
func Substitute(script string, settings []Setting) (changed string, undeclared []Setting, err error) {
	for _, s := range settings {
		declared := declarations(script)
		d, ok := find(declared, s.Name)
		switch {
		case !ok && isFree(script, s.Name):
			undeclared = append(undeclared, s)
			continue
		case !ok:
			return "", nil, unknown(s, declared, "the file")
		case d.typ == "" || d.start == d.end:
			return "", nil, fmt.Errorf("-p %[1]s: give it a plain default, as in %[1]s := 0.5, or a type, as in var %[1]s float64 = math.Pi", s.Name)
		}
		value, err := s.expression(d.typ)
		if err != nil {
			return "", nil, err
		}
		script = script[:d.start] + typed(value, d.typ) + script[d.end:]
	}
	return script, undeclared, nil
}
