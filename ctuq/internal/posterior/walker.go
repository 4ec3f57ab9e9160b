package posterior

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/vec"
)

// A point is a place in the coordinates (η, z), with x = μ(η) + L(η)⁻ᵀz.
type point struct {
	z, x []float64
	// excess is the negative log posterior less that of the approximation, and force its gradient in z.
	excess float64
	force  []float64
}

func newPoint(n int) *point {
	return &point{z: make([]float64, n), x: make([]float64, n), force: make([]float64, n)}
}

// A walker moves one block of one chain. Its steps allocate nothing.
type walker struct {
	*block
	chain *chain
	part  model.Part
	rng   *rand.Rand

	// The block's prior and expansion, given the rest of the chain.
	prior     *model.Conditional
	expansion model.Quadratic

	at, trial      *point
	gaussian, next *model.Gaussian
	eta, nextEta   []float64
	momentum       []float64
	// refused counts the latest plain proposals that were all rejected, and
	// mostRefused is the most that it has been.
	refused, mostRefused int
}

func newWalker(b *block, c *chain, part model.Part, prior *model.Conditional) *walker {
	n, h := len(b.index), len(b.hypers)
	w := &walker{
		block: b, chain: c, part: part, rng: c.rng, prior: prior, expansion: b.alone,
		at: newPoint(n), trial: newPoint(n), gaussian: model.NewGaussian(n),
		eta: make([]float64, h), nextEta: make([]float64, h), momentum: make([]float64, n),
	}
	if w.expansion.G = make([]float64, n); h > 0 {
		w.next = model.NewGaussian(n)
	}
	return w
}

// enter begins the block's turn. It reports false if there is no approximation
// to move by, which does not depend on the block's parameters.
func (w *walker) enter() bool {
	c := w.chain
	gather(w.at.x, c.x, w.index)
	gather(w.eta, c.eta, w.hypers)
	w.prior.Hold(c.eta)
	copy(w.expansion.G, w.alone.G)
	if w.coupling.Rows > 0 {
		floats.SubTo(c.offset, c.x, c.mode)
		vec.MulVec(w.momentum, w.coupling, c.offset)
		vec.Axpy(w.expansion.G, 1, w.momentum)
	}
	if !w.set(w.gaussian, w.eta) {
		return false
	}
	w.locate()
	return true
}

// leave ends the block's turn.
func (w *walker) leave() {
	w.chain.misfit = w.part.Keep(w.at.x)
	for k, h := range w.hypers {
		w.chain.eta[h] = w.eta[k]
	}
}

func (w *walker) set(g *model.Gaussian, eta []float64) bool {
	return g.Set(&w.expansion, &w.prior.Prior, eta, w.chain.count)
}

// locate fills in the walker's point from its x.
func (w *walker) locate() {
	floats.SubTo(w.momentum, w.at.x, w.gaussian.Mean)
	vec.MulVecT(w.at.z, w.gaussian.Factor, w.momentum)
	w.judge(w.at, w.gaussian, w.path.kicks > 0)
}

// step makes the walker's move number i.
func (w *walker) step(i int) {
	hyper := i%w.hyperEvery == 0 && len(w.tables) > 0
	switch {
	case w.path.kicks == 0 && hyper:
		w.pcn(w.share)
	case w.path.kicks == 0:
		w.pcn(0)
	default:
		if w.follow(w.path); hyper && i/w.hyperEvery%2 == 0 {
			w.carry(w.share)
		} else if hyper {
			w.condition()
		}
	}
}

// evaluate fills in p from its z, with the force if asked.
func (w *walker) evaluate(p *point, g *model.Gaussian, withForce bool) {
	copy(p.x, p.z)
	vec.SolveVecT(g.Factor, p.x)
	vec.Axpy(p.x, 1, g.Mean)
	w.judge(p, g, withForce)
}

func (w *walker) judge(p *point, g *model.Gaussian, withForce bool) {
	var misfit float64
	if withForce {
		misfit = w.part.Gradient(p.force, p.x)
		for i, d := range g.Precision {
			p.force[i] = g.Weight*p.force[i] + d*(p.x[i]-w.prior.Mean[i])
		}
		vec.SolveVec(g.Factor, p.force)
		vec.Axpy(p.force, -1, p.z)
	} else {
		misfit = w.part.Misfit(p.x)
	}
	p.excess = g.Weight*misfit + w.prior.Energy(p.x, g.Precision) + g.Constant - g.Score - vec.Dot(p.z, p.z)/2
}

// pcn proposes a fresh draw of the approximation, which is pCN with a step of
// one, together with new values for about the given share of the
// hyperparameters. It returns the probability with which that was accepted.
func (w *walker) pcn(share float64) float64 {
	g := w.gaussian
	if share > 0 && w.screen(share) {
		g = w.next
	}
	for i := range w.trial.z {
		w.trial.z[i] = w.rng.NormFloat64()
	}
	w.evaluate(w.trial, g, false)
	chance := acceptance(w.trial.excess - w.at.excess)
	if w.refused++; w.rng.Float64() < chance {
		w.refused = 0
		if w.at, w.trial = w.trial, w.at; g == w.next {
			w.takeHyper()
		}
	}
	w.mostRefused = max(w.mostRefused, w.refused)
	return chance
}

// A path makes pCN's turn of (z, fresh noise) in parts. Between them the noise is
// kicked by the gradient of what the approximation misses (Beskos, Pinski,
// Sanz-Serna and Stuart, 2011).
type path struct {
	angle  float64 // of one part
	kicks  int
	speeds []float64 // the share of the angle through which each star turns
}

// follow proposes the end of a path, and returns the probability with which it was accepted.
func (w *walker) follow(path path) float64 {
	v, p := w.momentum, w.trial
	for i := range v {
		v[i] = w.rng.NormFloat64()
	}
	copy(p.z, w.at.z)
	copy(p.force, w.at.force)
	before := w.at.excess + (vec.Dot(p.z, p.z)+vec.Dot(v, v))/2
	angle := path.angle * (1.2 - 0.4*w.rng.Float64())
	if w.rng.IntN(8) == 0 {
		angle /= 3 // gets out of places that are too narrow for the usual step
	}
	each := func(f func(z, v, force []float64, angle float64)) {
		from := 0
		for b, to := range w.ends {
			f(p.z[from:to], v[from:to], p.force[from:to], angle*path.speeds[b])
			from = to
		}
	}
	for range path.kicks {
		each(kick)
		each(rotate)
		if w.evaluate(p, w.gaussian, true); !(p.excess < w.at.excess+divergent) {
			return 0
		}
		each(kick)
	}
	chance := acceptance(p.excess + (vec.Dot(p.z, p.z)+vec.Dot(v, v))/2 - before)
	if w.rng.Float64() < chance {
		w.at, w.trial = p, w.at
	}
	return chance
}

// kick pushes for half a part. The tangent in place of the angle makes the turn
// exact under a constant force.
func kick(_, v, force []float64, angle float64) { vec.Axpy(v, -math.Tan(angle/2), force) }

// divergent is the rise in energy at which a path is given up.
const divergent = 1e5

func acceptance(rise float64) float64 {
	if math.IsNaN(rise) {
		return 0
	}
	return math.Exp(-max(rise, 0))
}

func rotate(z, v, _ []float64, angle float64) {
	sin, cos := math.Sincos(angle)
	for i := range z {
		z[i], v[i] = cos*z[i]+sin*v[i], cos*v[i]-sin*z[i]
	}
}
