package inverse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/linear"
	"ctuq/ctuq/internal/markov"
)

// A system is precision·G + DᵀWD + a diagonal, for a Gram matrix G that is only ever
// multiplied by, with conjugate gradients to solve it.
type system struct {
	linear.CG
	field             *markovField
	gains             []float64 // about G's diagonal
	precision         float64
	weights, diagonal []float64
	total, edges      []float64
	factor            markov.Incomplete
}

func (p *posterior) newSystem(gains []float64, gram func(dst, x []float64)) *system {
	s := &system{field: p.prior.field, gains: gains, total: make([]float64, len(gains))}
	s.Precondition = func(dst, r []float64) { floats.DivTo(dst, r, s.total) }
	if s.field != nil {
		s.edges, s.Precondition = make([]float64, s.field.Edges()), s.factor.Solve
	}
	s.Times = func(dst, x []float64) {
		gram(dst, x)
		for i, d := range s.diagonal {
			dst[i] = s.precision*dst[i] + d*x[i]
		}
		if s.field != nil {
			s.field.Differences(s.edges, x)
			floats.Mul(s.edges, s.weights)
			s.field.AddTransposed(dst, s.edges)
		}
	}
	return s
}

// gainShare is how much of G's diagonal the preconditioner takes in. G is large on few
// directions, which conjugate gradients soon find, and all of its diagonal would hide the
// prior on the many others.
const gainShare = 0.1

func (s *system) set(precision float64, weights, diagonal []float64) {
	s.precision, s.weights, s.diagonal = precision, weights, diagonal
	floats.AddScaledTo(s.total, diagonal, gainShare*precision, s.gains)
	if s.field != nil {
		floats.AddConst(floats.Sum(s.total)/float64(len(s.total))*1e-6, s.total) // for values that no reading sees
		s.field.Factor(&s.factor, weights, s.total)
	}
}

// An implicit is a newton's curvature that is never formed, and is solved by conjugate gradients.
type implicit struct {
	*newton
	base    *evaluator // at v
	system  *system
	damping []float64 // the diagonal that it scales
}

// shapeSteps bounds the conjugate gradients in one step of a shape, whose curvature holds only
// until an edge has moved by a pixel.
const shapeSteps = 40

func (g *newton) newImplicit() *implicit {
	c := &implicit{newton: g, base: g.newEvaluator()}
	c.base.predict(g.v)
	response := make([]float64, len(g.readings))
	c.system = g.newSystem(g.gains, func(dst, x []float64) {
		g.push(response, g.readings, g.v, x)
		floats.Mul(response, g.root)
		floats.Mul(response, g.root)
		c.base.pull(dst, response)
	})
	if c.system.Relative = 1e-4; !g.isAffine() {
		c.system.Relative = 0.03 // the step itself is no better
	}
	if g.prior.shapes != nil {
		c.system.Limit = shapeSteps
	}
	c.damping = c.totalDiagonal()
	return c
}

// totalDiagonal returns the curvature's diagonal, as far as gains are right.
func (g *newton) totalDiagonal() []float64 {
	total := floats.AddScaledTo(slices.Clone(g.diagonal), g.diagonal, 1/(g.theta[noise]*g.theta[noise]), g.gains)
	if f := g.prior.field; f != nil {
		f.Each(func(edge, a, b int) { total[a], total[b] = total[a]+g.weights[edge], total[b]+g.weights[edge] })
	}
	return total
}

func (c *implicit) Solve(dst, rhs []float64, damping float64) bool {
	c.system.set(1/(c.theta[noise]*c.theta[noise]), c.weights, floats.AddScaledTo(slices.Clone(c.diagonal), c.diagonal, damping, c.damping))
	clear(dst)
	c.system.Solve(c.ctx, dst, rhs) // even if it stops early, that is a way down
	return floats.Dot(dst, rhs) > 0 || floats.Norm(rhs, 1) == 0
}

// LogDet is NaN, since conjugate gradients do not give it.
func (*implicit) LogDet() float64 { return math.NaN() }
