package data

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// opaque is more than any measured line integral: the beam would be e^-20 of itself.
const opaque = 20

// toAttenuations turns the readings into line integrals in place, and masks those
// that cannot be right.
func (l *loader) toAttenuations(s sinogram, c cut) error {
	missing := maskIf(s.values, func(v float64) bool { return !finite(v) })
	switch {
	case missing == len(s.values):
		return errors.New("every reading is NaN or infinite; expected numbers")
	case missing > 0:
		l.note("masked %s, NaN or infinite", count(missing, "reading"))
	}
	looksBright := looksLikeIntensity(s)
	flat, dark, err := l.fields(s, c, looksBright)
	if err != nil {
		return err
	}
	counts := l.source.counts && finiteMean(s.values) > opaque
	bright := l.Values == intensity || flat != nil || dark != nil || l.tellsValues() && (looksBright || counts)
	switch {
	case l.Values == attenuation && looksBright:
		l.warn("the readings were taken as attenuations, but look like intensities: they are highest at the detector's edges; try --values intensity")
	case bright && !looksBright && flat == nil && !counts:
		l.warn("the readings were taken as intensities, but look like attenuations: they are not highest at the detector's edges; try --values attenuation")
	case !bright && l.tellsValues():
		l.note("the readings look like attenuations, so no logarithm was taken")
	}
	l.maskStuckBins(s)
	if bright {
		l.takeLogarithm(s, flat, dark)
	} else {
		l.maskDropouts(s)
	}
	l.maskBlankViews(s)
	return l.checkMasked(s)
}

// tellsValues reports whether the kind of the readings is to be told from them.
func (f Format) tellsValues() bool { return f.Values == auto || f.Values == "" && f.Convention == "" }

// looksLikeIntensity reports whether the readings are highest beside the object, as
// intensities are, and not behind it.
func looksLikeIntensity(s sinogram) bool {
	negative, profile := 0, binMeans(s)
	for _, v := range s.values {
		if v < 0 {
			negative++
		}
	}
	if negative > len(s.values)/20 {
		return false
	}
	// Zeros at the edges are the air of a simulated scan, or a detector's blind rim.
	live := slices.DeleteFunc(slices.Clone(profile), func(v float64) bool { return v == 0 || math.IsNaN(v) })
	if len(live) < 3 {
		return false
	}
	threshold := 0.5
	if profile[0] == 0 || profile[len(profile)-1] == 0 {
		threshold = 0.9
	}
	live = medianOfThree(live)
	low, high := floats.Min(live), floats.Max(live)
	// Without contrast from bin to bin there is no object, or the scan is transposed.
	const faint = 0.05
	if high-low < faint*high && low > opaque {
		return true
	}
	width := max(1, len(live)/50)
	left, right := median(live[:width]), median(live[len(live)-width:])
	edge := (left + right) / 2
	if dim, bright := min(left, right), max(left, right); bright-dim > (high-low)/2 {
		// The object covers one edge, as on an offset detector. The other is air, which
		// reads 0 as an attenuation, and 1 as a share of the open beam.
		const nearOne = 0.15
		if high <= opaque {
			return math.Abs(bright-1) < min(dim, nearOne)
		}
		if negative > s.views*width/4 && dim < faint*bright { // noise about zero
			return false
		}
	}
	if high > opaque && threshold == 0.5 { // the object may cover one edge
		edge = max(edge, min(max(left, right), 2*edge-low)-(high-low)/4)
	}
	if edge <= low+threshold*(high-low) {
		return false
	}
	// Noise alone puts the edges on top half of the time. A transposed scan has its
	// contrast from view to view instead.
	viewMeans := make([]float64, s.views)
	for i := range viewMeans {
		viewMeans[i] = finiteMean(s.view(i))
	}
	return high-low > 2*spread(viewMeans)
}

// spread returns the range of the middle nine tenths of the numbers in v.
func spread(v []float64) float64 {
	sorted := sortedNumbers(v)
	return sorted[(len(sorted)-1)*19/20] - sorted[len(sorted)/20]
}

