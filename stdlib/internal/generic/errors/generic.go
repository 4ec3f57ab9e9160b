// Package errors is the generic part of the standard package of that name, as cells run it.
package errors

// AsType returns the first error of type E in the tree that err wraps.
func AsType[E error](err error) (found E, ok bool) {
	if found, ok = err.(E); ok { //nolint:errorlint // this is the unwrapping itself
		return found, true
	}
	if custom, has := err.(interface{ As(any) bool }); has && custom.As(&found) {
		return found, true
	}
	var causes []error
	switch wrapper := err.(type) { //nolint:errorlint // as above
	case interface{ Unwrap() error }:
		causes = []error{wrapper.Unwrap()}
	case interface{ Unwrap() []error }:
		causes = wrapper.Unwrap()
	}
	for _, cause := range causes {
		if found, ok = AsType[E](cause); ok {
			return found, true
		}
	}
	var none E
	return none, false
}
