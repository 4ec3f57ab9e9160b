// What the machine does by its own instructions, and what both tiers do without reflect.
package main

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"sort"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Loops whose variables may not share their storage.
func rotations() {
	a, b, c, last := 0, 1, 2, 0
	for i := 0; i < 7; i++ {
		last = a
		a, b, c = b, c+i, a
		if i%3 == 0 {
			a, b = b, a
		}
	}
	x, before := 1.0, 0.0
	for x < 100 {
		before = x
		x = x*1.7 + min(x, 3, before)
	}
	n := 0
	for i := range 5 {
		for j := i; j < 9; j += 2 {
			if n += j; n%4 == 1 {
				continue
			}
			n -= i
		}
	}
	fmt.Println(a, b, c, last, before, n)
}

func comparisons(x, y float64, u, v uint64, i, j int) {
	for range 1 {
		for k, holds := range []bool{x < y, x <= y, x > y, x >= y, x == y, x != y, u < v, u >= v, i < j} {
			if holds {
				fmt.Print(k)
			}
		}
		if x > y || x >= y || u > v || i >= j {
			fmt.Print("+")
		}
		fmt.Println("", u/3, u>>1, i/j, i%j, i>>u, j<<v, -x, float64(u), float32(u), uint8(i))
	}
}

type (
	id    int
	point struct{ x, y int }
	label struct {
		name string
		at   *point
		any  any
	}
)

// exercise mixes the quick ways of a map with those that go through reflect.
func exercise[K comparable, E any](key func(int) K, elem func(int) E) {
	m := map[K]E{}
	for i := range 200 {
		m[key(i)] = elem(i)
	}
	for i := range 100 {
		delete(m, key(2*i))
	}
	found := 0
	for k := range m {
		if _, ok := m[k]; ok {
			found++
		}
	}
	fmt.Println(len(m), found, m[key(7)], m[key(8)])
}

func exerciseAll[K comparable](key func(int) K) {
	exercise(key, func(i int) id { return id(i) })
	exercise(key, func(i int) float64 { return float64(i) / 2 })
	exercise(key, func(int) bool { return true })
	exercise(key, func(int) struct{} { return struct{}{} })
	exercise(key, strconv.Itoa)
	exercise(key, func(i int) []point { return []point{{i, 1}} })
	exercise(key, func(i int) map[int]int { return map[int]int{i: 1} })
	exercise(key, func(i int) label { return label{name: "n", any: i} })
}

func compiledCalls() {
	sin, cos := math.Sincos(1)
	fraction, exponent := math.Frexp(12)
	n, err := strconv.Atoi("x")
	x, _ := strconv.ParseFloat("2.5", 64)
	fmt.Println(sin, cos, fraction, exponent, n, err, x, math.IsInf(x, 0), math.Ldexp(x, -1), math.FMA(x, x, 1), cmplx.Rect(2, 0))
	fmt.Println(bits.OnesCount(255), unicode.ToUpper('γ'), unicode.IsDigit('7'), strings.Split("a b", " "), time.Minute.Seconds())
	var text strings.Builder
	r := rand.New(rand.NewPCG(1, 2))
	for _, f := range []func(float64) float64{math.Sqrt, math.Floor, func(x float64) float64 { return -x }, math.Sqrt} {
		text.WriteByte('a' + byte(r.IntN(26)))
		text.WriteString(fmt.Sprintf("%.3f %T", f(2.25), id(1)))
	}
	xs := r.Perm(6)
	sort.Slice(xs, func(i, j int) bool { return xs[i] > xs[j] })
	fmt.Println(text.String(), xs)
}

type loud struct{}

func (loud) Error() string {
	fmt.Println("Error is called")
	return "loud"
}

func (p *point) String() string { return fmt.Sprint("at ", p.x) }
func (p *point) show()          { fmt.Println(p.x) }

func faults() {
	var p *point
	var array *[2]int
	xs, i := []label{{}}, 1
	for _, fault := range []func(){
		func() { p.y = 1 }, func() { _ = p.y }, func() { _ = &p.y }, func() { array[i] = 1 }, func() { new([1]int)[i]++ },
		func() { xs[i] = label{} }, func() { _ = xs[-i] }, func() { xs[i].name = "" }, func() { _ = i / (i - 1) },
	} {
		func() {
			defer func() { fmt.Println(recover()) }()
			fault()
		}()
	}
	defer func() { _ = recover() }()
	for x := range 2 { // a deferred call keeps its own receiver
		var v interface{ show() } = &point{x: x}
		defer v.show()
	}
	panic(loud{})
}

func main() {
	rotations()
	comparisons(1, math.NaN(), 1<<63+1, 2, -7, 2)
	comparisons(2, 2, 2, 70, math.MinInt, -1)
	exerciseAll(func(i int) id { return id(i) })
	exerciseAll(func(i int) rune { return rune(i) })
	exerciseAll(func(i int) byte { return byte(i) })
	exerciseAll(strconv.Itoa)
	exerciseAll(func(i int) [2]id { return [2]id{1, id(i)} })
	exerciseAll(func(i int) point { return point{1, i} })
	compiledCalls()
	faults()
	for _, s := range []fmt.Stringer{time.Second, &point{1, 2}, time.March, &strings.Builder{}, time.Friday, time.UTC, &point{3, 4}} {
		fmt.Print(s.String(), ";")
	}
	fmt.Println()
}
