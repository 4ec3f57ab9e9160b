package rt

import (
	"reflect"
	"slices"
	"unsafe"
)

// deepEqual is reflect.DeepEqual, for users' types too.
func deepEqual(x, y any) bool {
	if x == nil || y == nil {
		return x == y
	}
	return comparisons{}.equal(placeOf(x), placeOf(y))
}

// comparisons holds the pairs of references under comparison, so that cycles end.
type comparisons map[comparison]bool

type comparison struct {
	x, y   unsafe.Pointer
	typ    *Type
	length int
}

func (seen comparisons) equal(x, y place) bool {
	if x.typ != y.typ {
		return false
	}
	switch x.typ.Kind() {
	case reflect.Struct, reflect.Array:
		return slices.EqualFunc(x.parts(), y.parts(), seen.equal)
	case reflect.Func:
		return x.isNil() && y.isNil()
	case reflect.Interface, reflect.Pointer, reflect.Slice, reflect.Map:
		if x.isNil() || y.isNil() {
			return x.isNil() == y.isNil()
		}
		return seen.equalReferents(x, y)
	}
	return x.value().Equal(y.value())
}

func (seen comparisons) equalReferents(x, y place) bool {
	kind := x.typ.Kind()
	if kind == reflect.Interface {
		return seen.equal(x.dynamic(), y.dynamic())
	}
	c := comparison{x: word(x.addr), y: word(y.addr), typ: x.typ}
	if kind != reflect.Pointer {
		if c.length = x.value().Len(); c.length != y.value().Len() {
			return false
		}
	}
	if c.x == c.y || seen[c] {
		return true
	}
	seen[c] = true
	switch kind {
	case reflect.Pointer:
		return seen.equal(x.deref(), y.deref())
	case reflect.Slice:
		return slices.EqualFunc(x.parts(), y.parts(), seen.equal)
	}
	for key, elem := range x.value().Seq2() {
		other := y.value().MapIndex(key)
		if !other.IsValid() || !seen.equal(place{x.typ.Elem(), copyOf(elem)}, place{x.typ.Elem(), copyOf(other)}) {
			return false
		}
	}
	return true
}
