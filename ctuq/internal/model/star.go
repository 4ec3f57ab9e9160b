package model

import (
	"math"
	"slices"
	"sync"

	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
)

// A Star is the curve Center + exp(ξ(φ))·F·(cos φ, sin φ), where ξ is a Fourier
// series. The frame F is the identity unless the shape is long and thin: then it
// stretches a circle to about the right ellipse, and ξ needs far fewer terms.
type Star struct {
	Center shape.Point
	Coef   []float64 // of 1, cos φ, sin φ, cos 2φ, sin 2φ, ...
	// Delta is the attenuation less the mean over all inclusions.
	Delta float64
	// Gamma and LogScale set the prior of Coef: see modeLogSD.
	Gamma, LogScale float64

	frame frame
}

// A frame is the symmetric matrix [xx xy; xy yy], of determinant one.
type frame struct{ xx, xy, yy float64 }

var identity = frame{1, 0, 1}

func (f frame) apply(x, y float64) (float64, float64) { return f.xx*x + f.xy*y, f.xy*x + f.yy*y }
func (f frame) inverse() frame                        { return frame{f.yy, -f.xy, f.xx} }

// stretchedFrom is the ratio of the axes above which a star gets a frame.
const stretchedFrom = 1.6

// frameOf returns the square root of the polygon's covariance about c, scaled.
func frameOf(p shape.Polygon, c shape.Point) frame {
	var xx, xy, yy float64
	for i, j := 0, len(p.X)-1; i < len(p.X); i, j = i+1, i {
		x0, y0, x1, y1 := p.X[j]-c.X, p.Y[j]-c.Y, p.X[i]-c.X, p.Y[i]-c.Y
		cross := x0*y1 - x1*y0
		xx += cross * (x0*x0 + x0*x1 + x1*x1)
		yy += cross * (y0*y0 + y0*y1 + y1*y1)
		xy += cross * (x0*y0 + x1*y1 + (x0*y1+x1*y0)/2)
	}
	root := math.Sqrt(xx*yy - xy*xy)
	if !((xx+yy)/root > stretchedFrom+1/stretchedFrom) || root == 0 {
		return identity
	}
	norm := math.Sqrt(root * (xx + yy + 2*root))
	return frame{(xx + root) / norm, xy / norm, (yy + root) / norm}
}

// NewStar returns the star about p's centroid, with the given number of
// harmonics, that is closest to p.
func NewStar(p shape.Polygon, modes int) Star {
	s := Star{Gamma: gammaMean, LogScale: logScaleMean}
	s.Reshape(p, modes)
	return s
}

// Reshape makes the star follow p, and keeps its attenuation and its prior.
func (s *Star) Reshape(p shape.Polygon, modes int) {
	s.Center = p.Centroid()
	s.frame = frameOf(p, s.Center)
	n := max(8*modes, 128)
	local := shape.Polygon{X: make([]float64, len(p.X)), Y: make([]float64, len(p.X))}
	for i := range p.X {
		local.X[i], local.Y[i] = s.frame.inverse().apply(p.X[i]-s.Center.X, p.Y[i]-s.Center.Y)
	}
	floor := math.Abs(p.Area()) / math.Pi / 25
	xi := squaredReach(local, n)
	for i, r2 := range xi {
		xi[i] = math.Log(max(r2, floor)) / 2
	}
	s.Coef = make([]float64, 2*modes+1)
	b := fourierBasis(modes, n, false)
	for k := range s.Coef {
		s.Coef[k] = vec.Dot(b[k*n:(k+1)*n], xi) * 2 / float64(n)
	}
	s.Coef[0] /= 2
}

