package star

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/pixel"
)

// FitTogether moves each of the states to the mode of its coefficients given
// the others, in turn, until none moves. All share one contrast. It returns the
// attenuations, which it fits along where they are unknown, and the residuals.
func FitTogether(ctx context.Context, r *pixel.Readings, series []*Series, states [][]float64) (pixel.Levels, []float64, error) {
	const rounds, sweeps, settled = 12, 25, 0.01
	j := &joint{Readings: r, series: series, states: states, factors: make([]factor, len(states))}
	j.refit()
	for round := range rounds {
		// While the stars are far off, what they leave over is the noise.
		j.noise = max(r.Noise, math.Sqrt(j.squares/float64(r.Count)))
		if round < len(annealing) {
			j.noise *= annealing[round]
		}
		start := j.squares
		for sweep := range sweeps {
			before := j.squares
			if err := j.sweep(ctx, sweep == 0); err != nil {
				return pixel.Levels{}, nil, err
			}
			if math.Abs(before-j.squares) < settled*j.noise*j.noise {
				break
			}
		}
		if round >= len(annealing) && math.Abs(start-j.squares) < j.noise*j.noise {
			break
		}
	}
	return j.levels, j.residual, nil
}

type joint struct {
	*pixel.Readings
	series  []*Series
	states  [][]float64
	factors []factor

	noise    float64
	levels   pixel.Levels
	residual []float64
	squares  float64
}

// refit finds the attenuations and the residuals of the present states.
func (j *joint) refit() {
	stars := make([]float64, len(j.Data))
	for i, x := range j.states {
		j.Add(stars, j.series[i].Polygon(x), 1)
	}
	j.levels, j.squares = j.Fit(stars)
	j.residual = slices.Clone(j.Data)
	floats.AddScaled(j.residual, -j.levels.Outside, j.Disc)
	floats.AddScaled(j.residual, -j.levels.Contrast(), stars)
}

// sweep takes one Newton step for each star, with a fresh precision if asked.
func (j *joint) sweep(ctx context.Context, refresh bool) error {
	for i, x := range j.states {
		if err := ctx.Err(); err != nil {
			return err
		}
		j.Add(j.residual, j.series[i].Polygon(x), j.levels.Contrast())
		e := NewProblem(j.Readings, j.series[i], j.residual, j.levels.Contrast(), j.noise).NewEvaluator()
		if refresh {
			j.factors[i] = e.precision(x)
		}
		e.descend(x, j.factors[i], 1)
		j.Add(j.residual, j.series[i].Polygon(x), -j.levels.Contrast())
	}
	j.refit()
	return nil
}
