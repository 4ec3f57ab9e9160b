// Users' types behind interfaces, ours and the library's.
package main

import (
	"bufio"
	"bytes"
	"container/heap"
	"container/list"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"reflect"
	"sort"
	"strings"
	"sync"
)

type queue []int

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return q[i] < q[j] }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(x any)        { *q = append(*q, x.(int)) }
func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

type shout struct{ io.Writer }

func (s shout) Write(p []byte) (int, error) { return s.Writer.Write(bytes.ToUpper(p)) }

type counter struct {
	sync.Mutex
	strings.Builder
}

type steps uint64

func (s *steps) Uint64() uint64 { *s += 1 << 60; return uint64(*s) }

type failure interface {
	error
	Code() int
}

type plainError interface{ Error() string }

type coded struct {
	code  int
	cause error
}

func (c coded) Error() string { return fmt.Sprint("code ", c.code) }
func (c coded) Code() int     { return c.code }
func (c coded) Unwrap() error { return c.cause }

type several []error

func (s several) Error() string   { return "several" }
func (s several) Unwrap() []error { return s }

type key struct{}

type header struct {
	Magic uint16
	Scale float32
}

func describe(v any) string {
	switch v := v.(type) {
	case nil:
		return "nil"
	case failure:
		return fmt.Sprint("failure ", v.Code())
	case error:
		return "error " + v.Error()
	case sort.Interface:
		return fmt.Sprint("sortable ", v.Len())
	case interface{ Len() int }:
		return fmt.Sprint("sized ", v.Len())
	case []int, key:
		return fmt.Sprintf("%T", v)
	}
	return "other"
}

func main() {
	q := &queue{5, 2, 8}
	heap.Init(q)
	heap.Push(q, 1)
	fmt.Println(heap.Pop(q), heap.Pop(q))
	sort.Sort(sort.Reverse(*q))
	fmt.Println(*q)

	w := bufio.NewWriter(shout{os.Stdout})
	fmt.Fprintln(w, "quiet")
	w.Flush()
	var c counter
	var locker sync.Locker = &c
	locker.Lock()
	io.WriteString(&c, "promoted")
	locker.Unlock()
	fmt.Println(&c, c.Len(), rand.New(new(steps)).IntN(16))

	err := fmt.Errorf("outer: %w", several{io.EOF, coded{4, os.ErrNotExist}})
	var f failure
	var value coded
	fmt.Println(err, errors.Is(err, os.ErrNotExist), errors.Is(err, several{}), errors.As(err, &f), errors.As(err, &value))
	found, ok := errors.AsType[coded](err)
	var plain plainError = f
	fmt.Println(f.Code(), value.code, found, ok, plain == error(f), error(plain) == io.EOF, any(plain) == any(value))

	for _, v := range []any{nil, f, io.EOF, q, *q, &c, bytes.NewBufferString("abc"), []int{}, key{}, struct{}{}} {
		fmt.Println(describe(v))
	}

	l := list.New()
	l.PushBack(coded{code: 1})
	ctx := context.WithValue(context.Background(), key{}, queue{1})
	var shared sync.Map
	shared.Store(key{}, 3)
	stored, _ := shared.Load(key{})
	fmt.Println(l.Front().Value.(coded).code, ctx.Value(key{}), ctx.Value(struct{}{}), stored)
	fmt.Println(reflect.DeepEqual(queue{1}, queue{1}), reflect.DeepEqual(queue{1}, []int{1}), reflect.DeepEqual(&value, &found))

	var buffer bytes.Buffer
	var h header
	fmt.Println(binary.Write(&buffer, binary.BigEndian, header{7, 0.5}), binary.Read(&buffer, binary.BigEndian, &h))
	fmt.Println(h)

	length, method := sort.Interface.Len, (*queue).Len
	bound := f.Code
	fmt.Println(length(*q), method(q), bound())
}
