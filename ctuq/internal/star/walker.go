package star

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// A Walker evaluates states (w, c) of an Atlas for one goroutine.
type Walker struct {
	atlas     *Atlas
	evaluator *Evaluator
	// The two latest ridge points, since a sampler returns to its state after
	// each proposal. The first is the one used last.
	ridge [2]ridgePoint
	x     []float64
}

type ridgePoint struct {
	mode   []float64 // a whole state
	factor factor
	logDet float64
}

// NewWalker returns a walker with buffers of its own.
func (a *Atlas) NewWalker() *Walker {
	n, informed := a.problem.Terms(), a.problem.informed.Terms()
	w := &Walker{atlas: a, evaluator: a.problem.NewEvaluator(), x: make([]float64, n+2)}
	for i := range w.ridge {
		w.ridge[i] = ridgePoint{mode: slices.Repeat([]float64{math.NaN()}, n+2), factor: factor{vec.New(informed, informed)}}
	}
	return w
}

func (w *Walker) locate(center shape.Point) ridgePoint {
	if Center(w.ridge[0].mode) != center {
		w.ridge[0], w.ridge[1] = w.ridge[1], w.ridge[0]
	}
	if p := &w.ridge[0]; Center(p.mode) != center {
		w.atlas.interpolate(p.mode, p.factor, center)
		w.evaluator.newtonStep(w.x, p.mode, p.factor)
		floats.Add(p.mode, w.x)
		p.logDet = p.factor.logDet()
	}
	return w.ridge[0]
}

// State returns the Problem's state for u = (w, c). It is valid until the next call.
func (w *Walker) State(u []float64) []float64 {
	p, n := w.locate(Center(u)), len(u)-2
	copy(w.x, u)
	p.factor.colour(w.x[:n])
	floats.Add(w.x[:n], p.mode[:n])
	return w.x
}

// Potential returns the negative logarithm of the posterior density of u = (w, c),
// relative to N(0, I) for w and a uniform centre.
func (w *Walker) Potential(u []float64) float64 {
	x, prior := w.prior(u)
	if math.IsInf(prior, 1) {
		return prior
	}
	return prior + w.evaluator.Misfit(x)
}

// prior returns State(u), and what the prior and the change of coordinates add to
// the potential.
func (w *Walker) prior(u []float64) (x []float64, potential float64) {
	if !w.atlas.problem.Box.Contains(Center(u)) {
		return nil, math.Inf(1)
	}
	x, n := w.State(u), len(u)-2
	if !w.evaluator.Allows(x) {
		return nil, math.Inf(1)
	}
	return x, (floats.Dot(x[:n], x[:n])-floats.Dot(u[:n], u[:n]))/2 + w.ridge[0].logDet
}

// A Group is a Walker for several stars whose projections overlap. Its state is
// theirs, one after another, and it projects only those that have changed.
type Group struct {
	members  []member
	residual []float64
}

type member struct {
	*Walker
	u      []float64 // the state that the residual allows for; nil at first
	prior  float64
	shadow tomo.Shadow
}

// NewGroup returns the group whose stars together are to explain data. Their
// problems share one geometry and noise.
func NewGroup(atlases []*Atlas, data []float64) *Group {
	g := &Group{residual: slices.Clone(data)}
	for _, a := range atlases {
		g.members = append(g.members, member{Walker: a.NewWalker()})
	}
	return g
}

// Potential is [Walker.Potential] for the joint posterior.
func (g *Group) Potential(u []float64) float64 {
	sum := 0.0
	for i := range g.members {
		m := &g.members[i]
		if own := u[:len(m.x)]; !slices.Equal(own, m.u) && !g.move(m, own) {
			return math.Inf(1)
		}
		sum, u = sum+m.prior, u[len(m.x):]
	}
	p := g.members[0].evaluator
	if p.Weights != nil {
		floats.Mul(g.residual, p.Weights)
	}
	return sum + vec.Dot(g.residual, g.residual)/(2*p.Noise*p.Noise)
}

// move gives a member the state u, and reports whether the prior allows it.
func (g *Group) move(m *member, u []float64) bool {
	x, prior := m.Walker.prior(u)
	if !(prior < math.Inf(1)) {
		return false
	}
	e := m.evaluator
	if m.u != nil {
		m.shadow.AddTo(g.residual, e.Contrast)
	}
	e.projector.Project(&m.shadow, e.tracer.Trace(x))
	m.shadow.AddTo(g.residual, -e.Contrast)
	m.u, m.prior = append(m.u[:0], u...), prior
	return true
}

// State returns the Problem's state for star i, given its own part of the group's.
func (g *Group) State(i int, u []float64) []float64 { return g.members[i].State(u) }
