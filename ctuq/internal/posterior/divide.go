package posterior

import (
	"context"
	"slices"

	"ctuq/ctuq/internal/model"
	"ctuq/internal/parallel"
)

const (
	// tiedFrom is the tie (see block.tie) from which turns are slow: they need
	// about twice that many rounds, less one, for an independent draw.
	tiedFrom = 1.5
	// crowd says when stars take turns in any case. Together, they move their
	// hyperparameters a few stars at a time, and factor a matrix of everything for
	// each move. That may cost this many misfits for all the stars, and more in
	// proportion as the median tie makes turns slower than they are at tiedFrom.
	crowd = 120
)

// warmUp divides the parameters into blocks, and warms up each.
func (s *Sampler) warmUp(ctx context.Context) (err error) {
	var evaluators [Chains]*model.Evaluator
	parallel.For(Chains, func(i int) { evaluators[i] = model.NewEvaluator(s.fit.Data, s.fit.Noise, s.fit.Model) })
	if len(s.fit.Stars) > 1 {
		if s.blocks, err = s.turns(evaluators); err != nil || s.warmUpTurns(ctx, evaluators[0].Work()) {
			return err
		}
	}
	var parts [Chains]model.Part
	for i, c := range s.chains {
		copy(c.eta, s.Prior.Values(s.fit.Model))
		parts[i] = evaluators[i].Whole(c.x)
	}
	whole, err := s.newBlock(parts, func(model.Hyper) bool { return true })
	if err != nil {
		return err
	}
	s.blocks = []*block{whole}
	whole.during(func() {
		if !whole.warmUpPlain(ctx) {
			whole.tuneKicks(ctx, s.warmUpWork)
		}
	})
	return nil
}

// turns returns a block for the levels with the host, and one for each inclusion.
func (s *Sampler) turns(evaluators [Chains]*model.Evaluator) ([]*block, error) {
	parts := make([][Chains]model.Part, 1+len(s.fit.Inclusions()))
	for i, e := range evaluators {
		x := s.chains[i].x
		for k, part := range slices.Insert(e.Inclusions(x), 0, e.Levels(x)) {
			parts[k][i] = part
		}
	}
	blocks := make([]*block, len(parts))
	for k := range parts {
		star := s.fit.First() + k - 1 // for the levels, the host or none
		b, err := s.newBlock(parts[k], func(h model.Hyper) bool {
			return (h.Kind == model.Gamma || h.Kind == model.Scale) && h.Star == star || h.Kind == model.Spread && k == 0
		})
		if err != nil {
			return nil, err
		}
		blocks[k] = b
	}
	return blocks, nil
}

// warmUpTurns warms up the blocks, or reports false on finding that one block of
// everything is quicker. That holds where a few stars are tied, and where they
// need kicks, as every turn then begins with a gradient.
func (s *Sampler) warmUpTurns(ctx context.Context, misfitWork float64) bool {
	n := len(s.Prior.Mean)
	var ties []float64
	for _, b := range s.blocks[1:] {
		ties = append(ties, b.tie(s.fit.Covariance))
	}
	few := affordable(float64(len(s.fit.Stars))*factorWork(n)/(misfitWork+solveWork(n)), ties)
	if few && slices.Max(ties) > tiedFrom {
		return false
	}
	for _, b := range s.blocks {
		plain := false
		b.during(func() {
			if plain = b.warmUpPlain(ctx); !plain && !few {
				b.tuneKicks(ctx, s.warmUpWork/float64(len(s.blocks)))
			}
		})
		if few && !plain {
			return false
		}
	}
	return true
}

// affordable reports whether stars with the given ties may move together, when
// moving all their hyperparameters costs so many misfits.
func affordable(misfits float64, ties []float64) bool {
	median := slices.Sorted(slices.Values(ties))[len(ties)/2]
	return misfits < crowd*max((2*median-1)/(2*tiedFrom-1), 1)
}
