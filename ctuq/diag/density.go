package diag

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A density is a Gaussian kernel estimate on a grid. On the line it has one row.
type density struct {
	axes   [2]axis
	values []float64 // row by row
	cells  []int     // the cell of each draw, or −1 beyond the grid
}

type axis struct {
	n                      int
	start, step, bandwidth float64
}

// estimateDensity estimates the density of the draws on a grid of the given size,
// which reaches well beyond the region of the given level.
func estimateDensity(draws [2][]float64, size [2]int, level float64) (*density, error) {
	if err := checkLevel(level); err != nil {
		return nil, err
	}
	// The normal reference rule (Silverman, 1986).
	factor := math.Pow(float64(len(draws[0])), -1.0/6)
	if size[1] == 1 {
		factor = 0.9 * math.Pow(float64(len(draws[0])), -0.2)
	}
	d := &density{values: make([]float64, size[0]*size[1]), cells: make([]int, len(draws[0]))}
	for k := range d.axes {
		var err error
		if d.axes[k], err = newAxis(draws[k], size[k], factor, (1-level)/20); err != nil {
			return nil, err
		}
	}
	x, y := d.axes[0], d.axes[1]
	weight := 1 / (float64(len(d.cells)) * x.step * y.step)
	for i := range d.cells {
		d.cells[i] = -1
		if column, row := x.cell(draws[0][i]), y.cell(draws[1][i]); column >= 0 && row >= 0 {
			d.cells[i] = row*x.n + column
			d.values[d.cells[i]] += weight
		}
	}
	d.values = y.smooth(x.smooth(d.values, 1), x.n)
	return d, nil
}

// newAxis lays n cells over all but the fraction tail of the draws at each end.
func newAxis(draws []float64, n int, factor, tail float64) (axis, error) {
	order, err := sorted(draws)
	if err != nil || n == 1 {
		return axis{n: 1, start: -0.5, step: 1}, err
	}
	sd := stat.StdDev(draws, nil)
	if len(draws) == 1 || order[0].value == order[len(order)-1].value {
		sd = 1e-9 * cmp.Or(math.Abs(draws[0]), 1) // any small width shows a point
	}
	quartiles := (quantile(order, 0.75) - quantile(order, 0.25)) / 1.349
	a := axis{n: n, bandwidth: factor * min(sd, cmp.Or(quartiles, sd))}
	beyond := int(tail * float64(len(order)))
	a.start = order[beyond].value - 3*a.bandwidth
	a.step = (order[len(order)-1-beyond].value + 3*a.bandwidth - a.start) / float64(n-1)
	if !(a.step > 0) || math.IsInf(a.step, 0) {
		return a, errors.New("diag: the draws' spread is beyond floating point; rescale them")
	}
	a.start -= a.step / 2
	return a, nil
}

func (a axis) cell(x float64) int {
	if place := (x - a.start) / a.step; place >= 0 && place < float64(a.n) {
		return int(place)
	}
	return -1
}

func (a axis) centers() []float64 {
	return floats.Span(make([]float64, a.n), a.start+a.step/2, a.start+(float64(a.n)-0.5)*a.step)
}

// smooth convolves a grid with the kernel along this axis, whose cells lie stride apart.
func (a axis) smooth(values []float64, stride int) []float64 {
	if a.n == 1 {
		return values
	}
	width := max(a.bandwidth/a.step, 0.5)
	reach := int(math.Ceil(4 * width))
	kernel := make([]float64, 2*reach+1)
	for k := range kernel {
		u := float64(k-reach) / width
		kernel[k] = math.Exp(-u * u / 2)
	}
	floats.Scale(1/floats.Sum(kernel), kernel)
	smoothed := make([]float64, len(values))
	for cell, v := range values {
		i := cell / stride % a.n
		for k := max(-reach, -i); v != 0 && k <= min(reach, a.n-1-i); k++ {
			smoothed[cell+k*stride] += v * kernel[k+reach]
		}
	}
	return smoothed
}
