package tomo

import (
	"math"

	"ctuq/ctuq/internal/simd"
	"ctuq/ctuq/shape"
)

// vectorWalks returns the active kernels that walk several views at once.
func vectorWalks(l layout) walks {
	switch simd.Active() {
	case simd.AVX512:
		return [...]walks{{8, traceParallelAVX512, pullParallelAVX512}, {8, traceFanAVX512, pullFanAVX512}, {8, traceCurvedAVX512, pullCurvedAVX512}}[l]
	case simd.AVX2:
		return [...]walks{{4, traceParallelAVX2, pullParallelAVX2}, {4, traceFanAVX2, pullFanAVX2}, {4, traceCurvedAVX2, pullCurvedAVX2}}[l]
	default:
		return walks{}
	}
}

func sweep(sum, z []float64, r ramp, offset, gain, weight float64) {
	cells, _, _ := r.parts()
	switch simd.Active() {
	case simd.AVX512:
		sweepAVX512(sum, z, r, cells, lowestLane(gain*(z[len(sum)-1]-z[0])), offset, gain, weight)
	case simd.AVX2:
		sweepAVX2(sum, z, r, cells, 0, offset, gain, weight)
	default:
		sweepGo(sum, z, r, offset, gain, weight)
	}
}

func sweepFan(sum, z []float64, r ramp, s *sheaf, offset, gain float64) {
	cells, _, _ := r.parts()
	lo, hi := s.z[0], s.z[cells]
	lowest := lowestLane(gain * (z[len(sum)-1] - z[0]) * (hi - lo))
	if lo > hi {
		lo, hi = hi, lo
	}
	switch simd.Active() {
	case simd.AVX512:
		sweepFanAVX512(sum, z, r, cells, lowest, offset, gain, lo, hi, s.k0, s.k1, s.k2, s.k3)
	case simd.AVX2:
		sweepFanAVX2(sum, z, r, cells, 0, offset, gain, lo, hi, s.k0, s.k1, s.k2, s.k3)
	default:
		sweepFanGo(sum, z, r, s, offset, gain)
	}
}

func smearFan(sum, xs []float64, r ramp, p *perspective) {
	const steepest = 1.8 // the largest tangent whose angle the kernels know
	cells, _, _ := r.parts()
	steep := func(x float64) bool { return math.Abs(p.a+p.da*x) > steepest*(p.depth+p.dDepth*x) }
	kernel := smearFanAVX512
	switch level := simd.Active(); {
	case level == simd.Plain || p.curved && (steep(xs[0]) || steep(xs[len(sum)-1])):
		smearFanGo(sum, xs, r, p)
		return
	case level == simd.AVX2 && p.curved:
		kernel = smearCurvedAVX2
	case level == simd.AVX2:
		kernel = smearFanAVX2
	case p.curved:
		kernel = smearCurvedAVX512
	}
	kernel(sum, xs, r, cells, lowestLane(p.da*p.depth-p.a*p.dDepth), p.a, p.da, p.depth, p.dDepth, p.origin, p.scale)
}

// lowestLane returns which of eight values is the lowest, given how they trend.
func lowestLane(trend float64) int {
	if trend < 0 {
		return 7
	}
	return 0
}

func addSpans(dst, values []float64, spans []span, weight float64) {
	switch simd.Active() {
	case simd.AVX512:
		addSpansAVX512(dst, values, spans, weight)
	case simd.AVX2:
		addSpansAVX2(dst, values, spans, weight)
	default:
		addSpansGo(dst, values, spans, weight)
	}
}

func scaleSpans(values, factors []float64, spans []span, weight float64) {
	switch simd.Active() {
	case simd.AVX512:
		scaleSpansAVX512(values, factors, spans, weight)
	case simd.AVX2:
		scaleSpansAVX2(values, factors, spans, weight)
	default:
		scaleSpansGo(values, factors, spans, weight)
	}
}

func spanProducts(residual, values []float64, spans []span) (dot, square float64) {
	switch simd.Active() {
	case simd.AVX512:
		return spanProductsAVX512(residual, values, spans)
	case simd.AVX2:
		return spanProductsAVX2(residual, values, spans)
	default:
		return spanProductsGo(residual, values, spans)
	}
}

