package rt

import (
	"cmp"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"unsafe"
)

// fmt handles %T and %p without asking the value, so in a format they are replaced by
// these characters for private use, where the operand is a box.
const (
	verbType    = '\ue000'
	verbPointer = '\ue001'
)

// Format prints the value as fmt would print one of its type.
func (b box) Format(s fmt.State, verb rune) {
	switch verb {
	case verbType:
		_, _ = fmt.Fprintf(s, fmt.FormatString(s, 's'), b.typ.name)
		return
	case verbPointer:
		verb = 'p'
	}
	pr := printer{state: s, verb: verb, format: fmt.FormatString(s, verb), syntax: verb == 'v' && s.Flag('#')}
	pr.names = verb == 'v' && (s.Flag('+') || s.Flag('#'))
	if verb == 'p' {
		pr.pointer(b.place())
		return
	}
	pr.print(b.place(), 0, true)
}

// A printer follows the rules of package fmt, with Types in place of reflect's.
type printer struct {
	state         fmt.State
	verb          rune
	format        string // the verb with its flags
	names, syntax bool   // %+v and %#v
}

func (pr printer) write(texts ...string) {
	for _, text := range texts {
		_, _ = io.WriteString(pr.state, text)
	}
}

func (pr printer) leaf(v any) { _, _ = fmt.Fprintf(pr.state, pr.format, v) }

// print prints p. Methods are called unless p was reached through an unexported field.
func (pr printer) print(p place, depth int, methods bool) {
	if depth > MaxDepth {
		refuse("stack overflow: printing a value that contains itself")
	}
	if methods && p.typ.Kind() != reflect.Interface && pr.byMethod(p) {
		return
	}
	switch p.typ.Kind() {
	case reflect.Interface:
		switch {
		case !p.isNil():
			pr.print(p.dynamic(), depth+1, methods)
		case pr.syntax:
			pr.write(p.typ.name, "(nil)")
		default:
			pr.write("<nil>")
		}
	case reflect.Struct:
		pr.fields(p, depth, methods)
	case reflect.Array, reflect.Slice:
		pr.elements(p, depth, methods)
	case reflect.Map:
		pr.entries(p, depth, methods)
	case reflect.Pointer:
		composite := []reflect.Kind{reflect.Array, reflect.Slice, reflect.Struct, reflect.Map}
		if depth == 0 && !p.isNil() && slices.Contains(composite, p.typ.Elem().Kind()) {
			pr.write("&")
			pr.print(p.deref(), depth+1, methods)
			return
		}
		pr.pointer(p)
	case reflect.Chan, reflect.Func, reflect.UnsafePointer:
		pr.pointer(p)
	default:
		pr.basic(p)
	}
}

// byMethod prints p by its Format, GoString, Error or String method, if one applies.
func (pr printer) byMethod(p place) (handled bool) {
	var name string
	var text string
	args, results := []unsafe.Pointer{p.addr}, []unsafe.Pointer{unsafe.Pointer(&text)}
	has := func(method string) bool { name = method; return methodLike[func() string](p.typ, method) != nil }
	switch {
	case methodLike[func(fmt.State, rune)](p.typ, "Format") != nil:
		name, args, results = "Format", append(args, unsafe.Pointer(&pr.state), unsafe.Pointer(&pr.verb)), nil
	case pr.syntax && has("GoString"):
		pr.format = fmt.FormatString(pr.state, 's')
	case !pr.syntax && strings.ContainsRune("vsxXq", pr.verb) && (has("Error") || has("String")):
	default:
		return false
	}
	m, _ := p.typ.method(name)
	switch _, failed := m.Func.tryCallBack(args, results); {
	case failed != nil && p.typ.Kind() == reflect.Pointer && p.isNil():
		pr.write("<nil>")
	case failed != nil:
		pr.write(fmt.Sprintf("%%!%c(PANIC=%s method: %v)", pr.verb, name, failed.value))
	case results != nil:
		pr.leaf(text)
	}
	return true
}

// basicTypes holds the predeclared type of each kind that has one.
var basicTypes = map[reflect.Kind]reflect.Type{}

func init() {
	for _, v := range []any{
		false, "", 0, int8(0), int16(0), int32(0), int64(0), uint(0), uint8(0), uint16(0), uint32(0), uint64(0),
		uintptr(0), float32(0), 0.0, complex64(0), 0i,
	} {
		basicTypes[reflect.TypeOf(v).Kind()] = reflect.TypeOf(v)
	}
}

// Basic returns the predeclared type of a kind of boolean, number or string.
func Basic(kind reflect.Kind) reflect.Type { return basicTypes[kind] }

