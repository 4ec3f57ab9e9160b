package inverse

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/mcmc"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g; want %.6g ± %.2g", what, got, want, tolerance)
	}
}

func normals(n int, sd float64, seed uint64) []float64 {
	return fillNormal(make([]float64, n), sd, newRand(seed))
}

// moments are the posterior means and variances of a model's first quantities.
type moments struct{ mean, variance []float64 }

// mcses is how many Monte Carlo standard errors an estimate may be off. The tests make about a
// thousand, so that this would fail one seed in a thousand.
const mcses = 4.9

// misses lists the moments that the chains get wrong, or too vaguely to tell.
func misses(c *mcmc.Chains, want moments) (wrong []string) {
	for i, mean := range want.mean {
		for power, value := range []float64{0, want.variance[i]} {
			trace := c.Derive("moment", func(draw []float64) float64 { return math.Pow(draw[i]-mean, float64(power+1)) }).Trace(0)
			if s := must(diag.Summarize(trace, 0.95)); !(math.Abs(s.Mean-value) <= mcses*s.MCSE && s.MCSE < s.SD/15) {
				wrong = append(wrong, fmt.Sprintf("central moment %d of %s is %.5f ± %.5f; want %.5f", power+1, c.Names[i], s.Mean, s.MCSE, value))
			}
		}
	}
	return wrong
}

// check holds the chains to the moments. A short test, as for races, only runs them.
func check(t *testing.T, target mcmc.Target, sampler mcmc.Sampler, run mcmc.Run, want moments) {
	t.Helper()
	if testing.Short() {
		run.Draws, run.Warmup, want = 10, 10, moments{}
	}
	c := must(mcmc.Sample(t.Context(), target, sampler, run))
	for _, miss := range misses(c, want) {
		t.Errorf("%s: %s", c.Moves[0].Name, miss)
	}
}

func long(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs long chains")
	}
}

// integrate returns the moments of a mixture over a grid of the box. At each point, part gives the
// log weight, and the means and variances (nil for none) of the quantities.
func integrate(lower, upper []float64, points int, part func(x []float64) (logWeight float64, mean, variance []float64)) moments {
	var logs []float64
	var parts []moments
	for k := range int(math.Pow(float64(points), float64(len(lower)))) {
		x := make([]float64, len(lower))
		for i, rest := 0, k; i < len(x); i, rest = i+1, rest/points {
			x[i] = lower[i] + (upper[i]-lower[i])*(float64(rest%points)+0.5)/float64(points)
		}
		logWeight, mean, variance := part(x)
		logs, parts = append(logs, logWeight), append(parts, moments{mean, append(variance, make([]float64, len(mean))...)})
	}
	total, n := floats.LogSumExp(logs), len(parts[0].mean)
	m := moments{make([]float64, n), make([]float64, n)}
	for k, p := range parts {
		for i, mean := range p.mean {
			m.mean[i] += math.Exp(logs[k]-total) * mean
			m.variance[i] += math.Exp(logs[k]-total) * (mean*mean + p.variance[i])
		}
	}
	for i, mean := range m.mean {
		m.variance[i] -= mean * mean
	}
	return m
}

// conjugate solves y = Au + N(0, σ²I) under the prior exp(−uᵀPu/2). The log evidence lacks the
// prior's normalising constant, and the powers of 2π.
func conjugate(a *mat.Dense, y []float64, sigma float64, prior mat.Matrix) (logEvidence float64, m moments) {
	var h, covariance mat.Dense
	var b, mean mat.VecDense
	h.Mul(a.T(), a)
	h.Scale(1/(sigma*sigma), &h)
	h.Add(&h, prior)
	must(0, covariance.Inverse(&h))
	b.MulVec(a.T(), mat.NewVecDense(len(y), y))
	b.ScaleVec(1/(sigma*sigma), &b)
	mean.MulVec(&covariance, &b)
	for i := range mean.Len() {
		m.mean, m.variance = append(m.mean, mean.AtVec(i)), append(m.variance, covariance.At(i, i))
	}
	logDet, _ := mat.LogDet(&h)
	return (mat.Dot(&b, &mean)-floats.Dot(y, y)/(sigma*sigma)-logDet)/2 - float64(len(y))*math.Log(sigma), m
}

// laplacian returns DᵀD/s² on rows × columns values.
func laplacian(rows, columns int, s float64) *mat.Dense {
	n := rows * columns
	p := mat.NewDense(n, n, nil)
	for i := range n {
		for j := range n {
			if math.Abs(float64(i/columns-j/columns))+math.Abs(float64(i%columns-j%columns)) == 1 {
				p.Set(i, j, -1/(s*s))
				p.Set(i, i, p.At(i, i)+1/(s*s))
			}
		}
	}
	return p
}

func identity(n int, value float64) *mat.DiagDense {
	d := make([]float64, n)
	floats.AddConst(value, d)
	return mat.NewDiagDense(n, d)
}

// logGamma is the log density of log θ, when θ^−power has the Gamma prior.
func logGamma(shape, rate, power, theta float64) float64 {
	return -shape*power*math.Log(theta) - rate*math.Pow(theta, -power)
}
