package inverse

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/field"
	"ctuq/ctuq/internal/markov"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/shape"
)

// A prior is a density on latent values v, and a map from them to the unknowns u.
type prior struct {
	domain
	terms  int
	affine bool
	newMap func() mapping
	extras []string // names of what the map reports
	lines  []line   // its equations, with @ for what it is a prior of

	// The density is that of a Markov field, or else v[i] is N(0, (scale·ratios[i])²).
	field  *markovField
	ratios func(t theta) []float64 // nil if all are 1
	hypers []hyper
	theta  theta

	// In a prior of shapes, the last latent values may be attenuations that are learned.
	shapes *shapes
	level  float64 // about how large the unknowns are, judging by the data
}

// A mapping takes latent values to the unknowns, for one goroutine.
type mapping struct {
	apply  func(u, v []float64) (allowed bool)
	pull   func(dv, du []float64) // the transposed Jacobian at the last apply; it may change du
	report func(dst []float64)    // the extras at the last apply; nil if there are none
}

type markovField struct {
	markov.Grid
	markov.Law
	lower, upper float64
}

func (f *markovField) bounded() bool { return f != nil && (finite(f.lower) || finite(f.upper)) }

// isGaussian reports whether the latent values are, given the hyperparameters.
func (p *prior) isGaussian() bool {
	return p.field == nil || p.field.Law == markov.Gauss && !p.field.bounded()
}

func priorOf(v any, d domain) (*prior, error) {
	switch p := v.(type) {
	case nil:
		return nil, errors.New("the model has no Prior; try GMRF{} or LMRF{}")
	case field.GMRF:
		return markovPrior(p, markov.Gauss, d)
	case field.LMRF:
		return markovPrior(field.GMRF(p), markov.Laplace, d)
	case field.CMRF:
		return markovPrior(field.GMRF(p), markov.Cauchy, d)
	case field.Matern:
		p.Points, p.Dim = d.grid(p.Points, p.Dim)
		f, err := p.Map()
		if err != nil {
			return nil, err
		}
		return normalPrior(f, p.String()), nil
	case mcmc.Normal:
		if p.Cov == nil && len(p.Mean)+len(p.SD) == 0 {
			p.Mean = make([]float64, d.size)
		}
		f, err := p.Prior()
		if err != nil {
			return nil, err
		}
		return normalPrior(f, fmt.Sprintf("%d normal unknowns", f.Len())), nil
	case mcmc.Prior:
		if p.Terms() < 1 || p.Len() < 1 {
			return nil, fmt.Errorf("the prior has %d terms and %d unknowns; want at least one of each", p.Terms(), p.Len())
		}
		return normalPrior(p, fmt.Sprintf("%d unknowns from %d terms", p.Len(), p.Terms())), nil
	case Learned:
		return p.resolve(d)
	case Positive:
		return p.resolve(d)
	case Bounded:
		return p.resolve(d)
	case shape.LogGaussian:
		return logGaussianPrior(p, d)
	case shape.LevelSet:
		return levelSetPrior(p, d)
	case shape.Star:
		return starPrior(p, d)
	case shape.Loop:
		return loopPrior(p, d)
	}
	return nil, fmt.Errorf("the model's Prior has type %T; expected one such as Normal, Matern, GMRF, LMRF, CMRF, LevelSet, Star or Loop", v)
}

// grid fills in a prior's Points and Dim, where they are left out and the domain tells.
func (d domain) grid(points, dim int) (int, int) {
	if dim == 0 && (d.radius > 0 && points != d.size || points > 1 && points*points == d.size) {
		dim = 2
	}
	if dim == 2 {
		return cmp.Or(points, d.side()), dim
	}
	return cmp.Or(points, d.size), dim
}

func normalPrior(f mcmc.Prior, text string) *prior {
	p := &prior{domain: domain{size: f.Len()}, terms: f.Terms(), affine: true, theta: theta{scale: 1}}
	if f, ok := f.(*field.Map); ok && f.Dim() == 2 {
		p.radius = 1
	}
	p.newMap = func() mapping {
		return mapping{apply: func(u, v []float64) bool { f.Apply(u, v); return true }, pull: f.Adjoint}
	}
	p.lines = []line{{"@ ~ N(m, C)", `@ &\sim \mathcal N(m, C)`, text}}
	return p
}

