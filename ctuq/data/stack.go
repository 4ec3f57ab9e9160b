package data

import (
	"fmt"

	"ctuq/ctuq/internal/array"
)

// A sinogram is a rectangle of readings, view after view.
type sinogram struct {
	views, bins int
	values      []float64
}

func (s sinogram) view(i int) []float64 { return s.values[i*s.bins:][:s.bins] }

func (s sinogram) transposed() sinogram {
	return sinogram{s.bins, s.views, array.Transpose(s.values, []int{s.views, s.bins})}
}

// A cut is one slice of a stack, or all of an array that is no stack.
type cut struct {
	axis   int // or array.Whole
	index  int
	slices int
}

// read returns the cut of an array that has up to two other axes longer than one.
func (c cut) read(a array.Array) (sinogram, error) {
	s := sinogram{views: 1, bins: 1}
	for _, axis := range a.Axes() {
		if axis != c.axis {
			s.views, s.bins = s.bins, a.Shape[axis]
		}
	}
	var err error
	s.values, err = a.Section(c.axis, c.index)
	return s, err
}

// cut returns the slice that is asked for. views is the number of views, or zero if
// that is not known.
func (l *loader) cut(views int) (cut, error) {
	s := l.source
	axis, err := l.sliceAxis(views)
	if err != nil {
		return cut{}, err
	}
	c := cut{axis: axis, slices: 1}
	if axis != array.Whole {
		c.slices = s.Shape[axis]
	}
	index, given := l.Slice.Get()
	if !given && s.cone != nil && c.slices > 1 {
		index = float64(s.cone.row())
	} else if !given && c.slices > 1 {
		return cut{}, fmt.Errorf("the file is a stack of %d slices (%s); choose one with --slice 0 to %d (Format.Slice)",
			c.slices, array.Describe(s.Shape), c.slices-1)
	}
	if index < -float64(c.slices) || index >= float64(c.slices) {
		err := fmt.Errorf("there is no slice %g; expected 0 to %d", index, c.slices-1)
		if s.motions != nil { // the axis was a guess
			err = fmt.Errorf("%w, or another --slice-axis in the %s stack", err, array.Describe(s.Shape))
		}
		return cut{}, err
	}
	c.index = (int(index) + c.slices) % c.slices
	return c, nil
}
