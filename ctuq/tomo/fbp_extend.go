package tomo

import (
	"math"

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

// fallOfSquares returns how fast the square of the mean view falls with s², over the
// outer half of the detector; or 0 if it does not.
func fallOfSquares(r Radon, rows [][]float64) float64 {
	const mostViews = 64
	sums, counts := make([]float64, r.Bins), make([]float64, r.Bins)
	taken := min(len(rows), mostViews)
	for i := range taken {
		for j, v := range rows[i*len(rows)/taken] {
			if !math.IsNaN(v) {
				sums[j] += v
				counts[j]++
			}
		}
	}
	_, far := r.sides()
	var x, y []float64
	for j, sum := range sums {
		if bins := math.Abs(float64(j) + 0.5 - r.origin()); bins >= far/2 && counts[j] > 0 {
			s, mean := r.distance(bins), sum/counts[j]
			x, y = append(x, s*s), append(y, mean*mean)
		}
	}
	if len(x) < 3 {
		return 0
	}
	if _, slope := stat.LinearRegression(x, y, nil, false); slope < 0 {
		return -slope
	}
	return 0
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
