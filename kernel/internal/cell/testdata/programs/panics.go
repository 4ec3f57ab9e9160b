// Run-time errors, defer and recover.
package main

import (
	"fmt"
	"runtime"
	"sort"
	"strings"
)

type shape interface{ area() float64 }

type square struct{ side float64 }

func (s square) area() float64 { return s.side * s.side }

func try(f func()) {
	defer func() {
		r := recover()
		_, isRuntime := r.(runtime.Error)
		fmt.Println(r, isRuntime)
	}()
	f()
}

func nested() (result string) {
	defer func() { result += fmt.Sprint(" outer:", recover()) }()
	defer func() {
		result += fmt.Sprint("inner:", recover())
		panic("second")
	}()
	defer func() { func() { result += fmt.Sprint(recover(), " ") }() }()
	panic("first")
}

func deferInLoop() (order []int) {
	for i := range func(yield func(int) bool) { _ = yield(1) && yield(2) } {
		defer func() { order = append(order, i) }()
	}
	return []int{0}
}

func main() {
	xs, zero, minus, five := []int{1, 2, 3}, 0, -1, 5
	var (
		p     *square
		m     map[string]int
		s     shape
		f     func()
		array *[4]int
		c     chan int
		v     any = square{}
	)
	for _, f := range []func(){
		func() { _ = xs[five] },
		func() { xs[minus] = 1 },
		func() { _ = "abc"[five] },
		func() { _ = xs[:five] },
		func() { _ = xs[2:zero] },
		func() { _ = xs[minus:] },
		func() { _ = xs[0:1:five] },
		func() { _ = "abc"[five:] },
		func() { _ = [4]int(xs) },
		func() { fmt.Println(five / zero) },
		func() { fmt.Println(uint8(five) % uint8(zero)) },
		func() { fmt.Println(five << minus) },
		func() { p.side = 1 },
		func() { fmt.Println(&*p) },
		func() {
			for i := range *array {
				fmt.Print(i)
			}
		},
		func() { _ = make([]int, five, 2) },
		func() { fmt.Println(array[zero]) },
		func() { m["k"] = 1 },
		func() { s.area() },
		func() { f() },
		func() { defer f(); fmt.Print("deferred ") },
		func() { close(c) },
		func() { c := make(chan int); close(c); c <- 1 },
		func() { _ = make([]int, minus) },
		func() { _ = make([]int, five, zero) },
		func() { _ = v.(int) },
		func() { _ = v.(fmt.Stringer) },
		func() { _ = s.(square) },
		func() { type list []int; fmt.Println(any(list{}) == any(list{})) },
		func() { type list []int; _ = map[any]int{list{}: 1} },
		func() { panic(square{2}) },
		func() { panic(nil) },
		func() { _ = strings.Repeat("x", minus) },
		func() { sort.Slice(xs, func(i, j int) bool { return xs[five] > 0 }) },
		func() {
			for range func(yield func() bool) { yield(); yield() } {
				break
			}
		},
	} {
		try(f)
	}
	fmt.Println(nested(), deferInLoop())

	done := make(chan string)
	go func() {
		defer func() { done <- fmt.Sprint("left ", recover()) }()
		runtime.Goexit()
	}()
	fmt.Println(<-done)
}
