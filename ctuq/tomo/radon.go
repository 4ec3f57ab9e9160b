package tomo

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"ctuq/ctuq/param"
)

// The largest scan accepted.
const (
	maxViews    = 1 << 17
	maxBins     = 1 << 16
	maxReadings = 1 << 27
)

// Lengths stay between these, so that their cubes neither overflow nor vanish.
const (
	minLength = 1e-30
	maxLength = 1e30
)

// Radon is the geometry of a scan. The zero value is the paper's: 100 parallel
// views over 180°, and 100 bins across [-1, 1].
//
// Bin j lies at s = (j − Axis)·Pitch. In parallel beam s = x cos θ + y sin θ. In
// fan beam at angle β the source is at Source·(sin β, −cos β) and a flat
// detector runs along (cos β, sin β). A curved one is an arc about the source that
// touches the flat one at s = 0, and s is measured along it. Lengths are in the unit of Pitch.
type Radon struct {
	Views  int         // default 100, or len(Angles)
	Bins   int         // default 100
	Arc    float64     // degrees; the views are evenly spaced over [0, Arc); default 180
	Angles []float64   // degrees, one a view; replaces Arc
	Pitch  float64     // a bin's width at the detector; default 2/Bins
	Axis   param.Value // the bin on the rotation axis; default (Bins−1)/2
	Fan    Fan         // zero for parallel beam
	Curved bool        // the fan's bins lie on an arc about the source

	// Instrument holds the flaws that Scan simulates. Nothing else reads it: a fit
	// learns them from the readings.
	Instrument Instrument
}

// Fan places the source of a fan beam.
type Fan struct {
	Source   float64 // from the source to the rotation axis
	Detector float64 // from the source to the detector
}

// Resolve checks the geometry and returns it with every default filled in, Angles
// included. An Axis that was left out stays so, since a fit may still look for it.
func (r Radon) Resolve() (Radon, error) {
	r = r.withDefaults()
	for _, check := range []func() error{r.checkSize, r.checkAngles, r.checkDetector, r.Fan.check, r.checkCurve} {
		if err := check(); err != nil {
			return Radon{}, err
		}
	}
	if len(r.Angles) > 0 {
		r.Angles = slices.Clone(r.Angles)
		return r, nil
	}
	r.Angles = make([]float64, r.Views)
	for i := range r.Angles {
		r.Angles[i] = r.Arc * float64(i) / float64(r.Views)
	}
	return r, nil
}

// Radius returns the radius of the disc about the axis that the detector sees in
// every view.
func (r Radon) Radius() float64 {
	r = r.withDefaults()
	near, _ := r.sides()
	return r.distance(near)
}

// Reach returns the radius of the disc about the axis in which every line is measured
// at least once. Over a whole turn, what one side of the detector misses the other sees
// from behind, so it is set by the longer side. Otherwise it is [Radon.Radius].
func (r Radon) Reach() float64 {
	resolved, err := r.Resolve()
	if err != nil || !isWholeTurn(resolved.Angles) {
		return r.Radius()
	}
	_, far := resolved.sides()
	return resolved.distance(far)
}

// sides returns how many bins the detector has on its shorter and on its longer side
// of the axis.
func (r Radon) sides() (near, far float64) {
	left, right := r.origin(), float64(r.Bins)-r.origin()
	return min(left, right), max(left, right)
}

// pitchAtAxis returns the width of a bin's rays where they pass the axis.
func (r Radon) pitchAtAxis() float64 {
	if r.isFan() {
		return r.Pitch * r.Fan.Source / r.Fan.Detector
	}
	return r.Pitch
}

// slant returns the angle in radians between the central ray and that which meets the
// detector some bins from it.
func (r Radon) slant(bins float64) float64 {
	switch {
	case !r.isFan():
		return 0
	case r.Curved:
		return bins * r.Pitch / r.Fan.Detector
	}
	return math.Atan(bins * r.Pitch / r.Fan.Detector)
}

// distance returns how far from the axis that ray passes.
func (r Radon) distance(bins float64) float64 {
	if r.isFan() {
		return r.Fan.Source * math.Sin(r.slant(bins))
	}
	return bins * r.Pitch
}

