package ctuq

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/internal/vec"
)

// Matrix returns the rows × columns matrix whose entries a function gives.
//
//	Matrix(3, 3, func(i, j int) float64 { return 1 / float64(i+j+1) })
func Matrix(rows, columns int, entry func(i, j int) float64) *mat.Dense {
	m := zeroMatrix(rows, columns)
	m.Apply(func(i, j int, _ float64) float64 { return entry(i, j) }, m)
	return m
}

func zeroMatrix(rows, columns int) *mat.Dense {
	if rows < 1 || columns < 1 || rows > maxElements/columns {
		refuse("a matrix of %d × %d; expected at least one row and one column, and at most %d entries", rows, columns, maxElements)
	}
	return mat.NewDense(rows, columns, nil)
}

// Eye returns the n × n identity matrix.
func Eye(n int) *mat.Dense { return Diag(Ones(n)) }

// Diag returns the matrix that has x on its diagonal, and zeros elsewhere.
func Diag(x []float64) *mat.Dense {
	m := zeroMatrix(len(x), len(x))
	for i, v := range x {
		m.Set(i, i, v)
	}
	return m
}

// Diagonal returns the diagonal of a matrix.
func Diagonal(a any) []float64 {
	m := matrixOf("Diagonal", a)
	x := make([]float64, min(m.Dims()))
	for i := range x {
		x[i] = m.At(i, i)
	}
	return x
}

// MatAdd returns the sum of matrices. Here and in the other functions of matrices, a matrix is
// any of gonum's, an [Operator], or a [][]float64 of rows.
//
//	a := Matrix(3, 2, func(i, j int) float64 { return float64(i + j) })
//	MatAdd(MatMul(a.T(), a), MatMul(0.1, Eye(2)))
func MatAdd(terms ...any) *mat.Dense {
	if terms = results(terms); len(terms) == 0 {
		refuse("MatAdd got no matrix")
	}
	sum := matrixOf("MatAdd", terms[0])
	for _, term := range terms[1:] {
		m := matrixOf("MatAdd", term)
		if sizeOf(m) != sizeOf(sum) {
			refuse("MatAdd got matrices of %s and %s; they must be of one size", sizeOf(sum), sizeOf(m))
		}
		sum.Add(sum, m)
	}
	return sum
}

// MatMul returns the product of matrices and numbers.
func MatMul(factors ...any) *mat.Dense {
	var product *mat.Dense
	scale := 1.0
	for _, factor := range results(factors) {
		if x, ok := numberOf(factor); ok {
			scale *= x
			continue
		}
		m := matrixOf("MatMul", factor)
		if product == nil {
			product = m
			continue
		}
		a, b := vec.Matrix(product.RawMatrix()), vec.Matrix(m.RawMatrix())
		if a.Cols != b.Rows {
			refuse("MatMul got a matrix of %s and then one of %s; the first must have as many columns as the second has rows", sizeOf(product), sizeOf(m))
		}
		product = zeroMatrix(a.Rows, b.Cols)
		vec.Gemm(vec.Matrix(product.RawMatrix()), 1, a, b)
	}
	if product == nil {
		refuse("MatMul got no matrix")
	}
	product.Scale(scale, product)
	return product
}

// MatVec returns the product of a matrix and a vector.
//
//	MatVec([][]float64{{1, 2}, {3, 4}}, []float64{1, -1})
func MatVec(a any, x []float64) []float64 {
	if op, ok := a.(*Operator); ok && op != nil {
		return op.Apply(x)
	}
	m := viewOf("MatVec", a)
	rows, columns := m.Dims()
	if columns != len(x) {
		refuse("MatVec got a matrix of %s and a vector of %d numbers; expected %d", sizeOf(m), len(x), columns)
	}
	y := mat.NewVecDense(rows, nil)
	y.MulVec(m, mat.NewVecDense(columns, x))
	return y.RawVector().Data
}

