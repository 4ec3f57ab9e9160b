package tomo

// An Instrument says how a scanner departs from the ideal. The zero value is ideal.
type Instrument struct {
	Blur      float64 // the standard deviation of the detector's blur, in bins
	Fringe    float64 // the strength of phase contrast: it takes this times the second derivative, by bins, from the intensity
	Hardening float64 // the share by which beam hardening lowers the largest reading
	Scatter   float64 // the share of the beam that is spread widely over the detector
	Rings     float64 // the standard deviation of the bins' gains
	Drift     float64 // the standard deviation of the source's strength from view to view
	Photons   float64 // how many a bin counts in the open beam; 0 if the noise is not that of counting
	Strays    float64 // the share of the readings that stray hits spoil
}
