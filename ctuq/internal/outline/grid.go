package outline

import (
	"math"
	"slices"

	"ctuq/ctuq/shape"
)

// A Grid finds the boxes near a place without looking at all of them.
type Grid struct {
	Cell  float64 // a cell's side, about the distance between two boxes
	whole shape.Box
	side  int
	cells [][]int
}

// NewGrid takes at least one box.
func NewGrid(boxes []shape.Box) *Grid {
	g := &Grid{whole: boxes[0], side: int(math.Sqrt(float64(len(boxes))))}
	for _, b := range boxes {
		g.whole = Union(g.whole, b)
	}
	g.Cell = max(g.whole.Max.X-g.whole.Min.X, g.whole.Max.Y-g.whole.Min.Y, 1e-300) / float64(g.side)
	g.cells = make([][]int, g.side*g.side)
	for i, b := range boxes {
		g.visit(b, func(cell int) { g.cells[cell] = append(g.cells[cell], i) })
	}
	return g
}

// Near returns, ascending, the indices of all boxes that meet b, and of some others.
func (g *Grid) Near(b shape.Box) (found []int) {
	g.visit(b, func(cell int) { found = append(found, g.cells[cell]...) })
	slices.Sort(found)
	return slices.Compact(found)
}

func (g *Grid) visit(b shape.Box, f func(cell int)) {
	index := func(v, from float64) int { return int(max(0, min((v-from)/g.Cell, float64(g.side-1)))) }
	for row := index(b.Min.Y, g.whole.Min.Y); row <= index(b.Max.Y, g.whole.Min.Y); row++ {
		for column := index(b.Min.X, g.whole.Min.X); column <= index(b.Max.X, g.whole.Min.X); column++ {
			f(row*g.side + column)
		}
	}
}

// Union returns the smallest box that holds both.
func Union(a, b shape.Box) shape.Box {
	return shape.Box{
		Min: shape.Point{X: min(a.Min.X, b.Min.X), Y: min(a.Min.Y, b.Min.Y)},
		Max: shape.Point{X: max(a.Max.X, b.Max.X), Y: max(a.Max.Y, b.Max.Y)},
	}
}

// Apart returns the distance between two boxes.
func Apart(a, b shape.Box) float64 {
	dx, dy := max(a.Min.X-b.Max.X, b.Min.X-a.Max.X, 0), max(a.Min.Y-b.Max.Y, b.Min.Y-a.Max.Y, 0)
	return math.Sqrt(dx*dx + dy*dy)
}
