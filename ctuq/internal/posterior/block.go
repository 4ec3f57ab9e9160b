package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/internal/vec"
	"ctuq/internal/parallel"
)

// A block is some parameters and hyperparameters that move together while the
// rest are held. It has a walker in each chain.
type block struct {
	index, hypers []int // where they lie in a chain's x and η
	// ends holds where the global parameters, and then each star's, end in index.
	ends []int

	// alone is the expansion of the misfit while the rest are at the mode, and
	// coupling the derivative of its gradient by the rest, if there are any.
	alone    model.Quadratic
	coupling vec.Matrix
	// covariance is that of the approximation while the rest are at the mode.
	covariance vec.Matrix
	tables     []*table
	walkers    [Chains]*walker

	path       path    // has no kicks while plain pCN will do
	share      float64 // of the hyperparameters that are proposed at once
	hyperEvery int
}

// newBlock returns the block of one part of each chain, with the hyperparameters that it owns.
func (s *Sampler) newBlock(parts [Chains]model.Part, owns func(model.Hyper) bool) (*block, error) {
	var hypers []int
	for h, hyper := range s.Prior.Hyper {
		if owns(hyper) {
			hypers = append(hypers, h)
		}
	}
	index, q := parts[0].Index(), s.fit.Expansion
	n := len(index)
	b := &block{index: index, hypers: hypers, ends: []int{n}, share: 1, hyperEvery: 1}
	b.alone = model.Quadratic{X: make([]float64, n), G: make([]float64, n), H: q.H, Misfit: q.Misfit}
	gather(b.alone.X, q.X, index)
	gather(b.alone.G, q.G, index)
	if n < len(q.X) {
		b.alone.H, b.coupling = split(q.H, index)
	} else {
		for star := range s.fit.Stars {
			from, _ := s.fit.Span(star)
			b.ends = slices.Insert(b.ends, star, from)
		}
	}
	for i, c := range s.chains {
		b.walkers[i] = newWalker(b, c, parts[i], s.Prior.Conditional(index, hypers))
	}

	w := b.walkers[0]
	if !w.enter() {
		return nil, model.ErrSingular
	}
	w.leave()
	if b.covariance = s.fit.Covariance; n < len(q.X) {
		b.covariance = w.gaussian.Covariance()
	}
	mode, groups := slices.Clone(w.eta), w.prior.Groups()
	_, factor := w.gaussian.HyperCurvature(&w.prior.Prior, mode, b.covariance, w.chain.count)
	b.tables = make([]*table, len(groups))
	parallel.For(len(groups), func(i int) {
		var energy func([]float64) float64
		if groups[i].Governs() {
			energy = groups[i].Evidence(w.gaussian, b.covariance)
		}
		b.tables[i] = newTable(groups[i], mode, factor, energy)
	})
	return b, nil
}

// split returns the given rows of a symmetric matrix, of which it reads the lower
// triangle: their own columns, and all the columns with those set to zero.
func split(h vec.Matrix, index []int) (own, rest vec.Matrix) {
	own, rest = vec.New(len(index), len(index)), vec.New(len(index), h.Cols)
	for k, i := range index {
		row := rest.Row(k)
		for j := range row {
			row[j] = h.At(max(i, j), min(i, j))
		}
		gather(own.Row(k), row, index)
		for _, j := range index {
			row[j] = 0
		}
	}
	return own, rest
}

// during runs f in a turn of the block, unless a chain cannot begin one.
func (b *block) during(f func()) {
	failed := b.each(func(w *walker) float64 {
		if w.enter() {
			return 0
		}
		return 1
	})
	if failed == 0 {
		f()
		b.each(func(w *walker) float64 { w.leave(); return 0 })
	}
}

// each runs f on every walker, and returns the mean of what it returns.
func (b *block) each(f func(*walker) float64) float64 {
	var values [Chains]float64
	parallel.For(Chains, func(i int) { values[i] = f(b.walkers[i]) })
	return floats.Sum(values[:]) / Chains
}

// sticks reports whether plain pCN has held a chain in one place for long.
func (b *block) sticks() bool {
	const long = 20
	return slices.ContainsFunc(b.walkers[:], func(w *walker) bool { return w.mostRefused >= long })
}

// tie returns the most by which the variance of any feature of an inclusion's
// shape grows when all else is set free, given the covariance of everything. It
// finds that eigenvalue by power iteration.
func (b *block) tie(covariance vec.Matrix) float64 {
	const iterations = 20
	n := len(b.index) - 1 // the attenuation comes last, and moves with the levels too
	free, held := covariance.Block(b.index[0], b.index[0], n, n), vec.New(n, n)
	for i := range n {
		copy(held.Row(i), b.covariance.Row(i))
	}
	if !vec.Cholesky(held) {
		return math.Inf(1)
	}
	u, v := slices.Repeat([]float64{1}, n), make([]float64, n)
	for range iterations {
		floats.Scale(1/floats.Norm(u, 2), u)
		vec.SolveVecT(held, u)
		vec.MulVec(v, free, u)
		vec.SolveVec(held, v)
		u, v = v, u
	}
	return floats.Norm(u, 2)
}