// String describes the geometry in one line.
func (r Radon) String() string {
	r, err := r.Resolve()
	if err != nil {
		return "invalid geometry: " + err.Error()
	}
	text := fmt.Sprintf("%d views from %.4g° to %.4g°, %d bins of width %.4g",
		r.Views, r.Angles[0], r.Angles[r.Views-1], r.Bins, r.Pitch)
	if axis, known := r.Axis.Get(); known {
		text += fmt.Sprintf(", axis at bin %.6g", axis)
	}
	if r.Curved {
		text += ", curved detector"
	}
	if r.isFan() {
		text += fmt.Sprintf(", fan beam (source to axis %.6g, to detector %.6g)", r.Fan.Source, r.Fan.Detector)
	} else {
		text += ", parallel beam"
	}
	if r.Instrument != (Instrument{}) {
		text += "; " + r.Instrument.String()
	}
	return text
}

func (r Radon) withDefaults() Radon {
	if r.Views == 0 {
		r.Views = len(r.Angles)
	}
	if r.Views == 0 {
		r.Views = 100
	}
	if r.Bins == 0 {
		r.Bins = 100
	}
	if r.Arc == 0 && len(r.Angles) == 0 {
		r.Arc = 180
	}
	if r.Pitch == 0 {
		r.Pitch = 2 / float64(r.Bins)
	}
	return r
}

func (r Radon) isFan() bool { return r.Fan != Fan{} }

// origin returns where the axis falls on a detector whose bin j covers [j, j+1).
func (r Radon) origin() float64 { return r.Axis.Or(float64(r.Bins-1)/2) + 0.5 }

func (r Radon) checkSize() error {
	switch {
	case r.Views < 1 || r.Views > maxViews:
		return fmt.Errorf("%d views; expected 1 to %d", r.Views, maxViews)
	case r.Bins < 1 || r.Bins > maxBins:
		return fmt.Errorf("%d bins; expected 1 to %d", r.Bins, maxBins)
	case r.Views > maxReadings/r.Bins:
		return fmt.Errorf("%d views of %d bins exceed the limit of %d readings; use fewer views or wider bins",
			r.Views, r.Bins, maxReadings)
	}
	return nil
}

func (r Radon) checkAngles() error {
	const maxDegrees = 1e9
	if len(r.Angles) == 0 {
		if !(math.Abs(r.Arc) <= maxDegrees) {
			return fmt.Errorf("the arc is %v; expected degrees, such as 180", r.Arc)
		}
		return nil
	}
	if len(r.Angles) != r.Views {
		return fmt.Errorf("%d views but %d angles; give one angle a view", r.Views, len(r.Angles))
	}
	for i, angle := range r.Angles {
		if !(math.Abs(angle) <= maxDegrees) {
			return fmt.Errorf("the angle of view %d is %v; expected degrees, such as 90", i, angle)
		}
	}
	return nil
}

func (r Radon) checkDetector() error {
	if !isLength(r.Pitch) {
		return fmt.Errorf("the pitch is %v; expected the width of a bin, from %g to %g", r.Pitch, minLength, maxLength)
	}
	if origin := r.origin(); !(origin > 0 && origin < float64(r.Bins)) {
		return fmt.Errorf("the axis is at bin %v, off the detector; expected 0 to %d, or leave it out", r.Axis, r.Bins-1)
	}
	return nil
}

func (r Radon) checkCurve() error {
	const widest = 85 // degrees; the projectors need the tangent of a ray's slant
	if !r.Curved {
		return nil
	}
	if !r.isFan() {
		return errors.New("a curved detector is an arc about the source, but the beam is parallel; give the fan's distances too (--fan)")
	}
	_, far := r.sides()
	if degrees := r.slant(far) * 180 / math.Pi; degrees > widest {
		return fmt.Errorf("the curved detector reaches %.4g° from the central ray; expected at most %d°, "+
			"so give the pitch as a length, in the unit of the fan's distances", degrees, widest)
	}
	return nil
}

func (f Fan) check() error {
	switch {
	case f == Fan{}:
		return nil
	case !isLength(f.Source) || !isLength(f.Detector):
		return fmt.Errorf("the fan's distances are %v and %v; expected two positive lengths, "+
			"from the source to the axis and from the source to the detector", f.Source, f.Detector)
	case f.Detector < f.Source:
		return fmt.Errorf("the fan's detector, at %v, is nearer the source than the axis, at %v; "+
			"measure both from the source, and give the axis first", f.Detector, f.Source)
	}
	return nil
}

func isLength(v float64) bool { return v >= minLength && v <= maxLength }
