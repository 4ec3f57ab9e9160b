// Package intern keeps one value for each key, for as long as something else refers to it.
package intern

import "weak"

// A Table finds values by key, and does not keep them alive. The zero value is ready. It is
// not safe for concurrent use.
type Table[T any] struct {
	values map[string]weak.Pointer[T]
	limit  int // the size at which to sweep values
}

// Get returns the value of a key. If there is none, fresh becomes it.
func (t *Table[T]) Get(key string, fresh *T) *T {
	if old := t.values[key].Value(); old != nil {
		return old
	}
	if len(t.values) >= t.limit {
		alive := map[string]weak.Pointer[T]{}
		for key, p := range t.values {
			if p.Value() != nil {
				alive[key] = p
			}
		}
		t.values, t.limit = alive, 2*len(alive)+64
	}
	t.values[key] = weak.Make(fresh)
	return fresh
}
