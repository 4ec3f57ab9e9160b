package model

import (
	"context"
	"errors"
	"math"
	"slices"

	"ctuq/ctuq/internal/vec"
)

// A Fit is a model at or near its posterior mode for some data and noise.
type Fit struct {
	*Model
	Data  *Data
	Noise *Noise

	Expansion  *Quadratic // of the misfit about the model's parameters
	Covariance vec.Matrix // of Laplace's approximation
	Used       float64    // the degrees of freedom taken from the readings
	Residuals  []float64  // the readings less the model
	// Score is the negative log evidence. It compares fits that share Data and Noise.
	Score float64
	// Linearised is the Score that the linearised model would reach at its mode.
	Linearised float64
	// Work is about how many nanoseconds the fit took.
	Work float64
}

// ErrSingular says that the readings cannot decide the model's parameters.
var ErrSingular = errors.New("the readings do not determine the model")

// Refine returns a copy of m moved toward the mode by at most steps
// Levenberg–Marquardt steps, each followed by a Fisher scoring step of the
// hyperparameters. It stops when a step gains less than tolerance in log density.
func Refine(ctx context.Context, d *Data, noise *Noise, m *Model, steps int, tolerance float64) (*Fit, error) {
	m = m.Clone()
	r := refiner{Evaluator: NewEvaluator(d, noise, m), prior: m.Prior(d), x: m.Pack(), damping: 1e-4}
	n := len(r.x)
	r.prior.pin(r.x)
	r.gaussian, r.damped = NewGaussian(n), vec.New(n, n)
	eta := r.prior.Values(m)
	fit := &Fit{Model: m, Data: d, Noise: noise}
	for step, gain := 0, math.Inf(1); ; step++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		fit.Expansion = r.Expand(r.x)
		fit.Work += r.stepWork()
		if !r.gaussian.Set(fit.Expansion, r.prior, eta, 0) {
			return nil, ErrSingular
		}
		fit.Covariance = r.gaussian.Covariance()
		if step == steps || gain < tolerance {
			break
		}
		gain = r.scoreHyper(eta, fit.Covariance)
		gain += r.descend(fit.Expansion)
	}
	g := r.gaussian
	fit.Score = fit.Expansion.Misfit + r.prior.Energy(r.x, g.Precision) + g.Constant
	fit.Linearised = g.Score
	fit.Used, fit.Residuals = g.Used(fit.Covariance), r.Residuals(r.x)
	m.Unpack(r.x)
	r.prior.store(m, eta)
	return fit, nil
}

// SD returns the standard deviation of parameter i in Laplace's approximation.
func (f *Fit) SD(i int) float64 { return math.Sqrt(f.Covariance.Row(i)[i]) }

// RadialSD returns the standard deviation of ξ on the better seen part of star
// i: its lower quartile around the curve, in Laplace's approximation.
func (f *Fit) RadialSD(i int) float64 {
	const angles = 24
	from, to := f.Span(i)
	cov, d := f.Covariance.Block(from, from, to-from, to-from), to-from
	row, product, variances := make([]float64, d), make([]float64, d), make([]float64, angles)
	for a := range variances {
		harmonics(row, 1, d/2, 2*math.Pi*float64(a)/angles)
		vec.MulVec(product, cov, row)
		variances[a] = vec.Dot(row, product)
	}
	slices.Sort(variances)
	return math.Sqrt(variances[angles/4])
}

// RMS returns the root mean square of the residuals.
func (f *Fit) RMS() float64 {
	return math.Sqrt(vec.Dot(f.Residuals, f.Residuals) / float64(f.Noise.Count()))
}

// Excess returns how many times the detector's own noise the residuals are.
func (f *Fit) Excess() float64 { return f.RMS() / min(f.Noise.SD, 2*f.Data.Roughness()) }

// PoorFit is the Excess above which the shapes are not the whole story.
const PoorFit = 3

// LearnNoise returns the noise model that suits the fit's residuals.
func (f *Fit) LearnNoise() *Noise { return LearnNoise(f.Data, f.Residuals, f.Radius(), f.Used) }

type refiner struct {
	*Evaluator
	prior    *Prior
	gaussian *Gaussian
	x        []float64
	damped   vec.Matrix
	damping  float64
}

func (r *refiner) stepWork() float64 {
	n := float64(len(r.x))
	return 40*r.Work() + n*n*n/10
}

// scoreHyper moves the hyperparameters toward the evidence's maximum, and returns
// the gain that it expects.
func (r *refiner) scoreHyper(eta []float64, cov vec.Matrix) float64 {
	if len(eta) == 0 {
		return 0
	}
	gradient, l := r.gaussian.HyperCurvature(r.prior, eta, cov, 0)
	step := slices.Clone(gradient)
	vec.SolveVec(l, step)
	vec.SolveVecT(l, step)
	for h := range step {
		step[h] = min(max(step[h], -0.7), 0.7)
		eta[h] += step[h]
	}
	r.prior.Precision(r.gaussian.Precision, eta)
	return math.Abs(vec.Dot(step, gradient)) / 2
}

// descend takes one damped step, and returns the fall in the negative log posterior.
//
// Where few angles are seen the posterior is a curved valley, which a straight
// step leaves. Gradients are cheap beside the matrix, so two more steps with the
// same matrix lead back to the valley's floor before the step is judged.
func (r *refiner) descend(q *Quadratic) float64 {
	const corrections, tries = 2, 8
	precision := r.gaussian.Precision
	start := q.Misfit + r.prior.Energy(r.x, precision)
	x, g := make([]float64, len(r.x)), make([]float64, len(r.x))
	for range tries {
		best := start
		if factor(r.damped, q.H, 1, r.damping, precision) {
			copy(x, q.X)
			copy(g, q.G)
			for range corrections + 1 {
				for i, d := range precision {
					g[i] += d * (x[i] - r.prior.Mean[i])
				}
				vec.SolveVec(r.damped, g)
				if best < start && vec.Dot(g, g) < 0.01 {
					break
				}
				vec.SolveVecT(r.damped, g)
				vec.Axpy(x, -1, g)
				if energy := r.Gradient(g, x) + r.prior.Energy(x, precision); energy < best && r.sane(x) {
					best = energy
					copy(r.x, x)
				}
			}
		}
		if best < start {
			r.damping /= 5
			return start - best
		}
		r.damping = max(r.damping*8, 1e-6)
	}
	return 0
}

// sane rejects a step that throws a star far away, or that bends the hardening
// curve back on itself.
func (r *refiner) sane(x []float64) bool {
	for i := range r.stars {
		if slices.Max(r.stars[i].radius) > 3 {
			return false
		}
	}
	if !r.model.Hardens {
		return true
	}
	l := slices.Max(r.path)
	return 1+l*(2*x[Square]+3*l*x[Cube]) > 0.05
}

// LevelIsMeasured reports whether the noise's level comes from the residuals,
// and was neither told nor too low to believe.
func (f *Fit) LevelIsMeasured() bool {
	return f.Noise.SD != f.Data.told && f.Noise.SD > 1.01*f.Data.floor
}
