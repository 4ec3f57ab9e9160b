package model

import (
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
	"ctuq/internal/parallel"
)

// An arrow is a symmetric matrix on the core. It is dense in the first unknowns, and
// between those and the members of a crowd. Among these it holds only the crowd's pairs.
type arrow struct {
	*crowd
	dense  vec.Matrix
	border vec.Matrix // a row for each member
	among  []float64  // a value for each pair
	tracks *tracks    // the readings' part among the members, whole
}

func newArrow(dense int, c *crowd) arrow {
	return arrow{c, vec.New(dense, dense), vec.New(len(c.near), dense), make([]float64, len(c.pairs)), nil}
}

func (h arrow) clone() arrow {
	return arrow{h.crowd, h.dense.Clone(), h.border.Clone(), slices.Clone(h.among), h.tracks}
}

func (h arrow) values() [3][]float64 { return [3][]float64{h.dense.Data, h.border.Data, h.among} }

// entry returns where an entry is kept. Of two members, one must be the other's neighbour.
func (h arrow) entry(i, j int) *float64 {
	switch n := h.dense.Rows; {
	case max(i, j) < n:
		return &h.dense.Row(i)[j]
	case min(i, j) >= n:
		near, slots := h.near[max(i, j)-n], h.slots[max(i, j)-n]
		return &h.among[slots[len(slots)-len(near)+slices.Index(near, int32(min(i, j)-n))]]
	default:
		return &h.border.Row(max(i, j) - n)[min(i, j)]
	}
}

func (h arrow) At(i, j int) float64 { return *h.entry(i, j) }

// add adds a precision on a sum.
func (h arrow) add(s sum, precision float64) {
	for i, a := range s {
		for j, b := range s {
			if j < h.dense.Rows || i >= j { // all else is kept once
				*h.entry(i, j) += a * b * precision
			}
		}
	}
}

// A factor is the Cholesky factor of an arrow,
//
//	⎡ dense   0  ⎤
//	⎣ border U⁻¹C⎦,
//
// where U has a row for each member, on its neighbours, and C is the collective's.
type factor struct {
	*crowd
	dense, border vec.Matrix
	rows          [][]float64
	collective    collective
}

// inParts shares out the members of a crowd among the processors.
func inParts(n int, do func(from, to int)) {
	parallel.For(strips(n), func(k int) { do(k*strip, min((k+1)*strip, n)) })
}

// factorize returns the factor, which takes over the arrow's memory, or false if it has none.
func (h arrow) factorize() (l factor, ok bool) {
	l = factor{crowd: h.crowd, dense: h.dense, border: h.border, rows: make([][]float64, len(h.near))}
	if ok = factorize(l.dense); !ok || len(l.rows) == 0 {
		return l, ok
	}
	priors := floats.SubTo(make([]float64, len(h.among)), h.among, h.tracks.among)
	solveRows(l.border, func(columns vec.Matrix) { vec.Solve(l.dense, columns) })
	inParts(len(h.pairs), func(from, to int) {
		for k := from; k < to; k++ {
			h.among[k] -= vec.Dot(l.border.Row(int(h.pairs[k][0])), l.border.Row(int(h.pairs[k][1])))
		}
	})
	if !l.regress(h) {
		return l, false
	}
	start, head := make([]float64, len(l.rows)), make([]float64, l.dense.Rows)
	for i := range start {
		start[i] = math.Sqrt(h.tracks.among[i])
	}
	l.gather(column(start))
	l.collective, ok = newCollective(start, func(white []float64) []float64 {
		x := slices.Clone(white)
		l.spread(column(x))
		product := h.tracks.times(x)
		vec.MulVecT(head, l.border, x)
		for i := range product {
			product[i] -= vec.Dot(l.border.Row(i), head)
		}
		for k, pair := range h.pairs {
			if product[pair[0]] += priors[k] * x[pair[1]]; pair[0] != pair[1] {
				product[pair[1]] += priors[k] * x[pair[0]]
			}
		}
		l.gather(column(product))
		return product
	})
	return l, ok
}

// regress finds the rows of U from the precision among the members, and reports whether it is positive.
func (l factor) regress(h arrow) bool {
	var failed atomic.Bool
	inParts(len(l.rows), func(from, to int) {
		var store []float64
		for i := from; i < to; i++ {
			n := len(h.near[i])
			block, slots := zeros(&store, n, n), h.slots[i]
			for a := range n {
				for b, slot := range slots[a*(a+1)/2:][:a+1] {
					block.Row(a)[b], block.Row(b)[a] = h.among[slot], h.among[slot]
				}
			}
			if !vec.Cholesky(block) {
				failed.Store(true)
				return
			}
			l.rows[i] = make([]float64, n)
			l.rows[i][n-1] = 1
			vec.SolveVecT(block, l.rows[i])
		}
	})
	return !failed.Load()
}

// solveRows applies to each row of a matrix what solve does to columns.
func solveRows(m vec.Matrix, solve func(columns vec.Matrix)) {
	inParts(m.Rows*min(m.Cols, 1), func(from, to int) {
		columns := vec.New(m.Cols, to-from)
		for i := from; i < to; i++ {
			for j, v := range m.Row(i) {
				columns.Row(j)[i-from] = v
			}
		}
		solve(columns)
		for i := from; i < to; i++ {
			for j := range m.Cols {
				m.Row(i)[j] = columns.At(j, i-from)
			}
		}
	})
}

// solve replaces x by L⁻¹x.
func (l factor) solve(x []float64) {
	head, tail := x[:l.dense.Rows], x[l.dense.Rows:]
	vec.SolveVec(l.dense, head)
	for i := range tail {
		tail[i] -= vec.Dot(l.border.Row(i), head)
	}
	l.gather(column(tail))
	l.collective.along(column(tail), vec.Solve)
}

// solveT replaces each column of x by L⁻ᵀ times it.
func (l factor) solveT(x vec.Matrix) {
	n := l.dense.Rows
	head := x.Block(0, 0, n, x.Cols)
	if len(l.rows) > 0 {
		tail := x.Block(n, 0, len(l.rows), x.Cols)
		l.collective.along(tail, vec.SolveT)
		l.spread(tail)
		vec.GemmTN(head, -1, l.border, tail)
	}
	if x.Cols == 1 {
		vec.SolveVecT(l.dense, x.Data[:n])
	} else {
		vec.SolveT(l.dense, head)
	}
}

// gather replaces x by Ux.
func (l factor) gather(x vec.Matrix) {
	for i, row := range slices.Backward(l.rows) {
		last := len(row) - 1
		floats.Scale(row[last], x.Row(i))
		for k, j := range l.near[i][:last] {
			vec.Axpy(x.Row(i), row[k], x.Row(int(j)))
		}
	}
}

// spread replaces x by Uᵀx.
func (l factor) spread(x vec.Matrix) {
	for i, row := range l.rows {
		last := len(row) - 1
		for k, j := range l.near[i][:last] {
			vec.Axpy(x.Row(int(j)), row[k], x.Row(i))
		}
		floats.Scale(row[last], x.Row(i))
	}
}

// logDet returns the logarithm of the determinant of LLᵀ.
func (l factor) logDet() float64 {
	sum := vec.LogDet(l.dense) + vec.LogDet(l.collective.factor)
	for _, row := range l.rows {
		sum -= 2 * math.Log(row[len(row)-1])
	}
	return sum
}
