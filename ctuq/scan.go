package ctuq

import (
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

type (
	// Radon is the geometry of a scan. The zero value is the paper's: 100 parallel
	// views over 180°, and 100 bins across [-1, 1].
	Radon = tomo.Radon
	// Fan places the source of a fan beam.
	Fan = tomo.Fan
	// An Instrument lists a scanner's flaws. A [Radon] simulates them, and a fit reports
	// those that it learned.
	//
	//	Radon{Instrument: Instrument{Blur: 1, Hardening: 0.1, Photons: 20000}}
	Instrument = tomo.Instrument
	// A Scan is a sinogram with its geometry.
	Scan = tomo.Scan
)

// FBP reconstructs an image of n × n pixels by filtered back-projection. An n of 0
// means a pixel for each bin across it, up to 512.
func FBP(scan *Scan, n int) (*shape.Raster, error) { return tomo.FBP(scan, n) }
