package inverse

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/field"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
)

func levelSetPrior(l shape.LevelSet, d domain) (*prior, error) {
	l.Field.Points = cmp.Or(l.Field.Points, d.side())
	l, err := l.Resolve()
	if err != nil {
		return nil, err
	}
	f, err := l.Field.Map()
	if err != nil {
		return nil, err
	}
	width, disc := stepWidth(f, l.Field.Points), unitDisc(l.Field.Points)
	return normalPrior(f, l.Field.String()).then(func(i int, v float64) (float64, float64) {
		const saturated = 20 // where tanh is 1 to rounding
		step := math.Copysign(1, v)
		if disc[i] > 0 && math.Abs(v) < saturated*width {
			step = math.Tanh(v / width)
		}
		return disc[i] * (1 + step) / 2, disc[i] * (1 - step*step) / (2 * width)
	}, line{"S = {v > 0}", `S &= \{v > 0\}`, "a level set"}).paint(l.Inside, l.Outside, disc), nil
}

// stepWidth returns how much the field usually changes over half a pixel. A step of that width
// is about the share of a pixel that the level set covers, and has a gradient.
func stepWidth(f *field.Map, n int) float64 {
	const draws = 8
	sum, rng := 0.0, newRand(0)
	for range draws {
		for row := range slices.Chunk(f.Draw(rng), n) {
			sum += math.Pow(floats.Distance(row[1:], row[:n-1], 2), 2)
		}
	}
	return cmp.Or(math.Sqrt(sum/float64(draws*n*max(n-1, 1)))/2, 1)
}

// isLevelSet reports whether the prior is one. Its mode is no guide to its draws: a smaller field
// has the same level set and a higher density, so the mode sinks into the width of the step.
func (p *prior) isLevelSet() bool { return p.shapes != nil && p.shapes.count == 0 }

// levelSetPlan samples in the prior's own coordinates. Each chain starts from a field of the usual
// size, half random and half the way in which the data pull.
func (p *posterior) levelSetPlan(plan mcmc.Plan) (mcmc.Plan, error) {
	const levelStep = 0.02 // how well the data usually fix an attenuation, as a share of it
	terms, e := p.prior.terms-p.prior.shapes.learned, p.newEvaluator()
	pull := make([]float64, p.prior.terms)
	if p.hasGradient() {
		even := slices.Clone(p.start) // with the data's mean, so that they pull by their pattern
		e.fitLevels(even)
		e.squares(even, pull)
		floats.Scale(-math.Sqrt(float64(terms)/2)/cmp.Or(floats.Norm(pull[:terms], 2), 1), pull)
	}
	sd := slices.Concat(slices.Repeat([]float64{1}, terms), slices.Repeat([]float64{levelStep / levelSpread}, p.prior.shapes.learned))
	if p.learns(noise) {
		sd = append(sd, 1/math.Sqrt(2*float64(p.likelihood.used)))
	}
	about, err := mcmc.Normal{SD: sd}.Prior()
	if err != nil {
		return plan, err
	}
	whole := p.problem(chart{})
	q, err := mcmc.Density{NewModel: whole.NewModel, Names: whole.Names, About: about}.Problem()
	q.Images, q.Start = whole.Images, func(x []float64, _ int, rng *rand.Rand) {
		v := x[:p.prior.terms]
		copy(v, p.start)
		floats.Add(fillNormal(v[:terms], math.Sqrt(0.5), rng), pull[:terms])
		if squares := e.fitLevels(v); p.learns(noise) {
			x[len(v)] = math.Log(2*squares/float64(p.likelihood.used)) / 2
		}
		floats.Div(x, sd)
	}
	plan.Target, plan.Names = q, nil
	return plan, err
}

// withLevels returns the model with a level set's attenuations at their posterior medians, and adds
// those to d. Left free, they would grow without bound as the mode's field shrinks.
func (m Model) withLevels(ctx context.Context, d *Details) (Model, error) {
	l, ok := m.Prior.(shape.LevelSet)
	if _, inside := l.Inside.Get(); !ok || inside && l.Outside != (param.Value{}) {
		return m, nil
	}
	chains, err := mcmc.Sample(ctx, m, mcmc.NUTS{Depth: 6}, mcmc.Run{Chains: 2, Draws: 50, Warmup: 150})
	if err != nil {
		return m, err
	}
	for name, level := range map[string]*param.Value{"inside": &l.Inside, "outside": &l.Outside} {
		if i := slices.Index(chains.Names, name); i >= 0 {
			*level = param.Known(d.take(chains, i))
		}
	}
	if m.Prior = l; slices.Contains(chains.Names, hyperNames[noise]) {
		m.Noise, m.NoisePrior = d.take(chains, slices.Index(chains.Names, hyperNames[noise])), param.Gamma{}
	}
	return m, nil
}
