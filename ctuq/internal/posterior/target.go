package posterior

import (
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/vec"
)

// A target is what the chains share: the posterior and its approximation.
type target struct {
	fit       *model.Fit
	prior     *model.Prior
	expansion *model.Quadratic
	count     int // of readings

	eta         []float64  // the hyperparameters' mode
	hyperFactor vec.Matrix // the Cholesky factor of their precision
}

func newTarget(fit *model.Fit, learnLevel bool) (*target, error) {
	t := &target{fit: fit, prior: fit.Prior(), count: fit.Noise.Count()}
	expansion := *fit.Expansion
	expansion.G = slices.Clone(expansion.G)
	t.expansion = &expansion
	if learnLevel {
		t.prior.WithNoiseLevel()
	}
	t.eta = t.prior.Values(fit.Model)
	g := model.NewGaussian(len(expansion.X))
	if !g.Set(t.expansion, t.prior, t.eta, t.count) {
		return nil, model.ErrSingular
	}
	_, t.hyperFactor = g.HyperCurvature(t.prior, t.eta, fit.Covariance, t.count)
	return t, nil
}

// hyperEnergy returns the negative log density of the hyperparameters' approximation.
func (t *target) hyperEnergy(eta []float64) float64 {
	sum := 0.0
	for j := range eta {
		u := 0.0
		for i := j; i < len(eta); i++ {
			u += t.hyperFactor.Row(i)[j] * (eta[i] - t.eta[i])
		}
		sum += u * u
	}
	return sum / 2
}
