package tomo

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// conjugates is a sample of the lines that a scan measures from both ends. The ray
// at the fan angle γ in the view at β is the ray at −γ in the view at β + 180° − 2γ.
// Their readings agree whatever the object, even if it hardens the beam or is wider
// than the detector.
type conjugates struct {
	pairs []rayPair
	blur  float64 // the readings are smoothed over this many bins to each side
	share float64 // of the rays that were tried, those that have a conjugate
}

// A rayPair is a ray and the two views that its conjugate lies between.
type rayPair struct {
	view, before, after []float64
	next                []float64 // the view that follows the ray's own round the circle
	offset              int       // bins from the axis
	fraction            float64   // of the way from before to after
}

// A test needs at least fewestPairs, and gains little from more than mostPairs.
const fewestPairs, mostPairs = 50, 2400

// conjugates pairs up to most rays that stay on the detector while the axis is between
// low and high.
func (o *orbit) conjugates(low, high float64, most int) conjugates {
	const narrowest = 1.5 // of blurs that still interpolate
	room := min(low, float64(o.Bins-1)-high)
	c := conjugates{blur: max(min(max(3, float64(o.Bins)/200), room/2), narrowest)}
	if room >= c.blur {
		c.pairs, c.share = o.pairs(int(room-c.blur), most)
	}
	return c
}

// pairs returns up to most rays within reach bins of the axis that have a conjugate, and
// what share of all such rays do.
func (o *orbit) pairs(reach, most int) (pairs []rayPair, share float64) {
	const enoughViews = 48
	views, width := o.opposed(), 2*reach+1
	taken := min(len(views), max(enoughViews, most/width))
	rays := min(width, most/max(taken, 1))
	pairs = make([]rayPair, 0, taken*rays)
	for i := range taken {
		view := views[i*len(views)/taken]
		row, next := o.row(view), o.row(views[(i*len(views)/taken+1)%len(views)])
		if next == nil {
			next = row
		}
		// Each view gets other rays, so that together they miss no edge.
		_, phase := math.Modf(float64(i) * math.Phi)
		for k := 0; k < rays && row != nil; k++ {
			offset := int((float64(k)+phase)*float64(width)/float64(rays)) - reach
			if pair, ok := o.between(o.Angles[view] + 180 - 2*o.fanAngle(float64(offset))); ok {
				pair.view, pair.next, pair.offset = row, next, offset
				pairs = append(pairs, pair)
			}
		}
	}
	if len(pairs) == 0 {
		return nil, 0
	}
	return pairs, float64(len(pairs)) / float64(taken*rays) * float64(len(views)) / float64(o.Views)
}

// noiseGain returns the least misfit that white noise of variance 1 brings: a ray's own,
// and half as much from the mean of two others, both smoothed.
func (c conjugates) noiseGain() float64 { return 1.5 * 0.75 / c.blur }

// misfit returns the mean squared difference of the pairs' readings. Smoothing them
// keeps the noise the same wherever in a bin the axis falls.
func (c conjugates) misfit(axis float64) float64 {
	first := int(math.Ceil(axis - c.blur))
	kernel := make([]float64, int(axis+c.blur)-first+1)
	for i := range kernel {
		kernel[i] = 1 + math.Cos(math.Pi*(float64(first+i)-axis)/c.blur)
	}
	floats.Scale(1/floats.Sum(kernel), kernel)
	sum := 0.0
	for _, p := range c.pairs {
		view, before, after := p.view[first+p.offset:], p.before[first-p.offset:], p.after[first-p.offset:]
		difference := 0.0
		for i, w := range kernel {
			difference += w * (view[i] - before[i] - p.fraction*(after[i]-before[i]))
		}
		sum += difference * difference
	}
	return sum / float64(len(c.pairs))
}

// slack returns how much of the misfit may come from interpolating between views.
func (c conjugates) slack(axis float64) float64 {
	sum := 0.0
	for _, p := range c.pairs {
		j := min(max(int(math.Round(axis))-p.offset, 1), len(p.after)-2)
		change := (floats.Sum(p.after[j-1:j+2]) - floats.Sum(p.before[j-1:j+2])) / 3
		sum += math.Abs(p.fraction*(1-p.fraction)) * change * change / 2
	}
	return sum / float64(len(c.pairs))
}

// best returns the axis between low and high at which the pairs agree best.
func (c conjugates) best(low, high float64) float64 { return minimize(c.misfit, low, high, 0.004) }

// locate returns the best axis, and the distance from it over which the misfit rises
// by half, which neither noise nor a detector's faults bring about.
func (c conjugates) locate(low, high float64) (axis, spread float64) {
	axis = c.best(low, high)
	step := c.blur / 3
	if axis-step < low || axis+step > high {
		return axis, math.Inf(1)
	}
	least := c.misfit(axis)
	curvature := (c.misfit(axis-step) + c.misfit(axis+step) - 2*least) / (2 * step * step)
	if !(curvature > 0) {
		return axis, math.Inf(1)
	}
	return axis, math.Sqrt(least / 2 / curvature)
}
