package tomo

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"ctuq/ctuq/shape"
	"ctuq/internal/property"
)

// slantError bounds what comes of giving all the rays of a bin one slant, if the chord
// changes by no more than change across a bin.
func slantError(r Radon, change float64) float64 {
	if r.Fan.Source == 0 {
		return 0
	}
	return change * r.Pitch / r.Fan.Detector / 12
}

// curveError is the relative error of taking the distance from the source to change
// evenly along a straight line across one bin of a curved detector.
func curveError(r Radon) float64 {
	if !r.Curved {
		return 0
	}
	angle := r.Pitch / r.Fan.Detector
	return angle * angle / 8
}

func TestProjectorMatchesEllipse(t *testing.T) {
	e := testEllipse{0.2, -0.3, 0.45, 0.2, 0.7}
	eachGeometry(t, func(t *testing.T, r Radon, p *Projector) {
		requireClose(t, "ellipse", sinogramOf(p, e.polygon(4096)), castRays(r, 200, e.chord), 1e-4+slantError(r, 0.5))
	})
}

func TestDiscMatchesRays(t *testing.T) {
	e := testEllipse{0.2, -0.1, 0.6, 0.6, 0}
	eachGeometry(t, func(t *testing.T, r Radon, p *Projector) {
		got := make([]float64, r.Views*r.Bins)
		p.AddDisc(got, shape.Point{X: e.x, Y: e.y}, e.a, 1)
		requireClose(t, "disc", got, castRays(r, 200, e.chord), 1e-4+slantError(r, 0.8))
	})
}

func TestSquareIsExact(t *testing.T) {
	p := noError(NewProjector(Radon{Angles: []float64{0, 90, 180}, Bins: 4, Pitch: 1}))
	square := shape.Polygon{X: []float64{-1, 0.5, 0.5, -1}, Y: []float64{0, 0, 2, 2}}
	requireClose(t, "square", sinogramOf(p, square), []float64{0, 2, 1, 0, 0, 0, 1.5, 1.5, 0, 1, 2, 0}, 1e-14)
}

func TestLongEdgesAndOverhang(t *testing.T) {
	polygons := map[string]shape.Polygon{
		"triangle":        {X: []float64{-0.7, 0.8, 0.1}, Y: []float64{-0.5, -0.2, 0.9}},
		"overhanging":     {X: []float64{0.3, 1.3, 0.9}, Y: []float64{-0.2, 0.1, 0.7}},
		"past the source": {X: []float64{-0.4, 0.7, 9, -8}, Y: []float64{0.3, 0.2, 11, 7}},
		"around it all":   {X: []float64{-20, 21, 19, -18}, Y: []float64{-17, -22, 23, 20}},
	}
	eachGeometry(t, func(t *testing.T, r Radon, p *Projector) {
		for name, poly := range polygons {
			want := castRays(r, 100, polygonChord(poly))
			requireClose(t, name, sinogramOf(p, poly), want, 3e-3*floats.Max(want))
		}
	})
}

func TestEveryParallelViewHoldsTheArea(t *testing.T) {
	r := noError(testGeometries["parallel"].Resolve())
	p := noError(NewProjector(r))
	property.Check(t, func(t *rapid.T) {
		poly := drawPolygon(t, rapid.Float64Range(-0.7, 0.7))
		for view := range slices.Chunk(sinogramOf(p, poly), r.Bins) {
			requireClose(t, "area", []float64{floats.Sum(view) * r.Pitch}, []float64{poly.Area()}, 1e-12)
		}
	})
}

func drawPolygon(t *rapid.T, coordinate *rapid.Generator[float64]) shape.Polygon {
	n := rapid.IntRange(0, 12).Draw(t, "vertices")
	return shape.Polygon{X: rapid.SliceOfN(coordinate, n, n).Draw(t, "x"), Y: rapid.SliceOfN(coordinate, n, n).Draw(t, "y")}
}

func TestTracerAgreesWithCutter(t *testing.T) {
	eachGeometry(t, func(t *testing.T, r Radon, p *Projector) {
		property.Check(t, func(t *rapid.T) {
			poly := drawPolygon(t, rapid.Float64Range(-1.1, 1.1))
			want := make([]float64, r.Views*r.Bins)
			var c cutter
			for view := range r.Views {
				c.cut(p.beam, view, poly)
				c.integrate(want[view*r.Bins:][:r.Bins], p.beam)
			}
			requireClose(t, "sinogram", sinogramOf(p, poly), want, 1e-8+curveError(r)/10)
		})
	})
}

