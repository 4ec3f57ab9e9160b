package tomo

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/shape"
)

// noiseStream sets the noise apart from what else is drawn from an object's seed.
const noiseStream = 0x6e6f697365

// Scan simulates a scan of the object. It adds white Gaussian noise, drawn from the
// object's Seed, whose standard deviation is level times the root mean square of the
// clean readings: 0.01 means that |noise|/|sinogram| is about 1%.
//
// With an Instrument, the readings before that noise are −log(counts/Photons), where
//
//	counts ~ Poisson(Photons · gain · (blur ∗ Σₑ wₑ exp(−∫ μₑ) + scatter))
//
// and e runs over the beam's energies. Those with no counts are masked. A note names the
// flaws, and the scan's own geometry has none, as a measured one's.
func (r Radon) Scan(o *shape.Object, level float64) (*Scan, error) {
	r, err := r.Resolve()
	if err != nil {
		return nil, err
	}
	if !(level >= 0 && level <= 100) {
		return nil, fmt.Errorf("the noise level is %v; expected a fraction of the signal from 0 to 100, such as 0.01 for 1%%", level)
	}
	reach, err := checkObject(o)
	if err = cmp.Or(err, r.Instrument.check()); err != nil {
		return nil, err
	}
	reach += r.slip()
	if r.isFan() && reach >= r.Fan.Source {
		return nil, fmt.Errorf("the source, %v from the axis, would pass through the object, which reaches to %.4g; move the source out",
			r.Fan.Source, reach)
	}
	s := &Scan{Radon: r, Truth: o}
	if s.Data, err = r.project(o, shape.Point{}); err != nil {
		return nil, err
	}
	s.Noise = level * floats.Norm(s.Data, 2) / math.Sqrt(float64(len(s.Data)))
	if math.IsNaN(s.Noise) || math.IsInf(s.Noise, 0) {
		return nil, errors.New("the object's sinogram is not finite; check its attenuations and its texture")
	}
	counting := 0.0
	if r.Instrument != (Instrument{}) {
		if s.Data, counting, err = r.record(o); err != nil {
			return nil, err
		}
		s.Instrument, s.Notes = Instrument{}, []string{"simulated with " + r.Instrument.String()}
		if dark := floats.Count(math.IsNaN, s.Data); dark > 0 {
			s.Notes = append(s.Notes, fmt.Sprintf("no light reached %d of the readings, so they are masked", dark))
		}
	}
	rng := rand.New(rand.NewPCG(o.Seed, noiseStream))
	for i := range s.Data {
		s.Data[i] += s.Noise * rng.NormFloat64()
	}
	s.Noise = math.Hypot(s.Noise, math.Sqrt(counting))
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

// project returns the clean sinogram of a checked object in a resolved geometry,
// with the object moved by shift.
func (r Radon) project(o *shape.Object, shift shape.Point) ([]float64, error) {
	p, err := NewProjector(r)
	if err != nil {
		return nil, err
	}
	data := make([]float64, r.Views*r.Bins)
	if t := o.Texture; t != nil {
		if err := r.projectTexture(data, t, shift); err != nil {
			return nil, fmt.Errorf("the object's texture: %w", err)
		}
	}
	p.AddDisc(data, shift, o.Radius, o.Outside)
	for i, contrast := range o.Contrasts() {
		outline := shape.Polygon{X: slices.Clone(o.Inclusions[i].Outline.X), Y: slices.Clone(o.Inclusions[i].Outline.Y)}
		floats.AddConst(shift.X, outline.X)
		floats.AddConst(shift.Y, outline.Y)
		p.Add(data, outline, math.Copysign(1, outline.Area())*contrast)
	}
	return data, nil
}

// projectTexture sets dst to the sinogram of an image that is moved by shift. Each of its
// pixels is shared among the four that it then covers.
func (r Radon) projectTexture(dst []float64, t *shape.Raster, shift shape.Point) error {
	if shift != (shape.Point{}) && isLength(t.Radius) {
		right, down := shift.X/t.Pixel(), -shift.Y/t.Pixel()
		margin := math.Floor(max(math.Abs(right), math.Abs(down))) + 1
		if err := checkPixels(int(min(float64(t.N)+2*margin, math.MaxInt32))); err != nil {
			return err
		}
		moved := shape.NewRaster(t.N+2*int(margin), t.Radius+margin*t.Pixel())
		column, x := math.Modf(margin + right)
		row, y := math.Modf(margin + down)
		for i, v := range t.Values {
			at := (int(row)+i/t.N)*moved.N + int(column) + i%t.N
			floats.AddScaled(moved.Values[at:][:2], v*(1-y), []float64{1 - x, x})
			floats.AddScaled(moved.Values[at+moved.N:][:2], v*y, []float64{1 - x, x})
		}
		t = moved
	}
	p, err := NewRasterProjector(r, t.N, t.Radius)
	if err == nil {
		p.Forward(dst, t.Values)
	}
	return err
}
