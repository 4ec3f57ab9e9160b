package tomo

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// An extension continues views past the ends of the detector, so that an object wider
// than the view leaves no bright rim and little cupping.
//
// A disc about the axis, of attenuation μ, reads p at a distance s with p² + 4μ²s²
// constant. Each view goes on by that law from its last readings, down to zero. One μ
// serves all the views, since what lies within the object disturbs the slope of any one.
type extension struct {
	length [2]int       // the most bins that a view gains before its first and after its last
	ends   [2][]float64 // each view's reading at that end
	// excess holds, for each new bin from the detector outward, how far its s² exceeds that
	// of the place where ends were read.
	excess [2][]float64
	fall   float64 // 4μ²
}

// newExtension plans the extension of the rows, which are the views of r. Of an offset
// detector only the longer side is continued.
func newExtension(r Radon, rows [][]float64, offset bool) *extension {
	const (
		widestObject = 3   // in widths of the view; one that does not fall is taken to end there
		steepest     = 1.5 // radians; a curved detector is continued no farther
	)
	_, far := r.sides()
	limit := widestObject * far
	if r.Curved {
		limit = min(limit, steepest/r.slant(1))
	}
	e := &extension{fall: fallOfSquares(r, rows)}
	run := max(1, r.Bins/64) // of readings whose mean is the end's
	for side, half := range [2]float64{r.origin(), float64(r.Bins) - r.origin()} {
		if offset && half < far {
			continue
		}
		largest := 0.0
		for _, row := range rows {
			end := endOf(row, side, run)
			e.ends[side], largest = append(e.ends[side], end), max(largest, math.Abs(end))
		}
		start := r.distance(max(half-float64(run)/2, 0))
		for bin := half + 0.5; bin < limit; bin++ {
			s := r.distance(bin)
			excess := s*s - start*start
			e.excess[side] = append(e.excess[side], excess)
			if e.fall*excess >= largest*largest {
				break
			}
		}
		e.length[side] = len(e.excess[side])
	}
	return e
}

// endOf returns the mean of the n readings nearest a row's first (0) or last (1) bin
// that are not masked.
func endOf(row []float64, side, n int) float64 {
	sum, count := 0.0, 0
	for k := 0; k < len(row) && count < n; k++ {
		if v := row[k+side*(len(row)-1-2*k)]; !math.IsNaN(v) {
			sum, count = sum+v, count+1
		}
	}
	return sum / float64(count)
}

// fallOfSquares returns how fast the square of a typical view falls with s², over the
// outer half of the detector; or 0 if it does not. Nearly the largest of each bin's
// readings are the host's without its pores. But they miss an object that only now and
// then comes near the ends, which the mean shows, so the steeper of the two counts.
func fallOfSquares(r Radon, rows [][]float64) float64 {
	const mostViews, mostBins = 32, 128
	_, far := r.sides()
	taken := min(len(rows), mostViews)
	var squares, means, highs, column []float64
	for j := 0; j < r.Bins; j += 1 + r.Bins/mostBins {
		bins := math.Abs(float64(j) + 0.5 - r.origin())
		column = column[:0]
		for i := 0; i < taken && bins >= far/2; i++ {
			if v := rows[i*len(rows)/taken][j]; !math.IsNaN(v) {
				column = append(column, v*v)
			}
		}
		if n := len(column); n > 0 {
			slices.Sort(column)
			s := r.distance(bins)
			squares, means, highs = append(squares, s*s), append(means, stat.Mean(column, nil)), append(highs, column[n*7/8])
		}
	}
	fall := 0.0
	for _, view := range [][]float64{means, highs} {
		if _, slope := stat.LinearRegression(squares, view, nil, false); len(view) > 2 && -slope > fall {
			fall = -slope
		}
	}
	return fall
}

// apply fills in the new bins at both ends of a continued view, which must be zero.
func (e *extension) apply(continued []float64, view int) {
	for side, excess := range e.excess {
		if len(excess) == 0 {
			continue
		}
		at, step := len(excess)-1, -1
		if side == 1 {
			at, step = len(continued)-len(excess), 1
		}
		end := e.ends[side][view]
		fall := max(e.fall/(end*end), 1/excess[len(excess)-1])
		for k := 0; k < len(excess) && fall*excess[k] < 1; k++ {
			continued[at+k*step] = end * math.Sqrt(1-fall*excess[k])
		}
	}
}
