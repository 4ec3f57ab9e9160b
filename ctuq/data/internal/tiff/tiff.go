// Package tiff reads the stored numbers of grey TIFF and BigTIFF images and stacks.
//
// It knows integers of 8 to 64 bits, packed ones of fewer than 16, and floats of 16
// to 64, in strips or tiles, plain or compressed by LZW, deflate, PackBits, LZMA or
// Zstandard, with either predictor.
// golang.org/x/image/tiff reads neither floats, 32-bit integers nor stacks.
package tiff

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"

	"ctuq/ctuq/internal/array"
)

const (
	maxPages   = 100_000
	maxEntries = 4096 // in one directory
)

// The tags that matter here.
const (
	tagSubfile         = 254
	tagWidth           = 256
	tagHeight          = 257
	tagBits            = 258
	tagCompression     = 259
	tagFillOrder       = 266
	tagDescription     = 270
	tagStripOffsets    = 273
	tagSamples         = 277
	tagRowsPerStrip    = 278
	tagStripByteCounts = 279
	tagPlanar          = 284
	tagPredictor       = 317
	tagTileWidth       = 322
	tagTileHeight      = 323
	tagTileOffsets     = 324
	tagTileByteCounts  = 325
	tagSampleFormat    = 339
	tagDepth           = 32997
	tagTileDepth       = 32998
	tagMetaMorph       = 33629 // has a value for each image
)

// fieldSizes gives the bytes of each of the integer, ratio and text types of a field.
var fieldSizes = map[uint16]int{1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 16: 8}

// Is reports whether head is the start of a TIFF file.
func Is(head []byte) bool {
	return len(head) >= 4 && slices.Contains([]string{"II*\x00", "MM\x00*", "II+\x00", "MM\x00+"}, string(head[:4]))
}

type file struct {
	r     io.ReaderAt
	size  int
	order binary.ByteOrder
	word  int // the bytes of an offset: 4, or 8 in BigTIFF
}

// A field is a directory's entry, whose values are read on demand.
type field struct {
	size, count int
	inline      []byte // the values, or their offset if they do not fit
}

type directory map[uint16]field

// Read describes the images in a file of the given size as one array, indexed by
// page, row and column.
func Read(r io.ReaderAt, size int64) (array.Array, error) {
	f := &file{r: r, size: int(size), order: binary.LittleEndian, word: 4}
	dirs, err := f.directories()
	if err != nil {
		return array.Array{}, err
	}
	var planes []plane
	for _, d := range dirs {
		if len(planes) > 0 && f.number(d, tagSubfile, 0)&1 != 0 {
			continue // a thumbnail
		}
		p, err := f.page(d)
		if err != nil {
			return array.Array{}, err
		}
		if len(planes) > 0 && (p.width != planes[0].width || p.height != planes[0].height) {
			return array.Array{}, fmt.Errorf("the pages differ in size, %d × %d and %d × %d; save the one you want by itself",
				planes[0].height, planes[0].width, p.height, p.width)
		}
		for i := range p.planes * p.depth {
			planes = append(planes, plane{p, i / p.depth, i % p.depth})
		}
		if len(planes) > maxPages {
			return array.Array{}, errTooManyPages
		}
	}
	if n := f.describedImages(dirs[0], planes[0].page); n > len(planes) && len(dirs) == 1 {
		return planes[0].contiguous(n)
	}
	return stack(planes), nil
}

var errTooManyPages = fmt.Errorf("the stack is past the limit of %d pages; split it", maxPages)

func stack(planes []plane) array.Array {
	p := planes[0]
	a := array.OfFrames("", []int{len(planes), p.height, p.width}, func(frame, first, last int) ([]float64, error) {
		return planes[frame].rows(first, last)
	})
	if !slices.ContainsFunc(planes, func(other plane) bool { return other.number != p.number }) {
		a.Type = p.number.String()
	}
	if p.codec.open != nil {
		a.Grain = func() []int { return []int{1, p.blockHeight, p.blockWidth} }
	}
	return a
}

