package data

import (
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strconv"

	"ctuq/ctuq/data/internal/table"
	"ctuq/ctuq/internal/array"
)

// fields returns each bin's open-beam and dark reading, or nil where there are none.
// Those that the scan's file carries are used only if its readings are still raw.
func (l *loader) fields(bins int, c cut, looksBright bool) (flat, dark []float64, err error) {
	raw := l.Values == intensity || l.Flat != "" || l.Dark != "" || l.tellsValues() && looksBright
	if !raw {
		return nil, nil, nil
	}
	if flat, err = l.field("flat", l.Flat, flatName, bins, c); err != nil {
		return nil, nil, err
	}
	dark, err = l.field("dark", l.Dark, darkName, bins, c)
	return flat, dark, err
}

func (l *loader) field(kind, given string, usualName *regexp.Regexp, bins int, c cut) ([]float64, error) {
	if given == "" {
		a, ok := l.source.companion(usualName)
		if !ok {
			return nil, nil
		}
		l.note("the %s field is the array %q", kind, a.Name)
		given = a.Name
	}
	values, err := l.givenField(given, usualName, bins, c)
	if err != nil {
		return nil, fmt.Errorf("the %s field %s: %w", kind, given, err)
	}
	return values, nil
}

// givenField reads a field from an array in the scan's file, a file, or a number.
func (l *loader) givenField(given string, usualName *regexp.Regexp, bins int, c cut) ([]float64, error) {
	if found := named(l.source.all, given); len(found) == 1 {
		return l.meanFrame(found[0], bins, c)
	}
	f, err := openFile(given)
	if level, notNumber := strconv.ParseFloat(given, 64); errors.Is(err, fs.ErrNotExist) && notNumber == nil && finite(level) {
		return slices.Repeat([]float64{level}, bins), nil
	}
	if err != nil {
		return nil, err
	}
	defer f.close()
	a, err := f.fieldArray(usualName, bins)
	if err != nil {
		return nil, err
	}
	return l.meanFrame(a, bins, c)
}

func (f *file) fieldArray(usualName *regexp.Regexp, bins int) (array.Array, error) {
	if f.isText() {
		content, err := f.text()
		if err != nil {
			return array.Array{}, err
		}
		if values, err := table.ReadList(content); err == nil && len(values) == bins {
			return array.Of("", []int{bins}, values), nil
		}
		t, err := table.Read(content)
		if err != nil {
			return array.Array{}, err
		}
		return array.Of("", []int{t.Rows, t.Columns}, t.Values), nil
	}
	all, err := f.arrays()
	if err != nil {
		return array.Array{}, err
	}
	if len(all) == 1 {
		return all[0], nil
	}
	if a, ok := (&source{all: all}).companion(usualName); ok {
		return a, nil
	}
	return array.Array{}, fmt.Errorf("expected one array, or one named flat or dark; the file has %s", list(all))
}

// meanFrame averages a field's frames. For a stack it takes the scan's own slice.
func (l *loader) meanFrame(a array.Array, bins int, c cut) ([]float64, error) {
	misfit := fmt.Errorf("it is %s; expected frames of %d bins, laid out like the scan", array.Describe(a.Shape), bins)
	axes, own := a.Axes(), cut{axis: array.Whole}
	if c.axis != array.Whole && len(axes) > 1 {
		// The frames take the place of the views, or are left out.
		i := slices.IndexFunc(axes, func(axis int) bool { return a.Shape[axis] == c.slices })
		if len(axes) == 3 {
			i = slices.Index(l.source.Axes(), c.axis)
		}
		if i >= 0 && a.Shape[axes[i]] == c.slices {
			own, axes = cut{axis: axes[i], index: c.index}, axes[1:]
		}
	}
	if len(axes) > 2 || a.Len() == 0 {
		return nil, misfit
	}
	frames, err := own.read(a)
	switch {
	case err != nil:
		return nil, err
	case len(frames.values) == 1:
		return slices.Repeat(frames.values, bins), nil
	case frames.views == bins && (frames.bins != bins || l.columnsAreViews()):
		frames = frames.transposed()
	case frames.bins != bins:
		return nil, misfit
	}
	return binMeans(frames), nil
}
