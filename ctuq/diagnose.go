package ctuq

import (
	"fmt"
	"math"
	"slices"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/mcmc"
	"ctuq/internal/front"
)

// NewChains wraps draws of your own making, so that they can be shown and diagnosed.
// It takes one chain of one quantity as a []float64, several chains of it as a
// [][]float64, or a [][][]float64 indexed by chain, draw and quantity.
//
//	NewChains([][]float64{{0.1, 0.4, 0.3}, {0.2, 0.2, 0.5}}, "x")
func NewChains(draws any, names ...string) *Chains {
	c, err := chainsOf(draws, names)
	if err != nil {
		front.Raise(err)
		return &Chains{Err: err}
	}
	return c
}

func chainsOf(draws any, names []string) (*Chains, error) {
	switch d := draws.(type) {
	case []float64:
		return chainsOf([][]float64{d}, names)
	case [][]float64:
		cube := make([][][]float64, len(d))
		for i, chain := range d {
			cube[i] = slices.Collect(slices.Chunk(chain, 1))
		}
		return mcmc.New(cube, names...)
	case [][][]float64:
		return mcmc.New(d, names...)
	case *Chains:
		if d != nil && len(names) == 0 {
			return d, d.Err
		}
	}
	return nil, fmt.Errorf("the draws have type %T; expected a []float64, [][]float64 or [][][]float64, or Chains from Sample with no new names", draws)
}

// HPD gives the mean of each quantity in the chains, and its highest posterior density
// interval: the shortest that holds the fraction level of the draws. It takes [Chains],
// or whatever [NewChains] does.
//
//	band := HPD([]float64{0.1, 0.2, 0.2, 0.3, 0.9}, 0.75)
//	band.Upper[0] - band.Lower[0]
func HPD(chains any, level float64) *mcmc.Band {
	band, err := mcmc.HPD(NewChains(chains), level)
	if err != nil {
		front.Raise(err)
		return &mcmc.Band{Err: err}
	}
	return band
}

// HPDSet is [HPD] for one quantity with several modes. It gives an interval for each.
func HPDSet(draws []float64, level float64) ([]diag.Interval, error) {
	return diag.HPDSet(draws, level)
}

// HPDRegion gives the region of highest density of two quantities, with its modes.
func HPDRegion(x, y []float64, level float64) (*diag.Region, error) {
	return diag.HPDRegion(x, y, level)
}

// ESS gives the bulk effective sample size: how many independent draws the chains are
// worth. It takes what [HPD] takes, and of several quantities gives the smallest.
func ESS(chains any) float64 {
	return slices.Min(diagnostic(chains, func(s diag.Summary) float64 { return s.BulkESS }))
}

// TailESS is [ESS] for the 5% and 95% quantiles, on which an interval depends.
func TailESS(chains any) float64 {
	return slices.Min(diagnostic(chains, func(s diag.Summary) float64 { return s.TailESS }))
}

// RHat gives the rank-normalised split R-hat, which is above 1.01 if the chains disagree.
// It takes what [HPD] takes, and of several quantities gives the largest.
func RHat(chains any) float64 {
	return slices.Max(diagnostic(chains, func(s diag.Summary) float64 { return s.RHat }))
}

// MCSE gives the Monte Carlo standard error of the mean of the draws. It takes what
// [HPD] takes, and of several quantities gives the largest.
func MCSE(chains any) float64 {
	return slices.Max(diagnostic(chains, func(s diag.Summary) float64 { return s.MCSE }))
}

// ACF gives the autocorrelations of one chain at the lags 0 to maxLag.
func ACF(chain []float64, maxLag int) []float64 { return diag.ACF(chain, maxLag) }

// diagnostic returns one number of each quantity's summary, or NaN if there is none.
func diagnostic(chains any, pick func(diag.Summary) float64) []float64 {
	summary, err := NewChains(chains).Summary(0.95)
	if err != nil {
		front.Raise(err)
		return []float64{math.NaN()}
	}
	values := make([]float64, len(summary.Rows))
	for i, row := range summary.Rows {
		values[i] = pick(row)
	}
	return values
}
