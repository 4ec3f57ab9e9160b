package model

import (
	"math"

	"ctuq/ctuq/internal/vec"
)

// A Group is the hyperparameters η[From:To], which govern the same parameters.
// Groups are nearly independent of each other in the posterior.
type Group struct {
	From, To int
	prior    *Prior
	index    []int
}

// Groups returns the prior's hyperparameters in groups.
func (p *Prior) Groups() (groups []Group) {
	for h, hyper := range p.Hyper {
		if hyper.Kind == Gamma {
			groups[len(groups)-1].To++ // it follows its star's Scale
		} else {
			groups = append(groups, Group{h, h + 1, p, hyper.index})
		}
	}
	return groups
}

// Governs reports whether the group sets the prior of any parameter.
func (g Group) Governs() bool { return len(g.index) > 0 }

// logSD returns the log standard deviation of the group's parameter j, given its part of η.
func (g Group) logSD(j int, eta []float64) float64 {
	sum := g.prior.base[g.index[j]]
	for h, value := range eta {
		sum += g.prior.Hyper[g.From+h].slope[j] * value
	}
	return sum
}

func (g Group) hyperEnergy(eta []float64) (energy float64) {
	for h, value := range eta {
		u := (value - g.prior.Hyper[g.From+h].Mean) / g.prior.Hyper[g.From+h].SD
		energy += u * u / 2
	}
	return energy
}

// Given returns the negative log density of the group's part of η, given the parameters x.
func (g Group) Given(x, eta []float64) float64 {
	energy := g.hyperEnergy(eta)
	for j, i := range g.index {
		logSD := g.logSD(j, eta)
		energy += logSD + x[i]*x[i]*math.Exp(-2*logSD)/2
	}
	return energy
}

// Evidence returns the negative log posterior of the group's part of η in the
// linearised model, but for a constant, while the rest of η keeps the value at
// which the posterior has the given mean and covariance.
func (g Group) Evidence(at *Gaussian, cov vec.Matrix) func(eta []float64) float64 {
	// The parameters are scaled by their present prior, which keeps the rounding small.
	d := len(g.index)
	l, data := vec.New(d, d), vec.New(d, d)
	mean, pull, solved := make([]float64, d), make([]float64, d), make([]float64, d)
	for j, i := range g.index {
		mean[j] = at.Mean[i] * math.Sqrt(at.Precision[i])
		for k, other := range g.index {
			l.Row(j)[k] = cov.At(i, other) * math.Sqrt(at.Precision[i]*at.Precision[other])
		}
	}
	if !vec.Cholesky(l) {
		return g.hyperEnergy
	}
	vec.Inverse(data, l)
	vec.MulVec(pull, data, mean)
	return func(eta []float64) float64 {
		energy := g.hyperEnergy(eta)
		copy(l.Data, data.Data)
		for j, i := range g.index {
			logSD := g.logSD(j, eta)
			l.Row(j)[j] += math.Exp(-2*logSD)/at.Precision[i] - 1
			energy += logSD
		}
		if !vec.Cholesky(l) {
			return math.Inf(1)
		}
		copy(solved, pull)
		vec.SolveVec(l, solved)
		return energy + (vec.LogDet(l)-vec.Dot(solved, solved))/2
	}
}
