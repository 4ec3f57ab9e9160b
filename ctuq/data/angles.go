package data

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"regexp"
	"slices"

	"ctuq/ctuq/data/internal/table"
	"ctuq/ctuq/internal/array"
)

const radian = 180 / math.Pi // in degrees

// An angleList is angles as a file or a Format gives them.
type angleList struct {
	values []float64 // nil if there is no list
	unit   float64   // in degrees; zero if it is not said
	origin string    // for a note
	given  bool      // by the user, who was told that they are degrees
	hint   string    // what may explain one angle too few
}

// listedAngles returns the angles that the Format lists, or else those that the file
// does. There are none if the views are evenly spaced, or nothing is said.
func (l *loader) listedAngles() (angles angleList, err error) {
	switch s := l.source; {
	case l.evenAngles():
	case l.Angles != nil:
		angles = angleList{values: l.Angles, given: true}
	case l.AngleFile != "":
		if s.givenAngles == nil { // a pipe can be read but once
			if angles, err = s.readGivenAngles(l.AngleFile, l.AngleColumn); err != nil {
				return angles, fmt.Errorf("the angles in %s: %w", l.AngleFile, err)
			}
			s.givenAngles = &angles
		}
		angles = *s.givenAngles
		angles.given = true
	case s.angles != nil:
		angles, err = s.angles()
	case s.table != nil:
		angles, err = labelAngles(s.table, l.columnsAreViews())
	default:
		if a, ok := s.companion(anglesName); ok && (len(a.Axes()) == 1 || dangles(a)) {
			angles, err = anglesIn(a)
		}
	}
	if err != nil {
		return angles, err
	}
	angles.values = slices.Clone(angles.values)
	if s := l.source; s.views != nil && len(angles.values) == s.frames {
		for i, frame := range s.views {
			angles.values[i] = angles.values[frame]
		}
		angles.values = angles.values[:len(s.views)]
	}
	if i := slices.IndexFunc(angles.values, func(v float64) bool { return !finite(v) }); i >= 0 {
		return angles, fmt.Errorf("angle %d of %d is %g; expected a number", i+1, len(angles.values), angles.values[i])
	}
	return angles, nil
}

var angleHeading = regexp.MustCompile(`(?i)angle|theta|θ|deg|°`)

// labelAngles returns the labels of a table's views, unless they are times or a mere index.
func labelAngles(t *table.Table, columnsAreViews bool) (angleList, error) {
	labels, heading := t.RowLabels, t.LabelHeading
	if columnsAreViews {
		labels, heading = t.ColumnLabels, t.Heading
	}
	if len(labels) < 2 || labels[1]-labels[0] == 1 && !angleHeading.MatchString(heading) || table.NamesTimes(heading) {
		return angleList{}, nil
	}
	if i := slices.IndexFunc(labels, func(v float64) bool { return !finite(v) }); i >= 0 && !columnsAreViews {
		return angleList{}, errNoAngle(t.Line(i), i, labels[i])
	}
	return angleList{values: labels, unit: table.AngleUnit(heading), origin: "the table's labels"}, nil
}

func errNoAngle(line, i int, value float64) error {
	return fmt.Errorf("line %d has %g, or nothing, for angle %d; expected a number", line, value, i+1)
}

func anglesIn(a array.Array) (angleList, error) {
	values, err := a.All()
	if err = cmp.Or(a.Err, err); err != nil {
		return angleList{}, fmt.Errorf("the angles %q: %w", a.Name, err)
	}
	return angleList{values: values, unit: cmp.Or(table.AngleUnit(a.Unit), table.AngleUnit(leafOf(a))), origin: fmt.Sprintf("%q", a.Name)}, nil
}

