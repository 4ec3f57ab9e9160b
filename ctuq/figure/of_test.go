package figure

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"ctuq/ctuq/diag"
	"ctuq/ctuq/field"
	"ctuq/ctuq/infer"
	"ctuq/ctuq/inverse"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/operator"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// whiteChains returns independent standard normal draws, with chain k shifted by k·shift.
func whiteChains(chains, draws int, shift float64, names ...string) *mcmc.Chains {
	cube := make([][][]float64, chains)
	for k := range cube {
		z := normals(draws*len(names), uint64(k))
		for i := range z {
			z[i] += shift * float64(k)
		}
		cube[k] = slices.Collect(slices.Chunk(z, len(names)))
	}
	return must(mcmc.New(cube, names...))
}

// spot is an object with one round inclusion, up and to the right.
func spot() *shape.Object {
	return must(shape.Compose(1, 0, shape.Inclusion{Outline: shape.Ellipse(shape.Point{X: 0.5, Y: 0.3}, 0.1, 0.1, 0), Attenuation: 1}))
}

func TestEveryValueShowsItself(t *testing.T) {
	chains, curves := whiteChains(4, 500, 0, "a", "b"), whiteChains(2, 200, 0, mcmc.Indexed("u", 30)...)
	gonum := plot.New()
	gonum.Title.Text = "mine"
	gonum.Add(plotter.NewFunction(math.Sin))
	check := must(curves.Predict(t.Context(), normals(30, 9), func(draw []float64, _ *rand.Rand) []float64 { return draw }))
	for _, c := range []struct {
		value any
		texts []string // in the saved figure
	}{
		{field.Matern{Gamma: 3}, []string{"γ = 3", "angle θ"}},
		{&field.Matern{Dim: 2}, []string{"Draws", "ξ"}},
		{mcmc.Normal{SD: []float64{1, 2}}, []string{"u[1]", "density"}},
		{mcmc.Normal{Mean: normals(20, 1)}, []string{"± 2 sd"}},
		{shape.Loop{}, []string{"loop prior", "attenuation"}},
		{field.GMRF{Points: 20}, []string{"Gaussian Markov", "index"}},
		{field.LMRF{Points: 8, Dim: 2}, []string{"Laplace Markov", "y"}},
		{field.CMRF{}, []string{"Cauchy Markov"}},
		{inverse.Positive{Prior: field.Matern{Dim: 2, Points: 8}}, []string{"positive prior", "y"}},
		{inverse.Bounded{Prior: mcmc.Normal{SD: []float64{1}}, Upper: 3}, []string{"u[0]", "density"}},
		{inverse.Learned{Prior: field.Matern{}}, []string{"learned Matérn"}},
		{must(must(operator.Blur(20, 1)).Picard(normals(20, 1))), []string{"Picard plot", "singular value"}},
		{must(inverse.Calibrate(t.Context(), inverse.Model{Prior: mcmc.Normal{SD: []float64{1}}, Noise: 1}, inverse.Trials{Count: 20})), []string{"rank of the true u", "20 trials"}},
		{shape.Star{}, []string{"star prior", "attenuation"}},
		{shape.LevelSet{}, []string{"attenuation"}},
		{shape.LogGaussian{Field: field.Matern{Points: 32}}, []string{"attenuation"}},
		{spot(), []string{"attenuation"}},
		{shape.NewRaster(4, 30), []string{"−30", "x", "y"}},
		{spot().Inclusions, []string{"0.50"}},
		{tomo.Radon{Fan: tomo.Fan{Source: 3, Detector: 5}}, []string{"fan beam", "first view"}},
		{must(tomo.Radon{}.Scan(spot(), 0.01)), []string{"angle (degrees)", "line integral"}},
		{must(tomo.Radon{Angles: []float64{0, 1, 90}}.Scan(spot(), 0)), []string{"view"}},
		{chains, []string{"chain 3", "bulk ESS", "draw"}},
		{whiteChains(1, 1, 0, "a"), []string{"draw"}},
		{must(chains.Summary(0.9)), []string{"90% HPD"}},
		{must(mcmc.HPD(chains, 0.9)), []string{"90% HPD", "density"}},
		{must(mcmc.HPD(curves, 0.9)), []string{"90% HPD", "index"}},
		{check, []string{"observed", "replicates", "p-value"}},
		{must(diag.HPDRegion(normals(500, 1), normals(500, 2), 0.8)), []string{"80% HPD region"}},
		{RankPlot(chains), []string{"rank"}},
		{ACFPlot(curves, "u[7]"), []string{"u[7]", "lag"}},
		{PairPlot(curves), []string{"4 of 30 quantities"}},
		{gonum, []string{"mine"}},
		{mat.NewDense(1, 2, []float64{1.5, -2}), []string{"1.5", "-2"}},
		{mat.NewVecDense(50, normals(50, 1)), []string{"50 × 1 matrix"}},
		{mat.NewDense(40, 30, normals(1200, 1)), []string{"40 × 30 matrix", "row"}},
	} {
		t.Run(fmt.Sprintf("%T", c.value), func(t *testing.T) {
			f := of(t, c.value)
			d := readWhole(t, f)
			d.wantTexts(t, c.texts...)
			if text := f.String(); d.size > 200_000 || text == "" || len(text) > 3000 {
				t.Errorf("the SVG has %d bytes, and the plain text is %q", d.size, text)
			}
		})
	}
}

