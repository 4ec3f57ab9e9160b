package operator

import (
	"errors"
	"fmt"
	"slices"
)

// A Function is a forward model F that need not be linear. Parallel chains call its
// functions, which must not write to variables outside themselves.
type Function struct {
	// Apply returns the readings F(u). A NaN among them rules u out.
	Apply func(u []float64) []float64
	// Gradient, if not nil, returns the gradient of w·F(u) with respect to u: the
	// transpose of F's Jacobian times w. Without it, finite differences are taken.
	Gradient func(u, w []float64) []float64

	Unknowns int     // if left out, the prior tells
	Radius   float64 // half the side, if the unknowns are a square image
	Name     string
}

// Measure returns F(u) plus independent normal noise of standard deviation sd.
func (f Function) Measure(u []float64, sd float64, seed uint64) []float64 {
	if f.Apply == nil {
		fail(errors.New("operator: the Function has no Apply"))
	}
	if sd != 0 {
		checkNoise(sd)
	}
	return addNoise(slices.Clone(f.Apply(u)), sd, noiseStream(seed))
}

func (f Function) String() string {
	text := f.Name
	if text == "" {
		text = "function"
	}
	if f.Unknowns > 0 {
		text += fmt.Sprintf(" of %d unknowns", f.Unknowns)
	}
	if f.Gradient == nil {
		text += ", without a gradient"
	}
	return text
}
