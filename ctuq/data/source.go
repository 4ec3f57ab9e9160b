package data

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"ctuq/ctuq/data/internal/hdf5"
	"ctuq/ctuq/data/internal/table"
	"ctuq/ctuq/internal/array"
	"ctuq/ctuq/param"
	"ctuq/ctuq/tomo"
)

// A source is an open file or folder, and the sinogram or stack among its arrays.
type source struct {
	array.Array // once it has been chosen
	recording

	path, kind      string
	all             []array.Array
	table           *table.Table // if the file is text
	folder          *folder      // if it is a folder
	hdf5            *hdf5.File   // if it is HDF5
	matlab          bool
	notes, warnings []string

	wanted      []int                  // the slices that will be read, if there are several
	fields      map[string]array.Array // the flat and dark frames, kept open from slice to slice
	givenAngles *angleList             // those that the Format names, once they have been read
	motions     []motion               // what the readings show of the stack's axes, once they have been asked
	closers     []func()
}

// A recording is what a scanner's files say of its readings. Any of it may be missing.
type recording struct {
	rowAxis param.Value // the axis of the detector's rows, each of which is a slice
	counts  bool        // whether the readings are known to be intensities

	// Of frames images, those in views are projections. The others are fields, or invalid.
	frames int
	views  []int

	angles     func() (angleList, error)
	gap        string      // where the numbers in the images' names skip
	flat, dark array.Array // absent if they have no Name

	pitch, samplePitch float64 // at the detector and, if optics make it another, at the sample
	fan                tomo.Fan
	geometryFrom       string
	cone               *cone
}

func (s *source) note(format string, args ...any) {
	s.notes = append(s.notes, fmt.Sprintf(format, args...))
}

func (s *source) warn(format string, args ...any) {
	s.warnings = append(s.warnings, fmt.Sprintf(format, args...))
}

func (s *source) close() {
	for _, done := range slices.Backward(s.closers) {
		done()
	}
}

// openSource lists the arrays at a path.
func openSource(path string, format Format) (*source, error) {
	f, err := openFile(path)
	if errors.Is(err, errFolder) {
		return openFolder(path, "", format)
	}
	if err != nil {
		return nil, err
	}
	if f.isScannerLog() {
		f.close()
		return openFolder(filepath.Dir(path), filepath.Base(path), format)
	}
	return f.source(format)
}

// choose picks the array to read, and finds what the file says of it.
func (s *source) choose(name string) (err error) {
	switch {
	case s.folder != nil:
		return s.chooseSeries(name)
	case s.hdf5 != nil && !s.matlab:
		s.Array, err = s.pickFrames(name)
	default:
		s.Array, err = pick(s.all, name)
	}
	if err != nil {
		return err
	}
	if name == "" && len(s.all) > 1 {
		s.note("read the array %q", s.Name)
	}
	if len(s.all) == 1 && s.hdf5 == nil {
		return nil
	}
	s.flat, _ = s.companion(flatName)
	s.dark, _ = s.companion(darkName)
	s.helsinkiGeometry()
	if s.hdf5 != nil && !s.matlab {
		return s.readLayout()
	}
	return nil
}

// readAhead returns an array that decompresses its parts once for all the wanted slices.
func (s *source) readAhead(a array.Array) array.Array {
	a, done := a.ReadAhead(s.wanted)
	s.closers = append(s.closers, done)
	return a
}

// The names, after the last dot or slash, of arrays that go with a sinogram.
var (
	sinogramName = regexp.MustCompile(`(?i)sino`)
	anglesName   = regexp.MustCompile(`(?i)^(angles?|thetas?)(_?(deg|degrees|rad|radians))?$`)
	flatName     = regexp.MustCompile(`(?i)^(data_)?(flat|white)s?(_?fields?)?$`)
	darkName     = regexp.MustCompile(`(?i)^(data_)?darks?(_?fields?)?$`)
)

// splitName splits "scan.parameters.angles" into "scan.parameters." and "angles", and
// a path in an HDF5 file at its last slash.
func splitName(name string) (parent, leaf string) {
	i := strings.LastIndexByte(name, '.') + 1
	if strings.HasPrefix(name, "/") {
		i = strings.LastIndexByte(name, '/') + 1
	}
	return name[:i], name[i:]
}

func leafOf(a array.Array) string {
	_, leaf := splitName(a.Name)
	return leaf
}

// identity is the same for all the names of one array.
func identity(a array.Array) string { return cmp.Or(a.Original, a.Name) }

// distinct keeps the first name of each array.
func distinct(arrays []array.Array) []array.Array {
	seen := map[string]bool{}
	return filter(arrays, func(a array.Array) bool {
		first := !seen[identity(a)]
		seen[identity(a)] = true
		return first
	})
}

func filter(arrays []array.Array, keep func(array.Array) bool) []array.Array {
	return slices.DeleteFunc(slices.Clone(arrays), func(a array.Array) bool { return !keep(a) })
}

