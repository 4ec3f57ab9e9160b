package rt

import (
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

// numericConversion returns a function that converts between two types of numbers, or nil.
// Unlike reflect's it allocates nothing, and rounds only once.
func numericConversion(from, to reflect.Type) func(src, dst reflect.Value) {
	switch zero := reflect.Zero(from); {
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
	switch zero := reflect.Zero(to); {
	case to.Kind() == reflect.Int32:
		return func(src, dst reflect.Value) { dst.SetInt(int64(int32(read(src)))) }
	case zero.CanInt():
		return func(src, dst reflect.Value) { dst.SetInt(int64(read(src))) }
	case to.Kind() == reflect.Uint8, to.Kind() == reflect.Uint16, to.Kind() == reflect.Uint32:
		return func(src, dst reflect.Value) { dst.SetUint(uint64(uint32(read(src)))) }
	case zero.CanUint():
		return func(src, dst reflect.Value) { dst.SetUint(uint64(read(src))) }
	case to.Kind() == reflect.Float32:
		return func(src, dst reflect.Value) { dst.SetFloat(float64(float32(read(src)))) }
	case zero.CanFloat():
		return func(src, dst reflect.Value) { dst.SetFloat(float64(read(src))) }
	}
	return nil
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
func Extreme(dst Var, t *Type, x, y Var, least bool) Op {
	shape := t.layout().shape
	switch zero := reflect.Zero(shape); {
	case zero.CanInt():
		return extreme(dst, shape, x, y, least, reflect.Value.Int, reflect.Value.SetInt)
	case zero.CanUint():
		return extreme(dst, shape, x, y, least, reflect.Value.Uint, reflect.Value.SetUint)
	case zero.CanFloat():
		return extreme(dst, shape, x, y, least, reflect.Value.Float, reflect.Value.SetFloat)
	}
	return extreme(dst, shape, x, y, least, reflect.Value.String, reflect.Value.SetString)
}

func extreme[T int64 | uint64 | float64 | string](
	dst Var, r reflect.Type, x, y Var, least bool, read func(reflect.Value) T, write func(reflect.Value, T),
) Op {
	return func(f *Frame) {
		a, b := read(at(r, f.vars[x])), read(at(r, f.vars[y]))
		if least {
			write(at(r, f.vars[dst]), min(a, b))
		} else {
			write(at(r, f.vars[dst]), max(a, b))
		}
	}
}
