package rt

import (
	"fmt"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// withOperands replaces the variadic operands of a call by change's copies of its boxes.
func withOperands(args []reflect.Value, change func(box) any) {
	last := len(args) - 1
	args[last] = reflect.ValueOf(changeBoxes(args[last].Interface().([]any), change))
}

func changeBoxes(operands []any, change func(box) any) []any {
	operands = slices.Clone(operands)
	for i, operand := range operands {
		if b, ok := unbox(operand); ok {
			operands[i] = change(b)
		}
	}
	return operands
}

// stringOperand turns a box of a string into its text, as Print puts no space beside strings.
func stringOperand(b box) any {
	if b.typ.Kind() == reflect.String {
		return fmt.Sprint(b)
	}
	return b
}

func preparePrint(args []reflect.Value) { withOperands(args, stringOperand) }

func preparePrintf(args []reflect.Value) {
	last := len(args) - 1
	format, operands := adaptFormat(args[last-1].String(), args[last].Interface().([]any))
	args[last-1], args[last] = reflect.ValueOf(format), reflect.ValueOf(operands)
}

// adaptFormat rewrites the directives for which fmt would look at a box itself: %T, %p,
// and a * for a width or precision. It also writes out the complaint about extra operands.
func adaptFormat(format string, operands []any) (string, []any) {
	if !slices.ContainsFunc(operands, isBox) {
		return format, operands
	}
	operands = slices.Clone(operands)
	var out strings.Builder
	next, inDirective, indexed := 0, false, false
	take := func() (box, bool) {
		if next++; next < 1 || next > len(operands) {
			return box{}, false
		}
		return unbox(operands[next-1])
	}
	for format != "" {
		c, size := utf8.DecodeRuneInString(format)
		text := format[:size]
		switch {
		case !inDirective || c == '%':
			inDirective = c == '%' && !inDirective
		case c == '[':
			index, _, _ := strings.Cut(format[1:], "]")
			if n, err := strconv.Atoi(index); err == nil {
				next, indexed = n-1, true
			}
		case c == '*':
			if b, ok := take(); ok {
				operands[next-1] = b.value
			}
		case !strings.ContainsRune("+-# .]0123456789", c):
			inDirective = false
			if _, ok := take(); ok && c == 'T' {
				text = string(verbType)
			} else if ok && c == 'p' {
				text = string(verbPointer)
			}
		}
		out.WriteString(text)
		format = format[size:]
	}
	if !indexed && !inDirective && next < len(operands) {
		out.WriteString("%%!(EXTRA ")
		for _, extra := range operands[next:] {
			if extra == nil {
				out.WriteString("%v, ")
			} else {
				out.WriteString(strings.ReplaceAll(typeName(extra), "%", "%%") + "=%v, ")
			}
		}
		return strings.TrimSuffix(out.String(), ", ") + ")", operands
	}
	return out.String(), operands
}

func isBox(v any) bool {
	_, ok := unbox(v)
	return ok
}

func typeName(v any) string {
	t, _ := unwrap(v)
	return t.name
}

// prepareScan lets fmt scan into a user's type, as into its underlying type.
func prepareScan(args []reflect.Value) {
	withOperands(args, func(b box) any {
		if methodLike[func(fmt.ScanState, rune) error](b.typ, "Scan") != nil {
			return b.as(reflect.TypeFor[fmt.Scanner]())
		}
		return b.value
	})
}

// Print is the built-in print, or if line is true println, of values of the given types.
func Print(types []*Type, args []Var, line bool) Op {
	return func(f *Frame) {
		texts := make([]string, len(args))
		for i, arg := range args {
			texts[i] = printed(place{types[i], f.vars[arg]})
		}
		if line {
			fmt.Fprintln(unlessQuiet(os.Stderr), strings.Join(texts, " "))
		} else {
			fmt.Fprint(unlessQuiet(os.Stderr), strings.Join(texts, ""))
		}
	}
}

// printed returns a value as the built-in print writes it.
func printed(p place) string {
	switch v := p.value(); p.typ.Kind() {
	case reflect.Float32, reflect.Float64:
		return strconv.FormatFloat(v.Float(), 'g', -1, v.Type().Bits())
	case reflect.Complex64, reflect.Complex128:
		return strconv.FormatComplex(v.Complex(), 'g', -1, v.Type().Bits())
	case reflect.Slice:
		return fmt.Sprintf("[%d/%d]%p", v.Len(), v.Cap(), word(p.addr))
	case reflect.Interface:
		words := (*[2]uintptr)(p.addr)
		return fmt.Sprintf("(%#x,%#x)", words[0], words[1])
	}
	if r := basicTypes[p.typ.Kind()]; r != nil {
		return fmt.Sprint(at(r, p.addr).Interface())
	}
	return fmt.Sprintf("%p", word(p.addr))
}
