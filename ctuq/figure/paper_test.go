package figure_test

import (
	"strings"
	"testing"

	"ctuq/ctuq"
	"ctuq/ctuq/figure"
)

// The cells of the paper's method, as a notebook has them, each with its own picture.
func TestPapersValuesAreDrawn(t *testing.T) {
	ctx := t.Context()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	scan, err := ctuq.Radon{Views: 12, Bins: 40}.Scan(ctuq.Phantom(ctuq.Scene{Seed: 1}), 0.01)
	check(err)
	regions, err := ctuq.Locate(ctx, scan, ctuq.LevelSet{Field: ctuq.Matern{Points: 40}}, ctuq.Run{Draws: 20})
	check(err)
	posterior := regions[0].Posterior(ctuq.Star{Radius: ctuq.Matern{Terms: 11}})
	chains, err := ctuq.Sample(ctx, posterior, ctuq.Gibbs{}, ctuq.Run{Chains: 2, Draws: 30, Warmup: 10})
	check(err)
	modes, err := ctuq.FindModes(chains, 0.9)
	check(err)
	pixels, err := ctuq.SamplePixels(ctx, scan, ctuq.MRF{Points: 16, Draws: 20})
	check(err)
	for _, c := range []struct {
		value        any
		drawn, below string
	}{
		{regions, "the mean of the images", "centre of mass"},
		{posterior, "where the centre may lie", "star prior"},
		{chains, "Curves and centres", "R-hat is"},
		{ctuq.HPD(chains, 0.9), "90% band on each ray", "R-hat is"},
		{modes, "true centre", "the centre has ESS"},
		{modes.All, "origin of the rays", "perimeter"},
		{pixels, "Its standard deviation", "thresholded at"},
	} {
		f, ok := figure.Of(c.value)
		if !ok {
			t.Fatalf("%T has no figure", c.value)
		}
		svg, err := f.SVG()
		check(err)
		if !strings.Contains(string(svg), c.drawn) || !strings.Contains(f.HTML(), c.below) {
			t.Errorf("%T: want %q in the picture, and %q in\n%s", c.value, c.drawn, c.below, f.HTML())
		}
	}
	if f := figure.Plot(ctuq.Regions{}); f.Err != nil || !strings.Contains(f.HTML(), "no inclusion found") {
		t.Errorf("no regions gave %v", f)
	}
	for _, empty := range []any{new(ctuq.Modes), new(ctuq.Posterior), new(ctuq.Pixels)} {
		if f, _ := figure.Of(empty); f.Err == nil {
			t.Errorf("an empty %T gave no error", empty)
		}
	}
	if _, err := (ctuq.Radon{}).Scan(ctuq.Phantom(ctuq.Scene{Inclusions: -1}), 0.01); err == nil || !strings.Contains(err.Error(), "-1 inclusions") {
		t.Errorf("a phantom's error became %v", err)
	}
}
