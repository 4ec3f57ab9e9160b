// Package array describes the numeric arrays in a file without reading them, so
// that one slice can be taken from a stack that is larger than memory.
package array

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

const (
	// MaxValues is the most numbers that are read at once: 8192 × 16384.
	MaxValues = 1 << 27
	// MaxStored is the most numbers that a stack may hold.
	MaxStored = 1 << 40
	// MaxInflation bounds the ratio by which deflate can shrink its input.
	MaxInflation = 1040
)

// ErrCutShort means that a file holds less than its header promises.
var ErrCutShort = errors.New("the file is cut short: it holds less than its header promises; copy or save it again")

// Whole is the axis that asks Section for all of an array.
const Whole = -1

// An Array is a named array of real numbers that is read on demand.
type Array struct {
	Name  string
	Shape []int
	Type  string // as it is stored, such as "uint16"; may be empty
	Unit  string // as the file gives it; may be empty
	// Original is the name that the same array was first listed under, if it has several.
	Original string
	// Section reads, in row-major order, the numbers with the given index on
	// the given axis. The index must be in range.
	Section func(axis, index int) ([]float64, error)
	// Box reads, in row-major order, count numbers along each axis from start on.
	// It is nil if the array can only be read by sections.
	Box func(start, count []int) ([]float64, error)
	// Grain returns the shape of the parts that must be decompressed whole. It is
	// nil, or returns nil, if there are none.
	Grain func() []int
	// Err is why the array can be listed but not read, as when it holds text.
	Err error
}

// Of returns the array of values, which are in row-major order.
func Of(name string, shape []int, values []float64) Array {
	return Array{Name: name, Shape: shape, Section: func(axis, index int) ([]float64, error) {
		outer, length, inner := split(shape, axis)
		out := make([]float64, 0, outer*inner)
		for i := range outer {
			out = append(out, values[(i*length+index)*inner:][:inner]...)
		}
		return out, nil
	}}
}

// Unreadable returns an array that can be listed, but gives err when it is read.
func Unreadable(name string, shape []int, err error) Array {
	return Array{Name: name, Shape: shape, Section: func(int, int) ([]float64, error) { return nil, err }, Err: err}
}

// All reads the whole array in row-major order.
func (a Array) All() ([]float64, error) { return a.Section(Whole, 0) }

// Len returns the number of values.
func (a Array) Len() int {
	n, _ := Count(a.Shape)
	return n
}

// Axes lists the axes that are longer than one.
func (a Array) Axes() []int {
	var axes []int
	for axis, n := range a.Shape {
		if n > 1 {
			axes = append(axes, axis)
		}
	}
	return axes
}

// Count returns the number of values in an array of the given shape, or an error
// if that is past MaxStored.
func Count(shape []int) (int, error) {
	count, bound := 1, 1
	for _, n := range shape {
		if n < 0 || n > MaxStored/bound {
			return 0, fmt.Errorf("the header promises %s numbers, past the limit of 2^40; the file is damaged", Describe(shape))
		}
		count, bound = count*n, bound*max(n, 1)
	}
	return count, nil
}

// CheckSection refuses a section along axis that is too large to read.
func CheckSection(shape []int, axis int) error {
	if outer, _, inner := split(shape, axis); outer*inner > MaxValues {
		return fmt.Errorf("%s numbers are past the limit of %d (8192 × 16384) for one sinogram; bin or crop it first",
			Describe(shape), MaxValues)
	}
	return nil
}

// Describe writes a shape as "181 × 640".
func Describe(shape []int) string {
	if len(shape) == 0 {
		return "1"
	}
	words := make([]string, len(shape))
	for i, n := range shape {
		words[i] = strconv.Itoa(n)
	}
	return strings.Join(words, " × ")
}

