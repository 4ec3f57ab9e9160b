package npy

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"

	"ctuq/ctuq/internal/array"
)

// An Entry is an array of float64 to be written.
type Entry struct {
	Name  string
	Shape []int
	Rows  [][]float64 // the values in row-major order, in pieces of any length
}

// Cube returns the entry for a rectangular array indexed three times, such as
// draws by chain, draw and coordinate.
func Cube(name string, values [][][]float64) Entry {
	e := Entry{Name: name, Shape: []int{len(values), 0, 0}}
	for _, plane := range values {
		e.Rows = append(e.Rows, plane...)
	}
	if len(e.Rows) > 0 {
		e.Shape[1], e.Shape[2] = len(values[0]), len(e.Rows[0])
	}
	return e
}

// ReadCube is the inverse of Cube.
func ReadCube(a array.Array) ([][][]float64, error) {
	if len(a.Shape) != 3 || a.Len() == 0 {
		return nil, fmt.Errorf("%q is %s; expected the axes chain, draw and coordinate", a.Name, array.Describe(a.Shape))
	}
	values, err := a.All()
	if err != nil {
		return nil, err
	}
	cube := make([][][]float64, a.Shape[0])
	for i := range cube {
		cube[i] = make([][]float64, a.Shape[1])
		for j := range cube[i] {
			cube[i][j], values = values[:a.Shape[2]:a.Shape[2]], values[a.Shape[2]:]
		}
	}
	return cube, nil
}

// Write writes e as a .npy file.
func Write(w io.Writer, e Entry) error {
	count := 0
	for _, row := range e.Rows {
		count += len(row)
	}
	if want, _ := array.Count(e.Shape); count != want {
		return fmt.Errorf("%q has %d numbers, which do not fill %s", e.Name, count, array.Describe(e.Shape))
	}
	const flushAt = 1 << 16
	buffer := appendHeader(make([]byte, 0, flushAt+8), e.Shape)
	for _, row := range e.Rows {
		for _, v := range row {
			if buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(v)); len(buffer) >= flushAt {
				if _, err := w.Write(buffer); err != nil {
					return err
				}
				buffer = buffer[:0]
			}
		}
	}
	_, err := w.Write(buffer)
	return err
}

func appendHeader(dst []byte, shape []int) []byte {
	header := []byte("{'descr': '<f8', 'fortran_order': False, 'shape': (")
	for _, n := range shape {
		header = fmt.Appendf(header, "%d, ", n)
	}
	header = append(header, "), }"...)
	// The data start at a multiple of 64 bytes.
	header = append(header, strings.Repeat(" ", 63-(10+len(header))%64)+"\n"...)
	dst = append(dst, Magic+"\x01\x00"...)
	return append(binary.LittleEndian.AppendUint16(dst, uint16(len(header))), header...)
}

// WriteArchive writes a .npz file. It is not compressed, since random draws
// hardly shrink, and carries no dates, so that equal arrays give equal files.
func WriteArchive(w io.Writer, entries ...Entry) error {
	const firstOfJanuary1980 = 1<<5 | 1
	archive := zip.NewWriter(w)
	for _, e := range entries {
		header := &zip.FileHeader{Name: e.Name + ".npy", Method: zip.Store}
		header.ModifiedDate = firstOfJanuary1980 //nolint:staticcheck // Modified would add a time zone
		f, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		if err := Write(f, e); err != nil {
			return err
		}
	}
	return archive.Close()
}
