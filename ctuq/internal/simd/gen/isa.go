//go:build generate

package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type (
	op       = operand.Op
	mem      = operand.Mem
	register = reg.Register
	vector   = reg.VecVirtual
)

// An isa emits operations on vectors of float64 in one instruction set. Operations
// that return a vector leave their arguments alone, and accept memory as the last.
// A mask is an opmask in AVX-512 and a vector in AVX2; a nil mask means every lane.
type isa struct {
	*build.Context
	name   string
	lanes  int
	labels int
	tables map[string]mem
}

func (v *isa) wide() bool { return v.lanes == 8 }

// bytes returns the size of a vector.
func (v *isa) bytes() int { return 8 * v.lanes }

// function emits a kernel. Its Go declaration is written by hand, and may use other
// types of the same layout.
func (v *isa) function(name, signature string, body func()) {
	v.Function(name + v.name)
	v.Attributes(attr.NOSPLIT)
	v.SignatureExpr(signature)
	v.labels = 0
	body()
	v.VZEROUPPER()
	v.RET()
}

func (v *isa) integer(c gotypes.Component) register { return v.Load(c, v.GP64()) }
func (v *isa) base(slice string) register           { return v.integer(v.Param(slice).Base()) }
func (v *isa) length(slice string) register         { return v.integer(v.Param(slice).Len()) }

// stride loads a parameter that counts float64s, as bytes.
func (v *isa) stride(name string) register {
	r := v.integer(v.Param(name))
	v.SHLQ(operand.U8(3), r)
	return r
}

