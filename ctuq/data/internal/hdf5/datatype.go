package hdf5

import (
	"encoding/binary"
	"fmt"
	"slices"

	"ctuq/ctuq/internal/array"
)

// The classes of types.
const (
	classInteger = iota
	classFloat
	classTime
	classString
	classBits
	classOpaque
	classCompound
	classReference
	classEnum
	classVariable
	classArray
	classComplex
)

var classNames = map[int]string{
	classInteger: "integers of an odd size", classFloat: "floats that are not IEEE's", classTime: "times", classString: "text",
	classBits: "bit fields of an odd size", classOpaque: "opaque bytes", classCompound: "compound records", classReference: "references",
	classVariable: "lists of varying length", classArray: "an array in each element", classComplex: "complex numbers",
}

// A datatype is the way one element is stored.
type datatype struct {
	class, size    int
	number         array.Type // Valid only for a number that can be read
	shift, bits    int        // the part of an integer that counts
	variableString bool
}

// ieee gives, by size, the place and width of a float's exponent and of its fraction.
var ieee = map[int][]int{2: {10, 5, 0, 10}, 4: {23, 8, 0, 23}, 8: {52, 11, 0, 52}, 16: {64, 15, 0, 64}}

func readDatatype(c *cursor) datatype {
	const bigEndian, signed, vax = 1, 1 << 3, 1 << 6
	class, flags, size := c.int(1)&15, c.int(3), c.int(4)
	if class == classEnum { // its integers follow
		class, flags, size = c.int(1)&15, c.int(3), c.int(4)
	}
	require(size > 0, "a type has no size")
	t := datatype{class: class, size: size}
	number := array.Type{Kind: array.Uint, Size: size, Order: binary.LittleEndian}
	if flags&bigEndian != 0 {
		number.Order = binary.BigEndian
	}
	switch class {
	case classInteger, classBits:
		if class == classInteger && flags&signed != 0 {
			number.Kind = array.Int
		}
		t.number, t.shift, t.bits = number, c.int(2), c.int(2)
		require(t.bits > 0 && t.shift+t.bits <= 8*size, "an integer has more bits than bytes for them")
	case classFloat:
		if number.Kind = array.Float; flags&vax == 0 && slices.Equal(c.skip(4).ints(4, 1), ieee[size]) {
			t.number, t.bits = number, 8*size
		}
	case classVariable:
		t.variableString = flags&15 == 1
	}
	return t
}

func (t datatype) String() string {
	switch {
	case t.number.Valid():
		return t.number.String()
	case t.variableString:
		return classNames[classString]
	case classNames[t.class] != "":
		return classNames[t.class]
	}
	return fmt.Sprintf("values of class %d", t.class)
}

// decode fills dst with the numbers at the start of raw.
func (t datatype) decode(dst []float64, raw []byte) {
	if t.bits == 8*t.size {
		t.number.Decode(dst, raw)
		return
	}
	for i := range dst {
		v := t.number.Bits(raw[i*t.size:]) << (64 - t.shift - t.bits)
		if dst[i] = float64(v >> (64 - t.bits)); t.number.Kind == array.Int {
			dst[i] = float64(int64(v) >> (64 - t.bits))
		}
	}
}

// readDataspace returns a shape, and how far each axis may grow. A single value has
// no axes, and a dataspace without values has one of length zero.
func readDataspace(c *cursor) (shape, limit []int) {
	const maxRank, hasLimit, null = 32, 1, 2
	version, rank, flags, kind := c.int(1), c.int(1), c.int(1), c.int(1)
	require(rank <= maxRank, "an array has %d axes", rank)
	if version == 1 {
		c.skip(4)
	} else if kind == null {
		return []int{0}, []int{0}
	}
	shape = c.ints(rank, c.file.lengthSize)
	if _, err := array.Count(shape); err != nil {
		fail(err)
	}
	limit = slices.Clone(shape)
	for i := 0; i < rank && flags&hasLimit != 0; i++ {
		limit[i] = c.optional(c.file.lengthSize)
		require(limit[i] == undefined || limit[i] >= shape[i], "an array is larger than its own limit")
	}
	return shape, limit
}
