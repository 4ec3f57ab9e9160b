package infer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"ctuq/ctuq/diag"
	"ctuq/internal/parallel"
)

const (
	// measuredDraws bounds the draws behind a measure. So many place an interval's ends
	// to a fortieth of its width.
	measuredDraws = 1000
	// sizeSteps is the number of diameters in Sizes.
	sizeSteps = 64
)

// measure fills in the measures of every boundary, the Sizes, and the Porosity if there is none yet.
func (r *Result) measure() {
	s := newSurvey(r, measuredDraws, 0)
	parallel.For(len(s.items), func(i int) { s.summarize(i, r.Level) })
	r.Sizes = s.sizes(r.Level)
	if r.Porosity == nil && r.Host != nil && s.whole() {
		values := make([]float64, s.sweeps)
		for k := range values {
			values[k] = s.porosity(k)
		}
		r.Porosity = new(estimateOf(values, r.Level))
	}
}

func exactly(v float64) Estimate { return Estimate{v, v, v} }

// estimateOf returns the mean and the HPD interval of the values, or NaN if they have none.
func estimateOf(values []float64, level float64) Estimate {
	hpd, err := diag.HPD(values, level)
	if err != nil {
		return exactly(math.NaN())
	}
	if least := floats.Min(values); least == floats.Max(values) {
		return exactly(least)
	}
	return Estimate{stat.Mean(values, nil), hpd.Lower, hpd.Upper}
}

// diameter returns that of the disc with the given area.
func diameter(area float64) float64 { return 2 * math.Sqrt(max(area, 0)/math.Pi) }

func compactness(area, perimeter float64) float64 {
	return min(4*math.Pi*area/(perimeter*perimeter), 1)
}

// summarize fills in the measures of item i, given that it is there.
func (s *survey) summarize(i int, level float64) {
	it := &s.items[i]
	it.Diameter = Estimate{diameter(it.Area.Mean), diameter(it.Area.Lower), diameter(it.Area.Upper)}
	it.LargestDiameter, it.Depth = estimateOf(it.largest, level), estimateOf(it.depth, level)
	if it.parent < 0 {
		it.Depth = exactly(math.Inf(1))
	}
	values := make([]float64, len(it.area))
	for k, area := range it.area {
		values[k] = compactness(area, it.perimeter[k])
	}
	it.Compactness = estimateOf(values, level)

	values = values[:0]
	for k := range it.area {
		if gap := s.gap(i, k); !math.IsInf(gap, 1) {
			values = append(values, gap)
		}
	}
	if it.Gap = estimateOf(values, level); 2*len(values) < len(it.area) {
		it.Gap = exactly(math.Inf(1)) // more likely than not, it is alone
	}
}

// sizes counts in each sweep the boundaries of at least each diameter.
func (s *survey) sizes(level float64) Sizes {
	least, most := math.Inf(1), 0.0
	var counted []*item
	for i := range s.items {
		it := &s.items[i]
		if i == s.host {
			continue
		}
		if it.body == nil {
			return Sizes{}
		}
		counted, least, most = append(counted, it), min(least, diameter(slices.Min(it.area))), max(most, diameter(slices.Max(it.area)))
	}
	if !(most > 0) {
		return Sizes{}
	}
	const (
		margin = 1.05 // so that the counts run from all to none
		widest = 1e3  // the ratio of the diameters, since a draw may vanish
	)
	least, most = max(least, most/widest)/margin, most*margin
	sizes := Sizes{Diameter: floats.LogSpan(make([]float64, sizeSteps), least, most)}
	areas := make([]float64, sizeSteps)
	for k, d := range sizes.Diameter {
		areas[k] = math.Pi * d * d / 4
	}
	lists := []*[]Estimate{&sizes.Pores, &sizes.Others}
	parallel.For(len(lists), func(kind int) {
		counts := make([]float64, (sizeSteps+1)*s.sweeps) // by the number of steps passed, and sweep
		for _, it := range counted {
			passed := 0
			for k := 0; k < s.sweeps && it.Pore == (kind == 0); k++ {
				for passed > 0 && areas[passed-1] > it.area[k%s.draws] {
					passed--
				}
				for passed < sizeSteps && areas[passed] <= it.area[k%s.draws] {
					passed++
				}
				if it.present(k) {
					counts[passed*s.sweeps+k]++
				}
			}
		}
		list, sum := make([]Estimate, sizeSteps), make([]float64, s.sweeps)
		for step := sizeSteps - 1; step >= 0; step-- {
			floats.Add(sum, counts[(step+1)*s.sweeps:][:s.sweeps])
			list[step] = countSummary(sum, level)
		}
		*lists[kind] = list
	})
	return sizes
}

// countSummary is estimateOf with equal tails, so that a band of counts never rises with the size.
func countSummary(counts []float64, level float64) Estimate {
	sorted := slices.Clone(counts)
	slices.Sort(sorted)
	tail := int((1 - max(0, min(level, 1))) / 2 * float64(len(sorted)-1))
	return Estimate{stat.Mean(counts, nil), sorted[tail], sorted[len(sorted)-1-tail]}
}
