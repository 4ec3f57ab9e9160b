package rt

import (
	"fmt"
	"reflect"
)

// Records returns the names of the fields, and the length, of a slice or an array of structs, and
// a function that gives a field of one element in a form that fmt prints. For any other value,
// and for one that prints itself or whose elements do, there are no names.
func Records(v any) (names []string, length int, field func(i, j int) any) {
	if v == nil {
		return nil, 0, nil
	}
	if _, boxed := unbox(v); !boxed {
		if t := reflect.TypeOf(v); t.Kind() != reflect.Slice && t.Kind() != reflect.Array || printsItself(t) || printsItself(t.Elem()) {
			return nil, 0, nil
		}
	}
	p := placeOf(v)
	if k := p.typ.Kind(); k != reflect.Slice && k != reflect.Array || p.typ.Elem().Kind() != reflect.Struct || p.value().Len() == 0 {
		return nil, 0, nil
	}
	if methodLike[func() string](p.typ, "String") != nil || methodLike[func() string](p.typ.Elem(), "String") != nil {
		return nil, 0, nil
	}
	for j := range p.index(0).value().NumField() {
		f, _ := p.index(0).field(j)
		names = append(names, f.Name)
	}
	return names, p.value().Len(), func(i, j int) any {
		_, at := p.index(i).field(j)
		if at.typ.Kind() == reflect.Interface {
			if at.isNil() {
				return nil
			}
			at = at.dynamic()
		}
		if v := at.value(); v.CanFloat() {
			return v.Float()
		}
		return box{at.typ, at.value().Interface()}
	}
}

func printsItself(t reflect.Type) bool {
	return t.Implements(reflect.TypeFor[fmt.Stringer]()) || t.Implements(reflect.TypeFor[error]())
}
