package inverse

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/linear"
	"ctuq/ctuq/internal/markov"
	"ctuq/ctuq/internal/vec"
)

// A reduction is a regression in its standard form, y = Cz + σ·noise with z ~ N(0, s²I), and
// with the smaller of CᵀC and CCᵀ made tridiagonal. It then costs little for any σ and s.
//
// Under a GMRF, v is its root times z plus a constant. The constant has a flat prior, and is
// integrated out by taking its response out of y and C.
type reduction struct {
	*regression
	gram   *linear.Tridiagonal
	wide   bool      // whether there are fewer readings than terms, so that gram is CCᵀ
	target []float64 // y if wide, or else Cᵀy, in gram's basis
	total  float64   // |y|²

	root     *markov.Root // nil unless the prior is a GMRF
	constant []float64    // its response, of length 1
	gain     float64      // the length that it had
}

// A reduced is a reduction as a marginal, with one goroutine's memory.
type reduced struct {
	*reduction
	evaluator          *evaluator
	shifted            linear.Shifted
	work, response     []float64
	latent, rootBuffer []float64
}

func (s *reduction) newReduced() *reduced {
	n, m := s.prior.terms, len(s.y)
	return &reduced{
		reduction: s, evaluator: s.newEvaluator(), work: make([]float64, min(n, m)), response: make([]float64, m),
		latent: make([]float64, n), rootBuffer: make([]float64, n),
	}
}

func (r *regression) reduce(ctx context.Context) (*reduction, error) {
	n, m := r.prior.terms, len(r.y)
	s := &reduction{regression: r, wide: m < n}
	w, y := s.newReduced(), slices.Clone(r.y)
	if f := r.prior.field; f != nil {
		s.root, s.constant = f.Root(), make([]float64, m)
		r.apply(w.evaluator, s.constant, slices.Repeat([]float64{1}, n))
		s.gain = floats.Norm(s.constant, 2)
		floats.Scale(1/s.gain, s.constant)
		s.project(y)
	}
	s.target, s.total = y, vec.Dot(y, y)
	first, second, between := w.transposed, w.times, make([]float64, n)
	if !s.wide {
		first, second, between, s.target = w.times, w.transposed, make([]float64, m), make([]float64, n)
		w.transposed(s.target, y)
	}
	gram, err := tabulate(ctx, len(s.target), func(dst, x []float64) {
		first(between, x)
		second(dst, between)
	})
	if err == nil {
		s.gram, err = linear.Reduce(ctx, gram)
	}
	if err != nil {
		return nil, err
	}
	s.gram.Into(s.target)
	return s, nil
}

// project takes the constant's response out of y.
func (s *reduction) project(y []float64) {
	if s.root != nil {
		vec.Axpy(y, -vec.Dot(y, s.constant), s.constant)
	}
}

// times sets dst to Cz.
func (w *reduced) times(dst, z []float64) {
	if copy(w.latent, z); w.root != nil {
		w.root.Apply(w.latent, w.rootBuffer)
	}
	w.apply(w.evaluator, dst, w.latent)
	w.project(dst)
}

// transposed sets dst to Cᵀy.
func (w *reduced) transposed(dst, y []float64) {
	copy(w.response, y)
	w.project(w.response)
	if w.adjoint(w.evaluator, dst, w.response); w.root != nil {
		w.root.Adjoint(dst, w.rootBuffer)
	}
}

// mostSignal is the |y|²/σ² beyond which rounding moves the cost by a hundredth of a nat.
const mostSignal = 1e14

// cost uses that y is normal, with the covariance σ²(I + ρCCᵀ) for ρ = s²/σ².
func (w *reduced) cost(logs []float64) float64 {
	t := w.thetaAt(logs)
	variance, rho, count := t[noise]*t[noise], t.ratio(), float64(w.likelihood.used)
	if !w.gram.Shift(&w.shifted, rho) || len(logs) > 0 && !(w.total < mostSignal*variance) {
		return math.Inf(1)
	}
	copy(w.work, w.target)
	form := w.shifted.Forward(w.work)
	if !w.wide {
		form = w.total - rho*form
	}
	if w.root != nil {
		count--
	}
	sum := (form/variance + w.shifted.LogDet() + count*math.Log(variance)) / 2
	for _, h := range w.hypers {
		cost, _ := h.cost(t[h.index])
		sum += cost
	}
	return sum
}

func (w *reduced) draw(v, logs []float64, rng *rand.Rand) {
	t := w.thetaAt(logs)
	sigma, rho := t[noise], t.ratio()
	if w.gram.Shift(&w.shifted, rho); w.wide {
		// A draw of the prior is corrected by how far its simulated data miss the real ones.
		w.times(w.work, fillNormal(v, t[scale], rng))
		w.gram.Into(w.work)
		for i, y := range w.target {
			w.work[i] = rho * (y - w.work[i] - sigma*rng.NormFloat64())
		}
		w.shifted.Forward(w.work)
		w.shifted.Backward(w.work)
		w.gram.Back(w.work)
		w.transposed(w.latent, w.work)
		floats.Add(v, w.latent)
	} else {
		w.shifted.Forward(floats.ScaleTo(v, rho, w.target))
		for i, pivot := range w.shifted.Pivots {
			v[i] += t[scale] * math.Sqrt(pivot) * rng.NormFloat64()
		}
		w.shifted.Backward(v)
		w.gram.Back(v)
	}
	if w.root != nil {
		w.root.Apply(v, w.rootBuffer)
		w.apply(w.evaluator, w.response, v)
		floats.AddConst((vec.Dot(w.constant, w.y)-vec.Dot(w.constant, w.response)+sigma*rng.NormFloat64())/w.gain, v)
	}
}
