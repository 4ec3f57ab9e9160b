package rt

import (
	"cmp"
	"go/token"
	"reflect"
	"unsafe"
)

type integer interface {
	int | int8 | int16 | int32 | int64 | uint | uint8 | uint16 | uint32 | uint64 | uintptr
}

type number interface {
	integer | float32 | float64 | complex64 | complex128
}

// operators makes the helper of an operator, by the kind of its first operand. The machine
// calls those for which it has no instruction. count is the second operand of a shift.
var operators = map[reflect.Kind]func(s *Statement, count Integer) Op{
	reflect.Int: onInteger[int], reflect.Int8: onInteger[int8], reflect.Int16: onInteger[int16],
	reflect.Int32: onInteger[int32], reflect.Int64: onInteger[int64], reflect.Uint: onInteger[uint],
	reflect.Uint8: onInteger[uint8], reflect.Uint16: onInteger[uint16], reflect.Uint32: onInteger[uint32],
	reflect.Uint64: onInteger[uint64], reflect.Uintptr: onInteger[uintptr],
	reflect.Float32: onReal[float32], reflect.Float64: onReal[float64],
	reflect.Complex64: onNumber[complex64], reflect.Complex128: onNumber[complex128],
	reflect.String: onString, reflect.Bool: onBool,
}

func onInteger[T integer](s *Statement, count Integer) Op {
	dst, x, y := s.dst, s.x, s.y
	switch s.operator {
	case token.REM:
		return func(f *Frame) { *get[T](f, dst) = *get[T](f, x) % *get[T](f, y) }
	case token.AND:
		return func(f *Frame) { *get[T](f, dst) = *get[T](f, x) & *get[T](f, y) }
	case token.OR:
		return func(f *Frame) { *get[T](f, dst) = *get[T](f, x) | *get[T](f, y) }
	case token.AND_NOT:
		return func(f *Frame) { *get[T](f, dst) = *get[T](f, x) &^ *get[T](f, y) }
	case token.SHL:
		return func(f *Frame) { *get[T](f, dst) = *get[T](f, x) << uint(count.get(f)) }
	case token.SHR:
		return func(f *Frame) { *get[T](f, dst) = *get[T](f, x) >> uint(count.get(f)) }
	case token.XOR:
		if s.verb == negating {
			return func(f *Frame) { *get[T](f, dst) = ^*get[T](f, x) }
		}
		return func(f *Frame) { *get[T](f, dst) = *get[T](f, x) ^ *get[T](f, y) }
	}
	return onReal[T](s, count)
}

func onReal[T integer | float32 | float64](s *Statement, count Integer) Op {
	if op := onOrdered[T](s); op != nil {
		return op
	}
	return onNumber[T](s, count)
}

func onNumber[T number](s *Statement, _ Integer) Op {
	dst, x, y := s.dst, s.x, s.y
	switch s.operator {
	case token.ADD:
		return func(f *Frame) { *get[T](f, dst) = *get[T](f, x) + *get[T](f, y) }
	case token.MUL:
		return func(f *Frame) { *get[T](f, dst) = *get[T](f, x) * *get[T](f, y) }
	case token.QUO:
		return func(f *Frame) { *get[T](f, dst) = *get[T](f, x) / *get[T](f, y) }
	case token.SUB:
		if s.verb == negating {
			return func(f *Frame) { *get[T](f, dst) = -*get[T](f, x) }
		}
		return func(f *Frame) { *get[T](f, dst) = *get[T](f, x) - *get[T](f, y) }
	}
	return onComparable[T](s)
}

func onString(s *Statement, _ Integer) Op {
	if dst, x, y := s.dst, s.x, s.y; s.operator == token.ADD {
		return func(f *Frame) { *get[string](f, dst) = *get[string](f, x) + *get[string](f, y) }
	}
	if op := onOrdered[string](s); op != nil {
		return op
	}
	return onComparable[string](s)
}

