package diag

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// minMass is the share of the draws below which an island of high density is put
// down to chance.
const minMass = 0.01

// A Region is the set in the plane where a density lies above a threshold.
type Region struct {
	Level     float64 // the probability that it holds
	Modes     []Mode  // its connected parts, the most probable first
	Threshold float64 // the density on its border

	X, Y    []float64   // the grid of the density's estimate, ascending
	Density [][]float64 // Density[j][i] is the density at (X[i], Y[j])
}

// A Mode is one connected part of a [Region].
type Mode struct {
	X, Y  float64 // the mean of its draws
	Mass  float64 // its share of all the draws
	Draws []int   // the indices of its draws, ascending
}

func (r *Region) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%g%% HPD region", 100*r.Level)
	for i, m := range r.Modes {
		fmt.Fprintf(&b, "\nmode %d: about (%.4g, %.4g), with %.1f%% of the draws", i, m.X, m.Y, 100*m.Mass)
	}
	return b.String()
}

// HPDRegion returns the region of highest density that holds the fraction level of
// the draws (x[i], y[i]), by the method of Hyndman (1996) on a Gaussian kernel
// estimate. Islands with under 1% of the draws are left out.
//
// A chain that mixes slowly leaves lumps that pass for modes. Check its ESS first.
func HPDRegion(x, y []float64, level float64) (*Region, error) {
	if len(x) != len(y) {
		return nil, fmt.Errorf("diag: %d draws of x but %d of y; want one of each for a point", len(x), len(y))
	}
	d, err := estimateDensity([2][]float64{x, y}, [2]int{128, 128}, level)
	if err != nil {
		return nil, err
	}
	r := &Region{Level: level, X: d.axes[0].centers(), Y: d.axes[1].centers()}
	r.Density = slices.Collect(slices.Chunk(d.values, len(r.X)))
	var islands [][]int
	islands, r.Threshold = d.highest(level)
	for _, draws := range islands {
		m := Mode{Mass: float64(len(draws)) / float64(len(x)), Draws: draws}
		for _, i := range draws {
			m.X += x[i] / float64(len(draws))
			m.Y += y[i] / float64(len(draws))
		}
		r.Modes = append(r.Modes, m)
	}
	return r, nil
}

// HPDSet is [HPDRegion] on the line. It returns one interval for each mode, in
// ascending order.
func HPDSet(draws []float64, level float64) ([]Interval, error) {
	d, err := estimateDensity([2][]float64{draws, make([]float64, len(draws))}, [2]int{2048, 1}, level)
	if err != nil {
		return nil, err
	}
	islands, _ := d.highest(level)
	set := make([]Interval, len(islands))
	for k, island := range islands {
		set[k] = Interval{math.Inf(1), math.Inf(-1)}
		for _, i := range island {
			set[k] = Interval{min(set[k].Lower, draws[i]), max(set[k].Upper, draws[i])}
		}
	}
	slices.SortFunc(set, func(a, b Interval) int { return cmp.Compare(a.Lower, b.Lower) })
	return set, nil
}

// highest returns the draws in each island above the highest threshold at which
// the islands hold the fraction level of them, the largest island first.
func (d *density) highest(level float64) (islands [][]int, threshold float64) {
	var heights []float64
	for _, cell := range d.cells {
		if cell >= 0 {
			heights = append(heights, d.values[cell])
		}
	}
	slices.Sort(heights)
	wanted := int(math.Ceil(level * float64(len(d.cells))))
	for above := wanted; ; {
		threshold = heights[max(len(heights)-above, 0)]
		islands = d.islands(threshold)
		missing := wanted
		for _, island := range islands {
			missing -= len(island)
		}
		if missing <= 0 || above >= len(heights) {
			return islands, threshold
		}
		above += missing
	}
}

// islands groups the draws by the connected sets of cells at or above the threshold.
func (d *density) islands(threshold float64) [][]int {
	labels, count := make([]int, len(d.values)), 0
	for cell, v := range d.values {
		if v >= threshold && labels[cell] == 0 {
			count++
			d.flood(labels, cell, count, threshold)
		}
	}
	islands := make([][]int, count)
	for i, cell := range d.cells {
		if cell >= 0 && labels[cell] > 0 {
			islands[labels[cell]-1] = append(islands[labels[cell]-1], i)
		}
	}
	slices.SortStableFunc(islands, func(a, b []int) int { return len(b) - len(a) })
	for count > 1 && float64(len(islands[count-1])) < minMass*float64(len(d.cells)) {
		count--
	}
	return islands[:count]
}

// flood labels the cells at or above the threshold that sides and corners join to start.
func (d *density) flood(labels []int, start, label int, threshold float64) {
	nx, ny := d.axes[0].n, d.axes[1].n
	labels[start] = label
	for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
		x, y := queue[0]%nx, queue[0]/nx
		for j := max(y-1, 0); j <= min(y+1, ny-1); j++ {
			for i := max(x-1, 0); i <= min(x+1, nx-1); i++ {
				if cell := j*nx + i; labels[cell] == 0 && d.values[cell] >= threshold {
					labels[cell] = label
					queue = append(queue, cell)
				}
			}
		}
	}
}
