package data

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"ctuq/ctuq/infer"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
	"ctuq/internal/handmade"
)

// What the exports hold is tested with the tools that read them, in test_exports.py.
var exports = map[string]func(string, *infer.Result) error{
	"csv": SaveTable, "labels": SaveLabels, "probability": SaveProbability, "geojson": SaveGeoJSON, "rois": SaveROIs,
}

func TestAnyShapeIsStoredWhole(t *testing.T) {
	want := handmade.Assorted(20)
	want.Instrument = tomo.Instrument{Blur: 1, Fringe: 2, Hardening: 3, Scatter: 4, Rings: 5, Drift: 6, Photons: 7, Strays: 8}
	want.Rivals = []infer.Rival{{Share: 0.25, Shapes: []shape.Inclusion{{Outline: handmade.Disc(0, 0, 0.9).Polygon(9), Attenuation: 1}}}}
	result, draws := filepath.Join(t.TempDir(), "fit.json"), filepath.Join(t.TempDir(), "draws.npz")
	if err := SaveResult(result, want); err != nil {
		t.Fatal(err)
	}
	if err := SaveDraws(draws, want); err != nil {
		t.Fatal(err)
	}
	options := []cmp.Option{cmpopts.EquateEmpty(), cmp.AllowUnexported(param.Value{}, infer.Result{})}
	got, err := LoadResult(result, draws)
	if diff := cmp.Diff(want, got, options...); diff != "" {
		t.Error(err, diff)
	}
	got, err = LoadResult(result)
	if diff := cmp.Diff(want, got, append(options, cmpopts.IgnoreFields(infer.Curve{}, "Draws"))...); diff != "" {
		t.Error("without its draws:", err, diff)
	}
}

func TestRaysOfTheFirstReleaseBecomeCurves(t *testing.T) {
	r, err := LoadResult(storedJSON, storedDraws)
	if err != nil {
		t.Fatal(err)
	}
	b := r.Inclusions[0]
	got := []float64{b.Curve.X[0], b.Curve.Y[0], b.Curve.NormalX[1], b.Curve.Upper[2], b.Curve.Draws[0][1][2], b.Presence, b.Diameter.Mean}
	if diff := cmp.Diff([]float64{2.5, -2, -0.5, 0.25, 0.125, 1, 2 / math.Sqrt(math.Pi)}, got, cmpopts.EquateApprox(0, 1e-12)); diff != "" {
		t.Error(diff)
	}
	if !b.Star || b.Parent != infer.InHost || r.Inclusions[1].Parent != 0 || r.Host.Parent != infer.NoParent {
		t.Errorf("the parents are %d, %d and %d", b.Parent, r.Inclusions[1].Parent, r.Host.Parent)
	}
}

func TestExportsOfNothingAndOfNonsense(t *testing.T) {
	broken := handmade.Assorted(4)
	broken.Inclusions[1].Curve.X[3] = math.NaN()
	for name, save := range exports {
		path := filepath.Join(t.TempDir(), name)
		wantError(t, save(path, nil), "no result")
		if name != "csv" {
			wantError(t, save(path, broken), "not finite")
		}
		if _, err := os.Stat(path); err == nil {
			t.Errorf("a failed %s left a file", name)
		}
		if err := save(path, &infer.Result{Level: 0.95}); err != nil {
			t.Errorf("the %s of an empty result: %v", name, err)
		}
	}
}

func BenchmarkSave(b *testing.B) {
	small, large, path := handmade.Result(handmade.Boundary(handmade.Disc(0, 0, 0.2), 100, 4, 0.01)), handmade.Foam(6000, 100), filepath.Join(b.TempDir(), "out")
	small.Scan = &tomo.Scan{Data: make([]float64, 100*100)}
	large.Scan = &tomo.Scan{Radon: tomo.Radon{Views: 900, Bins: 2048}, Data: make([]float64, 900*2048)}
	small.Residuals, large.Residuals = small.Scan.Data, large.Scan.Data
	run := func(name string, r *infer.Result, save func(string, *infer.Result) error) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if err := save(path, r); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	run("json of 1", small, SaveResult)
	run("json of 6000", large, SaveResult)
	for name, save := range exports {
		run(name+" of 6000", large, save)
	}
}
