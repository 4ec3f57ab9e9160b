package rt

import (
	"reflect"
	"strconv"
	"strings"
	"sync"
	"unsafe"
)

// A call through reflect takes some 200 ns. But functions whose parameters and results are
// laid out alike are called alike, so a few dozen signatures serve most of what loops call:
// (*mat.Dense).At is called as a func(unsafe.Pointer, int64, int64) float64.

// A direct calls a compiled function, given the addresses of its arguments and, unless they
// are not wanted, of its results.
type direct func(operands []unsafe.Pointer)

// directCall returns a quick way to call the function at an address, or nil.
func directCall(t reflect.Type, fn unsafe.Pointer) direct {
	if bind := directCalls()[signatureForm(t)]; bind != nil {
		return bind(fn)
	}
	return nil
}

// form is the same for types whose values are stored and passed alike.
func form(t reflect.Type) string {
	switch kind := t.Kind(); {
	case kind <= reflect.Uintptr:
		return "bits" + strconv.Itoa(int(t.Size()))
	case kind == reflect.Pointer || kind == reflect.Map || kind == reflect.Chan || kind == reflect.Func:
		return reflect.UnsafePointer.String()
	case t == reflect.TypeFor[opaqueSlice]():
		return reflect.Slice.String()
	case kind == reflect.Array:
		return "[" + strconv.Itoa(t.Len()) + "]" + form(t.Elem())
	case kind == reflect.Struct:
		var fields []string
		for field := range t.Fields() {
			fields = append(fields, form(field.Type))
		}
		return "{" + strings.Join(fields, ",") + "}"
	}
	return t.Kind().String()
}

func signatureForm(t reflect.Type) string {
	var text strings.Builder
	for in := range t.Ins() {
		text.WriteString(form(in) + ",")
	}
	for out := range t.Outs() {
		if out != reflect.TypeFor[nothing]() {
			text.WriteString(":" + form(out))
		}
	}
	return text.String()
}

// nothing stands for the result of a function that has none.
type nothing struct{}

// A binder makes direct calls of the functions of one form.
type binder struct {
	signature reflect.Type
	bind      func(fn unsafe.Pointer) direct
}

var directCalls = sync.OnceValue(func() map[string]func(unsafe.Pointer) direct {
	type (
		i = int64 // any integer of that size
		r = int32
		b = uint8 // or a bool
		f = float64
		c = complex128
		p = unsafe.Pointer // or a map, channel or function
		s = string
		l = []byte // any slice
		a = any    // any interface
		o = nothing
		// The distributions of gonum, with one and two parameters and a source.
		d1 = struct {
			X      f
			Source a
		}
		d2 = struct {
			X, Y   f
			Source a
		}
	)
	calls := map[string]func(unsafe.Pointer) direct{}
	for _, binder := range []binder{
		takes0[o](), takes0[f](), takes0[i](),
		// math, cmplx, bits, rand and unicode
		takes1[f, f](), takes1[f, b](), takes1[f, i](), takes1[i, f](), takes1[i, i](), takes1[i, b](), takes1[r, b](), takes1[r, r](),
		takes1[c, c](), takes1[c, f](), takes2[f, f, f](), takes2[f, i, f](), takes2[f, i, b](), takes2[i, f, f](), takes2[i, i, i](),
		takes2[c, c, c](), takes2[f, f, c](), takes3[f, f, f, f](), gives2[f, f, f](), gives2[f, f, i](),
		takes1[d1, f](), takes1[d2, f](), takes2[d1, f, f](), takes2[d2, f, f](),
		// methods, those of matrices among them
		takes1[p, o](), takes1[p, f](), takes1[p, i](), takes1[p, b](), takes1[p, s](), takes1[p, a](), takes1[p, l](), gives2[p, i, i](),
		takes2[p, i, f](), takes2[p, i, i](), takes2[p, i, o](), takes2[p, i, l](), takes2[p, i, a](), takes2[p, f, f](), takes2[p, l, f](),
		takes2[p, l, l](), takes2[p, b, a](), takes2[p, a, o](), takes2[p, a, i](), takes3[p, i, i, f](), takes3[p, i, i, c](),
		takes3[p, i, f, o](), takes3[p, i, l, o](), takes3[p, a, a, o](), takes3[p, f, a, o](), takes3[p, l, l, l](),
		takes4[p, i, i, f, o](), takes4[p, a, f, a, o](), takes2gives2[p, s, i, a](), takes2gives2[p, r, i, a](),
		takes1[a, f](), takes2[a, a, f](), takes2[a, f, f](), takes2[i, l, p](), takes3[i, i, l, p](),
		// floats, stat and sort
		takes1[l, o](), takes1[l, f](), takes1[l, i](), takes2[l, l, f](), takes2[l, l, o](), takes2[l, f, f](), takes2[l, f, i](),
		takes2[l, i, i](), takes2[f, l, o](), takes3[l, f, l, o](), takes3[l, l, f, f](), takes3[l, l, l, l](), takes3[l, l, l, f](),
		takes3[l, f, l, l](), takes4[l, l, f, l, l](),
		// strings, strconv and fmt
		takes1[l, s](), takes2[s, l, s](), takes2[s, l, a](),
		takes1[i, s](), takes1[s, s](), takes1[s, l](), takes2[s, s, b](), takes2[s, s, i](), takes2[s, s, s](), takes2[s, s, l](),
		takes2[s, i, s](), takes2[s, r, b](), takes2[l, s, s](), gives2[s, i, a](), takes2gives2[s, i, f, a](),
	} {
		calls[signatureForm(binder.signature)] = binder.bind
	}
	return calls
})

