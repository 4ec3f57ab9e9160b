// Package atomic is the generic part of sync/atomic, as cells run it.
package atomic

// A Pointer is a *T that goroutines may share. The zero value is nil.
type Pointer[T any] struct {
	busy   Bool // a spin lock: cells have no unsafe.Pointer, and package sync imports this one
	target *T
}

// Load returns the pointer.
func (x *Pointer[T]) Load() *T {
	x.lock()
	p := x.target
	x.busy.Store(false)
	return p
}

// Store sets the pointer.
func (x *Pointer[T]) Store(val *T) { x.Swap(val) }

// Swap sets the pointer, and returns what it was.
func (x *Pointer[T]) Swap(val *T) (old *T) {
	x.lock()
	old, x.target = x.target, val
	x.busy.Store(false)
	return old
}

// CompareAndSwap sets the pointer if it is old, and reports whether it was.
func (x *Pointer[T]) CompareAndSwap(old, val *T) (swapped bool) {
	x.lock()
	if swapped = x.target == old; swapped {
		x.target = val
	}
	x.busy.Store(false)
	return swapped
}

func (x *Pointer[T]) lock() {
	for x.busy.Swap(true) {
	}
}
