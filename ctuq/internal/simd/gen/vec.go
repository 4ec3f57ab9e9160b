//go:build generate

package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
)

func vecKernels(v *isa) {
	v.function("dot", "func(x, y []float64) float64", v.dot)
	v.function("axpy", "func(y []float64, alpha float64, x []float64)", v.axpy)
	v.function("exp", "func(dst, x []float64)", v.exp)
	v.function("cubic", "func(dst, x, y []float64, weight, c0, c1, c2, c3 float64)", v.cubic)
	v.function("mulVec", "func(y, a []float64, stride int, x []float64)", v.mulVec)
	v.function("combine", "func(y []float64, beta, alpha float64, a []float64, stride, rows int, x []float64, step int)", v.combine)
	v.function("panel", "func(c []float64, cStride int, alpha float64, a []float64, aRow, aCol int, b []float64, bStride, m, n, k int)", v.panel)
}

func (v *isa) dot() {
	x, y, n, i := v.base("x"), v.base("y"), v.length("x"), v.duplicate(number(0))
	sums := v.zeros(4)
	v.countDown(n, len(sums)*v.lanes, func() {
		for j, sum := range sums {
			v.addTo(sum, v.load(element(x, i).Offset(j*v.bytes()), nil), element(y, i).Offset(j*v.bytes()))
		}
		v.ADDQ(number(len(sums)*v.lanes), i)
	})
	v.each(i, n, func(mask register) { v.addTo(sums[0], v.load(element(x, i), mask), v.load(element(y, i), mask)) })
	v.result(0, v.total(sums...))
}

func (v *isa) axpy() {
	x, y, i, alpha := v.base("x"), v.base("y"), v.duplicate(number(0)), v.scalar("alpha")
	v.each(i, v.length("x"), func(mask register) {
		sum := v.load(element(y, i), mask)
		v.addTo(sum, alpha, v.load(element(x, i), mask))
		v.store(element(y, i), sum, mask)
	})
}

// exp writes x as k·ln 2 + r with |r| ≤ ½ ln 2, and sums the series of exp(r). It
// applies 2ᵏ in two halves, so that overflow and underflow come out right.
func (v *isa) exp() {
	const ln2High = 0x1.62e42feep-1 // ends in enough zero bits for k·ln2High to be exact
	series := []float64{1}
	for k := 1.0; k <= 13; k++ {
		series = append(series, 1/math.Gamma(k+1))
	}
	powerOfTwo := func(k vector) vector {
		bits := v.add(k, v.constant(1<<52+1023))
		v.VPSLLQ(operand.U8(52), bits, bits)
		return bits
	}
	dst, src, i := v.base("dst"), v.base("x"), v.duplicate(number(0))
	v.each(i, v.length("x"), func(mask register) {
		x := v.min(v.constant(710), v.max(v.constant(-746), v.load(element(src, i), mask)))
		k := v.floor(v.plus(v.constant(0.5), x, v.constant(math.Log2E)))
		r := v.minus(v.minus(x, k, v.constant(ln2High)), k, v.constant(math.Ln2-ln2High))
		half := v.floor(v.mul(k, v.constant(0.5)))
		v.store(element(dst, i), v.mul(v.mul(v.polynomial(r, series...), powerOfTwo(half)), powerOfTwo(v.sub(k, half))), mask)
	})
}

func (v *isa) cubic() {
	dst, xs, ys, i := v.base("dst"), v.base("x"), v.base("y"), v.duplicate(number(0))
	weight, c0, c1, c2, c3 := v.scalar("weight"), v.scalar("c0"), v.scalar("c1"), v.scalar("c2"), v.scalar("c3")
	v.each(i, v.length("x"), func(mask register) {
		x := v.load(element(xs, i), mask)
		sum := v.plus(c0, x, v.plus(c1, x, v.plus(c2, x, c3)))
		v.addTo(sum, weight, v.load(element(ys, i), mask))
		v.store(element(dst, i), sum, mask)
	})
}

