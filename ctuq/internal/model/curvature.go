package model

import (
	"errors"

	"ctuq/ctuq/internal/vec"
	"ctuq/internal/parallel"
)

// ErrSingular says that the readings leave the model without a mode.
var ErrSingular = errors.New("the readings fit no object in this geometry")

// A Curvature is a fit's Gauss–Newton precision, in factors.
//
// The core is dense, but for a [crowd]. A loose curve's knots are taken to touch the other unknowns only as
// far as they mimic its own contrast: to the other pores of a foam, a pore is a mass
// at a place. In the core, that contrast then stands for the sum ζ = contrast + kᵀknots,
// and the knots are eliminated, so the cost grows with their number and not its cube.
type Curvature struct {
	fit    *Fit
	ties   []tie
	factor factor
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
	c := &Curvature{fit: f, ties: ties, leaves: make([]*leaf, len(f.Regions))}
	core := f.gram.clone()
	h := core.dense
	for i := range f.core {
		*core.entry(i, i) *= 1 + rounding + linearDamping*damping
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
		core.addTie(t, precision)
	}
	var ok bool
	if c.factor, ok = core.factorize(); !ok {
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
			vec.Axpy(f.Knots(x, i), -x[f.contrast[i]], l.mimic)
		}
	}
	for i, l := range c.leaves {
		if l != nil {
			c.ties[i].add(x, vec.Dot(l.response, f.Knots(x, i)))
			vec.SolveVec(l.factor, f.Knots(x, i))
		}
	}
	c.factor.solve(x[:f.core])
}

// Apply turns standard normal numbers, in place, into a draw with the covariance H⁻¹.
func (c *Curvature) Apply(x []float64) {
	c.factor.solveT(column(x[:c.fit.core]))
	for i, l := range c.leaves {
		if l != nil {
			a := c.fit.Knots(x, i)
			vec.SolveVecT(l.factor, a)
			vec.Axpy(a, c.ties[i].of(x), l.response)
			x[c.fit.contrast[i]] -= vec.Dot(l.mimic, a)
		}
	}
}

// LogDet returns the logarithm of H's determinant.
func (c *Curvature) LogDet() float64 {
	sum := c.factor.logDet()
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
