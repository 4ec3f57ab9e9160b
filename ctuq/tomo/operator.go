package tomo

import "ctuq/ctuq/operator"

// Operator returns the scan as a linear map from an image of n × n pixels to the
// readings, view after view. The image covers the square about the disc of the
// geometry's Radius, row by row from the top, as the Values of a raster do. No matrix
// is stored.
func (r Radon) Operator(n int) (*operator.Operator, error) {
	r, err := r.Resolve()
	if err != nil {
		return nil, err
	}
	p, err := NewRasterProjector(r, n, r.Radius())
	if err != nil {
		return nil, err
	}
	a, err := operator.New("Radon transform", r.Views*r.Bins, n*n, p.Forward, p.Adjoint)
	if err != nil {
		return nil, err
	}
	return a.OnImage(r.Radius())
}
