package model

import (
	"errors"
	"math"
	"slices"

	"ctuq/ctuq/internal/vec"
	"ctuq/internal/parallel"
)

// ErrSingular says that the readings leave the model without a mode.
var ErrSingular = errors.New("the readings fit no object in this geometry")

// A Curvature is a fit's Gauss–Newton precision, in factors.
//
// The core is dense. A loose curve's knots are taken to touch the other unknowns only as
// far as they mimic its own contrast: to the other pores of a foam, a pore is a mass
// at a place. In the core, that contrast then stands for the sum ζ = contrast + kᵀknots,
// and the knots are eliminated, so the cost grows with their number and not its cube.
type Curvature struct {
	fit    *Fit
	ties   []tie
	factor vec.Matrix
	leaves []*leaf // for each region, nil unless it is loose
}

// A leaf gives a loose curve's knots from the core: their mean moves by response for each
// unit of their tie's sum, and factor is that of their precision.
type leaf struct {
	mimic, response []float64
	factor          vec.Matrix
	tie             float64 // the precision of the tie, once the knots are eliminated
}

// Curvature returns the fit's precision.
func (f *Fit) Curvature() (*Curvature, error) {
	f.Linearize(f.effort)
	return f.curvature(f.ties, 0)
}

// curvature factorizes the precision, with each unknown's own share of the readings' part
// raised by damping.
func (f *Fit) curvature(ties []tie, damping float64) (*Curvature, error) {
	// Rounding in the sums over the readings must not outweigh a wide prior.
	const rounding = 1e-12
	c := &Curvature{fit: f, ties: ties, factor: f.gram.Clone(), leaves: make([]*leaf, len(f.Regions))}
	h := c.factor
	for i := range h.Rows {
		h.Row(i)[i] *= 1 + rounding + linearDamping*damping
	}
	for i, p := range f.plain {
		h.Row(i)[i] += p.precision
	}
	parallel.For(len(f.Curves), func(i int) {
		if f.loose(i) {
			c.leaves[i] = f.leaf(i, ties[i].precision, damping)
			return
		}
		at, p, ridge := f.knots[i], f.Curves[i].Precision, f.ridge(i, damping)
		for j := range p.Rows {
			vec.Axpy(h.Row(at + j)[at:][:p.Rows], 1, p.Row(j))
			h.Row(at + j)[at+j] += ridge
		}
	})
	for i, t := range ties {
		precision := t.precision
		if f.loose(i) {
			if c.leaves[i] == nil {
				return nil, ErrSingular
			}
			precision = c.leaves[i].tie
		}
		for _, j := range t.sum {
			t.add(h.Row(j), precision)
		}
		if t.material >= 0 {
			t.add(h.Row(t.material), -precision)
		}
	}
	if !factorize(h) {
		return nil, ErrSingular
	}
	return c, nil
}

// linearDamping is the share of the damping that falls on unknowns in which the readings
// are linear. They need little, and trade against one another along narrow valleys.
const linearDamping = 1e-3

// ridge returns the damping of a region's knots, which is the same for all of them, since
// those that the readings hardly see need it most.
func (f *Fit) ridge(region int, damping float64) float64 {
	h, sum := f.Blocks[region].Precision, 0.0
	for j := range h.Rows - 1 {
		sum += h.At(j, j)
	}
	return damping * (sum/float64(h.Rows-1) + 1/(f.Data.Bin*f.Data.Bin))
}

func (f *Fit) leaf(region int, tie, damping float64) *leaf {
	h := f.Blocks[region].Precision
	n := h.Rows - 1
	l := &leaf{mimic: make([]float64, n), factor: h.Block(0, 0, n, n).Clone()}
	own, ridge := h.At(n, n), f.ridge(region, damping)
	if own > 0 {
		vec.Axpy(l.mimic, 1/own, h.Row(n)[:n])
	}
	for j := range n {
		row := l.factor.Row(j)
		vec.Axpy(row, (tie-own)*l.mimic[j], l.mimic)
		vec.Axpy(row, 1, f.Curves[region].Precision.Row(j))
		row[j] += ridge
	}
	if !vec.Cholesky(l.factor) {
		return nil
	}
	l.response = make([]float64, n)
	vec.Axpy(l.response, tie, l.mimic)
	vec.SolveVec(l.factor, l.response)
	vec.SolveVecT(l.factor, l.response)
	l.tie = tie * max(1-vec.Dot(l.mimic, l.response), 0)
	return l
}

