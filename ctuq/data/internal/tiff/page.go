package tiff

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"ctuq/ctuq/internal/array"
)

// A page is an image stored in blocks: tiles, or strips as wide as the image.
type page struct {
	file                    *file
	width, height           int
	blockWidth, blockHeight int
	depth, blockDepth       int // 1, unless the page is a volume
	offsets, lengths        field
	bits                    int // in each sample
	samples                 int // interleaved in each pixel
	planes                  int // stored one after the other
	number                  array.Type
	codec                   codec
	predictor               int
}

// A plane is one grey image of a page. tifffile saves a stack of three or four
// slices as the planes of one page, and on request any stack as one volume.
type plane struct {
	*page
	index, layer int
}

var errColour = errors.New("the image is in colour; save the readings themselves, as one grey channel")

func (f *file) page(d directory) (*page, error) {
	p := &page{
		file: f, width: f.number(d, tagWidth, 0), height: f.number(d, tagHeight, 0),
		offsets: d[tagStripOffsets], lengths: d[tagStripByteCounts],
		samples: f.number(d, tagSamples, 1), planes: 1, predictor: f.number(d, tagPredictor, 1),
	}
	p.depth, p.blockDepth = f.number(d, tagDepth, 1), f.number(d, tagTileDepth, 1)
	p.blockWidth, p.blockHeight = p.width, min(f.number(d, tagRowsPerStrip, p.height), p.height)
	if _, tiled := d[tagTileOffsets]; tiled {
		p.blockWidth, p.blockHeight = f.number(d, tagTileWidth, 0), f.number(d, tagTileHeight, 0)
		p.offsets, p.lengths = d[tagTileOffsets], d[tagTileByteCounts]
	}
	if f.number(d, tagPlanar, 1) == 2 {
		p.samples, p.planes = 1, p.samples
	}
	bits, format := f.number(d, tagBits, 1), f.number(d, tagSampleFormat, 1)
	kinds := map[int]array.Kind{1: array.Uint, 2: array.Int, 3: array.Float, 4: array.Uint}
	p.number = array.Type{Kind: kinds[format], Size: bits / 8, Order: f.order}
	if p.bits = bits; bits%8 != 0 && bits < 16 && p.number.Kind == array.Uint && f.number(d, tagFillOrder, 1) == 1 {
		p.number.Size, p.number.Order = (bits+7)/8, binary.BigEndian
	} else if bits%8 != 0 || bits > 64 || !p.number.Valid() {
		return nil, fmt.Errorf("the pixels have %d bits in sample format %d; save them as 8, 12, 16 or 32-bit integers or as floats", bits, format)
	}
	compression := f.number(d, tagCompression, 1)
	var ok bool
	if p.codec, ok = codecs[compression]; !ok || p.predictor < 1 || p.predictor > 3 || p.predictor > 1 && bits%8 != 0 {
		return nil, fmt.Errorf("TIFF compression %d with predictor %d is not read; save it plain, or with LZW, deflate, PackBits, LZMA or Zstandard",
			compression, p.predictor)
	}
	if compression == 1 {
		p.predictor = 1 // it belongs to the compression
	}
	return p, p.check()
}

// check refuses a page that is too large, or larger than its file can hold.
func (p *page) check() error {
	if min(p.width, p.height, p.blockWidth, p.blockHeight, p.samples, p.planes, p.depth, p.blockDepth) < 1 ||
		max(p.planes, p.depth, p.blockDepth) > maxPages || p.planes*p.depth > maxPages {
		return array.Damaged(errors.New("a page has no size"))
	}
	if p.samples > 4 {
		return errColour
	}
	for _, shape := range [][]int{{p.height, p.width}, {p.blockHeight, p.blockWidth}} {
		if _, err := array.Count(shape); err != nil {
			return err
		}
		if err := array.CheckSection(shape, array.Whole); err != nil {
			return err
		}
	}
	across, down := p.blocks()
	stored := across * max(p.height, p.blockHeight) * p.rowBytes()
	if p.offsets.count < across*down*p.layers()*p.planes || stored/p.codec.maxInflation > p.file.size/p.planes/p.depth {
		return array.ErrCutShort
	}
	return nil
}

