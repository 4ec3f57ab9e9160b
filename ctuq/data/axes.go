package data

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/array"
)

// sliceAxis returns the axis along which the source's slices lie, or array.Whole.
// views is the number of views, or zero if that is not known.
func (l *loader) sliceAxis(views int) (int, error) {
	s := l.source
	axes := s.Axes()
	switch {
	case s.Len() == 0 || len(axes) < 2 || len(axes) > 3:
		return 0, fmt.Errorf("the array's shape is %s; expected views by bins, or a stack of such slices", array.Describe(s.Shape))
	case len(axes) == 2:
		return array.Whole, nil
	}
	if axis, ok := l.SliceAxis.Get(); ok {
		return axes[int(axis)], nil
	}
	if axis, ok := s.rowAxis.Get(); ok {
		return int(axis), nil
	}
	size := func(axis int) int { return s.Shape[axis] }
	shortest := slices.MinFunc(axes, func(a, b int) int { return size(a) - size(b) })
	// Python writes stack[k] and MATLAB stack(:,:,k), but scanners put the views first.
	usual, rival := axes[0], axes[1]
	if s.matlab {
		usual = axes[2]
	}
	const fewViews = 8
	switch {
	case size(axes[0]) == views && size(axes[1]) != views && size(axes[2]) != views && !s.matlab:
		return axes[1], nil
	case size(shortest) < fewViews && size(shortest) != views:
		return shortest, nil
	case views != 0 && size(usual) != views && (size(usual) <= size(axes[1]) || size(axes[1]) == views):
		return usual, nil
	}
	// The shape leaves it open whether these are sinograms or projections.
	if s.matlab {
		rival = axes[0]
	}
	if s.motions == nil {
		s.motions = []motion{l.motionAlong(usual, l.columnsAreViews()), l.motionAlong(rival, l.columnsAreViews() || s.matlab)}
	}
	asUsual, asRival := s.motions[0], s.motions[1]
	customary := views == 0 && size(usual) <= size(axes[1])
	switch {
	case asRival.outturns(asUsual) && s.matlab && !l.columnsAreViews():
		return 0, fmt.Errorf("the %s stack looks like projections, one after another; give --slice-axis 0 --transpose, or --slice-axis 2 if they are sinograms (Format.SliceAxis)",
			array.Describe(s.Shape))
	case asRival.outturns(asUsual):
		l.note("the stack holds projections: the object turns from one to the next")
		return rival, nil
	case asUsual.outturns(asRival):
		return usual, nil
	case customary:
		l.warn("the %s stack was taken for sinograms, but its readings do not show that it is not one of projections; say which with --slice-axis (Format.SliceAxis)",
			array.Describe(s.Shape))
		return usual, nil
	}
	return 0, fmt.Errorf("the stack is %s; say along which axis its slices lie with --slice-axis 0, 1 or 2 (Format.SliceAxis)",
		array.Describe(s.Shape))
}

// A motion says how the rows of an image differ. In a sinogram the attenuation moves
// sideways and its total stays. In a projection it mostly comes and goes, or stays put.
type motion struct {
	change float64 // how far the rows lie from their mean, in all
	drift  float64 // the part of that which changes their totals
	noise  float64 // the change that noise alone would give
}

func (m motion) turns() bool {
	const clearly, mostDrift = 3, 0.3 // noise alone has a drift of 0.35, and a fan's magnification gives about 0.1
	return m.change > clearly*m.noise && m.drift < mostDrift*m.change
}

// outturns reports whether m is that of a sinogram and other is not. The projection of
// a leaning rod turns too, but far less.
func (m motion) outturns(other motion) bool {
	const farMore = 2
	return m.turns() && (!other.turns() || m.change > farMore*other.change)
}

// motionAlong measures the middle slice along an axis. It is zero if that cannot be read.
func (l *loader) motionAlong(axis int, transposed bool) motion {
	const rows, columns = 16, 8
	s, err := cut{axis: axis, index: l.source.Shape[axis] / 2}.read(l.source.Array)
	if err != nil || min(s.views, s.bins) < columns {
		return motion{}
	}
	if transposed {
		s = s.transposed()
	}
	maskIf(s.values, func(v float64) bool { return !finite(v) })
	if l.Values != attenuation && len(sortedNumbers(binMeans(s))) > 0 && looksLikeIntensity(s) {
		for i, v := range s.values {
			s.values[i] = -math.Log(v)
		}
	}
	// Second differences from row to row hold the noise and little else.
	rough := sinogram{s.views, s.bins, make([]float64, len(s.values))}
	for i := 1; i < s.views-1; i++ {
		sign := float64(1 - 2*(i%2))
		for j, v := range s.view(i) {
			rough.view(i)[j] = sign * (2*v - s.view(i - 1)[j] - s.view(i + 1)[j]) / 4
		}
	}
	var m motion
	m.change, m.drift = s.coarsened(rows, columns).departures()
	m.noise, _ = rough.coarsened(rows, columns).departures()
	return m
}

// departures returns the mean size of the readings' departures from their bins' means,
// and of the views' mean departures.
func (s sinogram) departures() (each, together float64) {
	mean, d := binMeans(s), make([]float64, s.bins)
	for i := range s.views {
		floats.SubTo(d, s.view(i), mean)
		each, together = each+floats.Norm(d, 1), together+math.Abs(floats.Sum(d))
	}
	n := float64(len(s.values))
	return each / n, together / n
}

// coarsened returns the means of the finite readings in at most so many blocks.
func (s sinogram) coarsened(views, bins int) sinogram {
	views, bins = min(views, s.views), min(bins, s.bins)
	sums, counts := make([]float64, views*bins), make([]float64, views*bins)
	for i := range s.views {
		for j, v := range s.view(i) {
			if at := i*views/s.views*bins + j*bins/s.bins; finite(v) {
				sums[at] += v
				counts[at]++
			}
		}
	}
	floats.Div(sums, counts)
	return sinogram{views, bins, sums}
}
