package inverse

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/vec"
)

const (
	mostEntries = 1 << 24 // that are not zero, of a matrix that is held by its columns
	// mostPasses over the sites cost about as much as one solution by conjugate gradients.
	mostPasses = 30
)

// stiffness returns about how many passes over the sites move a value as far as the prior lets
// it: a pass can move it only as far as the data on that one site allow.
func (k *peak) stiffness() float64 {
	const neighbours = 4
	return 1 + floats.Sum(k.gains)/float64(len(k.gains))*k.theta.ratio()/neighbours
}

// columns holds the entries of a regression's B that are not zero.
type columns struct {
	*regression
	rows   [][]int32
	values [][]float64
	gains  []float64 // each column's squared length
}

// columns returns nil if there are too many entries, or ctx has ended.
func (r *regression) columns(ctx context.Context) *columns {
	const rounding = 1e-12 // which an operator may leave where it means zero
	n := r.prior.terms
	c := &columns{r, make([][]int32, n), make([][]float64, n), make([]float64, n)}
	e, unit, column, entries := r.newEvaluator(), make([]float64, n), make([]float64, len(r.y)), 0
	for j := range n {
		unit[j] = 1
		r.apply(e, column, unit)
		unit[j], c.gains[j] = 0, vec.Dot(column, column)
		least := rounding * floats.Norm(e.g, math.Inf(1))
		for i, value := range column {
			if value != 0 && math.Abs(e.g[i]) > least {
				c.rows[j], c.values[j] = append(c.rows[j], int32(i)), append(c.values[j], value)
			}
		}
		// The first columns tell early whether all will fit.
		if entries += len(c.rows[j]); ctx.Err() != nil || entries > mostEntries || j > 100 && entries/j > 4*mostEntries/n {
			return nil
		}
	}
	return c
}

// A sitewise draws each value of a Markov field in turn, given the others and within the bounds.
type sitewise struct {
	*columns
	passes          int
	evaluator       *evaluator
	residual        []float64
	right, down, of []float64 // each site's weights to those neighbours, and to all
}

func (c *columns) newSitewise(passes int) *sitewise {
	room := func() []float64 { return make([]float64, c.prior.terms) }
	return &sitewise{c, passes, c.newEvaluator(), make([]float64, len(c.y)), room(), room(), room()}
}

func (s *sitewise) move(v []float64, sigma float64, weights, _ []float64, rng *rand.Rand) bool {
	f, residual, precision := s.prior.field, s.residual, 1/(sigma*sigma)
	clear(s.of)
	f.Each(func(edge, a, b int) {
		if s.of[a], s.of[b] = s.of[a]+weights[edge], s.of[b]+weights[edge]; b == a+1 {
			s.right[a] = weights[edge]
		} else {
			s.down[a] = weights[edge]
		}
	})
	s.apply(s.evaluator, residual, v)
	floats.SubTo(residual, s.y, residual)
	for range s.passes {
		for j, rows := range s.rows {
			values := s.values[j][:len(rows)]
			pull := gather(values, rows, residual)
			total := precision*s.gains[j] + s.of[j]
			mean, sd := (precision*(pull+s.gains[j]*v[j])+s.neighbours(v, j))/total, 1/math.Sqrt(total)
			next := min(max(mean+sd*truncatedNormal((f.lower-mean)/sd, (f.upper-mean)/sd, rng), f.lower), f.upper)
			change := next - v[j]
			for k, i := range rows {
				residual[i] -= values[k] * change
			}
			v[j] = next
		}
	}
	return finite(floats.Sum(v))
}

// gather returns Σ values[k]·x[rows[k]], in two sums that do not wait for each other.
func gather(values []float64, rows []int32, x []float64) float64 {
	var even, odd float64
	for ; len(rows) >= 2 && len(values) >= 2; rows, values = rows[2:], values[2:] {
		even += values[0] * x[rows[0]]
		odd += values[1] * x[rows[1]]
	}
	if len(rows) > 0 {
		even += values[0] * x[rows[0]]
	}
	return even + odd
}

// neighbours returns the weighted sum of those of site j.
func (s *sitewise) neighbours(v []float64, j int) (sum float64) {
	c := s.prior.field.Columns
	if j > 0 {
		sum += s.right[j-1] * v[j-1]
	}
	if j+1 < len(v) {
		sum += s.right[j] * v[j+1]
	}
	if j >= c {
		sum += s.down[j-c] * v[j-c]
	}
	if j+c < len(v) {
		sum += s.down[j] * v[j+c]
	}
	return sum
}

// truncatedNormal draws a standard normal number between the bounds, by Robert's rejection (1995).
func truncatedNormal(lower, upper float64, rng *rand.Rand) float64 {
	switch {
	case !(lower < upper):
		return lower
	case upper <= 0:
		return -truncatedNormal(-upper, -lower, rng)
	}
	nearest := max(lower, 0)
	rate := nearest/2 + math.Hypot(nearest/2, 1)
	for {
		switch {
		case (upper-lower)*rate < 2:
			if z := lower + rng.Float64()*(upper-lower); rng.ExpFloat64() >= (z-nearest)*(z+nearest)/2 {
				return z
			}
		case lower < 0:
			if z := rng.NormFloat64(); z >= lower && z <= upper {
				return z
			}
		default:
			if z := lower + rng.ExpFloat64()/rate; z <= upper && rng.ExpFloat64() >= (z-rate)*(z-rate)/2 {
				return z
			}
		}
	}
}
