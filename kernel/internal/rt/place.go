package rt

import (
	"reflect"
	"unsafe"
)

type sliceHeader struct {
	data     unsafe.Pointer
	len, cap int
}

// interfaceWords is the layout of an interface.
type interfaceWords struct{ table, data unsafe.Pointer }

// A place is a value in memory, and its type.
type place struct {
	typ  *Type
	addr unsafe.Pointer
}

// at returns the value of type r at addr.
func at(r reflect.Type, addr unsafe.Pointer) reflect.Value { return reflect.NewAt(r, addr).Elem() }

// locator returns at for one type, which it spares looking up the type of a pointer to it.
func locator(r reflect.Type) func(addr unsafe.Pointer) reflect.Value {
	null := reflect.Zero(reflect.PointerTo(r)).Interface()
	return func(addr unsafe.Pointer) reflect.Value {
		pointer := null
		(*interfaceWords)(unsafe.Pointer(&pointer)).data = addr
		return reflect.ValueOf(pointer).Elem()
	}
}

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

func (l *layout) clone(src unsafe.Pointer) unsafe.Pointer {
	dst := l.new()
	l.move(dst, src)
	return dst
}

// value returns what lies at p, as a value of p's own kind.
func (p place) value() reflect.Value { return p.typ.layout().at(p.addr) }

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

// handling makes, assigns and clears the values of one layout.
type handling struct {
	new  func() unsafe.Pointer
	move func(dst, src unsafe.Pointer)
	zero func(addr unsafe.Pointer)
}

// handlingOf does without reflect for the common layouts.
func handlingOf(r reflect.Type) handling {
	switch r.Kind() {
	case reflect.Pointer, reflect.UnsafePointer, reflect.Map, reflect.Chan, reflect.Func:
		return handlingLike[unsafe.Pointer]()
	case reflect.String:
		return handlingLike[string]()
	case reflect.Interface:
		return handlingLike[any]()
	case reflect.Slice:
		return handlingLike[sliceHeader]()
	case reflect.Bool, reflect.Uint8:
		return handlingLike[uint8]()
	case reflect.Int32, reflect.Uint32, reflect.Float32:
		return handlingLike[uint32]()
	}
	if r == reflect.TypeFor[opaqueSlice]() {
		return handlingLike[sliceHeader]()
	}
	h := handling{
		new:  func() unsafe.Pointer { return reflect.New(r).UnsafePointer() },
		move: func(dst, src unsafe.Pointer) { at(r, dst).Set(at(r, src)) },
		zero: func(addr unsafe.Pointer) { at(r, addr).SetZero() },
	}
	if size := r.Size(); !hasPointers(r) {
		if size%8 == 0 && 0 < size && size/8 <= uintptr(len(fewWords)) {
			return fewWords[size/8-1]
		}
		h.new = func() unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(make([]uint64, (size+7)/8))) }
		h.move = func(dst, src unsafe.Pointer) { moveBytes(dst, src, size) }
		h.zero = func(addr unsafe.Pointer) { clear(unsafe.Slice((*byte)(addr), size)) }
	} else if words := size / wordSize; words <= maxMovedWords {
		isPointer := make([]bool, words)
		markPointers(isPointer, r)
		h.move = func(dst, src unsafe.Pointer) { moveWords(dst, src, isPointer) }
		h.zero = func(addr unsafe.Pointer) { moveWords(addr, unsafe.Pointer(&zeroWords), isPointer) }
	}
	if r.Kind() == reflect.Array && r.Elem().Kind() == reflect.Interface { // the operands of a print
		n := r.Len()
		h.new = func() unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(make([]any, n))) }
	}
	return h
}

// fewWords handles small values without pointers, such as points and colours.
var fewWords = []handling{handlingLike[uint64](), handlingLike[[2]uint64](), handlingLike[[3]uint64](), handlingLike[[4]uint64]()}

const (
	wordSize = unsafe.Sizeof(uintptr(0))
	// maxMovedWords is the size up to which copying word by word beats reflect.
	maxMovedWords = 16
)

var zeroWords [maxMovedWords]uintptr

// markPointers notes which words of a value are pointers, that the collector must see move.
func markPointers(isPointer []bool, r reflect.Type) {
	switch {
	case !hasPointers(r):
	case r.Kind() == reflect.Array:
		for i := range uintptr(r.Len()) {
			markPointers(isPointer[i*r.Elem().Size()/wordSize:], r.Elem())
		}
	case r.Kind() == reflect.Struct:
		for f := range r.Fields() {
			markPointers(isPointer[f.Offset/wordSize:], f.Type)
		}
	case r.Kind() == reflect.Interface:
		isPointer[0], isPointer[1] = true, true
	default:
		isPointer[0] = true
	}
}

func moveWords(dst, src unsafe.Pointer, isPointer []bool) {
	for i, pointer := range isPointer {
		to, from := unsafe.Add(dst, uintptr(i)*wordSize), unsafe.Add(src, uintptr(i)*wordSize)
		if pointer {
			*(*unsafe.Pointer)(to) = *(*unsafe.Pointer)(from)
		} else {
			*(*uintptr)(to) = *(*uintptr)(from)
		}
	}
}

func handlingLike[T any]() handling {
	return handling{
		new:  func() unsafe.Pointer { return unsafe.Pointer(new(T)) },
		move: func(dst, src unsafe.Pointer) { *(*T)(dst) = *(*T)(src) },
		zero: func(addr unsafe.Pointer) { var zero T; *(*T)(addr) = zero },
	}
}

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