var imageJCount = regexp.MustCompile(`(?s)^ImageJ=.*\nimages=(\d+)`)

// describedImages returns the number of images by the writer's own account. ImageJ
// past 4 GB, MetaMorph, and tifffile on request give only the first a directory, and
// the others follow that one's pixels.
func (f *file) describedImages(d directory, p *page) int {
	text, _ := f.raw(d[tagDescription]) // a damaged description is no description
	if match := imageJCount.FindSubmatch(text); match != nil {
		n, _ := strconv.Atoi(string(match[1]))
		return n
	}
	var tifffile struct {
		Shape     []int
		Truncated bool
	}
	if json.Unmarshal(bytes.TrimRight(text, "\x00"), &tifffile) == nil && tifffile.Truncated {
		n, _ := array.Count(tifffile.Shape)
		return n / (p.height * p.width * p.samples)
	}
	return d[tagMetaMorph].count
}

func (f *file) read(offset, length int) ([]byte, error) {
	if offset < 0 || length < 0 || offset > f.size || length > f.size-offset {
		return nil, array.ErrCutShort
	}
	b := make([]byte, length)
	if n, err := f.r.ReadAt(b, int64(offset)); n < length {
		return nil, array.Damaged(err)
	}
	return b, nil
}

// integer decodes size bytes. No honest number here is near the cap, which keeps
// sums and small multiples from overflowing.
func (f *file) integer(b []byte, size int) int {
	return int(min(array.Type{Size: size, Order: f.order}.Bits(b), 1<<50))
}

func (f *file) directories() ([]directory, error) {
	head, err := f.read(0, 16)
	if err != nil {
		return nil, err
	}
	if head[0] == 'M' {
		f.order = binary.BigEndian
	}
	countSize := 2
	if f.order.Uint16(head[2:]) == '+' {
		f.word, countSize = 8, 8
	}
	entrySize := 4 + 2*f.word
	var dirs []directory
	seen, total := map[int]bool{}, 0
	for at := f.integer(head[f.word:], f.word); at != 0; {
		if len(dirs) == maxPages {
			return nil, errTooManyPages
		}
		b, err := f.read(at, countSize)
		if err != nil {
			return nil, err
		}
		n := f.integer(b, countSize)
		if b, err = f.read(at+countSize, min(n, maxEntries)*entrySize+f.word); err != nil {
			return nil, err
		}
		if total += len(b); seen[at] || n > maxEntries || total > f.size {
			return nil, array.Damaged(errors.New("its list of pages is broken"))
		}
		seen[at] = true
		d := directory{}
		for entry := range slices.Chunk(b[:n*entrySize], entrySize) {
			if size := fieldSizes[f.order.Uint16(entry[2:])]; size > 0 {
				d[f.order.Uint16(entry)] = field{size, f.integer(entry[4:], f.word), entry[4+f.word:]}
			}
		}
		dirs, at = append(dirs, d), f.integer(b[n*entrySize:], f.word)
	}
	if len(dirs) == 0 {
		return nil, array.ErrCutShort
	}
	return dirs, nil
}

func (f *file) raw(e field) ([]byte, error) {
	if e.size*e.count <= f.word {
		return e.inline[:e.size*e.count], nil
	}
	return f.read(f.integer(e.inline, f.word), e.size*e.count)
}

// at returns a field's value number i.
func (f *file) at(e field, i int) (int, error) {
	if i >= e.count {
		return 0, array.ErrCutShort
	}
	if e.size*e.count <= f.word {
		return f.integer(e.inline[i*e.size:], e.size), nil
	}
	b, err := f.read(f.integer(e.inline, f.word)+i*e.size, e.size)
	if err != nil {
		return 0, err
	}
	return f.integer(b, e.size), nil
}

// number returns a tag's first value, or fallback if it has none.
func (f *file) number(d directory, tag uint16, fallback int) int {
	n, err := f.at(d[tag], 0)
	if err != nil {
		return fallback
	}
	return n
}
