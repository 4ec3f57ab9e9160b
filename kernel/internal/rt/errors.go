package rt

import (
	"errors"
	"reflect"
)

// An errorBox is a box whose type is an error.
type errorBox struct{ box }

func (e errorBox) Error() (message string) {
	e.Call("Error", &message)
	return message
}

func (e errorBox) Unwrap() (err error) {
	if methodLike[func() error](e.typ, "Unwrap") != nil {
		e.Call("Unwrap", &err)
	}
	return err
}

func (e errorBox) Is(target error) (is bool) {
	if methodLike[func(error) bool](e.typ, "Is") != nil {
		e.Call("Is", &target, &is)
	}
	return is
}

func (e errorBox) As(target any) (ok bool) {
	if methodLike[func(any) bool](e.typ, "As") != nil {
		e.Call("As", &target, &ok)
	}
	return ok
}

// A joinedErrorBox is an errorBox that wraps several errors.
type joinedErrorBox struct{ errorBox }

func (e joinedErrorBox) Unwrap() (errs []error) {
	e.Call("Unwrap", &errs)
	return errs
}

// errorsIs is errors.Is, which would take any box for comparable.
func errorsIs(err, target error) bool {
	if b, ok := unbox(target); ok && !b.comparable() {
		target = struct {
			errorBox
			_ [0]func()
		}{errorBox: errorBox{b}}
	}
	return errors.Is(err, target)
}

// errorsAs is errors.As, for targets and errors of users' types too.
func errorsAs(err error, target any) bool {
	if err == nil || target == nil {
		return errors.As(err, target) // for its answer or its panic
	}
	p := placeOf(target)
	if p.typ.Kind() != reflect.Pointer || p.isNil() {
		panic("errors: target must be a non-nil pointer")
	}
	p = p.deref()
	if p.typ.Kind() != reflect.Interface && p.typ.missing(Exact(reflect.TypeFor[error]())) != "" {
		panic("errors: *target must be interface or implement error")
	}
	return findError(err, p, target)
}

func findError(err error, p place, target any) bool {
	if assignTo(p, err) {
		return true
	}
	if e, ok := err.(interface{ As(any) bool }); ok && e.As(target) {
		return true
	}
	switch e := err.(type) { //nolint:errorlint // this is the walk that errors.As makes
	case interface{ Unwrap() error }:
		return findError(e.Unwrap(), p, target)
	case interface{ Unwrap() []error }:
		for _, inner := range e.Unwrap() {
			if findError(inner, p, target) {
				return true
			}
		}
	}
	return false
}
