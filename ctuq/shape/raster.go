package shape

// A Raster is a square image centred on the origin.
type Raster struct {
	N      int       // pixels along a side
	Radius float64   // half the side's length
	Values []float64 // N rows of N pixels, the top row first
}

// NewRaster returns an image of zeros over [-radius, radius]².
func NewRaster(n int, radius float64) *Raster {
	return &Raster{N: n, Radius: radius, Values: make([]float64, n*n)}
}

// Pixel returns the length of a pixel's side.
func (r *Raster) Pixel() float64 { return 2 * r.Radius / float64(r.N) }

// Center returns the centre of the pixel Values[i].
func (r *Raster) Center(i int) Point {
	h := r.Pixel()
	return Point{(float64(i%r.N)+0.5)*h - r.Radius, r.Radius - (float64(i/r.N)+0.5)*h}
}
