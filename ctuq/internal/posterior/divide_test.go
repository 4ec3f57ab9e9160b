package posterior

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// fitPair fits two discs of unknown attenuations, one above the other.
func fitPair(t *testing.T, r tomo.Radon, sd float64, modes int, rng *rand.Rand) *model.Fit {
	m := model.New(model.Told{Outside: param.Known(0)})
	m.Add(model.NewStar(shape.Ellipse(shape.Point{X: 0.1, Y: 0.35}, 0.3, 0.3, 0), modes), 1)
	m.Add(model.NewStar(shape.Ellipse(shape.Point{Y: -0.35}, 0.25, 0.25, 0), modes), 1.2)
	return problem{r, sd, m}.fit(t, m.Pack(), rng)
}

// inTurns returns chains whose stars take turns, whether or not that is quickest.
func inTurns(t *testing.T, fit *model.Fit, kicks bool) *Sampler {
	ctx := context.Background()
	s, err := New(ctx, fit, true, 1, 0)
	if err != nil {
		t.Fatal(err)
	}
	var evaluators [Chains]*model.Evaluator
	for i, c := range s.chains {
		evaluators[i] = model.NewEvaluator(fit.Data, fit.Noise, fit.Model)
		copy(c.eta, s.Prior.Values(fit.Model))
	}
	if s.blocks, err = s.turns(evaluators); err != nil {
		t.Fatal(err)
	}
	for _, b := range s.blocks {
		b.during(func() {
			if b.warmUpPlain(ctx); kicks {
				b.tuneKicks(ctx, 0)
			}
		})
	}
	return s
}

func TestTurnsMatchPlainPCN(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	fit := fitPair(t, tomo.Radon{Views: 4, Bins: 16}, 0.06, 2, rng)
	prior := fit.Prior(fit.Data)
	prior.WithNoiseLevel()
	a, aDelta := fit.Span(0)
	b, bDelta := fit.Span(1)
	free := []int{model.Offset, model.Inside}
	for i := a; i <= bDelta+len(prior.Hyper); i++ {
		free = append(free, i)
	}
	quantities := func(x, eta []float64) []float64 {
		return append([]float64{
			x[a], x[b], x[a+1], math.Abs(x[a+3]), math.Abs(x[b+4]), (x[a] - x[b]) * (x[a] - x[b]),
			x[model.Inside] + x[aDelta], x[model.Inside] + x[bDelta], eta[len(eta)-1] * eta[len(eta)-1],
		}, eta...)
	}
	reference := make([][]float64, 9+len(prior.Hyper))
	plainPCN(fit, prior, free, 90000, rng, func(x, eta []float64) {
		for k, v := range quantities(x, eta) {
			reference[k] = append(reference[k], v)
		}
	})
	for _, kicks := range []bool{false, true} {
		s := inTurns(t, fit, kicks)
		if err := s.Draw(context.Background(), 12000, func() {}); err != nil {
			t.Fatal(err)
		}
		compare(t, s, quantities, reference)
		checkAllocations(t, s)
	}
}

func TestStarsTakeTurnsUnlessTied(t *testing.T) {
	for arc, want := range map[float64]int{180: 3, 20: 1} {
		fit := fitPair(t, tomo.Radon{Views: 30, Bins: 64, Arc: arc}, 0.003, 5, rand.New(rand.NewPCG(6, 6)))
		s, err := New(context.Background(), fit, false, 1, 0)
		if err != nil {
			t.Fatal(err)
		}
		if len(s.blocks) != want {
			t.Errorf("over %g° there are %d blocks, want %d", arc, len(s.blocks), want)
		}
	}
}

// Each case is a fit that was run both ways, with the smallest ESS that each reached.
func TestACrowdMovesTogetherWhereThatIsQuicker(t *testing.T) {
	for _, c := range []struct {
		name            string
		misfits         float64
		ties            []float64 // the least, the median and the most
		together, apart int
	}{
		{"12 holes over 60°", 136, []float64{1.2, 3.5, 6}, 136, 15},
		{"20 ellipses over 60°", 142, []float64{1.5, 1.8, 2.9}, 177, 113},
		{"20 ellipses over 90°", 164, []float64{1, 1, 1.1}, 430, 1286},
		{"30 ellipses over 60°", 371, []float64{1.2, 1.9, 3.4}, 19, 43},
		{"30 ellipses over 90°", 394, []float64{1.1, 1.2, 1.7}, 20, 383},
	} {
		if got, want := affordable(c.misfits, c.ties), c.together > c.apart; got != want {
			t.Errorf("%s: affordable is %v, want %v", c.name, got, want)
		}
	}
}

func TestTieIsTheLargestRatioOfVariances(t *testing.T) {
	fit := fitPair(t, tomo.Radon{Views: 30, Bins: 64, Arc: 20}, 0.003, 5, rand.New(rand.NewPCG(6, 6)))
	b := inTurns(t, fit, false).blocks[1]
	from, to := fit.Span(0)
	n, all, own := to-from, fit.Covariance, b.covariance
	free := mat.NewDense(all.Rows, all.Stride, all.Data).Slice(from, to, from, to)
	held := mat.NewDense(own.Rows, own.Stride, own.Data).Slice(0, n, 0, n)
	var ratio mat.Dense
	var eigen mat.Eigen
	if err := ratio.Solve(held, free); err != nil || !eigen.Factorize(&ratio, mat.EigenNone) {
		t.Fatal("gonum found no eigenvalues", err)
	}
	want := 0.0
	for _, value := range eigen.Values(nil) {
		want = max(want, real(value))
	}
	if got := b.tie(all); math.Abs(got/want-1) > 0.05 || want < 2 {
		t.Errorf("the tie is %g, want %g, and that to be at least 2", got, want)
	}
}
