package shape

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"ctuq/ctuq/field"
	"ctuq/ctuq/param"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"ctuq/internal/property"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestComponentsJoinSidesButNotCornersOrRowEnds(t *testing.T) {
	var mask []bool
	for _, c := range "#..#" + "#.##" + ".#.#" + "#..." {
		mask = append(mask, c == '#')
	}
	if diff := cmp.Diff([][]int{{3, 6, 7, 11}, {0, 4}, {9}, {12}}, Components(mask, 4)); diff != "" {
		t.Error(diff)
	}
}

func TestRadiiOfACircleSeenOffCentre(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		x, rays := rapid.Float64Range(-0.9, 0.9).Draw(t, "x"), rapid.IntRange(1, 300).Draw(t, "rays")
		for i, got := range Ellipse(Point{}, 1, 1, 0).Radii(Point{x, 0}, rays) {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(rays))
			if want := math.Sqrt(1-x*x*sin*sin) - x*cos; math.Abs(got-want) > 1e-5 {
				t.Fatalf("ray %d: %g, want %g", i, got, want)
			}
		}
	})
}

func TestGapBetweenCircles(t *testing.T) {
	unit := Ellipse(Point{}, 1, 1, 0)
	for _, c := range []struct{ x, y, want float64 }{{3, 4, 3.5}, {1.2, 1.2, 1.2*math.Sqrt2 - 1.5}, {1, 0, 0}, {0.1, 0, 0}} {
		if got := unit.Gap(Ellipse(Point{c.x, c.y}, 0.5, 0.5, 0)); math.Abs(got-c.want) > 1e-5 {
			t.Errorf("at (%g, %g): gap %g, want %g", c.x, c.y, got, c.want)
		}
	}
}

func TestRasterKeepsMassAndPlace(t *testing.T) {
	o := must(Compose(2, 0.5, Inclusion{Outline: Ellipse(Point{0.5, 1}, 0.6, 0.2, 30), Attenuation: 3}))
	image := must(o.Raster(100))
	want := math.Pi * (0.5*4 + 2.5*0.6*0.2)
	if got := floats.Sum(image.Values) * image.Pixel() * image.Pixel(); math.Abs(got/want-1) > 1e-3 {
		t.Errorf("mass %g, want %g", got, want)
	}
	for p, want := range map[Point]float64{{0.85, 1.2}: 3, {0.85, 0.8}: 0.5, {0.5, -1}: 0.5, {1.9, 1.9}: 0, {5, 0}: 0} {
		if got := image.At(p); math.Abs(got-want) > 1e-9 {
			t.Errorf("at %v: %g, want %g", p, got, want)
		}
	}
}

// checkAssumptions compares vertices, without the code that placed them.
func checkAssumptions(t *testing.T, o *Object, gap float64) {
	t.Helper()
	for i, a := range o.Inclusions {
		for k := 0; k < len(a.Outline.X); k += 16 {
			p := a.Outline.vertex(k)
			if p.Distance(Point{}) > 1-gap {
				t.Fatalf("inclusion %d reaches %v", i, p)
			}
			for j, b := range o.Inclusions[:i] {
				for l := 0; l < len(b.Outline.X); l += 16 {
					if p.Distance(b.Outline.vertex(l)) < gap {
						t.Fatalf("inclusions %d and %d are nearer than %g", i, j, gap)
					}
				}
			}
		}
		for j, b := range o.Inclusions {
			if i != j && b.Outline.Contains(a.Center) {
				t.Fatalf("inclusion %d lies in %d", i, j)
			}
		}
	}
}

func TestPhantomsMeetTheAssumptions(t *testing.T) {
	for n, gap := range map[int]float64{1: 0.1, 3: 0.1, 5: 0.089, 30: 0.036} {
		for seed := range uint64(3) {
			o := must(Phantom(Scene{Inclusions: n, Seed: seed}))
			if len(o.Inclusions) != n {
				t.Fatalf("%d inclusions, want %d", len(o.Inclusions), n)
			}
			checkAssumptions(t, o, gap)
		}
	}
	checkAssumptions(t, must(Star{Inclusions: 3, Gap: 0.2, Margin: 0.2}.Draw(1)), 0.2)
}

