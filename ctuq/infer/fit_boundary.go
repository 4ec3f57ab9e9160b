package infer

import (
	"math"
	"slices"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/shape"
	"ctuq/internal/parallel"
)

// newBoundary summarises draws of a curve's distances from center on evenly
// spaced rays, indexed by chain, draw and ray. It leaves the attenuation and the
// prior's parameters to the caller.
func newBoundary(center shape.Point, draws [][][]float64, level float64) Boundary {
	rays := len(draws[0][0])
	b := Boundary{Center: center, Draws: draws, ESS: math.Inf(1)}
	for _, values := range []*[]float64{&b.Theta, &b.Mean, &b.Lower, &b.Upper} {
		*values = make([]float64, rays)
	}
	briefs := make([]diag.Brief, rays)
	const parts = 8
	parallel.For(parts, func(part int) {
		var w diag.Workspace
		column := tabulate(draws, func([]float64) float64 { return 0 })
		for ray := part * rays / parts; ray < (part+1)*rays/parts; ray++ {
			for c, chain := range draws {
				for i, draw := range chain {
					column[c][i] = draw[ray]
				}
			}
			briefs[ray] = brief(&w, column, level)
		}
	})
	for ray, s := range briefs {
		b.Theta[ray] = 2 * math.Pi * float64(ray) / float64(rays)
		b.Mean[ray], b.Lower[ray], b.Upper[ray] = s.Mean, s.HPD.Lower, s.HPD.Upper
		b.ESS, b.RHat = min(b.ESS, s.BulkESS), max(b.RHat, s.RHat)
	}
	b.Inner, b.Outer = simultaneous(b.Lower, b.Upper, draws, level)
	for ray, distance := range b.Inner {
		b.Inner[ray] = max(distance, 0)
	}
	b.measure(level)
	b.fromRays()
	return b
}

// brief summarises one quantity, as NaN if its draws cannot be.
func brief(w *diag.Workspace, chains [][]float64, level float64) diag.Brief {
	s, err := w.Brief(chains, level)
	if err != nil {
		nan := math.NaN()
		return diag.Brief{Mean: nan, HPD: diag.Interval{Lower: nan, Upper: nan}, BulkESS: nan, RHat: nan}
	}
	return s
}

// tabulate returns f of each draw.
func tabulate(draws [][][]float64, f func(draw []float64) float64) [][]float64 {
	values := make([][]float64, len(draws))
	for c, chain := range draws {
		values[c] = make([]float64, len(chain))
		for i, draw := range chain {
			values[c][i] = f(draw)
		}
	}
	return values
}

// estimate summarises f of the draws.
func estimate(draws [][][]float64, level float64, f func(draw []float64) float64) Estimate {
	s := brief(new(diag.Workspace), tabulate(draws, f), level)
	return Estimate{s.Mean, s.HPD.Lower, s.HPD.Upper}
}

// simultaneous widens a pointwise band about its middle, by the least factor
// with which the given share of the draws lies wholly inside.
func simultaneous(lower, upper []float64, draws [][][]float64, level float64) (inner, outer []float64) {
	middle, inverse := make([]float64, len(lower)), make([]float64, len(lower))
	for i := range middle {
		middle[i] = (lower[i] + upper[i]) / 2
		if half := upper[i] - middle[i]; half > 0 {
			inverse[i] = 1 / half
		}
	}
	reaches := slices.Concat(tabulate(draws, func(draw []float64) float64 {
		reach := 1.0
		for i, v := range draw {
			if u := math.Abs(v-middle[i]) * inverse[i]; u > reach {
				reach = u
			}
		}
		return reach
	})...)
	slices.Sort(reaches)
	factor := reaches[int(math.Ceil(level*float64(len(reaches))))-1]
	for i, m := range middle {
		more := (factor - 1) * (upper[i] - m)
		inner, outer = append(inner, lower[i]-more), append(outer, upper[i]+more)
	}
	return inner, outer
}

// measure estimates the area ½∮r²dθ, the centroid ⅓∮r³(cos θ, sin θ)dθ/area, and
// the perimeter.
func (b *Boundary) measure(level float64) {
	rays := len(b.Theta)
	step := 2 * math.Pi / float64(rays)
	unit := shape.Polar(shape.Point{}, slices.Repeat([]float64{1}, rays))
	// A polygon falls short of a smooth curve by the square of its step, so the
	// polygons on every ray and on every second ray extrapolate to the curve.
	length := func(r []float64, stride int) (sum float64) {
		versine := 2 - 2*math.Cos(float64(stride)*step)
		for i, j := 0, rays-stride; i < rays; i, j = i+stride, i {
			sum += math.Sqrt((r[i]-r[j])*(r[i]-r[j]) + versine*r[i]*r[j])
		}
		return sum
	}
	area := func(r []float64) (sum float64) {
		for _, v := range r {
			sum += v * v
		}
		return sum * step / 2
	}
	moment := func(origin float64, direction []float64) func([]float64) float64 {
		return func(r []float64) (sum float64) {
			for i, v := range r {
				sum += v * v * v * direction[i]
			}
			return origin + sum*step/3/area(r)
		}
	}
	perimeter := func(r []float64) float64 {
		if rays%2 == 1 {
			return length(r, 1)
		}
		return (4*length(r, 1) - length(r, 2)) / 3
	}
	into := []*Estimate{&b.Perimeter, &b.Area, &b.CentroidX, &b.CentroidY}
	of := []func([]float64) float64{perimeter, area, moment(b.Center.X, unit.X), moment(b.Center.Y, unit.Y)}
	parallel.For(len(into), func(i int) { *into[i] = estimate(b.Draws, level, of[i]) })
}
