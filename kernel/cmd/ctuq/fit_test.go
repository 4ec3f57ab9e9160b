package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/pflag"

	"ctuq/ctuq/data"
	"ctuq/ctuq/infer"
	"ctuq/ctuq/param"
	"ctuq/ctuq/tomo"
	"ctuq/internal/batch"
)

// writeRod saves the noisy chords of a rod at (0.3, −0.1) in a faint unit disc:
// 16 views over 180°, of 32 bins.
func writeRod(t *testing.T, path string, radius float64) {
	t.Helper()
	var text []byte
	rng := rand.New(rand.NewPCG(1, 2))
	// A reading is the mean chord over the bin that starts at s.
	chord := func(s, radius float64) float64 {
		area := func(s float64) float64 {
			s = max(-radius, min(s, radius))
			return s*math.Sqrt(radius*radius-s*s) + radius*radius*math.Asin(s/radius)
		}
		return 16 * (area(s+1.0/16) - area(s))
	}
	for view := range 16 {
		sin, cos := math.Sincos(float64(view) * math.Pi / 16)
		for bin := range 32 {
			s := float64(bin)/16 - 1
			text = fmt.Appendf(text, "%.5f ", 0.1*chord(s, 1)+chord(s-0.3*cos+0.1*sin, radius)+0.01*rng.NormFloat64())
		}
		text = append(text, '\n')
	}
	writeTestFile(t, path, text)
}

func writeTestFile(t *testing.T, path string, content []byte) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, content, 0o644); err != nil {
		t.Fatal(err)
	}
}

// runFit runs ctuq fit, and checks its exit code and that it printed want.
func runFit(t *testing.T, arguments string, code int, want string) (stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	got := execute(t.Context(), strings.Fields("fit "+arguments), &out, &errs)
	if got != code || !strings.Contains(out.String()+errs.String(), want) {
		t.Errorf("fit %s: exit %d, want %d and %q:\n%s%s", arguments, got, code, want, &out, &errs)
	}
	return out.String(), errs.String()
}

func TestFitFlags(t *testing.T) {
	var got fitFlags
	set := pflag.NewFlagSet("fit", pflag.ContinueOnError)
	got.define(set)
	if err := set.Parse(strings.Fields(`--angles -90:90 --radians --pitch 0.5 --axis 0 --fan 3,4 --curved --views -9::2 --transpose
		--convention astra --values intensity --flat f --dark 7 --keep-stripes --var v --slice -1 --slice-axis 0
		--angle-column theta --shape 3x4,5 --type >u2 --header 6
		--inside 2 --outside 0 --noise 0.1 --gamma 2.5 --sampler gibbs --free-center --trace --level 0.9 --ess 50 --seed 8
		--json a --svg b --draws c --csv e --labels f --probability g --geojson h --rois i --out d --save draws,svg --shard 1/4`)); err != nil {
		t.Fatal(err)
	}
	want := batch.Batch{
		Format: data.Format{
			Start: -90, Arc: 180, Radians: true, Pitch: 0.5, Axis: param.Known(0), Fan: tomo.Fan{Source: 3, Detector: 4}, Curved: true,
			Views: "-9::2", Transpose: true, Convention: "astra", Values: "intensity", Flat: "f", Dark: "7", KeepStripes: true,
			Var: "v", Slice: param.Known(-1), SliceAxis: param.Known(0),
			AngleColumn: "theta", Shape: []int{3, 4, 5}, Type: ">u2", Header: 6,
		},
		Options: infer.Options{
			Inside: param.Known(2), Outside: param.Known(0), Noise: 0.1, Gamma: 2.5, Sampler: "gibbs", FreeCenter: true,
			Level: 0.9, ESS: 50, Seed: 8, Trace: true,
		},
		Folder: "d", Save: []string{"draws", "svg"}, Shard: 1, Shards: 4,
	}
	if diff := cmp.Diff(want, got.Batch, cmp.AllowUnexported(param.Value{})); diff != "" {
		t.Error(diff)
	}
	if want := (batch.Outputs{"json": "a", "svg": "b", "draws": "c", "csv": "e", "labels": "f", "probability": "g", "geojson": "h", "rois": "i"}); !cmp.Equal(got.outputs, want) {
		t.Errorf("got %+v, want %+v", got.outputs, want)
	}
	manual, err := os.ReadFile("../../../docs/command-line.md")
	if err != nil {
		t.Fatal(err)
	}
	set.VisitAll(func(f *pflag.Flag) {
		if !f.Changed || !bytes.Contains(manual, []byte("`--"+f.Name)) {
			t.Errorf("--%s is missing from this test or from the manual", f.Name)
		}
	})
}

func TestFitOne(t *testing.T) {
	t.Chdir(t.TempDir())
	writeRod(t, "scan.txt", 0.25)
	stdout, stderr := runFit(t, "scan.txt --ess 100 --level 0.9 --json fit.json --svg fit.svg --draws fit.npz", 0, "1 inclusion")
	result, err := data.LoadResult("fit.json", "fit.npz")
	if err != nil || len(result.Inclusions) != 1 {
		t.Fatal(result, err)
	}
	if stdout != result.String()+"\n" || stderr != "" {
		t.Errorf("printed %q and %q for the result %q", stdout, stderr, result)
	}
	b := result.Inclusions[0]
	if off := math.Hypot(b.CentroidX.Mean-0.3, b.CentroidY.Mean+0.1); result.Level != 0.9 || off > 0.01 || math.Abs(b.Mean[0]-0.25) > 0.02 {
		t.Error(result)
	}
	if svg, err := os.ReadFile("fit.svg"); !bytes.Contains(svg, []byte("</svg>")) {
		t.Errorf("got no figure: %v", err)
	}
}

