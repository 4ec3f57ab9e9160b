package infer

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"ctuq/ctuq/internal/outline"
	"ctuq/ctuq/shape"
	"ctuq/internal/front"
)

// A Draw is one object that the scan could be of. A doubtful boundary is in a share of
// the draws, its Presence. A Draw's lists hold only until the function that got it returns.
type Draw struct {
	Inclusions, Candidates []Feature // as in the Result, whether they are present or not
	Host                   Feature
	Pores                  []Feature // all the pores that are present
	Porosity               float64   // the share of the host's area that they take; NaN without a host
}

// A Feature is a boundary as one draw has it, with the measures of a Boundary. One
// that is not Present has sizes of 0, and is infinitely far from everything.
type Feature struct {
	Present                   bool
	Area, Perimeter           float64
	Diameter, LargestDiameter float64
	Compactness               float64
	Depth, Gap                float64

	walk       *walk
	item, draw int
}

// Outline returns the curve, which is empty unless the feature is Present.
func (f Feature) Outline() shape.Polygon {
	if f.walk == nil {
		return shape.Polygon{}
	}
	it := &f.walk.items[f.item]
	return outline.Smooth(shape.Polygon{}, it.body.Moved(shape.Polygon{}, it.offsets[f.draw]))
}

// Distance returns the least distance to another curve of the same draw, beside this
// one, around it or within it: the thickness of the wall between them.
func (f Feature) Distance(g Feature) float64 {
	switch {
	case f.walk == nil || g.walk == nil:
		return math.Inf(1)
	case f.walk != g.walk || f.draw != g.draw:
		front.Raise(errors.New("a distance is between two features of one draw"))
		return math.NaN()
	case f.item == g.item:
		return 0
	}
	pair := [2]int{min(f.item, g.item), max(f.item, g.item)}
	lengths := f.walk.known[pair]
	if lengths == nil {
		const most = 1 << 23 // numbers kept, should a statement go over every pair
		if lengths = f.walk.distances(pair[0], pair[1]); len(f.walk.known)*len(lengths) < most {
			f.walk.known[pair] = lengths
		}
	}
	return lengths[f.draw]
}

func (f Feature) String() string {
	if !f.Present {
		return "absent"
	}
	return fmt.Sprintf("diameter %.4g, area %.4g, depth %.4g, gap %.4g", f.Diameter, f.Area, f.Depth, f.Gap)
}

// Probability returns the probability of a statement: the share of the draws, and of
// the Rivals, of which it is true. It allows for the boundaries that were found, the
// doubtful ones too, and not for pores too small to leave a trace.
//
//	fit.Probability(func(d Draw) bool { return d.Inclusions[0].Depth < 1 })
func (r *Result) Probability(statement func(d Draw) bool) (float64, error) {
	if statement == nil {
		return math.NaN(), errors.New("the statement is nil; expected a func(d Draw) bool")
	}
	e, err := r.Estimate(func(d Draw) float64 {
		if statement(d) {
			return 1
		}
		return 0
	})
	return e.Mean, err
}

// Estimate returns the mean and the interval of any quantity, over the same draws as Probability.
//
//	fit.Estimate(func(d Draw) float64 { return float64(len(d.Pores)) })
func (r *Result) Estimate(quantity func(d Draw) float64) (Estimate, error) {
	const (
		enough = 2000 // sweeps give a probability to 0.01
		work   = 2e6  // features in all the sweeps, which a cell visits in seconds
		rare   = 100  // draws for each sweep at most, should the rivals have nearly all the weight
	)
	unknown := exactly(math.NaN())
	if quantity == nil {
		return unknown, errors.New("the quantity is nil; expected a func(d Draw) float64")
	}
	w := newWalk(r, 2*enough, min(enough, work/(len(r.boundaries())+1)))
	if !w.whole() {
		return unknown, errors.New("the result has no draws; give LoadResult their file too")
	}
	values := make([]float64, w.sweeps)
	for k := range values {
		values[k] = quantity(w.at(k))
	}
	own := max(r.ownShare(), 1.0/rare)
	for _, rival := range r.Rivals {
		if times := math.Round(min(rival.Share, 1) / own * float64(w.sweeps)); times > 0 {
			values = append(values, slices.Repeat([]float64{quantity(r.rivalDraw(rival))}, int(times))...)
		}
	}
	if i := slices.IndexFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
		return unknown, fmt.Errorf("the quantity is %v in a draw; a feature that is not Present, or has no neighbour, is infinitely far away", values[i])
	}
	e := estimateOf(values, r.Level)
	if math.IsNaN(e.Mean) {
		return unknown, fmt.Errorf("the result's Level is %v; expected a probability, such as 0.95", r.Level)
	}
	return e, nil
}

// A walk goes through the sweeps of a survey.
type walk struct {
	*survey
	inclusions int
	features   []Feature
	pores      []Feature
	known      map[[2]int][]float64 // the distances between pairs of items
}

func newWalk(r *Result, draws, sweeps int) *walk {
	w := &walk{survey: newSurvey(r, draws, sweeps), inclusions: len(r.Inclusions), known: map[[2]int][]float64{}}
	w.features = make([]Feature, len(w.items))
	return w
}

var absentFeature = Feature{Depth: math.Inf(1), Gap: math.Inf(1)}

func (w *walk) at(sweep int) Draw {
	k := sweep % w.draws
	w.pores = w.pores[:0]
	for i := range w.items {
		it := &w.items[i]
		if w.features[i] = absentFeature; !it.present(sweep) {
			continue
		}
		f := Feature{
			Present: true, Area: it.area[k], Perimeter: it.perimeter[k], Diameter: diameter(it.area[k]), LargestDiameter: it.largest[k],
			Compactness: compactness(it.area[k], it.perimeter[k]), Depth: math.Inf(1), Gap: w.gap(i, sweep), walk: w, item: i, draw: k,
		}
		if it.depth != nil {
			f.Depth = it.depth[k]
		}
		if w.features[i] = f; it.Pore {
			w.pores = append(w.pores, f)
		}
	}
	d := Draw{Inclusions: w.features[:w.inclusions:w.inclusions], Candidates: w.features[w.inclusions:], Host: absentFeature, Pores: w.pores, Porosity: math.NaN()}
	if w.host >= 0 {
		d.Host, d.Candidates = w.features[w.host], w.features[w.inclusions:w.host:w.host]
		d.Porosity = w.porosity(sweep)
	}
	return d
}
