package data

import (
	"fmt"
	"slices"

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

// sliceAxis returns the axis along which the source's slices lie, or array.Whole.
// views is the number of views, or zero if that is not known.
func (s *source) sliceAxis(f Format, views int) (int, error) {
	axes := s.Axes()
	switch {
	case s.Len() == 0 || len(axes) < 2 || len(axes) > 3:
		return 0, fmt.Errorf("the array's shape is %s; expected views by bins, or a stack of such slices", array.Describe(s.Shape))
	case len(axes) == 2:
		return array.Whole, nil
	}
	if axis, ok := f.SliceAxis.Get(); ok {
		return axes[int(axis)], nil
	}
	size := func(axis int) int { return s.Shape[axis] }
	shortest := slices.MinFunc(axes, func(a, b int) int { return size(a) - size(b) })
	// Python writes stack[k] and MATLAB stack(:,:,k), but scanners put the views first.
	usual := axes[0]
	if s.matlab {
		usual = axes[2]
	}
	const fewViews = 8
	switch {
	case size(axes[0]) == views && size(axes[1]) != views && size(axes[2]) != views && !s.matlab:
		return axes[1], nil
	case size(shortest) < fewViews && size(shortest) != views:
		return shortest, nil
	case size(usual) <= size(axes[1]) && size(usual) != views, size(usual) != views && size(axes[1]) == views:
		return usual, nil
	}
	return 0, fmt.Errorf("the stack is %s; say along which axis its slices lie with --slice-axis 0, 1 or 2 (Format.SliceAxis)",
		array.Describe(s.Shape))
}

// cut returns the slice that f asks for.
func (s *source) cut(f Format, views int) (cut, error) {
	axis, err := s.sliceAxis(f, views)
	if err != nil {
		return cut{}, err
	}
	c := cut{axis: axis, slices: 1}
	if axis != array.Whole {
		c.slices = s.Shape[axis]
	}
	index, given := f.Slice.Get()
	if !given && c.slices > 1 {
		return cut{}, fmt.Errorf("the file is a stack of %d slices (%s); choose one with --slice 0 to %d (Format.Slice)",
			c.slices, array.Describe(s.Shape), c.slices-1)
	}
	if index < -float64(c.slices) || index >= float64(c.slices) {
		return cut{}, fmt.Errorf("there is no slice %g; expected 0 to %d", index, c.slices-1)
	}
	c.index = (int(index) + c.slices) % c.slices
	return c, nil
}
