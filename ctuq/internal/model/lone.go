package model

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
)

// A lone part holds all of a model that has one star, in white noise and with a
// linear detector. Its misfit is a quadratic in the offset, the outside
// attenuation and the star's shadow, so it reads only what the shadow touches.
type lone struct {
	*broad
	weights []float64 // the readings' precisions, zero where masked
	// terms are the sinograms that the offset, Outside and −1 multiply, and gram
	// holds their weighted products.
	terms [3][]float64
	gram  [3][3]float64
}

// newLone returns the whole part as a lone one, if its model is such.
func newLone(whole *broad) (*lone, bool) {
	// The misfit is a small difference of sums of this size, which round by 1e-16 of it.
	const largestSum = 1e11
	e := whole.e
	if len(e.stars) != 1 || !e.noise.White() || e.model.Hardens || e.model.mixes() {
		return nil, false
	}
	n := len(e.path)
	l := &lone{broad: whole, weights: make([]float64, n)}
	l.terms = [3][]float64{slices.Repeat([]float64{1}, n), e.base, e.data.Y}
	if e.base == nil {
		l.terms[1] = make([]float64, n)
	}
	e.noise.Whiten(l.weights, l.terms[0])
	floats.Mul(l.weights, l.weights)
	weighted := make([]float64, n)
	for i, a := range l.terms {
		floats.MulTo(weighted, a, l.weights)
		for j, b := range l.terms {
			l.gram[i][j] = vec.Dot(weighted, b)
		}
	}
	return l, l.gram[2][2] < largestSum
}

func (l *lone) Work() float64 { return l.e.work(0, l.e.stars) }

func (l *lone) Misfit(x []float64) float64 {
	e, t := l.e, &l.e.stars[0]
	t.project(e.projector, x[t.from:t.to])
	contrast, factors := e.model.contrast(0, x, x[t.to]), [3]float64{x[Offset], x[Outside], -1}
	var sum, dot, square float64
	for i, factor := range factors {
		dot, square = t.shadow.Products(l.terms[i], l.weights)
		sum += factor * (2*contrast*dot + vec.Dot(l.gram[i][:], factors[:]))
	}
	return (sum + contrast*contrast*square) / 2
}
