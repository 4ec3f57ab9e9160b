package hdf5

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math/bits"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"

	"ctuq/ctuq/internal/array"
)

// A filter is a step that a chunk went through on its way to the file.
type filter struct {
	undo       func(w *workspace, j job) []byte
	inflation  int // bounds the ratio by which it shrinks its input
	parameters []int
}

// A job is one filter to be undone on one chunk.
type job struct {
	data       []byte
	parameters []int
	limit      int // the most bytes that the result can have
	from, to   int // only these bytes of the result need be right
}

// needs reports whether any of n bytes of the result, from the given one on, matter.
func (j job) needs(at, n int) bool { return at < j.to && at+n > j.from }

func (j job) parameter(i int) int {
	if i < len(j.parameters) {
		return j.parameters[i]
	}
	return 0
}

const (
	lzInflation   = 256
	zstdInflation = 1 << 16
)

// filters are those that are read, by their numbers in the HDF Group's register.
var filters = map[int]filter{
	1:     {undo: inflate, inflation: array.MaxInflation},
	2:     {undo: unshuffle, inflation: 1},
	3:     {undo: verifyFletcher, inflation: 1},
	32000: {undo: expandLZF, inflation: lzInflation},
	32004: {undo: expandLZ4, inflation: lzInflation},
	32008: {undo: unshuffleBits, inflation: zstdInflation},
	32015: {undo: expandZstd, inflation: zstdInflation},
}

var otherFilters = map[int]string{
	4: "SZIP", 5: "N-bit", 6: "scale-offset", 307: "bzip2", 32001: "Blosc", 32013: "ZFP", 32017: "SZ", 32019: "JPEG", 32026: "Blosc2",
}

func readFilters(c *cursor) []filter {
	const most, firstNamed = 32, 256
	version, count := c.int(1), c.int(1)
	require(count <= most, "an array has %d filters", count)
	if version == 1 {
		c.skip(6)
	}
	list := make([]filter, count)
	for i := range list {
		id, nameSize := c.int(2), 0
		if version == 1 || id >= firstNamed {
			nameSize = c.int(2)
		}
		n := c.skip(2).int(2)
		name := unpadded(c.bytes(nameSize))
		f, ok := filters[id]
		if !ok {
			fail(fmt.Errorf("HDF5's filter %d, %.40q, is not read; copy the data with h5py or h5repack, plain or with gzip, LZF, LZ4, bitshuffle or Zstandard",
				id, cmp.Or(otherFilters[id], name, "unnamed")))
		}
		if f.parameters = c.ints(n, 4); version == 1 {
			c.skip(n % 2 * 4)
		}
		list[i] = f
	}
	return list
}

// A workspace is what one goroutine reuses from chunk to chunk.
type workspace struct {
	buffers [2][]byte
	turn    int
	block   []byte
	zlib    io.ReadCloser
	zstd    *zstd.Decoder
}

// fresh returns n bytes that are not those it returned last.
func (w *workspace) fresh(n int) []byte {
	w.turn = 1 - w.turn
	return sized(&w.buffers[w.turn], n)
}

func (w *workspace) close() {
	if w.zstd != nil {
		w.zstd.Close()
	}
}

// undo returns a chunk of size bytes, of which only those in [from, to) need be right.
func (w *workspace) undo(applied []filter, data []byte, size, from, to int) []byte {
	for i := len(applied) - 1; i >= 0; i-- {
		j := job{data, applied[i].parameters, size, from, to}
		if i > 0 { // an earlier filter may have added to the chunk, and needs all of it
			j.limit += size/8 + 1024
			j.from, j.to = 0, j.limit
		}
		data = applied[i].undo(w, j)
	}
	require(len(data) == size, "a chunk has %d bytes, not %d", len(data), size)
	return data
}

func sound(err error) { require(err == nil, "a chunk cannot be decompressed: %v", err) }

func inflate(w *workspace, j job) []byte {
	var err error
	if w.zlib == nil {
		w.zlib, err = zlib.NewReader(bytes.NewReader(j.data))
	} else {
		err = w.zlib.(zlib.Resetter).Reset(bytes.NewReader(j.data), nil)
	}
	sound(err)
	out := w.fresh(j.limit + 1) // reading past the end verifies the checksum
	for n := 0; ; {
		more, err := w.zlib.Read(out[n:])
		n += more
		require(n <= j.limit, "a chunk is too long")
		if errors.Is(err, io.EOF) {
			return out[:n]
		}
		sound(err)
	}
}

// expandZstd stops after the last byte that matters, unless a checksum follows.
func expandZstd(w *workspace, j job) []byte {
	out := w.fresh(j.limit)
	var h zstd.Header
	if h.Decode(j.data) != nil || h.HasCheckSum || h.FrameContentSize != uint64(j.limit) || h.WindowSize > uint64(j.limit) || j.to > j.limit*7/8 {
		return w.decodeZstd(out, j.data)
	}
	sound(w.zstdDecoder().Reset(bytes.NewReader(j.data)))
	_, err := io.ReadFull(w.zstd, out[:j.to])
	sound(err)
	sound(w.zstd.Reset(nil)) // which frees it for DecodeAll
	return out
}

// decodeZstd returns the part of dst that it fills.
func (w *workspace) decodeZstd(dst, data []byte) []byte {
	dst, err := w.zstdDecoder().DecodeAll(data, dst[:0:len(dst)])
	sound(err)
	return dst
}

func (w *workspace) zstdDecoder() *zstd.Decoder {
	if w.zstd == nil {
		var err error
		w.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderLowmem(false))
		sound(err)
	}
	return w.zstd
}

// unshuffle gathers each element's bytes, which were sorted by their place in it.
func unshuffle(w *workspace, j job) []byte {
	size := j.parameter(0)
	if size <= 1 || size > len(j.data) {
		return j.data
	}
	out, count := w.fresh(len(j.data)), len(j.data)/size
	first, end := min(j.from/size, count), min(ceilDiv(j.to, size), count)
	for place := range size {
		for i, b := range j.data[place*count:][first:end] {
			out[(first+i)*size+place] = b
		}
	}
	copy(out[count*size:], j.data[count*size:])
	return out
}

func verifyFletcher(_ *workspace, j job) []byte {
	n := len(j.data) - 4
	require(n >= 0, "a chunk lacks its checksum")
	sum, stored := fletcher32(j.data[:n]), le.Uint32(j.data[n:])
	// Before 1.6.3, HDF5 swapped the bytes of each half.
	require(stored == sum || stored == bits.RotateLeft32(bits.ReverseBytes32(sum), 16), "a chunk's checksum is wrong")
	return j.data[:n]
}
