package data

import (
	"bytes"
	"encoding/json"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"ctuq/ctuq/infer"
	"ctuq/ctuq/param"
	"ctuq/ctuq/shape"
	"ctuq/ctuq/tomo"
	"ctuq/internal/handmade"
)

// These files are of format 1, which every later version must read. They never change.
const storedJSON, storedDraws = "testdata/format-1/fit.json", "testdata/format-1/draws.npz"

// sampleResult is what they hold.
func sampleResult() *infer.Result {
	about := func(v float64) infer.Estimate { return infer.Estimate{Mean: v, Lower: v - 0.25, Upper: v + 0.5} }
	boundary := func(r float64) infer.Boundary {
		ring := func(d float64) []float64 { return []float64{r + d, 2*r + d, 3*r + d} }
		return infer.Boundary{
			Center: shape.Point{X: 0.5, Y: -r}, Theta: []float64{0, 2 * math.Pi / 3, 4 * math.Pi / 3},
			Mean: ring(0), Lower: ring(-0.25), Upper: ring(0.25), Inner: ring(-0.5), Outer: ring(0.5), ESS: 1200, RHat: 1.002,
			Area: about(1), Perimeter: about(2), CentroidX: about(3), CentroidY: about(4),
			Attenuation: about(5), Gamma: about(6), Amplitude: about(7),
			Draws: [][][]float64{{ring(-0.125), ring(0.125)}, {ring(0.25), ring(-0.25)}},
		}
	}
	r := &infer.Result{
		Level: 0.95, Inclusions: []infer.Boundary{boundary(2), boundary(1)}, Host: new(boundary(9)), Outside: about(8), Noise: 0.01,
		Warnings: []string{`a <warning> with "quotes"`}, Notes: []string{"a note on 180°"},
		Scan: &tomo.Scan{
			Radon: tomo.Radon{Views: 2, Bins: 2, Angles: []float64{0, 90}, Pitch: 0.5, Axis: param.Known(0.25), Fan: tomo.Fan{Source: 3, Detector: 4}},
			Data:  []float64{1, 2, math.NaN(), 4},
		},
		Residuals: []float64{0.5, -0.5, math.NaN(), 0},
	}
	r.Inclusions[1].RHat = math.NaN()
	return r
}

func TestStoredResultIsRead(t *testing.T) {
	got, err := LoadResult(storedJSON, storedDraws)
	if err != nil {
		t.Fatal(err)
	}
	want := sampleResult()
	want.Complete()
	if diff := cmp.Diff(want, got, cmpopts.EquateNaNs(), cmpopts.EquateEmpty(), cmp.AllowUnexported(param.Value{}, infer.Result{})); diff != "" {
		t.Error(diff)
	}
}

// withKeysOf drops from a JSON value the keys that another lacks, since keys may be added.
func withKeysOf(old, v any) any {
	switch v := v.(type) {
	case map[string]any:
		known, _ := old.(map[string]any)
		for key := range v {
			if inner, ok := known[key]; ok {
				withKeysOf(inner, v[key])
			} else {
				delete(v, key)
			}
		}
	case []any:
		known, _ := old.([]any)
		for i := range min(len(v), len(known)) {
			withKeysOf(known[i], v[i])
		}
	}
	return v
}

func TestResultIsWrittenAsStored(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	if err := SaveDraws(path, sampleResult()); err != nil || !bytes.Equal(contentOf(t, path), contentOf(t, storedDraws)) {
		t.Errorf("the draws differ from the stored ones: %v", err)
	}
	if err := SaveResult(path, sampleResult()); err != nil {
		t.Fatal(err)
	}
	var got, want any
	if json.Unmarshal(contentOf(t, path), &got) != nil || json.Unmarshal(contentOf(t, storedJSON), &want) != nil {
		t.Fatalf("got %s", contentOf(t, path))
	}
	if diff := cmp.Diff(want, withKeysOf(want, got)); diff != "" {
		t.Error(diff)
	}
}

func TestEmptyResultHasEmptyLists(t *testing.T) {
	path := filepath.Join(t.TempDir(), "fit.json")
	if err := SaveResult(path, &infer.Result{Level: 0.95}); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`"warnings":[]`, `"inclusions":[]`} {
		if got := contentOf(t, path); !bytes.Contains(got, []byte(want)) {
			t.Errorf("%s lacks %s", got, want)
		}
	}
}

func TestBadResults(t *testing.T) {
	for content, want := range map[string]string{
		`{"format": 2, "level": "high"}`: "update ctuq",
		`{"level": 0.95}`:                `"format"`,
		`{"format": 1, "inclusions": [`:  "expected the JSON",
		`{"format": 1, "inclusions": [{"theta": [0, 2, 4], "mean": [1]}]}`: "differ in length",
	} {
		_, err := LoadResult(saved(t, []byte(content)))
		wantError(t, err, want)
	}
	_, err := LoadResult(storedJSON, "testdata/single/plain.npz")
	wantError(t, err, "no radius_0")
	bare, _ := LoadResult(storedJSON)
	wantError(t, SaveDraws(filepath.Join(t.TempDir(), "draws.npz"), bare), "no draws")
}

func FuzzResult(f *testing.F) {
	f.Add(contentOf(f, storedJSON))
	nested := handmade.Result(handmade.Boundary(handmade.Disc(0, 0, 0.3), 4, 2, 0.01), handmade.Solid(handmade.Boundary(handmade.Disc(0, 0, 0.1), 3, 2, 0.01), 1, 0))
	nested.Host, nested.Sizes = nil, infer.Sizes{}
	nested.Rivals = []infer.Rival{{Share: 0.5, Shapes: []shape.Inclusion{{Outline: handmade.Disc(0, 0, 0.2).Polygon(3)}}}}
	seed, _ := json.Marshal(storeResult(nested))
	f.Add(seed)
	f.Fuzz(func(t *testing.T, content []byte) {
		if r, err := decodeResult(content); err == nil {
			r.Complete()
			_, _ = r.LabelMap(16)
			if image, err := r.ProbabilityMap(16); err == nil && slices.ContainsFunc(image.Values, func(p float64) bool { return !(p >= 0 && p <= 1) }) {
				t.Errorf("the probabilities are %v", image.Values)
			}
			if _, err := json.Marshal(storeResult(r)); err != nil || r.String() == "" {
				t.Errorf("cannot save or show what was read: %v", err)
			}
		}
	})
}
