package stdlib

import (
	"reflect"
	"sync"
)

// A table lists the compiled names of one package.
type table struct {
	path     string
	listed   bool // cells may import it
	symbols  []symbol
	adapters []func(Object) any
}

// A symbol's value is a function, a pointer to a variable, or a nil pointer to a type.
type symbol struct {
	name     string
	value    any
	variable bool
}

// tables yields every table.
func tables(yield func(*table) bool) {
	for _, group := range [][]table{ctuqTables, libraryTables} {
		for i := range group {
			if !yield(&group[i]) {
				return
			}
		}
	}
}

var symbolCache sync.Map // package path to the result of Symbols

// Symbols returns a package's compiled names in yaegi's form: a function as its value,
// a variable as an addressable value, and a type T as (*T)(nil). Constants and generic
// names are left to the [Importer]. The map is shared, and must not be changed.
func Symbols(path string) map[string]reflect.Value {
	if cached, ok := symbolCache.Load(path); ok {
		return cached.(map[string]reflect.Value)
	}
	values := map[string]reflect.Value{}
	for t := range tables {
		if t.path != path {
			continue
		}
		for _, s := range t.symbols {
			v := reflect.ValueOf(s.value)
			if s.variable {
				v = v.Elem()
			}
			values[s.name] = v
		}
	}
	symbolCache.Store(path, values)
	return values
}

// Type returns the compiled form of a named type that the [Importer] declares, be it
// unexported or of a package that cells cannot import. It is nil for a generic type.
func Type(path, name string) reflect.Type {
	if v, ok := Symbols(path)[name]; ok && v.Kind() == reflect.Pointer && !v.CanAddr() {
		return v.Type().Elem()
	}
	// No table can name the type, so look through the API that mentions it, which is
	// nearly always that of its own package.
	s := search{path: path, name: name, seen: map[reflect.Type]bool{}}
	for _, own := range []bool{true, false} {
		for t := range tables {
			if (t.path == path) != own {
				continue
			}
			for _, symbol := range t.symbols {
				if s.visit(reflect.TypeOf(symbol.value)); s.found != nil {
					return s.found
				}
			}
		}
	}
	return nil
}

// A search looks for a named type among those that others mention.
type search struct {
	path, name string
	seen       map[reflect.Type]bool
	found      reflect.Type
}

func (s *search) visit(t reflect.Type) {
	if s.found != nil || s.seen[t] {
		return
	}
	s.seen[t] = true
	if t.Name() == s.name && t.PkgPath() == s.path {
		s.found = t
		return
	}
	switch t.Kind() {
	case reflect.Map:
		s.visit(t.Key())
		s.visit(t.Elem())
	case reflect.Array, reflect.Chan, reflect.Pointer, reflect.Slice:
		s.visit(t.Elem())
	case reflect.Func:
		for in := range t.Ins() {
			s.visit(in)
		}
		for out := range t.Outs() {
			s.visit(out)
		}
	case reflect.Struct:
		for field := range t.Fields() {
			if field.IsExported() || field.Anonymous {
				s.visit(field.Type)
			}
		}
	}
	if t.Name() != "" {
		s.visit(reflect.PointerTo(t))
	}
	for m := range t.Methods() {
		s.visit(m.Type)
	}
}
