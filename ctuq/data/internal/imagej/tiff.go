// Package imagej writes images and outlines in the forms that ImageJ and its like open.
package imagej

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"ctuq/ctuq/shape"
)

// A Sample is how a TIFF holds a pixel.
type Sample int

// The kinds of Sample.
const (
	Uint16 Sample = iota
	Float32
)

var little = binary.LittleEndian

// A tag is an entry of a TIFF's directory.
type tag struct {
	id, kind uint16
	count    int
	value    []byte
}

func short(id, v uint16) tag    { return tag{id, 3, 1, little.AppendUint16(nil, v)} }
func long(id uint16, v int) tag { return tag{id, 4, 1, little.AppendUint32(nil, uint32(v))} }

// rational returns the tag of a positive number, as exactly as two 32-bit integers can hold it.
func rational(id uint16, v float64) tag {
	const most = math.MaxUint32
	below := max(1, min(math.Floor(most/v), most))
	above := max(1, min(math.Round(v*below), most))
	return tag{id, 5, 1, little.AppendUint32(little.AppendUint32(nil, uint32(above)), uint32(below))}
}

func doubles(id uint16, values ...float64) tag {
	t := tag{id: id, kind: 12, count: len(values)}
	for _, v := range values {
		t.value = little.AppendUint64(t.value, math.Float64bits(v))
	}
	return t
}

// WriteTIFF writes an image, deflated, with its pixel size and its place in the plane:
// as a resolution and an origin for ImageJ, and as GeoTIFF's scale and tie point.
func WriteTIFF(w io.Writer, image *shape.Raster, sample Sample) error {
	var strip bytes.Buffer
	deflate, err := zlib.NewWriterLevel(&strip, zlib.BestSpeed)
	if err != nil {
		return err
	}
	bits, format, row := uint16(16), uint16(1), []byte(nil)
	if sample == Float32 {
		bits, format = 32, 3
	}
	for i := range image.N {
		row = row[:0]
		for _, v := range image.Values[i*image.N:][:image.N] {
			if sample == Float32 {
				row = little.AppendUint32(row, math.Float32bits(float32(v)))
			} else {
				row = little.AppendUint16(row, uint16(v))
			}
		}
		if _, err := deflate.Write(row); err != nil {
			return err
		}
	}
	if err := deflate.Close(); err != nil {
		return err
	}
	length := strip.Len()
	strip.Write(make([]byte, length%2)) // the directory starts on a word

	const header, deflated, blackIsZero, noUnit = 8, 8, 1, 1
	pixel, middle := image.Pixel(), float64(image.N)/2
	description := fmt.Sprintf("ImageJ=1.11a\nimages=1\nunit=unit\nxorigin=%g\nyorigin=%g\ninverty=true\n\x00", middle, middle)
	tags := []tag{
		long(256, image.N), long(257, image.N), short(258, bits), short(259, deflated), short(262, blackIsZero),
		{270, 2, len(description), []byte(description)}, long(273, header), short(277, 1), long(278, image.N), long(279, length),
		rational(282, 1/pixel), rational(283, 1/pixel), short(296, noUnit), short(339, format),
		doubles(33550, pixel, pixel, 0), doubles(33922, 0, 0, 0, -image.Radius, image.Radius, 0),
	}
	file := append(little.AppendUint32([]byte("II*\x00"), uint32(header+strip.Len())), strip.Bytes()...)
	_, err = w.Write(appendDirectory(file, tags))
	return err
}

// appendDirectory adds the tags to a file, and after them the values that do not fit in them.
func appendDirectory(file []byte, tags []tag) []byte {
	const entry, inline = 12, 4
	var values []byte
	after := len(file) + 2 + entry*len(tags) + 4
	file = little.AppendUint16(file, uint16(len(tags)))
	for _, t := range tags {
		file = little.AppendUint32(little.AppendUint16(little.AppendUint16(file, t.id), t.kind), uint32(t.count))
		if len(t.value) <= inline {
			file = append(append(file, t.value...), make([]byte, inline-len(t.value))...)
			continue
		}
		file = little.AppendUint32(file, uint32(after+len(values)))
		values = append(append(values, t.value...), make([]byte, len(t.value)%2)...)
	}
	return append(little.AppendUint32(file, 0), values...)
}
