package operator

import (
	"errors"
	"fmt"
	"math"
	"reflect"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/internal/vec"
)

// Linear returns the operator that multiplies by a copy of m. It skips the zeros of a
// matrix that has few other entries.
func Linear(m mat.Matrix) (*Operator, error) {
	if v := reflect.ValueOf(m); m == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, errors.New("operator: the matrix is nil; make one with mat.NewDense")
	}
	if rows, columns := m.Dims(); rows == 0 || columns == 0 {
		return nil, fmt.Errorf("operator: the matrix is %d × %d; want at least one row and one column", rows, columns)
	}
	a := vec.Matrix(mat.DenseCopyOf(m).RawMatrix())
	for i, v := range a.Data {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, fmt.Errorf("operator: the matrix has %g at row %d, column %d; want finite numbers", v, i/a.Stride, i%a.Stride)
		}
	}
	if nonzero := floats.Count(func(v float64) bool { return v != 0 }, a.Data); nonzero < len(a.Data)/sparseGain {
		var s compressed
		for i := range a.Rows {
			s.appendRow(a.Row(i))
		}
		return newOperator("matrix", a.Rows, a.Cols, s.apply, s.adjoint), nil
	}
	forward, adjoint := func(dst, u []float64) { vec.MulVec(dst, a, u) }, func(dst, y []float64) { vec.MulVecT(dst, a, y) }
	return newOperator("matrix", a.Rows, a.Cols, forward, adjoint), nil
}

// sparseGain is about how many entries of a dense matrix cost as much as one of a sparse one.
const sparseGain = 10

// Sparse returns the operator of the rows × columns matrix that has values[k] in row
// i[k] and column j[k], counted from 0, and zeros elsewhere. Repeated entries add up.
func Sparse(rows, columns int, i, j []int, values []float64) (*Operator, error) {
	if err := checkDims(rows, columns); err != nil {
		return nil, err
	}
	if len(i) != len(values) || len(j) != len(values) {
		return nil, fmt.Errorf("operator: %d row indices, %d column indices and %d values; want as many of each", len(i), len(j), len(values))
	}
	s := compressed{ends: make([]int, rows), columns: make([]int32, len(values)), values: make([]float64, len(values))}
	for k, v := range values {
		if i[k] < 0 || i[k] >= rows || j[k] < 0 || j[k] >= columns || math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, fmt.Errorf("operator: entry %d is %g at (%d, %d); want a finite number within (0, 0) to (%d, %d)", k, v, i[k], j[k], rows-1, columns-1)
		}
		s.ends[i[k]]++
	}
	start := 0
	for row, count := range s.ends {
		s.ends[row], start = start, start+count // each grows to its row's end below
	}
	for k, v := range values {
		s.columns[s.ends[i[k]]], s.values[s.ends[i[k]]] = int32(j[k]), v
		s.ends[i[k]]++
	}
	return newOperator("sparse matrix", rows, columns, s.apply, s.adjoint), nil
}

// compressed holds the entries of a sparse matrix, row after row.
type compressed struct {
	ends    []int // of each row's entries
	columns []int32
	values  []float64
}

func (s *compressed) appendRow(row []float64) {
	for j, v := range row {
		if v != 0 {
			s.columns, s.values = append(s.columns, int32(j)), append(s.values, v)
		}
	}
	s.ends = append(s.ends, len(s.values))
}

func (s *compressed) apply(dst, u []float64) {
	start := 0
	for i, end := range s.ends {
		sum, values := 0.0, s.values[start:end]
		for k, j := range s.columns[start:end] {
			sum += values[k] * u[j]
		}
		dst[i], start = sum, end
	}
}

func (s *compressed) adjoint(dst, y []float64) {
	clear(dst)
	start := 0
	for i, end := range s.ends {
		weight, values := y[i], s.values[start:end]
		for k, j := range s.columns[start:end] {
			dst[j] += values[k] * weight
		}
		start = end
	}
}
