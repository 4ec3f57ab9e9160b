package mcmc

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
)

const (
	defaultDepth = 10
	maxDepth     = 20
)

// NUTS is the no-U-turn sampler (Hoffman and Gelman, 2014): [HMC] whose trajectory is
// doubled until it turns back, with the multinomial draw of Betancourt (2017).
type NUTS struct {
	StepSize   float64 // if left out, it is tuned, and each coordinate's scale is learned
	Acceptance float64 // the mean for which it is tuned; default 0.8, and more if trajectories diverge
	Depth      int     // the most doublings; default 10, which is 1023 gradients
}

func (s NUTS) moves(at place) ([]*move, error) {
	if s.Depth < 0 || s.Depth > maxDepth || !(s.Acceptance >= 0 && s.Acceptance < 1) {
		return nil, fmt.Errorf("mcmc: NUTS has Depth %d and Acceptance %g; want 1 to %d and a fraction, or leave them out", s.Depth, s.Acceptance, maxDepth)
	}
	moves, err := hamiltonMoves("NUTS", at, HMC{StepSize: s.StepSize}, cmp.Or(s.Acceptance, 0.8))
	if err != nil {
		return nil, err
	}
	k := &noUTurn{hamilton: moves[0].kernel.(*hamilton), trees: make([]tree, cmp.Or(s.Depth, defaultDepth)+1)}
	room := func() []float64 { return make([]float64, at.size()) }
	for i := range k.trees {
		k.trees[i] = tree{first: room(), last: room(), sum: room(), x: room(), gradient: room()}
	}
	for i := range k.ends {
		k.ends[i] = phase{room(), room(), room()}
	}
	moves[0].kernel = k
	return moves, nil
}

type noUTurn struct {
	*hamilton
	trees []tree   // room for one of each depth, and the whole trajectory last
	ends  [2]phase // of the trajectory: backward and forward

	start, accepted, leaves float64 // the first energy; the sum and number of acceptance probabilities
}

type phase struct{ x, momentum, gradient []float64 }

// A tree is a stretch of a trajectory, with one of its states drawn.
type tree struct {
	first, last, sum []float64 // of the momenta
	logWeight        float64
	x, gradient      []float64
	misfit           float64
}

func (k *noUTurn) step(c *chain, m *move) (probability float64, moved bool) {
	for i := range k.momentum {
		k.momentum[i] = c.rng.NormFloat64()
	}
	copy(m.of(k.there), m.of(k.here))
	k.start, k.accepted, k.leaves = k.energy(c, m, c.misfit), 0, 0
	whole := &k.trees[len(k.trees)-1]
	k.plant(whole, c, m, c.misfit, 0)
	k.save(0, c, m)
	k.save(1, c, m)
	for depth, growing := 0, 1; depth < len(k.trees)-1; depth++ {
		if side := c.rng.IntN(2); side != growing {
			k.save(growing, c, m)
			k.restore(side, c, m)
			growing, whole.first, whole.last = side, whole.last, whole.first
		}
		half := &k.trees[depth]
		if !k.grow(half, depth, float64(2*growing-1)*m.StepSize, c, m) {
			break
		}
		// Favouring the new half moves the chain farther, and is still exact.
		take := math.Log(c.rng.Float64()) < half.logWeight-whole.logWeight
		if moved = moved || take; !whole.join(half, take) {
			break
		}
	}
	copy(m.of(c.next), whole.x)
	copy(m.of(k.here), whole.gradient)
	c.conclude(m.span, whole.misfit, true)
	return k.accepted / k.leaves, moved
}

// grow makes t of 2^depth leapfrog steps of size h, and reports whether it may be used.
func (k *noUTurn) grow(t *tree, depth int, h float64, c *chain, m *move) bool {
	if depth == 0 {
		misfit := k.leapfrog(c, m, h)
		gain := k.energy(c, m, misfit) - k.start
		if k.leaves++; !(gain < divergence) {
			if finite(misfit) {
				m.Divergences++
			}
			return false
		}
		k.accepted += math.Exp(min(-gain, 0))
		k.plant(t, c, m, misfit, -gain)
		return true
	}
	second := &k.trees[depth-1]
	if !k.grow(t, depth-1, h, c, m) || !k.grow(second, depth-1, h, c, m) {
		return false
	}
	return t.join(second, c.rng.Float64()*(1+math.Exp(t.logWeight-second.logWeight)) < 1)
}

// plant makes t the tree of the proposal alone.
func (k *noUTurn) plant(t *tree, c *chain, m *move, misfit, logWeight float64) {
	copy(t.first, k.momentum)
	copy(t.last, k.momentum)
	copy(t.sum, k.momentum)
	copy(t.x, m.of(c.next))
	copy(t.gradient, m.of(k.there))
	t.misfit, t.logWeight = misfit, logWeight
}

// join appends next, whose memory it may exchange for its own, and takes its state if
// told to. It reports whether the whole, and each half with the other's nearest step,
// still runs straight.
func (t *tree) join(next *tree, take bool) bool {
	straight := func(from, to, sum, more []float64) bool {
		return vec.Dot(from, sum)+vec.Dot(from, more) > 0 && vec.Dot(to, sum)+vec.Dot(to, more) > 0
	}
	ok := straight(t.first, next.last, t.sum, next.sum) &&
		straight(t.first, next.first, t.sum, next.first) && straight(t.last, next.last, next.sum, t.last)
	floats.Add(t.sum, next.sum)
	t.last, next.last = next.last, t.last
	t.logWeight = max(t.logWeight, next.logWeight) + math.Log1p(math.Exp(-math.Abs(t.logWeight-next.logWeight)))
	if take {
		t.x, next.x, t.gradient, next.gradient, t.misfit = next.x, t.x, next.gradient, t.gradient, next.misfit
	}
	return ok
}

func (k *noUTurn) save(side int, c *chain, m *move) {
	copy(k.ends[side].x, m.of(c.next))
	copy(k.ends[side].momentum, k.momentum)
	copy(k.ends[side].gradient, m.of(k.there))
}

func (k *noUTurn) restore(side int, c *chain, m *move) {
	copy(m.of(c.next), k.ends[side].x)
	copy(k.momentum, k.ends[side].momentum)
	copy(m.of(k.there), k.ends[side].gradient)
}
