package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"ctuq/ctuq/internal/simd"
	"ctuq/internal/property"
)

// guard surrounds the test matrices, so that a stray read or write shows.
const guard = 1e200

// atEachLevel checks every level of the processor against gonum, at sizes that are
// mostly small but now and then pass the blocks' borders.
func atEachLevel(t *testing.T, check func(c *trial)) {
	t.Helper()
	for level := range simd.Levels() {
		t.Run(level.String(), func(t *testing.T) {
			property.Check(t, func(t *rapid.T) {
				c := &trial{T: t, rng: rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))}
				check(c)
				for _, frame := range c.frames {
					frame.Block(1, 1, frame.Rows-2, frame.Cols-2).Clear()
					if n := floats.Count(func(v float64) bool { return v == guard }, frame.Data); n != 2*(frame.Rows+frame.Cols)-4 {
						t.Fatal("a kernel wrote outside its matrix")
					}
				}
			})
		})
	}
}

type trial struct {
	*rapid.T
	rng    *rand.Rand
	frames []Matrix
}

func (c *trial) size() int {
	if c.rng.IntN(12) == 0 {
		return 1 + c.rng.IntN(300)
	}
	return 1 + c.rng.IntN(40)
}

func (c *trial) matrix(rows, cols int) Matrix {
	frame := Matrix{rows + 2, cols + 2, slices.Repeat([]float64{guard}, (rows+2)*(cols+2)), cols + 2}
	c.frames = append(c.frames, frame)
	m := frame.Block(1, 1, rows, cols)
	for i := range rows {
		for j := range cols {
			m.Row(i)[j] = c.rng.NormFloat64()
		}
	}
	return m
}

func (c *trial) equal(what string, got Matrix, want mat.Matrix) {
	c.Helper()
	if !mat.EqualApprox(dense(got), want, 1e-10) {
		c.Fatalf("%s of %d × %d differs from gonum's", what, got.Rows, got.Cols)
	}
}

func dense(m Matrix) *mat.Dense {
	var d mat.Dense
	d.SetRawMatrix(blas64.General(m.Clone()))
	return &d
}

func times(a, b mat.Matrix) *mat.Dense {
	var d mat.Dense
	d.Mul(a, b)
	return &d
}

func TestVectors(t *testing.T) {
	atEachLevel(t, func(c *trial) {
		m, n := c.size(), c.size()
		a, x, y := c.matrix(m, n), c.matrix(1, n), c.matrix(1, m)
		if got, want := Dot(a.Row(0), x.Row(0)), floats.Dot(a.Row(0), x.Row(0)); !(math.Abs(got-want) < 1e-11) {
			c.Fatalf("Dot = %v, want %v", got, want)
		}
		want := dense(x)
		floats.AddScaled(want.RawRowView(0), 0.3, a.Row(0))
		Axpy(x.Row(0), 0.3, a.Row(0))
		c.equal("Axpy", x, want)
		MulVec(y.Row(0), a, x.Row(0))
		c.equal("MulVec", y, times(dense(x), dense(a).T()))
		MulVecT(x.Row(0), a, y.Row(0))
		c.equal("MulVecT", x, times(dense(y), dense(a)))
	})
}

func TestFilter(t *testing.T) {
	atEachLevel(t, func(c *trial) {
		n, k := c.size(), 1+c.rng.IntN(12)
		dst, x, taps, want := c.matrix(1, n), c.matrix(1, n+k-1).Row(0), c.matrix(1, k).Row(0), mat.NewDense(1, n, nil)
		for i := range n {
			want.Set(0, i, floats.Dot(taps, x[i:i+k]))
		}
		Filter(dst.Row(0), x, taps)
		c.equal("Filter", dst, want)
	})
}

func TestCubic(t *testing.T) {
	atEachLevel(t, func(c *trial) {
		n := c.size()
		dst, x, y, want := c.matrix(1, n), c.matrix(1, n), c.matrix(1, n), mat.NewDense(1, n, nil)
		want.Apply(func(_, _ int, x float64) float64 { return (x - 1) * (x + 2) * (3*x + 1) }, dense(x))
		expanded := [4]float64{-2, -5, 4, 3}
		Cubic(dst.Row(0), x.Row(0), nil, expanded)
		c.equal("Cubic", dst, want)
		want.Sub(want, dense(y))
		Cubic(x.Row(0), x.Row(0), y.Row(0), expanded)
		c.equal("Cubic less y, in place", x, want)
	})
}

func TestProducts(t *testing.T) {
	atEachLevel(t, func(c *trial) {
		m, n, k := c.size(), c.size(), c.size()
		check := func(what string, out Matrix, a, b mat.Matrix, run func()) {
			want := times(a, b)
			want.Scale(-0.7, want)
			want.Add(want, dense(out))
			run()
			c.equal(what, out, want)
		}
		out, a, at, b := c.matrix(m, n), c.matrix(m, k), c.matrix(k, m), c.matrix(k, n)
		check("Gemm", out, dense(a), dense(b), func() { Gemm(out, -0.7, a, b) })
		check("GemmTN", out, dense(at).T(), dense(b), func() { GemmTN(out, -0.7, at, b) })
	})
}

