package infer

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/shape"
	"ctuq/internal/front"
)

// A Score says how well a boundary describes a known inclusion.
type Score struct {
	Coverage float64 // the share of the curve's points at which the band holds the truth
	Error    float64 // the root mean square distance of the mean from the truth, along the normals
	Width    float64 // the mean width of the band
}

// Score compares the boundary with the inclusion of the object that lies nearest to it,
// or a host with the rim of the object's disc. An object with neither gives a Coverage
// of 0 and an infinite Error.
func (b Boundary) Score(truth *shape.Object) Score {
	c := b.curve()
	if n := len(c.X); truth == nil || !c.outline().Valid() || len(c.Lower) != n || len(c.Upper) != n {
		front.Raise(errors.New("a score needs a fitted boundary and an object that is not nil, such as a simulated scan's Truth"))
		return Score{math.NaN(), math.NaN(), math.NaN()}
	}
	s := Score{Error: math.Inf(1), Width: 2 * b.halfWidth()}
	offsets := c.outline().Offsets(truth)
	if offsets == nil {
		return s
	}
	for i, u := range offsets {
		if c.Lower[i] <= u && u <= c.Upper[i] {
			s.Coverage++
		}
	}
	s.Coverage /= float64(len(offsets))
	s.Error = floats.Norm(offsets, 2) / math.Sqrt(float64(len(offsets)))
	return s
}

func (s Score) String() string {
	return fmt.Sprintf("the band is %.2g wide and holds the truth at %.0f%% of the points; the mean is off by %.2g", s.Width, 100*s.Coverage, s.Error)
}