func TestPhantomTakesSizesAttenuationsAndTexture(t *testing.T) {
	scene := Scene{Sizes: []float64{0.3, 0.05}, Attenuations: []float64{0, 2}, Outside: param.Known(0.5), Seed: 4}
	plain := must(Phantom(scene))
	scene.Texture = 0.2
	o := must(Phantom(scene))
	if diff := cmp.Diff(plain.Inclusions, o.Inclusions); diff != "" {
		t.Error("texture moved the inclusions")
	}
	for i, in := range o.Inclusions {
		if size := math.Sqrt(in.Outline.Area() / math.Pi); math.Abs(size-scene.Sizes[i]) > 1e-12 || in.Attenuation != scene.Attenuations[i] {
			t.Errorf("inclusion %d has size %g and attenuation %g", i, size, in.Attenuation)
		}
		if v := o.Texture.At(in.Center); math.Abs(v) > 1e-12 {
			t.Errorf("texture %g inside inclusion %d", v, i)
		}
	}
	logs := slices.DeleteFunc(slices.Clone(o.Texture.Values), func(v float64) bool { return math.Abs(v) < 1e-12 })
	for i, v := range logs {
		logs[i] = math.Log1p(v / 0.5)
	}
	if sd := stat.StdDev(logs, nil); math.Abs(sd-0.2) > 0.02 {
		t.Errorf("the background's logarithm has sd %g, want 0.2", sd)
	}
}

func TestSmallStarsFollowTheirField(t *testing.T) {
	const draws = 300
	var means, variances []float64
	for seed := range uint64(draws) {
		in := must(Star{Size: 1e-3}.Draw(seed)).Inclusions[0] // too small for rejection to matter
		logs := make([]float64, len(in.Outline.X))
		for i := range logs {
			logs[i] = math.Log(in.Outline.vertex(i).Distance(in.Center))
		}
		mean, variance := stat.PopMeanVariance(logs, nil)
		means, variances = append(means, mean), append(variances, variance)
	}
	for want, values := range map[float64][]float64{math.Log(1e-3): means, 0.09: variances} {
		if got, sd := stat.MeanStdDev(values, nil); math.Abs(got-want) > 4*sd/math.Sqrt(draws) {
			t.Errorf("mean %g, want %g", got, want)
		}
	}
}

func TestLevelSetAndLogGaussianPushOneField(t *testing.T) {
	m := field.Matern{Gamma: 3, Tau: 10, Points: 32, Terms: 50}
	level, positive := must(LevelSet{Field: m, Inside: param.Known(7)}.Draw(2)), must(LogGaussian{m}.Draw(2))
	for i, v := range positive.Values {
		want := 0.0
		if v >= 1 {
			want = 7
		} else if v > 0 {
			want = 0.1
		}
		if level.Values[i] != want {
			t.Fatalf("pixel %d is %g where exp ξ = %g", i, level.Values[i], v)
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	failure := func(_ any, err error) error { return err }
	by := func(x, y []float64) Inclusion { return Inclusion{Outline: Polygon{x, y}} }
	disc := Inclusion{Outline: Ellipse(Point{}, 0.3, 0.3, 0)}
	for want, err := range map[string]error{
		"-1 inclusions":     failure(Phantom(Scene{Inclusions: -1})),
		"Gamma is -2":       failure(Phantom(Scene{Gamma: -2})),
		"Texture is NaN":    failure(Phantom(Scene{Texture: math.NaN()})),
		"1 Sizes":           failure(Phantom(Scene{Inclusions: 2, Sizes: []float64{0.1}})),
		"no room":           failure(Phantom(Scene{Size: 5})),
		"Size is -1":        failure(Star{Size: -1}.Draw(0)),
		"two different":     failure(LevelSet{Inside: param.Known(1), Outside: param.Known(1)}.Draw(0)),
		"radius is 0":       failure(Compose(0, 0)),
		"beyond the disc":   failure(Compose(0.2, 0, disc)),
		"meets inclusion 0": failure(Compose(1, 0, disc, disc)),
		"crosses itself":    failure(Compose(9, 0, by([]float64{0, 2, 2, 0}, []float64{0, 1, 0, 3}))),
		"3 x and 2 y":       failure(Compose(9, 0, by([]float64{0, 1, 1}, []float64{0, 1}))),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
}

func ExampleCompose() {
	clockwise := Polygon{X: []float64{0.2, 0.2, 0.8}, Y: []float64{0.1, 0.4, 0.1}}
	o, err := Compose(1, 0.1,
		Inclusion{Outline: Ellipse(Point{X: -0.4, Y: 0.2}, 0.3, 0.1, 45), Attenuation: 1},
		Inclusion{Outline: clockwise, Attenuation: 0})
	if err != nil {
		panic(err)
	}
	fmt.Println(o)
	// Output:
	// disc of radius 1 and attenuation 0.1
	//   inclusion 0: centroid (-0.4, 0.2), area 0.09425, attenuation 1
	//   inclusion 1: centroid (0.4, 0.2), area 0.09, attenuation 0
}

func ExamplePhantom() {
	o, err := Phantom(Scene{Sizes: []float64{0.3, 0.1}, Seed: 1})
	if err != nil {
		panic(err)
	}
	for _, in := range o.Inclusions {
		fmt.Printf("area %.2fπ\n", in.Outline.Area()/math.Pi)
	}
	// Output:
	// area 0.09π
	// area 0.01π
}