// split views a row-major array as outer × length × inner, with axis in the middle.
func split(shape []int, axis int) (outer, length, inner int) {
	if axis == Whole {
		inner, _ = Count(shape)
		return 1, 1, inner
	}
	outer, _ = Count(shape[:axis])
	inner, _ = Count(shape[axis+1:])
	return outer, shape[axis], inner
}

// A Layout says how an array's numbers lie in a stream of bytes.
type Layout struct {
	Shape       []int
	Type        Type
	ColumnMajor bool
}

// At returns the array whose bytes start at an offset in r.
func (l Layout) At(name string, r io.ReaderAt, offset int64) Array {
	count, _ := Count(l.Shape) // whoever made the layout has checked it
	return l.Stream(name, func() (io.Reader, error) { return io.NewSectionReader(r, offset, int64(count*l.Type.Size)), nil })
}

// Stream returns the array whose bytes open yields. A reader that can seek is not
// read where it need not be. Any other is read to its end, where a decompressor
// verifies its checksum.
func (l Layout) Stream(name string, open func() (io.Reader, error)) Array {
	return Array{Name: name, Shape: l.Shape, Type: l.Type.String(), Section: func(axis, index int) ([]float64, error) {
		if err := CheckSection(l.Shape, axis); err != nil {
			return nil, err
		}
		r, err := open()
		if err != nil {
			return nil, Damaged(err)
		}
		shape := slices.Clone(l.Shape)
		if l.ColumnMajor {
			slices.Reverse(shape)
			if axis != Whole {
				axis = len(shape) - 1 - axis
			}
		}
		values, err := l.Type.section(r, shape, axis, index)
		if err != nil {
			return nil, Damaged(err)
		}
		if !l.ColumnMajor {
			return values, nil
		}
		if axis != Whole {
			shape[axis] = 1
		}
		return Transpose(values, shape), nil
	}}
}

func (t Type) section(r io.Reader, shape []int, axis, index int) ([]float64, error) {
	const bufferSize = 1 << 15
	outer, length, inner := split(shape, axis)
	values := make([]float64, outer*inner)
	in := bufio.NewReaderSize(r, bufferSize)
	seeker, seeks := r.(io.Seeker)
	gap := index * inner * t.Size
	for run := range slices.Chunk(values, max(inner, 1)) {
		if seeks && gap > in.Buffered() {
			if _, err := seeker.Seek(int64(gap-in.Buffered()), io.SeekCurrent); err != nil {
				return nil, err
			}
			in.Reset(r)
		} else if _, err := in.Discard(gap); err != nil {
			return nil, err
		}
		for part := range slices.Chunk(run, bufferSize/t.Size) {
			raw, err := in.Peek(len(part) * t.Size)
			if err != nil {
				return nil, err
			}
			t.Decode(part, raw)
			_, _ = in.Discard(len(raw)) // cannot fail: the bytes are buffered
		}
		gap = (length - 1) * inner * t.Size
	}
	if seeks {
		return values, nil
	}
	_, err := io.Copy(io.Discard, io.LimitReader(in, math.MaxUint32+int64(gap)))
	return values, err
}

// Transpose reverses the axes of a row-major array.
func Transpose(values []float64, shape []int) []float64 {
	out := make([]float64, len(values))
	if len(values) == 0 {
		return out
	}
	var fill func(from, to, stride int, shape []int) int
	fill = func(from, to, stride int, shape []int) int {
		if len(shape) == 1 {
			for i, v := range values[from : from+shape[0]] {
				out[to+i*stride] = v
			}
			return from + shape[0]
		}
		for i := range shape[0] {
			from = fill(from, to+i*stride, stride*shape[0], shape[1:])
		}
		return from
	}
	long := slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
	if len(long) == 0 {
		long = []int{1}
	}
	fill(0, 0, 1, long)
	return out
}

// Damaged words an error met while reading or inflating a file's contents.
func Damaged(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, ErrCutShort) {
		return ErrCutShort
	}
	return fmt.Errorf("the file is damaged (%w); copy or save it again", err)
}
