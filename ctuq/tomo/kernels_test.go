package tomo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"ctuq/ctuq/internal/simd"
	"ctuq/ctuq/shape"
	"ctuq/internal/property"
)

// requireSameAtEveryLevel holds the vector kernels to plain Go.
func requireSameAtEveryLevel(t *rapid.T, tolerance float64, compute func() []float64) {
	var plain []float64
	for level := range simd.Levels() {
		if level == simd.Plain {
			plain = compute()
		} else {
			requireClose(t, level.String(), compute(), plain, tolerance)
		}
	}
}

func TestPolygonKernelsEqualPlainGo(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		r, rng := drawGeometry(t), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		center := shape.Point{X: rng.NormFloat64() * r.Radius() / 2, Y: rng.NormFloat64() * r.Radius() / 2}
		poly := wavyStar(rng, center, r.Radius()*rng.Float64(), rapid.IntRange(3, 300).Draw(t, "vertices"))
		residual, weights := normalValues(rng, r.Views*r.Bins), normalValues(rng, r.Views*r.Bins)
		p, n := noError(NewProjector(r)), len(poly.X)
		arctangent := 0.0 // the kernels' is good to ten digits
		if r.Curved {
			arctangent = 1e-10 * r.Fan.Source * float64(r.Bins)
		}
		requireSameAtEveryLevel(t, 1e-12+arctangent, func() []float64 { return sinogramOf(p, poly) })
		requireSameAtEveryLevel(t, 1e-10+100*arctangent, func() []float64 {
			var s Shadow
			p.Project(&s, poly)
			out := make([]float64, 4)
			out[0], out[1] = s.Products(residual, nil)
			out[2], out[3] = s.Products(residual, weights)
			return out
		})
		requireSameAtEveryLevel(t, 1e-8+100*curveError(r), func() []float64 {
			g := make([]float64, 2*n)
			p.Gradient(g[:n], g[n:], poly, residual)
			return g
		})
	})
}

func TestRasterKernelsEqualPlainGo(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		r, n, rng := drawGeometry(t), rapid.IntRange(1, 70).Draw(t, "pixels"), rand.New(rand.NewPCG(1, 1))
		p := noError(NewRasterProjector(r, n, rapid.Float64Range(0.1, 3).Draw(t, "radius")))
		image, sinogram := normalValues(rng, n*n), normalValues(rng, r.Views*r.Bins)
		requireSameAtEveryLevel(t, 1e-8, func() []float64 {
			out := make([]float64, len(sinogram)+len(image))
			p.Forward(out[:len(sinogram)], image)
			p.Adjoint(out[len(sinogram):], sinogram)
			return out
		})
	})
}

var benchmarkBeams = []struct {
	name  string
	radon Radon
}{
	{"parallel", Radon{}}, {"fan", Radon{Arc: 360, Pitch: 0.042, Fan: Fan{4, 8}}},
	{"curved", Radon{Arc: 360, Pitch: 0.042, Fan: Fan{4, 8}, Curved: true}},
}

// benchmarkLevels also reports the quickest run, which other processes disturbed least.
func benchmarkLevels(b *testing.B, name string, run func()) {
	b.Helper()
	for level := range simd.Levels() {
		b.Run(name+"/"+level.String(), func(b *testing.B) {
			quickest := math.Inf(1)
			for b.Loop() {
				start := b.Elapsed()
				run()
				quickest = min(quickest, float64(b.Elapsed()-start))
			}
			b.ReportMetric(quickest/1000, "best-µs")
		})
	}
}

func BenchmarkProjector(b *testing.B) {
	for _, beam := range benchmarkBeams {
		for _, n := range []int{64, 128, 256} {
			rng, p := rand.New(rand.NewPCG(1, 2)), noError(NewProjector(beam.radon))
			poly := wavyStar(rng, shape.Point{X: 0.2, Y: -0.3}, 0.2, n)
			residual, gx, gy := normalValues(rng, 100*100), normalValues(rng, n), normalValues(rng, n)
			var s Shadow
			var j Jacobian
			name := fmt.Sprintf("/%s/%d", beam.name, n)
			benchmarkLevels(b, "misfit"+name, func() {
				p.Project(&s, poly)
				s.Products(residual, nil)
			})
			benchmarkLevels(b, "gradient"+name, func() { p.Gradient(gx, gy, poly, residual) })
			benchmarkLevels(b, "Jacobian"+name, func() {
				for view := range 100 {
					p.Jacobian(&j, view, poly, gx, gy)
				}
			})
		}
	}
}

func BenchmarkRasterProjector(b *testing.B) {
	for _, beam := range benchmarkBeams {
		for _, n := range []int{50, 128} {
			p := noError(NewRasterProjector(beam.radon, n, 1))
			image, sinogram, back := normalValues(rand.New(rand.NewPCG(1, 2)), n*n), make([]float64, 100*100), make([]float64, n*n)
			benchmarkLevels(b, fmt.Sprintf("forward/%s/%d", beam.name, n), func() { p.Forward(sinogram, image) })
			benchmarkLevels(b, fmt.Sprintf("adjoint/%s/%d", beam.name, n), func() { p.Adjoint(back, sinogram) })
		}
	}
}

func TestFBPKernelsEqualPlainGo(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		r, n := drawGeometry(t), rapid.IntRange(1, 70).Draw(t, "pixels")
		s := &Scan{Radon: r, Data: normalValues(rand.New(rand.NewPCG(1, 1)), r.Views*r.Bins)}
		requireSameAtEveryLevel(t, 1e-5, func() []float64 { return noError(FBP(s, n)).Values })
	})
}

func BenchmarkFBP(b *testing.B) {
	for _, beam := range benchmarkBeams {
		for _, size := range [][2]int{{100, 100}, {900, 2048}} {
			r := beam.radon
			r.Views, r.Bins, r.Pitch = size[0], size[1], r.Pitch*100/float64(size[1])
			s := &Scan{Radon: r, Data: normalValues(rand.New(rand.NewPCG(1, 2)), r.Views*r.Bins)}
			benchmarkLevels(b, fmt.Sprintf("%s/%d", beam.name, r.Bins), func() { noError(FBP(s, r.Bins)) })
		}
	}
}
