package shape

// An Object is a known attenuation field: a disc about the origin with inclusions, which
// may lie within one another.
type Object struct {
	Radius     float64 // of the disc
	Outside    float64 // the disc's attenuation
	Inclusions []Inclusion
	// Texture, if not nil, is added to Outside. It is zero inside the
	// inclusions and beyond the disc.
	Texture *Raster
	// Seed fixes the noise of the object's simulated scans.
	Seed uint64

	// Err is why the object could not be made. Whatever takes the object returns it.
	Err error
}

// An Inclusion is a region of constant attenuation, but for the inclusions within it.
type Inclusion struct {
	Center      Point // the point about which it is a star, or else some middle of it
	Outline     Polygon
	Attenuation float64 // just inside the outline
}
