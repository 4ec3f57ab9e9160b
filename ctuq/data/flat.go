package data

import (
	"cmp"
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
func (l *loader) fields(s sinogram, c cut, looksBright bool) (flat, dark []float64, err error) {
	given := l.Flat != "" || l.Dark != ""
	// An object that fills the view does not look bright at the edges, but no
	// attenuation is as high as counts are.
	counted := (l.source.counts || l.source.flat.Name != "") && finiteMean(s.values) > opaque
	if raw := l.Values == intensity || given || l.tellsValues() && (looksBright || counted); !raw {
		return nil, nil, nil
	}
	if flat, err = l.field(flatField, l.Flat, l.source.flat, s.bins, c); err != nil {
		return nil, nil, err
	}
	const mostTransmitted = 2 // the open beam is 1, give or take its noise
	if !given && finiteMean(flat) > opaque && finiteMean(s.values) < 1 && !slices.ContainsFunc(binMeans(s), func(v float64) bool { return v > mostTransmitted }) {
		l.note("the readings are far below that field, so they have been divided by it already, and it is not used")
		return nil, nil, nil
	}
	dark, err = l.field(darkField, l.Dark, l.source.dark, s.bins, c)
	return flat, dark, err
}

// A fieldKind is flat or dark, with the names that arrays and images of it go by.
type fieldKind struct {
	name          string
	arrays, words *regexp.Regexp
}

var (
	flatField = fieldKind{"flat", flatName, regexp.MustCompile(`^((flat|white|bright|gain|ref|reference)s?(fields?)?|open|openbeam|ob|ff|io|air|refhst)$`)}
	darkField = fieldKind{"dark", darkName, regexp.MustCompile(`^((dark|black)s?(fields?|current|end|hst)?|dc|df|di|dk)$`)}
)

func (l *loader) field(kind fieldKind, given string, carried array.Array, bins int, c cut) ([]float64, error) {
	if given == "" && carried.Name == "" {
		return nil, nil
	}
	if given == "" {
		l.note("the %s field is %q (%s)", kind.name, carried.Name, array.Describe(carried.Shape))
	}
	frames, open := l.source.fields[kind.name]
	var err error
	if !open {
		if frames, err = carried, carried.Err; given != "" {
			frames, err = l.givenField(kind, given, bins)
		}
	}
	var values []float64
	if err == nil {
		if !open {
			frames = l.source.readAhead(frames)
			l.source.fields[kind.name] = frames
		}
		values, err = l.meanFrame(frames, bins, c)
	}
	if err != nil {
		return nil, fmt.Errorf("the %s field %s: %w", kind.name, cmp.Or(given, carried.Name), err)
	}
	return values, nil
}

// givenField finds a field in an array of the scan's file, a file, a folder or a number.
func (l *loader) givenField(kind fieldKind, given string, bins int) (array.Array, error) {
	if found := distinct(named(l.source.all, given)); len(found) == 1 {
		return found[0], found[0].Err
	}
	other, err := l.openField(given, bins)
	if level, notNumber := strconv.ParseFloat(given, 64); errors.Is(err, fs.ErrNotExist) && notNumber == nil && finite(level) {
		return array.Of("", nil, []float64{level}), nil
	}
	if err != nil {
		return array.Array{}, err
	}
	l.source.closers = append(l.source.closers, other.close)
	if len(other.all) == 1 {
		return other.all[0], other.all[0].Err
	}
	if other.folder != nil {
		if a := other.folder.field(kind, nil); a.Name != "" {
			return a, a.Err
		}
	} else if a, ok := other.companion(kind.arrays); ok {
		return a, a.Err
	} else if other.hdf5 != nil && other.choose("") == nil && other.frames == 0 {
		return other.Array, nil // a file of nothing but fields, laid out like a scan
	}
	return array.Array{}, fmt.Errorf("expected one array, or one named %s; it has %s", kind.name, list(other.all))
}

// openField lists the arrays of a field's own file or folder.
func (l *loader) openField(path string, bins int) (*source, error) {
	f, err := openFile(path)
	if errors.Is(err, errFolder) {
		return openFolder(path, "", l.Format)
	}
	if err != nil {
		return nil, err
	}
	if f.kind().name == textKind {
		content, _ := f.text() // its error comes again below
		if values, err := table.ReadList(content); err == nil && len(values) == bins {
			f.close()
			return &source{all: []array.Array{array.Of("", []int{bins}, values)}}, nil
		}
	}
	return f.source(l.fieldFormat(f))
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
