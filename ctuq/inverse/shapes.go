package inverse

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/laplace"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
)

// shapes is the part of a prior that paints regions on the unit disc:
//
//	u = outside·disc + (inside − outside)·share,
//
// where share is how much of each pixel the regions cover. An attenuation that is left out is
// learned, as one more latent value.
type shapes struct {
	prior   *prior
	levels  [2]param.Value // inside and outside
	learned int            // how many of them are
	disc    []float64

	// count is the number of regions that lie anywhere, and place draws the latent values that
	// put the ith somewhere new.
	count int
	place func(v []float64, i int, rng *rand.Rand)
}

// levelSpread is a learned attenuation's standard deviation, over that of a uniform image with
// such data. A small inclusion needs a far higher one.
const levelSpread = 100

// paint turns a prior of shares into that of the image.
func (p *prior) paint(inside, outside param.Value, disc []float64) *prior {
	s := &shapes{prior: p, levels: [2]param.Value{inside, outside}, disc: disc}
	terms, inner := p.terms, p.newMap
	for i, name := range []string{"inside", "outside"} {
		if _, known := s.levels[i].Get(); !known {
			s.learned, p.extras = s.learned+1, append(p.extras, name)
		}
	}
	p.shapes, p.terms, p.affine = s, terms+s.learned, false
	p.newMap = func() mapping {
		m, share, levels := inner(), make([]float64, p.size), [2]float64{}
		return mapping{
			apply: func(u, v []float64) bool {
				allowed := m.apply(share, v[:terms])
				levels = s.levelsAt(v)
				floats.AddScaled(floats.ScaleTo(u, levels[1], disc), levels[0]-levels[1], share)
				return allowed
			},
			pull: func(dv, du []float64) {
				within := floats.Dot(du, share)
				s.pack(dv, [2]float64{within, floats.Dot(du, disc) - within}, s.unit())
				floats.Scale(levels[0]-levels[1], du)
				m.pull(dv[:terms], du)
			},
			report: func(dst []float64) {
				if s.pack(dst, levels, 1); m.report != nil {
					m.report(dst)
				}
			},
		}
	}
	p.lines = slices.Concat([]line{{"@ = a in S, and b around it", `@ &= a \text{ in } S,\ b \text{ around it}`, s.note()}}, p.lines)
	return p
}

func (s *shapes) unit() float64 { return levelSpread * cmp.Or(s.prior.level, 1) }

func (s *shapes) levelsAt(v []float64) (levels [2]float64) {
	next := len(v) - s.learned
	for i, level := range s.levels {
		var known bool
		if levels[i], known = level.Get(); !known {
			levels[i], next = s.unit()*v[next], next+1
		}
	}
	return levels
}

// pack ends dst with the values that belong to the learned attenuations, times a factor.
func (s *shapes) pack(dst []float64, values [2]float64, factor float64) {
	next := len(dst) - s.learned
	for i, level := range s.levels {
		if _, known := level.Get(); !known {
			dst[next], next = factor*values[i], next+1
		}
	}
}

func (s *shapes) note() string {
	word := func(v param.Value) string {
		if x, known := v.Get(); known {
			return fmt.Sprintf("= %g", x)
		}
		return "learned"
	}
	return fmt.Sprintf("a %s, b %s", word(s.levels[0]), word(s.levels[1]))
}

// guess gives a starting point attenuations of a likely size, and its regions places.
func (s *shapes) guess(v []float64, attempt int, rng *rand.Rand) {
	s.pack(v, [2]float64{1, 0.1}, 1.0/levelSpread)
	for i := 0; i < s.count && attempt > 0; i++ {
		s.place(v, i, rng)
	}
}

// Each region is tried in this many places, in each of two passes.
const placesTried = 100

// improved returns v with its regions moved to the best of many places. A region that does not
// touch its inclusion feels no pull toward it.
func (p *posterior) improved(ctx context.Context, v []float64, seed uint64) []float64 {
	s := p.prior.shapes
	if s == nil || s.count == 0 {
		return v
	}
	e, rng, best := p.newEvaluator(), newRand(seed), slices.Clone(v)
	least := e.fitLevels(best)
	for try := 0; try < 2*placesTried*s.count && ctx.Err() == nil; try++ {
		trial := slices.Clone(best)
		s.place(trial, try/placesTried%s.count, rng)
		if squares := e.fitLevels(trial); squares < least {
			best, least = trial, squares
		}
	}
	return best
}

// fitLevels moves the learned attenuations of v by a step of Gauss and Newton, and returns the squares.
func (e *evaluator) fitLevels(v []float64) float64 {
	before, k, m := e.squares(v, nil), e.prior.shapes.learned, len(e.g)
	if k == 0 || !finite(before) {
		return before
	}
	g, slopes, root := slices.Clone(e.g), slices.Clone(e.dg), make([]float64, m)
	e.likelihood.information(root, g)
	jacobian, gradient, unit := mat.NewDense(k, m, nil), make([]float64, k), make([]float64, len(v))
	for j := range k {
		clear(unit)
		unit[len(v)-k+j] = 1
		e.push(jacobian.RawRowView(j), g, v, unit)
		gradient[j] = floats.Dot(jacobian.RawRowView(j), slopes)
		floats.Mul(jacobian.RawRowView(j), root)
	}
	// A little damping keeps the contrast where the data cannot tell it, and regions that cover
	// next to nothing must not ask for an attenuation that the prior rules out.
	const damping, deviations = 1e-4, 3
	var h mat.SymDense
	h.SymOuterK(1, jacobian)
	if step := make([]float64, k); laplace.NewDense(&h).Solve(step, gradient, damping) {
		trial := slices.Clone(v)
		floats.Sub(trial[len(v)-k:], step)
		if after := e.squares(trial, nil); after < before && floats.Norm(trial[len(v)-k:], math.Inf(1)) < deviations {
			copy(v, trial)
			return after
		}
	}
	return before
}

// unitDisc returns the share of each of n × n pixels that the inscribed disc covers.
func unitDisc(n int) []float64 {
	r := shape.NewRaster(n, 1)
	r.Add(shape.Ellipse(shape.Point{}, 1, 1, 0), 1)
	return r.Values
}

func logGaussianPrior(g shape.LogGaussian, d domain) (*prior, error) {
	g.Field.Dim, g.Field.Points = 2, cmp.Or(g.Field.Points, d.side(), 256)
	p, err := priorOf(g.Field, d)
	if err != nil {
		return nil, err
	}
	disc := unitDisc(g.Field.Points)
	return p.then(func(i int, v float64) (float64, float64) {
		u := disc[i] * math.Exp(v)
		return u, u
	}, line{"@ = exp(v)", `@ &= \exp v`, "on the disc"}), nil
}
