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

	const ramp = "func(sum, z, r []float64, cells, lowest int, "
	v.function("sweep", ramp+"offset, gain, weight float64)", v.sweep)
	v.function("sweepFan", ramp+"offset, gain, lo, hi, k0, k1, k2, k3 float64)", v.sweepFan)
	v.function("smearFan", ramp+"a, da, depth, dDepth, origin, scale float64)", func() { v.smearFan(false) })
	v.function("smearCurved", ramp+"a, da, depth, dDepth, origin, scale float64)", func() { v.smearFan(true) })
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
