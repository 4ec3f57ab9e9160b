package figure

import (
	"fmt"
	"math"
	"slices"
)

// ErrorBar draws points with vertical bars. The spread is a bar's length on each side of its
// point: one number, a slice with one for each point, or two slices [][]float64{below, above}.
// A name and a format may follow, as in Plot.
func ErrorBar(x, y []float64, spread any, name ...string) *Figure {
	return new(Figure).ErrorBar(x, y, spread, name...)
}

// ErrorBar adds points with bars as the function ErrorBar draws them.
func (f *Figure) ErrorBar(x, y []float64, spread any, name ...string) *Figure {
	return f.edit("ErrorBar", func(p *panel) error {
		sides, _ := columnsOf(spread)
		if len(sides) == 1 && len(sides[0]) == 1 {
			sides[0] = slices.Repeat(sides[0], len(x))
		}
		if len(sides) == 1 {
			sides = append(sides, sides[0])
		}
		if len(x) == 0 || len(y) != len(x) || len(sides) != 2 || len(sides[0]) != len(x) || len(sides[1]) != len(x) {
			return fmt.Errorf("x has %d values and y %d; want as many, and a spread that is a number, or one or two slices as long", len(x), len(y))
		}
		var barX, barY []float64
		for i := range x {
			if shortest := min(sides[0][i], sides[1][i]); shortest < 0 {
				return fmt.Errorf("bar %d has the length %g; want distances from the point, not the bar's ends", i, shortest)
			}
			barX, barY = append(barX, x[i], x[i], math.NaN()), append(barY, y[i]-sides[0][i], y[i]+sides[1][i], math.NaN())
		}
		l := look{style: dots(style{}.color, 2.6)}
		l.readAll(name)
		s := p.pick(l.style)
		p.add(curve{barX, barY, solid(s.color, 1)})
		p.line(slices.Clone(x), slices.Clone(y), s.suit(len(x)), l.label(0))
		return l.fits(1)
	})
}
