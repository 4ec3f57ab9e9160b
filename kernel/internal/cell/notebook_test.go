package cell

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// TestNotebooks replays the transcripts in testdata/notebooks. In them "# " begins a session,
// ">>> " a cell and "... " its next line. The rest is what the cell prints, shows or fails with.
func TestNotebooks(t *testing.T) {
	paths, err := filepath.Glob("testdata/notebooks/*.txt")
	if err != nil || len(paths) == 0 {
		t.Fatal("no transcripts", err)
	}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, transcript := range strings.Split("\n"+string(text), "\n# ")[1:] {
			cells := strings.Split(transcript, "\n>>> ")
			inBothTiers(t, cells[0], func(t *testing.T, s *Session) { replay(t, s, cells[1:]) })
		}
	}
}

func replay(t *testing.T, s *Session, cells []string) {
	for i, cell := range cells {
		code, want, _ := strings.Cut(strings.ReplaceAll(cell, "\n... ", "\x00"), "\n")
		code = strings.ReplaceAll(code, "\x00", "\n")
		got := capture(t, func() {
			value, shown, err := s.Run(t.Context(), fmt.Sprintf("In[%d]", i+1), code)
			if shown {
				fmt.Println(value)
			}
			if err != nil {
				fmt.Printf("%s: %v", failure(t, err).Name, err)
			}
		})
		if strings.TrimSpace(got) != strings.TrimSpace(want) {
			t.Errorf("%s\n got: %s\nwant: %s", code, got, want)
		}
	}
}

func TestShownValuesAreNative(t *testing.T) {
	for code, want := range map[string]any{
		"type Vec []float64\nVec{1, 2}": []float64{1, 2},
		"map[string]int8{`a`: 1}":       map[string]int8{"a": 1},
		"math.Modf(1.5)":                Tuple{1.0, 0.5},
		"struct{ X int }{1}":            struct{ X int }{1},
	} {
		if got := run(t, New(Config{}), code); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %#v, want %#v", code, got, want)
		}
	}
}

func TestNamesAndReset(t *testing.T) {
	s := New(Config{})
	run(t, s, "import `os`\nconst c = 1.5\ntype T []int\nfunc (T) M() {}\nfunc f(T) {}\nd := time.Second")
	want := []Name{{"T", "type", "[]int"}, {"c", "const", "untyped float"}, {"d", "var", "time.Duration"}, {"f", "func", "func(T)"}}
	if diff := cmp.Diff(want, s.Names()); diff != "" {
		t.Error(diff)
	}
	run(t, s, "go func() { for { time.Sleep(time.Hour) } }()") // TestMain sees whether it ends
	s.Reset()
	if _, _, err := s.Run(t.Context(), "cell", "d"); err == nil || len(s.Names()) > 0 {
		t.Errorf("after Reset, d gives the error %v and the names are %v", err, s.Names())
	}
}

// Old generic code must outlive the sweeps of files for as long as a value needs it.
func TestGenericCodeOfAnOldType(t *testing.T) {
	s := New(Config{})
	run(t, s, "type Box[T any] struct{ v T }\nfunc (b Box[T]) Get() T { return b.v }\nold := Box[int]{7}", "type Box int")
	for i := range 50 {
		run(t, s, fmt.Sprintf("func id[T any](x T) T { _ = %d; return x }", i))
	}
	if got := run(t, s, "id(old.Get())"); got != 7 {
		t.Errorf("got %v, want 7", got)
	}
	if len(s.files) > 25 {
		t.Errorf("%d files are kept for two generic functions", len(s.files))
	}
}