func TestPlainValuesHaveNoFigure(t *testing.T) {
	for _, v := range []any{nil, 1, "text", []float64{1}, struct{ X int }{}, shape.Point{}, (*tomo.Scan)(nil), (*Figure)(nil), []shape.Polygon{}} {
		if _, ok := Of(v); ok {
			t.Errorf("%#v has a figure", v)
		}
	}
}

func TestBrokenValuesSayWhy(t *testing.T) {
	failure := errors.New("no such file")
	for _, c := range []struct {
		value any
		want  string
	}{
		{field.Matern{Gamma: -1}, "-1"},
		{&shape.Raster{N: 3, Radius: 1}, "N × N"},
		{&tomo.Scan{Err: failure}, "no such file"},
		{&mcmc.Chains{Err: failure}, "no such file"},
		{&mcmc.Band{Err: failure}, "no such file"},
		{&mcmc.Predictive{}, "Predict"},
		{&diag.Region{}, "HPDRegion"},
		{infer.Boundary{}, "Inclusions"},
		{&infer.Result{Inclusions: make([]infer.Boundary, 1)}, "at least 3"},
	} {
		if f, ok := Of(c.value); !ok || f.Err == nil || !strings.Contains(f.Err.Error(), c.want) {
			t.Errorf("%T: got %v, want an error with %q", c.value, f, c.want)
		}
	}
}

// brightest returns the centre of the bright pixels in rows [from, to) of a drawing's
// first image, as fractions from its top left corner.
func brightest(d drawing, from, to int) point {
	img := d.images[0]
	size := img.Bounds().Size()
	var sum point
	count := 0.0
	for y := from; y < min(to, size.Y); y++ {
		for x := range size.X {
			if lightness(img, x, y) > 160 {
				sum, count = point{sum.x + float64(x) + 0.5, sum.y + float64(y) + 0.5}, count+1
			}
		}
	}
	return point{sum.x / count / float64(size.X), sum.y / count / float64(size.Y)}
}

// inData returns the data's coordinates at fractions from the top left corner of the axes.
func (d drawing) inData(t *testing.T, f point) point {
	frame := d.paths[slices.IndexFunc(d.paths, func(s stroke) bool { return s.color == hex(ink) && len(s.points) > 8 })].points
	low, high := frame[len(frame)-4], frame[len(frame)-2]
	return d.axes(t)(point{low.x + f.x*(high.x-low.x), high.y + f.y*(low.y-high.y)})
}

// keyless draws a figure's first panel without its colour bar, whose ticks would pass for axes.
func keyless(t *testing.T, f *Figure) drawing {
	f = f.Panel(0)
	f.picture.main()[0].image.keyless = true
	return read(t, f)
}

