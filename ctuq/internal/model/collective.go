package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
	"ctuq/internal/parallel"
)

// tracks holds the runs of a crowd in some views, which give the product with their whole precision.
type tracks struct {
	views []track
	bins  int
	scale float64   // the views that each of these stands for
	among []float64 // the precision on the crowd's pairs
}

// A track is one view. Member i has the values from ends[i] to ends[i+1], from the bin firsts[i] on.
type track struct {
	firsts, ends []int32
	values       []float32
}

func newTrack(members []run) track {
	t := track{firsts: make([]int32, len(members)), ends: make([]int32, len(members)+1)}
	for i, r := range members {
		t.firsts[i], t.ends[i+1] = int32(r.first), t.ends[i]+int32(len(r.values))
	}
	t.values = make([]float32, 0, t.ends[len(members)])
	for _, r := range members {
		for _, v := range r.values {
			t.values = append(t.values, float32(v))
		}
	}
	return t
}

// times returns the product of the precision with x.
func (t *tracks) times(x []float64) []float64 {
	const shards = 8
	sums := vec.New(shards, len(x))
	parallel.For(shards, func(shard int) {
		row, sum := make([]float64, t.bins), sums.Row(shard)
		for v := shard; v < len(t.views); v += shards {
			view := t.views[v]
			clear(row)
			for i, first := range view.firsts {
				for k, value := range view.values[view.ends[i]:view.ends[i+1]] {
					row[int(first)+k] += x[i] * float64(value)
				}
			}
			for i, first := range view.firsts {
				dot := 0.0
				for k, value := range view.values[view.ends[i]:view.ends[i+1]] {
					dot += row[int(first)+k] * float64(value)
				}
				sum[i] += dot
			}
		}
	})
	product := make([]float64, len(x))
	vec.MulVecT(product, sums, slices.Repeat([]float64{t.scale}, shards))
	return product
}

// A collective is the precision in the few directions in which a crowd moves as one, and which
// neighbours alone get wrong. All its pores together cast much the same shadow as their host.
type collective struct {
	basis  vec.Matrix // orthonormal rows
	factor vec.Matrix // Cholesky's, of the precision along them
}

// collectives is how many such directions are kept. They give the host's attenuation its variance to a hundredth.
const collectives = 12

// newCollective finds them by Lanczos's iteration, for a precision that is close to the identity in all others.
func newCollective(start []float64, times func(x []float64) []float64) (c collective, ok bool) {
	const exhausted = 1e-4 // what is left of a unit vector is then the tracks' rounding
	basis, h, next, n := vec.New(collectives, len(start)), vec.New(collectives, collectives), start, 0
	floats.Scale(1/floats.Norm(next, 2), next)
	for ; n < collectives && floats.Norm(next, 2) > exhausted; n++ {
		floats.ScaleTo(basis.Row(n), 1/floats.Norm(next, 2), next)
		next = times(basis.Row(n))
		for k := n; k >= 0; k-- {
			dot := vec.Dot(next, basis.Row(k))
			vec.Axpy(next, -dot, basis.Row(k))
			h.Row(n)[k], h.Row(k)[n] = dot, dot
		}
	}
	c = collective{basis.Block(0, 0, n, len(start)), h.Block(0, 0, n, n)}
	return c, vec.Cholesky(c.factor) && !math.IsNaN(vec.LogDet(c.factor))
}

// along applies a solve with the factor to the part of each column of x that lies in those directions.
func (c collective) along(x vec.Matrix, solve func(l, b vec.Matrix)) {
	if c.basis.Rows == 0 || x.Cols == 0 {
		return
	}
	part := vec.New(c.basis.Rows, x.Cols)
	vec.Gemm(part, 1, c.basis, x)
	change := part.Clone()
	solve(c.factor, change)
	floats.Sub(change.Data, part.Data)
	vec.GemmTN(x, 1, c.basis, change)
}

func column(x []float64) vec.Matrix { return vec.Matrix{Rows: len(x), Cols: 1, Stride: 1, Data: x} }