func TestWildVerticesNeverPanic(t *testing.T) {
	special := rapid.SampledFrom([]float64{0, 1, -1, 4, -4, 1.6, -1.6, 1e17, 1e-300, 1e29, math.NaN(), math.Inf(1), math.MaxFloat64})
	eachGeometry(t, func(t *testing.T, r Radon, p *Projector) {
		residual := slices.Repeat([]float64{1}, r.Views*r.Bins)
		property.Check(t, func(t *rapid.T) {
			poly := drawPolygon(t, rapid.OneOf(special, rapid.Float64(), rapid.Float64Range(-5, 5)))
			n := len(poly.X)
			gx, gy := make([]float64, n), make([]float64, n)
			p.Gradient(gx, gy, poly, residual)
			p.Jacobian(new(Jacobian), 1, poly, poly.X, poly.Y)
			if got := floats.HasNaN(sinogramOf(p, poly)); got == isFinite(poly) {
				t.Fatalf("NaN in the sinogram: %v; finite vertices: %v", got, isFinite(poly))
			}
			if got := floats.HasNaN(gx); got == isFinite(poly) {
				t.Fatalf("NaN in the gradient: %v; finite vertices: %v", got, isFinite(poly))
			}
		})
	})
}

func TestShadowAgreesWithTheWholeSinogram(t *testing.T) {
	eachGeometry(t, func(t *testing.T, r Radon, p *Projector) {
		rng := rand.New(rand.NewPCG(1, 2))
		residual, weights := normalValues(rng, r.Views*r.Bins), normalValues(rng, r.Views*r.Bins)
		var s Shadow
		for _, x := range []float64{0.1, 0.9, 1.3, 30, -0.4} {
			poly := wavyStar(rng, shape.Point{X: x, Y: 0.1}, 0.2, 50)
			whole := sinogramOf(p, poly)
			p.Project(&s, poly)
			rebuilt := make([]float64, len(whole))
			for view := range r.Views {
				first, values := s.View(view)
				copy(rebuilt[view*r.Bins+first:], values)
			}
			requireClose(t, "views", rebuilt, whole, 0)
			dot, square := s.Products(residual, nil)
			requireClose(t, "products", []float64{dot, square}, []float64{floats.Dot(whole, residual), floats.Dot(whole, whole)}, 1e-10)
			floats.Mul(rebuilt, weights)
			dot, square = s.Products(residual, weights)
			requireClose(t, "weighted", []float64{dot, square}, []float64{floats.Dot(rebuilt, residual), floats.Dot(rebuilt, whole)}, 1e-10)
		}
	})
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	eachGeometry(t, func(t *testing.T, r Radon, p *Projector) {
		rng := rand.New(rand.NewPCG(3, 4))
		for _, poly := range []shape.Polygon{
			wavyStar(rng, shape.Point{X: 0.2, Y: -0.3}, 0.2, 64),
			wavyStar(rng, shape.Point{X: -0.1, Y: 0.1}, 0.5, 7),
			wavyStar(rng, shape.Point{X: 0.8, Y: 0.3}, 0.35, 20),
			wavyStar(rng, shape.Point{X: 2, Y: 1}, 3, 9),
		} {
			n := len(poly.X)
			dx, dy, residual := normalValues(rng, n), normalValues(rng, n), normalValues(rng, r.Views*r.Bins)
			gx, gy := make([]float64, n), make([]float64, n)
			p.Gradient(gx, gy, poly, residual)
			for i, got := range denseJacobian(p, poly, dx, dy) {
				want := finiteDifference(p, poly, i, dx[i], dy[i])
				requireClose(t, "Jacobian", got, want, (1e-5+curveError(r))*(1+floats.Norm(want, math.Inf(1))))
				requireClose(t, "gradient", []float64{gx[i]*dx[i] + gy[i]*dy[i]}, []float64{floats.Dot(got, residual)}, 1e-7+curveError(r)*floats.Norm(got, 1))
			}
		}
	})
}

func denseJacobian(p *Projector, poly shape.Polygon, dx, dy []float64) [][]float64 {
	columns := make([][]float64, len(dx))
	for i := range columns {
		columns[i] = make([]float64, p.beam.views*p.beam.bins)
	}
	var j Jacobian
	for view := range p.beam.views {
		p.Jacobian(&j, view, poly, dx, dy)
		for i, column := range columns {
			first, values := j.Run(i)
			copy(column[view*p.beam.bins+first:], values)
		}
	}
	return columns
}

func finiteDifference(p *Projector, poly shape.Polygon, vertex int, dx, dy float64) []float64 {
	const h = 1e-7
	out := make([]float64, p.beam.views*p.beam.bins)
	for _, sign := range []float64{1, -1} {
		moved := shape.Polygon{X: slices.Clone(poly.X), Y: slices.Clone(poly.Y)}
		moved.X[vertex] += sign * h * dx
		moved.Y[vertex] += sign * h * dy
		p.Add(out, moved, sign/(2*h))
	}
	return out
}

func TestProjectorDoesNotAllocate(t *testing.T) {
	eachGeometry(t, func(t *testing.T, r Radon, p *Projector) {
		poly := wavyStar(rand.New(rand.NewPCG(5, 6)), shape.Point{X: 0.2}, 0.3, 64)
		sinogram, gx, gy := make([]float64, r.Views*r.Bins), make([]float64, 64), make([]float64, 64)
		var j Jacobian
		if n := testing.AllocsPerRun(5, func() {
			p.Add(sinogram, poly, 1)
			p.Gradient(gx, gy, poly, sinogram)
			p.Jacobian(&j, 2, poly, gx, gy)
		}); n != 0 {
			t.Errorf("%v allocations a run", n)
		}
	})
}