// Solve returns the x for which ax = b, as MATLAB's a\b does. If a is tall that is the
// least-squares solution, and if it is wide the shortest one. A singular matrix is an error.
//
//	Solve([][]float64{{2, 1}, {1, 3}}, []float64{3, 5})
func Solve(a any, b []float64) ([]float64, error) {
	m, err := finiteMatrix("Solve", a)
	if err != nil {
		return nil, err
	}
	if rows, _ := m.Dims(); rows != len(b) {
		return nil, fmt.Errorf("cannot solve a matrix of %s with a vector of %d numbers; expected %d", sizeOf(m), len(b), rows)
	}
	var x mat.VecDense
	if err := x.SolveVec(m, mat.NewVecDense(len(b), b)); err != nil {
		return nil, singular(m, err)
	}
	return x.RawVector().Data, nil
}

// Inv returns the inverse of a square matrix.
func Inv(a any) (*mat.Dense, error) {
	m, err := finiteMatrix("Inv", a)
	if err != nil {
		return nil, err
	}
	if rows, columns := m.Dims(); rows != columns {
		return nil, fmt.Errorf("a matrix of %s has no inverse; expected a square one", sizeOf(m))
	}
	if err := m.Inverse(m); err != nil {
		return nil, singular(m, err)
	}
	return m, nil
}

func singular(m mat.Matrix, err error) error {
	condition, _ := errors.AsType[mat.Condition](err)
	return fmt.Errorf("the matrix of %s is singular to within rounding, with the condition number %.2g; regularise it", sizeOf(m), float64(condition))
}

// Chol returns the lower triangular L for which LLᵀ is a covariance matrix.
//
//	l := Chol([][]float64{{4, 2}, {2, 2}})
//	MatVec(l, Randn(2, 1))
func Chol(a any) (*mat.Dense, error) {
	m := matrixOf("Chol", a)
	if _, err := (Normal{Cov: m}).Prior(); err != nil {
		return nil, err
	}
	vec.Cholesky(vec.Matrix(m.RawMatrix()))
	return m, nil
}

// SVD returns the thin singular value decomposition a = u·Diag(s)·vᵀ, the largest value first.
//
//	u, s, v := SVD([][]float64{{3, 0}, {4, 5}})
//	MatMul(u, Diag(s), v.T())
func SVD(a any) (u *mat.Dense, s []float64, v *mat.Dense, err error) {
	m, err := finiteMatrix("SVD", a)
	if err != nil {
		return nil, nil, nil, err
	}
	var svd mat.SVD
	if !svd.Factorize(m, mat.SVDThin) {
		return nil, nil, nil, errors.New("the singular value decomposition did not converge")
	}
	u, v = new(mat.Dense), new(mat.Dense)
	svd.UTo(u)
	svd.VTo(v)
	return u, svd.Values(nil), v, nil
}

func finiteMatrix(call string, a any) (*mat.Dense, error) {
	m := matrixOf(call, a)
	raw := m.RawMatrix()
	if at, _ := floats.Find(nil, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }, raw.Data, 1); len(at) > 0 {
		return nil, fmt.Errorf("%s got a matrix with %g at (%d, %d); expected finite numbers", call, raw.Data[at[0]], at[0]/raw.Cols, at[0]%raw.Cols)
	}
	return m, nil
}

// matrixOf returns a copy of an argument of the named call.
func matrixOf(call string, a any) *mat.Dense { return mat.DenseCopyOf(viewOf(call, a)) }

func viewOf(call string, a any) mat.Matrix {
	switch a := a.(type) {
	case mat.Dense:
		return viewOf(call, &a)
	case mat.Matrix:
		if rows, columns := a.Dims(); rows == 0 || columns == 0 {
			refuse("%s got an empty matrix", call)
		}
		return a
	case *Operator:
		m, err := a.Matrix()
		if err != nil {
			refuse("%w", err)
		}
		return m
	case [][]float64:
		if len(a) == 0 {
			refuse("%s got a matrix without rows", call)
		}
		m := zeroMatrix(len(a), len(a[0]))
		for i, row := range a {
			if len(row) != len(a[0]) {
				refuse("%s got a matrix with %d numbers in row %d and %d in row 0; the rows must be equally long", call, len(row), i, len(a[0]))
			}
			m.SetRow(i, row)
		}
		return m
	}
	refuse("%s got a value of type %T; expected a matrix, an Operator or a [][]float64, and a vector is multiplied by MatVec", call, a)
	return nil
}

func sizeOf(m mat.Matrix) string {
	rows, columns := m.Dims()
	return fmt.Sprintf("%d × %d", rows, columns)
}
