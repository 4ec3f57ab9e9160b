package data

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"ctuq/ctuq/data/internal/table"
	"ctuq/ctuq/internal/array"
	"ctuq/ctuq/param"
)

// The layouts of HDF5 files are told by their paths, which beamlines keep to better
// than to the classes and definitions that should mark them.
var (
	exchangePath = regexp.MustCompile(`^/exchange[^/]*/data$`)
	detectorPath = regexp.MustCompile(`/instrument/detector/data$`)
)

// The values of NXtomo's image_key. Frames with any other are left out.
const keyProjection, keyFlat, keyDark = 0, 1, 2

// pickFrames returns the detector's frames in a known layout, or else picks as in any file.
func (s *source) pickFrames(name string) (array.Array, error) {
	keyed, asked := map[string]bool{}, map[string]bool{}
	for _, a := range s.all {
		if parent, leaf := splitName(a.Name); leaf == "image_key" {
			keyed[parent+"data"] = true
		}
	}
	for _, a := range named(s.all, name) {
		asked[identity(a)] = true
	}
	frames := filter(s.all, func(a array.Array) bool {
		inPlace := keyed[a.Name] || exchangePath.MatchString(a.Name) || detectorPath.MatchString(a.Name)
		return inPlace && mightBePlausible(a) && (name == "" || asked[identity(a)])
	})
	// Of an array's several names, the standard one has the standard neighbours.
	frames = distinct(slices.Concat(filter(frames, func(a array.Array) bool { return detectorPath.MatchString(a.Name) }), frames))
	switch readable := filter(frames, plausible); {
	case len(frames) == 0:
		return s.pickAmongUnreadable(name)
	case len(readable) == 0:
		return array.Array{}, unreadable(frames[0])
	case len(readable) > 1:
		return array.Array{}, errSeveral(readable)
	default:
		return readable[0], nil
	}
}

var readingsName = regexp.MustCompile(`(?i)^(data|sino|proj|frames)`)

// pickAmongUnreadable picks as in any file, but warns if it may have settled for a mask or
// a preview because the readings cannot be had.
func (s *source) pickAmongUnreadable(name string) (array.Array, error) {
	chosen, err := pick(s.all, name)
	if err != nil || name != "" || readingsName.MatchString(leafOf(chosen)) {
		return chosen, err
	}
	for _, a := range s.all {
		if a.Err != nil && mightBePlausible(a) && (a.Len() > chosen.Len() || readingsName.MatchString(leafOf(a))) {
			s.warn("%q was read, but the scan may be %v; if not, choose the array with --var (Format.Var)", chosen.Name, unreadable(a))
			break
		}
	}
	return chosen, nil
}

// readLayout finds what Data Exchange or NeXus says of the chosen array.
func (s *source) readLayout() error {
	if exchangePath.MatchString(s.Name) {
		s.kind = "HDF5, Data Exchange"
		s.readExchange()
		return nil
	}
	if len(s.Shape) < 2 {
		return nil
	}
	keys, keyed := s.nearest(s.perFrame("image_key_control"), s.perFrame("image_key"))
	_, turned := s.nearest(s.perFrame("rotation_angle"))
	if !keyed && !turned && !detectorPath.MatchString(s.Name) {
		return nil
	}
	s.kind, s.frames = "HDF5, NeXus", s.Shape[0]
	if len(s.Shape) == 3 {
		s.rowAxis = param.Known(1)
	}
	s.readPixelSize([]string{"x_pixel_size"}, []string{"sample/x_pixel_size", "x_magnified_pixel_size", "magnified_x_pixel_size"})
	s.angles = sync.OnceValues(s.nexusAngles)
	if keyed {
		return s.splitFrames(keys[0])
	}
	if stray, ok := s.nearest(func(a array.Array) bool { return leafOf(a) == "image_key" }); ok {
		return fmt.Errorf("%q has %d keys for %d frames, so the flat and dark ones cannot be told; was the scan cut short?", stray[0].Name, stray[0].Len(), s.frames)
	}
	return nil
}

func (s *source) readExchange() {
	if len(s.Shape) == 3 {
		s.rowAxis = param.Known(1)
		if row := slices.Index(strings.Split(s.attribute(s.Array, "axes"), ":"), "y"); row == 0 || row == 2 {
			s.rowAxis = param.Known(float64(row))
		}
	}
	// The camera's own pixel size is left alone: it says nothing of the optics.
	s.readPixelSize(nil, []string{"detector/actual_pixel_size_x", "detector/x_actual_pixel_size", "objective/resolution"})
}

// perFrame matches the arrays of a name that have a value for each frame, or may have.
func (s *source) perFrame(leaf string) func(array.Array) bool {
	return func(a array.Array) bool {
		return leafOf(a) == leaf && (dangles(a) || len(a.Axes()) == 1 && a.Len() == s.Shape[0])
	}
}

