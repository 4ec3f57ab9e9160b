package data

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/internal/array"
	"ctuq/ctuq/tomo"
	"ctuq/internal/span"
)

// Load reads the sinogram in a .npy, .npz, MAT 5, TIFF, PNG or text file.
func Load(path string, format ...Format) (*tomo.Scan, error) {
	var scan *tomo.Scan
	err := withLoader(path, format, func(l *loader) (err error) {
		scan, err = l.load()
		return err
	})
	return scan, err
}

// Slices returns the number of slices in a stack, or 1 for a single sinogram.
func Slices(path string, format ...Format) (int, error) {
	count := 1
	err := withLoader(path, format, func(l *loader) error {
		angles, err := l.listedAngles()
		if err != nil {
			return err
		}
		axis, err := l.source.sliceAxis(l.Format, len(angles))
		if err == nil && axis != array.Whole {
			count = l.source.Shape[axis]
		}
		return err
	})
	return count, err
}

// FromMatrix makes a scan of readings in memory, as [Load] does of those in a file.
// It copies them.
func FromMatrix(readings mat.Matrix, format ...Format) (*tomo.Scan, error) {
	f, err := oneFormat(format)
	if err != nil {
		return nil, err
	}
	if dense, ok := readings.(*mat.Dense); readings == nil || ok && (dense == nil || dense.IsEmpty()) {
		return nil, errors.New("the matrix is empty; expected views by bins")
	}
	rows, columns := readings.Dims()
	shape := []int{rows, columns}
	if err := array.CheckSection(shape, array.Whole); err != nil {
		return nil, err
	}
	values := make([]float64, rows*columns)
	for i := range values {
		values[i] = readings.At(i/columns, i%columns)
	}
	l := &loader{Format: f, source: &source{Array: array.Of("", shape, values)}}
	return l.load()
}

// A loader turns a source into a scan, and keeps account of what it does.
type loader struct {
	Format
	source          *source
	notes, warnings []string
}

func (l *loader) note(format string, args ...any) {
	l.notes = append(l.notes, fmt.Sprintf(format, args...))
}

func (l *loader) warn(format string, args ...any) {
	l.warnings = append(l.warnings, fmt.Sprintf(format, args...))
}

// withLoader calls use while the file is open, and names the file in any error.
func withLoader(path string, format []Format, use func(*loader) error) error {
	f, err := oneFormat(format)
	if err != nil {
		return err
	}
	opened, err := openFile(path)
	if err == nil {
		defer opened.close()
		err = opened.withLoader(f, use)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func (f *file) withLoader(format Format, use func(*loader) error) error {
	s, err := newSource(f, format.Var)
	if err != nil {
		return err
	}
	return use(&loader{Format: format, source: s, notes: s.notes})
}

func (l *loader) load() (*tomo.Scan, error) {
	angles, err := l.listedAngles()
	if err != nil {
		return nil, err
	}
	c, s, err := l.read(len(angles))
	if err != nil {
		return nil, err
	}
	if angles, err = l.viewAngles(angles, s); err != nil {
		return nil, err
	}
	if s, angles, err = l.selectViews(s, angles); err != nil {
		return nil, err
	}
	r, err := l.detector(s.bins)
	if err != nil {
		return nil, err
	}
	r.Views, r.Angles = s.views, angles
	if r, err = r.Resolve(); err != nil {
		return nil, err
	}
	if err := l.toAttenuations(s, c); err != nil {
		return nil, err
	}
	l.mendStripes(s, r.Axis.Or(float64(r.Bins-1)/2))
	if l.Convention == skimage && r.Pitch != 1 {
		floats.Scale(r.Pitch, s.values)
		l.note("scikit-image sums over pixels, so the readings were multiplied by the pitch")
	}
	return &tomo.Scan{Radon: r, Data: s.values, Notes: l.notes, Warnings: l.warnings}, nil
}

// read returns the slice that was asked for, with views in its rows.
func (l *loader) read(views int) (cut, sinogram, error) {
	c, err := l.source.cut(l.Format, views)
	if err != nil {
		return c, sinogram{}, err
	}
	s, err := c.read(l.source.Array)
	if err != nil {
		return c, s, err
	}
	if c.axis != array.Whole {
		l.note("read slice %d along axis %d of the %s stack", c.index, slices.Index(l.source.Axes(), c.axis), array.Describe(l.source.Shape))
	}
	if l.columnsAreViews() {
		s = s.transposed()
	}
	return c, s, nil
}

func (l *loader) selectViews(s sinogram, angles []float64) (sinogram, []float64, error) {
	if l.Views == "" {
		return s, angles, nil
	}
	views, err := span.Indices(l.Views, s.views)
	if err != nil {
		return s, nil, fmt.Errorf("the views: %w", err)
	}
	picked := sinogram{len(views), s.bins, make([]float64, 0, len(views)*s.bins)}
	pickedAngles := make([]float64, len(views))
	for i, view := range views {
		picked.values, pickedAngles[i] = append(picked.values, s.view(view)...), angles[view]
	}
	return picked, pickedAngles, nil
}
