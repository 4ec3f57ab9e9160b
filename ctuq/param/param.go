// Package param tells a number that is known, even zero, from one left out.
package param

import "strconv"

// A Value is a number that may be left out. The zero Value is left out, which
// means a default or "learn it from the data".
type Value struct {
	value float64
	known bool
}

// Known returns the Value v.
func Known(v float64) Value { return Value{v, true} }

// Get returns the number and whether it was given.
func (v Value) Get() (value float64, known bool) { return v.value, v.known }

// Or returns the number, or fallback if it was left out.
func (v Value) Or(fallback float64) float64 {
	if v.known {
		return v.value
	}
	return fallback
}

func (v Value) String() string {
	if !v.known {
		return "unknown"
	}
	return strconv.FormatFloat(v.value, 'g', -1, 64)
}