// Solve replaces x by H⁻¹x.
func (c *Curvature) Solve(x []float64) {
	c.Adjoint(x)
	c.Apply(x)
}

// Adjoint applies the transpose of Apply, in place.
func (c *Curvature) Adjoint(x []float64) {
	f := c.fit
	for i, l := range c.leaves {
		if l != nil {
			vec.Axpy(f.Knots(x, i), -x[f.contrasts+i], l.mimic)
		}
	}
	for i, l := range c.leaves {
		if l != nil {
			c.ties[i].add(x, vec.Dot(l.response, f.Knots(x, i)))
			vec.SolveVec(l.factor, f.Knots(x, i))
		}
	}
	vec.SolveVec(c.factor, x[:f.core])
}

// Apply turns standard normal numbers, in place, into a draw with the covariance H⁻¹.
func (c *Curvature) Apply(x []float64) {
	vec.SolveVecT(c.factor, x[:c.fit.core])
	for i, l := range c.leaves {
		if l != nil {
			a := c.fit.Knots(x, i)
			vec.SolveVecT(l.factor, a)
			vec.Axpy(a, c.ties[i].of(x), l.response)
			x[c.fit.contrasts+i] -= vec.Dot(l.mimic, a)
		}
	}
}

// LogDet returns the logarithm of H's determinant.
func (c *Curvature) LogDet() float64 {
	sum := vec.LogDet(c.factor)
	for _, l := range c.leaves {
		if l != nil {
			sum += vec.LogDet(l.factor)
		}
	}
	return sum
}

// Step returns Newton's step from the fit's model to the mode under the curvature's ties.
func (c *Curvature) Step() []float64 {
	f := c.fit
	x := make([]float64, f.Size)
	f.priorEnergy(x, make([]float64, f.Size), c.ties)
	for i, pull := range f.pulls {
		x[i] = pull - x[i]
	}
	c.Solve(x)
	return x
}

// A Gaussian is the posterior of a linearized fit.
type Gaussian struct {
	*Curvature
	Mean []float64
	core vec.Matrix // the covariance there
}

// Gaussian returns the posterior that has this curvature.
func (c *Curvature) Gaussian() *Gaussian {
	return &Gaussian{Curvature: c, Mean: c.Step(), core: invert(c.factor)}
}

// covariance returns that of two ties' sums over the core.
func (g *Gaussian) covariance(a, b tie) (sum float64) {
	for _, i := range a.sum {
		sum += b.of(g.core.Row(i))
	}
	if a.material >= 0 {
		sum -= b.of(g.core.Row(a.material))
	}
	return sum
}

