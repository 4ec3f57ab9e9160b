package imagej

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"unicode/utf16"

	"ctuq/ctuq/shape"
)

// An ROI is a named polygon, in pixels right of and below an image's top left corner.
type ROI struct {
	Name    string
	Outline shape.Polygon
}

// WriteROIs writes a set as the ROI Manager saves one: a zip of .roi files, here without dates.
func WriteROIs(w io.Writer, rois []ROI) error {
	const firstOfJanuary1980 = 1<<5 | 1
	archive := zip.NewWriter(w)
	for _, roi := range rois {
		if n := len(roi.Outline.X); n > math.MaxUint16 {
			return fmt.Errorf("outline %s has %d points, and an ROI holds %d", roi.Name, n, math.MaxUint16)
		}
		header := &zip.FileHeader{Name: roi.Name + ".roi", Method: zip.Store}
		header.ModifiedDate = firstOfJanuary1980 //nolint:staticcheck // Modified would add a time zone
		f, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		if _, err := f.Write(roi.encode()); err != nil {
			return err
		}
	}
	return archive.Close()
}

// encode returns a header, the vertices in whole pixels and then exactly, a second
// header and the name. A type of 0 is a polygon.
func (r ROI) encode() []byte {
	const headerSize, version, subPixel = 64, 228, 128
	big, box := binary.BigEndian, r.Outline.Bounds()
	left, top := math.Floor(box.Min.X), math.Floor(box.Min.Y)
	b := append([]byte("Iout"), make([]byte, headerSize-4)...)
	for at, v := range map[int]float64{
		4: version, 8: top, 10: left, 12: math.Ceil(box.Max.Y), 14: math.Ceil(box.Max.X), 16: float64(len(r.Outline.X)), 50: subPixel,
	} {
		big.PutUint16(b[at:], uint16(int32(v)))
	}
	for _, x := range r.Outline.X {
		b = big.AppendUint16(b, uint16(math.Round(x-left)))
	}
	for _, y := range r.Outline.Y {
		b = big.AppendUint16(b, uint16(math.Round(y-top)))
	}
	for _, values := range [][]float64{r.Outline.X, r.Outline.Y} {
		for _, v := range values {
			b = big.AppendUint32(b, math.Float32bits(float32(v)))
		}
	}
	second, name := len(b), utf16.Encode([]rune(r.Name))
	b = append(b, make([]byte, headerSize)...)
	big.PutUint32(b[60:], uint32(second))
	big.PutUint32(b[second+16:], uint32(len(b)))
	big.PutUint32(b[second+20:], uint32(len(name)))
	for _, unit := range name {
		b = big.AppendUint16(b, unit)
	}
	return b
}
