package data

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"ctuq/ctuq/data/internal/hdf5"
	"ctuq/ctuq/data/internal/matfile"
	"ctuq/ctuq/internal/array"
)

func (s *source) openHDF5(f *file) (*hdf5.File, error) {
	if !hdf5.Is(f, f.Size()) {
		return nil, array.ErrCutShort // MATLAB's header, and nothing after it
	}
	h, err := hdf5.Open(f, f.Size(), f.path)
	if err == nil {
		s.hdf5, s.closers = h, append(s.closers, h.Close)
	}
	return h, err
}

// listHDF5 lists every dataset under its path. A link that leads nowhere is an array
// without a shape, which fails only if it is needed.
func listHDF5(f *file, s *source) error {
	h, err := s.openHDF5(f)
	if err != nil {
		return err
	}
	entries, err := h.Walk()
	first := map[*hdf5.Object]string{}
	for _, e := range entries {
		if e.Err != nil {
			s.all = append(s.all, array.Unreadable(e.Path, nil, e.Err))
			continue
		}
		a := datasetArray(e.Path, e.Object)
		a.Unit, a.Original = cmp.Or(e.Object.Text("units"), e.Object.Text("unit")), first[e.Object]
		s.all, first[e.Object] = append(s.all, a), identity(a)
	}
	return err
}

func datasetArray(name string, o *hdf5.Object) array.Array {
	d, err := o.Dataset()
	if err != nil {
		return array.Unreadable(name, nil, err)
	}
	a := array.OfBoxes(name, append([]int{}, d.Shape...), d.Read)
	a.Type, a.Grain, a.Err = d.Type(), d.Grain, d.Err()
	return a
}

// attribute returns the text of an attribute of an array in an HDF5 file, if it has one.
func (s *source) attribute(a array.Array, name string) string {
	o, err := s.hdf5.Root()
	if err == nil {
		o, err = o.Get(a.Name)
	}
	if err != nil {
		return ""
	}
	return o.Text(name)
}

// listMAT73 names and shapes the arrays as MATLAB does. It stores their axes in
// reverse, a struct as a group, and the elements of cells and of arrays of structs
// as references.
func listMAT73(f *file, s *source) error {
	h, err := s.openHDF5(f)
	if err != nil {
		return err
	}
	root, err := h.Root()
	if err != nil {
		return err
	}
	s.matlab = true
	return (&matLister{source: s, open: map[*hdf5.Object]bool{}}).add("", root)
}

type matLister struct {
	*source
	open    map[*hdf5.Object]bool // those that are being listed
	visited int
}

func (m *matLister) add(name string, o *hdf5.Object) error {
	const maxDepth, maxElements = 32, 100_000
	if m.visited++; m.open[o] || len(m.open) > maxDepth || m.visited > maxElements {
		return array.Damaged(fmt.Errorf("more than %d arrays, or nested more than %d deep", maxElements, maxDepth))
	}
	m.open[o] = true
	defer delete(m.open, o)
	class := o.Text("MATLAB_class")
	for _, mark := range []string{"MATLAB_empty", "MATLAB_sparse", "MATLAB_object_decode"} {
		if a, _ := o.Attribute(mark); a != nil || class == "char" {
			return nil // as in MAT 5, text, sparse matrices and objects are left out
		}
	}
	if !o.IsDataset() {
		return m.addFields(name, o)
	}
	d, err := o.Dataset()
	if err != nil {
		return err
	}
	elements, err := d.References()
	if elements == nil && err == nil {
		a := datasetArray(name, o).Reversed()
		if strings.HasPrefix(a.Type, "compound") {
			a.Err = matfile.ErrComplex
		}
		m.all = append(m.all, a)
	}
	for i := 0; i < len(elements) && err == nil; i++ {
		element := fmt.Sprintf("%s{%d}", name, i+1)
		if parent, field := splitName(name); class != "cell" && parent != "" {
			element = fmt.Sprintf("%s(%d).%s", strings.TrimSuffix(parent, "."), i+1, field)
		}
		err = m.add(element, elements[i])
	}
	return err
}

func (m *matLister) addFields(name string, group *hdf5.Object) error {
	fields, err := group.Names()
	if err != nil {
		return err
	}
	// "#refs#" and "#subsystem#" are MATLAB's own.
	for _, field := range slices.DeleteFunc(fields, func(field string) bool { return strings.HasPrefix(field, "#") }) {
		o, err := group.Get(field)
		if err == nil {
			err = m.add(strings.TrimPrefix(name+"."+field, "."), o)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
