package rt

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"
)

func jsonUnmarshal(data []byte, v any) error {
	b, ok := unbox(v)
	if !ok {
		return json.Unmarshal(data, v)
	}
	var raw json.RawMessage
	if err := json.Unmarshal(data, &raw); err != nil {
		return err
	}
	return new(decoder).decode(raw, b.place())
}

func jsonDecode(from *json.Decoder, v any) error {
	b, ok := unbox(v)
	if !ok {
		return from.Decode(v)
	}
	var raw json.RawMessage
	if err := from.Decode(&raw); err != nil {
		return err
	}
	settings := reflect.ValueOf(from).Elem().FieldByName("d") // which it has no method to tell
	d := decoder{numbers: settings.FieldByName("useNumber").Bool(), strict: settings.FieldByName("disallowUnknownFields").Bool()}
	return d.decode(raw, b.place())
}

// rawValues collects the JSON values that an object has for one field.
type rawValues []json.RawMessage

func (r *rawValues) UnmarshalJSON(data []byte) error {
	*r = append(*r, bytes.Clone(data))
	return nil
}

// A decoder stores JSON in values of users' types, a level at a time, with package json
// reading each level. Like that package it goes on after a mismatch, and keeps the first error.
type decoder struct {
	numbers, strict bool // UseNumber and DisallowUnknownFields
	inStruct        string
	path            []string
	err             error
}

func (d *decoder) decode(raw []byte, target place) error {
	switch {
	case target.typ.Kind() != reflect.Pointer:
		return fmt.Errorf("json: Unmarshal(non-pointer %s)", target.typ)
	case target.isNil():
		return fmt.Errorf("json: Unmarshal(nil %s)", target.typ)
	}
	d.value(raw, target.deref())
	return d.err
}

func (d *decoder) fail(err error) {
	if d.err == nil {
		d.err = err
	}
}

// A mismatchError is a json.UnmarshalTypeError that names a user's type.
type mismatchError struct {
	*json.UnmarshalTypeError
	typ *Type
}

func (e mismatchError) Error() string {
	return strings.TrimSuffix(e.UnmarshalTypeError.Error(), e.Type.String()) + e.typ.name
}

func (e mismatchError) Unwrap() error { return e.UnmarshalTypeError }

// read decodes raw into a compiled value that stands for one of type t.
func (d *decoder) read(raw []byte, standIn any, t *Type) bool {
	in := json.NewDecoder(bytes.NewReader(raw))
	if d.numbers {
		in.UseNumber()
	}
	if d.strict {
		in.DisallowUnknownFields()
	}
	err := in.Decode(standIn)
	mismatch, mismatched := errors.AsType[*json.UnmarshalTypeError](err)
	if mismatched && len(d.path) > 0 {
		mismatch.Struct, mismatch.Field = d.inStruct, strings.TrimSuffix(strings.Join(d.path, ".")+"."+mismatch.Field, ".")
	}
	if mismatched && t.exact == nil && mismatch.Type == reflect.TypeOf(standIn).Elem() {
		err = mismatchError{mismatch, t}
	}
	d.fail(err)
	return !mismatched
}

func (d *decoder) value(raw []byte, p place) {
	kind, null := p.typ.Kind(), string(raw) == "null"
	switch {
	case kind == reflect.Interface && !null && !p.isNil() && p.dynamic().typ.Kind() == reflect.Pointer && !p.dynamic().isNil():
		d.value(raw, p.dynamic().deref())
	case p.typ.exact != nil:
		d.read(raw, p.value().Addr().Interface(), p.typ)
	case unmarshals(p.typ, "UnmarshalJSON"):
		d.unmarshal(p, "UnmarshalJSON", raw)
	case null:
		if kind == reflect.Pointer || kind == reflect.Slice || kind == reflect.Map || kind == reflect.Interface {
			p.value().SetZero()
		}
	case unmarshals(p.typ, "UnmarshalText"):
		var text string
		if d.read(raw, &text, p.typ) {
			d.unmarshal(p, "UnmarshalText", []byte(text))
		}
	case kind == reflect.Pointer:
		d.value(raw, p.allocated())
	case kind == reflect.Struct:
		d.object(raw, p)
	case kind == reflect.Map:
		d.entries(raw, p)
	case kind == reflect.Slice && p.typ.Elem().Kind() == reflect.Uint8 && raw[0] == '"':
		d.read(raw, (*[]byte)(p.addr), p.typ)
	case kind == reflect.Slice || kind == reflect.Array:
		d.elements(raw, p)
	case basicTypes[kind] != nil:
		d.read(raw, reflect.NewAt(basicTypes[kind], p.addr).Interface(), p.typ)
	case kind == reflect.Interface && p.typ.structure().exact != nil:
		d.read(raw, (*any)(p.addr), p.typ)
	default:
		d.read(raw, new(func()), p.typ) // which nothing fits
	}
}

