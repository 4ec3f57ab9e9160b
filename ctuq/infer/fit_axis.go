package infer

import (
	"math"
	"math/rand/v2"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/shape"
)

// axisSD is the error, in bins, of the axis of a scanner that is well aligned.
const axisSD = 0.5

// blindArc is the arc, in radians, below which an axis that is off cannot be told
// from an object that stands to one side.
const blindArc = 2 * math.Pi / 3

// axisBlind reports whether the readings come from a real detector whose axis is
// neither given nor to be seen in them.
func (p *prepared) axisBlind(f *model.Fit) bool {
	return !p.axisGiven && f.Blurs && !f.Noise.White() && f.Data.Arc() < blindArc
}

// axisDrift returns the translation of the object that best mimics an error of one
// standard deviation in the axis. The likelihood is blind to it, so its posterior
// is its prior, and each draw is moved by a draw of it.
func (p *prepared) axisDrift(f *model.Fit) shape.Point {
	var x, y float64
	for _, angle := range f.Data.Angles {
		sin, cos := math.Sincos(angle * math.Pi / 180)
		x, y = x+cos, y+sin
	}
	bin := f.Data.BinWidth() / f.Data.Pitch * p.scan.Pitch
	scale := axisSD * bin * float64(f.Data.Views) / (x*x + y*y)
	return shape.Point{X: scale * x, Y: scale * y}
}

// drift returns, for a draw of a chain, a standard normal that all the stars share.
func drift(seed uint64, chain, draw int) float64 {
	return rand.New(rand.NewPCG(^seed, uint64(draw)<<8|uint64(chain))).NormFloat64()
}

// translate moves a curve, given by its distances on evenly spaced rays, by a step
// that is small beside it.
func translate(radius []float64, by shape.Point, rays shape.Polygon) {
	n := len(radius)
	first, before := radius[0], radius[n-1]
	for i, r := range radius {
		after := first
		if i+1 < n {
			after = radius[i+1]
		}
		slope := (after - before) * float64(n) / (4 * math.Pi) / r
		radius[i] += by.X*rays.X[i] + by.Y*rays.Y[i] - slope*(by.Y*rays.X[i]-by.X*rays.Y[i])
		before = r
	}
}
