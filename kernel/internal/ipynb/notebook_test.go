package ipynb

import (
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func rewrite(t testing.TB, nb *Notebook) string {
	t.Helper()
	var b strings.Builder
	if err := nb.Encode(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

// sample returns a notebook that Jupyter's nbformat wrote.
func sample(t testing.TB) []byte {
	data, err := os.ReadFile("testdata/nbformat.json")
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestWritesWhatJupyterWrote(t *testing.T) {
	nb, err := Parse(sample(t))
	if err != nil {
		t.Fatal(err)
	}
	if c := nb.Cells[2]; c.Source != "x := 1\nx" || !c.HasTag("parameters") || c.HasTag("other") {
		t.Errorf("read %+v", c)
	}
	if diff := cmp.Diff(string(sample(t)), rewrite(t, nb)); diff != "" {
		t.Error(diff)
	}
}

func TestCellsGetDistinctIDs(t *testing.T) {
	nb, err := Parse([]byte(rewrite(t, &Notebook{Cells: []*Cell{NewCode("x"), NewCode("x"), NewCode("x")}})))
	if err != nil {
		t.Fatal(err)
	}
	ids := map[string]bool{"": true}
	for _, c := range nb.Cells {
		if ids[c.ID] {
			t.Errorf("the id %q is empty or taken", c.ID)
		}
		ids[c.ID] = true
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"":                              "not a notebook",
		"{}":                            "no \"nbformat\"",
		`{"nbformat":3}`:                "nbconvert",
		`{"nbformat":4,"cells":[null]}`: "cell 1",
		`{"nbformat":4,"cells":[{"cell_type":"code","source":1}]}`: "not a notebook",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		nb, err := Parse(data)
		if err != nil {
			return
		}
		once := rewrite(t, nb)
		if nb, err = Parse([]byte(once)); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(once, rewrite(t, nb)); diff != "" {
			t.Error(diff)
		}
	})
}
