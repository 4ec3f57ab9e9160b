package ctuq

import (
	"context"
	"fmt"

	"ctuq/ctuq/field"
	"ctuq/ctuq/mcmc"
	"ctuq/internal/front"
)

type (
	// Matern is a Gaussian random field, on the circle or the plane, of smoothness
	// Gamma and correlation length 1/Tau. A cell shows it as a few of its draws.
	//
	//	Show(Matern{Gamma: 2, Tau: 1}, Matern{Gamma: 3, Tau: 10, Dim: 2})
	Matern = field.Matern

	// Normal is a prior of normal unknowns: independent, or with the covariance Cov.
	//
	//	Normal{Mean: []float64{0, 1}, SD: []float64{10, 2}}
	Normal = mcmc.Normal

	// PCN is the preconditioned Crank–Nicolson sampler, which does not slow down as
	// a field gains terms. A StepSize that is left out is tuned in the warm-up.
	//
	//	PCN{Steps: 20}
	PCN = mcmc.PCN

	// Gaussian is an approximation of the posterior, about which [PCN] can move.
	//
	//	PCN{About: &Gaussian{Mean: []float64{3}, Precision: mat.NewSymDense(1, []float64{25})}}
	Gaussian = mcmc.Gaussian

	// RWM is the random-walk Metropolis sampler, for a few unknowns.
	//
	//	RWM{Steps: 20}
	RWM = mcmc.RWM

	// MALA is the Langevin sampler, a random walk that drifts along the gradient.
	MALA = mcmc.MALA

	// HMC is the Hamiltonian sampler, the quickest where the misfit has a gradient.
	HMC = mcmc.HMC

	// NUTS is the no-U-turn sampler: [HMC] that finds the length of each trajectory itself.
	NUTS = mcmc.NUTS

	// Auto is the best sampler for the posterior, which the chains name.
	Auto = mcmc.Auto

	// Step is a sampler of your own: a function that moves s.X, and leaves the posterior
	// unchanged.
	//
	//	Step(func(s *mcmc.State) {
	//		y := []float64{s.X[0] + s.Rand.NormFloat64()}
	//		if math.Log(s.Rand.Float64()) < s.Cost(s.X)-s.Cost(y) {
	//			copy(s.X, y)
	//		}
	//	})
	Step = mcmc.Step

	// Gibbs is the paper's sampler, which moves a star's shape and its centre in turn.
	//
	//	Gibbs{Shape: PCN{Steps: 20}, Center: RWM{Steps: 20}}
	Gibbs = mcmc.Gibbs

	// Cycle is a sampler that takes other samplers in turn.
	//
	//	Cycle{Within{To: 5, Sampler: RWM{}}, Within{From: 5, Sampler: PCN{}}}
	Cycle = mcmc.Cycle

	// Within is a sampler that moves the coordinates [From:To] alone, for a [Cycle].
	Within = mcmc.Within

	// Sampler is any of [Auto], [PCN], [RWM], [MALA], [HMC], [NUTS], [Gibbs], [Cycle],
	// [Within] and [Step].
	Sampler = mcmc.Sampler

	// Run tells [Sample] how long to run, and whether to show the chains as they grow.
	//
	//	Run{Chains: 4, Draws: 20000, Seed: 1, Live: true}
	Run = mcmc.Run

	// Chains holds the draws of [Sample]. A cell shows it as traces with their diagnostics.
	Chains = mcmc.Chains
)

// NoWarmup is the Warmup of a [Run] that records the chains from their first state on.
const NoWarmup = mcmc.NoWarmup

// Sample draws from a posterior with several Markov chains in parallel.
//
//	line := Bayes(Normal{SD: []float64{1}}, func(u []float64) float64 { return 2 * (u[0] - 1) * (u[0] - 1) })
//	chains := Sample(ctx, line, PCN{}, Run{Seed: 1})
func Sample(ctx context.Context, posterior mcmc.Target, sampler Sampler, run Run) (*Chains, error) {
	return mcmc.Sample(ctx, posterior, sampler, run)
}

// Bayes makes a posterior for [Sample] from a prior, which is a [Matern], a [Normal]
// or an mcmc.Prior, and a misfit: the negative log likelihood of the prior's values u.
//
//	Bayes(Matern{Gamma: 2, Points: 64}, func(u []float64) float64 { return 50 * u[0] * u[0] })
//
// [MALA] and [HMC] are much quicker if a third argument fills dst with the misfit's
// derivatives. The chains call these functions in parallel, so they must not write
// to variables outside themselves.
func Bayes(prior any, misfit func(u []float64) float64, gradient ...func(dst, u []float64)) mcmc.Problem {
	p := mcmc.Problem{}
	switch white, err := priorOf(prior); {
	case err != nil:
		p.Err = err
	case len(gradient) > 1:
		p.Err = fmt.Errorf("got %d gradients for Bayes; expected one at most", len(gradient))
	default:
		p = mcmc.Bayes(white, misfit, append(gradient, nil)[0])
	}
	if p.Err != nil {
		front.Raise(p.Err)
	}
	return p
}

func priorOf(prior any) (mcmc.Prior, error) {
	switch p := prior.(type) {
	case mcmc.Prior:
		return p, nil
	case interface{ Map() (*field.Map, error) }:
		return p.Map()
	case interface{ Prior() (mcmc.Prior, error) }:
		return p.Prior()
	}
	return nil, fmt.Errorf("the prior has type %T; expected a Matern or a Normal, and a Model takes the others", prior)
}

// LoadChains reads the .npz file that a [Chains]' Save wrote. To continue them, give
// them to [Sample] as Run{From: chains}, with the same posterior and sampler.
func LoadChains(path string) (*Chains, error) { return mcmc.Load(path) }
