package shape

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"ctuq/internal/property"
)

func TestComposeNestsInAnyOrder(t *testing.T) {
	disc := func(x, radius, attenuation float64) Inclusion {
		return Inclusion{Outline: Ellipse(Point{X: x}, radius, radius, 0), Attenuation: attenuation}
	}
	// An island in the bore of a tube, and a rod beside that, in air.
	o := must(Compose(1, 0, disc(-0.3, 0.1, 2), disc(-0.3, 0.6, 1), disc(0.7, 0.2, 3), disc(-0.3, 0.3, 0)))
	if got := o.Parents(); !slices.Equal(got, []int{3, -1, -1, 1}) || !strings.Contains(o.String(), "attenuation 2, inside 3") {
		t.Errorf("the parents are %v in %v", got, o)
	}
	image := must(o.Raster(100))
	for x, want := range map[float64]float64{-0.3: 2, -0.1: 0, 0.15: 1, 0.4: 0, 0.7: 3} {
		if got := image.At(Point{X: x}); math.Abs(got-want) > 1e-12 {
			t.Errorf("%v at x = %v, want %v", got, x, want)
		}
	}
	if _, err := Compose(1, 0, disc(0, 0.5, 1), disc(0.3, 0.25, 2)); err == nil || !strings.Contains(err.Error(), "meets inclusion 0") {
		t.Errorf("a core that breaks through its shell: %v", err)
	}
}

func TestWhatLiesInAHooksHollowIsNotInsideIt(t *testing.T) {
	hook := Polygon{X: []float64{0, 3, 3, 2, 2, 1, 1, 0}, Y: []float64{0, 0, 3, 3, 1, 1, 3, 3}}
	o := must(Compose(9, 0, Inclusion{Outline: hook, Attenuation: 1}, Inclusion{Outline: Ellipse(Point{1.5, 2}, 0.3, 0.3, 0), Attenuation: 2}))
	if got := o.Contrasts(); !slices.Equal(got, []float64{1, 2}) {
		t.Errorf("the contrasts are %v", got)
	}
}

func TestPhantomWithCores(t *testing.T) {
	for _, free := range []bool{false, true} {
		o := must(Phantom(Scene{Inclusions: 2, Free: free, Cores: []float64{0.5, 0}, Seed: 3}))
		if got := must(Compose(1, 0.1, o.Inclusions...)).Parents(); !slices.Equal(got, []int{-1, -1, 0, 2, 1, 4}) {
			t.Errorf("the parents are %v", got)
		}
		if got := o.Contrasts(); !slices.Equal(got, []float64{0.9, 0.9, -0.5, -0.5, -0.5, -0.5}) {
			t.Errorf("the contrasts are %v", got)
		}
	}
	round := must(Phantom(Scene{Sizes: []float64{0.5}, Amplitude: 1e-6, Cores: []float64{0}, Shell: 0.3}))
	// The softened depth of a disc is up to a third less at its centre than near its rim.
	if shell := 1 - math.Sqrt(round.Inclusions[1].Outline.Area()/math.Pi)/0.5; shell < 0.2 || shell > 0.31 {
		t.Errorf("the shell of a disc takes %v of its radius", shell)
	}
}

func TestTracedObjectHasEveryPixelsValueAtItsCentre(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		image := NewRaster(rapid.IntRange(1, 9).Draw(t, "side"), 2)
		values := rapid.SampledFrom([]float64{1, 1, 1, 1, 0, 0, 2, -3})
		image.Values = rapid.SliceOfN(values, len(image.Values), len(image.Values)).Draw(t, "values")
		o := must(image.Object())
		contrasts := o.Contrasts()
		for i, want := range image.Values {
			got := 0.0
			for k, in := range o.Inclusions {
				if in.Outline.Contains(image.Center(i)) {
					got += contrasts[k]
				}
			}
			if got != want {
				t.Fatalf("pixel %d is %v, want %v", i, got, want)
			}
		}
	})
}

func TestAPhotographIsNotTraced(t *testing.T) {
	if _, err := must(LogGaussian{}.Draw(1)).Object(); err == nil || !strings.Contains(err.Error(), "threshold") {
		t.Errorf("got %v", err)
	}
}