func TestCholeskyAndSolves(t *testing.T) {
	atEachLevel(t, func(c *trial) {
		n := c.size()
		l := c.matrix(n, n)
		for i := range n {
			l.Row(i)[i] += float64(n + 6)
		}
		symmetric := mat.NewSymDense(n, mat.DenseCopyOf(dense(l).T()).RawMatrix().Data)
		var want mat.Cholesky
		if !want.Factorize(symmetric) || !Cholesky(l) {
			c.Fatal("no factor")
		}
		c.equal("Cholesky", l, want.RawU().T())
		if got := LogDet(l); !(math.Abs(got-want.LogDet()) < 1e-9) {
			c.Fatalf("LogDet = %v, want %v", got, want.LogDet())
		}
		b, x, inverse := c.matrix(n, c.size()), c.matrix(1, n), c.matrix(n, n)
		before := b.Clone()
		Solve(l, b)
		c.equal("Solve", before, times(dense(l), dense(b)))
		SolveT(l, b)
		c.equal("SolveT", before, times(symmetric, dense(b)))
		before = x.Clone()
		SolveVec(l, x.Row(0))
		c.equal("SolveVec", before, times(dense(x), dense(l).T()))
		SolveVecT(l, x.Row(0))
		c.equal("SolveVecT", before, times(dense(x), symmetric))
		InvertLower(inverse, l)
		c.equal("InvertLower", l, times(times(dense(l), dense(inverse)), dense(l)))
		Inverse(inverse, l)
		c.equal("Inverse", l, times(times(symmetric, dense(inverse)), dense(l)))
	})
}

func TestCholeskyRefuses(t *testing.T) {
	for _, data := range [][]float64{{1, 0, 2, 1}, {0, 0, 0, 1}, {1, 0, math.NaN(), 1}, {math.Inf(1), 0, 0, 1}} {
		if Cholesky(Matrix{2, 2, slices.Clone(data), 2}) {
			t.Errorf("factored %v", data)
		}
	}
}

func TestExp(t *testing.T) {
	x := []float64{0, 1, -1, 709, 710, -708, -740, -746, 1e300, -1e300, math.Inf(1), math.Inf(-1), math.NaN(), 1e-20}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 5001 {
		x = append(x, rng.NormFloat64(), 1400*rng.Float64()-700)
	}
	for level := range simd.Levels() {
		got := slices.Clone(x)
		Exp(got, got)
		for i, v := range got {
			want := math.Exp(x[i])
			if v != want && !(math.Abs(v-want) <= 5e-16*want+5e-324) && !(math.IsNaN(v) && math.IsNaN(want)) {
				t.Fatalf("%v: exp(%v) = %v, want %v", level, x[i], v, want)
			}
		}
	}
}

func TestEmptyOperands(t *testing.T) {
	for range simd.Levels() {
		y, c := []float64{1, 2}, Matrix{1, 1, []float64{3}, 1}
		MulVec(y[:1], New(1, 0), nil)
		MulVecT(y[1:], New(0, 1), nil)
		Gemm(c, 1, New(1, 0), New(0, 1))
		Solve(c, New(1, 0))
		if y[0] != 0 || y[1] != 0 || c.At(0, 0) != 3 || Dot(nil, nil) != 0 || !Cholesky(New(0, 0)) {
			t.Errorf("y = %v, c = %v", y, c)
		}
	}
}

func TestShortStoragePanics(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	MulVec(make([]float64, 3), Matrix{3, 3, make([]float64, 8), 3}, make([]float64, 3))
}

func BenchmarkDense(b *testing.B) {
	for _, n := range []int{30, 101, 400, 1200} {
		c := &trial{rng: rand.New(rand.NewPCG(1, 2))}
		a, out, x, y := c.matrix(n, n), New(n, n), c.matrix(1, n).Row(0), make([]float64, n)
		for i := range n {
			a.Row(i)[i] += float64(n)
		}
		cube := float64(n * n * n)
		for _, job := range []struct {
			name  string
			flops float64
			run   func()
		}{
			{"MulVec", 2 * cube / float64(n), func() { MulVec(y, a, x) }},
			{"MulVecT", 2 * cube / float64(n), func() { MulVecT(y, a, x) }},
			{"Gemm", 2 * cube, func() { Gemm(out, 1, a, a) }},
			{"Cholesky", cube / 3, func() {
				for i := range n {
					copy(out.Row(i), a.Row(i))
				}
				Cholesky(out)
			}},
			{"Inverse", 2 * cube / 3, func() { Inverse(out, a) }},
		} {
			for level := range simd.Levels() {
				b.Run(fmt.Sprintf("%s/%d/%v", job.name, n, level), func(b *testing.B) {
					// The quickest run is the one that other processes disturbed least.
					quickest := math.Inf(1)
					for b.Loop() {
						start := b.Elapsed()
						job.run()
						quickest = min(quickest, float64(b.Elapsed()-start))
					}
					b.ReportMetric(job.flops/quickest, "Gflop/s")
				})
			}
		}
	}
}
