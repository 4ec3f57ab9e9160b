package pixel

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/field"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
	"ctuq/internal/property"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func newGrid(t *testing.T, n int, level float64) *Grid {
	scan := must(tomo.Radon{Views: 20, Bins: 15}.Scan(must(shape.Phantom(shape.Scene{Size: 0.4})), level))
	return must(NewGrid(t.Context(), scan, n, param.Known(1), param.Known(0.1)))
}

// sinogram projects pixel i as a square, apart from the grid's stored columns.
func sinogram(g *Grid, i int) []float64 {
	image, values := g.NewImage(), make([]float64, len(g.Data))
	g.Projector.Add(values, shape.Box{Min: image.Center(i), Max: image.Center(i)}.Grow(image.Pixel()/2).Outline(), 1)
	return values
}

func TestLevelSetMisfitDoesNotDependOnEarlierImages(t *testing.T) {
	g, f := newGrid(t, 12, 0.05), must(field.Matern{Tau: 3, Terms: 15}.Plane(12))
	l := g.NewLevelSet(f)
	property.Check(t, func(t *rapid.T) {
		z, xi := rapid.SliceOfN(rapid.Float64Range(-2, 2), 15, 15).Draw(t, "z"), make([]float64, f.Len())
		f.Apply(xi, z)
		model := floats.ScaleTo(make([]float64, len(g.Data)), 0.1, g.Disc)
		for _, i := range g.Pixels {
			if xi[i] >= 0 {
				floats.AddScaled(model, 0.9, sinogram(g, i))
			}
		}
		if got, want := l.Misfit(z), math.Pow(floats.Distance(model, g.Data, 2)/g.Noise, 2)/2; math.Abs(got-want) > 1e-5*want {
			t.Fatalf("got %g, want %g", got, want)
		}
	})
}

// With no prior to speak of, the posterior is that of least squares.
func TestMRFMatchesTheGaussianPosterior(t *testing.T) {
	g := newGrid(t, 8, 0.1)
	a := mat.NewDense(len(g.Data), len(g.Pixels), nil)
	for k, i := range g.Pixels {
		a.SetCol(k, sinogram(g, i))
	}
	var mean mat.VecDense
	var covariance mat.Dense
	covariance.Mul(a.T(), a)
	if mean.SolveVec(a, mat.NewVecDense(len(g.Data), g.Data)) != nil || covariance.Inverse(&covariance) != nil {
		t.Fatal("the views do not determine the image")
	}
	m, rng, traces := g.NewMRF(make([]float64, 64)), rand.New(rand.NewPCG(1, 2)), make([][]float64, len(g.Pixels))
	m.Rate = 1e-9
	for sweep := -500; sweep < 12000; sweep++ {
		m.Sweep(rng)
		for k, i := range g.Pixels {
			if sweep >= 0 {
				traces[k] = append(traces[k], m.Image[i])
			}
		}
	}
	for k := 0; k < len(traces); k += 5 {
		s, sd := must(diag.Summarize(traces[k:k+1], 0.95)), g.Noise*math.Sqrt(covariance.At(k, k))
		if math.Abs(s.Mean-mean.AtVec(k)) > 4*s.MCSE || math.Abs(s.SD/sd-1) > 4/math.Sqrt(2*s.BulkESS) {
			t.Errorf("pixel %d: %v, want mean %g and sd %g", k, s, mean.AtVec(k), sd)
		}
	}
}

// With no data to speak of, the total variation of n pixels is Gamma(n − 1, Rate).
func TestMRFMatchesItsPrior(t *testing.T) {
	g := newGrid(t, 8, 0.1)
	g.Noise = 1e6
	m, rng := g.NewMRF(make([]float64, 64)), rand.New(rand.NewPCG(1, 2))
	var totals, rates []float64
	for range 6000 {
		m.Rate = 5
		m.Sweep(rng)
		total := 0.0
		for _, i := range g.Pixels {
			total += m.variation(i, m.Image[i]) / 2
		}
		m.DrawRate(rng)
		totals, rates = append(totals, total), append(rates, m.Rate*total)
	}
	n := float64(len(g.Pixels) - 1)
	if got := stat.Mean(totals[500:], nil); math.Abs(got-n/5) > 4*diag.MCSE([][]float64{totals[500:]}) {
		t.Errorf("the mean total variation is %g, want %g", got, n/5)
	}
	if got := stat.Mean(rates, nil); math.Abs(got-n) > 4*math.Sqrt(n/6000) {
		t.Errorf("Rate × total variation has mean %g, want %g", got, n)
	}
}

func TestPinched(t *testing.T) {
	disc := func(x, r float64) shape.Polygon { return shape.Ellipse(shape.Point{X: x}, r, r, 0) }
	for name, c := range map[string]struct {
		parts []shape.Polygon
		want  bool
	}{
		"disc":              {[]shape.Polygon{disc(0, 0.3)}, false},
		"long ellipse":      {[]shape.Polygon{shape.Ellipse(shape.Point{}, 0.7, 0.08, 20)}, false},
		"a slight waist":    {[]shape.Polygon{disc(-0.1, 0.25), disc(0.1, 0.25)}, false},
		"discs that meet":   {[]shape.Polygon{disc(-0.23, 0.25), disc(0.23, 0.25)}, true},
		"a large and small": {[]shape.Polygon{disc(-0.3, 0.4), disc(0.22, 0.13)}, true},
	} {
		image, mask := shape.NewRaster(100, 1), make([]bool, 100*100)
		for _, p := range c.parts {
			image.Add(p, 1)
		}
		for i, v := range image.Values {
			mask[i] = v > 0.5
		}
		if sets := shape.Components(mask, 100); len(sets) != 1 || Pinched(sets[0], 100) != c.want {
			t.Errorf("%s: want one set, and Pinched %v", name, c.want)
		}
	}
}