// pick returns the array with the given name, or else the only plausible sinogram.
func pick(all []array.Array, name string) (array.Array, error) {
	if len(all) == 0 {
		return array.Array{}, errors.New("the file holds no arrays of numbers; expected a full matrix of views by bins")
	}
	arrays := all
	if name != "" && all[0].Name != "" {
		if arrays = named(all, name); len(arrays) == 0 {
			return array.Array{}, fmt.Errorf("there is no array %q; the file has %s", name, list(all))
		}
	}
	if arrays = distinct(arrays); len(arrays) == 1 {
		return arrays[0], unreadable(arrays[0])
	}
	candidates := filter(arrays, plausible)
	switch len(candidates) {
	case 0:
		if failed := filter(arrays, mightBePlausible); len(failed) > 0 {
			return array.Array{}, unreadable(failed[0])
		}
		return array.Array{}, fmt.Errorf("no array looks like a sinogram of views by bins; the file has %s", list(arrays))
	case 1:
		return candidates[0], nil
	}
	// A name settles it, unless another array of that size might be a second sinogram.
	called := filter(candidates, func(a array.Array) bool { return sinogramName.MatchString(leafOf(a)) })
	if len(called) == 1 && len(filter(candidates, func(a array.Array) bool { return a.Len() == called[0].Len() })) == 1 {
		return called[0], nil
	}
	return array.Array{}, errSeveral(candidates)
}

func errSeveral(candidates []array.Array) error {
	return fmt.Errorf("several arrays could be the sinogram: %s; choose one with --var (Format.Var)", list(candidates))
}

// unreadable returns why an array cannot be read, with its name, or nil.
func unreadable(a array.Array) error {
	if a.Err == nil || a.Name == "" {
		return a.Err
	}
	return fmt.Errorf("%.200q: %w", a.Name, a.Err)
}

// named returns the array with the given name, or those that it is a part of the name of.
func named(all []array.Array, name string) []array.Array {
	dotted := func(name string) string { return strings.ReplaceAll(strings.Trim(name, "/"), "/", ".") }
	name = dotted(name)
	if exact := filter(all, func(a array.Array) bool { return dotted(a.Name) == name }); len(exact) > 0 {
		return exact[:1]
	}
	return filter(all, func(a array.Array) bool {
		return strings.HasSuffix(dotted(a.Name), "."+name) || strings.HasPrefix(dotted(a.Name), name+".")
	})
}

// dangles reports whether an array is a link that leads nowhere, so that not even
// its shape is known.
func dangles(a array.Array) bool { return a.Err != nil && a.Shape == nil }

// mightBePlausible reports whether an array would be plausible if it could be read.
func mightBePlausible(a array.Array) bool {
	return dangles(a) || plausible(array.Array{Name: a.Name, Shape: a.Shape})
}

func plausible(a array.Array) bool {
	const fewestViews, fewestBins = 3, 8
	leaf, axes := leafOf(a), len(a.Axes())
	if a.Err != nil || a.Len() == 0 || axes < 2 || axes > 3 || flatName.MatchString(leaf) || darkName.MatchString(leaf) {
		return false
	}
	sizes := slices.Sorted(slices.Values(a.Shape))
	return sizes[len(sizes)-1] >= fewestBins && sizes[len(sizes)-2] >= fewestViews
}

// list names the largest few arrays, with their shapes.
func list(arrays []array.Array) string {
	const most = 8
	arrays = slices.Clone(arrays)
	slices.SortStableFunc(arrays, func(a, b array.Array) int { return b.Len() - a.Len() })
	var words []string
	for _, a := range arrays[:min(len(arrays), most)] {
		words = append(words, fmt.Sprintf("%.60q (%s)", a.Name, array.Describe(a.Shape)))
	}
	if len(arrays) > most {
		words = append(words, fmt.Sprintf("and %d more", len(arrays)-most))
	}
	return strings.Join(words, ", ")
}

// companion returns the array whose name matches, in the sinogram's own struct or
// group. In HDF5 it may be one that cannot be read, since the scan would be wrong without it.
func (s *source) companion(name *regexp.Regexp) (array.Array, bool) {
	parent, _ := splitName(s.Name)
	found := distinct(filter(s.all, func(a array.Array) bool {
		usable := a.Err == nil || s.hdf5 != nil && (dangles(a) || len(a.Shape) > 1)
		return usable && a.Name != s.Name && a.Len() > 0 && strings.HasPrefix(a.Name, parent) && name.MatchString(leafOf(a))
	}))
	if len(found) != 1 {
		return array.Array{}, false
	}
	return found[0], true
}

// scalar returns the number with the given name beside the sinogram, or zero.
func (s *source) scalar(name string) float64 {
	a, ok := s.companion(regexp.MustCompile("(?i)^" + name + "$"))
	if !ok || a.Len() != 1 {
		return 0
	}
	values, err := a.All()
	if err != nil {
		return 0
	}
	return values[0]
}
