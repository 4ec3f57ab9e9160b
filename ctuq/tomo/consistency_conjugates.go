package tomo

import (
	"cmp"
	"math"
	"slices"
	"sort"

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
	offset              int     // bins from the axis
	fraction            float64 // of the way from before to after
}

// newConjugates pairs rays that stay on the detector while the axis is between low
// and high. A sense of −1 takes the object to turn the other way.
func newConjugates(r Radon, data []float64, low, high, sense float64) conjugates {
	const mostViews, mostPairs = 48, 2400
	c := conjugates{blur: max(3, float64(r.Bins)/200)}
	reach := int(min(low, float64(r.Bins-1)-high) - c.blur - 2)
	orbit := newOrbit(r, data)
	views := slices.DeleteFunc(slices.Clone(orbit.views), func(view int) bool { return !orbit.isOpposed(view) })
	taken := min(len(views), mostViews)
	rays := min(2*reach, mostPairs/max(taken, 1))
	for i := range taken {
		view := views[i*len(views)/taken]
		for k := range rays {
			// Each view gets other rays, so that together they miss no edge.
			offset := int((float64(k)+math.Mod(float64(i)*math.Phi, 1))*float64(2*reach)/float64(rays)) - reach
			angle := r.Angles[view] + 180 - 2*sense*orbit.fanAngle(float64(offset))
			if pair, ok := orbit.between(angle); ok && orbit.row(view) != nil {
				pair.view, pair.offset = orbit.row(view), offset
				c.pairs = append(c.pairs, pair)
			}
		}
	}
	if len(c.pairs) > 0 {
		c.share = float64(len(c.pairs)) / float64(taken*rays) * float64(len(views)) / float64(r.Views)
	}
	return c
}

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
		j := int(math.Round(axis)) - p.offset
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

// An orbit finds views by their place on the circle.
type orbit struct {
	Radon
	data   []float64
	views  []int     // in order of place
	places []float64 // their angles, in [0, 360)
	widest float64   // the largest gap to interpolate across
	beyond float64   // how far to extrapolate past the end of an arc
	rows   map[int][]float64
}

func newOrbit(r Radon, data []float64) *orbit {
	const widestGap, farthestBeyond = 8, 2 // degrees
	o := &orbit{Radon: r, data: data, views: make([]int, r.Views), rows: map[int][]float64{}}
	for i := range o.views {
		o.views[i] = i
	}
	slices.SortStableFunc(o.views, func(a, b int) int { return cmp.Compare(wrapAngle(r.Angles[a], 360), wrapAngle(r.Angles[b], 360)) })
	for _, view := range o.views {
		o.places = append(o.places, wrapAngle(r.Angles[view], 360))
	}
	step := arcOf(r.Angles) / float64(r.Views)
	o.widest, o.beyond = min(widestGap, 3*step), min(farthestBeyond, step)+angleRounding
	return o
}

// fanAngle returns in degrees the angle of a ray to the middle one.
func (o *orbit) fanAngle(offset float64) float64 {
	return o.slant(offset) * 180 / math.Pi
}

// around returns the indices in o.views on either side of an angle, and how far
// each is from it.
func (o *orbit) around(angle float64) (before, after int, behind, ahead float64) {
	place, n := wrapAngle(angle, 360), len(o.places)
	after = sort.SearchFloat64s(o.places, place) % n
	before = (after + n - 1) % n
	return before, after, wrapAngle(place-o.places[before], 360), wrapAngle(o.places[after]-place, 360)
}

// angleRounding is the difference in degrees that rounding may leave between equal angles.
const angleRounding = 0.01

// isOpposed reports whether any ray of a view may have a conjugate.
func (o *orbit) isOpposed(view int) bool {
	_, _, behind, ahead := o.around(o.Angles[view] + 180)
	return behind+ahead <= o.widest || min(behind, ahead) <= o.beyond+2*o.fanAngle(float64(o.Bins)/2)
}

// between returns the views to interpolate between at an angle, if any are near.
func (o *orbit) between(angle float64) (pair rayPair, ok bool) {
	before, after, behind, ahead := o.around(angle)
	switch {
	case ahead <= angleRounding:
		before = after
	case behind <= angleRounding:
		after = before
	case behind+ahead <= o.widest:
		pair.fraction = behind / (behind + ahead)
	case min(behind, ahead) > o.beyond:
		return pair, false
	default: // a half turn usually stops a step short of its first view's opposite
		end, inward := before, len(o.views)-1
		if ahead < behind {
			end, inward = after, 1
		}
		before, after = end, (end+inward)%len(o.views)
		step := math.Abs(o.places[after] - o.places[before])
		if pair.fraction = -min(behind, ahead) / min(step, 360-step); pair.fraction < -1.5 {
			return pair, false
		}
	}
	pair.before, pair.after = o.row(o.views[before]), o.row(o.views[after])
	return pair, pair.before != nil && pair.after != nil
}

func (o *orbit) row(view int) []float64 {
	row, ok := o.rows[view]
	if !ok {
		row = filledView(o.data[view*o.Bins:][:o.Bins])
		o.rows[view] = row
	}
	return row
}
