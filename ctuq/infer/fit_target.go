package infer

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/mcmc"
)

// Posterior returns the posterior behind the result, as a target for any sampler:
//
//	Sample(ctx, fit.Posterior(), NUTS{}, Run{})
//
// Every curve in it is projected exactly, so its chains show how far Fit's own draws can be
// trusted. They record area[0], area[1], ... and attenuation[0], attenuation[1], ... in the
// order of the Inclusions, and outside. They move in the coordinates in which Laplace's
// approximation is a standard normal, with each curve's roughness held as it was learned.
//
// A result that was loaded from a file, or drawn by the paper's samplers, has none.
func (r *Result) Posterior() mcmc.Target {
	if r == nil || r.posterior == nil {
		return mcmc.Problem{Err: errors.New("the result has no posterior: only one that the default Fit has just returned does; fit the scan again")}
	}
	return r.posterior
}

// A target is a fit's posterior, with the units in which it reports.
type target struct {
	fit               *model.Fit
	regions           []int // of the inclusions
	area, attenuation float64
}

func (t *target) String() string {
	return fmt.Sprintf("posterior of %d boundaries, with %d unknowns", len(t.fit.Regions), t.fit.Size)
}

// Problem returns the target in the form that samplers take.
func (t *target) Problem() (mcmc.Problem, error) {
	c, err := t.fit.Curvature()
	if err != nil {
		return mcmc.Problem{}, err
	}
	n := len(t.regions)
	names := slices.Concat(mcmc.Indexed("area", n), mcmc.Indexed("attenuation", n), []string{"outside"})
	return mcmc.Density{Names: names, About: approximation{c, c.Step()}, NewModel: t.model}.Problem()
}

func (t *target) model() mcmc.Model {
	f, e := t.fit, t.fit.Evaluator()
	outside := -1
	if f.Hosted(f.Data.Reach) {
		outside = 0
	}
	return mcmc.Model{
		Misfit: e.Cost,
		Gradient: func(dst, x []float64) float64 {
			cost := e.Cost(x)
			clear(dst)
			e.Gradient(dst)
			return cost
		},
		Report: func(dst, x []float64) {
			for k, i := range t.regions {
				dst[k], dst[len(t.regions)+k] = t.area*f.Charts[i].At(f.Knots(x, i)).Area(), t.attenuation*f.LevelAfter(x, i)
			}
			dst[len(dst)-1] = t.attenuation * f.LevelAfter(x, outside)
		},
	}
}

// An approximation is Laplace's, as a map from standard normal coefficients.
type approximation struct {
	curvature *model.Curvature
	mean      []float64
}

func (a approximation) Terms() int { return len(a.mean) }
func (a approximation) Len() int   { return len(a.mean) }

func (a approximation) Apply(dst, white []float64) {
	copy(dst, white)
	a.curvature.Apply(dst)
	floats.Add(dst, a.mean)
}

func (a approximation) Adjoint(dst, values []float64) {
	copy(dst, values)
	a.curvature.Adjoint(dst)
}
