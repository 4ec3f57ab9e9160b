// Package star is the numerical core of the paper's second stage: the posterior
// of one star-shaped inclusion under white noise, with everything else in the
// object held fixed.
//
// A state x is the white coefficients z of the log radius, whose prior is
// N(0, I), followed by the two coordinates of the centre. A [Problem] gives the
// misfit Φ(x) with its gradient, and the mode of z for a given centre. An [Atlas]
// straightens the ridge that those modes trace as the centre moves.
package star

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/field"
	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
)

// A Series turns states into curves. It is safe for concurrent use.
type Series struct {
	Prior field.Matern

	amplitudes []float64
	cos, sin   []float64 // of the vertices' angles
	// The polygon that is projected has straight edges, which cut off area and
	// damp harmonic k by sinc²(πk/n). Its vertices make up for both, with an
	// offset to their log radii and a gain for each term.
	offset float64
	gains  []float64
	field  *field.Map
	basis  func() vec.Matrix // from z to the log radii, less their mean; made when first needed
}

// denseTerms is the number of terms up to which dense matrices are the quickest.
const denseTerms = 101

// NewSeries returns the series of a resolved prior on the log radius.
func NewSeries(prior field.Matern) (*Series, error) {
	amplitudes, err := prior.Amplitudes()
	if err != nil {
		return nil, err
	}
	return newSeries(prior, amplitudes, 64), nil
}

// Fine returns the series with so many vertices that its polygon is the curve
// itself, and not only for the detector.
func (s *Series) Fine() *Series { return newSeries(s.Prior, s.amplitudes, 512) }

// newSeries returns the series of the prior's first amplitudes, on n vertices or
// as many more as they need.
func newSeries(prior field.Matern, amplitudes []float64, n int) *Series {
	for 4*n < 5*len(amplitudes) {
		n *= 2
	}
	step := 2 * math.Pi / float64(n)
	rays := shape.Polar(shape.Point{}, slices.Repeat([]float64{1}, n))
	s := &Series{Prior: prior, amplitudes: amplitudes, cos: rays.X, sin: rays.Y, offset: math.Log(step/math.Sin(step)) / 2, gains: []float64{1}}
	for j := 1; j < len(amplitudes); j++ {
		t := step / 2 * float64((j+1)/2)
		s.gains = append(s.gains, t*t/(math.Sin(t)*math.Sin(t)))
	}
	if len(amplitudes) > denseTerms && len(amplitudes) == prior.Terms {
		s.field, _ = prior.Circle(n) // a prior that has amplitudes has a map
	}
	s.basis = sync.OnceValue(func() vec.Matrix {
		basis := vec.New(n, len(amplitudes))
		for i := range n {
			for j, a := range amplitudes {
				basis.Row(i)[j] = a * s.gains[j] * s.harmonic(j, i)
			}
		}
		return basis
	})
	return s
}

// harmonic returns term j of 1, cos θ, sin θ, cos 2θ, ... at vertex i.
func (s *Series) harmonic(j, i int) float64 {
	at := (j + 1) / 2 * i % len(s.cos)
	if j > 0 && j%2 == 0 {
		return s.sin[at]
	}
	return s.cos[at]
}

// Terms returns the number of coefficients.
func (s *Series) Terms() int { return len(s.amplitudes) }

// Vertices returns the number of vertices of the polygon that is projected.
func (s *Series) Vertices() int { return len(s.cos) }

// Center returns the centre of a state.
func Center(x []float64) shape.Point { return shape.Point{X: x[len(x)-2], Y: x[len(x)-1]} }

// State returns the state whose boundary is near the given distances from
// center, one for each of the Vertices. Harmonics that the prior makes smaller
// than tolerance, as a share of the radius, are damped.
func (s *Series) State(center shape.Point, radii []float64, tolerance float64) []float64 {
	floor := floats.Max(radii) / 20 // for rays that miss
	logs := make([]float64, len(radii))
	for i, r := range radii {
		logs[i] = math.Log(max(r, floor)) - s.Prior.Mean
	}
	x := make([]float64, s.Terms(), s.Terms()+2)
	for j, a := range s.amplitudes {
		for i, v := range logs {
			x[j] += v * s.harmonic(j, i)
		}
		x[j] *= min(float64(j+1), 2) / float64(len(logs)) * a / (a*a + tolerance*tolerance)
	}
	return append(x, center.X, center.Y)
}

// Amplitude returns how much ξ varies round the curve under the prior, as a standard deviation.
func (s *Series) Amplitude() float64 {
	return math.Sqrt(max(s.Prior.SD*s.Prior.SD-s.amplitudes[0]*s.amplitudes[0], 0))
}

// SquaredNorm returns ∫ ξ(θ)² dθ for the field of zero mean with coefficients z.
func (s *Series) SquaredNorm(z []float64) float64 {
	sum := s.amplitudes[0] * s.amplitudes[0] * z[0] * z[0] // the constant counts twice
	for j, a := range s.amplitudes {
		sum += a * a * z[j] * z[j]
	}
	return math.Pi * sum
}

// A Tracer makes the polygon of one state after another, for one goroutine.
type Tracer struct {
	*Series
	z       []float64 // the last coefficients
	scaled  []float64
	dx, dy  []float64 // from the centre to each vertex
	polygon shape.Polygon
}

// NewTracer returns a tracer with buffers of its own.
func (s *Series) NewTracer() *Tracer {
	n := s.Vertices()
	return &Tracer{
		Series: s, z: slices.Repeat([]float64{math.NaN()}, s.Terms()), scaled: make([]float64, s.Terms()),
		dx: make([]float64, n), dy: make([]float64, n),
		polygon: shape.Polygon{X: make([]float64, n), Y: make([]float64, n)},
	}
}

// Trace returns the polygon of the state x. It is valid until the next call.
func (t *Tracer) Trace(x []float64) shape.Polygon {
	if z := x[:t.Terms()]; !slices.Equal(z, t.z) { // a move of the centre keeps them
		copy(t.z, z)
		if t.field != nil {
			t.field.Apply(t.dx, floats.MulTo(t.scaled, z, t.gains))
			floats.AddConst(t.offset, t.dx)
		} else {
			vec.MulVec(t.dx, t.basis(), z)
			floats.AddConst(t.Prior.Mean+t.offset, t.dx)
		}
		vec.Exp(t.dx, t.dx)
		for i, r := range t.dx {
			t.dx[i], t.dy[i] = r*t.cos[i], r*t.sin[i]
		}
	}
	c := Center(x)
	for i, dx := range t.dx {
		t.polygon.X[i], t.polygon.Y[i] = c.X+dx, c.Y+t.dy[i]
	}
	return t.polygon
}

// adjoint turns derivatives along the vertices' log radii into those along z.
func (s *Series) adjoint(dst, slopes []float64) {
	if s.field == nil {
		vec.MulVecT(dst, s.basis(), slopes)
		return
	}
	s.field.Adjoint(dst, slopes)
	floats.Mul(dst, s.gains)
}

// Polygon returns the polygon whose sinogram stands for that of the state.
func (s *Series) Polygon(x []float64) shape.Polygon { return s.NewTracer().Trace(x) }
