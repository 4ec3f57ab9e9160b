package model

import (
	"math"
	"slices"

	"ctuq/ctuq/internal/vec"
	"ctuq/internal/parallel"
)

// A Gaussian is the posterior of a linearized fit.
type Gaussian struct {
	*Curvature
	Mean []float64
	core *covariance // the covariance there
}

// Gaussian returns the posterior that has this curvature.
func (c *Curvature) Gaussian() *Gaussian {
	return &Gaussian{Curvature: c, Mean: c.Step(), core: c.factor.inverse()}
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
			withLevel = append(withLevel, g.core.between(level.terms, single(i)))
		}
		return mean, gather(g.core, at), append(withLevel, g.core.between(level.terms, level.terms))
	}
	// The knots, the contrast and the attenuation are linear in the knots' own noise and in some sums over the core.
	sums := []sum{g.ties[region].terms, l.surprise, single(at[n]), level.terms}
	sources := n + len(sums)
	from, source, whole, half := vec.New(sources, n+2), vec.New(sources, sources), vec.New(n+2, n+2), vec.New(sources, n+2)
	vec.Inverse(source.Block(0, 0, n, n), l.factor)
	for j := range n {
		vec.Axpy(source.Row(j)[:n], -l.spread*l.spread*l.follow[j], l.follow)
		from.Row(j)[j] = 1
	}
	copy(from.Row(n), l.response)
	copy(from.Row(n+1), l.follow)
	for j := range n + 2 {
		row := from.Row(j)
		row[n] = -vec.Dot(l.mimic, row[:n])
		row[n+1] = row[n]
	}
	from.Row(n + 2)[n], from.Row(n + 3)[n+1] = 1, 1
	for a, s := range sums {
		for b, t := range sums {
			source.Row(n + a)[n+b] = g.core.between(s, t)
		}
	}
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
	d := &Draws{g, vec.New(g.fit.core+g.fit.swellings, count)}
	parallel.For(d.core.Rows, func(i int) {
		if i < g.fit.core {
			fill(d.core.Row(i), i)
		} else {
			fill(d.core.Row(i), g.fit.Size+i) // a swelling is none of the unknowns
		}
	})
	parallel.For((count+columns-1)/columns, func(task int) {
		part := d.core.Block(0, task*columns, d.core.Rows, min(columns, count-task*columns))
		own := part.Clone()
		g.factor.solveT(own)
		for i := range own.Rows {
			copy(part.Row(i), own.Row(i))
		}
	})
	return d
}

func (d *Draws) sum(s sum) []float64 {
	sum := make([]float64, d.core.Cols)
	for i, weight := range s {
		vec.Axpy(sum, weight, d.core.Row(i))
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
	block, level = vec.New(n+1, d.core.Cols), d.sum(tie{sum: d.ties[region].sum, material: -1}.terms)
	for j, i := range at {
		if i < d.fit.core {
			copy(block.Row(j), d.core.Row(i))
		} else {
			fill(block.Row(j), i)
		}
	}
	if l != nil {
		vec.SolveT(l.factor, block.Block(0, 0, n, block.Cols))
		sum, surprise := d.sum(d.ties[region].terms), d.sum(l.surprise)
		for j := range n {
			vec.Axpy(surprise, -l.swell[j], block.Row(j))
		}
		for j := range n {
			vec.Axpy(block.Row(j), l.follow[j], surprise)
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
