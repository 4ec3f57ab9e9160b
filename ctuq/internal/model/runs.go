package model

import (
	"math"
	"slices"

	"ctuq/ctuq/internal/vec"
)

// A run is a column of WJ in one view: a few values from the bin first on.
type run struct {
	column, first int
	values        []float64
}

func (r *run) end() int { return r.first + len(r.values) }

// A multiplier multiplies the runs of one view with each other. Only those that overlap
// have a product, so it goes along the detector and packs the runs of a few bins at a time
// into a small dense matrix. The few long runs are packed once.
type multiplier struct {
	short, long           []*run
	spans                 [][2]int32
	places                []int
	columns               []int
	packed, wide, product []float64
}

const (
	// tileBins is the stretch of the detector whose runs are multiplied together, and
	// longRun the length from which a run would make such a tile wasteful.
	tileBins, longRun = 12, 96
	// smallView is the work under which one tile for the whole view is quickest.
	smallView = 1 << 16
)

// add adds the products to h, each on one side of the diagonal only. See fold.
func (m *multiplier) add(h vec.Matrix, runs []run) {
	from, to := math.MaxInt, 0
	for i := range runs {
		from, to = min(from, runs[i].first), max(to, runs[i].end())
	}
	if len(runs) == 0 {
		return
	}
	m.sort(runs, from, to)
	wide := pack(&m.wide, m.long, from, to)
	m.scatter(h, wide, wide, m.long, m.long, true)
	for rest := m.short; len(rest) > 0; {
		top, count, bottom := rest[0].first, 0, 0
		for ; count < len(rest) && rest[count].first < top+tileBins; count++ {
			bottom = max(bottom, rest[count].end())
		}
		reached := count
		for reached < len(rest) && rest[reached].first < bottom {
			reached++
		}
		tile := pack(&m.packed, rest[:reached], top, bottom)
		own := tile.Block(0, 0, tile.Rows, count)
		m.scatter(h, own, tile, rest[:count], rest[:reached], true)
		m.scatter(h, own, wide.Block(top-from, 0, tile.Rows, wide.Cols), rest[:count], m.long, false)
		rest = rest[count:]
	}
}

// sort lists the long runs, and the short ones in order of their first bins.
func (m *multiplier) sort(runs []run, from, to int) {
	m.long = m.long[:0]
	long := longRun
	if (to-from)*len(runs)*len(runs) < smallView {
		long = 0
	}
	m.places = slices.Grow(m.places[:0], to-from+1)[:to-from+1]
	clear(m.places)
	for i := range runs {
		if r := &runs[i]; len(r.values) >= long {
			m.long = append(m.long, r)
		} else {
			m.places[r.first-from+1]++
		}
	}
	for j := range to - from {
		m.places[j+1] += m.places[j]
	}
	m.short = slices.Grow(m.short[:0], len(runs))[:len(runs)-len(m.long)]
	for i := range runs {
		if r := &runs[i]; len(r.values) < long {
			m.short[m.places[r.first-from]] = r
			m.places[r.first-from]++
		}
	}
}

func zeros(store *[]float64, rows, cols int) vec.Matrix {
	*store = slices.Grow((*store)[:0], rows*cols)[:rows*cols]
	clear(*store)
	return vec.Matrix{Rows: rows, Cols: cols, Stride: cols, Data: *store}
}

// pack returns the matrix whose columns are the runs, over the bins from top to bottom.
func pack(store *[]float64, runs []*run, top, bottom int) vec.Matrix {
	p := zeros(store, bottom-top, len(runs))
	for k, r := range runs {
		at := (r.first-top)*p.Stride + k
		for _, v := range r.values[:min(len(r.values), bottom-r.first)] {
			p.Data[at] = v
			at += p.Stride
		}
	}
	return p
}

// scatter adds aᵀb to h. If b begins with a, each pair is taken once.
func (m *multiplier) scatter(h, a, b vec.Matrix, left, right []*run, triangle bool) {
	if len(left) == 0 || len(right) == 0 {
		return
	}
	product := zeros(&m.product, len(left), len(right))
	vec.GemmTN(product, 1, a, b)
	m.columns = m.columns[:0]
	for _, r := range right {
		m.columns = append(m.columns, r.column)
	}
	for i, r := range left {
		row, values, columns := h.Row(r.column), product.Row(i), m.columns
		if triangle {
			values, columns = values[i:], columns[i:]
		}
		for k, v := range values {
			row[columns[k]] += v
		}
	}
}

// fold completes what a multiplier has left on either side of the diagonal.
func fold(h vec.Matrix) {
	const tile = 32
	for first := 0; first < h.Rows; first += tile {
		for i := first + 1; i < h.Rows; i++ {
			for j := first; j < min(first+tile, i); j++ {
				sum := h.Data[i*h.Stride+j] + h.Data[j*h.Stride+i]
				h.Data[i*h.Stride+j], h.Data[j*h.Stride+i] = sum, sum
			}
		}
	}
}
