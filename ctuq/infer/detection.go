package infer

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
)

// Detection is the probability that a round, empty pore is found, for each of some
// ascending diameters.
type Detection struct{ Diameter, Probability []float64 }

// score returns probability i in standard deviations, in which it is nearly straight.
func (d Detection) score(i int) float64 {
	const least = 1e-15 // keeps 0 and 1 finite
	if p := d.Probability[i]; p > least {
		return distuv.UnitNormal.Quantile(min(p, 1-least))
	}
	return distuv.UnitNormal.Quantile(least)
}

// At returns the probability that a pore of the given diameter is found. It is NaN
// if nothing is known of that.
func (d Detection) At(diameter float64) float64 {
	n := len(d.Diameter)
	if n == 0 || len(d.Probability) != n || math.IsNaN(diameter) {
		return math.NaN()
	}
	i, _ := slices.BinarySearch(d.Diameter, diameter)
	if i == 0 || i == n {
		return d.Probability[min(i, n-1)]
	}
	t := (diameter - d.Diameter[i-1]) / (d.Diameter[i] - d.Diameter[i-1])
	return distuv.UnitNormal.CDF((1-t)*d.score(i-1) + t*d.score(i))
}

// Limit returns the diameter from which a pore is found with the given probability. It
// is NaN if none of the diameters is that wide.
func (d Detection) Limit(probability float64) float64 {
	i := slices.IndexFunc(d.Probability, func(p float64) bool { return p >= probability })
	switch {
	case i < 0 || len(d.Diameter) != len(d.Probability):
		return math.NaN()
	case i == 0 || !(probability > 0 && probability < 1):
		return d.Diameter[i]
	}
	t := (distuv.UnitNormal.Quantile(probability) - d.score(i-1)) / (d.score(i) - d.score(i-1))
	return (1-t)*d.Diameter[i-1] + t*d.Diameter[i]
}

// String gives the diameters from which a pore is found at some rates.
func (d Detection) String() string {
	var parts []string
	for _, rate := range []float64{0.5, 0.9, 0.99} {
		if limit := d.Limit(rate); !math.IsNaN(limit) {
			parts = append(parts, fmt.Sprintf("%g%% of the time from a diameter of %.2g", 100*rate, limit))
		}
	}
	if parts == nil {
		return "no probability of detection: there is no material to hold a pore"
	}
	return "a round, empty pore is found " + strings.Join(parts, ", ")
}
