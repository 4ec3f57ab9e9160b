package data

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/data/internal/table"
	"ctuq/ctuq/internal/array"
	"ctuq/ctuq/internal/npy"
	"ctuq/internal/atomicfile"
)

// LoadMatrix reads a plain array of one or two axes, as it is stored, from any format that Load
// reads. A vector becomes one column. The name picks one of several arrays, and may be empty.
func LoadMatrix(path, name string) (*mat.Dense, error) {
	m, err := loadMatrix(path, name)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

func loadMatrix(path, name string) (*mat.Dense, error) {
	f, err := openFile(path)
	if err != nil {
		return nil, err
	}
	if f.kind().name == textKind {
		defer f.close()
		content, err := f.text()
		if err != nil {
			return nil, err
		}
		t, err := table.ReadWhole(content)
		if err != nil {
			return nil, err
		}
		return mat.NewDense(t.Rows, t.Columns, t.Values), nil
	}
	s, err := f.source(Format{})
	if err != nil {
		return nil, err
	}
	defer s.close()
	found := s.all
	if name != "" && len(found) > 0 && found[0].Name != "" {
		found = named(found, name)
	}
	switch {
	case len(s.all) == 0:
		return nil, errors.New("the file holds no arrays of numbers")
	case len(found) != 1:
		return nil, fmt.Errorf("the file has %s; name one of them after the path", list(s.all))
	}
	return matrixOf(found[0])
}

func matrixOf(a array.Array) (*mat.Dense, error) {
	if a.Err != nil {
		return nil, a.Err
	}
	axes := a.Axes()
	if len(axes) > 2 || a.Len() == 0 {
		return nil, fmt.Errorf("the array is %s; expected a vector or a matrix that is not empty", array.Describe(a.Shape))
	}
	values, err := a.All()
	if err != nil {
		return nil, err
	}
	rows := len(values)
	if len(a.Shape) == 2 {
		rows = a.Shape[0]
	} else if len(axes) == 2 {
		rows = a.Shape[axes[0]]
	}
	return mat.NewDense(rows, len(values)/rows, values), nil
}

// SaveMatrix writes a matrix as .npy, .csv or .mat, by the path's ending. In a .npy file a
// mat.Vector has one axis. In a .mat file the variable has the file's name, or is x if MATLAB
// would not take that.
func SaveMatrix(path string, m mat.Matrix) error {
	rows, columns := m.Dims()
	if rows == 0 || columns == 0 || rows > array.MaxValues/columns {
		return fmt.Errorf("cannot write %s: the matrix is %d × %d; expected 1 to %d numbers", path, rows, columns, array.MaxValues)
	}
	switch ending := filepath.Ext(path); strings.ToLower(ending) {
	case ".npy":
		e := npy.Entry{Shape: []int{rows, columns}, Rows: [][]float64{mat.DenseCopyOf(m).RawMatrix().Data}}
		if _, ok := m.(mat.Vector); ok {
			e.Shape = []int{rows * columns}
		}
		return atomicfile.Write(path, func(w io.Writer) error { return npy.Write(w, e) })
	case ".csv":
		return atomicfile.Write(path, func(w io.Writer) error { return writeNumbers(w, m) })
	case ".mat":
		return atomicfile.Write(path, func(w io.Writer) error { return writeMAT5(w, strings.TrimSuffix(filepath.Base(path), ending), m) })
	}
	return fmt.Errorf("cannot write %s: expected a name that ends in .npy, .csv or .mat", path)
}

// writeNumbers always writes a decimal point, so that no reader takes the commas for one.
func writeNumbers(w io.Writer, m mat.Matrix) error {
	rows, _ := m.Dims()
	out := bufio.NewWriter(w)
	for i := range rows {
		var cells []string
		for _, v := range mat.Row(nil, i, m) {
			text := strconv.FormatFloat(v, 'g', -1, 64)
			if !strings.ContainsAny(text, ".eIN") {
				text += ".0"
			}
			cells = append(cells, text)
		}
		_, _ = out.WriteString(strings.Join(cells, ",") + "\n") // Flush returns any error
	}
	return out.Flush()
}

var matlabName = regexp.MustCompile(`^[A-Za-z]\w{0,62}$`)

// writeMAT5 writes one uncompressed matrix of doubles, column after column.
func writeMAT5(w io.Writer, name string, m mat.Matrix) error {
	const (
		miInt8, miInt32, miUint32, miDouble, miMatrix = 1, 5, 6, 9, 14
		doubleClass                                   = 6
	)
	if !matlabName.MatchString(name) {
		name = "x"
	}
	rows, columns := m.Dims()
	padded := append([]byte(name), make([]byte, -len(name)&7)...)
	header := append(bytes.Repeat([]byte{' '}, 116), 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 'I', 'M')
	copy(header, "MATLAB 5.0 MAT-file, written by ctuq")
	size := 8 * rows * columns
	for _, part := range []any{
		header,
		[]uint32{miMatrix, uint32(48 + len(padded) + size), miUint32, 8, doubleClass, 0, miInt32, 8, uint32(rows), uint32(columns), miInt8, uint32(len(name))},
		padded,
		[]uint32{miDouble, uint32(size)},
		mat.DenseCopyOf(m.T()).RawMatrix().Data,
	} {
		if err := binary.Write(w, binary.LittleEndian, part); err != nil {
			return err
		}
	}
	return nil
}
