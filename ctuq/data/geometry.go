package data

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"ctuq/ctuq/data/internal/table"
	"ctuq/ctuq/internal/array"
	"ctuq/ctuq/param"
	"ctuq/ctuq/tomo"
)

// listedAngles returns in degrees the angles that f lists, or else those that the
// file does. They are nil if the views are evenly spaced, or nothing is said.
func (l *loader) listedAngles() (angles []float64, err error) {
	radians := l.Radians || l.Convention == astra
	switch {
	case l.evenAngles():
		return nil, nil
	case l.Angles != nil:
		angles = slices.Clone(l.Angles)
	case l.AngleFile != "":
		if angles, err = readAngleFile(l.AngleFile); err != nil {
			return nil, fmt.Errorf("the angles in %s: %w", l.AngleFile, err)
		}
	default:
		var origin string
		if angles, origin, err = l.source.angles(l.columnsAreViews()); err != nil || len(angles) == 0 {
			return nil, err
		}
		// Nobody scans an arc of 6°, and a file's own angles come without a unit.
		radians = radians || slices.Max(angles)-slices.Min(angles) < 2*math.Pi+0.2 && !strings.Contains(strings.ToLower(origin), "deg")
		l.note("the angles are from %s, in %s", origin, map[bool]string{false: "degrees", true: "radians"}[radians])
	}
	for i, angle := range angles {
		if !finite(angle) {
			return nil, fmt.Errorf("angle %d of %d is %g; expected a number", i+1, len(angles), angle)
		}
		if radians {
			angles[i] = angle * 180 / math.Pi
		}
	}
	return angles, nil
}

var angleHeading = regexp.MustCompile(`(?i)angle|theta|θ|deg|°`)

// angles returns the angles that the file carries, if any, and says where.
func (s *source) angles(columnsAreViews bool) (angles []float64, origin string, err error) {
	if t := s.table; t != nil {
		angles = t.RowLabels
		if columnsAreViews {
			angles = t.ColumnLabels
		}
		if len(angles) < 2 || angles[1]-angles[0] == 1 && !angleHeading.MatchString(t.Heading) {
			return nil, "", nil // a mere index
		}
		return slices.Clone(angles), "the table's labels", nil
	}
	a, ok := s.companion(anglesName)
	if !ok || len(a.Axes()) != 1 {
		return nil, "", nil
	}
	angles, err = a.All()
	return angles, fmt.Sprintf("%q", a.Name), err
}

func readAngleFile(path string) ([]float64, error) {
	f, err := openFile(path)
	if err != nil {
		return nil, err
	}
	defer f.close()
	if f.isText() {
		content, err := f.text()
		if err != nil {
			return nil, err
		}
		return table.ReadList(content)
	}
	all, err := f.arrays()
	if err != nil {
		return nil, err
	}
	lists := filter(all, func(a array.Array) bool { return len(a.Axes()) == 1 && a.Len() > 0 })
	if len(lists) > 1 {
		lists = filter(lists, func(a array.Array) bool {
			_, leaf := splitName(a.Name)
			return anglesName.MatchString(leaf)
		})
	}
	if len(lists) != 1 {
		return nil, fmt.Errorf("expected one list of numbers, or one named angles or theta; the file has %s", cmp.Or(list(all), "none"))
	}
	return lists[0].All()
}

// viewAngles returns the angle of each of the file's views.
func (l *loader) viewAngles(listed []float64, s sinogram) ([]float64, error) {
	switch {
	case listed == nil:
	case len(listed) == s.views:
		return listed, nil
	case len(listed) == s.bins && l.columnsAreViews():
		return nil, fmt.Errorf("%d views but %d angles; its rows seem to be the views, so leave out --transpose", s.views, len(listed))
	case len(listed) == s.bins:
		return nil, fmt.Errorf("%d views but %d angles; is it transposed? try --transpose (Format.Transpose)", s.views, len(listed))
	default:
		return nil, fmt.Errorf("%d views but %d angles; expected one angle for each view in the file", s.views, len(listed))
	}
	start, arc := l.Start, l.Arc
	if l.Radians {
		start, arc = start*180/math.Pi, arc*180/math.Pi
	}
	if arc == 0 {
		arc = 180
		l.note("no angles were given, so the %d views are taken to span 180°", s.views)
	}
	angles := make([]float64, s.views)
	for i := range angles {
		angles[i] = start + float64(i)*arc/float64(s.views)
	}
	return angles, nil
}

// detector returns the geometry, but for the views.
func (l *loader) detector(bins int) (tomo.Radon, error) {
	r := tomo.Radon{Bins: bins, Pitch: l.Pitch, Axis: l.Axis, Fan: l.Fan, Curved: l.Curved}
	if len(l.source.all) > 1 {
		l.carriedGeometry(&r)
	}
	if _, ok := r.Axis.Get(); !ok && l.Convention == skimage {
		r.Axis = param.Known(float64(bins / 2))
	}
	switch {
	case r.Pitch != 0:
	case l.Convention != "":
		r.Pitch = 1
	case r.Fan != tomo.Fan{}:
		return r, errors.New("a fan beam needs the width of a bin, in the unit of its distances; give --pitch (Format.Pitch)")
	default:
		r.Pitch = 2 / float64(bins)
		l.note("no pitch was given, so lengths are in halves of the detector's width")
	}
	return r, nil
}

// carriedGeometry fills in r from the parameters that the Helsinki laboratory's
// files carry, those of the tomography challenge among them.
func (l *loader) carriedGeometry(r *tomo.Radon) {
	fan := tomo.Fan{Source: l.source.scalar("distanceSourceOrigin"), Detector: l.source.scalar("distanceSourceDetector")}
	if r.Fan == (tomo.Fan{}) && fan.Source != 0 && fan.Detector != 0 {
		r.Fan = fan
		l.note("the fan beam is from the file: %g from source to axis, %g to the detector", fan.Source, fan.Detector)
	}
	pitch := cmp.Or(l.source.scalar("pixelSizePost"), l.source.scalar("pitch"))
	if r.Pitch == 0 && pitch != 0 {
		r.Pitch = pitch
		l.note("the pitch is from the file: %g", pitch)
	}
}
