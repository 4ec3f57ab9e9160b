package tomo

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/internal/property"
)

func TestRasterProjectorMatchesGaussian(t *testing.T) {
	const x, y, sd = 0.25, -0.15, 0.15
	chord := func(ray testRay) float64 {
		miss := (x-ray.x)*ray.dy - (y-ray.y)*ray.dx
		return sd * math.Sqrt(2*math.Pi) * math.Exp(-miss*miss/(2*sd*sd))
	}
	eachGeometry(t, func(t *testing.T, r Radon, _ *Projector) {
		want := castRays(r, 8, chord)
		for n, tolerance := range map[int]float64{40: 0.03, 255: 0.001} {
			image := shape.NewRaster(n, 1.1)
			for i := range image.Values {
				c := image.Center(i)
				image.Values[i] = math.Exp(-((c.X-x)*(c.X-x) + (c.Y-y)*(c.Y-y)) / (2 * sd * sd))
			}
			got := slices.Repeat([]float64{math.NaN()}, len(want))
			noError(NewRasterProjector(r, n, image.Radius)).Forward(got, image.Values)
			requireClose(t, "Gaussian", got, want, tolerance)
		}
	})
}

func drawGeometry(t *rapid.T) Radon {
	r := Radon{
		Angles: rapid.SliceOfN(rapid.OneOf(rapid.Float64Range(-400, 400), rapid.SampledFrom([]float64{0, 45, 90, 180})), 1, 20).Draw(t, "angles"),
		Bins:   rapid.IntRange(1, 70).Draw(t, "bins"),
		Pitch:  rapid.Float64Range(0.01, 0.3).Draw(t, "pitch"),
	}
	r.Axis = param.Known(rapid.Float64Range(0, float64(r.Bins-1)).Draw(t, "axis"))
	if rapid.Bool().Draw(t, "fan") {
		r.Fan.Source = rapid.Float64Range(1, 10).Draw(t, "source")
		r.Fan.Detector = r.Fan.Source * rapid.Float64Range(1, 3).Draw(t, "magnification")
		r.Curved = rapid.Bool().Draw(t, "curved") && float64(r.Bins)*r.Pitch < 1.4*r.Fan.Detector
	}
	return noError(r.Resolve())
}

func TestAdjointIdentity(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		r, n := drawGeometry(t), rapid.IntRange(1, 40).Draw(t, "pixels")
		p := noError(NewRasterProjector(r, n, rapid.Float64Range(0.1, 2).Draw(t, "radius")))
		rng := rand.New(rand.NewPCG(1, 1))
		image, sinogram := normalValues(rng, n*n), normalValues(rng, r.Views*r.Bins)
		forward, back := make([]float64, len(sinogram)), make([]float64, len(image))
		p.Forward(forward, image)
		p.Adjoint(back, sinogram)
		requireClose(t, "<Ax, y>", []float64{floats.Dot(forward, sinogram)}, []float64{floats.Dot(image, back)}, 1e-8)
	})
}

func TestAdjointSkipsMaskedReadings(t *testing.T) {
	p := noError(NewRasterProjector(Radon{Views: 5, Bins: 12}, 9, 1))
	sinogram := normalValues(rand.New(rand.NewPCG(1, 1)), 60)
	got, want := make([]float64, 81), make([]float64, 81)
	sinogram[17] = 0
	p.Adjoint(want, sinogram)
	sinogram[17] = math.NaN()
	p.Adjoint(got, sinogram)
	requireClose(t, "adjoint", got, want, 0)
}

func TestRasterProjectorIgnoresThreadCount(t *testing.T) {
	const n = 96
	p := noError(NewRasterProjector(Radon{}, n, 1))
	image := normalValues(rand.New(rand.NewPCG(1, 1)), n*n)
	normal := func(threads int) []float64 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		sinogram, back := make([]float64, 100*100), make([]float64, n*n)
		p.Forward(sinogram, image)
		p.Adjoint(back, sinogram)
		return back
	}
	requireClose(t, "AᵀAx", normal(4), normal(1), 0)
}
