// Every operator on every kind of number, at the values where they differ.
package main

import (
	"fmt"
	"math"
)

type integer interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr
}

func compare[T integer | ~float32 | ~float64 | ~string](a, b T) {
	fmt.Print(a == b, a != b, a < b, a <= b, a > b, a >= b, min(a, b), max(a, b), a+b, " ")
	for _, holds := range []func() bool{
		func() bool { return a == b || a < b },
		func() bool { return a != b && !(a >= b) },
		func() bool { return a <= b && a > b },
	} {
		if holds() {
			fmt.Print("y")
		}
	}
}

func integers[T integer]() {
	var values []T
	for _, bits := range []uint64{0, 1, 7, 1 << 7, 1<<15 + 3, 1 << 31, 1 << 63, 1<<64 - 1} {
		values = append(values, T(bits))
	}
	for _, a := range values {
		fmt.Println(-a, ^a, int8(a), uint16(a), int32(a), uint64(a), float32(a), float64(a), 1<<uint8(a), a<<3, a>>70)
		for _, b := range values {
			compare(a, b)
			fmt.Print(a-b, a*b, a&b, a|b, a^b, a&^b, a<<uint64(b), a>>uint64(b), " ")
			if b != 0 {
				fmt.Print(a/b, a%b)
			}
			fmt.Println()
		}
	}
}

func floats[T ~float32 | ~float64]() {
	values := []T{0, T(math.Copysign(0, -1)), 0.1, -3, 1e-40, 3e38, T(math.Inf(1)), T(math.NaN())}
	for _, a := range values {
		fmt.Println(-a, float32(a), float64(a), 1/a)
		for _, b := range values {
			compare(a, b)
			fmt.Println(a-b, a*b, a/b)
		}
	}
	for _, a := range []T{0.99, -2.5, 100.5} {
		fmt.Println(int(a), int8(a), int64(a), uint(a*a))
	}
}

func complexes[T complex64 | complex128]() {
	values := []T{0, 1i, 0.5 - 3i, 2}
	for _, a := range values {
		for _, b := range values {
			fmt.Println(a+b, a-b, a*b, a/b, -a, a == b, a != b, complex64(a), complex128(b))
		}
	}
}

type level uint8

func main() {
	integers[int]()
	integers[int8]()
	integers[int16]()
	integers[int32]()
	integers[int64]()
	integers[uint]()
	integers[level]()
	integers[uint16]()
	integers[uint32]()
	integers[uint64]()
	integers[uintptr]()
	floats[float32]()
	floats[float64]()
	complexes[complex64]()
	complexes[complex128]()
	compare("a", "ab")
	yes, no, r := true, false, rune(0x3c3)
	fmt.Println(yes == no, yes != no, !yes, string(r), string(-r), []rune("aσ\xff"), []byte("σ"), string([]rune{r, -1}))
}
