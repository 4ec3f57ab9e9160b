// The order in which a statement reads variables and makes calls.
package main

import (
	"encoding/json"
	"fmt"
)

var global = 1

func bump() int { global *= 2; return global }

type node struct{ left, value int }

type tree struct{ nodes []node }

func (t *tree) grow(depth int) int {
	t.nodes = append(t.nodes[:len(t.nodes):len(t.nodes)], node{value: depth})
	i := len(t.nodes) - 1
	if depth > 0 {
		t.nodes[i].left = t.grow(depth - 1)
	}
	return i
}

type stack struct {
	items []int
	pops  int
}

func (s *stack) pop() int {
	top := s.items[len(s.items)-1]
	s.items, s.pops = s.items[:len(s.items)-1], s.pops+1
	return top
}

func parse(text string) (values []int, err error) {
	var v []int
	return v, json.Unmarshal([]byte(text), &v)
}

var initial = []int{bump(), global}

func main() {
	fmt.Println(initial, global, bump(), global)
	n := 0
	next := func() int { n++; return n }
	fmt.Println(n, next(), n, next(), n)
	fmt.Println(n+next(), next()+n, n*2+next()*n)
	fmt.Println([]int{n, next()}, [2]int{n, next()}, node{n, next()}, [][]int{{n}, {next()}})
	fmt.Println(map[string]int{"a": n, "b": next()}["b"])
	a, b := n, next()
	var c, d = n, next()
	fmt.Println(a, b, c, d)

	before := n
	after := next()
	fmt.Println(before, after)
	if old := n; next() > old {
		fmt.Println("grew from", old)
	}
	switch n {
	case next():
		fmt.Println("read late")
	default:
		fmt.Println("read early")
	}

	var t tree
	t.grow(3)
	fmt.Println(t)

	s := stack{items: []int{1, 2, 3, 4, 5, 6, 7}}
	fmt.Println(s, s.pop())
	fmt.Println(s.items, s.pop(), s.pops)
	fmt.Println(len(s.items), s.pop(), len(s.items))
	fmt.Println(s.items[0:], s.pop(), s.pops+s.pop())
	fmt.Println(parse("[1, 2]"))

	xs := []int{1, 2, 3}
	set := func(i, v int) int { xs[i] = v; return v }
	fmt.Println(xs[0], set(0, 9), xs[1]+set(1, 20))
	for _, x := range xs {
		fmt.Println(set(2, 100), x)
	}
	m := map[string]int{"k": 1}
	put := func() int { m["k"]++; return 0 }
	fmt.Println(m["k"] + put())
	m["k"] += put()
	n += next()
	fmt.Println(m, n)

	p := &node{value: 1}
	read := func() int { return p.value }
	p.value, a = 5, read()
	fmt.Println(a, read(), node{1, next()}.left, (&node{n, 2}).left+next())
}
