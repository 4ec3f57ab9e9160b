// Package rand is the generic part of math/rand/v2, as cells run it.
package rand

// N returns a uniform random number in [0, n).
func N[Int ~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr](n Int) Int {
	if n < 1 {
		panic("invalid argument to N")
	}
	return Int(Uint64N(uint64(n)))
}
