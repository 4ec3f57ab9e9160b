package tomo

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
)

// subBins is the number of parts of a bin whose intensities are averaged. The logarithm
// of that mean is not the mean of the line integrals where an edge crosses the bin.
const subBins = 4

// transmit returns the share of the beam that reaches each sub-bin of a resolved geometry.
// The object slips by the instrument's Movement in the direction heading, in radians.
func (r Radon) transmit(o *shape.Object, heading float64) ([]float64, error) {
	if r.Bins > maxBins/subBins || r.Views*r.Bins > maxReadings/subBins {
		return nil, fmt.Errorf("an instrument is simulated on at most %d bins and %d readings, but the scan has %d views of %d bins",
			maxBins/subBins, maxReadings/subBins, r.Views, r.Bins)
	}
	in, fine := r.Instrument, r
	fine.Bins, fine.Pitch, fine.Axis = subBins*r.Bins, r.Pitch/subBins, param.Known(subBins*r.origin()-0.5)
	sin, cos := math.Sincos(heading)
	slip := shape.Point{X: r.slip() * cos, Y: r.slip() * sin}
	all, err := fine.projectSlipping(o, slip)
	if err != nil {
		return nil, err
	}
	if in.Hardening > 0 {
		var dense []float64
		if in.Metal > 1 {
			if dense, err = fine.projectSlipping(metalOf(o), slip); err != nil {
				return nil, err
			}
		}
		if err := in.harden(all, dense); err != nil {
			return nil, err
		}
	}
	for i, p := range all {
		all[i] = math.Exp(-p)
	}
	return all, nil
}

// slip returns the instrument's Movement as a length.
func (r Radon) slip() float64 { return r.Instrument.Movement * r.pitchAtAxis() }

// projectSlipping is project for an object that is moved by slip in the later half of the views.
func (r Radon) projectSlipping(o *shape.Object, slip shape.Point) ([]float64, error) {
	if slip == (shape.Point{}) || r.Views < 2 {
		return r.project(o, shape.Point{})
	}
	early, late := r, r
	early.Views, early.Angles = r.Views/2, r.Angles[:r.Views/2]
	late.Views, late.Angles = r.Views-early.Views, r.Angles[early.Views:]
	before, err := early.project(o, shape.Point{})
	if err != nil {
		return nil, err
	}
	after, err := late.project(o, slip)
	return append(before, after...), err
}

// metalOf returns the object with nothing left but what is denser than its host. That is
// the disc, or for objects in air the largest of them.
func metalOf(o *shape.Object) *shape.Object {
	host, largest := o.Outside, 0.0
	for _, in := range o.Inclusions {
		if area := math.Abs(in.Outline.Area()); o.Outside == 0 && area > largest {
			host, largest = in.Attenuation, area
		}
	}
	metal := &shape.Object{Inclusions: slices.Clone(o.Inclusions)}
	for i := range metal.Inclusions {
		if in := &metal.Inclusions[i]; in.Attenuation <= host {
			in.Attenuation = 0
		}
	}
	return metal
}

// harden turns line integrals into what a spectrum of energies reads. Dense is the part
// of each that lies in metal, or nil.
//
// Over the spectrum, metal attenuates x times its mean, and the rest 1 + (x − 1)/Metal
// times. For x with a gamma distribution of mean 1 and variance h, a path whose part q
// goes with x transmits exp(−(p − q))·(1 + hq)^(−1/h). A thin path thus reads its line
// integral p, and h is chosen to give the largest its Hardening.
func (in Instrument) harden(all, dense []float64) error {
	varying := func(i int) float64 {
		if dense == nil {
			return max(all[i], 0)
		}
		return max(dense[i]+(all[i]-dense[i])/in.Metal, 0)
	}
	deepest := floats.MaxIdx(all)
	if all[deepest] <= 0 {
		return nil
	}
	kept := 1 - in.Hardening*all[deepest]/varying(deepest) // log(1 + hq)/hq
	const least = 0.01                                     // less would take an absurdly wide spectrum
	if !(kept >= least) {
		return fmt.Errorf("with a Metal of %v, hardening lowers this object's largest reading by at most %.2g; lower Hardening or Metal",
			in.Metal, (1-least)*varying(deepest)/all[deepest])
	}
	const lowest, highest = -30, 10 // the logarithm of hq
	hq := math.Exp(minimize(func(log float64) float64 {
		return math.Abs(math.Log1p(math.Exp(log))/math.Exp(log) - kept)
	}, max(math.Log(1-kept), lowest), highest, 1e-9))
	h := hq / varying(deepest)
	for i := range all {
		q := varying(i)
		all[i] += math.Log1p(h*q)/h - q
	}
	return nil
}
