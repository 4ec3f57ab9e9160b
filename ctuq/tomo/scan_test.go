package tomo

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
)

func testObject() *shape.Object {
	return &shape.Object{Radius: 0.9, Outside: 0.1, Seed: 1, Inclusions: []shape.Inclusion{
		{Outline: testEllipse{0.2, -0.3, 0.3, 0.2, 0.7}.polygon(2048), Attenuation: 1},
	}}
}

func TestResolveFillsDefaultsOnce(t *testing.T) {
	r := noError(Radon{}.Resolve())
	if _, known := r.Axis.Get(); known || r.Views != 100 || r.Bins != 100 || r.Pitch != 0.02 || r.Angles[50] != 90 {
		t.Errorf("the default geometry is %v", r)
	}
	if again := noError(r.Resolve()); again.String() != r.String() {
		t.Errorf("resolved twice it is %v", again)
	}
}

func TestRadius(t *testing.T) {
	got := []float64{
		Radon{}.Radius(),
		Radon{Bins: 10, Pitch: 2, Axis: param.Known(7)}.Radius(),
		Radon{Bins: 6, Pitch: 1, Fan: Fan{2, 4}}.Radius(),
	}
	requireClose(t, "radius", got, []float64{1, 5, 2 * 3.0 / 5}, 1e-15)
}

