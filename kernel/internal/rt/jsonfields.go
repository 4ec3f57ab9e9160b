package rt

import (
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A jsonField is a field of a struct, or of one that it embeds, that JSON knows.
type jsonField struct {
	name    string
	tagged  bool
	options []string
	path    []int
}

// jsonFields lists a struct's fields by the rules of encoding/json.
func jsonFields(t *Type) []jsonField {
	all := appendJSONFields(nil, t, nil, nil)
	var fields []jsonField
	for i, f := range all {
		hidden := false
		for j, g := range all {
			wins := len(f.path) < len(g.path) || len(f.path) == len(g.path) && f.tagged && !g.tagged
			hidden = hidden || i != j && f.name == g.name && !wins
		}
		if !hidden {
			fields = append(fields, f)
		}
	}
	return fields
}

func appendJSONFields(fields []jsonField, t *Type, path []int, outer []*Type) []jsonField {
	if slices.Contains(outer, t) {
		return fields
	}
	for i := range t.layout().shape.NumField() {
		f, _ := t.field(i)
		inner := f.Type
		if inner.Kind() == reflect.Pointer {
			inner = inner.Elem()
		}
		tag := reflect.StructTag(f.Tag).Get("json")
		embedsStruct := f.Embedded && inner.Kind() == reflect.Struct
		if tag == "-" || !f.Exported && !embedsStruct {
			continue
		}
		parts, here := strings.Split(tag, ","), append(slices.Clip(path), i)
		switch {
		case isJSONName(parts[0]):
			fields = append(fields, jsonField{parts[0], true, parts[1:], here})
		case embedsStruct:
			fields = appendJSONFields(fields, inner, here, append(outer, t))
		default:
			fields = append(fields, jsonField{f.Name, false, parts[1:], here})
		}
	}
	return fields
}

func isJSONName(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(c rune) bool {
		return !unicode.IsLetter(c) && !unicode.IsDigit(c) && !strings.ContainsRune("!#$%&()*+-./:;<=>?@[]^_{|}~ ", c)
	})
}

func (f jsonField) has(option string) bool { return slices.Contains(f.options, option) }

// in finds the field in the struct at p. An embedded pointer that is nil is given a
// value if allocate is true, and otherwise hides the field.
func (f jsonField) in(p place, allocate bool) (place, bool) {
	for _, i := range f.path {
		if p.typ.Kind() == reflect.Pointer {
			if p.isNil() && !allocate {
				return p, false
			}
			p = p.allocated()
		}
		_, p = p.field(i)
	}
	return p, true
}

// quoted reports whether the field, of type t, is written inside a string.
func (f jsonField) quoted(t *Type) bool {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return f.has("string") && basicTypes[t.Kind()] != nil
}

// A jsonObject is a compiled struct that stands for a user's, with a field for each of its
// jsonFields. Package json then does the naming, ordering and matching.
type jsonObject struct {
	fields             []jsonField
	encoding, decoding reflect.Type
}

func (t *Type) jsonObject() *jsonObject {
	if t.json.Load() == nil {
		fields := jsonFields(t)
		structOf := func(element reflect.Type) reflect.Type {
			standIns := make([]reflect.StructField, len(fields))
			for i, f := range fields {
				tag := reflect.StructTag("json:" + strconv.Quote(f.name+",omitempty"))
				standIns[i] = reflect.StructField{Name: "F" + strconv.Itoa(i), Type: element, Tag: tag}
			}
			return reflect.StructOf(standIns)
		}
		t.json.Store(&jsonObject{fields, structOf(reflect.TypeFor[any]()), structOf(reflect.TypeFor[rawValues]())})
	}
	return t.json.Load()
}