func (v *isa) mulVec() {
	y, rows, a, stride, x := v.base("y"), v.length("y"), v.base("a"), v.stride("stride"), v.base("x")
	for _, height := range []int{4, 1} {
		v.countDown(rows, height, func() {
			sums, starts := v.zeros(height), make([]register, height)
			for r := range starts {
				starts[r] = v.duplicate(a)
				v.ADDQ(stride, a)
			}
			i := v.duplicate(number(0))
			v.each(i, v.length("x"), func(mask register) {
				xs := v.load(element(x, i), mask)
				for r, sum := range sums {
					v.addTo(sum, xs, v.load(element(starts[r], i), mask))
				}
			})
			for r, sum := range sums {
				v.VMOVSD(v.total(sum), at(y).Offset(8*r))
			}
			v.ADDQ(number(8*height), y)
		})
	}
}

// combine keeps a stretch of y in registers while it runs down the rows.
func (v *isa) combine() {
	y, n, a, stride, step := v.base("y"), v.length("y"), v.base("a"), v.stride("stride"), v.stride("step")
	stretch := func(masks []register) {
		sums, row, x := v.zeros(len(masks)), v.duplicate(a), v.base("x")
		v.countDown(v.integer(v.Param("rows")), 1, func() {
			weight := v.broadcast(at(x))
			for j, sum := range sums {
				v.addTo(sum, weight, v.load(at(row).Offset(j*v.bytes()), masks[j]))
			}
			v.ADDQ(stride, row)
			v.ADDQ(step, x)
		})
		alpha, beta := v.scalar("alpha"), v.scalar("beta")
		for j, sum := range sums {
			place := at(y).Offset(j * v.bytes())
			v.store(place, v.plus(v.mul(beta, v.load(place, masks[j])), alpha, sum), masks[j])
		}
		v.ADDQ(number(len(masks)*v.bytes()), y)
		v.ADDQ(number(len(masks)*v.bytes()), a)
	}
	for _, width := range []int{8, 4} {
		v.countDown(n, width*v.lanes, func() { stretch(make([]register, width)) })
	}
	v.ifPositive(n, func() {
		masks := make([]register, 4)
		for j := range masks {
			masks[j] = v.firstLanes(n, j*v.lanes)
		}
		stretch(masks)
	})
}

// panel keeps a tile of C, two vectors wide, in registers while it runs along k.
func (v *isa) panel() {
	heights := []int{5, 2, 1}
	if v.wide() {
		heights = []int{8, 4, 2, 1}
	}
	n := v.integer(v.Param("n"))
	masks := []register{v.firstLanes(n, 0), v.firstLanes(n, v.lanes)}
	c, a, m := v.base("c"), v.base("a"), v.integer(v.Param("m"))
	cStride, aRow, aCol, bStride := v.stride("cStride"), v.stride("aRow"), v.stride("aCol"), v.stride("bStride")
	threeRows := v.pointer(mem{Base: aRow, Index: aRow, Scale: 2})
	for _, height := range heights {
		v.countDown(m, height, func() {
			sums, b := v.zeros(2*height), v.base("b")
			quads := []register{v.duplicate(a), v.pointer(mem{Base: a, Index: aRow, Scale: 4})}[:(height+3)/4]
			v.countDown(v.integer(v.Param("k")), 1, func() {
				left, right := v.load(at(b), masks[0]), v.load(at(b).Offset(v.bytes()), masks[1])
				for r := range height {
					q := quads[r/4]
					x := v.broadcast([]mem{at(q), {Base: q, Index: aRow, Scale: 1}, {Base: q, Index: aRow, Scale: 2}, {Base: q, Index: threeRows, Scale: 1}}[r%4])
					v.addTo(sums[2*r], x, left)
					v.addTo(sums[2*r+1], x, right)
				}
				v.ADDQ(bStride, b)
				for _, q := range quads {
					v.ADDQ(aCol, q)
				}
			})
			alpha := v.scalar("alpha")
			for r := range height {
				for j, mask := range masks {
					place := at(c).Offset(j * v.bytes())
					old := v.load(place, mask)
					v.addTo(old, alpha, sums[2*r+j])
					v.store(place, old, mask)
				}
				v.ADDQ(cStride, c)
				v.ADDQ(aRow, a)
			}
		})
	}
}