func onBool(s *Statement, _ Integer) Op {
	if dst, x := s.dst, s.x; s.operator == token.NOT {
		return func(f *Frame) { *get[bool](f, dst) = !*get[bool](f, x) }
	}
	return onComparable[bool](s)
}

// onOrdered returns nil for an operator other than <, <=, > and >=.
func onOrdered[T cmp.Ordered](s *Statement) Op {
	dst := s.dst
	switch x, operator, y := s.ascending(); operator {
	case token.LSS:
		return func(f *Frame) { *get[bool](f, dst) = *get[T](f, x) < *get[T](f, y) }
	case token.LEQ:
		return func(f *Frame) { *get[bool](f, dst) = *get[T](f, x) <= *get[T](f, y) }
	}
	return nil
}

// ascending writes x > y as y < x, and x >= y as y <= x.
func (s *Statement) ascending() (x Var, operator token.Token, y Var) {
	switch s.operator {
	case token.GTR:
		return s.y, token.LSS, s.x
	case token.GEQ:
		return s.y, token.LEQ, s.x
	}
	return s.x, s.operator, s.y
}

func onComparable[T comparable](s *Statement) Op {
	dst, x, y, wanted := s.dst, s.x, s.y, s.operator == token.EQL
	return func(f *Frame) { *get[bool](f, dst) = (*get[T](f, x) == *get[T](f, y)) == wanted }
}

// conversionOp is the helper of [ConvertNumber].
func conversionOp(dst Var, to reflect.Kind, x Integer) Op {
	switch {
	case x.Kind == reflect.Float32:
		write := narrowing[float64](to)
		return func(f *Frame) { write(f.vars[dst], float64(*get[float32](f, x.Var))) }
	case x.Kind == reflect.Float64:
		write := narrowing[float64](to)
		return func(f *Frame) { write(f.vars[dst], *get[float64](f, x.Var)) }
	case x.Kind >= reflect.Uint:
		write := narrowing[uint64](to)
		return func(f *Frame) { write(f.vars[dst], uint64(x.get(f))) }
	}
	write := narrowing[int64](to)
	return func(f *Frame) { write(f.vars[dst], int64(x.get(f))) }
}

// narrowing returns a function that stores a number as one of another kind, or nil if that
// is no integer or float. Both tiers convert by it, so they agree on values out of range.
func narrowing[T int64 | uint64 | float64](to reflect.Kind) func(dst unsafe.Pointer, x T) {
	switch to {
	case reflect.Int8:
		return func(dst unsafe.Pointer, x T) { *(*int8)(dst) = int8(x) }
	case reflect.Int16:
		return func(dst unsafe.Pointer, x T) { *(*int16)(dst) = int16(x) }
	case reflect.Int32:
		return func(dst unsafe.Pointer, x T) { *(*int32)(dst) = int32(x) }
	case reflect.Int64:
		return func(dst unsafe.Pointer, x T) { *(*int64)(dst) = int64(x) }
	case reflect.Int:
		return func(dst unsafe.Pointer, x T) { *(*int)(dst) = int(x) }
	case reflect.Uint8:
		return func(dst unsafe.Pointer, x T) { *(*uint8)(dst) = uint8(x) }
	case reflect.Uint16:
		return func(dst unsafe.Pointer, x T) { *(*uint16)(dst) = uint16(x) }
	case reflect.Uint32:
		return func(dst unsafe.Pointer, x T) { *(*uint32)(dst) = uint32(x) }
	case reflect.Uint64:
		return func(dst unsafe.Pointer, x T) { *(*uint64)(dst) = uint64(x) }
	case reflect.Uint, reflect.Uintptr:
		return func(dst unsafe.Pointer, x T) { *(*uint)(dst) = uint(x) }
	case reflect.Float32:
		return func(dst unsafe.Pointer, x T) { *(*float32)(dst) = float32(x) }
	case reflect.Float64:
		return func(dst unsafe.Pointer, x T) { *(*float64)(dst) = float64(x) }
	}
	return nil
}
