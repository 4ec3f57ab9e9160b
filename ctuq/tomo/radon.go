package tomo

import "ctuq/ctuq/param"

// Radon is the geometry of a scan. The zero value is the paper's: 100 parallel
// views over 180°, and 100 bins across [-1, 1].
//
// Bin j lies at s = (j − Axis)·Pitch. In parallel beam s = x cos θ + y sin θ. In
// fan beam at angle β the source is at Source·(sin β, −cos β) and the flat
// detector runs along (cos β, sin β). Lengths are in the unit of Pitch.
type Radon struct {
	Views  int         // default 100, or len(Angles)
	Bins   int         // default 100
	Arc    float64     // degrees; the views are evenly spaced over [0, Arc); default 180
	Angles []float64   // degrees, one a view; replaces Arc
	Pitch  float64     // a bin's width at the detector; default 2/Bins
	Axis   param.Value // the bin on the rotation axis; default (Bins−1)/2
	Fan    Fan         // zero for parallel beam
}

// Fan places the source of a fan beam.
type Fan struct {
	Source   float64 // from the source to the rotation axis
	Detector float64 // from the source to the detector
}