func weightedSpanProducts(residual, weights, values []float64, spans []span) (dot, square float64) {
	switch simd.Active() {
	case simd.AVX512:
		return weightedSpanProductsAVX512(residual, weights, values, spans)
	case simd.AVX2:
		return weightedSpanProductsAVX2(residual, weights, values, spans)
	default:
		return weightedSpanProductsGo(residual, weights, values, spans)
	}
}

//go:noescape
func addSpansAVX2(dst, values []float64, spans []span, weight float64)

//go:noescape
func addSpansAVX512(dst, values []float64, spans []span, weight float64)

//go:noescape
func scaleSpansAVX2(values, factors []float64, spans []span, weight float64)

//go:noescape
func scaleSpansAVX512(values, factors []float64, spans []span, weight float64)

//go:noescape
func spanProductsAVX2(residual, values []float64, spans []span) (dot, square float64)

//go:noescape
func spanProductsAVX512(residual, values []float64, spans []span) (dot, square float64)

//go:noescape
func weightedSpanProductsAVX2(residual, weights, values []float64, spans []span) (dot, square float64)

//go:noescape
func weightedSpanProductsAVX512(residual, weights, values []float64, spans []span) (dot, square float64)

//go:noescape
func traceParallelAVX2(values, places, sums []float64, path []shape.Point, cos, sin, zero []float64, origin, scale, source float64)

//go:noescape
func traceParallelAVX512(values, places, sums []float64, path []shape.Point, cos, sin, zero []float64, origin, scale, source float64)

//go:noescape
func traceFanAVX2(values, places, sums []float64, path []shape.Point, cos, sin, zero []float64, origin, scale, source float64)

//go:noescape
func traceFanAVX512(values, places, sums []float64, path []shape.Point, cos, sin, zero []float64, origin, scale, source float64)

//go:noescape
func traceCurvedAVX2(values, places, sums []float64, path []shape.Point, cos, sin, zero []float64, origin, scale, source float64)

//go:noescape
func traceCurvedAVX512(values, places, sums []float64, path []shape.Point, cos, sin, zero []float64, origin, scale, source float64)

//go:noescape
func pullParallelAVX2(pulls, values []float64, path []shape.Point, cos, sin, zero []float64, origin, scale, source float64)

//go:noescape
func pullParallelAVX512(pulls, values []float64, path []shape.Point, cos, sin, zero []float64, origin, scale, source float64)

//go:noescape
func pullFanAVX2(pulls, values []float64, path []shape.Point, cos, sin, zero []float64, origin, scale, source float64)

//go:noescape
func pullFanAVX512(pulls, values []float64, path []shape.Point, cos, sin, zero []float64, origin, scale, source float64)

//go:noescape
func pullCurvedAVX2(pulls, values []float64, path []shape.Point, cos, sin, zero []float64, origin, scale, source float64)

//go:noescape
func pullCurvedAVX512(pulls, values []float64, path []shape.Point, cos, sin, zero []float64, origin, scale, source float64)

//go:noescape
func sweepAVX512(sum, z []float64, r ramp, cells, lowest int, offset, gain, weight float64)

//go:noescape
func sweepFanAVX512(sum, z []float64, r ramp, cells, lowest int, offset, gain, lo, hi, k0, k1, k2, k3 float64)

//go:noescape
func sweepAVX2(sum, z []float64, r ramp, cells, lowest int, offset, gain, weight float64)

//go:noescape
func sweepFanAVX2(sum, z []float64, r ramp, cells, lowest int, offset, gain, lo, hi, k0, k1, k2, k3 float64)

//go:noescape
func smearFanAVX2(sum, z []float64, r ramp, cells, lowest int, a, da, depth, dDepth, origin, scale float64)

//go:noescape
func smearFanAVX512(sum, z []float64, r ramp, cells, lowest int, a, da, depth, dDepth, origin, scale float64)

//go:noescape
func smearCurvedAVX2(sum, z []float64, r ramp, cells, lowest int, a, da, depth, dDepth, origin, scale float64)

//go:noescape
func smearCurvedAVX512(sum, z []float64, r ramp, cells, lowest int, a, da, depth, dDepth, origin, scale float64)
