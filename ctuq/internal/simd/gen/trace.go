//go:build generate

package main

import "github.com/mmcloughlin/avo/operand"

// The kernels of this file walk round a path with one view in each lane.

// integerBias, added to a small whole number, leaves it in the low bits.
const integerBias = 1 << 52

// A walker is at one point of the path, and holds what is fixed for its views.
type walker struct {
	*isa
	point                  register
	ux, uy, origin, biased op
}

func (v *isa) newWalker() *walker {
	scale := v.scalar("scale")
	return &walker{
		isa: v, point: v.base("path"),
		ux: v.keep(v.mul(scale, at(v.base("cos")))), uy: v.keep(v.mul(scale, at(v.base("sin")))),
		origin: v.keep(v.scalar("origin")), biased: v.keep(v.add(v.constant(integerBias), at(v.base("zero")))),
	}
}

// steps runs body at each point after the first.
func (w *walker) steps(body func()) {
	n := w.length("path")
	w.DECQ(n)
	w.countDown(n, 1, func() {
		w.ADDQ(number(16), w.point)
		body()
	})
}

// xy returns a point that is some steps ahead. The last point is repeated twice past
// the end of the path.
func (w *walker) xy(ahead int) (x, y vector) {
	return w.broadcast(at(w.point).Offset(16 * ahead)), w.broadcast(at(w.point).Offset(16*ahead + 8))
}

// parallel returns the place on the detector in parallel beam.
func (w *walker) parallel(x, y vector) vector {
	u := w.plus(w.origin, x, w.ux)
	w.addTo(u, y, w.uy)
	return u
}

// fan returns a function that gives the point's place on the detector, its depth and
// the inverse of that. For a curved detector the depth is the distance from the source.
func (w *walker) fan(curved bool) func(ahead int) (u, depth, inverse vector) {
	cos, sin := w.keep(w.load(at(w.base("cos")), nil)), w.keep(w.load(at(w.base("sin")), nil))
	source := w.keep(w.scalar("source"))
	if curved {
		scale := w.keep(w.scalar("scale"))
		return func(ahead int) (u, distance, inverse vector) {
			x, y := w.xy(ahead)
			depth, a := w.minus(source, x, sin), w.mul(x, cos)
			w.addTo(depth, y, cos)
			w.addTo(a, y, sin)
			angle, distance, inverse := w.polar(a, depth)
			return w.plus(w.origin, angle, scale), distance, inverse
		}
	}
	return func(ahead int) (u, depth, inverse vector) {
		x, y := w.xy(ahead)
		depth = w.minus(source, x, sin)
		w.addTo(depth, y, cos)
		inverse = w.div(w.constant(1), depth)
		a := w.mul(x, w.ux)
		w.addTo(a, y, w.uy)
		return w.plus(w.origin, a, inverse), depth, inverse
	}
}

// polar returns atan(a/depth), which must be within 61°, then the length of (a, depth)
// and the inverse of that. It overwrites its arguments.
func (v *isa) polar(a, depth vector) (angle, length, inverse vector) {
	length = v.mul(a, a)
	v.addTo(length, depth, depth)
	v.VSQRTPD(length, length)
	v.VADDPD(length, depth, depth)
	inverse = v.div(v.constant(1), v.mul(length, depth))
	v.VMULPD(length, a, a)
	v.VMULPD(inverse, a, a) // the tangent of half the angle
	v.VMULPD(depth, inverse, inverse)
	return v.mul(a, v.polynomial(v.mul(a, a), doubleArctangent...)), length, inverse
}

// doubleArctangent is 2·atan(x)/x as a polynomial in x², to ten digits for |x| ≤ 0.6. It
// interpolates at Chebyshev's points.
var doubleArctangent = []float64{
	1.9999999999778884, -0.6666666566974514, 0.3999992541094467,
	-0.2856926016083338, 0.2219025883449501, -0.1791229187600889,
	0.1400767654031391, -0.08979799635741939, 0.032365306749898556,
}

// advance copies each second vector to the one before it.
func (v *isa) advance(pairs ...vector) {
	for i := 0; i < len(pairs); i += 2 {
		v.VMOVAPD(pairs[i+1], pairs[i])
	}
}

// A ledger lists the sums that are due to bins. Only some lanes leave a bin at each
// step, so those are packed together, and added to their bins after the walk.
type ledger struct {
	*walker
	places, sums, n, packing register
}

func (w *walker) newLedger() *ledger {
	l := &ledger{walker: w, places: w.base("places"), sums: w.base("sums"), n: w.duplicate(number(0))}
	if !w.wide() {
		l.packing = w.pointer(w.table("packing", packings()...))
	}
	return l
}

// packings returns, for each mask of four lanes, the VPERMPS that moves them to the front.
func packings() []uint64 {
	words := make([]uint64, 16*4)
	for mask := range 16 {
		next := 4 * mask
		for lane := range uint64(4) {
			if mask>>lane&1 == 1 {
				words[next] = 2*lane | (2*lane+1)<<32
				next++
			}
		}
	}
	return words
}

