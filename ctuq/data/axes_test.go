package data

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"ctuq/ctuq/internal/array"
	"ctuq/ctuq/param"
)

// Each object is a function of the height, in rows from the middle.
func TestProjectionsAreToldFromSinograms(t *testing.T) {
	const bins = 64
	rods := func(lean float64, rods ...ball) func(z float64) []ball {
		return func(z float64) []ball {
			at := slices.Clone(rods)
			for i := range at {
				at[i].x, at[i].z = at[i].x+lean*z, z
			}
			return at
		}
	}
	holder, pin := ball{radius: 26, mu: 0.01}, ball{x: 11, y: -6, radius: 5, mu: 0.04}
	objects := map[string]func(float64) []ball{
		"a pin in a holder": rods(0, holder, pin),
		"a leaning pin":     rods(0.1, pin),
		"three rods":        rods(0, pin, ball{x: -14, y: 3, radius: 7, mu: 0.02}, ball{y: 17, radius: 3, mu: 0.05}),
		"balls in air":      func(float64) []ball { return []ball{{10, 8, 2, 9, 0.05}, {-12, 0, -9, 6, 0.05}, {3, -15, 12, 5, 0.03}} },
		"pores": func(z float64) []ball {
			return append(rods(0, holder)(z), ball{9, 9, 1, 5, -0.01}, ball{-13, 2, -2, 4, -0.01}, ball{0, -12, 10, 6, -0.01})
		},
		"a centred cylinder": rods(0, holder),
	}
	rng := rand.New(rand.NewPCG(5, 6))
	for name, object := range objects {
		for _, c := range []struct {
			views, rows int
			arc         float64
			counts      bool
		}{{30, 40, 180, false}, {40, 40, 360, true}, {60, 36, 180, true}, {24, 48, 90, false}} {
			var projections []float64
			for i := range c.views * c.rows {
				z := float64(i%c.rows - c.rows/2)
				for _, v := range parallelView(object(z), float64(i/c.rows)*c.arc/float64(c.views), z, bins) {
					if v += 0.005 * rng.NormFloat64(); c.counts {
						v = 20000 * math.Exp(-v)
					}
					projections = append(projections, v)
				}
			}
			var sinograms []float64
			for row := range c.rows {
				values, _ := array.Of("", []int{c.views, c.rows, bins}, projections).Section(1, row)
				sinograms = append(sinograms, values...)
			}
			format := Format{Arc: c.arc, Slice: param.Known(float64(c.rows / 2))}
			want := mustLoad(t, archive(t, entry("m", sinograms[c.rows/2*c.views*bins:][:c.views*bins], c.views, bins)), Format{Arc: c.arc})
			for kind, path := range map[string]string{
				"projections": archive(t, entry("m", projections, c.views, c.rows, bins)),
				"sinograms":   archive(t, entry("m", sinograms, c.rows, c.views, bins)),
			} {
				scan, err := Load(path, format)
				switch where := fmt.Sprintf("%s, as %s, %+v", name, kind, c); {
				case name == "a centred cylinder" && err != nil:
					wantError(t, err, "--slice-axis")
				case name == "a centred cylinder":
					wantSaid(t, scan.Warnings, "--slice-axis")
				case err != nil:
					t.Errorf("%s: %v", where, err)
				case fmt.Sprint(scan.Data) != fmt.Sprint(want.Data) || len(scan.Warnings) > len(want.Warnings):
					t.Errorf("%s: got %d views, and the warnings %q", where, scan.Views, scan.Warnings)
				}
			}
		}
	}
}
