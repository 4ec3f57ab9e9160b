package model

import (
	"math"

	"ctuq/ctuq/internal/vec"
)

// A Gaussian is the posterior of the linearised model at one value of the
// hyperparameters: Laplace's approximation.
type Gaussian struct {
	Mean      []float64
	Factor    vec.Matrix // L, where LLᵀ is the posterior's precision
	Precision []float64  // the prior's
	// Weight multiplies the misfit: it is one unless the noise level is a hyperparameter.
	Weight float64
	// Constant is the part of the negative log posterior that depends on the
	// hyperparameters alone, with log det L for coordinates that L whitens.
	Constant float64
	// Score is the negative log evidence.
	Score float64

	pull []float64
}

// NewGaussian returns room for a Gaussian of n parameters.
func NewGaussian(n int) *Gaussian {
	return &Gaussian{Mean: make([]float64, n), Factor: vec.New(n, n), Precision: make([]float64, n), pull: make([]float64, n)}
}

// Set makes g the posterior for the expansion q of a misfit over count readings.
// It reports false if the precision is not positive definite.
func (g *Gaussian) Set(q *Quadratic, p *Prior, eta []float64, count int) bool {
	g.Constant, g.Weight = p.Precision(g.Precision, eta), math.Exp(-2*p.level)
	if last := len(eta) - 1; last >= 0 && p.Hyper[last].Kind == NoiseLevel {
		g.Weight = math.Exp(-2 * eta[last])
		g.Constant += float64(count) * eta[last]
	}
	if !factor(g.Factor, q.H, g.Weight, 0, g.Precision) {
		return false
	}
	for i, d := range g.Precision {
		g.pull[i] = -g.Weight*q.G[i] - d*(q.X[i]-p.Mean[i])
		g.Constant += math.Log(g.Factor.Row(i)[i])
	}
	vec.SolveVec(g.Factor, g.pull)
	g.Score = g.Weight*q.Misfit + p.Energy(q.X, g.Precision) + g.Constant - vec.Dot(g.pull, g.pull)/2
	vec.SolveVecT(g.Factor, g.pull)
	copy(g.Mean, q.X)
	vec.Axpy(g.Mean, 1, g.pull)
	return !math.IsNaN(g.Score)
}

// factor sets l to the Cholesky factor of weight·h + diag(precision), with h's
// diagonal raised by the share damping.
func factor(l, h vec.Matrix, weight, damping float64, precision []float64) bool {
	const jitter = 1e-12 // covers the rounding in h
	for i, d := range precision {
		row := l.Row(i)[:i+1]
		clear(row)
		vec.Axpy(row, weight, h.Row(i)[:i+1])
		row[i] = row[i]*(1+damping+jitter) + d
	}
	return vec.Cholesky(l)
}

// Covariance returns the posterior's covariance.
func (g *Gaussian) Covariance() vec.Matrix {
	cov := vec.New(len(g.Mean), len(g.Mean))
	vec.Inverse(cov, g.Factor)
	return cov
}

// HyperCurvature returns the gradient of the log evidence in the
// hyperparameters, and the Cholesky factor of their Fisher information.
//
// With s the prior's and Σ the posterior's spread, R = I − Σ/(s sᵀ) is the share
// of each parameter that the data decide. Then ∂/∂ log sᵢ = (μᵢ/sᵢ)² − Rᵢᵢ, and
// the information between log sᵢ and log sⱼ is 2Rᵢⱼ².
func (g *Gaussian) HyperCurvature(p *Prior, eta []float64, cov vec.Matrix, count int) (gradient []float64, l vec.Matrix) {
	n := len(eta)
	gradient, l = make([]float64, n), vec.New(n, n)
	for a, h := range p.Hyper {
		gradient[a] = -(eta[a] - h.Mean) / (h.SD * h.SD)
		l.Row(a)[a] = 1 / (h.SD * h.SD)
		if h.Kind == NoiseLevel {
			l.Row(a)[a] += 2 * max(float64(count)-g.Used(cov), 1)
		}
		for k, i := range h.index {
			d, u := g.Precision[i], g.Mean[i]-p.Mean[i]
			gradient[a] += h.slope[k] * (d*(u*u+cov.Row(i)[i]) - 1)
		}
		for b, other := range p.Hyper[:a+1] {
			if len(other.index) > 0 && len(h.index) > 0 && other.index[0] == h.index[0] {
				l.Row(a)[b] += g.information(h, other, cov)
			}
		}
	}
	vec.Cholesky(l) // a sum of Gram matrices and a positive diagonal
	return gradient, l
}

func (g *Gaussian) information(a, b Hyper, cov vec.Matrix) float64 {
	sum := 0.0
	for k, i := range a.index {
		row := cov.Row(i)
		for l, j := range b.index {
			r2 := row[j] * row[j] * g.Precision[i] * g.Precision[j]
			if i == j {
				r2 += 1 - 2*row[j]*g.Precision[i]
			}
			sum += 2 * a.slope[k] * b.slope[l] * r2
		}
	}
	return sum
}

// Used returns how many degrees of freedom the fit takes from the readings.
func (g *Gaussian) Used(cov vec.Matrix) float64 {
	used := 0.0
	for i, d := range g.Precision {
		used += 1 - d*cov.Row(i)[i]
	}
	return used
}
