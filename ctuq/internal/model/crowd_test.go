package model

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/internal/noise"
	"ctuq/ctuq/internal/vec"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// foam returns a host with so many empty pores, and their scan.
func foam(pores int) (*Data, *Model) {
	const radius = 75
	rng, regions := rand.New(rand.NewPCG(4, 4)), []Region{NewRegion(shape.Ellipse(shape.Point{}, radius, radius, 0), 0.005, 1)}
	var inclusions []shape.Inclusion
	for len(inclusions) < pores {
		at, r := shape.Point{X: radius * (2*rng.Float64() - 1), Y: radius * (2*rng.Float64() - 1)}, 2+2*rng.Float64()
		if math.Hypot(at.X, at.Y) < radius-6 && !slices.ContainsFunc(inclusions, func(o shape.Inclusion) bool { return o.Center.Distance(at) < 9 }) {
			pore := NewRegion(shape.Ellipse(at, r, r, 0), -0.005, 1)
			pore.Material = Air
			inclusions, regions = append(inclusions, shape.Inclusion{Center: at, Outline: pore.Outline}), append(regions, pore)
		}
	}
	scan := sure(tomo.Radon{Views: 120, Bins: 160, Pitch: 1}.Scan(sure(shape.Compose(radius, 0.005, inclusions...)), 0.005))
	d, m := sure(NewData(scan, Units{1, 1}, 0)), New(Told{}).Replaced(nil, regions...)
	m.Materials[Air].Spread = 1e-4
	m.Grade(d)
	return d, m
}

// The matrix that ties every knot to every other gives the right variances: of each pore, and of
// what rests on them all, as the porosity, the host's attenuation and the blur do.
func TestLooseAndCrowdedPoresKeepTheirVariance(t *testing.T) {
	const pores, count = 100, 3000
	d, m := foam(pores)
	m.Instrument.switchOn(Blur)
	m.Instrument.switchOn(Aperture)
	gaussian := func(effort Effort) *Gaussian {
		effort.Exact = true
		return sure(sure(Evaluate(d, m.Clone())).Weigh(noise.White(d.Sinogram, d.Roughness)).Linearize(effort).Curvature()).Gaussian()
	}
	variance := func(g *Gaussian, weigh func(x []float64)) float64 {
		x := make([]float64, g.fit.Size)
		weigh(x)
		g.Adjoint(x)
		return vec.Dot(x, x)
	}
	porosity := func(g *Gaussian) float64 {
		return variance(g, func(x []float64) {
			for i := 1; i <= pores; i++ {
				floats.AddConst(m.Regions[i].Radius()/float64(m.Regions[i].Knots()), g.fit.Knots(x, i))
			}
		})
	}
	tied := gaussian(Effort{Tied: 5000})
	for name, effort := range map[string]Effort{"loose": {}, "crowded": {Crowded: true}} {
		g := gaussian(effort)
		if tied.fit.swellings != 0 || g.fit.swellings != pores || (len(g.factor.rows) > 0) != effort.Crowded {
			t.Fatalf("the pores are not %s", name)
		}
		near := func(what string, variance, want, within float64) {
			if ratio := math.Sqrt(variance / want); !(math.Abs(ratio-1) < within) {
				t.Errorf("%s: the standard deviation of %s is %.3f times the right one", name, what, ratio)
			}
		}
		near("the porosity", porosity(g), porosity(tied), 0.03)
		for k := range g.fit.contrast[0] + 1 {
			near("a part of the instrument, or the host", g.core.At(k, k), tied.core.At(k, k), 0.05)
		}
		fill := func(dst []float64, unknown int) { copy(dst, normals(len(dst), 1, uint64(unknown))) }
		draws, drawn := g.Draw(count, fill), make([]float64, count)
		for i := 1; i <= pores; i++ {
			_, want, wantLevel := tied.Block(i)
			_, got, gotLevel := g.Block(i)
			block, _ := draws.Region(i, fill)
			for j, at := range g.fit.indices(i) {
				near("a knot or a contrast", got.At(j, j), want.At(j, j), 0.08)
				if i%20 == 0 {
					near("one by the factors", variance(g, func(x []float64) { x[at] = 1 }), got.At(j, j), 1e-6)
					near("its draws", vec.Dot(block.Row(j), block.Row(j))/count, got.At(j, j), 0.06)
				}
				if j < m.Regions[i].Knots() {
					vec.Axpy(drawn, m.Regions[i].Radius()/float64(m.Regions[i].Knots()), block.Row(j))
				}
			}
			near("an attenuation", gotLevel[want.Rows], wantLevel[want.Rows], 0.03)
		}
		near("the porosity's draws", vec.Dot(drawn, drawn)/count, porosity(g), 0.05)
		x, y := normals(g.fit.Size, 1, 1), normals(g.fit.Size, 1, 2)
		ax, ay := slices.Clone(x), slices.Clone(y)
		g.Apply(ax)
		if g.Adjoint(ay); math.Abs(vec.Dot(ax, y)/vec.Dot(x, ay)-1) > 1e-8 {
			t.Errorf("%s: Adjoint is not the transpose of Apply", name)
		}
		if off := math.Abs(g.LogDet() - tied.LogDet()); off > 0.01*float64(g.fit.Size) {
			t.Errorf("%s: the log determinant is %.3g off", name, off)
		}
	}
}
