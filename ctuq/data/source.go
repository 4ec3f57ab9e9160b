package data

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"ctuq/ctuq/data/internal/table"
	"ctuq/ctuq/internal/array"
)

// A source is a sinogram or a stack of them, among the other arrays of its file.
type source struct {
	array.Array
	all    []array.Array
	table  *table.Table // if the file is text
	matlab bool
	notes  []string
}

// The names, after the last dot, of arrays that go with a sinogram.
var (
	sinogramName = regexp.MustCompile(`(?i)sino`)
	anglesName   = regexp.MustCompile(`(?i)^(angles?|thetas?)(_?(deg|degrees|rad|radians))?$`)
	flatName     = regexp.MustCompile(`(?i)^(data_)?(flat|white)s?(_?fields?)?$`)
	darkName     = regexp.MustCompile(`(?i)^(data_)?darks?(_?fields?)?$`)
)

// splitName splits "scan.parameters.angles" into "scan.parameters." and "angles".
func splitName(name string) (parent, leaf string) {
	i := strings.LastIndexByte(name, '.') + 1
	return name[:i], name[i:]
}

func newSource(f *file, name string) (*source, error) {
	if f.isText() {
		return textSource(f)
	}
	all, err := f.arrays()
	if err != nil {
		return nil, err
	}
	s := &source{all: all, matlab: f.isMAT()}
	if s.Array, err = pick(all, name); err != nil {
		return nil, err
	}
	if name == "" && len(all) > 1 {
		s.notes = append(s.notes, fmt.Sprintf("read the array %q", s.Name))
	}
	return s, nil
}

func textSource(f *file) (*source, error) {
	content, err := f.text()
	if err != nil {
		return nil, err
	}
	t, err := table.Read(content)
	if err != nil {
		return nil, err
	}
	s := &source{Array: array.Of("", []int{t.Rows, t.Columns}, t.Values), table: t}
	if t.ColumnLabels != nil {
		s.notes = append(s.notes, "the first row of numbers labels the columns, and is not read as data")
	}
	if t.RowLabels != nil {
		s.notes = append(s.notes, "a column of numbers labels the rows, and is not read as data")
	}
	return s, nil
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
	if len(arrays) == 1 {
		return arrays[0], arrays[0].Err
	}
	candidates := filter(arrays, plausible)
	switch len(candidates) {
	case 0:
		return array.Array{}, fmt.Errorf("no array looks like a sinogram of views by bins; the file has %s", list(arrays))
	case 1:
		return candidates[0], nil
	}
	// A name settles it, unless another array of that size might be a second sinogram.
	called := filter(candidates, func(a array.Array) bool {
		_, leaf := splitName(a.Name)
		return sinogramName.MatchString(leaf)
	})
	if len(called) == 1 && len(filter(candidates, func(a array.Array) bool { return a.Len() == called[0].Len() })) == 1 {
		return called[0], nil
	}
	return array.Array{}, fmt.Errorf("several arrays could be the sinogram: %s; choose one with --var (Format.Var)", list(candidates))
}

// named returns the array with the given name, or those that it is a part of the name of.
func named(all []array.Array, name string) []array.Array {
	name = strings.ReplaceAll(strings.TrimPrefix(name, "/"), "/", ".")
	if exact := filter(all, func(a array.Array) bool { return a.Name == name }); len(exact) > 0 {
		return exact[:1]
	}
	return filter(all, func(a array.Array) bool {
		return strings.HasSuffix(a.Name, "."+name) || strings.HasPrefix(a.Name, name+".")
	})
}

func plausible(a array.Array) bool {
	const fewestViews, fewestBins = 3, 8
	_, leaf := splitName(a.Name)
	axes := len(a.Axes())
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

// companion returns the array whose name matches, in the sinogram's own struct.
func (s *source) companion(name *regexp.Regexp) (array.Array, bool) {
	parent, _ := splitName(s.Name)
	found := filter(s.all, func(a array.Array) bool {
		_, leaf := splitName(a.Name)
		return a.Err == nil && a.Name != s.Name && a.Len() > 0 && strings.HasPrefix(a.Name, parent) && name.MatchString(leaf)
	})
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