// enter lists the lanes within the mask.
func (l *ledger) enter(bin, sum vector, mask register) {
	place, packed, bits := l.add(bin, l.biased), l.vector(), l.GP64()
	if l.wide() {
		l.KMOVB(mask, bits.As32())
		l.VCOMPRESSPD(place, mask, place)
		l.VCOMPRESSPD_Z(sum, mask, packed)
	} else {
		l.VMOVMSKPD(mask, bits.As32())
		l.SHLQ(operand.U8(5), bits)
		order := l.load(mem{Base: l.packing, Index: bits, Scale: 1}, nil)
		l.VPERMPS(place, order, place)
		l.VPERMPS(sum, order, packed)
	}
	l.store(element(l.places, l.n), place, nil)
	l.store(element(l.sums, l.n), packed, nil)
	l.POPCNTQ(bits, bits)
	l.ADDQ(bits, l.n)
}

// settle lists what every lane still holds, and adds the whole list to the values.
func (l *ledger) settle(bin, sum vector) {
	l.store(element(l.places, l.n), l.add(bin, l.biased), nil)
	l.store(element(l.sums, l.n), sum, nil)
	l.ADDQ(number(l.lanes), l.n)
	values := l.base("values")
	for _, unrolled := range []int{4, 1} {
		l.countDown(l.n, unrolled, func() {
			for k := range unrolled {
				place, x := l.GP64(), l.XMM()
				l.MOVL(at(l.places).Offset(8*k), place.As32())
				l.VMOVSD(at(l.sums).Offset(8*k), x)
				l.VADDSD(element(values, place), x, x)
				l.VMOVSD(x, element(values, place))
			}
			l.ADDQ(number(8*unrolled), l.places)
			l.ADDQ(number(8*unrolled), l.sums)
		})
	}
}

// traceParallel is pipelined by hand, since a step is one long chain of dependent
// operations: each turn locates the point after next, divides for the next step and
// finishes this one.
func (v *isa) traceParallel() {
	l := v.newWalker().newLedger()
	hx, hy := v.keep(v.mul(v.constant(0.5), at(v.base("sin")))), v.keep(v.mul(v.constant(-0.5), at(v.base("cos"))))
	locate := func(ahead int) (u, h vector) {
		x, y := l.xy(ahead)
		h = v.mul(x, hx)
		v.addTo(h, y, hy)
		return l.parallel(x, y), h
	}
	u0, h0 := locate(0)
	u1, h1 := locate(1)
	u2, h2 := locate(2)
	du := v.sub(u1, u0)
	bin, next, sum, slope := v.floor(u0), v.floor(u1), v.mul(du, v.add(h0, h1)), v.div(v.sub(h1, h0), du)
	l.steps(func() {
		past, crossed := v.sub(u1, v.max(bin, next)), v.differ(bin, next)
		beyond := v.mul(past, v.minus(v.add(h1, h1), past, slope))
		due := v.sub(sum, beyond)
		v.replace(sum, beyond, crossed)
		du := v.sub(u2, u1)
		v.VDIVPD(du, v.sub(h2, h1), slope)
		v.addTo(sum, du, v.add(h1, h2))
		v.advance(u1, u2, h1, h2)
		u, h := locate(2)
		v.advance(u2, u, h2, h)
		l.enter(bin, due, crossed)
		v.advance(bin, next, next, v.floor(u1))
	})
	l.settle(bin, sum)
}

// fanShare returns the fraction of a step that lies past the border, and u's change over it.
func (v *isa) fanShare(border, u0, d0, u1, d1 vector) (share, past vector) {
	past = v.sub(u1, border)
	after := v.mul(d1, past)
	return v.div(after, v.minus(after, d0, v.sub(u0, border))), past
}

func (v *isa) traceFan(curved bool) {
	l := v.newWalker().newLedger()
	locate, sixth := l.fan(curved), v.keep(v.constant(1.0/6))
	var sag op
	if curved {
		scale := v.scalar("scale")
		sag = v.keep(v.div(v.constant(1.0/6), v.mul(scale, scale)))
	}
	u0, d0, w0 := locate(0)
	w0 = v.mul(w0, sixth)
	bin, sum := v.floor(u0), v.zero()
	u1, d1, w1 := locate(1)
	l.steps(func() {
		v.VMULPD(sixth, w1, w1)
		rise := v.sub(d1, d0)
		v.addTo(sum, v.sub(u1, u0), v.minus(v.add(d0, d1), v.mul(rise, rise), v.add(w0, w1)))
		next := v.floor(u1)
		share, past := v.fanShare(v.max(bin, next), u0, d0, u1, d1)
		rise = v.mul(rise, share)
		bend := v.minus(v.add(w1, w1), share, v.sub(w1, w0))
		beyond := v.mul(past, v.minus(v.sub(v.add(d1, d1), rise), v.mul(rise, rise), bend))
		if curved {
			du, sagged := v.sub(u1, u0), v.mul(d1, sag)
			v.VFNMADD231PD(v.mul(du, du), v.mul(sagged, du), sum)
			v.VMULPD(v.mul(past, past), sagged, sagged)
			v.VSUBPD(past, du, past)
			v.VFNMADD231PD(v.add(v.add(du, past), past), sagged, beyond)
		}
		v.advance(u0, u1, d0, d1, w0, w1)
		u, d, w := locate(1)
		v.advance(u1, u, d1, d, w1, w)
		crossed := v.differ(bin, next)
		l.enter(bin, v.sub(sum, beyond), crossed)
		v.replace(sum, beyond, crossed)
		v.advance(bin, next)
	})
	l.settle(bin, sum)
}

