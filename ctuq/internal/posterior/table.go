package posterior

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/vec"
)

// A table proposes one group of hyperparameters from a histogram of its
// linearised posterior, which is often far from Gaussian: a boundary that may be a
// perfect circle has no lower limit to its roughness.
//
// The cells lie in coordinates that the Fisher information whitens. They are 0.4
// standard deviations wide in the middle and reach out to 20, beyond which the
// hyperparameters do not go.
type table struct {
	model.Group
	mode       []float64
	factor     vec.Matrix // of the information
	cumulative []float64  // the cells' probabilities
	energy     []float64  // the negative log density in each cell
}

const cells = 21 // along each axis

// edge returns where cell i begins.
func edge(i int) float64 { return 1.2 * math.Sinh(float64(2*i-cells)/6) }

// newTable tabulates the density exp(−energy), or if that is nil the Gaussian.
func newTable(g model.Group, mode []float64, factor vec.Matrix, energy func(eta []float64) float64) *table {
	d := g.To - g.From
	t := &table{Group: g, mode: mode[g.From:g.To], factor: factor.Block(g.From, g.From, d, d)}
	n := int(math.Pow(cells, float64(d)))
	t.cumulative, t.energy = make([]float64, n), make([]float64, n)
	eta, volumes := make([]float64, d), make([]float64, n)
	for cell := range n {
		volumes[cell] = t.within(eta, cell, func() float64 { return 0.5 })
		if t.energy[cell] = vec.Dot(eta, eta) / 2; energy != nil {
			t.unwhiten(eta)
			t.energy[cell] = energy(eta)
		}
	}
	// Wider tails than the linearised posterior's keep a chain from sticking in them.
	const temper, floor = 0.93, 1e-6
	least := slices.Min(t.energy)
	for cell, e := range t.energy {
		if t.cumulative[cell] = floor; e-least < 50 {
			t.cumulative[cell] += volumes[cell] * math.Exp(-temper*(e-least))
		}
		t.energy[cell] = -math.Log(t.cumulative[cell] / volumes[cell])
	}
	floats.CumSum(t.cumulative, t.cumulative)
	return t
}

// within sets u to the place in the cell that share picks along each axis, and
// returns the cell's volume.
func (t *table) within(u []float64, cell int, share func() float64) float64 {
	volume := 1.0
	for axis := range u {
		from, to := edge(cell%cells), edge(cell%cells+1)
		u[axis] = from + share()*(to-from)
		volume *= to - from
		cell /= cells
	}
	return volume
}

func (t *table) unwhiten(u []float64) {
	vec.SolveVecT(t.factor, u)
	vec.Axpy(u, 1, t.mode)
}

// propose replaces the group's part of η by a draw, and returns by how much the
// table's negative log density rises.
func (t *table) propose(eta []float64, rng *rand.Rand) float64 {
	own, old := eta[t.From:t.To], 0
	for axis := len(own) - 1; axis >= 0; axis-- {
		u := 0.0
		for i := axis; i < len(own); i++ {
			u += t.factor.At(i, axis) * (own[i] - t.mode[i])
		}
		old = old*cells + min(max(int((6*math.Asinh(u/1.2)+cells)/2), 0), cells-1)
	}
	cell, _ := slices.BinarySearch(t.cumulative, rng.Float64()*t.cumulative[len(t.cumulative)-1])
	t.within(own, cell, rng.Float64)
	t.unwhiten(own)
	return t.energy[cell] - t.energy[old]
}
