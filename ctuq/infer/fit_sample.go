package infer

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/posterior"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/internal/front"
	"ctuq/internal/parallel"
)

const (
	// workPerESS is the budget of the chains for each unit of ESS asked for, in
	// the units of model.Evaluator.Work.
	workPerESS = 6e6
	// The fewest draws in a chain, and the most for each unit of ESS. More than
	// fewStars share that many, which bounds the memory.
	minDraws, maxDrawsPerESS, fewStars = 100, 3, 6
	// stuck is the number of draws for each effective one from which plain pCN is given up.
	stuck = 6
	// hopeless is how many times the budget a boundary may need and still be waited for.
	hopeless = 5
	// goodRHat is the R-hat above which chains disagree.
	goodRHat = 1.01
)

// sample draws from the fit's posterior until every boundary has the ESS asked
// for or the budget ends, and summarises the draws.
func (p *prepared) sample(ctx context.Context, fit *model.Fit, o Options) (*Result, error) {
	budget := workPerESS * float64(max(o.ESS, 250))
	if p.inconsistent {
		budget /= 10
	}
	learnLevel := fit.Noise.White() && fit.LevelIsMeasured()
	s, err := posterior.New(ctx, fit, learnLevel, o.Seed, budget/4)
	if err != nil {
		return nil, err
	}

	r := reporter{prepared: p, fit: fit, sampler: s, level: o.Level, seed: o.Seed, radii: make([][][][]float64, len(fit.Stars))}
	for wanted := max(o.ESS*3/2/posterior.Chains, minDraws); ; {
		have := len(s.X[0])
		most := min(have+int(budget/s.DrawWork()), maxDrawsPerESS*max(o.ESS, 1000)*fewStars/max(len(fit.Stars), fewStars))
		n := max(min(wanted, most), minDraws) - have
		if n <= 0 {
			break
		}
		bar := front.Progress(ctx, "sampling boundaries", n*posterior.Chains)
		err := s.Draw(ctx, n, func() { bar.Add(1) })
		bar.Close()
		if err != nil {
			return nil, err
		}
		budget -= float64(n) * s.DrawWork()
		shortfall := 0.0
		var slow []int
		for star := range fit.Stars {
			own := r.shortfall(star, float64(o.ESS))
			if own*float64(have+n) <= hopeless*float64(most) {
				shortfall = max(shortfall, own)
			}
			if own*float64((have+n)*posterior.Chains) > stuck*float64(max(o.ESS, 1000)) {
				slow = append(slow, star)
			}
		}
		// Plain pCN sticks where the posterior has longer tails than the approximation.
		if most > 2*(have+n) && s.Escalate(ctx, slow) {
			clear(r.radii)
			continue
		}
		if shortfall <= 1 {
			break
		}
		wanted = int(float64(have+n) * min(1.1*shortfall, 3))
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return r.result(), nil
}

// A reporter turns draws of the model's parameters into a Result.
type reporter struct {
	*prepared
	fit     *model.Fit
	sampler *posterior.Sampler
	level   float64
	seed    uint64
	radii   [][][][]float64 // by star, chain, draw and ray
}

// shortfall brings a star's radii up to date, and returns how many times the draws
// that there are would give the ESS and a good R-hat, judged on some of the rays.
func (r *reporter) shortfall(star int, ess float64) float64 {
	const probes = 32
	r.trace(star)
	times, rays := make([]float64, probes), len(r.radii[star][0][0])
	parallel.For(2, func(half int) {
		var w diag.Workspace
		for probe := half; probe < probes; probe += 2 {
			s := brief(&w, tabulate(r.radii[star], func(draw []float64) float64 { return draw[probe*rays/probes] }), r.level)
			// The rays between the probes may be a little worse.
			times[probe] = max(1.08*ess/s.BulkESS, 1.2*(s.RHat-1)/(goodRHat-1))
		}
	})
	if most := slices.Max(times); !math.IsNaN(most) {
		return most
	}
	return math.Inf(1)
}

// trace adds the radii of the draws that a star does not have yet.
func (r *reporter) trace(star int) {
	s := &r.fit.Stars[star]
	rays := 128
	if s.Stretched() || s.Modes() > 32 || star < r.fit.First() {
		rays = 256
	}
	if r.radii[star] == nil {
		r.radii[star] = make([][][]float64, posterior.Chains)
	}
	from, to := r.fit.Span(star)
	distances, unit := s.Rays(rays), shape.Polar(shape.Point{}, slices.Repeat([]float64{1}, rays))
	blind, step := r.axisBlind(r.fit), r.axisDrift(r.fit)
	parallel.For(posterior.Chains, func(c int) {
		fresh := r.sampler.X[c][len(r.radii[star][c]):]
		store := make([]float64, len(fresh)*rays)
		for i, x := range fresh {
			radius := store[i*rays : (i+1)*rays : (i+1)*rays]
			distances(radius, x[from:to])
			floats.Scale(r.length, radius)
			if blind {
				u := drift(r.seed, c, len(r.radii[star][c]))
				translate(radius, shape.Point{X: u * step.X, Y: u * step.Y}, unit)
			}
			r.radii[star][c] = append(r.radii[star][c], radius)
		}
	})
}

func (r *reporter) result() *Result {
	fit := r.fit
	result := &Result{
		Level: r.level, Scan: r.fine, Notes: r.notes, Warnings: r.warnings, Inclusions: []Boundary{},
		Outside:   r.attenuation(fit.Told.Outside, func(x []float64) float64 { return x[model.Outside] }),
		Noise:     fit.Noise.SD * r.value * math.Sqrt(r.pooled),
		Residuals: make([]float64, len(fit.Residuals)),
	}
	if !fit.Noise.White() && r.pooled > 1 {
		result.Noise = model.Roughness(r.scan) // pooled readings have little left but texture
	}
	for i, v := range fit.Residuals {
		if result.Residuals[i] = v * r.value; fit.Data.Masked(i) {
			result.Residuals[i] = math.NaN()
		}
	}
	for star := range fit.Stars {
		if b := r.boundary(star); star < fit.First() {
			b.Attenuation = result.Outside
			result.Host = &b
		} else {
			result.Inclusions = append(result.Inclusions, b)
		}
	}
	slices.SortStableFunc(result.Inclusions, func(a, b Boundary) int { return cmp.Compare(b.Area.Mean, a.Area.Mean) })
	return result
}

func (r *reporter) boundary(star int) Boundary {
	s := &r.fit.Stars[star]
	b := newBoundary(shape.Point{X: s.Center.X * r.length, Y: s.Center.Y * r.length}, r.radii[star], r.level)

	// Contrasts add, so an inclusion's attenuation includes that of any around it.
	_, delta := r.fit.Span(star)
	var around []int
	for other := r.fit.First(); other < len(r.fit.Stars); other++ {
		if o := &r.fit.Stars[other]; o.Size() > s.Size() && o.Outline().Contains(s.Center) {
			_, at := r.fit.Span(other)
			around = append(around, at)
		}
	}
	told := r.fit.Told.Inside
	if len(around) > 0 {
		told = param.Value{}
	}
	b.Attenuation = r.attenuation(told, func(x []float64) float64 {
		a := x[model.Inside] + x[delta]
		for _, at := range around {
			a += x[model.Inside] + x[at] - x[model.Outside]
		}
		return a
	})

	gamma := func([]float64) float64 { return s.Gamma }
	scale := 0
	b.Gamma = Estimate{s.Gamma, s.Gamma, s.Gamma}
	for h, hyper := range r.sampler.Prior.Hyper {
		if hyper.Star == star && hyper.Kind == model.Gamma {
			gamma = func(eta []float64) float64 { return eta[h] }
			b.Gamma = estimate(r.sampler.Eta[:], r.level, gamma)
		} else if hyper.Star == star && hyper.Kind == model.Scale {
			scale = h
		}
	}
	b.Amplitude = estimate(r.sampler.Eta[:], r.level, func(eta []float64) float64 {
		return model.Amplitude(gamma(eta), eta[scale], 0)
	})
	return b
}

// attenuation summarises an attenuation in the user's units.
func (r *reporter) attenuation(told param.Value, f func(x []float64) float64) Estimate {
	unit := r.value / r.length
	if a, known := told.Get(); known {
		// Twelve digits undo the rounding of the change of units.
		a, _ = strconv.ParseFloat(strconv.FormatFloat(a*unit, 'g', 12, 64), 64)
		return Estimate{a, a, a}
	}
	return estimate(r.sampler.X[:], r.level, func(x []float64) float64 { return f(x) * unit })
}