// fetcher returns a function that gives the value of each lane's bin. It loads them one
// by one, which is quicker than the gather instruction on AMD's processors.
func (w *walker) fetcher() func(bin vector) vector {
	values, places := w.base("values"), w.AllocLocal(w.bytes())
	place := func(lane int) mem {
		r := w.GP64()
		w.MOVL(places.Offset(8*lane), r.As32())
		return element(values, r)
	}
	two := func(lane int) vector {
		r := w.XMM()
		w.VMOVSD(place(lane), r)
		w.VMOVHPD(place(lane+1), r, r)
		return r
	}
	four := func(lane int) vector {
		r, high, low := w.YMM(), two(lane+2), two(lane).AsY()
		if w.wide() {
			w.VINSERTF64X2(operand.U8(1), high, low, r)
		} else {
			w.VINSERTF128(operand.U8(1), high, low, r)
		}
		return r
	}
	return func(bin vector) vector {
		w.store(places, w.add(bin, w.biased), nil)
		if !w.wide() {
			return four(0)
		}
		r := w.vector()
		w.VINSERTF64X4(operand.U8(1), four(4), four(0).AsZ(), r)
		return r
	}
}

// before returns 1 − share where the step crossed a border, and otherwise 0.
func (v *isa) before(share, bin, next vector) vector {
	r := v.zero()
	v.replace(r, v.sub(v.constant(1), share), v.differ(bin, next))
	return r
}

// addPulls adds to one step's pulls, and moves on to the next.
func (v *isa) addPulls(pulls register, whole, last vector) {
	v.store(at(pulls), v.add(whole, at(pulls)), nil)
	v.store(at(pulls).Offset(v.bytes()), v.add(last, at(pulls).Offset(v.bytes())), nil)
	v.ADDQ(number(2*v.bytes()), pulls)
}

// pullParallel adds ∫ r dλ and ∫ r λ dλ for each step, along which λ runs from 0 to 1
// and the residual r is r0 up to the border and r1 after it. It locates a point ahead.
func (v *isa) pullParallel() {
	w, pulls := v.newWalker(), v.base("pulls")
	fetch := w.fetcher()
	u0, u1 := w.parallel(w.xy(0)), w.parallel(w.xy(1))
	bin, next := v.floor(u0), v.floor(u1)
	r0 := fetch(bin)
	w.steps(func() {
		u2 := w.parallel(w.xy(1))
		after := v.floor(u2)
		r1 := fetch(next)
		p := v.before(v.div(v.sub(u1, v.max(bin, next)), v.sub(u1, u0)), bin, next)
		jump := v.mul(p, v.sub(r0, r1))
		v.addPulls(pulls, v.add(r1, jump), v.mul(v.plus(r1, jump, p), v.constant(0.5)))
		v.advance(u0, u1, u1, u2, r0, r1, bin, next, next, after)
	})
}

// pullFan is pullParallel with r divided by the depth, d0·(1 + e·λ). The second
// integral is a series in e, and the first plus e times the second is ∫ r dλ/d0.
//
// Each turn locates the point after next, divides for the next step and finishes this one.
func (v *isa) pullFan(curved bool) {
	w, pulls := v.newWalker(), v.base("pulls")
	locate, fetch := w.fan(curved), w.fetcher()
	series := []float64{1.0 / 2, -1.0 / 3, 1.0 / 4, -1.0 / 5, 1.0 / 6}
	crossing := func(u0, d0, u1, d1 vector) vector {
		bin, next := v.floor(u0), v.floor(u1)
		share, _ := v.fanShare(v.max(bin, next), u0, d0, u1, d1)
		return v.before(share, bin, next)
	}
	u0, d0, w0 := locate(0)
	u1, d1, w1 := locate(1)
	p, e := crossing(u0, d0, u1, d1), v.mul(v.sub(d1, d0), w0)
	r0, r1 := fetch(v.floor(u0)), fetch(v.floor(u1))
	u2, d2, w2 := locate(2)
	w.steps(func() {
		jump := v.mul(p, v.sub(r0, r1))
		last := v.mul(r1, v.polynomial(e, series...))
		v.addTo(last, v.mul(jump, p), v.polynomial(v.mul(e, p), series...))
		v.addPulls(pulls, v.mul(w0, v.minus(v.add(r1, jump), e, last)), v.mul(w0, last))
		v.advance(r0, r1, w0, w1)
		v.advance(p, crossing(u1, d1, u2, d2), e, v.mul(v.sub(d2, d1), w1), r1, fetch(v.floor(u2)))
		v.advance(u1, u2, d1, d2, w1, w2)
		u, d, inverse := locate(2)
		v.advance(u2, u, d2, d, w2, inverse)
	})
}
