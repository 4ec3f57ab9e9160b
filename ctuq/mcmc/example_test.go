package mcmc_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"ctuq/ctuq/mcmc"
)

// One reading of 2, with unit noise, of an unknown whose prior is standard normal.
// The posterior is normal with mean 1 and variance ½.
func Example() {
	prior, err := mcmc.Normal{SD: []float64{1}}.Prior()
	if err != nil {
		log.Fatal(err)
	}
	posterior := mcmc.Bayes(prior, func(u []float64) float64 { return (u[0] - 2) * (u[0] - 2) / 2 }, nil)
	chains, err := mcmc.Sample(context.Background(), posterior, mcmc.PCN{Steps: 5}, mcmc.Run{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	summary, err := chains.Summary(0.95)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.1f, sd %.1f, %d warnings\n", summary.Rows[0].Mean, summary.Rows[0].SD, len(summary.Warnings))
	// Output: mean 1.0, sd 0.7, 0 warnings
}

// A coin shows 7 heads in 10 throws. Under a uniform prior its chance of heads has
// the posterior mean 8/12.
func ExampleProblem() {
	coin := mcmc.Problem{
		Blocks: []mcmc.Block{{Name: "p", Size: 1, Lower: []float64{0}, Upper: []float64{1}}},
		NewModel: func() mcmc.Model {
			return mcmc.Model{Misfit: func(p []float64) float64 { return -7*math.Log(p[0]) - 3*math.Log(1-p[0]) }}
		},
	}
	chains, err := mcmc.Sample(context.Background(), coin, mcmc.RWM{Steps: 5}, mcmc.Run{Draws: 10000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f heads in 12\n", 12*chains.Mean()[0])
	// Output: 8.0 heads in 12
}
