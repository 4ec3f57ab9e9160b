package infer

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/internal/pixel"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
	"ctuq/internal/front"
	"ctuq/internal/parallel"
)

// An MRF sets up [SamplePixels]. Its prior on images is the edge-preserving Markov
// random field exp(−Rate·Σ|xᵢ − xⱼ|), summed over the pixels that share a side.
type MRF struct {
	Points    int         // pixels along a side, at most 256; default 100
	Rate      float64     // sampled too, if left out
	Threshold param.Value // the attenuation at a boundary; by default Otsu's
	Draws     int         // sweeps of each of two chains, after half as many of warm-up; default 1000
	Seed      uint64
}

// Pixels summarises the posterior of an image.
type Pixels struct {
	Mean, SD *shape.Raster
	// Edges is the share of the draws in which a pixel lies above Threshold and
	// one of its neighbours does not.
	Edges *shape.Raster

	Threshold float64
	Rate      float64 // as given, or the posterior mean
	ESS, RHat float64 // the worst among 64 pixels spread over the image
	Scan      *tomo.Scan
	Warnings  []string
}

// SamplePixels is the method that the paper compares with: it samples every pixel
// of an image, and then thresholds each draw to find its boundaries.
func SamplePixels(ctx context.Context, scan *tomo.Scan, prior MRF) (*Pixels, error) {
	const maxDraws = 100_000
	prior.Points, prior.Draws = cmp.Or(prior.Points, 100), cmp.Or(prior.Draws, 1000)
	switch threshold := prior.Threshold.Or(0); {
	case !(prior.Rate >= 0) || math.IsInf(prior.Rate, 0):
		return nil, fmt.Errorf("the MRF's Rate is %v: want a positive number, or leave it out", prior.Rate)
	case math.IsNaN(threshold) || math.IsInf(threshold, 0):
		return nil, fmt.Errorf("the MRF's Threshold is %v: want an attenuation, or leave it out", threshold)
	case prior.Draws < diag.MinDraws || prior.Draws > maxDraws:
		return nil, fmt.Errorf("the MRF's Draws are %d: want %d to %d", prior.Draws, diag.MinDraws, maxDraws)
	}
	grid, err := pixel.NewGrid(ctx, scan, prior.Points, param.Value{}, param.Value{})
	if err != nil {
		return nil, err
	}
	start, err := grid.Reconstruct(ctx, 0, math.Inf(1))
	if err != nil {
		return nil, err
	}
	otsu, _ := grid.Split(start)
	chains := make([]*pixelChain, 2)
	bar := front.Progress(ctx, "sampling pixels", len(chains)*(prior.Draws+prior.Draws/2))
	defer bar.Close()
	parallel.For(len(chains), func(i int) {
		chains[i] = newPixelChain(grid, start, prior.Threshold.Or(otsu))
		chains[i].run(ctx, prior, rand.New(rand.NewPCG(prior.Seed, uint64(i))), bar)
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	p := summarizePixels(chains)
	p.Scan, p.Warnings = scan, slices.Concat(scan.Warnings, p.Warnings)
	return p, nil
}

const pixelProbes = 64

// A pixelChain keeps sums over its draws, which are too many to store.
type pixelChain struct {
	*pixel.MRF
	grid      *pixel.Grid
	threshold float64

	sum, squares, edges []float64
	rates               float64
	probes              [pixelProbes][]float64
}

func newPixelChain(grid *pixel.Grid, start []float64, threshold float64) *pixelChain {
	n := len(start)
	return &pixelChain{MRF: grid.NewMRF(start), grid: grid, threshold: threshold, sum: make([]float64, n), squares: make([]float64, n), edges: make([]float64, n)}
}

func (c *pixelChain) run(ctx context.Context, prior MRF, rng *rand.Rand, bar *front.Bar) {
	c.Rate = prior.Rate
	for t := -prior.Draws / 2; t < prior.Draws && ctx.Err() == nil; t++ {
		if prior.Rate == 0 {
			c.DrawRate(rng)
		}
		c.Sweep(rng)
		if t >= 0 {
			c.record()
		}
		bar.Add(1)
	}
}

func (c *pixelChain) record() {
	pixels := c.grid.Pixels
	for _, i := range pixels {
		c.sum[i] += c.Image[i]
		c.squares[i] += c.Image[i] * c.Image[i]
		if c.OnEdge(i, c.threshold) {
			c.edges[i]++
		}
	}
	for k := range c.probes {
		c.probes[k] = append(c.probes[k], c.Image[pixels[k*len(pixels)/pixelProbes]])
	}
	c.rates += c.Rate
}

func summarizePixels(chains []*pixelChain) *Pixels {
	grid, n := chains[0].grid, float64(len(chains)*len(chains[0].probes[0]))
	p := &Pixels{Mean: grid.NewImage(), SD: grid.NewImage(), Edges: grid.NewImage(), Threshold: chains[0].threshold, ESS: math.Inf(1)}
	for _, c := range chains {
		for _, i := range grid.Pixels {
			p.Mean.Values[i] += c.sum[i] / n
			p.SD.Values[i] += c.squares[i] / n
			p.Edges.Values[i] += c.edges[i] / n
		}
		p.Rate += c.rates / n
	}
	for i, mean := range p.Mean.Values {
		p.SD.Values[i] = math.Sqrt(max(p.SD.Values[i]-mean*mean, 0))
	}
	for k := range pixelProbes {
		var traces [][]float64
		for _, c := range chains {
			traces = append(traces, c.probes[k])
		}
		p.ESS, p.RHat = min(p.ESS, diag.BulkESS(traces)), max(p.RHat, diag.RHat(traces))
	}
	if !(p.ESS >= trustedESS && p.RHat <= trustedRHat) {
		p.Warnings = []string{fmt.Sprintf("the slowest pixel has ESS %.0f and R-hat %.3f, so SD and Edges are rough; raise Draws", p.ESS, p.RHat)}
	}
	return p
}

func (p *Pixels) String() string {
	return withWarnings(fmt.Sprintf("mean: %v\nMRF of rate %.3g, thresholded at %.3g", p.Mean, p.Rate, p.Threshold), p.Warnings)
}