// anglesBeside returns what reads the angles that lie beside a scan. They are in the
// given unit unless they name one.
func anglesBeside(path string, unit float64) func() (angleList, error) {
	return func() (angleList, error) {
		angles, err := readAngleFile(path, "")
		if err != nil {
			return angles, fmt.Errorf("the angles in %s: %w", path, err)
		}
		angles.unit, angles.origin = cmp.Or(angles.unit, unit), filepath.Base(path)
		return angles, nil
	}
}

// readGivenAngles reads a file, or else the scan's own array of that name.
func (s *source) readGivenAngles(name, column string) (angleList, error) {
	angles, err := readAngleFile(name, column)
	if found := distinct(named(s.all, name)); errors.Is(err, fs.ErrNotExist) && len(found) == 1 && len(found[0].Axes()) <= 1 {
		return anglesIn(found[0])
	}
	return angles, err
}

func readAngleFile(path, column string) (angleList, error) {
	f, err := openFile(path)
	if err != nil {
		return angleList{}, err
	}
	if f.kind().name == textKind {
		defer f.close()
		return readAngleText(f, column)
	}
	s, err := f.source(Format{})
	if err != nil {
		return angleList{}, err
	}
	defer s.close()
	lists := distinct(filter(s.all, func(a array.Array) bool { return len(a.Axes()) == 1 && a.Len() > 0 }))
	if column != "" {
		lists = distinct(named(s.all, column))
	} else if len(lists) > 1 {
		lists = filter(lists, func(a array.Array) bool { return anglesName.MatchString(leafOf(a)) })
	}
	if len(lists) != 1 {
		return angleList{}, fmt.Errorf("expected one list of numbers, or one named angles or theta or by --angle-column; the file has %s", cmp.Or(list(s.all), "none"))
	}
	return anglesIn(lists[0])
}

func readAngleText(f *file, column string) (angleList, error) {
	content, err := f.text()
	if err != nil {
		return angleList{}, err
	}
	l, err := table.ReadAngles(content, column)
	if err != nil {
		return angleList{}, err
	}
	if i := slices.IndexFunc(l.Values, func(v float64) bool { return !finite(v) }); i >= 0 {
		return angleList{}, errNoAngle(l.Lines[i], i, l.Values[i])
	}
	angles := angleList{values: l.Values, unit: table.AngleUnit(l.Heading)}
	switch {
	case l.Indexed:
		angles.origin = "the second list, since the first only counts"
	case l.Heading != "" && (l.Column || angles.unit != 0):
		angles.origin = fmt.Sprintf("the column %.40q", l.Heading)
	}
	if l.HeadingLine > 0 {
		angles.hint = fmt.Sprintf("line %d of %s has %.30q, which is no number and was taken for a heading", l.HeadingLine, filepath.Base(f.path), l.Heading)
	}
	return angles, nil
}

// viewAngles returns the angle of each of the file's views, in degrees.
func (l *loader) viewAngles(listed angleList, s sinogram) ([]float64, error) {
	switch n := len(listed.values); {
	case listed.values == nil:
		return l.evenlySpaced(s.views), nil
	case n == s.views:
		return l.inDegrees(listed, s), nil
	case n == s.views-1 && listed.hint != "":
		return nil, fmt.Errorf("%d views but %d angles; %s", s.views, n, listed.hint)
	case n == s.bins && l.columnsAreViews():
		return nil, fmt.Errorf("%d views but %d angles; its rows seem to be the views, so leave out --transpose", s.views, n)
	case n == s.bins:
		return nil, fmt.Errorf("%d views but %d angles; is it transposed? try --transpose (Format.Transpose)", s.views, n)
	default:
		return nil, fmt.Errorf("%d views but %d angles; expected one angle for each view in the file", s.views, n)
	}
}

