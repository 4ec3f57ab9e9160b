// Package mrc reads the stacks of images that electron and soft X-ray microscopes
// write, by the MRC2014 specification and IMOD's additions to it.
package mrc

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"ctuq/ctuq/internal/array"
)

// HeaderSize is the length of the header, before any extended one.
const HeaderSize = 1024

// Where the fields lie in the header.
const (
	atSize      = 0 // columns, rows, sections
	atMode      = 12
	atSampling  = 28
	atCell      = 40
	atAxes      = 64
	atExtended  = 92
	atIMODStamp = 152
	atIMODFlags = 156
	atSignature = 208
)

var modes = map[int]array.Type{
	0: {Kind: array.Int, Size: 1}, 1: {Kind: array.Int, Size: 2}, 2: {Kind: array.Float, Size: 4},
	6: {Kind: array.Uint, Size: 2}, 12: {Kind: array.Float, Size: 2},
}

type header struct {
	bytes []byte
	order binary.ByteOrder
}

// newHeader tells the byte order by the small numbers, since not every writer stamps it.
func newHeader(head []byte) header {
	h := header{head, binary.LittleEndian}
	if uint(h.int(atMode)|h.int(atAxes)) > math.MaxUint16 || uint(h.int(atSize)) > 1<<20 {
		h.order = binary.BigEndian
	}
	return h
}

func (h header) int(at int) int { return int(int32(h.order.Uint32(h.bytes[at:]))) }

func (h header) shape() []int { return []int{h.int(atSize + 8), h.int(atSize + 4), h.int(atSize)} }

// Is reports whether head is the start of an MRC file. One from before the year 2000
// has no signature, and is known by its size.
func Is(head []byte, size int64) bool {
	if len(head) < HeaderSize {
		return false
	}
	h := newHeader(head)
	count, err := array.Count(h.shape())
	stored := int64(count * modes[h.int(atMode)].Size)
	signed := string(head[atSignature:][:3]) == "MAP" && uint(h.int(atMode)) <= math.MaxUint8
	return signed || err == nil && stored > 0 && HeaderSize+int64(h.int(atExtended))+stored == size
}

// Read describes the images in a file of the given size, which starts with head, as an
// array indexed by section, row and column. pixel is their width in Å, or zero.
func Read(r io.ReaderAt, size int64, head []byte) (images array.Array, pixel float64, err error) {
	const imodStamp, signedBytes = 1146047817, 1
	h := newHeader(head)
	number, ok := modes[h.int(atMode)]
	if !ok {
		return images, 0, fmt.Errorf("MRC mode %d is not read; save the images as 8 or 16-bit integers or as floats", h.int(atMode))
	}
	if number.Order = h.order; number.Size == 1 && h.int(atIMODStamp) == imodStamp && h.int(atIMODFlags)&signedBytes == 0 {
		number.Kind = array.Uint
	}
	count, err := array.Count(h.shape())
	if err != nil {
		return images, 0, err
	}
	start := int64(HeaderSize + h.int(atExtended))
	if start < HeaderSize || start+int64(count*number.Size) > size {
		return images, 0, array.ErrCutShort
	}
	// Writers that do not know the pixel's size give 0 or 1.
	pixel = float64(math.Float32frombits(h.order.Uint32(head[atCell:]))) / float64(h.int(atSampling))
	if !(pixel > 0) || pixel == 1 || math.IsInf(pixel, 0) {
		pixel = 0
	}
	return array.Layout{Shape: h.shape(), Type: number}.At("", r, start), pixel, nil
}