func TestObjectIsDrawnWhereItLies(t *testing.T) {
	d := keyless(t, of(t, spot()))
	wantPoints(t, []point{d.inData(t, brightest(d, 0, 1000))}, []point{{0.5, 0.3}}, 0.005)
}

func TestSinogramAxesFollowTheGeometry(t *testing.T) {
	// A point at (x, y) is seen at s = x cos θ + y sin θ.
	scan := must(tomo.Radon{Angles: []float64{30, 60, 90, 120}, Bins: 200, Pitch: 0.01, Axis: param.Known(80)}.Scan(spot(), 0))
	d := keyless(t, of(t, scan))
	for view, angle := range scan.Angles {
		sin, cos := math.Sincos(angle * math.Pi / 180)
		got := d.inData(t, brightest(d, view, view+1))
		if math.Abs(got.x-(0.5*cos+0.3*sin)) > 0.006 || math.Abs(got.y-angle) > 0.1 {
			t.Errorf("view %d shows the spot at %.3g, want (%.3g, %g)", view, got, 0.5*cos+0.3*sin, angle)
		}
	}
}

func TestScanWarnsOfAWrongGeometry(t *testing.T) {
	scan := must(tomo.Radon{}.Scan(spot(), 0.01))
	scan.Truth = nil
	if html := of(t, scan).HTML(); strings.Contains(html, "Warning") {
		t.Errorf("a sound scan shows %s", html)
	}
	scan.Data = slices.Concat(transposed(slices.Collect(slices.Chunk(scan.Data, scan.Bins)))...)
	if f := of(t, scan); !strings.Contains(f.HTML(), "transposed") || strings.Count(f.String(), "transposed") != 1 || len(scan.Warnings) > 0 {
		t.Errorf("a transposed scan shows %q, and keeps the warnings %q", f, scan.Warnings)
	}
}

func TestContourFollowsACircle(t *testing.T) {
	grid := tabulate(41, func(i int) float64 { return float64(i)/10 - 2 })
	z := make([][]float64, len(grid))
	for j, y := range grid {
		z[j] = tabulate(len(grid), func(i int) float64 { return math.Hypot(grid[i]-0.5, y) })
	}
	x, y := contour(grid, grid, z, 1.03)
	length := 0.0
	for i := 0; i < len(x); i += 3 {
		length += math.Hypot(x[i+1]-x[i], y[i+1]-y[i])
		if r := math.Hypot(x[i]-0.5, y[i]); math.Abs(r-1.03) > 0.002 {
			t.Fatalf("a point lies %g from the centre", r)
		}
	}
	if math.Abs(length/(2*math.Pi*1.03)-1) > 0.002 {
		t.Errorf("the contour is %g long", length)
	}
}

func TestRankPlotSeparatesChainsThatDisagree(t *testing.T) {
	// The first of two chains that do not overlap holds all the lower half of the ranks.
	got := read(t, RankPlot(whiteChains(2, 200, 100, "a")).Panel(0)).series(t, blue, false)
	for _, p := range got {
		if p.x < 0.49 && math.Abs(p.y-2) > 0.01 || p.x > 0.51 && math.Abs(p.y) > 0.01 {
			t.Fatalf("the first chain's ranks are drawn as %.3g", got)
		}
	}
}

func TestChainsCarryTheirWarnings(t *testing.T) {
	f := of(t, whiteChains(2, 200, 3, "a"))
	if !strings.Contains(f.HTML(), "Warning") || !strings.Contains(f.String(), "R-hat") || !readWhole(t, f).has("Warning") {
		t.Errorf("chains that disagree show no warning: %s", f.HTML())
	}
}

func TestExtentPlacesAnImage(t *testing.T) {
	d := keyless(t, Image([][]int{{0, 1}, {0, 0}}).Extent(10, 14, -2, 0).Plot([]int{10, 11}, []int{-2, -1}).Legend("path"))
	wantPoints(t, []point{d.inData(t, brightest(d, 0, 2))}, []point{{13, -0.5}}, 0.005)
	d.wantTexts(t, "path")
}
