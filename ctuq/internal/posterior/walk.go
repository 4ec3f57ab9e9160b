package posterior

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/internal/curve"
	"ctuq/ctuq/internal/vec"
)

const (
	// warmup is how many steps each chain takes before it is recorded, while the angle is tuned.
	warmup = 100
	// aim is the share of the proposals that the angle is tuned to have accepted.
	aim = 0.35
	// widest is the largest angle. A proposal that forgets the state sticks in a long tail.
	widest = 1.3
	// apart is how many of the chain's own decorrelation times lie between two draws.
	apart = 1.5
)

// walk replaces a region's draws by those of pCN chains about its mixture of Gaussians. One
// more white coordinate picks the roughness. departure is what the exact misfit adds.
// If the chains would need more than so many steps between draws, the draws stay as they are.
func (s *Sampler) walk(ctx context.Context, r *Region, departure func(x []float64) float64, mixture *curve.Mixture, most int, rng *rand.Rand) error {
	n := r.Changes.Cols
	place := func(x, z []float64) (part int) {
		part = mixture.Pick(distuv.UnitNormal.CDF(z[n]))
		copy(x, z)
		colour(x, mixture.Parts[part])
		return part
	}
	x := make([]float64, n)
	step := newHeavyStep(n+1, func(z []float64) float64 {
		place(x, z)
		return departure(x)
	})
	var states [Chains][]float64
	var misfits [Chains]float64
	for c := range states {
		for range n + 1 {
			states[c] = append(states[c], rng.NormFloat64())
		}
		if misfits[c] = step.misfit(states[c]); math.IsInf(misfits[c], 1) {
			clear(states[c])
			misfits[c] = step.misfit(states[c])
		}
	}
	accepted := 0.0
	for k := range warmup {
		for c, z := range states {
			var probability float64
			misfits[c], probability = step.take(z, misfits[c], rng)
			if step.Angle = min(step.Angle*math.Exp((probability-aim)/float64(5+k)), widest); k >= warmup/2 {
				accepted += probability / (Chains * warmup / 2)
			}
		}
	}
	forgets := max(accepted, 0.05) * (1 - math.Cos(step.Angle))
	if r.Rough = apart/forgets > float64(most); r.Rough {
		return nil
	}
	for r.Steps = min(int(math.Ceil(apart/forgets)), most); ; {
		for d := range s.count {
			c := d / (s.count / Chains)
			for range r.Steps {
				misfits[c], _ = step.take(states[c], misfits[c], rng)
			}
			r.Roughness[d] = mixture.Within(place(r.Changes.Row(d), states[c]), rng.Float64(), rng.Float64())
			if err := ctx.Err(); err != nil {
				return err
			}
		}
		// Chains that stuck are drawn again, farther apart.
		// Independent draws seldom have an R-hat that exceeds 1 by agreed over their number.
		const enough, agreed = 0.55, 14
		ess, rhat := worst(r.Changes)
		share := ess / float64(s.count)
		if share > enough && (rhat-1)*float64(s.count) < agreed || r.Steps == most {
			return nil
		}
		r.Steps = min(int(float64(r.Steps)*max(1/share, 2)), most)
	}
}

// worst returns the smallest effective sample size over the columns, of the bulk or of the tails, and the largest R-hat.
func worst(draws vec.Matrix) (least, rhat float64) {
	var w diag.Workspace
	least, column := math.Inf(1), make([]float64, draws.Rows)
	for j := range draws.Cols {
		for i := range column {
			column[i] = draws.At(i, j)
		}
		s, err := w.Summarize(slices.Collect(slices.Chunk(column, len(column)/Chains)), 0.5)
		if err != nil || math.IsNaN(s.BulkESS+s.TailESS) {
			return 1, math.Inf(1)
		}
		least, rhat = min(least, s.BulkESS, s.TailESS), max(rhat, s.RHat)
	}
	return least, rhat
}
