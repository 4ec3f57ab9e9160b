package rt

import (
	"cmp"
	"reflect"
	"unsafe"
)

// An Integer is an operand of any integer type.
type Integer struct {
	Var  Var
	Kind reflect.Kind
}

// get returns the value. One too large for an int comes out negative.
func (i Integer) get(f *Frame) int {
	switch i.Kind {
	case reflect.Int8:
		return int(*get[int8](f, i.Var))
	case reflect.Int16:
		return int(*get[int16](f, i.Var))
	case reflect.Int32:
		return int(*get[int32](f, i.Var))
	case reflect.Uint8:
		return int(*get[uint8](f, i.Var))
	case reflect.Uint16:
		return int(*get[uint16](f, i.Var))
	case reflect.Uint32:
		return int(*get[uint32](f, i.Var))
	case reflect.Int64, reflect.Uint64:
		return int(*get[int64](f, i.Var))
	}
	return *get[int](f, i.Var)
}

// or returns the value, or fallback if the operand is left out.
func (i Integer) or(f *Frame, fallback int) int {
	if i.Var == None {
		return fallback
	}
	return i.get(f)
}

// describe returns n, the operand's value, as a message shows it, and whether it is negative.
func (i Integer) describe(n int) (shown any, negative bool) {
	if i.Kind >= reflect.Uint {
		return uint(n), false
	}
	return n, n < 0
}

// index returns the value, and panics unless it is in [0, length).
func (i Integer) index(f *Frame, length int) int {
	n := i.get(f)
	if uint(n) < uint(length) {
		return n
	}
	shown, negative := i.describe(n)
	if negative {
		panic(runtimeErrorf("index out of range [%d]", shown))
	}
	panic(runtimeErrorf("index out of range [%d] with length %d", shown, length))
}

// Convert converts between two types that reflect can convert: strings, slices of bytes
// or runes, and complex numbers.
func Convert(dst Var, to reflect.Type, x Var, from reflect.Type) Op {
	return func(f *Frame) { put(f.vars[dst], at(from, f.vars[x]).Convert(to)) }
}

// Complex is the built-in complex, with a result of type t.
func Complex(dst Var, t *Type, re, im Var) Op {
	if t.Kind() == reflect.Complex64 {
		return func(f *Frame) { *get[complex64](f, dst) = complex(*get[float32](f, re), *get[float32](f, im)) }
	}
	return func(f *Frame) { *get[complex128](f, dst) = complex(*get[float64](f, re), *get[float64](f, im)) }
}

// ComplexPart is the built-in real (part 0) or imag (part 1), with a result of type t.
func ComplexPart(dst Var, t *Type, x Var, part int) Op {
	l := t.layout()
	return func(f *Frame) { l.move(f.vars[dst], unsafe.Add(f.vars[x], uintptr(part)*l.size)) }
}

// Extreme is the built-in max, or if least is true min, of two values of type t.
func Extreme(dst Var, t *Type, x, y Var, least bool) Op { return extremes[t.Kind()](dst, x, y, least) }

var extremes = map[reflect.Kind]func(dst, x, y Var, least bool) Op{
	reflect.Int: extreme[int], reflect.Int8: extreme[int8], reflect.Int16: extreme[int16], reflect.Int32: extreme[int32],
	reflect.Int64: extreme[int64], reflect.Uint: extreme[uint], reflect.Uint8: extreme[uint8], reflect.Uint16: extreme[uint16],
	reflect.Uint32: extreme[uint32], reflect.Uint64: extreme[uint64], reflect.Uintptr: extreme[uintptr],
	reflect.Float32: extreme[float32], reflect.Float64: extreme[float64], reflect.String: extreme[string],
}

func extreme[T cmp.Ordered](dst, x, y Var, least bool) Op {
	if least {
		return func(f *Frame) { *get[T](f, dst) = min(*get[T](f, x), *get[T](f, y)) }
	}
	return func(f *Frame) { *get[T](f, dst) = max(*get[T](f, x), *get[T](f, y)) }
}
