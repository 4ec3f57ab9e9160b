package mcmc

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"ctuq/ctuq/internal/npy"
)

// storedSample holds what format 1 wrote of starlike under storedSampler. It must
// load for good, so it is never written again.
const storedSample = "testdata/format1.npz"

var storedSampler = Gibbs{Shape: MALA{}, Center: RWM{}}

func TestSavedChainsContinueAsIfNeverSaved(t *testing.T) {
	path := filepath.Join(t.TempDir(), "chains.npz")
	p := starlike().Problem
	p.Names = []string{"s[0]", "σ"}
	for _, sampler := range everySampler {
		c := must(Sample(t.Context(), p, sampler, Run{Chains: 3, Draws: 40, Thin: 2, Warmup: 100}))
		must(0, c.Save(path))
		loaded := must(Load(path))
		if loaded.String() != c.String() {
			t.Errorf("saved\n%v\nand loaded\n%v", c, loaded)
		}
		got := must(Sample(t.Context(), p, sampler, Run{From: loaded, Draws: 30}))
		if diff := cmp.Diff(must(c.Continue(t.Context(), 30)).Draws, got.Draws); diff != "" {
			t.Errorf("%T: %s", sampler, diff)
		}
	}
}

func TestFormat1StillLoadsAndContinues(t *testing.T) {
	c := must(Load(storedSample))
	if got := describe(c.Names); got != "shape[0], center[0]" || len(c.Draws) != 2 || c.Len() != 20 || c.Moves[1].Name != "RWM on center" {
		t.Fatalf("loaded %d × %d draws of %s by %v", len(c.Draws), c.Len(), got, c.Moves)
	}
	// As NumPy reads them.
	if diff := cmp.Diff([]float64{-0.15119991931034912, 0.6022713831044499}, c.Mean(), cmpopts.EquateApprox(1e-12, 0)); diff != "" {
		t.Error(diff)
	}
	longer := must(Sample(t.Context(), starlike().Problem, storedSampler, Run{From: c, Draws: 30000}))
	for _, miss := range misses(longer, starlike().known) {
		t.Error(miss)
	}
}

func readBytes(file []byte) (*Chains, error) { return read(bytes.NewReader(file), int64(len(file))) }

func archiveOf(entries ...npy.Entry) []byte {
	var b bytes.Buffer
	must(0, npy.WriteArchive(&b, entries...))
	return b.Bytes()
}

func TestLoadReadsAnyArraysOfDraws(t *testing.T) {
	c := must(readBytes(archiveOf(
		npy.Entry{Name: "a", Shape: []int{2, 1}, Rows: [][]float64{{1, 2}}},
		npy.Entry{Name: "b", Shape: []int{2, 1, 2}, Rows: [][]float64{{3, 4, 5, 6}}})))
	if !cmp.Equal(c.Names, []string{"a", "b[0]", "b[1]"}) || !cmp.Equal(c.Draws, [][][]float64{{{1, 3, 4}}, {{2, 5, 6}}}) {
		t.Errorf("loaded %v as %v", c.Names, c.Draws)
	}
}

func TestNoFlippedBitChangesADraw(t *testing.T) {
	file := must(os.ReadFile(storedSample))
	want := must(readBytes(file)).Draws
	for i := range file {
		file[i] ^= 4
		// A changed name in the directory hides an array, as it does from NumPy.
		if c, err := readBytes(file); err == nil && len(c.Names) == 2 && !cmp.Equal(c.Draws, want) {
			t.Errorf("a bit flipped in byte %d gives other draws", i)
		}
		file[i] ^= 4
	}
}

func TestBadFilesAreNamed(t *testing.T) {
	file, folder := must(os.ReadFile(storedSample)), t.TempDir()
	wantErrors(t, map[string]error{
		"not a whole .npz":       errorOf(readBytes(file[:len(file)/2])),
		"in format 2":            errorOf(readBytes(bytes.Replace(file, []byte("format 1"), []byte("format 2"), 1))),
		"the file is damaged":    errorOf(readBytes(bytes.Replace(file, []byte(`"thin":1`), []byte(`"thin":2`), 1))),
		"holds no array":         errorOf(readBytes(archiveOf())),
		`"a" has the shape [1]`:  errorOf(readBytes(archiveOf(npy.Entry{Name: "a", Shape: []int{1}, Rows: [][]float64{{1}}}))),
		"absent.npz":             errorOf(Load(filepath.Join(folder, "absent.npz"))),
		"do not know their":      errorOf(must(Load(storedSample)).Continue(t.Context(), 1)),
		`"a" is empty or repeat`: must(New([][][]float64{{{1, 2}}}, "a", "a")).Save(filepath.Join(folder, "a.npz")),
	})
	if left := must(os.ReadDir(folder)); len(left) > 0 {
		t.Errorf("a failed Save left %v", left)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(must(os.ReadFile(storedSample)), []byte(`{"moves":[{"name":"MALA on shape"},{"name":"RWM on center"}],"resume":{"thin":1,"chains":[{"x":[0,1],"moves":[{"scales":[1]},{}]}]}}`))
	f.Fuzz(func(t *testing.T, file, record []byte) {
		// A checksum stops nearly every changed record, so one is also written whole.
		var sound bytes.Buffer
		must(0, writeArchive(&sound, []npy.Entry{npy.Cube("shape", [][][]float64{{{0}}}), npy.Cube("center", [][][]float64{{{1}}})}, record))
		for _, file := range [][]byte{file, sound.Bytes()} {
			c, err := readBytes(file)
			if err != nil {
				continue
			}
			if err := c.check(); err != nil || c.String() == "" {
				t.Fatalf("loaded unsound chains: %v", err)
			}
			if c.resume != nil && c.resume.Thin < 100 {
				_, _ = Sample(t.Context(), starlike().Problem, storedSampler, Run{From: c, Draws: 2})
			}
		}
	})
}
