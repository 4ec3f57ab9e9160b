package laplace

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// squares has the cost |r(x)|²/2.
type squares func(x []float64) (r []float64, jacobian *mat.Dense)

func (s squares) Cost(x []float64) float64 {
	r, _ := s(x)
	return floats.Dot(r, r) / 2
}

func (s squares) Linearize(x, gradient []float64) Curvature {
	r, j := s(x)
	mat.NewVecDense(len(x), gradient).MulVec(j.T(), mat.NewVecDense(len(r), r))
	var h mat.SymDense
	h.SymOuterK(1, j.T())
	return NewDense(&h)
}

var rosenbrock squares = func(x []float64) ([]float64, *mat.Dense) {
	return []float64{10 * (x[1] - x[0]*x[0]), 1 - x[0]}, mat.NewDense(2, 2, []float64{-20 * x[0], 10, -1, 0})
}

func TestModeFollowsACurvedValley(t *testing.T) {
	r, err := Mode(t.Context(), rosenbrock, []float64{-1.2, 1}, Settings{Tolerance: 1e-14})
	if err != nil || !r.Converged || r.Steps > 40 || !floats.EqualApprox(r.Mode, []float64{1, 1}, 1e-6) {
		t.Errorf("got %+v, %v; want (1, 1) within 40 steps", r, err)
	}
	if r, _ := Mode(t.Context(), rosenbrock, []float64{-1.2, 1}, Settings{Steps: 2}); r.Converged || r.Steps != 2 {
		t.Errorf("after two steps: %+v", r)
	}
}

// With x ~ N(0, I) and y = x₀ + x₁ + N(0, 1), y is N(0, 3).
func TestEvidenceOfALinearModel(t *testing.T) {
	r, err := Mode(t.Context(), squares(func(x []float64) ([]float64, *mat.Dense) {
		return []float64{x[0], x[1], x[0] + x[1] - 3}, mat.NewDense(3, 2, []float64{1, 0, 0, 1, 1, 1})
	}), []float64{5, -7}, Settings{})
	got, want := r.LogEvidence()-1.5*math.Log(2*math.Pi), -1.5-math.Log(2*math.Pi*3)/2
	if err != nil || r.Steps != 2 || math.Abs(got-want) > 1e-12 {
		t.Errorf("evidence %g after %d steps, %v; want %g after 2", got, r.Steps, err, want)
	}
}

func TestModeStaysInTheSupport(t *testing.T) {
	logarithm := squares(func(x []float64) ([]float64, *mat.Dense) {
		return []float64{math.Log(x[0]) + 5}, mat.NewDense(1, 1, []float64{1 / x[0]})
	})
	r, err := Mode(t.Context(), logarithm, []float64{10}, Settings{})
	if err != nil || math.Abs(math.Log(r.Mode[0])+5) > 0.002 {
		t.Errorf("got %v, %v; want exp(−5)", r.Mode, err)
	}
	if _, err := Mode(t.Context(), logarithm, []float64{-1}, Settings{}); err == nil || !strings.Contains(err.Error(), "starting point") {
		t.Errorf("from outside the support: %v", err)
	}
}

func TestModeDampsASingularCurvature(t *testing.T) {
	r, err := Mode(t.Context(), squares(func(x []float64) ([]float64, *mat.Dense) {
		return []float64{x[0] + x[1] - 2}, mat.NewDense(1, 2, []float64{1, 1})
	}), []float64{0, 0}, Settings{})
	if err != nil || !r.Converged || r.Cost > 1e-5 || !math.IsNaN(r.LogEvidence()) {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestModeStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Mode(ctx, rosenbrock, []float64{0, 0}, Settings{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
