package rt

import (
	"reflect"
	"unsafe"
)

type sliceHeader struct {
	data     unsafe.Pointer
	len, cap int
}

// A place is a value in memory, and its type.
type place struct {
	typ  *Type
	addr unsafe.Pointer
}

// at returns the value of type r at addr.
func at(r reflect.Type, addr unsafe.Pointer) reflect.Value { return reflect.NewAt(r, addr).Elem() }

// put stores v at addr, where a value of the same layout lies.
func put(addr unsafe.Pointer, v reflect.Value) { at(v.Type(), addr).Set(v) }

// copyOf returns the address of a new copy of v.
func copyOf(v reflect.Value) unsafe.Pointer {
	p := reflect.New(v.Type())
	p.Elem().Set(v)
	return p.UnsafePointer()
}

// word returns the first word at addr, which is nil for a nil value of any type.
func word(addr unsafe.Pointer) unsafe.Pointer { return *(*unsafe.Pointer)(addr) }

func (l *layout) new() unsafe.Pointer { return reflect.New(l.shape).UnsafePointer() }

func (l *layout) clone(src unsafe.Pointer) unsafe.Pointer {
	dst := l.new()
	l.move(dst, src)
	return dst
}

func (l *layout) zero(addr unsafe.Pointer) { at(l.shape, addr).SetZero() }

// value returns what lies at p, as a value of p's own kind.
func (p place) value() reflect.Value { return at(p.typ.layout().view, p.addr) }

// isNil reports whether a channel, function, interface, map, pointer or slice is nil.
func (p place) isNil() bool { return word(p.addr) == nil }

func (p place) deref() place { return place{p.typ.Elem(), word(p.addr)} }

// address returns a place that holds p's address.
func (p place) address() place { return place{PointerTo(p.typ), unsafe.Pointer(&p.addr)} }

func (p place) index(i int) place {
	return place{p.typ.Elem(), p.value().Index(i).Addr().UnsafePointer()}
}

func (p place) field(i int) (Field, place) {
	f, offset := p.typ.field(i)
	return f, place{f.Type, unsafe.Add(p.addr, offset)}
}

// entries returns copies of a map's keys and elements.
func (p place) entries() [][2]place {
	var entries [][2]place
	for key, elem := range p.value().Seq2() {
		entries = append(entries, [2]place{{p.typ.keyType(), copyOf(key)}, {p.typ.Elem(), copyOf(elem)}})
	}
	return entries
}

// dynamic returns a copy of what an interface that is not nil holds.
func (p place) dynamic() place { return placeOf(p.typ.layout().held(p.addr)) }

// placeOf returns a copy of v, which may be boxed.
func placeOf(v any) place {
	t, v := unwrap(v)
	return place{t, copyOf(reflect.ValueOf(v))}
}

// mover returns a function that assigns values of type r.
func mover(r reflect.Type) func(dst, src unsafe.Pointer) {
	switch r.Kind() {
	case reflect.Pointer, reflect.UnsafePointer, reflect.Map, reflect.Chan, reflect.Func:
		return move[unsafe.Pointer]
	case reflect.String:
		return move[string]
	case reflect.Interface:
		return move[any]
	case reflect.Slice:
		return move[sliceHeader]
	case reflect.Int:
		return move[int]
	case reflect.Float64:
		return move[float64]
	case reflect.Bool:
		return move[bool]
	}
	if r == reflect.TypeFor[opaqueSlice]() {
		return move[sliceHeader]
	}
	if size := r.Size(); !hasPointers(r) {
		return func(dst, src unsafe.Pointer) { moveBytes(dst, src, size) }
	}
	return func(dst, src unsafe.Pointer) { at(r, dst).Set(at(r, src)) }
}

func move[T any](dst, src unsafe.Pointer) { *(*T)(dst) = *(*T)(src) }

func moveBytes(dst, src unsafe.Pointer, n uintptr) {
	copy(unsafe.Slice((*byte)(dst), n), unsafe.Slice((*byte)(src), n))
}

func hasPointers(r reflect.Type) bool {
	switch r.Kind() {
	case reflect.Array:
		return hasPointers(r.Elem())
	case reflect.Struct:
		for f := range r.Fields() {
			if hasPointers(f.Type) {
				return true
			}
		}
		return false
	}
	return r.Kind() > reflect.Complex128
}

// allocated returns what the pointer at p points to, after making it if p is nil.
func (p place) allocated() place {
	if p.isNil() {
		*(*unsafe.Pointer)(p.addr) = p.typ.Elem().layout().new()
	}
	return p.deref()
}

// boxed returns a copy of the value at p in a box, whatever its type.
func (p place) boxed() box { return box{p.typ, p.value().Interface()} }