func binderOf[F any](bind func(F) direct) binder {
	return binder{reflect.TypeFor[F](), func(fn unsafe.Pointer) direct { return bind(*(*F)(fn)) }}
}

// keep stores result i of a call, if it is wanted.
func keep[R any](operands []unsafe.Pointer, i int, result R) {
	if i < len(operands) {
		*(*R)(operands[i]) = result
	}
}

func takes0[R any]() binder {
	return binderOf(func(fn func() R) direct {
		return func(o []unsafe.Pointer) { keep(o, 0, fn()) }
	})
}

func takes1[A, R any]() binder {
	return binderOf(func(fn func(A) R) direct {
		return func(o []unsafe.Pointer) { keep(o, 1, fn(*(*A)(o[0]))) }
	})
}

func takes2[A, B, R any]() binder {
	return binderOf(func(fn func(A, B) R) direct {
		return func(o []unsafe.Pointer) { keep(o, 2, fn(*(*A)(o[0]), *(*B)(o[1]))) }
	})
}

func takes3[A, B, C, R any]() binder {
	return binderOf(func(fn func(A, B, C) R) direct {
		return func(o []unsafe.Pointer) { keep(o, 3, fn(*(*A)(o[0]), *(*B)(o[1]), *(*C)(o[2]))) }
	})
}

func takes4[A, B, C, D, R any]() binder {
	return binderOf(func(fn func(A, B, C, D) R) direct {
		return func(o []unsafe.Pointer) { keep(o, 4, fn(*(*A)(o[0]), *(*B)(o[1]), *(*C)(o[2]), *(*D)(o[3]))) }
	})
}

func gives2[A, R, S any]() binder {
	return binderOf(func(fn func(A) (R, S)) direct {
		return func(o []unsafe.Pointer) {
			r, s := fn(*(*A)(o[0]))
			keep(o, 1, r)
			keep(o, 2, s)
		}
	})
}

func takes2gives2[A, B, R, S any]() binder {
	return binderOf(func(fn func(A, B) (R, S)) direct {
		return func(o []unsafe.Pointer) {
			r, s := fn(*(*A)(o[0]), *(*B)(o[1]))
			keep(o, 2, r)
			keep(o, 3, s)
		}
	})
}
