package curve

import (
	"math"
	"slices"

	"ctuq/ctuq/internal/vec"
)

// A Likelihood is exp(Pull·a − ½ aᵀ·Precision·a), for a chart's coordinates a. More
// unknowns may follow those, on which it must be proper.
type Likelihood struct {
	Precision vec.Matrix
	Pull      []float64
}

// A Posterior is the Gaussian that a Prior and a Likelihood make.
type Posterior struct {
	*Prior
	Mean   []float64
	Factor vec.Matrix // Cholesky's, of the precision
	// Cost is the negative logarithm of the evidence times the prior of the roughness,
	// which is +Inf if the product is not proper.
	Cost float64
	// Occam is the part of Cost that the prior has at a = 0, and the volume that the
	// likelihood leaves of it.
	Occam float64
}

// Posterior returns the posterior under the given roughness.
func (f *Family) Posterior(r Roughness, l Likelihood) *Posterior {
	n := len(f.turned)
	p := &Posterior{Prior: f.Prior(r), Mean: make([]float64, len(l.Pull)), Factor: l.Precision.Clone(), Cost: math.Inf(1)}
	for i := range n {
		vec.Axpy(p.Factor.Row(i)[:n], 1, p.Precision.Row(i))
	}
	energy := p.Energy(p.Mean[:n], p.Mean)
	if !vec.Cholesky(p.Factor) {
		clear(p.Mean)
		return p
	}
	for i, pull := range l.Pull {
		p.Mean[i] = pull - p.Mean[i]
	}
	vec.SolveVec(p.Factor, p.Mean)
	p.Occam = energy + (p.logDet+vec.LogDet(p.Factor))/2 + r.energy()
	p.Cost = p.Occam - vec.Dot(p.Mean, p.Mean)/2
	vec.SolveVecT(p.Factor, p.Mean)
	return p
}

// A grid holds the posteriors at whole steps from one roughness.
type grid struct {
	*Family
	likelihood Likelihood
	origin     Roughness
	step       float64 // of both numbers: about one standard deviation of their posterior
	seen       map[[2]int]*Posterior
}

func (f *Family) grid(r Roughness, l Likelihood) *grid {
	const widest, spread = 0.6, 2.2
	return &grid{f, l, r, min(widest, spread/math.Sqrt(float64(len(f.turned)))), map[[2]int]*Posterior{}}
}

// roughness returns the roughness at a place. A step in Gamma holds the harmonics that
// the readings see best, which lie higher on a curve with more knots.
func (g *grid) roughness(gamma, scale float64) Roughness {
	held := max(float64(len(g.turned))/8, 2)
	return Roughness{g.origin.Gamma + gamma*g.step, g.origin.LogScale + g.step*(scale+gamma*math.Log((1+held*held)/(1+pivot*pivot))/2)}
}

// at returns the posterior at a place, or nil off the grid.
func (g *grid) at(place [2]int) *Posterior {
	p, known := g.seen[place]
	if r := g.roughness(float64(place[0]), float64(place[1])); !known && (place[0] == 0 || !g.FixedGamma && r.Gamma >= leastGamma && r.Gamma <= mostGamma) {
		p = g.Posterior(r, g.likelihood)
		g.seen[place] = p
	}
	return p
}

var neighbours = [][2]int{{0, 1}, {0, -1}, {1, 0}, {-1, 0}}

// climb returns a place that is better than its neighbours.
func (g *grid) climb() (best [2]int) {
	const worthwhile, mostRounds = 0.05, 8 // nats
	for range mostRounds {
		before := best
		for _, d := range neighbours {
			for stride := 1; ; stride *= 2 {
				next := [2]int{best[0] + stride*d[0], best[1] + stride*d[1]}
				if p := g.at(next); p == nil || !(p.Cost < g.at(best).Cost-worthwhile) {
					break
				}
				best = next
			}
		}
		if best == before {
			break
		}
	}
	return best
}

