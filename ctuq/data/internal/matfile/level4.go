package matfile

import (
	"encoding/binary"
	"errors"
	"io"

	"ctuq/ctuq/internal/array"
)

// A level 4 file is one matrix after another, each with five numbers and its name
// before it. The decimal digits of the first are its byte order, zero, its type and
// whether it is full, text or sparse.
type level4Header struct {
	number                            array.Type
	kind, rows, columns, parts, label int
}

const level4HeaderSize = 20

// level4Types are the element types of level 5 that its types stand for.
var level4Types = []uint32{9, 7, 5, 3, 4, 2}

func readLevel4Header(b []byte) (h level4Header, ok bool) {
	const longestName = 256
	for machine, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		var v [5]int32
		if _, err := binary.Decode(b, order, &v); err != nil {
			break
		}
		code := int(v[0]) - 1000*machine
		h = level4Header{kind: code % 10, rows: int(v[1]), columns: int(v[2]), parts: 1 + int(v[3]), label: int(v[4])}
		if 0 <= code && code/10 < len(level4Types) && h.kind <= 2 && min(h.rows, h.columns) >= 0 &&
			(h.parts == 1 || h.parts == 2) && 1 < h.label && h.label <= longestName {
			h.number = numberTypes[level4Types[code/10]]
			h.number.Order = order
			return h, true
		}
	}
	return h, false
}

// IsLevel4 reports whether head is the start of a level 4 file, which has no signature.
func IsLevel4(head []byte) bool {
	h, ok := readLevel4Header(head)
	if !ok || len(head) < level4HeaderSize+h.label {
		return false
	}
	name := head[level4HeaderSize:][:h.label]
	return len(trimName(name)) == h.label-1 && name[0] >= 'A' && name[0] <= 'z'
}

// ReadLevel4 describes the arrays in a level 4 file of the given size.
func ReadLevel4(r io.ReaderAt, size int64) ([]array.Array, error) {
	var arrays []array.Array
	for at, seen := int64(0), 0; at < size; seen++ {
		b := make([]byte, level4HeaderSize)
		if n, err := r.ReadAt(b, at); n < len(b) {
			return nil, array.Damaged(err)
		}
		h, ok := readLevel4Header(b)
		if !ok || seen > maxElements {
			return nil, array.Damaged(errors.New("there is no matrix where one belongs"))
		}
		shape := []int{h.rows, h.columns}
		count, err := array.Count(shape)
		if err != nil {
			return nil, err
		}
		name, start := make([]byte, h.label), at+level4HeaderSize+int64(h.label)
		length := int64(count * h.parts * h.number.Size)
		if n, _ := r.ReadAt(name, at+level4HeaderSize); n < len(name) || start+length > size {
			return nil, array.ErrCutShort
		}
		switch at = start + length; {
		case h.kind != 0:
		case h.parts == 2:
			arrays = append(arrays, array.Unreadable(trimName(name), shape, ErrComplex))
		default:
			arrays = append(arrays, array.Layout{Shape: shape, Type: h.number, ColumnMajor: true}.At(trimName(name), r, start))
		}
	}
	return arrays, nil
}
