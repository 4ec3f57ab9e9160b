package infer

import (
	"math"
	"math/rand/v2"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/shape"
)

const (
	// axisSD is the error, in bins, of the axis of a scanner that is well aligned.
	axisSD = 0.5
	// blindArc is the arc, in radians, below which an axis that is off cannot be told
	// from an object that stands to one side.
	blindArc = 2 * math.Pi / 3
)

// axisBlind reports whether the readings come from a real detector whose axis is neither
// given nor to be seen in them. What they seem to say of it is then the model's own error.
func (r *report) axisBlind() bool {
	return !r.axisGiven && r.Instrument.Parts[model.Blur] != nil && !r.Noise.IsWhite() && r.Data.Arc() < blindArc
}

// axisDrifts returns, for each of so many draws, the translation of the object that best mimics
// a draw of the axis's error, or nil if the axis is known.
func (r *report) axisDrifts(count int) (drifts []shape.Point) {
	const stream = 0x61786973
	if !r.axisBlind() {
		return nil
	}
	var x, y float64
	for _, angle := range r.Data.Radon.Angles {
		sin, cos := math.Sincos(angle * math.Pi / 180)
		x, y = x+cos, y+sin
	}
	scale, rng := axisSD*r.units.Length*float64(r.Data.Views)/(x*x+y*y), rand.New(rand.NewPCG(r.options.Seed, stream))
	for range count {
		u := scale * rng.NormFloat64()
		drifts = append(drifts, shape.Point{X: u * x, Y: u * y})
	}
	return drifts
}

// drifted returns the estimate of some draws once each has moved by its drift along a direction.
// Diagnostics are taken before that, since independent drifts would hide a chain that sticks.
func (r *report) drifted(plain Estimate, draws []float64, x, y float64) Estimate {
	if r.drifts == nil {
		return plain
	}
	for i, d := range r.drifts {
		draws[i] += d.X*x + d.Y*y
	}
	e := estimateOf(draws, r.options.Level)
	e.Mean = plain.Mean
	return e
}
