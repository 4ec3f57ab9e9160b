package array

import "slices"

// OfBoxes returns the array that read gives the boxes of.
func OfBoxes(name string, shape []int, read func(start, count []int) ([]float64, error)) Array {
	return Array{Name: name, Shape: shape, Box: read, Section: func(axis, index int) ([]float64, error) {
		if err := CheckSection(shape, axis); err != nil {
			return nil, err
		}
		start, count := make([]int, len(shape)), slices.Clone(shape)
		if axis != Whole {
			start[axis], count[axis] = index, 1
		}
		return read(start, count)
	}}
}

// OfFrames returns a stack of images, whose rows from first up to last read gives.
func OfFrames(name string, shape []int, read func(frame, first, last int) ([]float64, error)) Array {
	return OfBoxes(name, shape, func(start, count []int) ([]float64, error) {
		var out []float64
		for frame := range count[0] {
			rows, err := read(start[0]+frame, start[1], start[1]+count[1])
			if err != nil {
				return nil, err
			}
			if frame == 0 { // now that the file has proved to hold one
				out = make([]float64, 0, count[0]*count[1]*count[2])
			}
			for row := range slices.Chunk(rows, shape[2]) {
				out = append(out, row[start[2]:][:count[2]]...)
			}
		}
		return out, nil
	})
}

// Frames returns an array of up to three axes as a stack of images that has a Box.
func (a Array) Frames() Array {
	if a.Box != nil && len(a.Shape) == 3 {
		return a
	}
	shape := slices.Concat([]int{1, 1, 1}[len(a.Shape):], a.Shape)
	frames := OfFrames(a.Name, shape, func(frame, first, last int) (values []float64, err error) {
		switch {
		case len(a.Shape) == 3:
			values, err = a.Section(0, frame)
		case len(a.Shape) == 2 && last == first+1:
			return a.Section(0, first)
		default:
			values, err = a.All()
		}
		if err != nil {
			return nil, err
		}
		return values[first*shape[2] : last*shape[2]], nil
	})
	frames.Type = a.Type
	return frames
}

// reshaped returns an array like a, with another shape and way of reading.
func (a Array) reshaped(shape []int, read func(start, count []int) ([]float64, error)) Array {
	boxes := OfBoxes(a.Name, shape, read)
	a.Shape, a.Box, a.Section = shape, boxes.Box, boxes.Section
	return a
}

// Select returns the array with only the given indices on its first axis. It must
// have a Box.
func (a Array) Select(indices []int) Array {
	return a.reshaped(slices.Concat([]int{len(indices)}, a.Shape[1:]), func(start, count []int) ([]float64, error) {
		var out []float64
		start, count = slices.Clone(start), slices.Clone(count)
		for rest := indices[start[0]:][:count[0]]; len(rest) > 0; rest = rest[count[0]:] {
			start[0], count[0] = rest[0], 1
			for count[0] < len(rest) && rest[count[0]] == rest[0]+count[0] {
				count[0]++
			}
			values, err := a.Box(start, count)
			if err != nil || out == nil && count[0] == len(rest) {
				return values, err
			}
			out = append(out, values...)
		}
		return out, nil
	})
}

// Reversed returns the array with its axes in the opposite order. It must have a Box.
func (a Array) Reversed() Array {
	reversed := func(v []int) []int {
		v = slices.Clone(v)
		slices.Reverse(v)
		return v
	}
	out := a.reshaped(reversed(a.Shape), func(start, count []int) ([]float64, error) {
		values, err := a.Box(reversed(start), reversed(count))
		return Transpose(values, reversed(count)), err
	})
	if a.Grain != nil {
		out.Grain = func() []int { return reversed(a.Grain()) }
	}
	return out
}
