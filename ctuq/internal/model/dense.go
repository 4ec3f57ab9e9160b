package model

import (
	"ctuq/ctuq/internal/vec"
	"ctuq/internal/parallel"
)

// strip is the width of the pieces in which a large matrix is shared out among the processors.
const strip = 128

func strips(n int) int { return (n + strip - 1) / strip }

// factorize is vec.Cholesky on all processors, for a matrix that holds both its triangles.
func factorize(h vec.Matrix) bool {
	n := h.Rows
	if n <= 3*strip {
		return vec.Cholesky(h)
	}
	// The upper triangle becomes Lᵀ, one strip of rows after another.
	for top := 0; top < n; top += strip {
		rows := min(strip, n-top)
		corner := h.Block(top, top, rows, rows).Clone()
		if !vec.Cholesky(corner) {
			return false
		}
		rest := top + rows
		panels := make([]vec.Matrix, strips(n-rest))
		parallel.For(len(panels), func(k int) {
			from := rest + k*strip
			panels[k] = h.Block(top, from, rows, min(strip, n-from)).Clone()
			vec.Solve(corner, panels[k])
			for i := range rows {
				for j, v := range panels[k].Row(i) {
					h.Data[(from+j)*h.Stride+top+i] = v
				}
			}
		})
		for i := range rows {
			clear(h.Row(top + i)[top:])
			copy(h.Row(top + i)[top:], corner.Row(i))
		}
		parallel.For(len(panels), func(a int) {
			for b := a; b < len(panels); b++ {
				vec.GemmTN(h.Block(rest+a*strip, rest+b*strip, panels[a].Cols, panels[b].Cols), -1, panels[a], panels[b])
			}
		})
	}
	return true
}

// invert is vec.Inverse on all processors.
func invert(l vec.Matrix) vec.Matrix {
	n, inverse := l.Rows, vec.New(l.Rows, l.Rows)
	parallel.For(strips(n), func(k int) {
		from := k * strip
		columns, below := vec.New(n-from, min(strip, n-from)), l.Block(from, from, n-from, n-from)
		for j := range columns.Cols {
			columns.Row(j)[j] = 1
		}
		vec.Solve(below, columns)
		vec.SolveT(below, columns)
		for i := range columns.Rows {
			for j, v := range columns.Row(i)[:min(i+1, columns.Cols)] {
				inverse.Data[(from+i)*n+from+j], inverse.Data[(from+j)*n+from+i] = v, v
			}
		}
	})
	return inverse
}
