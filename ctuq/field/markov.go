package field

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/markov"
	"ctuq/ctuq/param"
)

// maxSideMarkov is the longest side of an image on which a Markov field is drawn in seconds.
const maxSideMarkov = 512

// GMRF is the Gaussian Markov random field, in which each difference d between
// neighbours has the factor exp(−d²/2s²). It favours smooth values. The ends are free,
// and so is the mean, which only the data fix.
type GMRF struct {
	Points int     // along the line, or the image's side; if left out, as the forward model has
	Dim    int     // 1 for a line or 2 for a square image; if left out, as the forward model has
	Scale  float64 // s; if left out, it is learned, and is 1 in a draw

	// ScalePrior is the prior of 1/s², or in an [LMRF] of 1/s, where s is learned. If it is
	// left out, s is half-Cauchy, and all but flat over the values that the data allow.
	ScalePrior param.Gamma
	// Lower and Upper, if known, restrict every value of a posterior. A draw ignores them.
	Lower, Upper param.Value
}

// LMRF is like [GMRF] with the factor exp(−|d|/s), of Laplace. It is the total-variation
// prior, which allows jumps.
type LMRF GMRF

// CMRF is like [GMRF] with the factor 1/(1 + d²/s²), of Cauchy. It favours flat pieces
// between sharp jumps, and its posteriors can have many modes.
type CMRF GMRF

// Resolve checks m, and fills in Dim and Points as a draw takes them: a line of 128, or
// an image of 64 a side.
func (m GMRF) Resolve() (GMRF, error) {
	limit := maxPoints
	if m.Dim = cmp.Or(m.Dim, 1); m.Dim == 2 {
		m.Points, limit = cmp.Or(m.Points, 64), maxSideMarkov
	}
	lower, upper := m.Lower.Or(math.Inf(-1)), m.Upper.Or(math.Inf(1))
	switch m.Points = cmp.Or(m.Points, 128); {
	case m.Dim != 1 && m.Dim != 2:
		return m, fmt.Errorf("field: Dim is %d; want 1 for a line or 2 for an image", m.Dim)
	case m.Points < 2 || m.Points > limit:
		return m, fmt.Errorf("field: Points is %d with Dim %d; want 2 to %d along an axis", m.Points, m.Dim, limit)
	case !(m.Scale >= 0) || math.IsInf(m.Scale, 0):
		return m, fmt.Errorf("field: Scale is %g; want a positive number, or leave it out to have it learned", m.Scale)
	case m.Scale > 0 && m.ScalePrior != param.Gamma{}:
		return m, fmt.Errorf("field: Scale is %g and has a ScalePrior; give one of them", m.Scale)
	case !(lower < upper):
		return m, fmt.Errorf("field: Lower is %g and Upper %g; want the lower below the upper", lower, upper)
	}
	return m, m.ScalePrior.Check()
}

// Draw returns the values of one random field, with mean zero.
func (m GMRF) Draw(seed uint64) ([]float64, error) { return m.draw(markov.Gauss, seed) }

// Draw returns the values of one random field, with mean zero. An image is the end of a
// Markov chain.
func (m LMRF) Draw(seed uint64) ([]float64, error) { return GMRF(m).draw(markov.Laplace, seed) }

// Draw is like [LMRF.Draw].
func (m CMRF) Draw(seed uint64) ([]float64, error) { return GMRF(m).draw(markov.Cauchy, seed) }

func (m GMRF) draw(law markov.Law, seed uint64) ([]float64, error) {
	m, err := m.Resolve()
	if err != nil {
		return nil, err
	}
	g := markov.Grid{Rows: 1, Columns: m.Points}
	if m.Dim == 2 {
		g.Rows = m.Points
	}
	u := law.Draw(g, newRand(seed))
	floats.Scale(cmp.Or(m.Scale, 1), u)
	return u, nil
}

func (m GMRF) String() string { return m.describe("Gaussian") }
func (m LMRF) String() string { return GMRF(m).describe("Laplace") }
func (m CMRF) String() string { return GMRF(m).describe("Cauchy") }

func (m GMRF) describe(law string) string {
	m, err := m.Resolve()
	if err != nil {
		return err.Error()
	}
	text := fmt.Sprintf("%s Markov field of %d", law, m.Points)
	if m.Dim == 2 {
		text += fmt.Sprintf(" × %d", m.Points)
	}
	if m.Scale == 0 {
		return text + " values, scale left out"
	}
	return text + fmt.Sprintf(" values, scale %g", m.Scale)
}
