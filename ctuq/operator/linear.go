package operator

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// Linear returns the operator that multiplies by a copy of m.
func Linear(m mat.Matrix) (*Operator, error) {
	if m == nil {
		return nil, errors.New("operator: the matrix is nil; make one with mat.NewDense")
	}
	if rows, columns := m.Dims(); rows == 0 || columns == 0 {
		return nil, fmt.Errorf("operator: the matrix is %d × %d; want at least one row and one column", rows, columns)
	}
	a := mat.DenseCopyOf(m).RawMatrix()
	for i, v := range a.Data {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, fmt.Errorf("operator: the matrix has %g at row %d, column %d; want finite numbers", v, i/a.Stride, i%a.Stride)
		}
	}
	times := func(t blas.Transpose) func(dst, src []float64) {
		return func(dst, src []float64) {
			clear(dst)
			blas64.Gemv(t, 1, a, blas64.Vector{N: len(src), Inc: 1, Data: src}, 1, blas64.Vector{N: len(dst), Inc: 1, Data: dst})
		}
	}
	return newOperator("matrix", a.Rows, a.Cols, times(blas.NoTrans), times(blas.Trans)), nil
}
