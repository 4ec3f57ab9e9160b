package rt

import (
	"math"
	"reflect"
	"unicode/utf8"
	"unsafe"
)

// sequence returns a function that sees a string, slice, array or pointer to an array of
// type t as a slice, and the layout of the elements.
func sequence(t *Type) (func(addr unsafe.Pointer) sliceHeader, *layout) {
	switch t.Kind() {
	case reflect.String:
		return func(addr unsafe.Pointer) sliceHeader {
			s := *(*string)(addr)
			return sliceHeader{unsafe.Pointer(unsafe.StringData(s)), len(s), len(s)}
		}, Exact(reflect.TypeFor[byte]()).layout()
	case reflect.Array:
		n := t.layout().shape.Len()
		return func(addr unsafe.Pointer) sliceHeader { return sliceHeader{addr, n, n} }, t.Elem().layout()
	case reflect.Pointer:
		n := t.Elem().layout().shape.Len()
		return func(addr unsafe.Pointer) sliceHeader {
			if word(addr) == nil {
				panic(errNil)
			}
			return sliceHeader{word(addr), n, n}
		}, t.Elem().Elem().layout()
	}
	return func(addr unsafe.Pointer) sliceHeader { return *(*sliceHeader)(addr) }, t.Elem().layout()
}

func lengthOf(t *Type) func(addr unsafe.Pointer) int {
	switch t.Kind() {
	case reflect.String:
		return func(addr unsafe.Pointer) int { return len(*(*string)(addr)) }
	case reflect.Slice:
		return func(addr unsafe.Pointer) int { return (*sliceHeader)(addr).len }
	}
	l := t.layout()
	return func(addr unsafe.Pointer) int { return l.at(addr).Len() }
}

// Len is the built-in len.
func Len(dst Var, t *Type, x Var) Statement {
	length := lengthOf(t)
	return Statement{verb: measuring, dst: dst, x: x, typ: t, op: func(f *Frame) { *get[int](f, dst) = length(f.vars[x]) }}
}

// Cap is the built-in cap.
func Cap(dst Var, t *Type, x Var) Op {
	view := t.layout().view
	return func(f *Frame) { *get[int](f, dst) = at(view, f.vars[x]).Cap() }
}

// IndexAddr is dst = &x[i], for a slice or a pointer to an array of type t.
func IndexAddr(dst Var, t *Type, x Var, i Integer) Statement {
	see, elem := sequence(t)
	op := func(f *Frame) {
		s := see(f.vars[x])
		*get[unsafe.Pointer](f, dst) = unsafe.Add(s.data, uintptr(i.index(f, s.len))*elem.size)
	}
	return Statement{verb: indexing, dst: dst, x: x, y: i.Var, typ: t, n: int(elem.size), op: op}
}

// Index is dst = x[i], for an array or a string of type t.
func Index(dst Var, t *Type, x Var, i Integer) Op {
	see, elem := sequence(t)
	return func(f *Frame) {
		s := see(f.vars[x])
		elem.move(f.vars[dst], unsafe.Add(s.data, uintptr(i.index(f, s.len))*elem.size))
	}
}

// Slice is dst = x[low:high:limit], for a string, a slice or a pointer to an array.
func Slice(dst Var, t *Type, x Var, low, high, limit Integer) Op {
	see, elem := sequence(t)
	isString, bound := t.Kind() == reflect.String, "length"
	if t.Kind() == reflect.Slice {
		bound = "capacity"
	}
	forms := [3][2]string{{}, {"[:%d]", "[:%d] with " + bound + " %d"}, {"[%d:]", "[%d:%d]"}}
	if limit.Var != None {
		forms = [3][2]string{{"[::%d]", "[::%d] with " + bound + " %d"}, {"[:%d:]", "[:%d:%d]"}, {"[%d::]", "[%d:%d:]"}}
	}
	return func(f *Frame) {
		s := see(f.vars[x])
		i, j, k := low.or(f, 0), high.or(f, s.len), limit.or(f, s.cap)
		limit.checkBound(k, s.cap, &forms[0])
		high.checkBound(j, k, &forms[1])
		low.checkBound(i, j, &forms[2])
		if i < k { // an empty result must not point past the end
			s.data = unsafe.Add(s.data, uintptr(i)*elem.size)
		}
		if isString {
			*get[string](f, dst) = unsafe.String((*byte)(s.data), j-i)
		} else {
			*get[sliceHeader](f, dst) = sliceHeader{s.data, j - i, k - i}
		}
	}
}

// SliceArray is dst = x[:], for a pointer to an array, as in a literal or a variadic call.
func SliceArray(dst Var, t *Type, x Var) Statement {
	see, _ := sequence(t)
	op := func(f *Frame) { *get[sliceHeader](f, dst) = see(f.vars[x]) }
	return Statement{verb: slicing, dst: dst, x: x, n: t.Elem().Storage().Len(), op: op}
}

