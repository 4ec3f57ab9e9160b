package tiff

import (
	"bufio"
	"encoding/binary"
	"io"
	"slices"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"golang.org/x/image/tiff/lzw"

	"ctuq/ctuq/internal/array"
)

// A codec is a compression scheme.
type codec struct {
	open         func(io.Reader) (io.Reader, error) // nil for plain bytes
	maxInflation int
	checksum     bool // whether one follows the data
}

var (
	deflate   = codec{func(r io.Reader) (io.Reader, error) { return zlib.NewReader(r) }, array.MaxInflation, true}
	zstandard = codec{openZstandard, 1 << 16, true}
	codecs    = map[int]codec{
		1:     {nil, 1, false},
		5:     {func(r io.Reader) (io.Reader, error) { return lzw.NewReader(r, lzw.MSB, 8), nil }, 4096, false},
		8:     deflate,
		32946: deflate,
		32773: {func(r io.Reader) (io.Reader, error) { return &packBits{in: bufio.NewReader(r)}, nil }, 64, false},
		34925: {openXZ, 1 << 13, true},
		34926: zstandard,
		50000: zstandard,
	}
)

func openZstandard(r io.Reader) (io.Reader, error) {
	const maxWindow = 128 << 20 // that of the highest level
	// A decoder without goroutines of its own need not be closed.
	return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true), zstd.WithDecoderMaxWindow(maxWindow))
}

func openXZ(r io.Reader) (io.Reader, error) {
	const maxDictionary = 64 << 20 // that of the highest level
	return xz.ReaderConfig{DictCap: maxDictionary, SingleStream: true}.NewReader(bufio.NewReader(r))
}

// unpack widens whole numbers of so many bits, packed from the top of each byte
// down, to big-endian ones of size bytes.
func unpack(dst, packed []byte, bits, size int) {
	var held uint64
	have := 0
	for number := range slices.Chunk(dst, size) {
		for ; have < bits; have += 8 {
			held, packed = held<<8|uint64(packed[0]), packed[1:]
		}
		have -= bits
		v := held >> have & (1<<bits - 1)
		for i := range number {
			number[i] = byte(v >> (8 * (size - 1 - i)))
		}
	}
}

// packBits expands the run-length code of TIFF 6.0, section 9.
type packBits struct {
	in      *bufio.Reader
	run     [128]byte
	pending []byte
}

func (p *packBits) Read(dst []byte) (int, error) {
	for len(p.pending) == 0 {
		code, err := p.in.ReadByte()
		if err != nil {
			return 0, err
		}
		switch {
		case code < 128:
			p.pending = p.run[:code+1]
			_, err = io.ReadFull(p.in, p.pending)
		case code > 128:
			p.pending = p.run[:257-int(code)]
			p.run[0], err = p.in.ReadByte()
			for i := range p.pending {
				p.pending[i] = p.run[0]
			}
		}
		if err != nil {
			return 0, err
		}
	}
	n := copy(dst, p.pending)
	p.pending = p.pending[n:]
	return n, nil
}

// undoPredictor turns a row of differences into numbers, in place, and returns
// the type that they then have.
func undoPredictor(row []byte, predictor int, t array.Type, samples int) array.Type {
	switch predictor {
	case 2: // differences of whole numbers
		stored, sums := t, make([]uint64, samples)
		t.Order = binary.LittleEndian
		var b [8]byte
		for i := range len(row) / t.Size {
			sums[i%samples] += stored.Bits(row[i*t.Size:])
			binary.LittleEndian.PutUint64(b[:], sums[i%samples])
			copy(row[i*t.Size:], b[:t.Size])
		}
	case 3: // differences of bytes, sorted by significance
		for i := samples; i < len(row); i++ {
			row[i] += row[i-samples]
		}
		n := len(row) / t.Size
		for i, b := range slices.Clone(row) {
			row[i%n*t.Size+i/n] = b
		}
		t.Order = binary.BigEndian
	}
	return t
}
