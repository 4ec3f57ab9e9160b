package operator

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	maxEntries    = 1 << 27 // of a dense matrix: 1 GiB
	maxDecomposed = 1 << 22 // entries of one whose singular values are wanted, which take minutes beyond
)

// Matrix returns the operator as a dense matrix, which may take up to 1 GiB.
func (a *Operator) Matrix() (*mat.Dense, error) { return a.matrix(maxEntries) }

func (a *Operator) matrix(limit int) (*mat.Dense, error) {
	if a.rows > limit/a.columns {
		return nil, fmt.Errorf("operator: a matrix of %d × %d is past the limit of %d entries for this; use fewer unknowns or readings", a.rows, a.columns, limit)
	}
	m, unit, column := mat.NewDense(a.rows, a.columns, nil), make([]float64, a.columns), make([]float64, a.rows)
	for j := range unit {
		unit[j] = 1
		a.forward(column, unit)
		m.SetCol(j, column)
		unit[j] = 0
	}
	return m, nil
}

// SingularValues returns the operator's singular values, the largest first. Its matrix
// may have up to 2048² entries.
func (a *Operator) SingularValues() ([]float64, error) {
	svd, err := a.decompose(mat.SVDNone)
	if err != nil {
		return nil, err
	}
	return svd.Values(nil), nil
}

func (a *Operator) decompose(kind mat.SVDKind) (*mat.SVD, error) {
	m, err := a.matrix(maxDecomposed)
	if err != nil {
		return nil, err
	}
	var svd mat.SVD
	if !svd.Factorize(m, kind) {
		return nil, errors.New("operator: the singular value decomposition did not converge")
	}
	return &svd, nil
}

// A Picard sets the data's coefficients along an operator's left singular vectors uᵢ
// beside its singular values σᵢ. Where the coefficients stop falling with the values,
// noise has taken over. A cell shows it as a plot.
type Picard struct {
	Values       []float64 // σᵢ, the largest first
	Coefficients []float64 // |uᵢᵀy|
}

// Picard returns the Picard plot of the data, within the limit of SingularValues.
func (a *Operator) Picard(data []float64) (*Picard, error) {
	if len(data) != a.rows {
		return nil, fmt.Errorf("operator: %d readings given to a %v; want %d", len(data), a, a.rows)
	}
	if i := slices.IndexFunc(data, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
		return nil, fmt.Errorf("operator: reading %d is %g; a Picard plot needs them all", i, data[i])
	}
	svd, err := a.decompose(mat.SVDThinU)
	if err != nil {
		return nil, err
	}
	var u mat.Dense
	svd.UTo(&u)
	p := &Picard{Values: svd.Values(nil)}
	for i := range p.Values {
		p.Coefficients = append(p.Coefficients, math.Abs(floats.Dot(mat.Col(nil, i, &u), data)))
	}
	return p, nil
}

func (p *Picard) String() string {
	return fmt.Sprintf("Picard plot of %d singular values", len(p.Values))
}
