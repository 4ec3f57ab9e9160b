package param

import (
	"fmt"
	"math"
)

// A Gamma is the prior, with a density in proportion to x^(Shape−1)·exp(−Rate·x), of a
// precision x that is learned. The zero Gamma is left out.
type Gamma struct{ Shape, Rate float64 }

// Check refuses a Gamma that is neither left out nor a distribution.
func (g Gamma) Check() error {
	if g != (Gamma{}) && (!(g.Shape > 0 && g.Rate > 0) || math.IsInf(g.Shape+g.Rate, 0)) {
		return fmt.Errorf("a Gamma with Shape %g and Rate %g; want two positive numbers, or leave it out", g.Shape, g.Rate)
	}
	return nil
}

func (g Gamma) String() string { return fmt.Sprintf("Gamma(%g, %g)", g.Shape, g.Rate) }
