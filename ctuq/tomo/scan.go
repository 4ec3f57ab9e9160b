package tomo

import "ctuq/ctuq/shape"

// A Scan is a sinogram with its geometry.
type Scan struct {
	Radon
	// Data holds the mean line integral of attenuation over each bin, view
	// after view. NaN marks a reading that is masked.
	Data []float64

	Noise float64       // the noise's standard deviation in a simulated scan; else 0
	Truth *shape.Object // what a simulated scan shows; else nil

	Notes    []string // what was done to the readings, such as taking the logarithm
	Warnings []string // what looks wrong with them

	// Err is why the scan could not be made. Whatever takes the scan returns it.
	Err error
}
