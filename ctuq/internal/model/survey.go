package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/curve"
	"ctuq/ctuq/internal/vec"
	"ctuq/internal/parallel"
)

// A Finding is what the readings say for one region, whatever material it was given.
type Finding struct {
	// Gain is how far the misfit would rise without it, once all else had made up for that.
	Gain float64
	// Price is the negative log prior odds of a region of its shape, size and attenuation, at
	// its place, to the precision that the readings give those.
	Price           float64
	Level, Variance float64 // of its attenuation
}

// LogOdds returns the logarithm of the odds that the region is there.
func (f Finding) LogOdds() float64 { return f.Gain - f.Price }

// Survey returns a finding for each region.
func (f *Fit) Survey() ([]Finding, error) {
	ties := f.Linearize(f.effort).levelTies(false)
	c, err := f.curvature(ties, 0)
	if err != nil {
		return nil, err
	}
	g, findings, prices := c.Gaussian(), make([]Finding, len(f.Regions)), f.Prices()
	parallel.For(len(findings), func(i int) {
		mean, covariance, withLevel := g.Block(i)
		n, contrast := len(mean)-1, f.Regions[i].Contrast
		own, pull := f.Blocks[i].Precision.At(n, n), f.Blocks[i].Pull[n]
		if precision, ok := information(covariance); ok {
			own, pull = min(own, precision.At(n, n)-ties[i].precision), vec.Dot(precision.Row(n), mean)+ties[i].precision*ties[i].departure
		}
		level := ties[i].departure + f.Range/2 + ties[i].of(g.Mean)
		findings[i] = Finding{Gain: contrast * (own*contrast/2 + pull), Price: prices[i], Level: level, Variance: withLevel[n+1]}
	})
	return findings, nil
}

// Prices returns each region's Price.
func (f *Fit) Prices() []float64 {
	prices, census := make([]float64, len(f.Regions)), f.Linearize(f.effort).Census()
	for i, r := range f.Regions {
		family, _ := f.family(i)
		// The curve's prior is wide in its place and size, for which the census stands in.
		wide := 3 * math.Log(math.Sqrt(2*math.Pi)*family.Wide())
		prices[i] = f.Curves[i].Occam - wide - math.Log(census.Density(r.Radius(), 1)*census.share(r.Material))
		if _, told := f.Inside.Get(); r.Material != Air && !told && !f.Porous {
			n, sharing := r.Knots(), 1.0
			if r.Material != Own {
				sharing = max(census.kinds[r.Material], 1)
			}
			prices[i] += math.Log1p(f.Blocks[i].Precision.At(n, n)*f.Range*f.Range) / 2 / sharing
		}
	}
	return prices
}

// Charges returns each region's Price, with that of its attenuation's departure from its material's.
func (f *Fit) Charges() []float64 {
	charges := f.Prices()
	for i, t := range f.ties {
		charges[i] += t.precision * t.departure * t.departure / 2
	}
	return charges
}

// Score returns the negative log evidence under the fit's own noise, up to a constant.
func (f *Fit) Score() float64 { return f.Misfit() + floats.Sum(f.Charges()) }

// Marginal returns what the readings and the other regions say of one region's knots and
// contrast, the priors that its curve may have, and the Cholesky factor of its precision
// under the one that it has.
func (g *Gaussian) Marginal(region int) (l curve.Likelihood, family *curve.Family, root vec.Matrix, ok bool) {
	mean, covariance, _ := g.Block(region)
	if l.Precision, ok = information(covariance); !ok {
		return l, nil, root, false
	}
	root = l.Precision.Clone()
	prior, n := g.fit.Curves[region], len(mean)-1
	l.Pull = make([]float64, n+1)
	vec.MulVec(l.Pull, l.Precision, mean)
	prior.Energy(l.Pull[:n], make([]float64, n))
	for j := range n {
		vec.Axpy(l.Precision.Row(j)[:n], -1, prior.Precision.Row(j))
	}
	family, _ = g.fit.family(region)
	return l, family, root, vec.Cholesky(root)
}
