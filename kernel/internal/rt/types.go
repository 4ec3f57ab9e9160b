package rt

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"ctuq/kernel/internal/intern"
)

// Types makes types, once each, and forgets those that nothing uses. The zero value is
// ready. It is not safe for concurrent use.
type Types struct{ made intern.Table[Type] }

// Named returns the user's type that key identifies. A new one awaits [Type.Define].
func (ts *Types) Named(key, name string) *Type {
	return ts.made.Get("named "+key, &Type{name: name})
}

// PointerTo returns the type *elem.
func PointerTo(elem *Type) *Type {
	if elem.exact != nil {
		return Exact(reflect.PointerTo(elem.exact))
	}
	if elem.pointer.Load() == nil {
		elem.pointer.CompareAndSwap(nil, &Type{name: "*" + elem.name, kind: reflect.Pointer, elem: elem})
	}
	return elem.pointer.Load()
}

// Slice returns the type []elem.
func (ts *Types) Slice(elem *Type) *Type {
	if elem.exact != nil {
		return Exact(reflect.SliceOf(elem.exact))
	}
	return ts.made.Get(fmt.Sprintf("[]%p", elem), &Type{name: "[]" + elem.name, kind: reflect.Slice, elem: elem})
}

// Array returns the type [n]elem.
func (ts *Types) Array(n int, elem *Type) *Type {
	if elem.exact != nil {
		return Exact(reflect.ArrayOf(n, elem.exact))
	}
	t := &Type{name: fmt.Sprintf("[%d]%s", n, elem), kind: reflect.Array, elem: elem, length: n}
	return ts.made.Get(fmt.Sprintf("[%d]%p", n, elem), t)
}

// Map returns the type map[key]elem.
func (ts *Types) Map(key, elem *Type) *Type {
	if key.exact != nil && elem.exact != nil {
		return Exact(reflect.MapOf(key.exact, elem.exact))
	}
	t := &Type{name: fmt.Sprintf("map[%s]%s", key, elem), kind: reflect.Map, key: key, elem: elem}
	return ts.made.Get(fmt.Sprintf("map[%p]%p", key, elem), t)
}

// Chan returns the type of a channel of elem.
func (ts *Types) Chan(dir reflect.ChanDir, elem *Type) *Type {
	if elem.exact != nil {
		return Exact(reflect.ChanOf(dir, elem.exact))
	}
	t := &Type{name: fmt.Sprintf("%s %s", dir, elem), kind: reflect.Chan, elem: elem}
	return ts.made.Get(fmt.Sprintf("%s %p", dir, elem), t)
}

// Func returns the type of a function. A variadic one's last parameter is a slice.
func (ts *Types) Func(in, out []*Type, variadic bool) *Type {
	if !slices.ContainsFunc(slices.Concat(in, out), func(t *Type) bool { return t.exact == nil }) {
		return Exact(reflect.FuncOf(shapes(in), shapes(out), variadic))
	}
	params, paramsKey := list(in)
	results, resultsKey := list(out)
	if variadic {
		params[len(in)-1] = "..." + in[len(in)-1].Elem().name
	}
	name := "func(" + strings.Join(params, ", ") + ")"
	if len(out) == 1 {
		name += " " + results[0]
	} else if len(out) > 1 {
		name += " (" + strings.Join(results, ", ") + ")"
	}
	key := fmt.Sprint("func", paramsKey, variadic, resultsKey)
	return ts.made.Get(key, &Type{name: name, kind: reflect.Func, in: in, out: out})
}

func list(types []*Type) (names []string, key string) {
	for _, t := range types {
		names = append(names, t.name)
		key += fmt.Sprintf("%p,", t)
	}
	return names, key
}

// Struct returns the type of a struct.
func (ts *Types) Struct(fields []Field) *Type {
	if !slices.ContainsFunc(fields, func(f Field) bool { return f.Type.exact == nil || f.Embedded || !f.Exported }) {
		exact := make([]reflect.StructField, len(fields))
		for i, f := range fields {
			exact[i] = reflect.StructField{Name: f.Name, Type: f.Type.exact, Tag: reflect.StructTag(f.Tag)}
		}
		return Exact(reflect.StructOf(exact))
	}
	var key strings.Builder
	parts := make([]string, len(fields))
	for i, f := range fields {
		fmt.Fprintf(&key, "%s %p %t %q;", f.Name, f.Type, f.Embedded, f.Tag)
		if parts[i] = f.Type.name; !f.Embedded {
			parts[i] = f.Name + " " + parts[i]
		}
		if f.Tag != "" {
			parts[i] += " " + strconv.Quote(f.Tag)
		}
	}
	name := "struct { " + strings.Join(parts, "; ") + " }"
	return ts.made.Get("struct "+key.String(), &Type{name: name, kind: reflect.Struct, fields: fields})
}

// Interface returns the type of an interface. The methods are in a fixed order.
func (ts *Types) Interface(methods []Method) *Type {
	if len(methods) == 0 {
		return Exact(reflect.TypeFor[any]())
	}
	var key strings.Builder
	parts := make([]string, len(methods))
	for i, m := range methods {
		fmt.Fprintf(&key, "%s %p;", m.Name, m.Signature)
		parts[i] = m.Name + strings.TrimPrefix(m.Signature.name, "func")
	}
	name := "interface { " + strings.Join(parts, "; ") + " }"
	return ts.made.Get("interface "+key.String(), &Type{name: name, kind: reflect.Interface, requires: methods})
}
