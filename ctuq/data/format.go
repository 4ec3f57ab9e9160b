package data

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"ctuq/ctuq/param"
	"ctuq/ctuq/tomo"
	"ctuq/internal/span"
)

// A Format says how to read a sinogram. Each field is a flag of ctuq fit. What is
// left out is taken from the file, or else has the default of [tomo.Radon].
type Format struct {
	Start, Arc  float64   // degrees; the file's views are evenly spaced over [Start, Start+Arc)
	Angles      []float64 // degrees, one for each of the file's views; replaces Arc
	AngleFile   string    // a file, or an array in the scan's file, that holds Angles
	AngleColumn string    // its column of angles: a heading, or a number from 1
	Radians     bool      // all of these are in radians instead

	Pitch  float64     // a bin's width at the detector
	Axis   param.Value // the bin on the rotation axis
	Fan    tomo.Fan    // zero for parallel beam
	Curved bool        // the fan's bins lie on an arc about the source, and Pitch is measured along it

	Transpose bool   // columns are views; otherwise rows are
	Views     string // the views to use, as a Python slice such as "0:180:2"

	// Convention names the program that made the sinogram. For "skimage", columns
	// are views, the axis is at bin Bins/2 rounded down, and readings are sums over
	// pixels as wide as Pitch. For "astra", listed angles are in radians. Both
	// default to a Pitch of 1.
	Convention string

	Values     string // "intensity", "attenuation", or "auto" (the default) to tell from the data
	Flat, Dark string // the open-beam and dark fields: a file, an array in the scan's file, or a number

	KeepStripes bool // neither mask nor subtract what is the same in every view

	Var       string      // the array to read, in a file that has several; or the images, in a folder
	Slice     param.Value // the slice to read from a stack, counted from 0
	SliceAxis param.Value // the axis along which the slices lie: 0, 1 or 2

	// Shape and Type make the file raw binary: numbers in row-major order, after
	// Header bytes. A Type is NumPy's, such as "uint16" or ">f4", and little-endian
	// unless it says otherwise.
	Shape  []int
	Type   string
	Header int
}

const (
	intensity   = "intensity"
	attenuation = "attenuation"
	auto        = "auto"

	skimage = "skimage"
	astra   = "astra"
)

// oneFormat returns the optional Format, checked.
func oneFormat(formats []Format) (Format, error) {
	switch len(formats) {
	case 0:
		return Format{}, nil
	case 1:
		return formats[0], formats[0].Check()
	}
	return Format{}, fmt.Errorf("got %d Formats; expected one, with all the fields", len(formats))
}

// Check returns what is wrong with f whatever the file, or nil.
func (f Format) Check() error {
	axis, sliceAxis, slice := f.Axis.Or(0), f.SliceAxis.Or(0), f.Slice.Or(0)
	switch {
	case !slices.Contains([]string{"", auto, intensity, attenuation}, f.Values):
		return fmt.Errorf("the values are said to be %q; expected auto, intensity or attenuation", f.Values)
	case !slices.Contains([]string{"", skimage, astra}, f.Convention):
		return fmt.Errorf("the convention %q is not known; expected skimage or astra", f.Convention)
	case f.Values == attenuation && (f.Flat != "" || f.Dark != ""):
		return errors.New("flat and dark fields apply to intensities, but the values are said to be attenuations; leave one of them out")
	case !finite(f.Start) || !finite(f.Arc):
		return fmt.Errorf("the angles start at %g and span %g; expected numbers of degrees", f.Start, f.Arc)
	case f.Angles != nil && f.AngleFile != "", f.evenAngles() && (f.Angles != nil || f.AngleFile != ""):
		return errors.New("the angles are given twice; expected only one of Arc, Angles and AngleFile")
	case !finite(f.Pitch) || f.Pitch < 0:
		return fmt.Errorf("the pitch is %g; expected a bin's width, above zero", f.Pitch)
	case !finite(axis):
		return fmt.Errorf("the axis is %g; expected the number of a bin", axis)
	case f.Fan != tomo.Fan{} && (!(f.Fan.Source > 0) || !(f.Fan.Detector >= f.Fan.Source) || !finite(f.Fan.Detector)):
		return fmt.Errorf("the fan is %g,%g; expected the distance from source to axis, then the longer one from source to detector",
			f.Fan.Source, f.Fan.Detector)
	case f.Views != "" && !span.Valid(f.Views):
		return fmt.Errorf("the views %q are not a range; expected I:J or I:J:STEP in whole numbers, such as 0:180:2", f.Views)
	case sliceAxis != 0 && sliceAxis != 1 && sliceAxis != 2:
		return fmt.Errorf("the slice axis is %g; expected 0, 1 or 2", sliceAxis)
	case slice != math.Trunc(slice):
		return fmt.Errorf("the slice is %g; expected a whole number", slice)
	case f.AngleColumn != "" && f.AngleFile == "":
		return errors.New("a column of angles is named, but no file of them; give --angles FILE (Format.AngleFile)")
	}
	return f.checkRaw()
}

func (f Format) evenAngles() bool { return f.Start != 0 || f.Arc != 0 }

func (f Format) columnsAreViews() bool { return f.Transpose || f.Convention == skimage }

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
