package mcmc

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"ctuq/ctuq/diag"
)

const (
	maxReplicates   = 400
	predictiveLevel = 0.95
)

// A Predictive sets the observed data beside data simulated from the posterior. A
// model that could not have made the observations is wrong, however well its chains mix.
type Predictive struct {
	Observed   []float64
	Replicates [][]float64 // one simulated data set for each of up to 400 draws

	Mean, Lower, Upper []float64 // the replicates' mean and 95% HPD interval, for each reading
	Coverage           float64   // the fraction of the observations inside those intervals

	// P is the fraction of the replicates that lie at least as far from Mean as the
	// observations do, in the sum of squared standard scores.
	P        float64
	Warnings []string
}

// Predict makes a posterior predictive check. For draws spread evenly through the
// chains, simulate returns a data set like the observed one, noise included.
func (c *Chains) Predict(ctx context.Context, observed []float64, simulate func(draw []float64, rng *rand.Rand) []float64) (*Predictive, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	if simulate == nil || len(observed) == 0 {
		return nil, errors.New("mcmc: Predict needs observed data and a function that simulates them")
	}
	if i := slices.IndexFunc(observed, func(v float64) bool { return !finite(v) }); i >= 0 {
		return nil, fmt.Errorf("mcmc: observation %d is %g; leave it out of the data and of the simulation", i, observed[i])
	}
	p := &Predictive{Observed: slices.Clone(observed)}
	draws, rng := c.Pooled(), rand.New(stream(0, -1))
	count := min(maxReplicates, len(draws))
	for k := range count {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		replicate := simulate(slices.Clone(draws[k*len(draws)/count]), rng)
		if len(replicate) != len(observed) {
			return nil, fmt.Errorf("mcmc: the simulation gave %d readings; want %d, as were observed", len(replicate), len(observed))
		}
		p.Replicates = append(p.Replicates, slices.Clone(replicate))
	}
	if err := p.compare(); err != nil {
		return nil, err
	}
	return p, nil
}

// compare fills in all that follows from Observed and Replicates.
func (p *Predictive) compare() error {
	column, variances := make([]float64, len(p.Replicates)), make([]float64, len(p.Observed))
	inside := 0
	for i, observed := range p.Observed {
		for k, replicate := range p.Replicates {
			column[k] = replicate[i]
		}
		interval, err := diag.HPD(column, predictiveLevel)
		if err != nil {
			return fmt.Errorf("simulated reading %d: %w", i, err)
		}
		variances[i] = stat.PopVariance(column, nil)
		p.Mean, p.Lower, p.Upper = append(p.Mean, stat.Mean(column, nil)), append(p.Lower, interval.Lower), append(p.Upper, interval.Upper)
		if interval.Contains(observed) {
			inside++
		}
	}
	p.Coverage = float64(inside) / float64(len(p.Observed))
	p.P = p.distanceP(variances)
	if p.P < 0.01 {
		p.Warnings = []string{"the data lie farther from the prediction than the model allows; the noise may be larger than assumed, the prior too smooth or the forward model wrong"}
	}
	return nil
}

// distanceP returns P. The observations are scored together with the replicates,
// since a data set that had no part in the mean and variance would seem farther.
func (p *Predictive) distanceP(variances []float64) float64 {
	n := float64(len(p.Replicates))
	return p.PValue(func(data []float64) float64 {
		sum := 0.0
		for i, v := range data {
			gap := p.Observed[i] - p.Mean[i]
			if variance := variances[i] + gap*gap/(n+1); variance > 0 {
				d := v - p.Mean[i] - gap/(n+1)
				sum += d * d / variance
			}
		}
		return sum
	})
}

// PValue returns the fraction of the replicates whose statistic is at least the
// observed data's. A value near 0 or 1 names a feature that the model misses.
func (p *Predictive) PValue(statistic func(data []float64) float64) float64 {
	observed, count := statistic(slices.Clone(p.Observed)), 0
	for _, replicate := range p.Replicates {
		if statistic(slices.Clone(replicate)) >= observed {
			count++
		}
	}
	return float64(count) / float64(len(p.Replicates))
}

func (p *Predictive) String() string {
	return fmt.Sprintf("%.0f%% of %d readings lie in their 95%% predictive intervals; p = %.2f over %d replicates",
		100*p.Coverage, len(p.Observed), p.P, len(p.Replicates)) + warningLines(p.Warnings)
}
