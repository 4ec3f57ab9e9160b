package figure

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/mcmc"
)

// RankPlot draws, for each chain, a histogram of its draws' ranks among those of
// all the chains. Chains that agree are flat, about the dashed line.
//
// With no names it shows up to six quantities, those that mix worst among them.
func RankPlot(c *mcmc.Chains, names ...string) *Figure {
	f, err := eachQuantity(c, names, rankPanel)
	return f.check("RankPlot", err)
}

// ACFPlot draws each chain's autocorrelation against the lag. The sooner it
// falls to zero, the more the draws are worth. It picks quantities as [RankPlot] does.
func ACFPlot(c *mcmc.Chains, names ...string) *Figure {
	f, err := eachQuantity(c, names, acfPanel)
	return f.check("ACFPlot", err)
}

// PairPlot draws each quantity against each other, with their histograms on the
// diagonal. With no names it shows up to four.
func PairPlot(c *mcmc.Chains, names ...string) *Figure {
	f, err := pairs(c, names)
	return f.check("PairPlot", err)
}

// choose returns the named quantities, at most limit of them, or without names
// the usual number.
func choose(c *mcmc.Chains, names []string, usual, limit int) (*mcmc.Chains, []int, error) {
	if c == nil {
		return nil, nil, errors.New("the chains are nil")
	}
	if len(names) > 0 {
		c, usual = c.Select(names...), limit
	}
	s, err := c.Summary(0.95)
	if err != nil {
		return nil, nil, err
	}
	return c, s.Highlights(usual), nil
}

// chosenFigure returns the figure of a grid that shows some of the quantities.
func chosenFigure(g *grid, c *mcmc.Chains, shown int) *Figure {
	g.keys = append(chainKeys(len(c.Draws)), g.keys...)
	f := newFigure(g)
	if shown < len(c.Names) {
		f.Note(fmt.Sprintf("%d of %d quantities, the worst among them; name others after the chains", shown, len(c.Names)))
	}
	return f
}

func eachQuantity(c *mcmc.Chains, names []string, draw func(chains [][]float64) (*panel, error)) (*Figure, error) {
	c, quantities, err := choose(c, names, maxScalars, 24)
	if err != nil {
		return new(Figure), err
	}
	var cells []picture
	for _, i := range quantities {
		p, err := draw(c.Trace(i))
		if err != nil {
			return new(Figure), fmt.Errorf("%s: %w", c.Names[i], err)
		}
		p.title = c.Names[i]
		if len(quantities) > 1 {
			p.width, p.height = 175, 110
		}
		cells = append(cells, p)
	}
	g := newGrid(3, cells...)
	g.peers = true
	return chosenFigure(g, c, len(quantities)), nil
}

func rankPanel(chains [][]float64) (*panel, error) {
	ranks, err := diag.Ranks(chains)
	if err != nil {
		return nil, err
	}
	const bins = 20
	n, m := float64(len(chains[0])), float64(len(chains))
	p := newPanel("rank, as a fraction", "draws ÷ expected")
	p.x.tight, p.y.grounded = true, true
	p.add(rule{style: solid(ink, 0.6)}, rule{from: 1, to: 1, style: solid(ink, 0.8).dash(dashed)})
	for k, chain := range ranks {
		heights := make([]float64, bins)
		for _, rank := range chain {
			heights[int((rank-0.5)/(n*m)*bins)] += bins / n
		}
		x, y := steps(tabulate(bins+1, func(i int) float64 { return float64(i) / bins }), heights)
		p.line(x[1:len(x)-1], y[1:len(y)-1], cycled(k, 1.1), "")
	}
	return p, nil
}

func acfPanel(chains [][]float64) (*panel, error) {
	n := len(chains[0])
	lags := 20
	if ess := diag.BulkESS(chains); ess > 0 { // a few autocorrelation times
		lags = max(lags, min(n/2, int(3*float64(n*len(chains))/ess)))
	}
	p := newPanel("lag", "autocorrelation")
	p.x.tight, p.x.whole = true, true
	p.add(rule{style: solid(ink, 0.6)})
	for k, chain := range chains {
		acf := diag.ACF(chain, lags)
		p.line(indices(len(acf)), acf, cycled(k, 1.1), "")
	}
	return p, nil
}

func pairs(c *mcmc.Chains, names []string) (*Figure, error) {
	c, quantities, err := choose(c, names, 4, 6)
	if err != nil {
		return new(Figure), err
	}
	n := len(quantities)
	if n < 2 {
		return new(Figure), errors.New("the chains have one quantity; a pair needs two, and Hist draws one")
	}
	points := min(1200, 3600/(n*(n-1)/2)) / len(c.Draws)
	stride := max(1, c.Len()/max(1, points))
	cells := make([]picture, n*n)
	for col, i := range quantities {
		across := c.Trace(i)
		pooled := slices.Concat(across...)
		span := newExtent(false)
		span.add(pooled...)
		limits := axis{}.scale(span)
		for row := col; row < n; row++ {
			p := newPanel("", "")
			p.width, p.height = min(170, 460/vg.Length(n)), min(170, 460/vg.Length(n))
			p.x.from, p.x.to, p.x.bare, p.y.bare = limits.from, limits.to, row < n-1, col > 0 || row == 0
			if row == n-1 {
				p.x.label = c.Names[i]
			}
			if row == col {
				p.histogram(pooled, 30, solid(grey, 1), "")
			} else {
				for k, up := range c.Trace(quantities[row]) {
					p.line(everyNth(slices.Clone(across[k]), stride), everyNth(up, stride), dots(faded(cycled(k, 0).color, 0.5), 1.2), "")
				}
			}
			if col == 0 {
				p.y.label = c.Names[quantities[row]]
			}
			cells[row*n+col] = p
		}
	}
	g := newGrid(n, cells...)
	g.gap = 4
	return chosenFigure(g, c, n), nil
}

// ofPredictive sets the observations against the replicates, one by one and as distributions.
func ofPredictive(c *mcmc.Predictive) (*Figure, error) {
	n := len(c.Observed)
	if n == 0 || len(c.Mean) != n || len(c.Lower) != n || len(c.Upper) != n {
		return nil, errors.New("the predictive check is empty; make one with the chains' Predict")
	}
	readings := newPanel("reading", "value")
	readings.x.whole = true
	readings.ribbon(indices(n), c.Mean, c.Lower, c.Upper, "95% of the replicates")
	readings.line(indices(n), slices.Clone(c.Observed), dots(vermilion, 1.8).suit(n), "observed")

	shares := newPanel("value", "share of the readings below")
	shares.width = 200
	add := func(values []float64, s style, label string) {
		sorted := slices.Sorted(slices.Values(values))
		share := tabulate(len(sorted), func(i int) float64 { return (float64(i) + 0.5) / float64(len(sorted)) })
		stride := 1 + len(sorted)/100
		shares.line(everyNth(sorted, stride), everyNth(share, stride), s, label)
	}
	label := "replicates"
	for _, replicate := range everyNth(slices.Clone(c.Replicates), 1+len(c.Replicates)/30) {
		add(replicate, solid(faded(blue, 0.25), 0.7), label)
		label = ""
	}
	add(c.Observed, solid(vermilion, lineWidth), "observed")

	f := &Figure{picture: newGrid(2, readings, shares), warnings: slices.Clone(c.Warnings)}
	return f.Note(fmt.Sprintf("%.0f%% of the %d observations lie in the band; predictive p-value %.2f", 100*c.Coverage, n, c.P)), nil
}