// Block returns the mean and the covariance of a region's knots and then its contrast,
// and the covariance of each with its attenuation, whose own variance follows.
func (g *Gaussian) Block(region int) (mean []float64, covariance vec.Matrix, withLevel []float64) {
	at, l := g.fit.indices(region), g.leaves[region]
	n, level := len(at)-1, tie{sum: g.ties[region].sum, material: -1}
	for _, i := range at {
		mean = append(mean, g.Mean[i])
	}
	if l == nil {
		for _, i := range at {
			withLevel = append(withLevel, level.of(g.core.Row(i)))
		}
		return mean, gather(g.core, at), append(withLevel, g.covariance(level, level))
	}
	// The knots, the contrast and the attenuation are linear in three sums over the core and in the knots' own noise.
	sums := []tie{g.ties[region], {sum: at[n:], material: -1}, level}
	from, source, whole := vec.New(n+3, n+2), vec.New(n+3, n+3), vec.New(n+2, n+2)
	vec.Inverse(source.Block(0, 0, n, n), l.factor)
	for j := range n {
		from.Row(j)[j], from.Row(j)[n], from.Row(j)[n+1], from.Row(n)[j] = 1, -l.mimic[j], -l.mimic[j], l.response[j]
	}
	for a, s := range sums {
		for b, t := range sums {
			source.Row(n + a)[n+b] = g.covariance(s, t)
		}
	}
	taken := -vec.Dot(l.mimic, l.response)
	from.Row(n)[n], from.Row(n)[n+1], from.Row(n + 1)[n], from.Row(n + 2)[n+1] = taken, taken, 1, 1
	half := vec.New(n+3, n+2)
	vec.Gemm(half, 1, source, from)
	vec.GemmTN(whole, 1, from, half)
	return mean, whole.Block(0, 0, n+1, n+1).Clone(), whole.Row(n + 1)
}

// Draws holds joint draws from a Gaussian, less its mean, with one column each.
type Draws struct {
	*Gaussian
	core vec.Matrix
}

// Draw returns so many draws of the core. fill gives an unknown its standard normal numbers.
func (g *Gaussian) Draw(count int, fill func(dst []float64, unknown int)) *Draws {
	const columns = 200 // for each task
	d := &Draws{g, vec.New(g.factor.Rows, count)}
	parallel.For(d.core.Rows, func(i int) { fill(d.core.Row(i), i) })
	parallel.For((count+columns-1)/columns, func(task int) {
		part := d.core.Block(0, task*columns, d.core.Rows, min(columns, count-task*columns))
		own := part.Clone()
		vec.SolveT(g.factor, own)
		for i := range own.Rows {
			copy(part.Row(i), own.Row(i))
		}
	})
	return d
}

func (d *Draws) sum(t tie) []float64 {
	sum := make([]float64, d.core.Cols)
	for _, i := range t.sum {
		vec.Axpy(sum, 1, d.core.Row(i))
	}
	if t.material >= 0 {
		vec.Axpy(sum, -1, d.core.Row(t.material))
	}
	return sum
}

// Medium returns the draws of the attenuation outside all regions, mean included.
func (d *Draws) Medium() []float64 {
	values := slices.Repeat([]float64{d.fit.LevelAfter(d.Mean, -1)}, d.core.Cols)
	if d.fit.medium >= 0 {
		vec.Axpy(values, 1, d.core.Row(d.fit.medium))
	}
	return values
}

// Region returns the draws of a region's knots and then its contrast, and those of its attenuation.
func (d *Draws) Region(region int, fill func(dst []float64, unknown int)) (block vec.Matrix, level []float64) {
	at, l := d.fit.indices(region), d.leaves[region]
	n := len(at) - 1
	block, level = vec.New(n+1, d.core.Cols), d.sum(tie{sum: d.ties[region].sum, material: -1})
	for j, i := range at {
		if i < d.core.Rows {
			copy(block.Row(j), d.core.Row(i))
		} else {
			fill(block.Row(j), i)
		}
	}
	if l != nil {
		vec.SolveT(l.factor, block.Block(0, 0, n, block.Cols))
		sum := d.sum(d.ties[region])
		for j := range n {
			vec.Axpy(block.Row(j), l.response[j], sum)
			vec.Axpy(block.Row(n), -l.mimic[j], block.Row(j))
			vec.Axpy(level, -l.mimic[j], block.Row(j))
		}
	}
	return block, level
}

// information returns the inverse of a covariance, or false if rounding has spoilt it.
func information(covariance vec.Matrix) (vec.Matrix, bool) {
	factor, inverse := covariance.Clone(), vec.New(covariance.Rows, covariance.Rows)
	if !vec.Cholesky(factor) {
		return inverse, false
	}
	vec.Inverse(inverse, factor)
	return inverse, !math.IsNaN(inverse.At(0, 0))
}