func (pr printer) basic(p place) {
	r := basicTypes[p.typ.Kind()]
	text := fmt.Sprintf(pr.format, at(r, p.addr).Interface())
	bad := "%!" + string(pr.verb) + "("
	if rest, ok := strings.CutPrefix(text, bad+r.Name()+"="); ok {
		text = bad + p.typ.name + "=" + rest
	}
	pr.write(text)
}

func (pr printer) pointer(p place) {
	kinds := []reflect.Kind{reflect.Chan, reflect.Func, reflect.Map, reflect.Pointer, reflect.Slice, reflect.UnsafePointer}
	switch {
	case !slices.Contains(kinds, p.typ.Kind()) || !strings.ContainsRune("vpbodxX", pr.verb):
		pr.write("%!", string(pr.verb), "(", p.typ.name, "=")
		printer{state: pr.state, verb: 'v', format: fmt.FormatString(pr.state, 'v')}.print(p, 0, false)
		pr.write(")")
	case pr.syntax && p.isNil():
		pr.write("(", p.typ.name, ")(nil)")
	case pr.syntax:
		pr.write(fmt.Sprintf("(%s)(%p)", p.typ, word(p.addr)))
	default:
		pr.leaf(word(p.addr))
	}
}

// list prints n items in the given brackets, or for %#v as a composite literal.
func (pr printer) list(p place, n int, opening, closing string, item func(i int)) {
	separator := " "
	if pr.syntax {
		pr.write(p.typ.name)
		if kind := p.typ.Kind(); (kind == reflect.Slice || kind == reflect.Map) && p.isNil() {
			pr.write("(nil)")
			return
		}
		opening, separator, closing = "{", ", ", "}"
	}
	pr.write(opening)
	for i := range n {
		if i > 0 {
			pr.write(separator)
		}
		item(i)
	}
	pr.write(closing)
}

func (pr printer) fields(p place, depth int, methods bool) {
	pr.list(p, p.value().NumField(), "{", "}", func(i int) {
		field, value := p.field(i)
		if pr.names {
			pr.write(field.Name, ":")
		}
		pr.print(value, depth+1, methods && field.Exported)
	})
}

func (pr printer) elements(p place, depth int, methods bool) {
	if p.typ.Elem().Kind() == reflect.Uint8 && strings.ContainsRune("sqxX", pr.verb) {
		pr.leaf(p.value().Bytes())
		return
	}
	pr.list(p, p.value().Len(), "[", "]", func(i int) { pr.print(p.index(i), depth+1, methods) })
}

func (pr printer) entries(p place, depth int, methods bool) {
	entries := p.entries()
	slices.SortStableFunc(entries, func(a, b [2]place) int { return compareKeys(a[0], b[0]) })
	pr.list(p, len(entries), "map[", "]", func(i int) {
		pr.print(entries[i][0], depth+1, methods)
		pr.write(":")
		pr.print(entries[i][1], depth+1, methods)
	})
}

// compareKeys orders the keys of a map as fmt does.
func compareKeys(a, b place) int {
	x, y := a.value(), b.value()
	switch kind := a.typ.Kind(); {
	case x.CanInt():
		return cmp.Compare(x.Int(), y.Int())
	case x.CanUint():
		return cmp.Compare(x.Uint(), y.Uint())
	case x.CanFloat():
		return cmp.Compare(x.Float(), y.Float())
	case x.CanComplex():
		return cmp.Or(cmp.Compare(real(x.Complex()), real(y.Complex())), cmp.Compare(imag(x.Complex()), imag(y.Complex())))
	case kind == reflect.String:
		return cmp.Compare(x.String(), y.String())
	case kind == reflect.Bool:
		return cmp.Compare(*(*byte)(a.addr), *(*byte)(b.addr))
	case kind == reflect.Struct || kind == reflect.Array:
		return slices.CompareFunc(a.parts(), b.parts(), compareKeys)
	case kind == reflect.Interface && !a.isNil() && !b.isNil():
		if a, b = a.dynamic(), b.dynamic(); a.typ != b.typ {
			return cmp.Compare(a.typ.name, b.typ.name)
		}
		return compareKeys(a, b)
	}
	return cmp.Compare(uintptr(word(a.addr)), uintptr(word(b.addr)))
}

// parts returns the fields of a struct, or the elements of an array or a slice.
func (p place) parts() []place {
	var parts []place
	if p.typ.Kind() == reflect.Struct {
		for i := range p.value().NumField() {
			_, part := p.field(i)
			parts = append(parts, part)
		}
		return parts
	}
	for i := range p.value().Len() {
		parts = append(parts, p.index(i))
	}
	return parts
}
