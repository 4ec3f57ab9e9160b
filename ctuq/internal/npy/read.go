// Package npy reads and writes NumPy's .npy and .npz files.
//
// It stands in for codeberg.org/sbinet/npyio, which panics on a damaged header,
// allocates whatever a header promises, and cannot read one slice of a stack.
package npy

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"ctuq/ctuq/internal/array"
)

// Magic starts every .npy file.
const Magic = "\x93NUMPY"

const maxHeader = 1 << 16

var errHeader = errors.New("the .npy header is damaged; copy or save the file again")

// Read describes the array in a .npy file of the given size.
func Read(r io.ReaderAt, size int64) (array.Array, error) {
	return describe("", size, func() (io.Reader, error) { return io.NewSectionReader(r, 0, size), nil })
}

// ReadArchive describes the arrays in a .npz file of the given size.
func ReadArchive(r io.ReaderAt, size int64) ([]array.Array, error) {
	archive, err := zip.NewReader(r, size)
	if err != nil {
		return nil, errors.New("the .npz archive is cut short or damaged; copy or save it again")
	}
	var arrays []array.Array
	for _, f := range archive.File {
		name, ok := strings.CutSuffix(f.Name, ".npy")
		if !ok {
			continue
		}
		if f.CompressedSize64 > uint64(size) || f.UncompressedSize64 > array.MaxInflation*f.CompressedSize64 {
			return nil, array.ErrCutShort
		}
		a, err := describe(name, int64(f.UncompressedSize64), func() (io.Reader, error) { return f.Open() })
		if err != nil {
			return nil, fmt.Errorf("%q: %w", name, err)
		}
		arrays = append(arrays, a)
	}
	return arrays, nil
}

func describe(name string, size int64, open func() (io.Reader, error)) (array.Array, error) {
	r, err := open()
	if err != nil {
		return array.Array{}, array.Damaged(err)
	}
	header, offset, err := readHeader(r)
	if err != nil {
		return array.Array{}, err
	}
	layout, descr, err := parseHeader(header)
	if err != nil {
		return array.Array{}, err
	}
	count, err := array.Count(layout.Shape)
	if err != nil {
		return array.Array{}, err
	}
	if !layout.Type.Valid() {
		return array.Unreadable(name, layout.Shape,
			fmt.Errorf("the array holds %s, not real numbers; save it with .astype(float)", typeName(descr))), nil
	}
	if int64(count*layout.Type.Size) > size-offset {
		return array.Array{}, array.ErrCutShort
	}
	return layout.Stream(name, func() (io.Reader, error) {
		r, err := open()
		if err == nil {
			_, err = io.CopyN(io.Discard, r, offset)
		}
		return r, err
	}), nil
}

// readHeader returns the header's dictionary and the offset of the data.
func readHeader(r io.Reader) (header string, offset int64, err error) {
	var start [12]byte
	if _, err := io.ReadFull(r, start[:10]); err != nil {
		return "", 0, array.Damaged(err)
	}
	if string(start[:6]) != Magic || start[6] < 1 || start[6] > 3 {
		return "", 0, errHeader
	}
	offset = 10
	if start[6] > 1 { // later versions give the length four bytes
		if _, err := io.ReadFull(r, start[10:]); err != nil {
			return "", 0, array.Damaged(err)
		}
		offset = 12
	}
	length := binary.LittleEndian.Uint32(start[8:])
	if length > maxHeader {
		return "", 0, errHeader
	}
	text := make([]byte, length)
	if _, err := io.ReadFull(r, text); err != nil {
		return "", 0, array.Damaged(err)
	}
	return string(text), offset + int64(length), nil
}

var (
	descrEntry = regexp.MustCompile(`descr['"]\s*:\s*(?:['"]([^'"]*)|\[)`)
	orderEntry = regexp.MustCompile(`fortran_order['"]\s*:\s*(True|False)`)
	shapeEntry = regexp.MustCompile(`shape['"]\s*:\s*\(([^)]*)\)`)
)

func parseHeader(header string) (layout array.Layout, descr string, err error) {
	d, order, shape := descrEntry.FindStringSubmatch(header), orderEntry.FindStringSubmatch(header), shapeEntry.FindStringSubmatch(header)
	if d == nil || order == nil || shape == nil {
		return layout, "", errHeader
	}
	for _, word := range strings.Fields(strings.ReplaceAll(shape[1], ",", " ")) {
		n, err := strconv.Atoi(strings.TrimSuffix(word, "L")) // Python 2 wrote 100L
		if err != nil {
			return layout, "", errHeader
		}
		layout.Shape = append(layout.Shape, n)
	}
	layout.ColumnMajor = order[1] == "True"
	layout.Type.Order = binary.LittleEndian
	if strings.HasPrefix(d[1], ">") {
		layout.Type.Order = binary.BigEndian
	}
	descr = strings.TrimLeft(d[1], "<>|=")
	if descr == "b1" {
		descr = "u1"
	}
	if descr != "" {
		layout.Type.Kind = array.Kind(descr[0])
		layout.Type.Size, _ = strconv.Atoi(descr[1:]) // zero is not Valid
	}
	return layout, descr, nil
}

func typeName(descr string) string {
	if descr == "" {
		return "records"
	}
	switch descr[0] {
	case 'c':
		return "complex numbers"
	case 'O':
		return "Python objects"
	case 'U', 'S':
		return "text"
	}
	return fmt.Sprintf("values of type %q", descr)
}
