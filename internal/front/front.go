// Package front connects the library to whatever shows its work: a notebook, a
// terminal or nothing. The library calls it and the kernel plugs into it, so
// that the library never imports the kernel.
package front

import (
	"fmt"
	"sync/atomic"
)

// A Notebook shows values in the running cell.
type Notebook interface {
	// Show displays v. Calling update replaces it in place.
	Show(v any) (update func(v any))
	// Raise stops the running cell with err, and does not return.
	Raise(err error)
}

var notebook atomic.Pointer[Notebook]

// Attach makes n the process's notebook; nil detaches it.
func Attach(n Notebook) {
	if n == nil {
		notebook.Store(nil)
		return
	}
	notebook.Store(&n)
}

// Show displays v in the notebook, or without one prints it once.
func Show(v any) (update func(v any)) {
	if n := notebook.Load(); n != nil {
		return (*n).Show(v)
	}
	fmt.Println(v)
	return func(any) {}
}

// Raise stops the running cell with err. Outside a notebook it does nothing, so
// the caller must also keep err in the value that it returns.
func Raise(err error) {
	if n := notebook.Load(); n != nil {
		(*n).Raise(err)
	}
}
