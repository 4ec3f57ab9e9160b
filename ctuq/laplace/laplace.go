// Package laplace finds the mode of a posterior, and approximates the posterior by
// the Gaussian that has its curvature there.
//
// [Mode] takes Levenberg–Marquardt steps. It does no linear algebra of its own: a
// [Problem] returns a [Curvature], which may be [Dense], sparse, in blocks or never
// formed at all.
package laplace

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Problem is a posterior whose mode is wanted. Its methods must not change or keep x.
type Problem interface {
	// Cost returns the negative log posterior, or +Inf outside its support.
	Cost(x []float64) float64
	// Linearize fills gradient, which holds zeros, with the cost's gradient at x, and
	// returns the curvature there. x is always where Cost was called last. The
	// curvature may reuse the memory of the one before.
	Linearize(x, gradient []float64) Curvature
}

// A Curvature is a symmetric matrix H that stands for the cost's Hessian, such as
// Gauss and Newton's JᵀJ plus the prior's precision.
type Curvature interface {
	// Solve sets dst so that (H + damping·diag H) dst = rhs, and leaves rhs as it is.
	// It returns false if that matrix is not positive definite.
	Solve(dst, rhs []float64, damping float64) bool
	// LogDet returns the logarithm of H's determinant, without any damping, or NaN
	// if H is not positive definite.
	LogDet() float64
}

// Settings say when to stop. The zero value works.
type Settings struct {
	Steps     int     // the most linearizations; default 200
	Tolerance float64 // the fall in the cost, in nats, that is not worth a step; default 1e-6
}

// A Result is where the search ended.
type Result struct {
	Mode []float64
	Cost float64
	// Curvature is the last one computed: at Mode, or one step before if Steps ran out.
	Curvature Curvature
	Steps     int // the linearizations made
	// Converged is false if Steps ran out. It is true also at an edge of the support
	// or a kink, where no step lowers the cost.
	Converged bool
}

// LogEvidence returns Laplace's approximation of the logarithm of ∫ exp(−Cost), which
// is −Cost + (n log 2π − log det H)/2 for n unknowns. That is the model's evidence if
// Cost includes the normalising constants of the prior and the likelihood.
func (r Result) LogEvidence() float64 {
	if r.Curvature == nil {
		return math.NaN()
	}
	return -r.Cost + (float64(len(r.Mode))*math.Log(2*math.Pi)-r.Curvature.LogDet())/2
}

const (
	firstDamping = 1e-3 // Marquardt's choice, taken once an undamped step has failed
	leastDamping = 1e-9 // below this, steps are undamped again
	mostDamping  = 1e16 // a step so damped is lost in rounding
)

// Mode descends from start, which it leaves as it is, to a local minimum of the cost.
// If ctx ends first, it returns the best point so far together with ctx's error.
func Mode(ctx context.Context, p Problem, start []float64, s Settings) (Result, error) {
	if p == nil || len(start) == 0 {
		return Result{}, errors.New("laplace: Mode needs a problem and a starting point")
	}
	if s.Steps < 0 || !(s.Tolerance >= 0) {
		return Result{}, fmt.Errorf("laplace: Steps is %d and Tolerance %g; want positive numbers, or leave them out", s.Steps, s.Tolerance)
	}
	n := len(start)
	d := descent{
		problem: p, tolerance: cmp.Or(s.Tolerance, 1e-6), Result: Result{Mode: slices.Clone(start)},
		gradient: make([]float64, n), step: make([]float64, n), trial: make([]float64, n),
	}
	if d.Cost = p.Cost(d.Mode); !finite(d.Cost) {
		return d.Result, fmt.Errorf("laplace: the cost at the starting point is %g; start inside the posterior's support", d.Cost)
	}
	for d.Steps < cmp.Or(s.Steps, 200) && !d.Converged && ctx.Err() == nil {
		clear(d.gradient)
		d.Curvature = p.Linearize(d.Mode, d.gradient)
		d.Steps++
		if d.Curvature == nil || !finite(floats.Sum(d.gradient)) {
			return d.Result, fmt.Errorf("laplace: at step %d the gradient is not finite, or the curvature is nil", d.Steps)
		}
		if err := d.advance(ctx); err != nil {
			return d.Result, err
		}
	}
	return d.Result, ctx.Err()
}

type descent struct {
	Result
	problem               Problem
	tolerance, damping    float64
	gradient, step, trial []float64
}

// advance takes one step that lowers the cost, or finds that none is worth taking.
// The damping follows Nielsen (1999): it falls as far as the step did as promised.
func (d *descent) advance(ctx context.Context) error {
	solved, failed := false, false
	for growth := 2.0; d.damping < mostDamping; {
		if err := ctx.Err(); err != nil {
			return err
		}
		if d.Curvature.Solve(d.step, d.gradient, d.damping) {
			solved = true
			promised := floats.Dot(d.step, d.gradient) / 2
			if promised <= d.tolerance {
				if failed || d.damping == 0 {
					break
				}
				d.damping = 0 // the promise may be small only for the damping's sake
				continue
			}
			floats.SubTo(d.trial, d.Mode, d.step)
			if cost := d.problem.Cost(d.trial); cost < d.Cost && finite(cost) {
				excess := 2*(d.Cost-cost)/promised - 1
				if d.damping *= max(0.1, 1-excess*excess*excess); d.damping < leastDamping {
					d.damping = 0
				}
				d.Mode, d.trial, d.Cost = d.trial, d.Mode, cost
				return nil
			}
		}
		d.damping = cmp.Or(d.damping*growth, firstDamping)
		failed, growth = true, 2*growth
	}
	if !solved {
		return fmt.Errorf("laplace: at step %d no damping makes the curvature positive definite; its diagonal must be positive", d.Steps)
	}
	d.Converged = true
	return nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
