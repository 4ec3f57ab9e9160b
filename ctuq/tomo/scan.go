package tomo

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
)

// A Scan is a sinogram with its geometry.
type Scan struct {
	Radon
	// Data holds the mean line integral of attenuation over each bin, view
	// after view. NaN marks a reading that is masked.
	Data []float64

	Noise float64       // the noise's standard deviation in a simulated scan, on average; else 0
	Truth *shape.Object // what a simulated scan shows; else nil

	Notes    []string // what was done to the readings, such as taking the logarithm
	Warnings []string // what looks wrong with them

	// Err is why the scan could not be made. Whatever takes the scan returns it.
	Err error
}

// Geometry checks the scan and returns its resolved geometry. It fails if the
// scan is nil or carries an error, or if the readings do not suit the geometry.
func (s *Scan) Geometry() (Radon, error) {
	if s == nil {
		return Radon{}, errors.New("the scan is nil; load or simulate one first")
	}
	if s.Err != nil {
		return Radon{}, s.Err
	}
	r, err := s.Resolve()
	if err != nil {
		return Radon{}, err
	}
	if len(s.Data) != r.Views*r.Bins {
		return Radon{}, fmt.Errorf("the scan has %d readings, but %d views of %d bins need %d; set Views and Bins to match",
			len(s.Data), r.Views, r.Bins, r.Views*r.Bins)
	}
	if i := slices.IndexFunc(s.Data, func(v float64) bool { return math.IsInf(v, 0) }); i >= 0 {
		return Radon{}, fmt.Errorf("the reading in view %d, bin %d is %v; set it to NaN to mask it", i/r.Bins, i%r.Bins, s.Data[i])
	}
	return r, nil
}

// String describes the scan, with its notes and warnings. For a measured scan those
// include its [Inconsistencies].
func (s *Scan) String() string {
	r, err := s.Geometry()
	if err != nil {
		return "invalid scan: " + err.Error()
	}
	lines := []string{"Scan: " + r.String()}
	if s.Noise > 0 {
		lines[0] += fmt.Sprintf(", noise sd %.3g", s.Noise)
	}
	for _, note := range s.Notes {
		lines = append(lines, "note: "+note)
	}
	warnings := s.Warnings
	if s.Truth == nil {
		warnings = slices.Concat(warnings, Inconsistencies(s))
	}
	for _, warning := range warnings {
		lines = append(lines, "warning: "+warning)
	}
	return strings.Join(lines, "\n")
}

// Select returns a scan of the given views, counted from 0, in the given order.
func (s *Scan) Select(views []int) (*Scan, error) {
	r, err := s.Geometry()
	if err != nil {
		return nil, err
	}
	if len(views) == 0 {
		return nil, fmt.Errorf("no view is selected; choose some of 0 to %d", r.Views-1)
	}
	angles := make([]float64, len(views))
	for i, view := range views {
		if view < 0 || view >= r.Views {
			return nil, fmt.Errorf("there is no view %d; expected 0 to %d", view, r.Views-1)
		}
		angles[i] = r.Angles[view]
	}
	r.Views, r.Angles, r.Arc = len(views), angles, 0
	if err := r.checkSize(); err != nil {
		return nil, err
	}
	out := s.blank(r)
	for i, view := range views {
		copy(out.Data[i*r.Bins:], s.Data[view*r.Bins:][:r.Bins])
	}
	return out, nil
}

// Rebin returns a scan whose every bin is the mean of k neighbours. Bins left over
// are dropped from both ends of the detector. A new bin is masked if more than half
// of its readings were; otherwise those are interpolated along the view.
//
// An Axis that was left out stays so, and the middle of the detector stays where it
// was. If an odd number of bins is left over, that takes splitting the old bin on
// each new border in two.
func (s *Scan) Rebin(k int) (*Scan, error) {
	old, err := s.Geometry()
	if err != nil {
		return nil, err
	}
	if k < 1 || k > old.Bins {
		return nil, fmt.Errorf("cannot join %d bins into one; expected 1 to %d", k, old.Bins)
	}
	r, skip, split := old, old.Bins%k/2, old.Bins%k%2 == 1
	r.Bins, r.Pitch = old.Bins/k, old.Pitch*float64(k)
	if _, known := old.Axis.Get(); known {
		r.Axis, split = param.Known((old.origin()-float64(skip))/float64(k)-0.5), false
	}
	if err := r.checkDetector(); err != nil {
		return nil, fmt.Errorf("after joining %d bins into one: %w", k, err)
	}
	shares := slices.Repeat([]float64{1 / float64(k)}, k)
	if split {
		shares[0] /= 2
		shares = append(shares, shares[0])
	}
	out := s.blank(r)
	out.Noise *= floats.Norm(shares, 2)
	filled := make([]float64, old.Bins)
	for view := range r.Views {
		row := s.Data[view*old.Bins:][:old.Bins]
		fillMasked(filled, row)
		for j := range r.Bins {
			out.Data[view*r.Bins+j] = joinBins(row[skip+j*k:], filled[skip+j*k:], shares)
		}
	}
	return out, nil
}

// joinBins returns the weighted mean of the first few of filled, or NaN if most of
// the weight lies on readings that are masked in row.
func joinBins(row, filled, shares []float64) float64 {
	var mean, masked float64
	for i, share := range shares {
		mean += share * filled[i]
		if math.IsNaN(row[i]) {
			masked += share
		}
	}
	if masked > 0.5+1e-9 {
		return math.NaN()
	}
	return mean
}

// blank returns a copy of s with the resolved geometry r and readings of zero.
func (s *Scan) blank(r Radon) *Scan {
	out := *s
	out.Radon, out.Data = r, make([]float64, r.Views*r.Bins)
	out.Notes, out.Warnings = slices.Clone(s.Notes), slices.Clone(s.Warnings)
	return &out
}

// fillMasked copies a view to dst with its NaNs interpolated linearly, or at the
// ends replaced by the nearest reading. A view with no reading stays NaN.
func fillMasked(dst, view []float64) {
	copy(dst, view)
	last := -1
	for j, v := range view {
		if math.IsNaN(v) {
			continue
		}
		for i := last + 1; i < j; i++ {
			dst[i] = v
			if last >= 0 {
				dst[i] += (view[last] - v) * float64(j-i) / float64(j-last)
			}
		}
		last = j
	}
	for i := last + 1; last >= 0 && i < len(view); i++ {
		dst[i] = view[last]
	}
}
