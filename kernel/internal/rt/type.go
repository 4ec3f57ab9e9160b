package rt

import (
	"reflect"
	"strconv"
	"sync"
	"sync/atomic"
	"unsafe"
)

// A Type describes a Go type. Identical types have the same *Type.
//
// A type is exact if reflect has that very type. Others, which are or mention a user's
// type, are stored as a stand-in with the same layout.
type Type struct {
	name  string       // as %T prints it
	exact reflect.Type // nil unless exact
	under *Type        // of a user's named type

	// The structure of an inexact type that has no name.
	kind      reflect.Kind
	elem, key *Type
	length    int
	fields    []Field
	in, out   []*Type
	requires  []Method // of an interface

	pointer  atomic.Pointer[Type]
	json     atomic.Pointer[jsonObject]
	methods  atomic.Pointer[map[string]Method] // of an inexact type
	compiled sync.Map                          // of an exact type: name to Method
	adapters sync.Map                          // reflect.Type of an interface to adapter

	// Only lowering uses these.
	slots   map[Method]*Func
	version int

	once    sync.Once
	lay     layout
	laidOut atomic.Pointer[layout] // lay, or that of the underlying type
}

// A Field is a field of a struct.
type Field struct {
	Name     string
	Type     *Type
	Tag      string
	Embedded bool
	Exported bool
}

// A Method is a method of a type, or one that an interface requires.
type Method struct {
	Name      string // qualified by its package if unexported
	Signature *Type  // without the receiver
	Func      *Func  // takes the receiver first
}

var exactTypes sync.Map // reflect.Type to *Type

// Exact returns the Type of a compiled type.
func Exact(r reflect.Type) *Type {
	t, ok := exactTypes.Load(r)
	if !ok {
		t, _ = exactTypes.LoadOrStore(r, &Type{name: r.String(), exact: r, kind: r.Kind()})
	}
	return t.(*Type)
}

func (t *Type) String() string { return t.name }

// Define gives a named type its underlying type.
func (t *Type) Define(underlying *Type) { t.under = underlying }

// Defined reports whether a named type has its underlying type.
func (t *Type) Defined() bool { return t.under != nil }

// IsExact reports whether compiled code knows the type.
func (t *Type) IsExact() bool { return t.exact != nil }

// SetMethods replaces the method set of an inexact type, for old values too.
func (t *Type) SetMethods(methods []Method, version int) {
	t.version = version
	table := make(map[string]Method, len(methods))
	for _, m := range methods {
		table[m.Name] = m
	}
	t.methods.Store(&table)
	t.adapters.Clear()
}

// Version returns what SetMethods was last given, or zero.
func (t *Type) Version() int { return t.version }

// Slot returns the slot for a method that is declared with t as its receiver.
func (t *Type) Slot(name string, signature *Type) *Func {
	key := Method{Name: name, Signature: signature}
	if t.slots == nil {
		t.slots = map[Method]*Func{}
	}
	if t.slots[key] == nil {
		t.slots[key] = new(Func)
	}
	return t.slots[key]
}

// HasSlot reports whether Slot has been asked for that method.
func (t *Type) HasSlot(name string, signature *Type) bool {
	return t.slots[Method{Name: name, Signature: signature}] != nil
}

// method looks a method up by name.
func (t *Type) method(name string) (Method, bool) {
	if t.exact != nil {
		return t.compiledMethod(name)
	}
	if table := t.methods.Load(); table != nil {
		m, ok := (*table)[name]
		return m, ok
	}
	return Method{}, false
}

func (t *Type) compiledMethod(name string) (Method, bool) {
	if m, ok := t.compiled.Load(name); ok {
		return m.(Method), m.(Method).Func != nil
	}
	var m Method
	if r, ok := t.exact.MethodByName(name); ok && t.kind != reflect.Interface {
		receiver := t.exact
		if receiver.Name() == "" && t.kind == reflect.Pointer {
			receiver = receiver.Elem()
		}
		bound := reflect.Zero(t.exact).Method(r.Index).Type()
		m = Method{name, Exact(bound), Compiled(receiver.PkgPath(), receiver.Name()+"."+name, r.Func)}
	}
	t.compiled.Store(name, m)
	return m, m.Func != nil
}

// CompiledMethod returns an exported method of an exact type, or nil.
func (t *Type) CompiledMethod(name string) *Func {
	m, _ := t.compiledMethod(name)
	return m.Func
}

// methodLike returns the method of that name if its signature is F.
func methodLike[F any](t *Type, name string) *Func {
	if m, ok := t.method(name); ok && m.Signature.exact == reflect.TypeFor[F]() {
		return m.Func
	}
	return nil
}

