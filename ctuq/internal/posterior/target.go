package posterior

import (
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/internal/parallel"
)

// A target is what the chains share: the posterior and its approximation.
type target struct {
	fit       *model.Fit
	prior     *model.Prior
	expansion *model.Quadratic
	count     int // of readings

	mode   []float64 // of the hyperparameters
	tables []*table
	// blocks holds where the global parameters, and then each star's, end.
	blocks []int
}

func newTarget(fit *model.Fit, learnLevel bool) (*target, error) {
	t := &target{fit: fit, prior: fit.Prior(fit.Data), count: fit.Noise.Count()}
	expansion := *fit.Expansion
	expansion.G = slices.Clone(expansion.G) // the warm-up shifts it
	t.expansion = &expansion
	for star := range fit.Stars {
		from, _ := fit.Span(star)
		t.blocks = append(t.blocks, from)
	}
	t.blocks = append(t.blocks, len(expansion.X))
	if learnLevel {
		t.prior.WithNoiseLevel()
	}
	t.mode = t.prior.Values(fit.Model)
	g := model.NewGaussian(len(expansion.X))
	if !g.Set(t.expansion, t.prior, t.mode, t.count) {
		return nil, model.ErrSingular
	}
	_, factor := g.HyperCurvature(t.prior, t.mode, fit.Covariance, t.count)
	groups := t.prior.Groups()
	t.tables = make([]*table, len(groups))
	parallel.For(len(groups), func(i int) {
		var energy func([]float64) float64
		if groups[i].Governs() {
			energy = groups[i].Evidence(g, fit.Covariance)
		}
		t.tables[i] = newTable(groups[i], t.mode, factor, energy)
	})
	return t, nil
}
