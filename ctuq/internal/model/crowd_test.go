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
	const radius = 120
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
	scan := sure(tomo.Radon{Views: 180, Bins: 256, Pitch: 1}.Scan(sure(shape.Compose(radius, 0.005, inclusions...)), 0.005))
	d, m := sure(NewData(scan, Units{1, 1}, 0)), New(Told{}).Replaced(nil, regions...)
	m.Materials[Air].Spread = 1e-4
	m.Grade(d)
	return d, m
}

// The dense matrix of the same pores gives the right values. With no more members than
// neighbours, nothing is left out.
func TestCrowdMatchesTheDenseMatrix(t *testing.T) {
	for pores, within := range map[int]float64{neighbours: 1e-5, 300: 0.005} {
		d, m := foam(pores)
		gaussian := func(crowded bool) *Gaussian {
			f := sure(Evaluate(d, m.Clone())).Weigh(noise.White(d.Sinogram, d.Roughness))
			return sure(f.Linearize(Effort{Crowded: crowded, Exact: true}).Curvature()).Gaussian()
		}
		dense, crowd := gaussian(false), gaussian(true)
		if len(crowd.factor.rows) != pores || len(dense.factor.rows) != 0 {
			t.Fatal("the pores should be a crowd in one only")
		}
		const count = 2000
		fill := func(dst []float64, unknown int) { copy(dst, normals(len(dst), 1, uint64(unknown))) }
		// The mass of all the pores rests on every tie between them, as the porosity does.
		mass := func(g *Gaussian) (exact, drawn float64) {
			x, sum, draws := make([]float64, g.fit.Size), make([]float64, count), g.Draw(count, fill)
			for i := 1; i <= pores; i++ {
				knots := g.fit.Knots(x, i)
				floats.AddConst(m.Regions[i].Radius()/float64(len(knots)), knots)
				block, _ := draws.Region(i, fill)
				for j, weight := range knots {
					vec.Axpy(sum, weight, block.Row(j))
				}
			}
			g.Adjoint(x)
			return vec.Dot(x, x), vec.Dot(sum, sum) / count
		}
		near := func(name string, variance, want, within float64) {
			if off := math.Abs(math.Sqrt(variance/want) - 1); !(off < within) {
				t.Errorf("%d pores: the standard deviation of %s is %.2g off", pores, name, off)
			}
		}
		want, _ := mass(dense)
		got, drawn := mass(crowd)
		near("the porosity", got, want, 2*within)
		near("its draws", drawn, got, 0.05)
		for i := range m.Regions {
			wantMean, want, wantLevel := dense.Block(i)
			gotMean, got, gotLevel := crowd.Block(i)
			for j := range want.Rows {
				near("a knot or a contrast", got.At(j, j), want.At(j, j), 2*within)
				if off := math.Abs(gotMean[j]-wantMean[j]) / math.Sqrt(want.At(j, j)); off > 10*within {
					t.Errorf("%d pores: region %d has a mean %.2g standard deviations off", pores, i, off)
				}
			}
			near("an attenuation", gotLevel[want.Rows], wantLevel[want.Rows], 2*within)
		}
		if off := math.Abs(crowd.LogDet() - dense.LogDet()); off > within*float64(pores) {
			t.Errorf("%d pores: the log determinant is %.2g off", pores, off)
		}
	}
}