// nearest returns the arrays that pass the first test that any does, and share the
// most groups with the chosen array under any of its names. In NeXus they must share
// one, since each scan has its own entry.
func (s *source) nearest(tests ...func(array.Array) bool) ([]array.Array, bool) {
	names := filter(s.all, func(a array.Array) bool { return identity(a) == identity(s.Array) })
	shared := func(a array.Array) (most int) {
		for _, own := range names {
			for parent, _ := splitName(own.Name); parent != ""; parent, _ = splitName(strings.TrimSuffix(parent, "/")) {
				if strings.HasPrefix(a.Name, parent) {
					most = max(most, strings.Count(parent, "/"))
					break
				}
			}
		}
		return most
	}
	for _, test := range tests {
		var found []array.Array
		best := min(2, strings.Count(s.Name, "/"))
		if exchangePath.MatchString(s.Name) {
			best = 1
		}
		for _, a := range filter(s.all, test) {
			if n := shared(a); n > best {
				found, best = []array.Array{a}, n
			} else if n == best {
				found = append(found, a)
			}
		}
		if len(found) > 0 {
			return distinct(slices.Concat(filter(found, func(a array.Array) bool { return a.Err == nil }), found)), true
		}
	}
	return nil, false
}

// splitFrames keeps the projections, and sets aside the flat and dark frames.
func (s *source) splitFrames(key array.Array) error {
	if err := unreadable(key); err != nil {
		return err
	}
	keys, err := key.All()
	if err != nil {
		return fmt.Errorf("%q: %w", key.Name, err)
	}
	frames := map[float64][]int{}
	for i, k := range keys {
		frames[k] = append(frames[k], i)
	}
	if s.views = frames[keyProjection]; len(s.views) == 0 {
		return fmt.Errorf("%q marks none of the %d frames as a projection; is this a file of flat or dark fields?", key.Name, len(keys))
	}
	s.note("of the %d frames, %q marks %d as projections, %d as flat and %d as dark",
		len(keys), key.Name, len(s.views), len(frames[keyFlat]), len(frames[keyDark]))
	for k, field := range map[float64]*array.Array{keyFlat: &s.flat, keyDark: &s.dark} {
		if len(frames[k]) > 0 {
			*field = s.Select(frames[k])
		}
	}
	s.Array = s.Select(s.views)
	return nil
}

// nexusAngles reads rotation_angle, or else the one motor that is named like it and moves.
func (s *source) nexusAngles() (angleList, error) {
	moves := func(a array.Array) bool {
		values, err := a.All()
		return err == nil && slices.Min(values) != slices.Max(values)
	}
	motor := func(a array.Array) bool {
		parent, leaf := splitName(a.Name)
		if leaf == "value" { // of an NXpositioner
			_, leaf = splitName(strings.TrimSuffix(parent, "/"))
		}
		return table.NamesAngles(leaf) && len(a.Axes()) == 1 && (a.Len() == s.frames || a.Len() == len(s.views)) && moves(a)
	}
	found, ok := s.nearest(
		func(a array.Array) bool { return leafOf(a) == "rotation_angle" && (dangles(a) || a.Len() > 1) },
		motor,
		func(a array.Array) bool { return anglesName.MatchString(leafOf(a)) && a.Len() > 1 }, // too few, or too many
		func(a array.Array) bool { return dangles(a) && table.NamesAngles(leafOf(a)) })
	if !ok {
		return angleList{}, nil
	}
	first, err := anglesIn(found[0])
	for _, a := range found[1:] {
		if other, otherErr := anglesIn(a); err == nil && otherErr == nil && !slices.Equal(first.values, other.values) {
			err = fmt.Errorf("several arrays could be the angles: %s; name one with --angles (Format.AngleFile)", list(found))
		}
	}
	return first, err
}

// millimetres gives the units of length that files name.
var millimetres = map[string]float64{
	"m": 1e3, "meter": 1e3, "metre": 1e3, "cm": 10, "mm": 1, "millimeter": 1, "millimetre": 1,
	"um": 1e-3, "µm": 1e-3, "μm": 1e-3, "micron": 1e-3, "micrometer": 1e-3, "micrometre": 1e-3, "nm": 1e-6, "nanometer": 1e-6, "nanometre": 1e-6,
}

// readPixelSize takes the pitch from arrays whose paths end in one of the given ways:
// at the detector, and at the sample. It is in mm if the file names its unit.
func (s *source) readPixelSize(atDetector, atSample []string) {
	ending := func(ends []string) func(array.Array) bool {
		return func(a array.Array) bool {
			return slices.ContainsFunc(ends, func(end string) bool { return strings.HasSuffix(a.Name, "/"+end) })
		}
	}
	read := func(test func(array.Array) bool) float64 {
		found, ok := s.nearest(func(a array.Array) bool { return a.Err == nil && a.Len() > 0 && len(a.Axes()) <= 1 && test(a) })
		if !ok {
			return 0
		}
		values, err := found[0].All()
		if err != nil || !(values[0] > 0) || !finite(values[0]) || slices.Min(values) != slices.Max(values) {
			return 0
		}
		scale := cmp.Or(millimetres[strings.ToLower(found[0].Unit)], millimetres[strings.TrimSuffix(strings.ToLower(found[0].Unit), "s")])
		unit := cmp.Or(found[0].Unit, "a unit that the file does not name")
		if scale != 0 {
			unit = "mm"
		}
		s.geometryFrom = fmt.Sprintf("%q, in %s", found[0].Name, unit)
		return values[0] * cmp.Or(scale, 1)
	}
	if pitch := read(func(a array.Array) bool { return ending(atDetector)(a) && !ending(atSample)(a) }); pitch != 0 {
		s.pitch = pitch
	}
	s.samplePitch = read(ending(atSample))
}
