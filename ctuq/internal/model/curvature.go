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
// The core is dense, but for a [crowd]. A loose curve's knots are taken to touch the other
// unknowns only through its [proxy]: to the other pores of a foam, a pore is a mass at a
// place. In the core, its contrast then stands for that mass, and its swelling is added.
// The knots are eliminated, so the cost grows with their number and not its cube.
type Curvature struct {
	fit    *Fit
	ties   []tie
	factor factor
	leaves []*leaf // for each region, nil unless it is loose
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
	for i := range f.core + f.swellings {
		*core.entry(i, i) *= 1 + rounding + linearDamping*damping
	}
	for i, p := range f.plain {
		h.Row(i)[i] += p.precision
	}
	parallel.For(len(f.Curves), func(i int) {
		if f.loose(i) {
			c.leaves[i] = f.leaf(i, ties[i], damping)
			return
		}
		at, p, ridge := f.knots[i], f.Curves[i].Precision, f.ridge(i, damping)
		for j := range p.Rows {
			vec.Axpy(h.Row(at + j)[at:][:p.Rows], 1, p.Row(j))
			h.Row(at + j)[at+j] += ridge
		}
	})
	for i, t := range ties {
		l := c.leaves[i]
		switch {
		case !f.loose(i):
			core.add(t.terms, t.precision)
		case l == nil:
			return nil, ErrSingular
		default:
			core.add(t.terms, l.tie)
			core.add(l.surprise, 1/(l.spread*l.spread))
			core.add(single(f.swelling[i]), -l.ofSwelling) // the core has the readings' part already
		}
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

// Solve replaces x by H⁻¹x.
func (c *Curvature) Solve(x []float64) {
	c.Adjoint(x)
	c.Apply(x)
}

// Adjoint applies the transpose of Apply, in place.
func (c *Curvature) Adjoint(x []float64) {
	f := c.fit
	core := append(slices.Clone(x[:f.core]), make([]float64, f.swellings)...)
	for i, l := range c.leaves {
		if l != nil {
			a := f.Knots(x, i)
			vec.Axpy(a, -x[f.contrast[i]], l.mimic)
			c.ties[i].add(core, vec.Dot(l.response, a))
			vec.SolveVec(l.factor, a)
			l.reflect(a)
			for j, weight := range l.surprise {
				core[j] += weight * a[len(a)-1] / l.spread
			}
		}
	}
	c.factor.solve(core)
	copy(x, core[:f.core])
	for i, l := range c.leaves {
		if l != nil {
			f.Knots(x, i)[len(l.mimic)-1] = core[f.swelling[i]]
		}
	}
}

// Apply turns standard normal numbers, in place, into a draw with the covariance H⁻¹.
// A loose curve's last number goes to its swelling.
func (c *Curvature) Apply(x []float64) {
	f := c.fit
	core := append(slices.Clone(x[:f.core]), make([]float64, f.swellings)...)
	for i, l := range c.leaves {
		if l != nil {
			core[f.swelling[i]] = f.Knots(x, i)[len(l.mimic)-1]
		}
	}
	c.factor.solveT(column(core))
	copy(x, core[:f.core])
	for i, l := range c.leaves {
		if l != nil {
			a, surprise := f.Knots(x, i), 0.0
			for j, weight := range l.surprise {
				surprise += weight * core[j]
			}
			a[len(a)-1] = surprise / l.spread
			l.reflect(a)
			vec.SolveVecT(l.factor, a)
			vec.Axpy(a, c.ties[i].of(core), l.response)
			x[f.contrast[i]] -= vec.Dot(l.mimic, a)
		}
	}
}

// LogDet returns the logarithm of H's determinant.
func (c *Curvature) LogDet() float64 {
	sum := c.factor.logDet()
	for _, l := range c.leaves {
		if l != nil {
			sum += vec.LogDet(l.factor) + math.Log(l.spread*l.spread)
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