// Learn returns the posterior under about the likeliest roughness, sought from a first guess.
func (f *Family) Learn(guess Roughness, l Likelihood) *Posterior {
	g := f.grid(guess, l)
	return g.at(g.climb())
}

// A Mixture is the posterior with the roughness integrated out, on a grid.
type Mixture struct {
	Parts []*Posterior
	grid  *grid
	upTo  []float64 // the running sum of the parts' probabilities
}

// Mix returns the posterior over all the roughnesses that matter.
func (f *Family) Mix(guess Roughness, l Likelihood) *Mixture {
	const negligible = 4.5 // nats below the best: three standard deviations
	g := f.grid(guess, l)
	m, places := &Mixture{grid: g}, [][2]int{g.climb()}
	least, total := g.at(places[0]).Cost, 0.0
	for i := 0; i < len(places); i++ { // the list grows as it is walked
		p := g.at(places[i])
		total += math.Exp(least - p.Cost)
		m.Parts, m.upTo = append(m.Parts, p), append(m.upTo, total)
		for _, d := range neighbours {
			next := [2]int{places[i][0] + d[0], places[i][1] + d[1]}
			if q := g.at(next); q != nil && q.Cost < least+negligible && !slices.Contains(places, next) {
				places = append(places, next)
			}
		}
	}
	g.seen = nil
	return m
}

// Pick returns the part at the share u of the mixture's probability.
func (m *Mixture) Pick(u float64) int {
	i, _ := slices.BinarySearch(m.upTo, u*m.upTo[len(m.upTo)-1])
	return min(i, len(m.upTo)-1)
}

// Within returns a roughness in the cell of the grid that a part stands for, at the
// shares u and v of the way across.
func (m *Mixture) Within(part int, u, v float64) Roughness {
	if m.grid.FixedGamma {
		u = 0.5
	}
	r, at := m.Parts[part].Roughness, m.grid.roughness(u-0.5, v-0.5)
	return Roughness{r.Gamma + (at.Gamma - m.grid.origin.Gamma), r.LogScale + (at.LogScale - m.grid.origin.LogScale)}
}

// Knots returns how many control points leave out little of the curve, beside the
// uncertainty of its best-known parts.
func (f *Family) Knots(p *Posterior) int {
	const (
		omitted     = 0.3 // of that uncertainty, which narrows a band by 4%
		perHarmonic = 2.4 // a spline needs a little more than two
		closest     = 0.5 // bins between knots
	)
	n := len(f.turned)
	if math.IsInf(p.Cost, 0) {
		return n
	}
	root := vec.New(p.Factor.Rows, p.Factor.Rows)
	vec.InvertLower(root, p.Factor)
	variances := make([]float64, n)
	for i := range root.Rows {
		row := root.Row(i)
		for j := range n {
			v := (row[(j+n-1)%n] + 4*row[j] + row[(j+1)%n]) / 6
			variances[j] += v * v
		}
	}
	slices.Sort(variances)
	allowed := omitted * omitted * variances[n/4] / (f.size * f.size)
	spectrum := p.Spectrum(MaxKnots)
	highest := MaxKnots
	for tail := 0.0; highest > 0 && tail+spectrum[highest]*spectrum[highest] < allowed; highest-- {
		tail += spectrum[highest] * spectrum[highest]
	}
	// A spline of n knots ripples about a circle by √2/n⁴ of its radius.
	knots := max(perHarmonic*float64(highest+1), math.Pow(2/allowed, 1.0/8))
	// A tip needs knots until its own roughness is small too, or a bin resolves it no longer.
	const tipBins = 1.5
	tips := float64(n) * math.Sqrt(slices.Max(f.corners)/(2*math.Sqrt(variances[n/4])))
	knots = max(knots, min(tips, 2*math.Pi*f.size/(tipBins*f.bin)))
	return min(max(int(min(knots, 2*math.Pi*f.size/(closest*f.bin))), MinKnots), MaxKnots)
}
