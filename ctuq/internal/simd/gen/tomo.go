//go:build generate

package main

import "github.com/mmcloughlin/avo/operand"

func tomoKernels(v *isa) {
	const walk = "path, cos, sin, zero []float64, origin, scale, source float64)"
	v.function("traceParallel", "func(values, places, sums, "+walk, v.traceParallel)
	v.function("traceFan", "func(values, places, sums, "+walk, func() { v.traceFan(false) })
	v.function("traceCurved", "func(values, places, sums, "+walk, func() { v.traceFan(true) })
	v.function("pullParallel", "func(pulls, values, "+walk, v.pullParallel)
	v.function("pullFan", "func(pulls, values, "+walk, func() { v.pullFan(false) })
	v.function("pullCurved", "func(pulls, values, "+walk, func() { v.pullFan(true) })

	v.function("addSpans", "func(dst, values []float64, spans []int, weight float64)", v.addSpans)
	v.function("scaleSpans", "func(values, factors []float64, spans []int, weight float64)", v.scaleSpans)
	v.function("spanProducts", "func(residual, values []float64, spans []int) (dot, square float64)", func() { v.spanProducts(false) })
	v.function("weightedSpanProducts", "func(residual, weights, values []float64, spans []int) (dot, square float64)", func() { v.spanProducts(true) })

	// These two rest on a permutation across two registers, which AVX2 lacks.
	if v.wide() {
		v.function("sweep", "func(sum, z, r []float64, cells, lowest int, offset, gain, weight float64)", v.sweep)
		v.function("sweepFan", "func(sum, z, r []float64, cells, lowest int, offset, gain, lo, hi, k0, k1, k2, k3 float64)", v.sweepFan)
	}
}

// eachSpan runs body on every vector of every span, with the places of its values and
// of its readings, and then after, if that is not nil, once a span.
func (v *isa) eachSpan(body func(value mem, reading func(base register) mem, mask register), after func()) {
	span, values := v.base("spans"), v.base("values")
	v.countDown(v.length("spans"), 1, func() {
		first, i, n := v.duplicate(at(span)), v.duplicate(at(span).Offset(8)), v.duplicate(at(span).Offset(16))
		v.SUBQ(i, first)
		row := v.pointer(element(values, first))
		v.each(i, n, func(mask register) {
			body(element(row, i), func(base register) mem { return element(base, i) }, mask)
		})
		v.ADDQ(number(24), span)
		if after != nil {
			after()
		}
	})
}

func (v *isa) addSpans() {
	dst, weight := v.base("dst"), v.scalar("weight")
	v.eachSpan(func(value mem, reading func(register) mem, mask register) {
		sum := v.load(reading(dst), mask)
		v.addTo(sum, weight, v.load(value, mask))
		v.store(reading(dst), sum, mask)
	}, nil)
}

// scaleSpans moves the base of the factors back by a view after each span, so that
// the index of a reading finds its bin.
func (v *isa) scaleSpans() {
	factors, view, weight := v.base("factors"), v.length("factors"), v.scalar("weight")
	v.SHLQ(operand.U8(3), view)
	v.eachSpan(func(value mem, reading func(register) mem, mask register) {
		v.store(value, v.mul(v.mul(weight, v.load(reading(factors), mask)), v.load(value, mask)), mask)
	}, func() { v.SUBQ(view, factors) })
}

func (v *isa) spanProducts(weighted bool) {
	residual, dot, square := v.base("residual"), v.zero(), v.zero()
	var weights register
	if weighted {
		weights = v.base("weights")
	}
	v.eachSpan(func(value mem, reading func(register) mem, mask register) {
		p := v.load(value, mask)
		wp := p
		if weighted {
			wp = v.mul(p, v.load(reading(weights), mask))
		}
		v.addTo(dot, wp, v.load(reading(residual), mask))
		v.addTo(square, wp, p)
	}, nil)
	v.result(0, v.total(dot))
	v.result(1, v.total(square))
}

func (v *isa) sweep() {
	zero, end := v.zero(), v.cells()
	v.sweepRamp(v.scalar("weight"), func(x vector) (clamped, cell vector) {
		x = v.min(v.max(x, zero), end)
		return x, x
	})
}

func (v *isa) sweepFan() {
	zero, end, lo, hi := v.zero(), v.cells(), v.scalar("lo"), v.scalar("hi")
	k0, k1, k2, k3 := v.scalar("k0"), v.scalar("k1"), v.scalar("k2"), v.scalar("k3")
	v.sweepRamp(v.constant(1), func(x vector) (clamped, cell vector) {
		x = v.min(v.max(x, lo), hi)
		return x, v.min(v.max(v.div(v.plus(k0, k1, x), v.plus(k2, k3, x)), zero), end)
	})
}

// cells returns the number of a ramp's cells in every lane.
func (v *isa) cells() vector {
	r := v.scalar("cells")
	v.VCVTQQ2PD(r, r)
	return r
}

// sweepRamp looks up the cells of eight points without a gather, which is slow. They
// are in order and close together, so it loads sixteen cells from the lowest on and
// permutes them into place, and goes on to the next sixteen only if it must.
func (v *isa) sweepRamp(weight vector, locate func(x vector) (clamped, cell vector)) {
	sum, z, intercepts, i := v.base("sum"), v.base("z"), v.base("r"), v.duplicate(number(0))
	slopes := v.pointer(mem{Base: intercepts, Index: v.length("r"), Scale: 4})
	offset, gain, lowest, sixteen := v.scalar("offset"), v.scalar("gain"), v.scalar("lowest"), v.broadcast(v.table("sixteen", 16))
	lastZ := v.broadcast(element(z, v.length("sum")).Offset(-8))
	v.each(i, v.length("sum"), func(mask register) {
		zs := v.load(element(z, i), mask)
		if mask != nil {
			v.VBLENDMPD(zs, lastZ, mask, zs)
		}
		x, position := locate(v.plus(offset, gain, zs))
		cell, base, first := v.vector(), v.vector(), v.GP64()
		v.VCVTTPD2QQ(position, cell)
		v.VPERMQ(cell, lowest, base)
		v.VMOVQ(base.AsX(), first)
		v.VPSUBQ(base, cell, cell)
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
		v.store(element(sum, i), v.plus(v.load(element(sum, i), mask), weight, value), mask)
	})
}
