package tomo

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/shape"
)

// noiseStream sets the noise apart from what else is drawn from an object's seed.
const noiseStream = 0x6e6f697365

// Scan simulates a scan of the object. It adds white Gaussian noise, drawn from the
// object's Seed, whose standard deviation is level times the root mean square of the
// clean readings: 0.01 means that |noise|/|sinogram| is about 1%.
func (r Radon) Scan(o *shape.Object, level float64) (*Scan, error) {
	r, err := r.Resolve()
	if err != nil {
		return nil, err
	}
	if !(level >= 0 && level <= 100) {
		return nil, fmt.Errorf("the noise level is %v; expected a fraction of the signal from 0 to 100, such as 0.01 for 1%%", level)
	}
	reach, err := checkObject(o)
	if err != nil {
		return nil, err
	}
	if r.isFan() && reach >= r.Fan.Source {
		return nil, fmt.Errorf("the source, %v from the axis, would pass through the object, which reaches to %.4g; move the source out",
			r.Fan.Source, reach)
	}
	s := &Scan{Radon: r, Truth: o}
	if s.Data, err = r.project(o); err != nil {
		return nil, err
	}
	s.Noise = level * floats.Norm(s.Data, 2) / math.Sqrt(float64(len(s.Data)))
	if math.IsNaN(s.Noise) || math.IsInf(s.Noise, 0) {
		return nil, errors.New("the object's sinogram is not finite; check its attenuations and its texture")
	}
	rng := rand.New(rand.NewPCG(o.Seed, noiseStream))
	for i := range s.Data {
		s.Data[i] += s.Noise * rng.NormFloat64()
	}
	if level >= 1 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("the noise is %g%% of the signal; for %g%%, give a level of %g", 100*level, level, level/100))
	}
	if seen := r.Reach(); reach > seen*(1+1e-9) {
		s.Warnings = append(s.Warnings, fmt.Sprintf(
			"the object reaches %.4g from the axis, but the detector sees only to %.4g; use more or wider bins", reach, seen))
	}
	return s, nil
}

// checkObject returns how far from the axis the object's material reaches.
func checkObject(o *shape.Object) (reach float64, err error) {
	if o == nil {
		return 0, errors.New("the object is nil; make one with Phantom")
	}
	if o.Err != nil {
		return 0, o.Err
	}
	if o.Radius != 0 && !isLength(o.Radius) {
		return 0, fmt.Errorf("the object's radius is %v; expected a positive length", o.Radius)
	}
	if o.Radius == 0 && o.Outside != 0 {
		return 0, fmt.Errorf("the object has an attenuation of %v but no radius; set Radius", o.Outside)
	}
	if o.Outside != 0 || o.Texture != nil {
		reach = o.Radius
	}
	if t := o.Texture; t != nil && len(t.Values) != t.N*t.N {
		return 0, fmt.Errorf("the texture has %d values; expected %d × %d", len(t.Values), t.N, t.N)
	}
	for i, inclusion := range o.Inclusions {
		outline := inclusion.Outline
		if len(outline.X) != len(outline.Y) || len(outline.X) < 3 || !isFinite(outline) {
			return 0, fmt.Errorf("the outline of inclusion %d has %d X and %d Y; expected as many of each, at least 3, and all finite",
				i, len(outline.X), len(outline.Y))
		}
		for k, x := range outline.X {
			reach = max(reach, math.Hypot(x, outline.Y[k]))
		}
	}
	return reach, nil
}

// project returns the clean sinogram of a checked object in a resolved geometry.
func (r Radon) project(o *shape.Object) ([]float64, error) {
	p, err := NewProjector(r)
	if err != nil {
		return nil, err
	}
	data := make([]float64, r.Views*r.Bins)
	if t := o.Texture; t != nil {
		raster, err := NewRasterProjector(r, t.N, t.Radius)
		if err != nil {
			return nil, fmt.Errorf("the object's texture: %w", err)
		}
		raster.Forward(data, t.Values)
	}
	p.AddDisc(data, shape.Point{}, o.Radius, o.Outside)
	for i, contrast := range o.Contrasts() {
		outline := o.Inclusions[i].Outline
		p.Add(data, outline, math.Copysign(1, outline.Area())*contrast)
	}
	return data, nil
}
