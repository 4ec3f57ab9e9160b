package star

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/laplace"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// A factor is the Cholesky factor L of the precision LLᵀ of z given the centre.
// It covers the informed terms, and is the identity on the rest.
type factor struct{ l vec.Matrix }

// solve replaces v by (LLᵀ)⁻¹v.
func (f factor) solve(v []float64) {
	vec.SolveVec(f.l, v[:f.l.Rows])
	f.colour(v)
}

// colour replaces v by L⁻ᵀv, which gives white noise that precision.
func (f factor) colour(v []float64) { vec.SolveVecT(f.l, v[:f.l.Rows]) }

func (f factor) logDet() float64 { return vec.LogDet(f.l) / 2 }

// precision factors the Gauss–Newton matrix I + JᵀJ/Noise² at x.
func (e *Evaluator) precision(x []float64) factor {
	n := e.informed.Terms()
	if n < e.Terms() {
		short := *e.Problem
		short.Series = e.informed
		return short.NewEvaluator().precision(slices.Concat(x[:n], x[e.Terms():]))
	}
	half, full := vec.New(e.Vertices(), n), vec.New(n, n)
	vec.Gemm(half, 1, e.vertexProducts(x), e.basis())
	vec.GemmTN(full, e.Contrast*e.Contrast/(e.Noise*e.Noise), e.basis(), half)
	// Rounding can cost a matrix with huge entries its definiteness. Any factor
	// is valid for what it is used for, so add more than I until there is one.
	for ridge := 1.0; ; ridge *= 100 {
		if ridge > 1e100 {
			full.Clear()
		}
		l := full.Clone()
		for i := range n {
			l.Row(i)[i] += ridge
		}
		if vec.Cholesky(l) {
			return factor{l}
		}
	}
}

// vertexProducts returns JᵀJ for the Jacobian J of the sinogram with respect to
// the vertices' log radii. Few vertices share a bin, so J is gathered bin by bin.
func (e *Evaluator) vertexProducts(x []float64) vec.Matrix {
	type entry struct {
		vertex int
		value  float64
	}
	n, polygon := e.Vertices(), e.tracer.Trace(x)
	products, bins := make([]float64, n*n), make([][]entry, e.Bins)
	var jacobian tomo.Jacobian
	for view := range len(e.Data) / e.Bins {
		e.projector.Jacobian(&jacobian, view, polygon, e.tracer.dx, e.tracer.dy)
		for vertex := range n {
			first, values := jacobian.Run(vertex)
			for j, v := range values {
				if e.Weights == nil || e.Weights[view*e.Bins+first+j] != 0 {
					bins[first+j] = append(bins[first+j], entry{vertex, v})
				}
			}
		}
		for j, entries := range bins {
			for _, a := range entries {
				for _, b := range entries {
					products[a.vertex*n+b.vertex] += a.value * b.value
				}
			}
			bins[j] = entries[:0]
		}
	}
	return vec.Matrix{Rows: n, Cols: n, Stride: n, Data: products}
}

// newtonStep sets step to the move of z toward its mode that the precision f
// predicts, and returns the energy Φ + |z|²/2 at x. The last two places of step,
// which is as long as x, become zero.
func (e *Evaluator) newtonStep(step, x []float64, f factor) float64 {
	n := e.Terms()
	energy := e.Gradient(step, x) + floats.Dot(x[:n], x[:n])/2
	floats.Add(step[:n], x[:n])
	f.solve(step[:n])
	floats.Scale(-1, step)
	step[n], step[n+1] = 0, 0
	return energy
}

// A slope is the energy as a function of z, with a fixed centre and one precision.
type slope struct {
	*Evaluator
	factor
	x, gradient []float64
}

func (s slope) Cost(z []float64) float64 {
	copy(s.x, z)
	return s.Misfit(s.x) + floats.Dot(z, z)/2
}

func (s slope) Linearize(z, gradient []float64) laplace.Curvature {
	s.Gradient(s.gradient, s.x)
	floats.AddTo(gradient, s.gradient[:len(z)], z)
	return s
}

// Solve damps by the whole precision, not its diagonal, so that one factor serves.
func (s slope) Solve(dst, rhs []float64, damping float64) bool {
	s.solve(floats.ScaleTo(dst, 1/(1+damping), rhs))
	return true
}

func (s slope) LogDet() float64 { return 2 * s.logDet() }

// descend lowers the energy by up to the given number of steps with one
// precision, and returns what is left of it. Where that is not finite, x stays.
func (e *Evaluator) descend(x []float64, f factor, steps int) (energy float64) {
	const negligible = 1e-3
	s := slope{e, f, slices.Clone(x), make([]float64, len(x))}
	end, _ := laplace.Mode(context.Background(), s, x[:e.Terms()], laplace.Settings{Steps: steps, Tolerance: negligible})
	copy(x, end.Mode)
	return end.Cost
}

// settle moves z to its mode for the centre that x has, from a start nearby. It
// returns the energy there, and the precision.
func (e *Evaluator) settle(x []float64) (float64, factor) {
	const rounds, settled = 8, 0.5
	var f factor
	energy := e.Misfit(x) + floats.Dot(x[:e.Terms()], x[:e.Terms()])/2
	for range rounds {
		f = e.precision(x)
		before := energy
		if energy = e.descend(x, f, 6); !(before-energy > settled) {
			break
		}
	}
	return energy, f
}

// Mode moves z to its mode for the centre that x has. It lowers the noise step
// by step to the true one, so that the coarse harmonics find their place first.
func (p *Problem) Mode(x []float64) {
	for _, times := range annealing {
		noisier := *p
		noisier.Noise *= times
		e := noisier.NewEvaluator()
		e.descend(x, e.precision(x), 3)
	}
	p.NewEvaluator().settle(x)
}

// Recenter describes the curve of x from a random centre in the Box that has all
// of it in clear view, and moves z to its mode there. If it finds none, x stays.
func (p *Problem) Recenter(x []float64, rng *rand.Rand) {
	curve, box := p.Polygon(x), p.Box
	for range 1000 {
		c := shape.Point{X: box.Min.X + rng.Float64()*(box.Max.X-box.Min.X), Y: box.Min.Y + rng.Float64()*(box.Max.Y-box.Min.Y)}
		if inClearView(curve, c) {
			copy(x, p.State(c, curve.Radii(c, p.Vertices()), 1e-4))
			p.Mode(x)
			return
		}
	}
}

// inClearView reports whether every ray from c leaves the curve once, and at 30° or more.
func inClearView(curve shape.Polygon, c shape.Point) bool {
	for i, j := 0, len(curve.X)-1; i < len(curve.X); i, j = i+1, i {
		rx, ry, ex, ey := curve.X[j]-c.X, curve.Y[j]-c.Y, curve.X[i]-curve.X[j], curve.Y[i]-curve.Y[j]
		if rx*ey-ry*ex < math.Hypot(rx, ry)*math.Hypot(ex, ey)/2 {
			return false
		}
	}
	return true
}

// Scatter adds to x, which is at its mode, a draw of the Gaussian approximation
// of z there. A mode is far smoother than any draw of the posterior.
func (p *Problem) Scatter(x []float64, rng *rand.Rand) {
	step := make([]float64, p.Terms())
	for i := range step {
		step[i] = rng.NormFloat64()
	}
	p.NewEvaluator().precision(x).colour(step)
	floats.Add(x[:len(step)], step)
}

// annealing lists the multiples of the noise through which a mode is approached.
var annealing = []float64{30, 10, 3}
