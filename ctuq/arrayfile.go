package ctuq

import (
	"fmt"
	"strings"

	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/data"
)

// SaveArray writes a vector or a matrix as .npy, .csv or .mat, by the path's ending. In a .mat
// file the variable has the file's name.
//
//	SaveArray("y.npy", Randn(5, 1))
//	LoadVector("y.npy")
func SaveArray(path string, array any) error {
	values, isVector := vectorOf(array)
	switch {
	case !isVector:
		return data.SaveMatrix(path, viewOf("SaveArray", array))
	case len(values) == 0:
		return fmt.Errorf("cannot write %s: the array is empty", path)
	}
	return data.SaveMatrix(path, mat.NewVecDense(len(values), values))
}

// LoadMatrix reads a plain matrix, as it is stored, from .npy, .npz, .csv, .mat or any other file
// that [Load] reads. A name picks one of several arrays. A text file's headings are passed over.
func LoadMatrix(path string, name ...string) (*mat.Dense, error) {
	return data.LoadMatrix(path, strings.Join(name, "."))
}

// LoadVector is [LoadMatrix] for one row or one column of numbers.
func LoadVector(path string, name ...string) ([]float64, error) {
	m, err := LoadMatrix(path, name...)
	if err != nil {
		return nil, err
	}
	if min(m.Dims()) > 1 {
		return nil, fmt.Errorf("%s holds a matrix of %s, not a vector; use LoadMatrix, and mat.Col(nil, j, matrix) for its column j", path, sizeOf(m))
	}
	return m.RawMatrix().Data, nil
}
