package infer

import (
	"slices"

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

	// Candidates are the boundaries whose Presence is under a half, the likeliest first.
	Candidates []Boundary
	// Porosity is the share of the host's area that pores take, each counted as often as
	// it is there. It is nil without a host.
	Porosity *Estimate
	// DetectionLimit is the diameter from which a round, empty pore is found 9 times
	// in 10 in this scan. It is 0 where there is no material to hold one.
	DetectionLimit float64
	// Detection is the probability that such a pore is found, against its diameter.
	Detection Detection
	// Sizes is the distribution of the inclusions' sizes.
	Sizes Sizes
	// Instrument is what the scan showed of the instrument.
	Instrument tomo.Instrument
	// Rivals are other sets of boundaries that fit about as well, as over a short arc.
	Rivals []Rival

	Warnings []string // reasons not to trust the result, with what to try
	Notes    []string // what was assumed or learned

	Scan      *tomo.Scan // the readings that were fitted, after any binning
	Residuals []float64  // Scan.Data less the fitted model

	posterior *target // nil unless Fit has just made the result
}

// A Rival is another explanation of a scan.
type Rival struct {
	Share  float64           // the weight that it has beside the result's own boundaries, which have the rest
	Shapes []shape.Inclusion // its regions, the host among them, each after those around it
}

// Sizes says how many inclusions there are of each size. Each, the candidates too, is
// counted as often as it is there. The intervals have equal tails.
type Sizes struct {
	Diameter []float64  // equivalent diameters, ascending
	Pores    []Estimate // the number of pores at least as wide
	Others   []Estimate // that of the other inclusions
}

// The values of Boundary.Parent that are no index.
const (
	InHost   = -1 // it lies directly in the host
	NoParent = -2 // no boundary lies around it
)

// A Boundary is a closed curve with its uncertainty. Curve describes any shape.
// The fields from Center to Outer give it again as distances along evenly spaced rays.
type Boundary struct {
	Curve Curve
	// Star is false if a ray from Center crosses the curve more than once. The
	// distances are then those of the farthest crossing, and 0 on a ray that misses.
	Star     bool
	Parent   int     // the index of the inclusion directly around it, InHost or NoParent
	Presence float64 // the probability that it exists
	Pore     bool    // it holds less than half the attenuation around it

	Center shape.Point
	Theta  []float64 // the rays' angles in radians, 2πi/len(Theta)

	Mean         []float64 // the posterior mean on each ray
	Lower, Upper []float64 // the pointwise band: each ray's HPD interval
	Inner, Outer []float64 // the simultaneous band, which holds whole curves

	ESS  float64 // the smallest bulk effective sample size over the outline and the estimates
	RHat float64 // the largest R-hat over the same

	Area, Perimeter      Estimate
	CentroidX, CentroidY Estimate
	Attenuation          Estimate
	Gamma, Amplitude     Estimate // of the Matérn prior on the logarithm of the radius

	// These are measured on the draws of a Result's boundaries, and are NaN if it has none.
	Diameter        Estimate // of the disc with the same area
	LargestDiameter Estimate // the greatest distance between two of its points
	Compactness     Estimate // 4π·area/perimeter², which is 1 for a disc
	Depth           Estimate // the distance to the surface of the object that holds it; +Inf if none does
	Gap             Estimate // the distance to the nearest boundary with the same Parent; +Inf if there is none

	Draws [][][]float64 // the distances, indexed by chain, draw and ray
}

// A Curve is a mean curve with bands, as signed distances along its normals.
// Where it was drawn as a star, as by the paper's samplers, the rays are its normals.
type Curve struct {
	X, Y             []float64 // counter-clockwise
	NormalX, NormalY []float64 // unit vectors, outward

	Lower, Upper []float64 // the pointwise band: each point's HPD interval
	Inner, Outer []float64 // the simultaneous band, which holds whole curves

	Draws [][][]float64 // the distances, indexed by chain, draw and point
}

// An Estimate is a posterior mean with its HPD interval. All three are equal for
// a number that was given.
type Estimate struct{ Mean, Lower, Upper float64 }

// Outline returns the mean curve as a polygon.
func (b Boundary) Outline() shape.Polygon {
	if len(b.Curve.X) == 0 {
		return shape.Polar(b.Center, b.Mean)
	}
	return shape.Polygon{X: slices.Clone(b.Curve.X), Y: slices.Clone(b.Curve.Y)}
}