func (l *loader) evenlySpaced(views int) []float64 {
	start, arc := l.Start, l.Arc
	if l.Radians {
		start, arc = start*180/math.Pi, arc*180/math.Pi
	}
	if arc == 0 {
		arc = 180
		l.note("no angles were given, so the %d views are taken to span 180°", views)
	}
	if gap := l.source.gap; gap != "" {
		l.warn("the views were taken to be evenly spaced, but %s; if an image is missing, list the angles with --angles", gap)
	}
	angles := make([]float64, views)
	for i := range angles {
		angles[i] = start + float64(i)*arc/float64(views)
	}
	return angles
}

// inDegrees settles the unit of listed angles: by the Format, by the file, or by their look.
func (l *loader) inDegrees(listed angleList, s sinogram) []float64 {
	angles, unit := listed.values, listed.unit
	switch {
	case l.Radians:
		if unit == 1 {
			l.warn("the angles were taken as radians, but their file says that they are degrees; try without --radians")
		}
		unit = radian
	case unit != 0:
	case l.Convention == astra:
		unit = radian
	case listed.given:
		if unit = 1; !withinATurn(angles) && windsInRadians(angles, s) {
			l.warn("the angles were taken as degrees, but the views repeat as they would if they were radians; try --radians (Format.Radians)")
		}
	case withinATurn(angles) || windsInRadians(angles, s):
		unit = radian
	default:
		unit = 1
	}
	if listed.origin != "" {
		l.note("the angles are from %s, in %s", listed.origin, cmp.Or(map[float64]string{1: "degrees", radian: "radians"}[unit], "milliradians"))
	}
	for i := range angles {
		if unit == radian {
			angles[i] = angles[i] * 180 / math.Pi
		} else {
			angles[i] *= unit
		}
	}
	return angles
}

// withinATurn reports whether angles span at most a turn of radians. Nobody scans an arc of 6°.
func withinATurn(angles []float64) bool { return slices.Max(angles)-slices.Min(angles) < 2*math.Pi+0.2 }

// windsInRadians reports whether angles of more than 2π are radians. Views a whole turn
// apart are then alike, so that sorting them around the circle leaves the sinogram smooth,
// while it shuffles one whose angles are degrees.
func windsInRadians(angles []float64, s sinogram) bool {
	const (
		uselessArc = 20  // degrees, from which no boundary can be found: radians get the benefit of the doubt
		doubt      = 1.5 // the ratio of roughness that noise and an overlap's errors can give
		smooth     = 0.5 // the most roughness, beside that of views in random order, that shows anything
	)
	span, n := slices.Max(angles)-slices.Min(angles), float64(len(angles))
	step := span / (n - 1)
	round := !slices.ContainsFunc(angles, func(a float64) bool { return math.Abs(math.Remainder(a, 0.05)) > 1e-4 })
	if round || span > 90 && math.Abs(math.Remainder(span+step/2, 180)) < step {
		return false // round numbers, or a whole number of half turns in degrees
	}
	coarse := s.coarsened(s.views, 16)
	around := func(turn float64) float64 {
		order := make([]int, s.views)
		for i := range order {
			order[i] = i
		}
		wrapped := func(i int) float64 { return math.Remainder(angles[i]-angles[0]-turn/2, turn) }
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(wrapped(a), wrapped(b)) })
		total := 0.0
		for k := 1; k < len(order); k++ {
			total += squaredDistance(coarse.view(order[k-1]), coarse.view(order[k]))
		}
		return total
	}
	mean, shuffled := binMeans(coarse), 0.0
	for i := range s.views {
		shuffled += 2 * squaredDistance(coarse.view(i), mean)
	}
	asRadians, asDegrees := around(2*math.Pi), around(math.Max(360, 2*span))
	if span < uselessArc {
		return asRadians < doubt*asDegrees
	}
	return asRadians < asDegrees && asRadians < smooth*shuffled && asRadians < around(360)
}

// squaredDistance passes over masked readings.
func squaredDistance(a, b []float64) float64 {
	sum := 0.0
	for i := range a {
		if d := a[i] - b[i]; finite(d) {
			sum += d * d
		}
	}
	return sum
}
