package rt

import "reflect"

// MakeMap is the built-in make, for a map of type t.
func MakeMap(dst Var, t *Type, size Integer) Op {
	view := t.layout().view
	return func(f *Frame) { put(f.vars[dst], reflect.MakeMapWithSize(view, max(0, size.or(f, 0)))) }
}

// mapKey returns a function that reads a key of a map of type t.
func mapKey(t *Type, key Var) func(*Frame) reflect.Value {
	l := t.keyType().layout()
	if l.shape.Kind() != reflect.Interface {
		return func(f *Frame) reflect.Value { return at(l.shape, f.vars[key]) }
	}
	return func(f *Frame) reflect.Value {
		if b, ok := unbox(l.held(f.vars[key])); ok && !b.comparable() {
			panic(runtimeErrorf("hash of unhashable type %s", b.typ))
		}
		return at(l.shape, f.vars[key])
	}
}

// Lookup is dst, ok = m[key], for a map of type t. ok may be None.
func Lookup(dst, ok Var, t *Type, m, key Var) Op {
	view, readKey, elem := t.layout().view, mapKey(t, key), t.Elem().layout()
	return func(f *Frame) {
		v := at(view, f.vars[m]).MapIndex(readKey(f))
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
	view, readKey := t.layout().view, mapKey(t, key)
	return func(f *Frame) { at(view, f.vars[m]).SetMapIndex(readKey(f), at(view.Elem(), f.vars[value])) }
}

// Delete is the built-in delete.
func Delete(t *Type, m, key Var) Op {
	view, readKey := t.layout().view, mapKey(t, key)
	return func(f *Frame) { at(view, f.vars[m]).SetMapIndex(readKey(f), reflect.Value{}) }
}

// RangeMap begins a range loop over a map of type t.
func RangeMap(iterator Var, t *Type, m Var) Op {
	view := t.layout().view
	return func(f *Frame) { *get[*reflect.MapIter](f, iterator) = at(view, f.vars[m]).MapRange() }
}

// NextEntry takes a step of a range loop over a map of type t.
func NextEntry(ok, key, value Var, t *Type, iterator Var) Op {
	view := t.layout().view
	return func(f *Frame) {
		it := *get[*reflect.MapIter](f, iterator)
		if *get[bool](f, ok) = it.Next(); *get[bool](f, ok) {
			at(view.Key(), f.vars[key]).SetIterKey(it)
			at(view.Elem(), f.vars[value]).SetIterValue(it)
		}
	}
}
