package infer

import (
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// A Result holds the boundaries found in a scan.
type Result struct {
	Level      float64    // of every band and interval, such as 0.95
	Inclusions []Boundary // the largest first
	Host       *Boundary  // the outline of the object around them, where one was fitted
	Outside    Estimate   // the attenuation around the inclusions
	Noise      float64    // the standard deviation of the readings' noise

	Warnings []string // reasons not to trust the result, with what to try
	Notes    []string // what was assumed or learned

	Scan      *tomo.Scan // the readings that were fitted, after any binning
	Residuals []float64  // Scan.Data less the fitted model
}

// A Boundary is a closed curve with its uncertainty, as distances from the
// fixed point Center along evenly spaced rays.
type Boundary struct {
	Center shape.Point
	Theta  []float64 // the rays' angles in radians, 2πi/len(Theta)

	Mean         []float64 // the posterior mean on each ray
	Lower, Upper []float64 // the pointwise band: each ray's HPD interval
	Inner, Outer []float64 // the simultaneous band, which holds whole curves

	ESS  float64 // the smallest bulk effective sample size over the rays
	RHat float64 // the largest R-hat over the rays

	Area, Perimeter      Estimate
	CentroidX, CentroidY Estimate
	Attenuation          Estimate
	Gamma, Amplitude     Estimate // of the Matérn prior on the logarithm of the radius

	Draws [][][]float64 // the distances, indexed by chain, draw and ray
}

// An Estimate is a posterior mean with its HPD interval. All three are equal for
// a number that was given.
type Estimate struct{ Mean, Lower, Upper float64 }

// Outline returns the mean curve as a polygon.
func (b Boundary) Outline() shape.Polygon { return shape.Polar(b.Center, b.Mean) }
