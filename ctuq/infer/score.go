package infer

import (
	"errors"
	"fmt"
	"math"

	"ctuq/ctuq/shape"
	"ctuq/internal/front"
)

// A Score says how well a boundary describes a known inclusion.
type Score struct {
	Coverage float64 // the share of the rays on which the band holds the truth
	Error    float64 // the root mean square distance of the mean from the truth, along the rays
	Width    float64 // the mean width of the band
}

// Score compares the boundary with the inclusion of the object that lies nearest
// to it. An object with none gives a Coverage of 0 and an infinite Error.
func (b Boundary) Score(truth *shape.Object) Score {
	if n := len(b.Mean); truth == nil || n == 0 || len(b.Lower) != n || len(b.Upper) != n {
		front.Raise(errors.New("a score needs a fitted boundary and an object that is not nil, such as a simulated scan's Truth"))
		return Score{math.NaN(), math.NaN(), math.NaN()}
	}
	best, rays := Score{Error: math.Inf(1), Width: 2 * b.halfWidth()}, float64(len(b.Mean))
	for _, inclusion := range truth.Inclusions {
		var covered, squares float64
		for i, r := range inclusion.Outline.Radii(b.Center, len(b.Mean)) {
			if b.Lower[i] <= r && r <= b.Upper[i] {
				covered++
			}
			squares += (r - b.Mean[i]) * (r - b.Mean[i])
		}
		if rms := math.Sqrt(squares / rays); rms < best.Error {
			best.Coverage, best.Error = covered/rays, rms
		}
	}
	return best
}

func (s Score) String() string {
	return fmt.Sprintf("the band is %.2g wide and holds the truth on %.0f%% of the rays; the mean is off by %.2g", s.Width, 100*s.Coverage, s.Error)
}
