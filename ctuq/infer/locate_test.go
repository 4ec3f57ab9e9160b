package infer

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"ctuq/ctuq/field"
	"ctuq/ctuq/mcmc"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
)

// sure returns v, for a call that a test expects to succeed.
func sure[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Stage 1 at half the paper's resolution, and a tenth of its own default length.
var (
	smallRadon    = tomo.Radon{Views: 30, Bins: 48}
	smallLevelSet = shape.LevelSet{Field: field.Matern{Points: 48}}
	shortRun      = mcmc.Run{Chains: 1, Draws: 50}
)

func locateIn(t testing.TB, object *shape.Object, level float64) Regions {
	return sure(Locate(t.Context(), sure(smallRadon.Scan(object, level)), smallLevelSet, shortRun))
}

func discs(radius, attenuation float64, xs ...float64) []shape.Inclusion {
	var all []shape.Inclusion
	for _, x := range xs {
		all = append(all, shape.Inclusion{Outline: shape.Ellipse(shape.Point{X: x, Y: 0.1}, radius, radius, 0), Attenuation: attenuation})
	}
	return all
}

func mentions(lines []string, phrase string) bool {
	return strings.Contains(strings.Join(lines, "\n"), phrase)
}

// The largest error in the paper's table of centres is 0.011.
func TestLocateFindsCentersOfMass(t *testing.T) {
	var largest []float64
	for seed := range uint64(20) {
		truth := sure(shape.Phantom(shape.Scene{Inclusions: 3, Texture: 0.1, TextureTerms: 200, Seed: seed}))
		regions := locateIn(t, truth, 0.01)
		if len(regions) != 3 {
			t.Fatalf("seed %d: %v", seed, regions)
		}
		worst := 0.0
		for _, in := range truth.Inclusions {
			c := in.Outline.Centroid()
			r := slices.MinFunc(regions, func(a, b Region) int { return int(1e6 * (a.Center.Distance(c) - b.Center.Distance(c))) })
			worst = max(worst, r.Center.Distance(c))
			if b := in.Outline.Bounds(); !r.Box.Contains(b.Min) || !r.Box.Contains(b.Max) || !b.Grow(0.1).Contains(r.Box.Min) {
				t.Errorf("seed %d: box %v for an inclusion in %v", seed, r.Box, b)
			}
		}
		largest = append(largest, worst)
	}
	if slices.Sort(largest); largest[10] > 0.011 {
		t.Errorf("the largest errors have median %.3g, want 0.011 at most", largest[10])
	}
}

func TestLocateLearnsTheAttenuations(t *testing.T) {
	for _, c := range []struct{ inside, outside float64 }{{1, 0.1}, {0, 2}, {0.03, 0}} {
		regions := locateIn(t, sure(shape.Compose(1, c.outside, discs(0.3, c.inside, 0.2)...)), 0.01)
		if len(regions) != 1 || len(regions.Warnings()) > 0 || math.Abs(regions[0].Area/(math.Pi*0.09)-1) > 0.1 {
			t.Fatalf("%v: %v", c, regions)
		}
		for _, image := range []*shape.Raster{regions.ImageOfMean(), regions.MeanImage()} {
			in, out := image.At(shape.Point{X: 0.2, Y: 0.1}), image.At(shape.Point{X: -0.5})
			if tolerance := 0.06 * math.Abs(c.inside-c.outside); math.Abs(in-c.inside) > tolerance || math.Abs(out-c.outside) > tolerance {
				t.Errorf("%v: the image has %g in %g", c, in, out)
			}
		}
	}
}

func TestLocateWarns(t *testing.T) {
	ring := append(discs(0.5, 1, 0), discs(0.4, -0.8, 0.15)...) // contrasts add: a crescent
	for phrase, inclusions := range map[string][]shape.Inclusion{
		"may be two inclusions": discs(0.25, 1, -0.251, 0.251),
		"closer than the Gap":   discs(0.2, 1, -0.27, 0.27),
		"not star-like":         ring,
		"two attenuations":      append(discs(0.3, 1, -0.45), discs(0.3, 0.45, 0.45)...),
	} {
		prior := smallLevelSet
		prior.Gap = 0.3
		scan := sure(smallRadon.Scan(&shape.Object{Radius: 1, Outside: 0.1, Inclusions: inclusions}, 0.01))
		if regions := sure(Locate(t.Context(), scan, prior, shortRun)); !strings.Contains(regions.String(), phrase) {
			t.Errorf("want a warning with %q, got\n%v", phrase, regions)
		}
	}
}

func TestLocateFindsNothingInAPlainDisc(t *testing.T) {
	for seed := range uint64(3) {
		regions := locateIn(t, &shape.Object{Radius: 1, Outside: 0.1, Seed: seed}, 0.05)
		if len(regions) != 0 || regions.String() != "no inclusion found" || regions.MeanImage() != nil {
			t.Errorf("seed %d: %v", seed, regions)
		}
	}
}

func TestPapersMethodRefusesBadInput(t *testing.T) {
	ctx := t.Context()
	regions := locateIn(t, sure(shape.Compose(1, 0.1, discs(0.2, 1, -0.3, 0.3)...)), 0.01)
	scan, p := regions.Scan(), regions[0].Posterior(shape.Star{})
	run := func(p *Posterior) *mcmc.Chains {
		return sure(mcmc.Sample(ctx, p, mcmc.Gibbs{}, mcmc.Run{Chains: 1, Draws: 20, Warmup: 1}))
	}
	chains, holed := run(p), *scan
	holed.Data = append([]float64{math.NaN()}, scan.Data[1:]...)
	stopped, cancel := context.WithCancel(ctx)
	cancel()
	second := func(_ any, err error) error { return err }
	for _, c := range []struct {
		err    error
		phrase string
	}{
		{second(Locate(ctx, nil, shape.LevelSet{})), "nil"},
		{second(Locate(ctx, &tomo.Scan{Err: errors.New("unread")}, shape.LevelSet{})), "unread"},
		{second(Locate(ctx, scan, shape.LevelSet{Field: field.Matern{Points: 1000}})), "want 8 to 256"},
		{second(Locate(ctx, scan, shape.LevelSet{Inside: param.Known(1), Outside: param.Known(1)})), "different"},
		{second(Locate(ctx, sure(smallRadon.Scan(&shape.Object{Radius: 1}, 0)), shape.LevelSet{})), "nothing to fit"},
		{second(Locate(stopped, scan, smallLevelSet)), "canceled"},
		{Region{}.Posterior(shape.Star{}).Err, "does not come from Locate"},
		{regions[0].Posterior(shape.Star{Size: -1}).Err, "Size is -1"},
		{regions[0].Posterior(shape.Star{Gap: 0.5}).Err, "within Gap"},
		{second(mcmc.Sample(ctx, new(Posterior), mcmc.Gibbs{}, mcmc.Run{})), "empty"},
		{second(regions.Sample(ctx, shape.Star{}, mcmc.Gibbs{}, mcmc.Run{From: chains})), "one inclusion"},
		{p.FreeCenter(stopped).Err, "canceled"},
		{p.Given(sure(scan.Select([]int{0, 1}))).Err, "geometry"},
		{p.Given(&holed).Err, "mask the same"},
		{second(FindModes(chains, 95)), "level"},
		{second(FindModes(chains.Select("center"), 0.95)), "not those of a Region"},
		{second(Hellinger(chains, run(regions[1].Posterior(shape.Star{})))), "different priors"},
		{second(SamplePixels(ctx, scan, MRF{Rate: -1})), "Rate"},
		{second(SamplePixels(ctx, scan, MRF{Draws: 3})), "Draws"},
		{second(SamplePixels(stopped, scan, MRF{Points: 16})), "canceled"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.phrase) {
			t.Errorf("want an error with %q, got %v", c.phrase, c.err)
		}
	}
}

func TestSamplePixelsFindsTheEdge(t *testing.T) {
	scan := sure(smallRadon.Scan(sure(shape.Compose(1, 0.1, discs(0.4, 1, 0.2)...)), 0.02))
	p := sure(SamplePixels(t.Context(), scan, MRF{Points: 32, Draws: 100}))
	edges := 0.0
	for i, share := range p.Edges.Values {
		edges += share
		off := p.Edges.Center(i).Distance(shape.Point{X: 0.2, Y: 0.1}) - 0.4
		if share > 0 && math.Abs(off) > 1.5*p.Edges.Pixel() || off < -0.1 && math.Abs(p.Mean.Values[i]-1) > 0.2 {
			t.Errorf("%.2g from the boundary, the mean is %.2g, with an edge in %.2g of the draws", off, p.Mean.Values[i], share)
		}
	}
	// A circle of radius r has 4√2·r pixels with a side on its outside.
	if want := 4 * math.Sqrt2 * 0.4 / p.Edges.Pixel(); math.Abs(edges/want-1) > 0.1 {
		t.Errorf("%.1f pixels on the edge, want %.1f", edges, want)
	}
}
