// Generic code, iterators, and the library's generic packages.
package main

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
)

type Tree[K cmp.Ordered, V any] struct {
	key         K
	value       V
	left, right *Tree[K, V]
}

func (t *Tree[K, V]) Put(key K, value V) *Tree[K, V] {
	switch {
	case t == nil:
		return &Tree[K, V]{key: key, value: value}
	case key < t.key:
		t.left = t.left.Put(key, value)
	default:
		t.right = t.right.Put(key, value)
	}
	return t
}

func (t *Tree[K, V]) All() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) { t.walk(yield) }
}

func (t *Tree[K, V]) walk(yield func(K, V) bool) bool {
	return t == nil || t.left.walk(yield) && yield(t.key, t.value) && t.right.walk(yield)
}

type Option[T any] struct {
	value T
	ok    bool
}

func (o Option[T]) String() string { return fmt.Sprint("some ", o.value, o.ok) }

type Set[T comparable] = map[T]struct{}

func local[T any]() any {
	type wrapper struct{}
	return wrapper{}
}

func fresh[T any, P interface {
	*T
	Put(string, int) P
}]() P {
	return P(nil).Put("root", 0)
}

func firstPair(t *Tree[string, int]) (string, string) {
outer:
	for a := range t.All() {
		for b := range t.All() {
			if a >= b {
				continue
			}
			if a == "a" {
				continue outer
			}
			return a, b
		}
	}
	return "", ""
}

type person struct {
	name string
	age  int
}

func main() {
	t := fresh[Tree[string, int]]()
	for i, word := range slices.Collect(strings.FieldsSeq("m a z c")) {
		t = t.Put(word, i)
	}
	fmt.Println(maps.Collect(t.All()), slices.Sorted(maps.Keys(Set[int]{2: {}, 1: {}})))
	fmt.Println(firstPair(t))
	next, stop := iter.Pull2(t.All())
	fmt.Println(next())
	stop()
	fmt.Println(next())

	fmt.Printf("%v %T %T\n", []Option[int]{{1, true}}, t, Option[person]{})
	fmt.Println(local[int]() == local[int](), local[int]() == local[string]())

	people := []person{{"b", 30}, {"a", 30}, {"c", 20}}
	slices.SortFunc(people, func(p, q person) int { return cmp.Or(cmp.Compare(p.age, q.age), strings.Compare(p.name, q.name)) })
	fmt.Println(people, slices.Index(people, person{"b", 30}), slices.Collect(slices.Chunk(people, 2)))

	var current atomic.Pointer[person]
	var wg sync.WaitGroup
	var calls atomic.Int32
	once := sync.OnceValue(func() *person { calls.Add(1); return &people[0] })
	results := make(chan int, 8)
	for i := range 8 {
		wg.Go(func() {
			current.Store(once())
			results <- i * i
		})
	}
	wg.Wait()
	close(results)
	total := 0
	for r := range results {
		total += r
	}
	fmt.Println(current.Load(), calls.Load(), total)
}
