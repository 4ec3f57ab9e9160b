package rt

import (
	"reflect"
	"sync"
	"unsafe"
)

// MakeMap is the built-in make, for a map of type t.
func MakeMap(dst Var, t *Type, size Integer) Op {
	view := t.layout().view
	return func(f *Frame) { put(f.vars[dst], reflect.MakeMapWithSize(view, max(0, size.or(f, 0)))) }
}

// mapKey returns a function that reads a key of a map of type t.
func mapKey(t *Type, key Var) func(*Frame) reflect.Value {
	l := t.keyType().layout()
	keyAt := locator(l.shape)
	if l.shape.Kind() != reflect.Interface {
		return func(f *Frame) reflect.Value { return keyAt(f.vars[key]) }
	}
	return func(f *Frame) reflect.Value {
		if b, ok := unbox(l.held(f.vars[key])); ok && !b.comparable() {
			panic(runtimeErrorf("hash of unhashable type %s", b.typ))
		}
		return keyAt(f.vars[key])
	}
}

// Lookup is dst, ok = m[key], for a map of type t. ok may be None.
func Lookup(dst, ok Var, t *Type, m, key Var) Op {
	if typed, found := typedMapOf(t); found {
		return typed.lookup(dst, ok, m, key)
	}
	mapAt, readKey, elem := t.layout().at, mapKey(t, key), t.Elem().layout()
	return func(f *Frame) {
		v := mapAt(f.vars[m]).MapIndex(readKey(f))
		if v.IsValid() {
			put(f.vars[dst], v)
		} else {
			elem.zero(f.vars[dst])
		}
		if ok != None {
			*get[bool](f, ok) = v.IsValid()
		}
	}
}

// Update is m[key] = value, for a map of type t.
func Update(t *Type, m, key, value Var) Op {
	if typed, found := typedMapOf(t); found {
		return typed.update(m, key, value)
	}
	mapAt, readKey, elemAt := t.layout().at, mapKey(t, key), locator(t.layout().view.Elem())
	return func(f *Frame) { mapAt(f.vars[m]).SetMapIndex(readKey(f), elemAt(f.vars[value])) }
}

// Delete is the built-in delete.
func Delete(t *Type, m, key Var) Op {
	mapAt, readKey := t.layout().at, mapKey(t, key)
	return func(f *Frame) { mapAt(f.vars[m]).SetMapIndex(readKey(f), reflect.Value{}) }
}

// RangeMap begins a range loop over a map of type t.
func RangeMap(iterator Var, t *Type, m Var) Op {
	view := t.layout().view
	return func(f *Frame) { *get[*reflect.MapIter](f, iterator) = at(view, f.vars[m]).MapRange() }
}

// NextEntry takes a step of a range loop over a map of type t.
func NextEntry(ok, key, value Var, t *Type, iterator Var) Op {
	keyAt, elemAt := locator(t.layout().view.Key()), locator(t.layout().view.Elem())
	return func(f *Frame) {
		it := *get[*reflect.MapIter](f, iterator)
		if *get[bool](f, ok) = it.Next(); *get[bool](f, ok) {
			keyAt(f.vars[key]).SetIterKey(it)
			elemAt(f.vars[value]).SetIterValue(it)
		}
	}
}

// A typedMap reads and writes maps without reflect, as maps whose keys and elements have
// the same [form]. No key is a struct, as reflect hashes its own otherwise than the compiler.
type typedMap struct {
	lookup func(dst, ok, m, key Var) Op
	update func(m, key, value Var) Op
}

func typedMapOf(t *Type) (typedMap, bool) {
	view := t.layout().view
	typed, found := typedMaps()[[2]string{form(view.Key()), form(view.Elem())}]
	return typed, found
}

var typedMaps = sync.OnceValue(func() map[[2]string]typedMap {
	all := map[[2]string]typedMap{}
	addTypedMaps[int64](all)
	addTypedMaps[int32](all)
	addTypedMaps[uint8](all)
	addTypedMaps[string](all)
	addTypedMaps[[2]int64](all)
	return all
})

func addTypedMaps[K comparable](all map[[2]string]typedMap) {
	addTypedMap[K, int64](all)
	addTypedMap[K, float64](all)
	addTypedMap[K, uint8](all)
	addTypedMap[K, struct{}](all)
	addTypedMap[K, string](all)
	addTypedMap[K, []byte](all)
	addTypedMap[K, unsafe.Pointer](all)
}

func addTypedMap[K comparable, E any](all map[[2]string]typedMap) {
	all[[2]string{form(reflect.TypeFor[K]()), form(reflect.TypeFor[E]())}] = typedMap{
		lookup: func(dst, ok, m, key Var) Op {
			if ok == None {
				return func(f *Frame) { *get[E](f, dst) = (*get[map[K]E](f, m))[*get[K](f, key)] }
			}
			return func(f *Frame) { *get[E](f, dst), *get[bool](f, ok) = (*get[map[K]E](f, m))[*get[K](f, key)] }
		},
		update: func(m, key, value Var) Op {
			return func(f *Frame) { (*get[map[K]E](f, m))[*get[K](f, key)] = *get[E](f, value) }
		},
	}
}
