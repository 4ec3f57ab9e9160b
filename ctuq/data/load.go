package data

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/internal/array"
	"ctuq/ctuq/param"
	"ctuq/ctuq/tomo"
	"ctuq/internal/span"
)

// Load reads the sinogram in a file, or in a folder of projections. The package's
// comment lists the formats.
func Load(path string, format ...Format) (*tomo.Scan, error) {
	var scan *tomo.Scan
	err := withLoader(path, format, func(l *loader) (err error) {
		scan, err = l.load()
		return err
	})
	return scan, err
}

// LoadSlices reads the given slices of a stack in turn, as [Load] does, and calls use
// with each until it returns false. A scan that could not be read has its Err set.
//
// It is much faster than Load on a compressed stack, whose parts it decompresses once
// for all the slices. Those wait in a temporary file of up to 4 GiB.
func LoadSlices(path string, indices []int, use func(slice int, scan *tomo.Scan) bool, format ...Format) {
	err := withLoader(path, format, func(l *loader) error {
		l.source.wanted = indices
		l.source.Array = l.source.readAhead(l.source.Array)
		for _, index := range indices {
			l.Slice = param.Known(float64(index))
			scan, err := newLoader(l.Format, l.source).load()
			if err != nil {
				scan = &tomo.Scan{Err: fmt.Errorf("%s: %w", path, err)}
			}
			if !use(index, scan) {
				break
			}
		}
		return nil
	})
	for i := 0; err != nil && i < len(indices) && use(indices[i], &tomo.Scan{Err: err}); {
		i++
	}
}

// Slices returns the number of slices in a stack, or 1 for a single sinogram.
func Slices(path string, format ...Format) (int, error) {
	count := 1
	err := withLoader(path, format, func(l *loader) (err error) {
		count, err = l.slices()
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
	s := &source{Array: array.Of("", shape, values), fields: map[string]array.Array{}}
	defer s.close()
	return newLoader(f, s).load()
}

// A loader turns a source into a scan, and keeps account of what it does.
type loader struct {
	Format
	source          *source
	notes, warnings []string
}

func newLoader(f Format, s *source) *loader {
	return &loader{f, s, slices.Clone(s.notes), slices.Clone(s.warnings)}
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
	s, err := openSource(path, f)
	if err == nil {
		defer s.close()
		if err = s.choose(f.Var); err == nil {
			err = use(newLoader(f, s))
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// slices returns the number of slices in the source.
func (l *loader) slices() (int, error) {
	listed, err := l.listedAngles()
	if err != nil {
		return 1, err
	}
	axis, err := l.sliceAxis(len(listed.values))
	if err != nil || axis == array.Whole {
		return 1, err
	}
	return l.source.Shape[axis], nil
}

func (l *loader) load() (*tomo.Scan, error) {
	listed, err := l.listedAngles()
	if err != nil {
		return nil, err
	}
	c, s, err := l.read(len(listed.values))
	if err != nil {
		return nil, err
	}
	angles, err := l.viewAngles(listed, s)
	if err != nil {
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
	scan := &tomo.Scan{Radon: r, Data: s.values}
	l.sliceCone(scan, c)
	scan.Notes, scan.Warnings = l.notes, l.warnings
	return scan, nil
}

// read returns the slice that was asked for, with views in its rows.
func (l *loader) read(views int) (cut, sinogram, error) {
	c, err := l.cut(views)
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
