package hdf5

import (
	"encoding/binary"

	"github.com/pierrec/lz4/v4"
)

// expandLZF undoes Marc Lehmann's LZF, which h5py offers. A code's top three bits
// are the length of a copy from before, or zero for bytes as they are.
func expandLZF(w *workspace, j job) []byte {
	in, out := j.data, w.fresh(j.limit)
	i, n := 0, 0
	for i < len(in) {
		code := int(in[i])
		i++
		length := code >> 5
		if length == 0 {
			if length = code + 1; i+length > len(in) || n+length > len(out) {
				break
			}
			if i+32 <= len(in) && n+32 <= len(out) { // a fixed size needs no call
				*(*[32]byte)(out[n:]) = *(*[32]byte)(in[i:])
			} else {
				copy(out[n:], in[i:i+length])
			}
			i, n = i+length, n+length
			continue
		}
		if length == 7 && i < len(in) {
			length += int(in[i])
			i++
		}
		if i == len(in) {
			break
		}
		from := n - (code&31)<<8 - int(in[i]) - 1
		if length += 2; from < 0 || n+length > len(out) {
			break
		}
		i++
		if length <= 8 && n-from >= length && n+8 <= len(out) {
			le.PutUint64(out[n:], le.Uint64(out[from:]))
			n += length
			continue
		}
		for end := n + length; n < end; { // the copy may overlap itself
			n += copy(out[n:end], out[from:n])
		}
	}
	require(i == len(in), "a chunk cannot be decompressed")
	return out[:n]
}

// framed reads the header that the LZ4 and bitshuffle filters share: the bytes of
// the result and of one block of it.
func (j job) framed() (blocks *cursor, total, blockSize int) {
	c := &cursor{rest: j.data}
	size := binary.BigEndian.Uint64(c.bytes(8))
	require(size <= uint64(j.limit), "a chunk is too long")
	return c, int(size), int(binary.BigEndian.Uint32(c.bytes(4)))
}

func (c *cursor) compressedBlock() []byte { return c.bytes(int(binary.BigEndian.Uint32(c.bytes(4)))) }

func decodeLZ4(dst, block []byte) {
	n, err := lz4.UncompressBlock(block, dst)
	sound(err)
	require(n == len(dst), "a block of a chunk is too short")
}

func expandLZ4(w *workspace, j job) []byte {
	c, total, blockSize := j.framed()
	require(blockSize > 0, "a chunk's blocks have no size")
	out := w.fresh(total)
	for at := 0; at < total; at += blockSize {
		switch dst, block := out[at:min(at+blockSize, total)], c.compressedBlock(); {
		case !j.needs(at, len(dst)):
		case len(block) == len(dst):
			copy(dst, block)
		default:
			decodeLZ4(dst, block)
		}
	}
	return out
}

// unshuffleBits undoes Kiyoshi Masui's bitshuffle, which sorts the bits of each block
// of elements by their place in the element, and may then compress the block.
func unshuffleBits(w *workspace, j job) []byte {
	const plain, withLZ4, withZstd = 0, 2, 3
	size, perBlock, codec := j.parameter(2), j.parameter(3), j.parameter(4)
	require(size > 0, "a chunk's elements have no size")
	c, total := &cursor{rest: j.data}, len(j.data)
	switch codec {
	case plain:
	case withLZ4, withZstd:
		c, total, perBlock = j.framed()
		perBlock /= size
	default:
		unsupported("bitshuffle with compression %d", codec)
	}
	if perBlock == 0 { // the filter's own default
		perBlock = max(128, 8192/size&^7)
	}
	require(perBlock%8 == 0, "a chunk's blocks have a false size")
	out, at := w.fresh(total), 0
	for {
		n := min(perBlock, (total-at)/size&^7) * size
		if n == 0 {
			break
		}
		var block []byte
		if codec == plain {
			block = c.bytes(n)
		} else {
			block = c.compressedBlock()
		}
		if j.needs(at, n) {
			switch codec {
			case withLZ4:
				decodeLZ4(sized(&w.block, n), block)
				block = w.block[:n]
			case withZstd:
				block = w.decodeZstd(sized(&w.block, n), block)
				require(len(block) == n, "a block of a chunk is too short")
			}
			gatherBits(out[at:at+n], block, size)
		}
		at += n
	}
	copy(out[at:], c.bytes(total-at)) // fewer than eight elements are left as they are
	return out
}

// gatherBits turns rows that each hold one bit of every element into elements.
func gatherBits(dst, rows []byte, size int) {
	width := len(rows) / size / 8
	for place := range size {
		for i := range width {
			var x uint64
			for bit := range 8 {
				x |= uint64(rows[(8*place+bit)*width+i]) << (8 * bit)
			}
			// Transpose 8 × 8 bits, by swapping ever larger squares across the diagonal.
			t := (x ^ x>>7) & 0x00aa00aa00aa00aa
			x ^= t ^ t<<7
			t = (x ^ x>>14) & 0x0000cccc0000cccc
			x ^= t ^ t<<14
			t = (x ^ x>>28) & 0x00000000f0f0f0f0
			x ^= t ^ t<<28
			for k := range 8 {
				dst[(8*i+k)*size+place] = byte(x >> (8 * k))
			}
		}
	}
}
