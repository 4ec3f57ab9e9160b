package hdf5

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"

	"ctuq/ctuq/internal/array"
)

var le = binary.LittleEndian

// A failure carries an error from deep in a structure up to the exported function,
// which catches it.
type failure struct{ err error }

func fail(err error) { panic(failure{err}) }

func catch(err *error) {
	switch r := recover().(type) {
	case nil:
	case failure:
		*err = r.err
	default:
		panic(r)
	}
}

func try(do func()) (err error) {
	defer catch(&err)
	do()
	return nil
}

// within names a linked file in what goes wrong there.
func within(name string, do func()) {
	if err := try(do); err != nil {
		fail(fmt.Errorf("in %q: %w", name, err))
	}
}

// require fails unless something holds that does in every sound file.
func require(ok bool, format string, args ...any) {
	if !ok {
		fail(array.Damaged(fmt.Errorf(format, args...)))
	}
}

func unsupported(format string, args ...any) {
	fail(fmt.Errorf("HDF5's "+format+" is not read; copy the data to a plain dataset with h5py", args...))
}

const (
	// undefined is an address that leads nowhere, or a size without limit.
	undefined = -1
	// huge caps the numbers that are read. No honest one is near it, and it keeps
	// sums and small multiples from overflowing.
	huge = 1 << 46
)

// product multiplies sizes, up to huge.
func product(sizes ...int) int {
	p := 1
	for _, n := range sizes {
		high, low := bits.Mul64(uint64(p), uint64(n))
		if p = int(min(low, huge)); high != 0 {
			p = huge
		}
	}
	return p
}

func log2(n int) int { return bits.Len(uint(n)) - 1 }

func isPowerOfTwo(n int) bool { return n > 0 && n&(n-1) == 0 }

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// A cursor reads the fields of a structure in turn.
type cursor struct {
	file  *File
	rest  []byte
	short error // what running out means, if not damage
}

func (f *File) over(b []byte) *cursor { return &cursor{file: f, rest: b} }

func (c *cursor) left() int { return len(c.rest) }

func (c *cursor) bytes(n int) []byte {
	if n < 0 || n > len(c.rest) {
		if c.short != nil {
			fail(c.short)
		}
		require(false, "a header ends too soon")
	}
	b := c.rest[:n:n]
	c.rest = c.rest[n:]
	return b
}

func (c *cursor) skip(n int) *cursor {
	c.bytes(n)
	return c
}

func (c *cursor) uint64(size int) uint64 {
	var b [8]byte
	copy(b[:], c.bytes(size))
	return le.Uint64(b[:])
}

func (c *cursor) int(size int) int { return int(min(c.uint64(size), huge)) }

// optional reads a number in which all ones mean undefined.
func (c *cursor) optional(size int) int {
	v := c.uint64(size)
	if v == 1<<(8*size)-1 {
		return undefined
	}
	return int(min(v, huge))
}

func (c *cursor) ints(n, size int) []int {
	part := c.file.over(c.bytes(product(n, size)))
	v := make([]int, n)
	for i := range v {
		v[i] = part.int(size)
	}
	return v
}

func (c *cursor) address() int { return c.optional(c.file.offsetSize) }

func (c *cursor) length() int { return c.int(c.file.lengthSize) }

// text reads up to and past a zero byte.
func (c *cursor) text() string {
	b := c.bytes(bytes.IndexByte(c.rest, 0))
	c.skip(1)
	return string(b)
}

// unpadded returns the text before any zero byte.
func unpadded(b []byte) string {
	b, _, _ = bytes.Cut(b, []byte{0})
	return string(b)
}
