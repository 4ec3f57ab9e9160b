package mcmc

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// PCN is the preconditioned Crank–Nicolson sampler (Cotter, Roberts, Stuart and
// White, 2013). With β the step size and ξ a draw from the prior it proposes
//
//	mean + √(1 − β²)·(u − mean) + β·(ξ − mean),
//
// which leaves the prior unchanged. Only the misfit decides, so the acceptance rate
// does not fall as the field gains terms.
type PCN struct {
	Steps    int     // for each draw; default 1
	StepSize float64 // β, at most 1; if left out, it is tuned to accept 25%

	// About, if not nil, takes the prior's place in the proposal. The nearer it is
	// to the posterior, the larger β can be. The draws stay exact.
	About *Gaussian
}

// A Gaussian approximates the posterior of the coordinates that a sampler moves.
type Gaussian struct {
	Mean      []float64
	Precision mat.Symmetric // the inverse of the covariance
}

func (p PCN) moves(at place) ([]*move, error) {
	k := &crankNicolson{white: make([]float64, at.size()), proposed: make([]float64, at.size())}
	if p.About != nil {
		var err error
		if k.factor, err = p.About.factorize(at.size()); err != nil {
			return nil, err
		}
		k.mean = p.About.Mean
	}
	m, err := newMove("PCN", k, at, p.Steps, p.StepSize, tuner{rate: 0.25, first: 0.5, largest: 1})
	return []*move{m}, err
}

// factorize returns the upper Cholesky factor of the precision.
func (g *Gaussian) factorize(size int) (blas64.Triangular, error) {
	if g.Precision == nil || g.Precision.SymmetricDim() != size || len(g.Mean) != size {
		return blas64.Triangular{}, fmt.Errorf("mcmc: PCN moves %d coordinates, so About needs %[1]d means (it has %d) and a %[1]d × %[1]d precision", size, len(g.Mean))
	}
	var cholesky mat.Cholesky
	if !finite(floats.Sum(g.Mean)) || !cholesky.Factorize(g.Precision) {
		return blas64.Triangular{}, errors.New("mcmc: About needs a finite mean and a positive definite precision")
	}
	var u mat.TriDense
	cholesky.UTo(&u)
	return u.RawTriangular(), nil
}

// crankNicolson steps in the coordinates factor·(x − mean), in which the Gaussian
// that it preserves is standard.
type crankNicolson struct {
	mean            []float64 // nil for the prior
	factor          blas64.Triangular
	white, proposed []float64
}

func (k *crankNicolson) begin(c *chain, m *move) {
	copy(k.white, m.of(c.x))
	if k.mean != nil {
		floats.Sub(k.white, k.mean)
		blas64.Trmv(blas.NoTrans, k.factor, blas64.Vector{N: m.size(), Inc: 1, Data: k.white})
	}
}

func (k *crankNicolson) step(c *chain, m *move) (float64, bool) {
	keep, next, growth := math.Sqrt(1-m.StepSize*m.StepSize), m.of(c.next), 0.0
	for i, w := range k.white {
		v := keep*w + m.StepSize*c.rng.NormFloat64()
		k.proposed[i], next[i] = v, v
		growth += v*v - w*w
	}
	if k.mean != nil {
		blas64.Trsv(blas.NoTrans, k.factor, blas64.Vector{N: len(next), Inc: 1, Data: next})
		floats.Add(next, k.mean)
	}
	probability, accepted := c.metropolis(m.span, growth/2)
	if accepted {
		k.white, k.proposed = k.proposed, k.white
	}
	return probability, accepted
}

// RWM is random-walk Metropolis. It adds normal noise, whose standard deviation is
// the step size, to each coordinate.
type RWM struct {
	Steps    int     // for each draw; default 1
	StepSize float64 // if left out, it is tuned to accept 44% in one dimension, falling to 23% in many
}

func (r RWM) moves(at place) ([]*move, error) {
	n := float64(at.size())
	m, err := newMove("RWM", randomWalk{}, at, r.Steps, r.StepSize, tuner{rate: 0.234 + 0.206/n, first: 1 / math.Sqrt(n), largest: unbounded})
	return []*move{m}, err
}

type randomWalk struct{}

func (randomWalk) begin(*chain, *move) {}

func (randomWalk) step(c *chain, m *move) (float64, bool) {
	for i := m.from; i < m.to; i++ {
		c.next[i] += m.StepSize * c.rng.NormFloat64()
	}
	return c.metropolis(m.span, 0)
}
