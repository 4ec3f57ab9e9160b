package star

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
	"ctuq/internal/parallel"
)

// An Atlas changes a Problem's coordinates so that the centre can move.
//
// Many centres c describe almost the same curve, each with other coefficients z,
// so the posterior is a thin, curved ridge. The atlas writes z = μ(c) + L(c)⁻ᵀw,
// where μ(c) is about the mode of z given c and LLᵀ the precision there. Then w
// is nearly N(0, I) wherever c is. Both are interpolated between charts on a grid,
// and μ then takes a Newton step. Any μ and L leave the posterior exact; good ones
// make it easy.
type Atlas struct {
	problem *Problem
	origin  shape.Point
	side    float64
	charts  []*chart
	index   map[square]*chart
}

type square struct{ i, j int }

// A chart is the Gaussian approximation of z at the middle of a square.
type chart struct {
	square
	mode     []float64    // a whole state
	slope    [2][]float64 // of the mode, along x and y
	factor   factor
	evidence float64 // the logarithm of the centre's marginal density, up to a constant
}

const (
	squaresPerRadius = 6
	// Squares this far below the best in log density get no neighbours, and
	// beyond them the nearest chart serves.
	chartDepth = 10
	maxCharts  = 600
	maxEntries = 1 << 25 // in all the charts' factors: 256 MB
)

// NewAtlas charts the squares around the state x, which is at its mode, as far
// as the centre's posterior reaches.
func NewAtlas(ctx context.Context, p *Problem, x []float64) (*Atlas, error) {
	a := &Atlas{problem: p, origin: Center(x), index: map[square]*chart{}}
	a.side = math.Sqrt(p.Polygon(x).Area()/math.Pi) / squaresPerRadius
	wave := []*chart{newChart(p.NewEvaluator(), square{}, slices.Clone(x))}
	best := math.Inf(-1)
	for len(wave) > 0 {
		for _, c := range wave {
			a.charts, a.index[c.square] = append(a.charts, c), c
			best = max(best, c.evidence)
		}
		squares, parents := a.frontier(wave, best-chartDepth)
		wave = make([]*chart, len(squares))
		parallel.For(len(squares), func(i int) {
			if ctx.Err() != nil {
				return
			}
			e, start := p.NewEvaluator(), make([]float64, len(x))
			parents[i].predict(start, a.middle(squares[i]))
			e.descend(start, parents[i].factor, 8)
			wave[i] = newChart(e, squares[i], start)
		})
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return a, nil
}

// frontier returns the uncharted squares next to those of the wave whose
// evidence is above floor, each with the chart that it is next to.
func (a *Atlas) frontier(wave []*chart, floor float64) (squares []square, parents []*chart) {
	box, terms := a.problem.Box.Grow(a.side), a.problem.informed.Terms()
	room := min(maxCharts, maxEntries/(terms*terms)) - len(a.charts)
	for _, c := range wave {
		for _, s := range []square{{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
			s = square{c.i + s.i, c.j + s.j}
			wanted := c.evidence > floor && box.Contains(a.middle(s)) && len(squares) < room
			if wanted && a.index[s] == nil && !slices.Contains(squares, s) {
				squares, parents = append(squares, s), append(parents, c)
			}
		}
	}
	return squares, parents
}

func (a *Atlas) middle(s square) shape.Point {
	return shape.Point{X: a.origin.X + a.side*float64(s.i), Y: a.origin.Y + a.side*float64(s.j)}
}

func newChart(e *Evaluator, s square, x []float64) *chart {
	energy, f := e.settle(x)
	c := &chart{square: s, mode: x, factor: f, evidence: -energy - f.logDet()}
	// The mode follows the centre as the Newton step does.
	here, h := make([]float64, len(x)), 1e-5*math.Exp(e.Prior.Mean)
	e.newtonStep(here, x, f)
	for axis := range c.slope {
		moved := slices.Clone(x)
		moved[e.Terms()+axis] += h
		c.slope[axis] = make([]float64, len(x))
		e.newtonStep(c.slope[axis], moved, f)
		floats.Sub(c.slope[axis], here)
		floats.Scale(1/h, c.slope[axis])
	}
	return c
}

// predict sets x to the chart's linear guess at the mode for another centre.
func (c *chart) predict(x []float64, center shape.Point) {
	from := Center(c.mode)
	floats.AddScaledTo(x, c.mode, center.X-from.X, c.slope[0])
	floats.AddScaled(x, center.Y-from.Y, c.slope[1])
	x[len(x)-2], x[len(x)-1] = center.X, center.Y
}

// interpolate sets x to a guess at the mode for a centre, and f to the factor there.
func (a *Atlas) interpolate(x []float64, f factor, center shape.Point) {
	u, v := (center.X-a.origin.X)/a.side, (center.Y-a.origin.Y)/a.side
	first := square{int(math.Floor(u)), int(math.Floor(v))}
	clear(x)
	f.l.Clear()
	for _, d := range [...]square{{0, 0}, {1, 0}, {0, 1}, {1, 1}} {
		s := square{first.i + d.i, first.j + d.j}
		weight := (1 - math.Abs(u-float64(s.i))) * (1 - math.Abs(v-float64(s.j)))
		c := a.nearest(s)
		vec.Axpy(f.l.Data, weight, c.factor.l.Data)
		// With half of each slope the blend is exact for a quadratic.
		from, corner := Center(c.mode), a.middle(s)
		vec.Axpy(x, weight, c.mode)
		vec.Axpy(x, weight*((center.X+corner.X)/2-from.X), c.slope[0])
		vec.Axpy(x, weight*((center.Y+corner.Y)/2-from.Y), c.slope[1])
	}
	x[len(x)-2], x[len(x)-1] = center.X, center.Y
}

func (a *Atlas) nearest(s square) *chart {
	if c := a.index[s]; c != nil {
		return c
	}
	distance := func(c *chart) int { return (c.i-s.i)*(c.i-s.i) + (c.j-s.j)*(c.j-s.j) }
	return slices.MinFunc(a.charts, func(c, d *chart) int { return distance(c) - distance(d) })
}

// RandomCenter returns the middle of a square, drawn by its evidence.
func (a *Atlas) RandomCenter(rng *rand.Rand) shape.Point {
	winner, highest := a.charts[0], math.Inf(-1)
	for _, c := range a.charts {
		if gumbel := c.evidence - math.Log(rng.ExpFloat64()); gumbel > highest && a.problem.Box.Contains(a.middle(c.square)) {
			winner, highest = c, gumbel
		}
	}
	return a.middle(winner.square)
}
