package stdlib

import (
	"encoding/json"
	"fmt"
)

// An Object is a value of a type that a cell declared, whose methods compiled code
// cannot call directly.
type Object interface {
	fmt.Formatter
	json.Marshaler
	// Call calls a method, given pointers to its arguments and then to its results.
	// Variadic arguments come as one slice.
	Call(method string, argsThenResults ...any)
}

// Adapters returns a function for each interface that cells can import and implement.
// It wraps an Object in a struct, of that one field, that has the interface's methods.
func Adapters() []func(Object) any {
	var all []func(Object) any
	for t := range tables {
		all = append(all, t.adapters...)
	}
	return all
}