func markovPrior(m field.GMRF, law markov.Law, d domain) (*prior, error) {
	m.Points, m.Dim = d.grid(m.Points, m.Dim)
	m, err := m.Resolve()
	if err != nil {
		return nil, err
	}
	f := &markovField{markov.Grid{Rows: 1, Columns: m.Points}, law, m.Lower.Or(math.Inf(-1)), m.Upper.Or(math.Inf(1))}
	p := &prior{field: f, affine: true, theta: theta{scale: m.Scale}}
	if m.Dim == 2 {
		f.Rows, p.radius = m.Points, 1
	}
	p.terms, p.size = f.Len(), f.Len()
	p.newMap = func() mapping {
		return mapping{apply: func(u, v []float64) bool { copy(u, v); return true }, pull: func(dv, du []float64) { copy(dv, du) }}
	}
	if m.Scale == 0 {
		p.hypers = []hyper{{index: scale, power: 2, prior: m.ScalePrior}}
		if law == markov.Laplace {
			p.hypers[0].power = 1
		}
	}
	p.lines = f.lines(m.Scale)
	return p, nil
}

// guess sets v to a starting point: the plainest at attempt 0, and then random ones.
func (p *prior) guess(v []float64, attempt int, rng *rand.Rand) {
	fillNormal(v, float64(min(attempt, 1)), rng)
	if f := p.field; f != nil {
		floats.Scale(cmp.Or(p.level, 1)/10, v)
		if attempt > 0 && p.affine {
			floats.AddConst(cmp.Or(p.level, 1), v)
		}
		f.confine(v)
	}
	if p.shapes != nil {
		p.shapes.guess(v, attempt, rng)
	}
}

func (f *markovField) confine(v []float64) {
	for i := range v {
		v[i] = min(max(v[i], f.lower), f.upper)
	}
}

// deviations sets dst to the standard deviations of normal latent values.
func (p *prior) deviations(dst []float64, t theta) {
	if p.ratios != nil {
		floats.ScaleTo(dst, t[scale], p.ratios(t))
		return
	}
	for i := range dst {
		dst[i] = t[scale]
	}
}

// maxRejections bounds the draws of shapes that overlap or leave the disc.
const maxRejections = 20000

// draw returns a draw of the latent values and the unknowns. A Markov field's mean is zero.
func (p *prior) draw(t theta, rng *rand.Rand) (v, u []float64, err error) {
	m, v, u := p.newMap(), make([]float64, p.terms), make([]float64, p.size)
	for range maxRejections {
		if p.field != nil {
			floats.ScaleTo(v, t[scale], p.field.Draw(p.field.Grid, rng))
		} else {
			p.deviations(v, t)
			floats.Mul(v, fillNormal(make([]float64, p.terms), 1, rng))
		}
		if m.apply(u, v) {
			return v, u, nil
		}
	}
	return nil, nil, fmt.Errorf("the prior's shapes did not fit in %d tries; make them fewer or smaller", maxRejections)
}

// drawOf returns a draw of the unknowns under the prior v. What would be learned from data is
// drawn from its own prior, or is 1 if that depends on the data.
func drawOf(v any, seed uint64) ([]float64, error) {
	p, err := priorOf(v, domain{})
	if err != nil { // normal unknowns of no stated number are drawn as one
		if p, _ = priorOf(v, domain{size: 1}); p == nil {
			return nil, err
		}
	}
	rng, t := newRand(seed), p.theta
	for _, h := range p.hypers {
		if t[h.index] = 1; !h.fromData() {
			t[h.index] = h.draw(rng)
		}
	}
	_, u, err := p.draw(t, rng)
	return u, err
}

// then returns the prior of f(u), for a function of each unknown that also gives its derivative.
func (p *prior) then(f func(i int, u float64) (value, slope float64), equation line) *prior {
	inner := p.newMap
	p.affine = false
	p.newMap = func() mapping {
		m, slopes := inner(), make([]float64, p.size)
		return mapping{
			apply: func(u, v []float64) bool {
				allowed := m.apply(u, v)
				for i := range u {
					u[i], slopes[i] = f(i, u[i])
				}
				return allowed
			},
			pull:   func(dv, du []float64) { floats.Mul(du, slopes); m.pull(dv, du) },
			report: m.report,
		}
	}
	p.lines = slices.Concat([]line{equation}, named(p.lines, "v"))
	return p
}
