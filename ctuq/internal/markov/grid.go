// Package markov has the algebra of priors on the differences between neighbours, along
// a line or in a square image. D is the matrix that takes those differences, and a
// diagonal W gives each a weight, so that DᵀWD is the precision of a Gaussian field.
package markov

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
)

// A Grid is Rows × Columns values, row by row; a line is one row. Its edges are first
// those along the rows, and then those down the columns.
type Grid struct{ Rows, Columns int }

// Len returns the number of values.
func (g Grid) Len() int { return g.Rows * g.Columns }

// Edges returns the number of pairs of neighbours.
func (g Grid) Edges() int { return g.across() + g.Len() - g.Columns }

func (g Grid) across() int { return g.Len() - g.Rows }

// Differences sets d to Du.
func (g Grid) Differences(d, u []float64) {
	c := g.Columns
	for r := range g.Rows {
		floats.SubTo(d[r*(c-1):][:c-1], u[r*c+1:][:c-1], u[r*c:][:c-1])
	}
	floats.SubTo(d[g.across():], u[c:], u[:len(u)-c])
}

// AddTransposed adds Dᵀd to u.
func (g Grid) AddTransposed(u, d []float64) {
	c := g.Columns
	for r := range g.Rows {
		vec.Axpy(u[r*c+1:][:c-1], 1, d[r*(c-1):][:c-1])
		vec.Axpy(u[r*c:][:c-1], -1, d[r*(c-1):][:c-1])
	}
	vec.Axpy(u[c:], 1, d[g.across():])
	vec.Axpy(u[:len(u)-c], -1, d[g.across():])
}

// Each calls f for every edge, in order, with the values a < b that it joins.
func (g Grid) Each(f func(edge, a, b int)) {
	edge := 0
	for r := range g.Rows {
		for a := r * g.Columns; a < (r+1)*g.Columns-1; a++ {
			f(edge, a, a+1)
			edge++
		}
	}
	for a := range g.Len() - g.Columns {
		f(edge+a, a, a+g.Columns)
	}
}

// AddPrecision adds DᵀWD to the lower triangle of h.
func (g Grid) AddPrecision(h vec.Matrix, weights []float64) {
	g.Each(func(edge, a, b int) {
		h.Row(a)[a] += weights[edge]
		h.Row(b)[b] += weights[edge]
		h.Row(b)[a] -= weights[edge]
	})
}

// An Incomplete is the modified incomplete Cholesky factor of DᵀWD plus a diagonal, which
// preconditions conjugate gradients. On a line it is exact.
type Incomplete struct {
	columns     int
	right, down []float64 // each value's weight to that neighbour, over its pivot
	pivots      []float64
}

// relaxation is the share of the dropped entries that is put back on the diagonal. All of
// it would keep the rows' sums, which suits smooth errors, but can leave a zero pivot.
const relaxation = 0.95

// Factor sets f to the factor of DᵀWD + diag(diagonal).
func (g Grid) Factor(f *Incomplete, weights, diagonal []float64) {
	n, c := g.Len(), g.Columns
	if len(f.pivots) != n {
		*f = Incomplete{c, make([]float64, n), make([]float64, n), make([]float64, n)}
	}
	copy(f.pivots, diagonal)
	g.Each(func(edge, a, b int) {
		f.pivots[a] += weights[edge]
		f.pivots[b] += weights[edge]
		if edge < g.across() {
			f.right[a] = weights[edge]
		} else {
			f.down[a] = weights[edge]
		}
	})
	for i := range n {
		right, down := f.right[i], f.down[i]
		f.pivots[i] = max(f.pivots[i], diagonal[i]+right+down) // as it is but for rounding
		f.right[i], f.down[i] = right/f.pivots[i], down/f.pivots[i]
		if right > 0 {
			f.pivots[i+1] -= f.right[i] * (right + relaxation*down)
		}
		if down > 0 {
			f.pivots[i+c] -= f.down[i] * (down + relaxation*right)
		}
	}
}

// Solve sets dst to the factored matrix's inverse times r.
func (f *Incomplete) Solve(dst, r []float64) {
	n, c, carried := len(r), f.columns, 0.0
	for i, v := range r {
		if i >= c {
			v += f.down[i-c] * dst[i-c]
		}
		dst[i] = v + carried
		carried = f.right[i] * dst[i]
	}
	for i := n - 1; i >= 0; i-- {
		v := dst[i] / f.pivots[i]
		if i+c < n {
			v += f.down[i] * dst[i+c]
		}
		carried = v + f.right[i]*carried
		dst[i] = carried
	}
}

// A Root is a matrix R for which u = Rz, with z standard normal, is the Gaussian field of
// unit weights, up to a constant. The first entry of z has no effect. On a line R takes
// running sums, and in a square it sums cosines, which are DᵀD's eigenvectors.
type Root struct {
	cosines vec.Matrix // row k is the kth along an axis; empty on a line
	turned  vec.Matrix // its transpose
	gains   []float64
}

// Root returns the root for a line or a square.
func (g Grid) Root() *Root {
	if g.Rows == 1 {
		return &Root{}
	}
	n := g.Rows
	r := &Root{Cosines(n), vec.New(n, n), make([]float64, n*n)}
	for i := range r.gains {
		r.turned.Data[i] = r.cosines.At(i%n, i/n)
		if i > 0 {
			r.gains[i] = 1 / math.Sqrt(Eigenvalue(i/n, n)+Eigenvalue(i%n, n))
		}
	}
	return r
}

// Cosines returns the orthonormal eigenvectors of DᵀD on a line of n values, one a row.
func Cosines(n int) vec.Matrix {
	v := vec.New(n, n)
	for i := range v.Data {
		k, x := float64(i/n), (float64(i%n)+0.5)/float64(n)
		v.Data[i] = math.Sqrt(min(k+1, 2)/float64(n)) * math.Cos(math.Pi*k*x)
	}
	return v
}

// Eigenvalue returns that of row k of Cosines(n).
func Eigenvalue(k, n int) float64 { return 2 - 2*math.Cos(math.Pi*float64(k)/float64(n)) }

// Apply replaces z by Rz. The scratch is as long as z.
func (r *Root) Apply(z, scratch []float64) {
	if r.gains == nil {
		z[0] = 0
		floats.CumSum(z, z)
		return
	}
	floats.Mul(z, r.gains)
	sandwich(z, scratch, r.turned, r.cosines)
}

// Adjoint replaces u by Rᵀu.
func (r *Root) Adjoint(u, scratch []float64) {
	if r.gains == nil {
		for i := len(u) - 2; i > 0; i-- {
			u[i] += u[i+1]
		}
		u[0] = 0
		return
	}
	sandwich(u, scratch, r.cosines, r.turned)
	floats.Mul(u, r.gains)
}

// sandwich replaces the square matrix x by left·x·right.
func sandwich(x, scratch []float64, left, right vec.Matrix) {
	square, half := left, left
	square.Data, half.Data = x, scratch
	clear(scratch)
	vec.Gemm(half, 1, left, square)
	clear(x)
	vec.Gemm(square, 1, half, right)
}