// structure returns the type that describes t's elements or fields.
func (t *Type) structure() *Type {
	if t.under != nil {
		return t.under
	}
	return t
}

// Kind returns the kind of the underlying type.
func (t *Type) Kind() reflect.Kind { return t.structure().kind }

// Elem returns the element type of an array, channel, map, pointer or slice.
func (t *Type) Elem() *Type {
	if t = t.structure(); t.exact != nil {
		return Exact(t.exact.Elem())
	}
	return t.elem
}

func (t *Type) keyType() *Type {
	if t = t.structure(); t.exact != nil {
		return Exact(t.exact.Key())
	}
	return t.key
}

// field describes field i of a struct, and gives its offset.
func (t *Type) field(i int) (Field, uintptr) {
	t = t.structure()
	r := t.layout().shape.Field(i)
	if t.exact != nil {
		return Field{r.Name, Exact(r.Type), string(r.Tag), r.Anonymous, r.IsExported()}, r.Offset
	}
	return t.fields[i], r.Offset
}

// A layout says how values of a type are stored.
type layout struct {
	// shape stands for the type inside others. It is opaque where an inexact type refers
	// to another, which lets types be recursive.
	shape reflect.Type
	// view has the same layout, and is of the type's own kind.
	view reflect.Type
	at   func(addr unsafe.Pointer) reflect.Value // sees a value as of the view
	size uintptr
	handling
	assign      assignment
	isReference bool // its first word is its only pointer, and it is no larger than a slice
	inInterface bool // an interface holds the value itself, and not its address
}

// opaqueSlice is laid out as a slice and, like one, is not comparable.
type opaqueSlice struct {
	_ [0]func()
	_ sliceHeader
}

func (t *Type) layout() *layout {
	if l := t.laidOut.Load(); l != nil {
		return l
	}
	t.laidOut.Store(t.structure().layOut())
	return t.laidOut.Load()
}

func (t *Type) layOut() *layout {
	t.once.Do(func() {
		shape := t.shape()
		t.lay = layout{shape: shape, view: t.view(shape), size: shape.Size(), handling: handlingOf(shape)}
		t.lay.at = locator(t.lay.view)
		if shape.Size() != 8 || shape.Align() != 8 || hasPointers(shape) {
			t.lay.assign = t.lay.move
		}
		switch t.kind {
		case reflect.Pointer, reflect.UnsafePointer, reflect.Map, reflect.Chan, reflect.Func, reflect.String, reflect.Slice:
			t.lay.isReference = true
		}
		if t.kind != reflect.Interface && shape.Size() == wordSize {
			zero := reflect.Zero(t.lay.view).Interface()
			t.lay.inInterface = (*interfaceWords)(unsafe.Pointer(&zero)).data == nil
		}
	})
	return &t.lay
}

func (t *Type) shape() reflect.Type {
	if t = t.structure(); t.exact != nil {
		return t.exact
	}
	switch t.kind {
	case reflect.Pointer, reflect.Chan:
		return reflect.TypeFor[unsafe.Pointer]()
	case reflect.Map, reflect.Func:
		return reflect.TypeFor[func()]()
	case reflect.Slice:
		return reflect.TypeFor[opaqueSlice]()
	case reflect.Array:
		return reflect.ArrayOf(t.length, t.elem.shape())
	case reflect.Struct:
		fields := make([]reflect.StructField, len(t.fields))
		for i, f := range t.fields {
			fields[i] = reflect.StructField{Name: "F" + strconv.Itoa(i), Type: f.Type.shape()}
			if f.Name == "_" {
				fields[i].Name, fields[i].PkgPath = "_", "main"
			}
		}
		return reflect.StructOf(fields)
	}
	return reflect.TypeFor[any]()
}

func (t *Type) view(shape reflect.Type) reflect.Type {
	if t.exact != nil {
		return shape
	}
	switch t.kind {
	case reflect.Pointer:
		return reflect.PointerTo(t.elem.shape())
	case reflect.Chan:
		return reflect.ChanOf(reflect.BothDir, t.elem.shape())
	case reflect.Map:
		return reflect.MapOf(t.key.shape(), t.elem.shape())
	case reflect.Slice:
		return reflect.SliceOf(t.elem.shape())
	case reflect.Func:
		return reflect.FuncOf(shapes(t.in), shapes(t.out), false)
	}
	return shape
}

func shapes(types []*Type) []reflect.Type {
	result := make([]reflect.Type, len(types))
	for i, t := range types {
		result[i] = t.shape()
	}
	return result
}

// Storage returns the compiled type in which a value of t is kept.
func (t *Type) Storage() reflect.Type { return t.layout().shape }
