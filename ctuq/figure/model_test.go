package figure

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ctuq/ctuq/field"
	"ctuq/ctuq/inverse"
	"ctuq/ctuq/mcmc"
)

func TestFieldsInThePlaneAreImages(t *testing.T) {
	data := make([]float64, 64)
	data[1*8+6] = 5 // near the top right corner
	model := inverse.Model{Prior: field.GMRF{Dim: 2, Scale: 10}, Data: data, Noise: 0.1}
	path := filepath.Join(t.TempDir(), "chains.npz")
	if err := must(mcmc.Sample(t.Context(), model, mcmc.Auto{}, mcmc.Run{Draws: 50})).Save(path); err != nil {
		t.Fatal(err)
	}
	chains, mode := must(mcmc.Load(path)), must(inverse.MAP(t.Context(), model))
	for name, f := range map[string]*Figure{
		"chains": of(t, chains), "band": of(t, must(mcmc.HPD(chains.Select("u"), 0.9))), "mode": of(t, mode), "plot": Plot(mode), "image": Image(mode),
		"Laplace": of(t, must(inverse.Laplace(t.Context(), model))),
	} {
		image := f.picture.main()[0].image
		if image == nil || image.rows != 8 || image.x.to != 1 || slices.Index(image.values, slices.Max(image.values)) != 14 {
			t.Errorf("%s: the first panel's image is %+v", name, image)
		}
		readWhole(t, f)
	}
	if f := of(t, must(mcmc.HPD(chains.Select("u[3]", "u[4]"), 0.9))); f.picture.main()[0].image != nil {
		t.Error("two pixels are drawn as an image")
	}
}

func TestContoursOfACone(t *testing.T) {
	x := tabulate(41, func(i int) float64 { return float64(i)/10 - 2 })
	f := Contour(x, x, func(x, y float64) float64 { return math.Hypot(x-0.5, y) }, []float64{0.5, 1})
	read(t, f).wantTexts(t, "0.5", "1")
	for k, radius := range []float64{0.5, 1} {
		c := f.picture.main()[0].layers[k+1].(curve)
		for i := range c.x {
			if math.Abs(math.Hypot(c.x[i]-0.5, c.y[i])-radius) > 0.005 {
				t.Fatalf("the contour at %g passes (%g, %g)", radius, c.x[i], c.y[i])
			}
		}
	}
	// On an image, row 0 is at the top.
	rows := [][]float64{{1, 1}, {0, 0}, {0, 0}, {0, 0}}
	if c := Image(rows).Extent(0, 1, 0, 4).Contour(rows, 0.5).picture.main()[0].layers[0].(curve); c.y[0] != 3 {
		t.Errorf("the contour lies at the height %g; want 3", c.y[0])
	}
}

func TestErrorBarsReachBothWays(t *testing.T) {
	f := ErrorBar([]float64{1, 2}, []float64{10, 20}, [][]float64{{1, 2}, {3, 4}}, "data")
	read(t, f).wantTexts(t, "data")
	if y := f.picture.main()[0].layers[0].(curve).y; !slices.Equal(slices.DeleteFunc(y, math.IsNaN), []float64{9, 13, 18, 24}) {
		t.Errorf("the bars end at %v", y)
	}
	x := []float64{1, 2}
	for want, f := range map[string]*Figure{
		"length -1": ErrorBar(x, x, -1), "as many": ErrorBar(x, x[:1], 1),
		"2 rows of 2": Contour(x, x, [][]float64{x}), "all alike": Contour([][]float64{{1, 1}, {1, 1}}),
	} {
		if f.Err == nil || !strings.Contains(f.Err.Error(), want) {
			t.Errorf("got %v; want %q", f.Err, want)
		}
	}
}