func TestFitRefusesInOneLine(t *testing.T) {
	t.Chdir(t.TempDir())
	writeRod(t, "scan.txt", 0.25)
	writeTestFile(t, "angles.txt", []byte("0 10 30"))
	for arguments, want := range map[string]string{
		"":                                     "needs a file",
		"absent.npy":                           "absent.npy: file does not exist",
		"scan.txt --noise -1":                  "above zero",
		"scan.txt --pitch NaN":                 "above zero",
		"scan.txt --level 95":                  "such as 0.95",
		"scan.txt --gamma 100":                 "gamma is 100",
		"scan.txt --angles 180":                "START:STOP",
		"scan.txt --angles 5:5":                "differs",
		"scan.txt --angles angles.txt":         "scan.txt: 16 views but 3 angles",
		"scan.txt --fan 630,540":               "the longer one",
		"scan.txt --sampler nuts":              "auto, gibbs",
		"scan.txt --slice 0:4":                 "--out",
		"scan.txt scan.txt":                    "--out",
		"scan.txt scan.txt --out results":      "give each file once",
		"scan.txt --out results --json a":      "--save",
		"scan.txt --out results --shard 2/2":   "K from 0",
		"scan.txt --out results --views 1:2:0": "not a range",
		"scan.txt --json scan.txt":             "both an input and an output",
		"scan.txt --json a --svg a":            "two outputs",
		"scan.txt --json nowhere/a.json":       "no folder nowhere",
	} {
		if stdout, stderr := runFit(t, arguments, 1, want); stdout != "" || strings.Count(stderr, "\n") != 1 {
			t.Errorf("fit %s printed %q and %q", arguments, stdout, stderr)
		}
	}
	if left, _ := filepath.Glob("*"); !slices.Equal(left, []string{"angles.txt", "scan.txt"}) {
		t.Errorf("left %v", left)
	}
}

func TestFitMany(t *testing.T) {
	t.Chdir(t.TempDir())
	writeRod(t, "a/rod.txt", 0.2)
	writeRod(t, "b/rod.txt", 0.3)
	writeTestFile(t, "=bad.txt", []byte("1 2 3\n4 5\n6 7 9\n"))
	const all = "a/rod.txt =bad.txt b/rod.txt --ess 50 --out results"
	runFit(t, all+" --save draws", 1, "2 fitted, 0 done before, 1 failed")

	content, _ := os.ReadFile("results/summary.csv")
	rows, err := csv.NewReader(bytes.NewReader(content)).ReadAll()
	rows = slices.DeleteFunc(rows, func(row []string) bool { return slices.Contains(row, "host") })
	if err != nil || len(rows) != 4 {
		t.Fatalf("got %q, %v", content, err)
	}
	cell := func(row int, name string) string { return rows[row][slices.Index(rows[0], name)] }
	for row, radius := range map[int]float64{1: 0.2, 3: 0.3} {
		area, _ := strconv.ParseFloat(cell(row, "area"), 64)
		if _, err := data.LoadResult("results/" + cell(row, "result")); err != nil || math.Abs(area/(math.Pi*radius*radius)-1) > 0.05 {
			t.Errorf("got %q, %v", rows[row], err)
		}
	}
	if cell(2, "file") != "./=bad.txt" || cell(2, "status") != "failed" || !strings.Contains(cell(2, "message"), "line 2") {
		t.Errorf("got %q", rows[2])
	}

	runFit(t, all, 1, "0 fitted, 2 done before, 1 failed")
	if again, _ := os.ReadFile("results/summary.csv"); !bytes.Equal(again, content) {
		t.Errorf("the summary became %q", again)
	}
	writeRod(t, "=bad.txt", 0.25)
	writeTestFile(t, "results/a_rod_txt.json", []byte("{"))
	runFit(t, all, 0, "2 fitted, 1 done before, 0 failed")

	// Other readings or options make another result, beside which the old draws must not stay.
	writeRod(t, "b/rod.txt", 0.28)
	runFit(t, all, 0, "1 fitted, 2 done before")
	runFit(t, all+" --seed 1 --shard 1/3", 0, "1 fitted, 0 done before")
	if draws, _ := filepath.Glob("results/*.npz"); !slices.Equal(draws, []string{filepath.Join("results", "a_rod_txt.draws.npz")}) {
		t.Errorf("the draws are %v", draws)
	}
}

func TestFitInterruptedWritesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	writeRod(t, "scan.txt", 0.25)
	ctx, stop := context.WithCancel(t.Context())
	stop()
	for _, output := range []string{"--json=fit.json", "--out=."} {
		var out bytes.Buffer
		code := execute(ctx, []string{"fit", "scan.txt", output}, &out, &out)
		if left, _ := filepath.Glob("[^.]*"); code != exitInterrupted || len(left) != 1 {
			t.Errorf("%s: exit %d, left %v: %s", output, code, left, &out)
		}
	}
}
