//go:build generate

package main

import "github.com/mmcloughlin/avo/operand"

// The kernels of this file look up a ramp at points that are in order.

func (v *isa) sweep() {
	zero, end, offset, gain, weight := v.zero(), v.cells(), v.scalar("offset"), v.scalar("gain"), v.scalar("weight")
	v.sweepRamp(func(z vector) (_, _, _ vector) {
		x := v.min(v.max(v.plus(offset, gain, z), zero), end)
		return x, x, weight
	})
}

func (v *isa) sweepFan() {
	kept := func(name string) op { return v.keep(v.scalar(name)) }
	zero, end, one := v.keep(v.zero()), v.keep(v.cells()), v.constant(1)
	offset, gain, lo, hi, k0, k1, k2, k3 := kept("offset"), kept("gain"), kept("lo"), kept("hi"), kept("k0"), kept("k1"), kept("k2"), kept("k3")
	v.sweepRamp(func(z vector) (_, _, _ vector) {
		x := v.min(v.max(v.plus(offset, z, gain), lo), hi)
		return x, v.min(v.max(v.div(v.plus(k0, x, k1), v.plus(k2, x, k3)), zero), end), one
	})
}

func (v *isa) smearFan(curved bool) {
	kept := func(name string) op { return v.keep(v.scalar(name)) }
	zero, end, one := v.keep(v.zero()), v.keep(v.cells()), v.constant(1)
	a0, da, depth0, dDepth, origin, scale := kept("a"), kept("da"), kept("depth"), kept("dDepth"), kept("origin"), kept("scale")
	v.sweepRamp(func(z vector) (_, _, _ vector) {
		a, depth := v.plus(a0, z, da), v.plus(depth0, z, dDepth)
		var u, inverse vector
		if curved {
			u, _, inverse = v.polar(a, depth)
		} else {
			inverse = v.div(one, depth)
			u = v.mul(a, inverse)
		}
		u = v.min(v.max(v.plus(origin, u, scale), zero), end)
		return u, u, v.mul(inverse, inverse)
	})
}

// cells returns the number of a ramp's cells in every lane.
func (v *isa) cells() vector {
	r := v.zero()
	v.VCVTSI2SDQ(v.integer(v.Param("cells")), r.AsX(), r.AsX())
	v.VBROADCASTSD(r.AsX(), r)
	return r
}

// sweepRamp adds to each sum a weight times the ramp at x, which lies in a cell.
func (v *isa) sweepRamp(locate func(z vector) (x, cell, weight vector)) {
	sum, z, intercepts, i := v.base("sum"), v.base("z"), v.base("r"), v.duplicate(number(0))
	slopes := v.pointer(mem{Base: intercepts, Index: v.length("r"), Scale: 4})
	lookUp := v.loadCells
	if v.wide() {
		lookUp = v.cellPermuter()
	}
	lastZ := v.broadcast(element(z, v.length("sum")).Offset(-8))
	v.each(i, v.length("sum"), func(mask register) {
		zs := v.load(element(z, i), mask)
		if mask != nil {
			filled := v.load(lastZ, nil)
			v.replace(filled, zs, mask)
			zs = filled
		}
		x, cell, weight := locate(zs)
		v.store(element(sum, i), v.plus(v.load(element(sum, i), mask), weight, lookUp(intercepts, slopes, x, cell)), mask)
	})
}

// loadCells looks up the cells of four points one by one, which is quicker than the
// gather instruction on AMD's processors.
func (v *isa) loadCells(intercepts, slopes register, x, position vector) vector {
	cells, index := v.XMM(), [4]register{}
	v.VCVTTPD2DQY(position, cells)
	for half := range 2 {
		low, high := v.GP64(), v.GP64()
		v.VPEXTRQ(operand.U8(half), cells, high)
		v.MOVL(high.As32(), low.As32())
		v.SHRQ(operand.U8(32), high)
		index[2*half], index[2*half+1] = low, high
	}
	four := func(base register) vector {
		low, high, r := v.XMM(), v.XMM(), v.vector()
		for half, two := range []vector{low, high} {
			v.VMOVSD(element(base, index[2*half]), two)
			v.VMOVHPD(element(base, index[2*half+1]), two, two)
		}
		v.VINSERTF128(operand.U8(1), high, low.AsY(), r)
		return r
	}
	value := four(intercepts)
	v.addTo(value, four(slopes), x)
	return value
}

// cellPermuter returns a function that looks up the cells of eight points. They are in
// order and close together, so it loads sixteen cells from the lowest on and permutes
// them into place, and goes on to the next sixteen only if it must.
func (v *isa) cellPermuter() func(intercepts, slopes register, x, position vector) vector {
	lowest, sixteen, zero := v.scalar("lowest"), v.broadcast(v.table("sixteen", 16)), v.zero()
	return func(intercepts, slopes register, x, position vector) vector {
		cell, base, first := v.vector(), v.vector(), v.GP64()
		v.VCVTTPD2QQ(position, cell)
		v.VPERMQ(cell, lowest, base)
		v.VMOVQ(base.AsX(), first)
		v.VPSUBQ(base, cell, cell)
		v.VPMAXSQ(zero, cell, cell) // rounding may put a point on a knot just below the lowest
		lookUp := func() vector {
			intercept, slope := v.load(element(intercepts, first), nil), v.load(element(slopes, first), nil)
			v.VPERMT2PD(element(intercepts, first).Offset(64), cell, intercept)
			v.VPERMT2PD(element(slopes, first).Offset(64), cell, slope)
			v.addTo(intercept, slope, x)
			return intercept
		}
		value, further, again, done := lookUp(), v.mask(), v.label("further"), v.label("found")
		v.Label(string(again))
		const atLeast = operand.U8(5)
		v.VPCMPQ(atLeast, sixteen, cell, further)
		v.KORTESTB(further, further)
		v.JE(done)
		v.VPSUBQ(sixteen, cell, cell)
		v.ADDQ(number(16), first)
		v.replace(value, lookUp(), further)
		v.JMP(again)
		v.Label(string(done))
		return value
	}
}
