package array

import (
	"encoding/binary"
	"math"
	"strconv"
)

// A Kind is a family of number types, named by NumPy's letters.
type Kind byte

// The kinds of real numbers.
const (
	Int   Kind = 'i'
	Uint  Kind = 'u'
	Float Kind = 'f'
)

// A Type is the way one number is stored.
type Type struct {
	Kind  Kind
	Size  int // bytes
	Order binary.ByteOrder
}

// Valid reports whether Decode knows the type.
func (t Type) Valid() bool {
	switch t.Size {
	case 1:
		return t.Kind == Int || t.Kind == Uint
	case 2, 4, 8:
		return t.Kind == Int || t.Kind == Uint || t.Kind == Float
	case 16:
		return t.Kind == Float && t.Order == binary.LittleEndian
	}
	return false
}

// String names the type as NumPy does: "uint16".
func (t Type) String() string {
	return map[Kind]string{Int: "int", Uint: "uint", Float: "float"}[t.Kind] + strconv.Itoa(8*t.Size)
}

// Decode fills dst with the numbers at the start of raw.
func (t Type) Decode(dst []float64, raw []byte) {
	switch t { // what detectors write gets a loop of its own
	case Type{Uint, 2, binary.LittleEndian}:
		for i := range dst {
			dst[i] = float64(binary.LittleEndian.Uint16(raw[2*i:]))
		}
		return
	case Type{Float, 4, binary.LittleEndian}:
		for i := range dst {
			dst[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i:])))
		}
		return
	}
	for i := range dst {
		b := raw[i*t.Size:]
		switch {
		case t.Kind == Uint:
			dst[i] = float64(t.Bits(b))
		case t.Kind == Int:
			shift := 64 - 8*t.Size
			dst[i] = float64(int64(t.Bits(b)) << shift >> shift)
		case t.Size == 8:
			dst[i] = math.Float64frombits(t.Order.Uint64(b))
		case t.Size == 4:
			dst[i] = float64(math.Float32frombits(t.Order.Uint32(b)))
		case t.Size == 2:
			dst[i] = half(t.Order.Uint16(b))
		default:
			dst[i] = extended(t.Order.Uint64(b), t.Order.Uint16(b[8:]))
		}
	}
}

// Bits returns the number at the start of b as an unsigned integer.
func (t Type) Bits(b []byte) uint64 {
	switch t.Size {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(t.Order.Uint16(b))
	case 4:
		return uint64(t.Order.Uint32(b))
	}
	return t.Order.Uint64(b)
}

// half decodes IEEE 754 binary16.
func half(bits uint16) float64 {
	sign := 1 - 2*float64(bits>>15)
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// extended decodes x86's 80-bit long double. A normal number there has its top
// bit set, so that another machine's long double mostly reads as NaN.
func extended(significand uint64, top uint16) float64 {
	exponent := int(top & 0x7fff)
	if exponent == 0x7fff || exponent != 0 && significand>>63 == 0 {
		return math.NaN()
	}
	return (1 - 2*float64(top>>15)) * math.Ldexp(float64(significand), exponent-16383-63)
}
