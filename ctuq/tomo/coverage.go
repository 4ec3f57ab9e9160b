package tomo

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A coverage weighs the rays of a scan for back-projection, so that every direction
// that was measured counts once. Angles are in degrees.
type coverage struct {
	fan    bool
	angles []float64
	share  []float64 // the arc that each view stands for
	holes  []arc     // where there are no views
}

type arc struct{ start, length float64 }

func newCoverage(angles []float64, fan bool) *coverage {
	period := 180.0 // opposite parallel views hold the same rays
	if fan {
		period = 360
	}
	n := len(angles)
	c := &coverage{fan: fan, share: make([]float64, n)}
	var order []int
	var gaps []float64
	c.angles, order, gaps = aroundCircle(angles, period)
	widest := widestStep(gaps)
	for k, gap := range gaps {
		if gap > widest {
			c.holes = append(c.holes, arc{c.angles[order[k]] + widest/2, gap - widest})
		}
		c.share[order[k]] += min(gap, widest) / 2
		c.share[order[(k+1)%n]] += min(gap, widest) / 2
	}
	c.poolRepeats(order, gaps)
	return c
}

// newTurn returns the coverage of a whole turn in which each view stands for the arc
// half-way to its neighbours, and shares nothing with the opposite one.
func newTurn(angles []float64) *coverage {
	places, order, gaps := aroundCircle(angles, 360)
	c := &coverage{angles: places, share: make([]float64, len(angles))}
	for k, gap := range gaps {
		c.share[order[k]] += gap / 2
		c.share[order[(k+1)%len(order)]] += gap / 2
	}
	c.poolRepeats(order, gaps)
	return c
}

// aroundCircle returns the angles wrapped to one period, their order, and the gap after
// each in that order.
func aroundCircle(angles []float64, period float64) (places []float64, order []int, gaps []float64) {
	n := len(angles)
	places, order, gaps = make([]float64, n), make([]int, n), make([]float64, n)
	for i, angle := range angles {
		order[i], places[i] = i, wrapAngle(angle, period)
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(places[i], places[j]) })
	for k, i := range order {
		gaps[k] = places[order[(k+1)%n]] - places[i]
	}
	gaps[n-1] += period
	return places, order, gaps
}

// isWholeTurn reports whether the views go all the way round, however sparsely.
func isWholeTurn(angles []float64) bool {
	const fewDropped, sparsest = 10, 90 // degrees
	_, _, gaps := aroundCircle(angles, 360)
	widest := slices.Max(gaps)
	return widest <= fewDropped || widest <= min(widestStep(gaps), sparsest)
}

// sameAngle is the gap below which two views are repeats of one another.
const sameAngle = 1e-6

// poolRepeats gives equal shares to views at one angle, which averages their noise.
func (c *coverage) poolRepeats(order []int, gaps []float64) {
	for first, k := 0, 0; k < len(order); k++ {
		if gaps[k] < sameAngle && k+1 < len(order) {
			continue
		}
		total := 0.0
		for _, i := range order[first : k+1] {
			total += c.share[i]
		}
		for _, i := range order[first : k+1] {
			c.share[i] = total / float64(k+1-first)
		}
		first = k + 1
	}
}

// widestStep returns the widest gap between views that is a step of the scan. A few
// gaps that are far wider than all the rest are arcs that it left out.
func widestStep(gaps []float64) float64 {
	sorted := slices.Sorted(slices.Values(gaps))
	slices.Reverse(sorted)
	for k := min(4, max(1, len(gaps)/8), len(gaps)-1); k > 0; k-- {
		if sorted[k] > sameAngle && sorted[k-1] > 3*sorted[k] {
			return sorted[k]
		}
	}
	return sorted[0]
}

// weigh multiplies the rays of a view, which lean by slant from the central one, by
// their weights in radians. In a fan each is shared with the opposite ray, smoothly,
// since a jump along the detector would filter into a streak.
func (c *coverage) weigh(rays []float64, view int, slant []float64) {
	floats.Scale(c.share[view]*math.Pi/180, rays)
	if !c.fan {
		return
	}
	if len(c.holes) == 0 {
		floats.Scale(0.5, rays)
		return
	}
	own := c.presence(c.angles[view])
	for j := range rays {
		if opposite := c.presence(c.angles[view] + 180 - 2*slant[j]); opposite > 0 {
			rays[j] *= own / (own + opposite)
		}
	}
}

// presence is 0 in the holes, and rises smoothly to 1 away from them.
func (c *coverage) presence(angle float64) float64 {
	const rise = 30.0
	presence := 1.0
	for _, hole := range c.holes {
		past := wrapAngle(angle-hole.start, 360)
		presence *= smoothStep(min(past-hole.length, 360-past) / rise)
	}
	return presence
}

// smoothStep rises from 0 at 0 to 1 at 1, and is level at both.
func smoothStep(x float64) float64 {
	switch {
	case x <= 0:
		return 0
	case x >= 1:
		return 1
	}
	return x * x * (3 - 2*x)
}

// wrapAngle returns the angle's equal in [0, period].
func wrapAngle(angle, period float64) float64 { return angle - period*math.Floor(angle/period) }