// squaredReach returns, on n evenly spaced rays from the origin, the squared
// radius of a sector with as much area as p has there. For a star it is r².
func squaredReach(p shape.Polygon, n int) []float64 {
	r2, step := make([]float64, n), 2*math.Pi/float64(n)
	for i, j := 0, len(p.X)-1; i < len(p.X); i, j = i+1, i {
		cross := p.X[j]*p.Y[i] - p.X[i]*p.Y[j]
		from := math.Atan2(p.Y[j], p.X[j]) + 0.5e-9 // no vertex falls on a ray
		to := from + math.Atan2(cross, p.X[i]*p.X[j]+p.Y[i]*p.Y[j])
		for k := int(math.Ceil(min(from, to) / step)); float64(k)*step < max(from, to); k++ {
			sin, cos := math.Sincos(float64(k) * step)
			r := cross / (cos*(p.Y[i]-p.Y[j]) - sin*(p.X[i]-p.X[j]))
			if !math.IsNaN(r) && !math.IsInf(r, 0) {
				r2[(k+2*n)%n] += math.Copysign(r*r, cross)
			}
		}
	}
	return r2
}

// Modes returns the number of harmonics.
func (s *Star) Modes() int { return len(s.Coef) / 2 }

// SetModes drops harmonics, or adds them as zeros.
func (s *Star) SetModes(modes int) {
	coef := make([]float64, 2*modes+1)
	copy(coef, s.Coef)
	s.Coef = coef
}

// Simplify drops the highest harmonics, down to fewest, for as long as the curve
// moves by less than tolerance. It widens the prior to suit those that are left.
func (s *Star) Simplify(fewest int, tolerance float64) {
	modes, lost := s.Modes(), 0.0
	for ; modes > fewest; modes-- {
		last := s.Coef[2*modes-1 : 2*modes+1]
		if lost += vec.Dot(last, last) / 2; math.Sqrt(lost)*s.Size() > tolerance {
			break
		}
	}
	s.SetModes(modes)
	if modes > fewest {
		s.Gamma = gammaMean - gammaSD
		square := 0.0
		for j := 5; j < len(s.Coef); j++ {
			square += s.Coef[j] * s.Coef[j] * math.Exp(-2*s.Gamma*decay((j+1)/2))
		}
		s.LogScale = max(s.LogScale, math.Log(square/float64(len(s.Coef)-5))/2)
	}
}

// Size returns the geometric mean of the radius.
func (s *Star) Size() float64 { return math.Exp(s.Coef[0]) }

// Stretched reports whether the star is long and thin enough to have a frame.
func (s *Star) Stretched() bool { return s.frame != identity }

// Outline returns a fine polygon on the curve.
func (s *Star) Outline() shape.Polygon {
	n := max(8*s.Modes(), 128)
	c := newCurve(s, n, false)
	p := shape.Polygon{X: make([]float64, n), Y: make([]float64, n)}
	c.trace(p, make([]float64, n), s.Coef)
	return p
}

// Rays returns a function that gives, for any coefficients, the distances from
// Center to the curve on n evenly spaced rays.
func (s *Star) Rays(n int) func(dst, coef []float64) {
	d := len(s.Coef)
	basis, offset := vec.New(d, n), make([]float64, n)
	for i := range n {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
		x, y := s.frame.inverse().apply(cos, sin)
		offset[i] = -math.Log(math.Hypot(x, y))
		harmonics(basis.Data[i:], n, s.Modes(), math.Atan2(y, x))
	}
	return func(dst, coef []float64) {
		vec.MulVecT(dst, basis, coef[:d])
		vec.Axpy(dst, 1, offset)
		vec.Exp(dst, dst)
	}
}

func (s Star) clone() Star {
	s.Coef = slices.Clone(s.Coef)
	return s
}

// A curve is a star cut into vertices, each of which slides along a fixed ray.
type curve struct {
	center shape.Point
	dx, dy []float64  // the rays
	basis  vec.Matrix // coefficient by vertex
	// shrink is the logarithm of the factor by which the vertices must lie
	// outside the curve for the polygon to have its area.
	shrink float64
}