// takeLogarithm applies Beer's law: −log((reading − dark) / (flat − dark)).
func (l *loader) takeLogarithm(s sinogram, flat, dark []float64) {
	for i := range s.views {
		if dark != nil {
			floats.Sub(s.view(i), dark)
		}
	}
	l.maskDark(s)
	open := make([]float64, s.views)
	if flat == nil {
		var origin string
		open, origin = openBeam(s)
		l.note("the readings are intensities, so the logarithm was taken, with the open beam at %.5g %s", finiteMean(open), origin)
	} else {
		l.divideByFlat(s, flat, dark)
		floats.AddConst(1, open)
		l.note("the readings are intensities, so the logarithm was taken, with the open beam from the flat field")
	}
	for i, beam := range open {
		view := s.view(i)
		for j, v := range view {
			view[j] = math.Log(beam / v)
		}
	}
	maskIf(s.values, func(v float64) bool { return !finite(v) })
}

func (l *loader) divideByFlat(s sinogram, flat, dark []float64) {
	if dark != nil {
		floats.Sub(flat, dark)
	}
	if n := maskIf(flat, func(v float64) bool { return !(v > 0) || !finite(v) }); n > 0 {
		l.note("masked %s where the flat field is no brighter than the dark", count(n, "bin"))
	}
	for i := range s.views {
		floats.Div(s.view(i), flat)
	}
}

// openBeam returns the intensity without the object in each view, from the bins
// that the object never covers, and says so.
func openBeam(s sinogram) (open []float64, origin string) {
	air := airBins(binMeans(s))
	open = make([]float64, s.views)
	if len(air) == 0 {
		sorted := sortedNumbers(s.values)
		if len(sorted) > 0 {
			floats.AddConst(sorted[(len(sorted)-1)*995/1000], open)
		}
		return open, "from the brightest readings, since no bin sees only air"
	}
	// The beam is followed from view to view only if it varies by more than the noise
	// of following it, which the two halves of the air bins show.
	var halves [2][]float64
	noise := 0.0
	for i := range open {
		halves[0], halves[1] = halves[0][:0], halves[1][:0]
		for k, j := range air {
			halves[k%2] = append(halves[k%2], s.view(i)[j])
		}
		a, b := finiteMean(halves[0]), finiteMean(halves[1])
		if open[i] = finiteMean([]float64{a, b}); finite(a - b) {
			noise += (a - b) * (a - b) / 4 / float64(s.views)
		}
	}
	mean, variance := stat.MeanVariance(sortedNumbers(open), nil)
	follow := len(air) >= 4 && variance > 4*noise
	for i, v := range open {
		if !follow || math.IsNaN(v) {
			open[i] = mean
		}
	}
	origin = fmt.Sprintf("from %s beside the object", count(len(air), "bin"))
	if follow {
		origin += ", view by view"
	}
	return open, origin
}

// airBins returns the outer halves of the runs of bins, from each edge, that are as
// bright as any on average. The inner halves may graze the object.
func airBins(profile []float64) []int {
	var live []int
	var means []float64
	for j, v := range profile {
		if !math.IsNaN(v) {
			live, means = append(live, j), append(means, v)
		}
	}
	if len(live) < 3 {
		return nil
	}
	means = medianOfThree(means)
	high := floats.Max(means)
	level := high - 0.05*(high-floats.Min(means))
	var air []int
	for range 2 {
		run := slices.IndexFunc(means, func(v float64) bool { return v < level })
		if run < 0 {
			return live
		}
		air = append(air, live[:(run+1)/2]...)
		slices.Reverse(means)
		slices.Reverse(live)
	}
	return air
}

// binMeans returns each bin's mean over the views in which it is not masked.
func binMeans(s sinogram) []float64 {
	sums, counts := make([]float64, s.bins), make([]float64, s.bins)
	for i := range s.views {
		for j, v := range s.view(i) {
			if !math.IsNaN(v) {
				sums[j] += v
				counts[j]++
			}
		}
	}
	floats.Div(sums, counts)
	return sums
}

// medianOfThree smooths away single outliers in at least three numbers. The ends
// stay, since one bin of air may be all there is.
func medianOfThree(v []float64) []float64 {
	out := slices.Clone(v)
	for i := 1; i < len(v)-1; i++ {
		out[i] = max(min(v[i-1], v[i]), min(max(v[i-1], v[i]), v[i+1]))
	}
	return out
}

func sortedNumbers(v []float64) []float64 {
	sorted := slices.DeleteFunc(slices.Clone(v), math.IsNaN)
	slices.Sort(sorted)
	return sorted
}

func median(v []float64) float64 {
	sorted := sortedNumbers(v)
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func finiteMean(v []float64) float64 {
	sum, n := 0.0, 0.0
	for _, x := range v {
		if finite(x) {
			sum, n = sum+x, n+1
		}
	}
	return sum / n
}
