//go:build !amd64

package tomo

func addSpans(dst, values []float64, spans []span, weight float64) {
	addSpansGo(dst, values, spans, weight)
}

func scaleSpans(values, factors []float64, spans []span, weight float64) {
	scaleSpansGo(values, factors, spans, weight)
}

func spanProducts(residual, values []float64, spans []span) (dot, square float64) {
	return spanProductsGo(residual, values, spans)
}

func weightedSpanProducts(residual, weights, values []float64, spans []span) (dot, square float64) {
	return weightedSpanProductsGo(residual, weights, values, spans)
}

func vectorWalks(layout) walks { return walks{} }

func sweep(sum, z []float64, r ramp, offset, gain, weight float64) {
	sweepGo(sum, z, r, offset, gain, weight)
}

func sweepFan(sum, z []float64, r ramp, s *sheaf, offset, gain float64) {
	sweepFanGo(sum, z, r, s, offset, gain)
}

func smearFan(sum, xs []float64, r ramp, p *perspective) { smearFanGo(sum, xs, r, p) }