func newCurve(s *Star, n int, sameArea bool) *curve {
	c := &curve{center: s.Center, dx: make([]float64, n), dy: make([]float64, n)}
	c.basis = vec.Matrix{Rows: len(s.Coef), Cols: n, Stride: n, Data: fourierBasis(s.Modes(), n, sameArea)}
	circle := fourierBasis(1, n, false)
	for i := range n {
		c.dx[i], c.dy[i] = s.frame.apply(circle[n+i], circle[2*n+i])
	}
	if step := 2 * math.Pi / float64(n); sameArea {
		c.shrink = math.Log(step/math.Sin(step)) / 2
	}
	return c
}

// trace fills the polygon and the radii for the coefficients.
func (c *curve) trace(p shape.Polygon, radius, coef []float64) {
	vec.MulVecT(radius, c.basis, coef)
	for i, xi := range radius {
		if radius[i] = xi + c.shrink; radius[i] > maxLogRadius {
			radius[i] = maxLogRadius
		}
	}
	vec.Exp(radius, radius)
	for i, r := range radius {
		p.X[i], p.Y[i] = c.center.X+r*c.dx[i], c.center.Y+r*c.dy[i]
	}
}

// maxLogRadius keeps a wild trial step finite. The detector sees radius one.
const maxLogRadius = 2

type basisKey struct {
	modes, n int
	sharpen  bool
}

var bases sync.Map // basisKey to []float64

// fourierBasis returns the harmonics at n angles, one row each. Straight edges damp
// harmonic k by sinc²(πk/n), which sharpen undoes.
func fourierBasis(modes, n int, sharpen bool) []float64 {
	key := basisKey{modes, n, sharpen}
	if b, ok := bases.Load(key); ok {
		return b.([]float64)
	}
	b := make([]float64, (2*modes+1)*n)
	for i := range n {
		harmonics(b[i:], n, modes, 2*math.Pi*float64(i)/float64(n))
	}
	for k := 1; sharpen && k <= modes; k++ {
		t := math.Pi * float64(k) / float64(n)
		gain := t * t / (math.Sin(t) * math.Sin(t))
		for i := (2*k - 1) * n; i < (2*k+1)*n; i++ {
			b[i] *= gain
		}
	}
	bases.Store(key, b)
	return b
}

// harmonics writes 1, cos φ, sin φ, cos 2φ, ... to every stride-th place of dst.
func harmonics(dst []float64, stride, modes int, phi float64) {
	sin1, cos1 := math.Sincos(phi)
	sin, cos := 0.0, 1.0
	dst[0] = 1
	for k := 1; k <= modes; k++ {
		sin, cos = sin*cos1+cos*sin1, cos*cos1-sin*sin1
		dst[(2*k-1)*stride], dst[2*k*stride] = cos, sin
	}
}

// Drifted reports whether the star's outline has left its centre or its frame behind.
func (s *Star) Drifted(outline shape.Polygon) bool {
	c := outline.Centroid()
	f := frameOf(outline, c)
	x, y := s.frame.inverse().apply(c.X-s.Center.X, c.Y-s.Center.Y)
	return math.Hypot(x, y) > 0.02*s.Size() || math.Abs(f.xx-s.frame.xx)+math.Abs(f.xy-s.frame.xy)+math.Abs(f.yy-s.frame.yy) > 0.1
}

// Obliquity returns the largest angle between the outline's normal and the ray
// from its centroid, in the frame that a star would give it.
func Obliquity(p shape.Polygon) float64 {
	c := p.Centroid()
	inverse, most := frameOf(p, c).inverse(), 0.0
	for i, j := 0, len(p.X)-1; i < len(p.X); i, j = i+1, i {
		x, y := inverse.apply((p.X[i]+p.X[j])/2-c.X, (p.Y[i]+p.Y[j])/2-c.Y)
		dx, dy := inverse.apply(p.X[i]-p.X[j], p.Y[i]-p.Y[j])
		most = max(most, math.Atan2(math.Abs(x*dx+y*dy), x*dy-y*dx))
	}
	return most
}
