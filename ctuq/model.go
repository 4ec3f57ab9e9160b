package ctuq

import (
	"context"

	"ctuq/ctuq/field"
	"ctuq/ctuq/inverse"
	"ctuq/ctuq/param"
)

type (
	// Model is a Bayesian inverse problem, Data = Forward(u) + noise with a Prior on u, for
	// [MAP], [Laplace], [Sample] and [Calibrate]. A Noise or a Scale that is left out is
	// learned. A cell shows it as its equations.
	//
	//	blur := Blur(64, 2)
	//	y := blur.Measure(Matern{Points: 64}.Draw(1), 0.05, 1)
	//	model := Model{Prior: GMRF{}, Forward: blur, Data: y}
	Model = inverse.Model

	// GMRF is the prior of smooth values, on a line or in an image: each difference d between
	// neighbours has the factor exp(−d²/2s²), where s is the Scale.
	//
	//	GMRF{Points: 32, Dim: 2, Scale: 0.1}
	GMRF = field.GMRF

	// LMRF is the total-variation prior, which allows jumps: [GMRF] with exp(−|d|/s).
	//
	//	LMRF{Points: 100, Lower: Known(0)}
	LMRF = field.LMRF

	// CMRF is the prior of flat pieces between sharp jumps: [GMRF] with 1/(1 + d²/s²).
	CMRF = field.CMRF

	// Positive is the prior of exp(v), where v has another prior.
	//
	//	Positive{Prior: Matern{SD: 0.5}}
	Positive = inverse.Positive

	// Bounded is the prior of values between two bounds, uniform unless it has a Prior.
	//
	//	Bounded{Prior: Matern{}, Lower: 0, Upper: 1}
	Bounded = inverse.Bounded

	// Learned is a Gaussian prior whose scale is learned from the data, and for a [Matern]
	// also the smoothness and the length that it leaves out.
	//
	//	Learned{Prior: Matern{Points: 64}}
	Learned = inverse.Learned

	// Poisson is the Noise of a [Model] whose data are counts.
	//
	//	Model{Prior: Positive{}, Data: []float64{3, 0, 7}, Noise: Poisson{}}
	Poisson = inverse.Poisson

	// Gamma is the prior of a precision that is learned, for NoisePrior and ScalePrior.
	//
	//	GMRF{ScalePrior: Gamma{Shape: 1, Rate: 1e-4}}
	Gamma = param.Gamma

	// Trials tell [Calibrate] how many data sets to simulate, and from which model.
	Trials = inverse.Trials
)

// MAP gives a model's most probable unknowns, as a slice that a cell shows as a curve or an
// image. A noise or a scale that is left out is first set to its posterior median.
//
//	MAP(ctx, Model{Prior: LMRF{Scale: 1}, Data: []float64{0, 0.1, 1, 0.9}, Noise: 0.3})
func MAP(ctx context.Context, model Model) (inverse.Estimate, error) { return inverse.MAP(ctx, model) }

// Laplace gives the Gaussian about a model's [MAP], with each unknown's SD and the model's
// LogEvidence. It is exact if the model is linear and Gaussian.
//
//	Laplace(ctx, Model{Prior: Normal{}, Data: []float64{1, 2}, Noise: 0.5})
func Laplace(ctx context.Context, model Model) (*inverse.Approximation, error) {
	return inverse.Laplace(ctx, model)
}

// Calibrate tests a model and its sampler. It simulates data from the prior many times, samples
// each posterior, and shows the ranks of the truths and how often the intervals held them.
//
//	Calibrate(ctx, Model{Prior: Matern{Terms: 11}, Forward: Blur(32, 2), Noise: 0.1}, Trials{})
func Calibrate(ctx context.Context, model Model, trials Trials) (*inverse.Calibration, error) {
	return inverse.Calibrate(ctx, model, trials)
}
