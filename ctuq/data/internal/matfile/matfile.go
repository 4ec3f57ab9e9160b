// Package matfile lists the numeric arrays in a MATLAB level 5 file, which is what
// MATLAB's save -v6 and -v7 and SciPy's savemat write, or in one of level 4.
//
// An array inside a struct or cell is named as in MATLAB: scan.parameters.angles,
// scans(2).data, cells{3}. Text, sparse matrices and objects are left out.
package matfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"ctuq/ctuq/internal/array"
)

// HeaderSize is the length of the header that starts a file.
const HeaderSize = 128

const (
	maxDepth    = 32
	maxElements = 100_000
	maxLabel    = 1 << 20 // bytes of dimensions or names
	// Arrays are kept as they are passed, up to this many bytes in all, which
	// saves inflating a struct again for each of its fields.
	cacheSize = 32 << 20
)

// The types of data elements, and the classes of matrices.
const (
	typeMatrix, typeCompressed = 14, 15

	classCell, classStruct   = 1, 2
	classDouble, classUint64 = 6, 15

	flagComplex = 1 << 11
)

var numberTypes = map[uint32]array.Type{
	1: {Kind: array.Int, Size: 1}, 2: {Kind: array.Uint, Size: 1},
	3: {Kind: array.Int, Size: 2}, 4: {Kind: array.Uint, Size: 2},
	5: {Kind: array.Int, Size: 4}, 6: {Kind: array.Uint, Size: 4},
	7: {Kind: array.Float, Size: 4}, 9: {Kind: array.Float, Size: 8},
	12: {Kind: array.Int, Size: 8}, 13: {Kind: array.Uint, Size: 8},
}

// ErrComplex is why an array of complex numbers is not read.
var ErrComplex = errors.New("the array holds complex numbers, not real ones; save real(x)")

// Is reports whether head is the start of a level 5 file.
func Is(head []byte) bool {
	if len(head) < HeaderSize {
		return false
	}
	mark := string(head[HeaderSize-4 : HeaderSize])
	return mark == "\x00\x01IM" || mark == "\x01\x00MI"
}

// Read describes the arrays in a file of the given size.
func Read(r io.ReaderAt, size int64) ([]array.Array, error) {
	head := make([]byte, HeaderSize)
	if _, err := r.ReadAt(head, 0); err != nil || !Is(head) {
		return nil, array.ErrCutShort
	}
	p := &parser{order: binary.LittleEndian, cache: cacheSize}
	if head[HeaderSize-2] == 'M' {
		p.order = binary.BigEndian
	}
	for at := int64(HeaderSize); at < size; {
		if _, err := r.ReadAt(head[:8], at); err != nil {
			return nil, array.Damaged(err)
		}
		kind, length := p.order.Uint32(head), int64(p.order.Uint32(head[4:]))
		if length > size-at-8 {
			return nil, array.ErrCutShort
		}
		if err := p.variable(io.NewSectionReader(r, at, 8+length), kind == typeCompressed); err != nil {
			return nil, array.Damaged(err)
		}
		at += 8 + length
	}
	return p.arrays, nil
}

type parser struct {
	order    binary.ByteOrder
	arrays   []array.Array
	cache    int64 // bytes that may still be kept
	elements int

	// The variable being read. Skipping only moves at, so that a large array at
	// the variable's end is never inflated.
	open     func() (io.Reader, error)
	in       io.Reader
	at, read int64
}

func (p *parser) variable(stored *io.SectionReader, compressed bool) (err error) {
	limit := stored.Size()
	p.open = func() (io.Reader, error) { return io.NewSectionReader(stored, 0, stored.Size()), nil }
	if compressed {
		limit *= array.MaxInflation
		p.open = func() (io.Reader, error) { return zlib.NewReader(io.NewSectionReader(stored, 8, stored.Size()-8)) }
	}
	if p.in, err = p.open(); err != nil {
		return err
	}
	p.at, p.read = 0, 0
	if err := p.matrix("", limit, 0); err != nil {
		return err
	}
	if compressed && p.at-p.read < cacheSize {
		_, err = io.CopyN(io.Discard, p.in, cacheSize+1) // the checksum is at the end
		if errors.Is(err, io.EOF) {
			return nil
		}
	}
	return err
}

func skip(r io.Reader, n int64) (err error) {
	if s, ok := r.(io.Seeker); ok {
		_, err = s.Seek(n, io.SeekCurrent)
	} else {
		_, err = io.CopyN(io.Discard, r, n)
	}
	return err
}

func (p *parser) bytes(n int64) ([]byte, error) {
	if err := skip(p.in, p.at-p.read); err != nil {
		return nil, err
	}
	b := make([]byte, n)
	_, err := io.ReadFull(p.in, b)
	p.at += n
	p.read = p.at
	return b, err
}

