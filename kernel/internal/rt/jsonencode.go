package rt

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
)

// MarshalJSON serves for a box that package json meets inside a compiled value.
func (b box) MarshalJSON() ([]byte, error) { return jsonMarshal(b) }

func jsonMarshal(v any) ([]byte, error) {
	v, err := encodable(v)
	if err != nil {
		return nil, err
	}
	return json.Marshal(v)
}

func jsonMarshalIndent(v any, prefix, indent string) ([]byte, error) {
	v, err := encodable(v)
	if err != nil {
		return nil, err
	}
	return json.MarshalIndent(v, prefix, indent)
}

func jsonEncode(e *json.Encoder, v any) error {
	v, err := encodable(v)
	if err != nil {
		return err
	}
	return e.Encode(v)
}

// encodable returns a compiled value that has the same JSON as v.
func encodable(v any) (any, error) {
	b, ok := unbox(v)
	if !ok {
		return v, nil
	}
	var e encoder
	v = e.value(b.place(), false)
	return v, e.err
}

// An encoder keeps the first error.
type encoder struct {
	depth int
	err   error
}

// maxJSONDepth is the nesting past which a value is taken to contain itself.
const maxJSONDepth = 20_000

// jsonNull is written as null even under omitempty.
var jsonNull *struct{}

func (e *encoder) value(p place, addressable bool) any {
	e.depth++
	defer func() { e.depth-- }()
	if e.depth > maxJSONDepth && e.err == nil {
		e.err = &json.UnsupportedValueError{Str: "encountered a cycle via " + p.typ.name}
	}
	switch kind := p.typ.Kind(); {
	case e.err != nil, (kind == reflect.Interface || kind == reflect.Pointer) && p.isNil():
		return jsonNull
	case kind == reflect.Interface:
		return e.value(p.dynamic(), false)
	case p.typ.exact != nil && addressable:
		return p.value().Addr().Interface()
	case p.typ.exact != nil:
		return p.value().Interface()
	}
	receiver := p
	if addressable && p.typ.Kind() != reflect.Pointer {
		receiver = p.address()
	}
	if text, ok := e.marshal(receiver, "MarshalJSON"); ok {
		return json.RawMessage(text)
	}
	if text, ok := e.marshal(receiver, "MarshalText"); ok {
		return string(text)
	}
	return e.structure(p, addressable)
}

// marshal calls a method that marshals p, if it has one of that name.
func (e *encoder) marshal(p place, method string) (text []byte, ok bool) {
	if methodLike[func() ([]byte, error)](p.typ, method) == nil {
		return nil, false
	}
	var err error
	if p.boxed().Call(method, &text, &err); err != nil {
		e.err = fmt.Errorf("json: error calling %s for type %s: %w", method, p.typ, err)
	}
	return append([]byte{}, text...), true
}

func marshals(t *Type) bool {
	return methodLike[func() ([]byte, error)](t, "MarshalJSON") != nil || methodLike[func() ([]byte, error)](t, "MarshalText") != nil
}

func (e *encoder) structure(p place, addressable bool) any {
	switch kind := p.typ.Kind(); kind {
	case reflect.Pointer:
		return e.value(p.deref(), true)
	case reflect.Struct:
		return e.object(p, addressable)
	case reflect.Map:
		return e.entries(p)
	case reflect.Slice, reflect.Array:
		if kind == reflect.Slice && p.isNil() {
			return jsonNull
		}
		if elem := p.typ.Elem(); kind == reflect.Slice && elem.Kind() == reflect.Uint8 && !marshals(PointerTo(elem)) {
			return p.value().Bytes()
		}
		elements := make([]any, p.value().Len())
		for i := range elements {
			elements[i] = e.value(p.index(i), addressable || kind == reflect.Slice)
		}
		return elements
	case reflect.Chan, reflect.Func:
		e.err = fmt.Errorf("json: unsupported type: %s", p.typ)
		return nil
	default:
		return at(basicTypes[kind], p.addr).Interface()
	}
}

func (e *encoder) object(p place, addressable bool) any {
	object := p.typ.jsonObject()
	standIn := reflect.New(object.encoding).Elem()
	for i, f := range object.fields {
		field, ok := f.in(p, false)
		if !ok || f.has("omitempty") && isEmpty(field) || f.has("omitzero") && isZero(field) {
			continue
		}
		v := e.value(field, addressable)
		if f.quoted(field.typ) && !marshals(field.typ) {
			if text, err := json.Marshal(v); err == nil && string(text) != "null" {
				v = string(text)
			}
		}
		standIn.Field(i).Set(reflect.ValueOf(&v).Elem())
	}
	return standIn.Interface()
}

func isEmpty(p place) bool {
	switch p.typ.Kind() {
	case reflect.Array, reflect.Map, reflect.Slice, reflect.String:
		return p.value().Len() == 0
	case reflect.Struct, reflect.Chan, reflect.Func:
		return false
	}
	return p.value().IsZero()
}

func isZero(p place) (zero bool) {
	if p.typ.Kind() == reflect.Pointer && p.isNil() {
		return true
	}
	for _, receiver := range []place{p, p.address()} {
		if methodLike[func() bool](receiver.typ, "IsZero") != nil {
			receiver.boxed().Call("IsZero", &zero)
			return zero
		}
	}
	return p.value().IsZero()
}

func (e *encoder) entries(p place) any {
	if p.isNil() {
		return jsonNull
	}
	entries := map[string]any{}
	for _, entry := range p.entries() {
		entries[e.key(entry[0], p.typ)] = e.value(entry[1], false)
	}
	return entries
}

func (e *encoder) key(p place, of *Type) string {
	v := p.value()
	if v.Kind() == reflect.String {
		return v.String()
	}
	switch text, ok := e.marshal(p, "MarshalText"); {
	case ok:
		return string(text)
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10)
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10)
	}
	e.err = fmt.Errorf("json: unsupported type: %s", of)
	return ""
}