func (p *page) blocks() (across, down int) {
	return (p.width + p.blockWidth - 1) / p.blockWidth, (p.height + p.blockHeight - 1) / p.blockHeight
}

// layers returns the number of blocks through the page's depth.
func (p *page) layers() int { return (p.depth + p.blockDepth - 1) / p.blockDepth }

// rowBytes returns the length of a row of a block.
func (p *page) rowBytes() int { return (p.blockWidth*p.samples*p.bits + 7) / 8 }

// rows reads the rows from first up to last.
func (p plane) rows(first, last int) ([]float64, error) {
	out := make([]float64, (last-first)*p.width)
	raw := make([]byte, p.rowBytes())
	across, down := p.blocks()
	layer, above := p.index*p.layers()+p.layer/p.blockDepth, p.layer%p.blockDepth*p.blockHeight
	for i := first / p.blockHeight; i*p.blockHeight < last; i++ {
		for j := range across {
			top, left := i*p.blockHeight, j*p.blockWidth
			from, to := max(top, first), min(top+p.blockHeight, last)
			in, err := p.block((layer*down+i)*across+j, (above+from-top)*len(raw))
			if err != nil {
				return nil, array.Damaged(err)
			}
			for y := from; y < to; y++ {
				if _, err := io.ReadFull(in, raw); err != nil {
					return nil, array.Damaged(err)
				}
				if err := p.decodeRow(out[(y-first)*p.width+left:][:min(p.blockWidth, p.width-left)], raw); err != nil {
					return nil, err
				}
			}
			if p.codec.checksum {
				if _, err := io.Copy(io.Discard, io.LimitReader(in, int64(p.blockDepth*p.blockHeight*len(raw)+1))); err != nil {
					return nil, array.Damaged(err)
				}
			}
		}
	}
	return out, nil
}

// block opens block i, past its first skip bytes.
func (p *page) block(i, skip int) (io.Reader, error) {
	offset, err := p.file.at(p.offsets, i)
	if err != nil {
		return nil, err
	}
	length := p.file.size - offset // some writers leave the lengths out
	if p.lengths.count > 0 {
		if length, err = p.file.at(p.lengths, i); err != nil {
			return nil, err
		}
	}
	if p.codec.open == nil {
		return io.NewSectionReader(p.file.r, int64(offset+skip), int64(max(length-skip, 0))), nil
	}
	in, err := p.codec.open(io.NewSectionReader(p.file.r, int64(offset), int64(max(length, 0))))
	if err == nil {
		_, err = io.CopyN(io.Discard, in, int64(skip))
	}
	return in, err
}

func (p *page) decodeRow(dst []float64, raw []byte) error {
	if p.bits%8 != 0 {
		wide := make([]byte, p.blockWidth*p.samples*p.number.Size)
		unpack(wide, raw, p.bits, p.number.Size)
		raw = wide
	}
	number := undoPredictor(raw, p.predictor, p.number, p.samples)
	if p.samples == 1 {
		number.Decode(dst, raw)
		return nil
	}
	// Grey may come as three equal channels, and with an alpha channel.
	pixel := make([]float64, p.samples)
	for x := range dst {
		number.Decode(pixel, raw[x*p.samples*number.Size:])
		dst[x] = pixel[0]
		if p.samples >= 3 && !math.IsNaN(pixel[0]) && (pixel[1] != pixel[0] || pixel[2] != pixel[0]) {
			return errColour
		}
	}
	return nil
}

// contiguous returns a stack of n plain images that starts with this one.
func (p *page) contiguous(n int) (array.Array, error) {
	layout := array.Layout{Shape: []int{n, p.height, p.width}, Type: p.number}
	count, err := array.Count(layout.Shape)
	if err != nil {
		return array.Array{}, err
	}
	offset, err := p.file.at(p.offsets, 0)
	if err != nil || p.codec.open != nil || p.samples != 1 || p.bits%8 != 0 || count*p.number.Size > p.file.size-offset {
		return array.Array{}, array.ErrCutShort
	}
	return layout.At("", p.file.r, int64(offset)), nil
}