// tag reads the tag of an element that must lie before limit. The next element
// starts at next.
func (p *parser) tag(limit int64) (kind uint32, length, next int64, err error) {
	if p.at+8 > limit {
		return 0, 0, 0, array.ErrCutShort
	}
	b, err := p.bytes(4)
	if err != nil {
		return 0, 0, 0, err
	}
	kind = p.order.Uint32(b)
	if small := int64(kind >> 16); small > 0 { // up to four bytes share the tag's eight
		return kind & 0xffff, min(small, 4), p.at + 4, nil
	}
	if b, err = p.bytes(4); err != nil {
		return 0, 0, 0, err
	}
	length = int64(p.order.Uint32(b))
	if p.at+length > limit {
		return 0, 0, 0, array.ErrCutShort
	}
	return kind, length, p.at + (length+7)&^7, nil
}

// label reads a short element, such as a name, of at least the given length.
func (p *parser) label(limit, atLeast int64) ([]byte, error) {
	_, length, next, err := p.tag(limit)
	if err != nil {
		return nil, err
	}
	if length < atLeast || length > maxLabel {
		return nil, fmt.Errorf("a matrix's header has a part of %d bytes", length)
	}
	b, err := p.bytes(length)
	p.at = next
	return b, err
}

func (p *parser) matrix(name string, limit int64, depth int) error {
	if p.elements++; p.elements > maxElements || depth > maxDepth {
		return fmt.Errorf("more than %d arrays, or nested more than %d deep", maxElements, maxDepth)
	}
	kind, length, next, err := p.tag(limit)
	if err != nil {
		return err
	}
	if kind != typeMatrix {
		return fmt.Errorf("an element of type %d where a matrix belongs", kind)
	}
	if length > 0 {
		err = p.contents(name, p.at+length, depth)
	}
	p.at = max(p.at, next)
	return err
}

func (p *parser) contents(name string, end int64, depth int) error {
	b, err := p.label(end, 4)
	if err != nil {
		return err
	}
	flags := p.order.Uint32(b)
	class := flags & 0xff
	if class != classCell && class != classStruct && (class < classDouble || class > classUint64) {
		return nil
	}
	if b, err = p.label(end, 4); err != nil {
		return err
	}
	shape := make([]int, min(len(b)/4, maxDepth))
	for i := range shape {
		shape[i] = int(p.order.Uint32(b[4*i:]))
	}
	count, err := array.Count(shape)
	if err != nil {
		return err
	}
	if b, err = p.label(end, 0); err != nil {
		return err
	}
	if depth == 0 {
		name = trimName(b)
	}
	switch {
	case name == "": // MATLAB's own store of objects
	case class == classStruct:
		return p.fields(name, count, end, depth)
	case class == classCell:
		for i := 0; i < count && err == nil; i++ {
			err = p.matrix(fmt.Sprintf("%s{%d}", name, i+1), end, depth+1)
		}
	case flags&flagComplex != 0:
		p.arrays = append(p.arrays, array.Unreadable(name, shape, ErrComplex))
	default:
		return p.numbers(name, shape, count, end)
	}
	return err
}

func (p *parser) fields(name string, count int, end int64, depth int) error {
	b, err := p.label(end, 4)
	if err != nil {
		return err
	}
	width := int(p.order.Uint32(b))
	names, err := p.label(end, 0)
	if err != nil || width == 0 || len(names) < width {
		return err
	}
	for i := range count {
		prefix := name
		if count > 1 {
			prefix = fmt.Sprintf("%s(%d)", name, i+1)
		}
		for rest := names; len(rest) >= width; rest = rest[width:] {
			if err := p.matrix(prefix+"."+trimName(rest[:width]), end, depth+1); err != nil {
				return err
			}
		}
	}
	return nil
}

func trimName(b []byte) string {
	const longest = 256
	b, _, _ = bytes.Cut(b[:min(len(b), longest)], []byte{0})
	return string(b)
}

func (p *parser) numbers(name string, shape []int, count int, end int64) error {
	kind, length, _, err := p.tag(end)
	if err != nil {
		return err
	}
	// MATLAB stores whole numbers in the smallest type that holds them.
	t, ok := numberTypes[kind]
	if !ok || length != int64(count*t.Size) {
		return fmt.Errorf("%q is %s but has %d bytes", name, array.Describe(shape), length)
	}
	t.Order = p.order
	reopen, offset := p.open, p.at
	open := func() (io.Reader, error) {
		r, err := reopen()
		if err == nil {
			err = skip(r, offset)
		}
		return r, err
	}
	if length <= p.cache {
		p.cache -= length
		raw, err := p.bytes(length)
		if err != nil {
			return err
		}
		open = func() (io.Reader, error) { return bytes.NewReader(raw), nil }
	}
	p.arrays = append(p.arrays, array.Layout{Shape: shape, Type: t, ColumnMajor: true}.Stream(name, open))
	return nil
}
