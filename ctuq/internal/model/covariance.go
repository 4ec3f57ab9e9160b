package model

import (
	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
)

// A covariance is the inverse of an arrow. Its entries between two members are found when they are asked for.
type covariance struct {
	dense, border vec.Matrix
	columns       [][]entry  // of U
	before, after vec.Matrix // the collective's directions for each member, without and with its precision
}

type entry struct {
	row   int
	value float64
}

// inverse returns that of LLᵀ.
func (l factor) inverse() *covariance {
	n, k := len(l.rows), l.collective.basis.Rows
	c := &covariance{dense: invert(l.dense), border: l.border.Clone(), columns: make([][]entry, n), before: vec.New(n, k)}
	if n == 0 {
		return c
	}
	floats.Scale(-1, c.border.Data)
	l.gather(c.border)
	solveRows(c.border, func(columns vec.Matrix) { vec.SolveT(l.dense, columns) })
	l.collective.along(c.border, vec.Solve)
	vec.GemmTN(c.dense, 1, c.border, c.border)
	l.collective.along(c.border, vec.SolveT)
	l.spread(c.border)

	for i, row := range l.rows {
		for a, j := range l.near[i] {
			c.columns[j] = append(c.columns[j], entry{i, row[a]})
		}
		for a := range k {
			c.before.Row(i)[a] = l.collective.basis.At(a, i)
		}
	}
	l.spread(c.before)
	c.after = c.before.Clone()
	solveRows(c.after, func(columns vec.Matrix) { vec.Solve(l.collective.factor, columns) })
	return c
}

func (c *covariance) At(i, j int) float64 {
	n := c.dense.Rows
	if max(i, j) < n {
		return c.dense.At(i, j)
	} else if min(i, j) < n {
		return c.border.At(max(i, j)-n, min(i, j))
	}
	i, j = i-n, j-n
	total := vec.Dot(c.after.Row(i), c.after.Row(j)) - vec.Dot(c.before.Row(i), c.before.Row(j))
	for a, b := c.columns[i], c.columns[j]; len(a) > 0 && len(b) > 0; a = a[1:] {
		if b[0].row < a[0].row {
			a, b = b, a
		}
		if a[0].row == b[0].row {
			total += a[0].value * b[0].value
		}
	}
	return total
}

// between returns the covariance of two sums.
func (c *covariance) between(a, b sum) (total float64) {
	for i, u := range a {
		for j, v := range b {
			total += u * v * c.At(i, j)
		}
	}
	return total
}
