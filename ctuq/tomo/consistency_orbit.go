package tomo

import (
	"math"
	"slices"
	"sort"
)

// An orbit finds views by their place on the circle.
type orbit struct {
	Radon
	data   []float64
	views  []int       // in order of place
	places []float64   // their angles, in [0, 360)
	widest float64     // the largest gap to interpolate across
	beyond float64     // how far to extrapolate past the end of an arc
	sense  float64     // −1 takes the object to turn the other way
	rows   [][]float64 // filled in on first use; empty if too much is masked
	facing []int       // the views that may have conjugates, once known
}

func newOrbit(r Radon, data []float64) *orbit {
	const widestGap, farthestBeyond = 8, 2 // degrees
	places, order, _ := aroundCircle(r.Angles, 360)
	o := &orbit{Radon: r, data: data, views: order, sense: 1, rows: make([][]float64, r.Views)}
	for _, view := range o.views {
		o.places = append(o.places, places[view])
	}
	step := arcOf(r.Angles) / float64(r.Views)
	o.widest, o.beyond = min(widestGap, 3*step), min(farthestBeyond, step)+angleRounding
	return o
}

// loosened returns the orbit of a whole turn that interpolates across any gap. The errors
// of that blur the agreement of opposite rays, but favour neither side of the axis.
func (o *orbit) loosened() *orbit {
	loose := *o
	loose.widest, loose.facing = 360, nil
	return &loose
}

// withDivergence returns the orbit of the same views in another beam.
func (o *orbit) withDivergence(divergence float64) *orbit {
	other := *o
	other.Fan, other.sense, other.facing = Fan{}, math.Copysign(1, divergence), nil
	if divergence != 0 {
		other.Fan = Fan{Source: 1, Detector: o.Pitch / math.Abs(divergence)}
	}
	return &other
}

// fanAngle returns in degrees the angle of a ray to the middle one.
func (o *orbit) fanAngle(offset float64) float64 {
	return o.sense * o.slant(offset) * 180 / math.Pi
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

// opposed returns the views of which any ray may have a conjugate.
func (o *orbit) opposed() []int {
	if o.facing == nil {
		fan := 2 * math.Abs(o.fanAngle(float64(o.Bins)/2))
		o.facing = slices.DeleteFunc(slices.Clone(o.views), func(view int) bool {
			_, _, behind, ahead := o.around(o.Angles[view] + 180)
			return behind+ahead > o.widest && min(behind, ahead) > o.beyond+fan
		})
	}
	return o.facing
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

// row returns a view without NaN, or nil if too much of it is masked.
func (o *orbit) row(view int) []float64 {
	if o.rows[view] == nil {
		if o.rows[view] = filledView(o.data[view*o.Bins:][:o.Bins]); o.rows[view] == nil {
			o.rows[view] = []float64{}
		}
	}
	if len(o.rows[view]) == 0 {
		return nil
	}
	return o.rows[view]
}