func TestBadInputIsNamed(t *testing.T) {
	second := func(_ any, err error) error { return err }
	scan := &Scan{Radon: Radon{Views: 1, Bins: 2}, Data: []float64{1, 2}}
	for want, err := range map[string]error{
		"-1 views":             second(Radon{Views: -1}.Resolve()),
		"-3 bins":              second(Radon{Bins: -3}.Resolve()),
		"exceed the limit":     second(Radon{Views: 100000, Bins: 60000}.Resolve()),
		"3 views but 1 angles": second(Radon{Views: 3, Angles: []float64{0}}.Resolve()),
		"view 1 is NaN":        second(Radon{Angles: []float64{0, math.NaN()}}.Resolve()),
		"arc is +Inf":          second(Radon{Arc: math.Inf(1)}.Resolve()),
		"pitch is -1":          second(Radon{Pitch: -1}.Resolve()),
		"bin 100, off":         second(Radon{Axis: param.Known(100)}.Resolve()),
		"are 5 and 0":          second(Radon{Fan: Fan{Source: 5}}.Resolve()),
		"nearer the source":    second(Radon{Fan: Fan{5, 2}}.Resolve()),
		"level is -0.1":        second(Radon{}.Scan(testObject(), -0.1)),
		"object is nil":        second(Radon{}.Scan(nil, 0)),
		"pass through":         second(Radon{Fan: Fan{0.5, 2}}.Scan(testObject(), 0)),
		"inclusion 0":          second(Radon{}.Scan(&shape.Object{Inclusions: make([]shape.Inclusion, 1)}, 0)),
		"not finite":           second(Radon{}.Scan(&shape.Object{Radius: 1, Outside: math.NaN()}, 0)),
		"scan is nil":          second(FBP(nil, 8)),
		"carried":              second(FBP(&Scan{Err: errors.New("carried")}, 8)),
		"has 0 readings":       second(FBP(&Scan{}, 8)),
		"bin 1 is -Inf":        second(FBP(&Scan{Radon: scan.Radon, Data: []float64{1, math.Inf(-1)}}, 8)),
		"is masked":            second(FBP(&Scan{Radon: scan.Radon, Data: []float64{math.NaN(), math.NaN()}}, 8)),
		"5000 pixels":          second(FBP(scan, 5000)),
		"radius is 0":          second(NewRasterProjector(Radon{}, 8, 0)),
		"no view 1":            second(scan.Select([]int{1})),
		"no view is selected":  second(scan.Select(nil)),
		"join 3 bins":          second(scan.Rebin(3)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestScanMatchesRays(t *testing.T) {
	eachGeometry(t, func(t *testing.T, r Radon, _ *Projector) {
		want := castRays(r, 100, func(ray testRay) float64 {
			return 0.1*testEllipse{0, 0, 0.9, 0.9, 0}.chord(ray) + 0.9*testEllipse{0.2, -0.3, 0.3, 0.2, 0.7}.chord(ray)
		})
		o := testObject()
		requireClose(t, "scan", noError(r.Scan(o, 0)).Data, want, 3e-4)
		slices.Reverse(o.Inclusions[0].Outline.X)
		slices.Reverse(o.Inclusions[0].Outline.Y)
		requireClose(t, "clockwise", noError(r.Scan(o, 0)).Data, want, 3e-4)
	})
}

func TestScanAddsTexture(t *testing.T) {
	o := &shape.Object{Radius: 1, Texture: &shape.Raster{N: 2, Radius: 0.5, Values: []float64{1, 2, 3, 4}}}
	s := noError(Radon{Views: 2, Bins: 4}.Scan(o, 0))
	requireClose(t, "texture", s.Data, []float64{0, 2, 3, 0, 0, 3.5, 1.5, 0}, 1e-14)
}

func TestNoiseHasItsLevelAndSeed(t *testing.T) {
	o := testObject()
	clean, noisy := noError(Radon{}.Scan(o, 0)), noError(Radon{}.Scan(o, 0.05))
	size := floats.Distance(noisy.Data, clean.Data, 2)
	// The norm of 10,000 normal draws has a relative sd of 0.7%.
	requireClose(t, "ratios", []float64{size / floats.Norm(clean.Data, 2) / 0.05, size / 100 / noisy.Noise}, []float64{1, 1}, 0.03)
	requireClose(t, "same seed", noError(Radon{}.Scan(o, 0.05)).Data, noisy.Data, 0)
	o.Seed++
	if slices.Equal(noError(Radon{}.Scan(o, 0.05)).Data, noisy.Data) {
		t.Error("another seed gave the same noise")
	}
}

func TestScanWarnsOfTruncation(t *testing.T) {
	if s := noError(Radon{Pitch: 0.01}.Scan(testObject(), 0)); !strings.Contains(s.String(), "sees only to 0.5") {
		t.Errorf("no warning in %v", s)
	}
}

func TestScanWarnsOfNoiseInPercent(t *testing.T) {
	object := noError(shape.Phantom(shape.Scene{}))
	if text := noError(Radon{}.Scan(object, 5)).String(); !strings.Contains(text, "give a level of 0.05") {
		t.Errorf("a noise level of 5 shows as %q", text)
	}
	if warnings := noError(Radon{}.Scan(object, 0.5)).Warnings; len(warnings) > 0 {
		t.Errorf("a noise level of 0.5 warns: %q", warnings)
	}
}

func TestMeasuredScanShowsItsInconsistencies(t *testing.T) {
	s := noError(Radon{}.Scan(noError(shape.Phantom(shape.Scene{})), 0.01))
	s.Truth = nil
	if text := s.String(); strings.Contains(text, "warning") {
		t.Errorf("a sound scan shows as %q", text)
	}
	floats.Scale(math.Pi/180, s.Angles)
	if text := s.String(); !strings.Contains(text, "radians") {
		t.Errorf("a scan with angles in radians shows as %q", text)
	}
}

func TestSelect(t *testing.T) {
	s := &Scan{Radon: Radon{Views: 3, Bins: 2}, Data: []float64{1, 2, 3, 4, 5, 6}}
	got := noError(s.Select([]int{2, 0}))
	requireClose(t, "readings", got.Data, []float64{5, 6, 1, 2}, 0)
	requireClose(t, "angles", noError(got.Geometry()).Angles, []float64{120, 0}, 0)
}

func TestRebinEqualsScanningWithWiderBins(t *testing.T) {
	for _, r := range []Radon{{Bins: 102}, {Bins: 103, Axis: param.Known(53.4)}, {Bins: 101, Axis: param.Known(50)}} {
		got := noError(noError(r.Scan(testObject(), 0)).Rebin(4))
		requireClose(t, r.String(), got.Data, noError(got.Scan(testObject(), 0)).Data, 1e-12)
	}
}

func TestRebinKeepsTheMiddleAndTheMask(t *testing.T) {
	nan := math.NaN()
	s := &Scan{Radon: Radon{Views: 2, Bins: 5}, Data: []float64{0, 1, 2, 3, 4, 0, nan, 2, nan, nan}, Noise: 1}
	got := noError(s.Rebin(2))
	requireClose(t, "readings", got.Data, []float64{1, 3, 1, nan}, 1e-15)
	requireClose(t, "noise", []float64{got.Noise}, []float64{math.Sqrt(1.0/16 + 1.0/4 + 1.0/16)}, 1e-15)
	if _, known := got.Axis.Get(); known {
		t.Errorf("the axis became known: %v", got.Axis)
	}
}

func TestScanOfNestedOutlines(t *testing.T) {
	var inclusions []shape.Inclusion
	discs := []testEllipse{{0.1, 0, 0.2, 0.2, 2}, {0, 0, 0.8, 0.8, 1}, {0.1, 0.1, 0.5, 0.5, -1}}
	for i, attenuation := range []float64{2, 1, 0} {
		inclusions = append(inclusions, shape.Inclusion{Outline: discs[i].polygon(2048), Attenuation: attenuation})
	}
	r := noError(Radon{Views: 5}.Resolve())
	want := castRays(r, 100, func(ray testRay) float64 { return 2*discs[0].chord(ray) + discs[1].chord(ray) - discs[2].chord(ray) })
	requireClose(t, "scan", noError(r.Scan(noError(shape.Compose(1, 0, inclusions...)), 0)).Data, want, 5e-4)
}
