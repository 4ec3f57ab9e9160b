package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
)

// A proxy is what the core sees of a loose region: its mass, and how widely that is spread.
// Other regions meet the first, and blur the second.
type proxy struct {
	// mimic is how far each knot stands in for the contrast. The mass is contrast + mimicᵀknots.
	mimic []float64
	// swell is how far each stands in for a move of all by 1 that keeps the mass. The swelling is swellᵀknots.
	swell []float64
	// The precisions that the readings give the mass and the swelling.
	ofMass, ofSwelling float64
}

// newProxy returns that of a region, from what the readings say of its knots and then its contrast.
func newProxy(h vec.Matrix) *proxy {
	const rounding = 1e-9
	n := h.Rows - 1
	p := &proxy{mimic: make([]float64, n), swell: make([]float64, n), ofMass: h.At(n, n)}
	if p.ofMass > 0 {
		vec.Axpy(p.mimic, 1/p.ofMass, h.Row(n)[:n])
	}
	for j := range n {
		p.swell[j] = floats.Sum(h.Row(j)[:n])
	}
	whole := floats.Sum(p.swell)
	vec.Axpy(p.swell, -p.ofMass*floats.Sum(p.mimic), p.mimic)
	if p.ofSwelling = floats.Sum(p.swell); p.ofSwelling > rounding*whole {
		floats.Scale(1/p.ofSwelling, p.swell)
	} else {
		p.swell, p.ofSwelling = slices.Repeat([]float64{1 / float64(n)}, n), 0
	}
	return p
}

// A leaf gives a loose curve's knots from the core. Their mean moves by response for each
// unit of their tie's sum, and factor is that of their precision. The core also decides
// their surprise: how far their swelling departs from that mean.
type leaf struct {
	*proxy
	factor   vec.Matrix
	response []float64
	tie      float64 // the precision of the tie, once the knots are eliminated

	surprise sum
	spread   float64   // its standard deviation, by the leaf alone
	follow   []float64 // how the knots move with it
	mirror   []float64 // reflects the last of their white coordinates onto it
}

func (f *Fit) leaf(region int, t tie, damping float64) *leaf {
	p, ridge := f.proxies[region], f.ridge(region, damping)
	n := len(p.mimic)
	l := &leaf{proxy: p, factor: f.Blocks[region].Precision.Block(0, 0, n, n).Clone(), response: make([]float64, n)}
	for j := range n {
		row := l.factor.Row(j)
		vec.Axpy(row, (t.precision-p.ofMass)*p.mimic[j], p.mimic)
		vec.Axpy(row, 1, f.Curves[region].Precision.Row(j))
		row[j] += ridge
	}
	if !vec.Cholesky(l.factor) {
		return nil
	}
	vec.Axpy(l.response, t.precision, p.mimic)
	vec.SolveVec(l.factor, l.response)
	vec.SolveVecT(l.factor, l.response)
	l.tie = t.precision * max(1-vec.Dot(p.mimic, l.response), 0)

	l.mirror = slices.Clone(p.swell)
	vec.SolveVec(l.factor, l.mirror)
	// The sign keeps the mirror's normal from vanishing.
	l.spread = -math.Copysign(floats.Norm(l.mirror, 2), l.mirror[n-1])
	l.follow = floats.ScaleTo(make([]float64, n), 1/(l.spread*l.spread), l.mirror)
	vec.SolveVecT(l.factor, l.follow)
	l.mirror[n-1] -= l.spread
	floats.Scale(1/floats.Norm(l.mirror, 2), l.mirror)

	expected := vec.Dot(p.swell, l.response)
	l.surprise = func(yield func(int, float64) bool) {
		for i, sign := range t.terms {
			if !yield(i, -expected*sign) {
				return
			}
		}
		yield(f.swelling[region], 1)
	}
	return l
}

func (l *leaf) reflect(white []float64) { vec.Axpy(white, -2*vec.Dot(l.mirror, white), l.mirror) }