func unmarshals(t *Type, method string) bool {
	return methodLike[func([]byte) error](PointerTo(t), method) != nil
}

func (d *decoder) unmarshal(p place, method string, data []byte) {
	var err error
	p.address().boxed().Call(method, &data, &err)
	d.fail(err)
}

func (d *decoder) object(raw []byte, p place) {
	object := p.typ.jsonObject()
	standIn := reflect.New(object.decoding)
	d.read(raw, standIn.Interface(), p.typ)
	outerStruct, outerPath := d.inStruct, d.path
	for i, f := range object.fields {
		for _, raw := range standIn.Elem().Field(i).Interface().(rawValues) {
			d.inStruct, d.path = "", append(outerPath, f.name)
			if p.typ.under != nil {
				d.inStruct = strings.TrimPrefix(p.typ.name, "main.")
			}
			field, _ := f.in(p, true)
			if f.quoted(field.typ) && string(raw) != "null" {
				var text string
				if json.Unmarshal(raw, &text) != nil || !json.Valid([]byte(text)) {
					d.fail(fmt.Errorf("json: invalid use of ,string struct tag, trying to unmarshal %s into %s", raw, field.typ))
					continue
				}
				raw = []byte(text)
			}
			d.value(raw, field)
		}
	}
	d.inStruct, d.path = outerStruct, outerPath
}

func (d *decoder) elements(raw []byte, p place) {
	var elements []json.RawMessage
	if !d.read(raw, &elements, p.typ) {
		return
	}
	v := p.value()
	if v.Kind() == reflect.Slice {
		if v.IsNil() {
			v.Set(reflect.MakeSlice(v.Type(), 0, len(elements)))
		}
		v.Grow(max(0, len(elements)-v.Len()))
		v.SetLen(len(elements))
	}
	for i := range v.Len() {
		if i < len(elements) {
			d.value(elements[i], p.index(i))
		} else {
			v.Index(i).SetZero()
		}
	}
}

func (d *decoder) entries(raw []byte, p place) {
	var entries map[string]json.RawMessage
	if !d.read(raw, &entries, p.typ) {
		return
	}
	m := p.value()
	if m.IsNil() {
		m.Set(reflect.MakeMap(m.Type()))
	}
	for name, raw := range entries {
		key, elem := place{p.typ.keyType(), p.typ.keyType().layout().new()}, place{p.typ.Elem(), p.typ.Elem().layout().new()}
		switch v := key.value(); {
		case unmarshals(key.typ, "UnmarshalText"):
			d.unmarshal(key, "UnmarshalText", []byte(name))
		case v.Kind() == reflect.String:
			v.SetString(name)
		case !v.CanInt() && !v.CanUint():
			d.read([]byte("{}"), new(func()), p.typ)
			return
		case json.Unmarshal([]byte(name), v.Addr().Interface()) != nil:
			d.fail(mismatchError{&json.UnmarshalTypeError{Value: "number " + name, Type: v.Type()}, key.typ})
			continue
		}
		d.value(raw, elem)
		m.SetMapIndex(at(m.Type().Key(), key.addr), at(m.Type().Elem(), elem.addr))
	}
}