// checkBound panics unless n, the operand's value, is in [0, most]. The forms describe a
// negative and a large n.
func (i Integer) checkBound(n, most int, forms *[2]string) {
	if uint(n) <= uint(most) {
		return
	}
	shown, negative := i.describe(n)
	if negative {
		panic(runtimeErrorf("slice bounds out of range "+forms[0], shown))
	}
	panic(runtimeErrorf("slice bounds out of range "+forms[1], shown, most))
}

// maxAllocation is the size in bytes past which Go's make panics.
const maxAllocation = min(1<<48, math.MaxInt)

// MakeSlice is the built-in make, for a slice of type t.
func MakeSlice(dst Var, t *Type, length, capacity Integer) Op {
	view, size, most := t.layout().view, t.Elem().layout().size, uint(math.MaxInt)
	if size > 0 {
		most = uint(maxAllocation / size)
	}
	ofWords := t.Elem().layout().assign == nil
	return func(f *Frame) {
		n, c := length.get(f), capacity.get(f)
		if uint(n) > most {
			panic(runtimeErrorf("makeslice: len out of range"))
		}
		if uint(c) > most || c < n {
			panic(runtimeErrorf("makeslice: cap out of range"))
		}
		if bytes := uint64(c) * uint64(size); bytes > 1<<28 && machineMemory() > 0 && bytes > machineMemory() {
			refuse("out of memory: a %s of %d elements takes %.3g GB, and this machine has %.3g GB", t, c, float64(bytes)/1e9, float64(machineMemory())/1e9)
		}
		if ofWords {
			*get[[]uint64](f, dst) = make([]uint64, n, c)
		} else {
			put(f.vars[dst], reflect.MakeSlice(view, n, c))
		}
	}
}

// copier returns a function that copies n elements between slices of type t.
func copier(t *Type) func(dst, src unsafe.Pointer, n int) {
	view, elem := t.layout().view, t.Elem().layout()
	if !hasPointers(elem.shape) {
		return func(dst, src unsafe.Pointer, n int) { moveBytes(dst, src, uintptr(n)*elem.size) }
	}
	return func(dst, src unsafe.Pointer, n int) {
		reflect.Copy(at(view, unsafe.Pointer(&sliceHeader{dst, n, n})), at(view, unsafe.Pointer(&sliceHeader{src, n, n})))
	}
}

// Append is dst = append(x, y...), for a slice of type t and a slice or string of type u.
func Append(dst Var, t *Type, x Var, u *Type, y Var) Op {
	view, copyElements := t.layout().view, copier(t)
	see, elem := sequence(u)
	return func(f *Frame) {
		s, more := get[sliceHeader](f, dst), see(f.vars[y])
		*s = *get[sliceHeader](f, x)
		if more.len == 0 {
			return
		}
		if s.len+more.len < 0 {
			panic(runtimeErrorf("growslice: len out of range"))
		}
		if more.len > s.cap-s.len {
			at(view, f.vars[dst]).Grow(more.len)
		}
		if end := unsafe.Add(s.data, uintptr(s.len)*elem.size); more.len == 1 {
			assign(elem.assign, end, more.data)
		} else {
			copyElements(end, more.data, more.len)
		}
		s.len += more.len
	}
}

// Copy is dst = copy(x, y), for a slice of type t and a slice or string of type u.
func Copy(dst Var, t *Type, x Var, u *Type, y Var) Op {
	copyElements := copier(t)
	see, _ := sequence(u)
	return func(f *Frame) {
		to, from := get[sliceHeader](f, x), see(f.vars[y])
		n := min(to.len, from.len)
		copyElements(to.data, from.data, n)
		*get[int](f, dst) = n
	}
}

// Clear is the built-in clear.
func Clear(t *Type, x Var) Op {
	view := t.layout().view
	return func(f *Frame) { at(view, f.vars[x]).Clear() }
}

// ArrayPointer converts a slice to a pointer to an array of n elements.
func ArrayPointer(dst, x Var, n int) Op {
	return func(f *Frame) {
		s := get[sliceHeader](f, x)
		if s.len < n {
			panic(runtimeErrorf("cannot convert slice with length %d to array or pointer to array with length %d", s.len, n))
		}
		*get[unsafe.Pointer](f, dst) = s.data
	}
}

// NextRune takes a step of a range loop over the string s, which has reached offset.
func NextRune(ok, index, char, s, offset Var) Op {
	return func(f *Frame) {
		i := get[int](f, offset)
		r, size := utf8.DecodeRuneInString((*get[string](f, s))[*i:])
		*get[bool](f, ok), *get[int](f, index), *get[rune](f, char) = size > 0, *i, r
		*i += size
	}
}
