package pixel

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// An MRF is one chain on images under the prior exp(−Rate·Σ|xᵢ − xⱼ|), summed
// over the pairs of pixels that share a side.
type MRF struct {
	Image []float64
	Rate  float64

	grid       *Grid
	neighbours [][]int
	residual   []float64
}

// NewMRF starts a chain at a copy of the image.
func (g *Grid) NewMRF(image []float64) *MRF {
	m := &MRF{Image: slices.Clone(image), grid: g, neighbours: make([][]int, len(image)), residual: slices.Clone(g.Data)}
	onDisc := make([]bool, len(image))
	for _, i := range g.Pixels {
		onDisc[i] = true
		g.add(m.residual, i, -image[i])
		if left := i - 1; i%g.N > 0 && onDisc[left] {
			m.link(i, left)
		}
		if above := i - g.N; above >= 0 && onDisc[above] {
			m.link(i, above)
		}
	}
	return m
}

func (m *MRF) link(i, j int) {
	m.neighbours[i], m.neighbours[j] = append(m.neighbours[i], j), append(m.neighbours[j], i)
}

// variation returns Σ|v − xⱼ| over the neighbours of pixel i.
func (m *MRF) variation(i int, v float64) float64 {
	sum := 0.0
	for _, j := range m.neighbours[i] {
		sum += math.Abs(v - m.Image[j])
	}
	return sum
}

// OnEdge reports whether pixel i lies above the threshold, and a neighbour does not.
func (m *MRF) OnEdge(i int, threshold float64) bool {
	return m.Image[i] > threshold && slices.ContainsFunc(m.neighbours[i], func(j int) bool { return m.Image[j] <= threshold })
}

// DrawRate draws Rate given the image. The prior's normalising constant is
// Rate^(n−1) for n pixels, so under a flat prior on its logarithm that is a
// Gamma distribution.
func (m *MRF) DrawRate(rng *rand.Rand) {
	total := 0.0
	for _, i := range m.grid.Pixels {
		total += m.variation(i, m.Image[i]) / 2
	}
	if total > 0 {
		m.Rate = distuv.Gamma{Alpha: float64(len(m.grid.Pixels) - 1), Beta: total, Src: rng}.Rand()
	}
}

// Sweep updates every pixel in turn, given the rest. That law is known in closed
// form once one product is, so a few random-walk steps cost almost nothing.
func (m *MRF) Sweep(rng *rand.Rand) {
	const steps = 3
	variance := m.grid.Noise * m.grid.Noise
	for _, i := range m.grid.Pixels {
		dot, square := m.grid.products(i, m.residual)
		old := m.Image[i]
		energy := func(v float64) float64 {
			return (v-old)*((v-old)*square-2*dot)/(2*variance) + m.Rate*m.variation(i, v)
		}
		size := 2.4 / math.Sqrt(square/variance+m.Rate*m.Rate)
		v, now := old, energy(old)
		for range steps {
			proposal := v + size*rng.NormFloat64()
			if then := energy(proposal); then-now < rng.ExpFloat64() {
				v, now = proposal, then
			}
		}
		if v != old {
			m.Image[i] = v
			m.grid.add(m.residual, i, old-v)
		}
	}
}
