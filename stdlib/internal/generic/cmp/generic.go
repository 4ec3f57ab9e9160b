// Package cmp is the standard package of that name, as cells run it.
package cmp

// Ordered is any type that has the operator <.
type Ordered interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 |
		~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr |
		~float32 | ~float64 | ~string
}

// Less reports whether x comes before y, with NaN before every number.
func Less[T Ordered](x, y T) bool { return x < y || unordered(x) && !unordered(y) }

// Compare returns -1, 0 or 1 as x comes before, with or after y in the order of [Less].
func Compare[T Ordered](x, y T) int {
	if Less(x, y) {
		return -1
	}
	if Less(y, x) {
		return 1
	}
	return 0
}

// Or returns the first value that is not zero, or else zero.
func Or[T comparable](vals ...T) (zero T) {
	for _, v := range vals {
		if v != zero {
			return v
		}
	}
	return zero
}

func unordered[T Ordered](x T) bool { return x != x } // true of NaN alone