// address returns where a parameter is, for use as an operand.
func (v *isa) address(c gotypes.Component) mem {
	basic, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

// scalar returns a float64 parameter in every lane.
func (v *isa) scalar(name string) vector { return v.broadcast(v.address(v.Param(name))) }

func (v *isa) duplicate(from op) register {
	r := v.GP64()
	v.MOVQ(from, r)
	return r
}

func (v *isa) pointer(m mem) register {
	r := v.GP64()
	v.LEAQ(m, r)
	return r
}

func at(base register) mem             { return mem{Base: base} }
func element(base, index register) mem { return mem{Base: base, Index: index, Scale: 8} }
func number(n int) op                  { return operand.I32(n) }

func (v *isa) label(name string) operand.LabelRef {
	v.labels++
	return operand.LabelRef(fmt.Sprint(name, v.labels))
}

// countDown runs body, and takes step from n, for as long as n is at least step.
func (v *isa) countDown(n register, step int, body func()) {
	loop, done := v.label("loop"), v.label("done")
	v.CMPQ(n, number(step))
	v.JL(done)
	v.Label(string(loop))
	body()
	v.SUBQ(number(step), n)
	v.CMPQ(n, number(step))
	v.JGE(loop)
	v.Label(string(done))
}

// ifPositive runs body if n is above zero.
func (v *isa) ifPositive(n register, body func()) {
	skip := v.label("skip")
	v.TESTQ(n, n)
	v.JLE(skip)
	body()
	v.Label(string(skip))
}

// each runs body on every vector from index i on, the last under a mask, until n
// elements are done. It changes i and n.
func (v *isa) each(i, n register, body func(mask register)) {
	v.countDown(n, v.lanes, func() {
		body(nil)
		v.ADDQ(number(v.lanes), i)
	})
	v.ifPositive(n, func() { body(v.firstLanes(n, 0)) })
}

// table returns read-only words, emitting them on first use.
func (v *isa) table(name string, words ...uint64) mem {
	if m, ok := v.tables[name]; ok {
		return m
	}
	if v.tables == nil {
		v.tables = map[string]mem{}
	}
	v.tables[name] = v.StaticGlobal(name)
	v.DataAttributes(attr.RODATA | attr.NOPTR)
	for _, word := range words {
		v.AppendDatum(operand.U64(word))
	}
	return v.tables[name]
}

// constant returns x in every lane.
func (v *isa) constant(x float64) vector {
	bits := math.Float64bits(x)
	return v.broadcast(v.table(fmt.Sprintf("f%016x", bits), bits))
}

// counting returns 0, 1, 2, ... as integers.
func (v *isa) counting() mem { return v.table("counting", 0, 1, 2, 3, 4, 5, 6, 7) }

// firstLanes returns the mask of the first n − skip lanes.
func (v *isa) firstLanes(n register, skip int) register {
	limit := v.vector()
	v.VMOVQ(v.pointer(at(n).Offset(-skip)), limit.AsX())
	v.VPBROADCASTQ(limit.AsX(), limit)
	mask := v.mask()
	v.VPCMPGTQ(v.counting(), limit, mask)
	return mask
}

func (v *isa) vector() vector {
	if v.wide() {
		return v.ZMM()
	}
	return v.YMM()
}

func (v *isa) mask() register {
	if v.wide() {
		return v.K()
	}
	return v.YMM()
}

func (v *isa) zero() vector {
	r := v.vector()
	v.VXORPD(r, r, r)
	return r
}

func (v *isa) zeros(n int) []vector {
	rs := make([]vector, n)
	for i := range rs {
		rs[i] = v.zero()
	}
	return rs
}

func (v *isa) broadcast(m mem) vector {
	r := v.vector()
	v.VBROADCASTSD(m, r)
	return r
}

// load returns a copy of from, with zero in the lanes outside the mask.
func (v *isa) load(from op, mask register) vector {
	r := v.vector()
	switch {
	case mask == nil:
		v.VMOVUPD(from, r)
	case v.wide():
		v.VMOVUPD_Z(from, mask, r)
	default:
		v.VMASKMOVPD(from, mask, r)
	}
	return r
}

func (v *isa) store(to mem, x vector, mask register) {
	switch {
	case mask == nil:
		v.VMOVUPD(x, to)
	case v.wide():
		v.VMOVUPD(x, mask, to)
	default:
		v.VMASKMOVPD(x, mask, to)
	}
}

// keep returns x for use as a last operand throughout a loop. AVX2 is short of
// registers, so there it goes on the stack.
func (v *isa) keep(x vector) op {
	if v.wide() {
		return x
	}
	slot := v.AllocLocal(v.bytes())
	v.VMOVUPD(x, slot)
	return slot
}

func (v *isa) binary(instruction func(...op), a vector, b op) vector {
	r := v.vector()
	instruction(b, a, r)
	return r
}

func (v *isa) add(a vector, b op) vector { return v.binary(v.VADDPD, a, b) }
func (v *isa) sub(a vector, b op) vector { return v.binary(v.VSUBPD, a, b) }
func (v *isa) mul(a vector, b op) vector { return v.binary(v.VMULPD, a, b) }
func (v *isa) div(a vector, b op) vector { return v.binary(v.VDIVPD, a, b) }

// min and max return b if either is NaN.
func (v *isa) min(a vector, b op) vector { return v.binary(v.VMINPD, a, b) }
func (v *isa) max(a vector, b op) vector { return v.binary(v.VMAXPD, a, b) }

// addTo adds a·b to sum.
func (v *isa) addTo(sum, a vector, b op) { v.VFMADD231PD(b, a, sum) }

// plus returns c + a·b.
func (v *isa) plus(c op, a vector, b op) vector {
	r := v.load(c, nil)
	v.addTo(r, a, b)
	return r
}

// minus returns c − a·b.
func (v *isa) minus(c op, a vector, b op) vector {
	r := v.load(c, nil)
	v.VFNMADD231PD(b, a, r)
	return r
}

// polynomial returns Σ coefficients[k]·xᵏ.
func (v *isa) polynomial(x vector, coefficients ...float64) vector {
	last := len(coefficients) - 1
	r := v.constant(coefficients[last])
	for k := last - 1; k >= 0; k-- {
		v.VFMADD213PD(v.constant(coefficients[k]), x, r)
	}
	return r
}

func (v *isa) floor(x vector) vector {
	const downQuietly = operand.U8(9)
	r := v.vector()
	if v.wide() {
		v.VRNDSCALEPD(downQuietly, x, r)
	} else {
		v.VROUNDPD(downQuietly, x, r)
	}
	return r
}

// differ returns the mask of the lanes in which a ≠ b.
func (v *isa) differ(a, b vector) register {
	const notEqual = operand.U8(4)
	mask := v.mask()
	v.VCMPPD(notEqual, b, a, mask)
	return mask
}

// replace sets the lanes of dst within the mask to those of x.
func (v *isa) replace(dst, x vector, mask register) {
	if v.wide() {
		v.VBLENDMPD(x, dst, mask, dst)
	} else {
		v.VBLENDVPD(mask, x, dst, dst)
	}
}

// total returns the sum of all the lanes of all the vectors, as a scalar.
func (v *isa) total(xs ...vector) register {
	x := xs[0]
	for _, other := range xs[1:] {
		x = v.add(x, other)
	}
	four := x.AsY()
	if v.wide() {
		four = v.YMM()
		v.VEXTRACTF64X4(operand.U8(1), x, four)
		v.VADDPD(x.AsY(), four, four)
	}
	high, two := v.XMM(), v.XMM()
	v.VEXTRACTF128(operand.U8(1), four, high)
	v.VADDPD(four.(vector).AsX(), high, two)
	v.VUNPCKHPD(two, two, high)
	v.VADDSD(high, two, two)
	return two
}

// result stores a scalar as the kernel's i-th result.
func (v *isa) result(i int, x register) { v.VMOVSD(x, v.address(v.ReturnIndex(i))) }
