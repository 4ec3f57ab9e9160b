package cell

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ctuq/internal/need"
)

// TestProgramsAgreeWithTheCompiler runs each of testdata/programs compiled, as a program and as a cell.
func TestProgramsAgreeWithTheCompiler(t *testing.T) {
	compiler := need.Tool(t, "go")
	paths, err := filepath.Glob("testdata/programs/*.go")
	if err != nil || len(paths) == 0 {
		t.Fatal("no programs", err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			want, err := exec.CommandContext(t.Context(), compiler, "run", path).CombinedOutput()
			if err != nil {
				t.Fatalf("%v: %s", err, want)
			}
			code, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			check := func(how string, f func() error) {
				got := capture(t, func() { err = f() })
				if diff := cmp.Diff(strings.Split(string(want), "\n"), strings.Split(got, "\n")); diff != "" || err != nil {
					t.Errorf("as a %s: error %v, and output (-compiled +ours)\n%s", how, err, diff)
				}
			}
			for name, tier := range tiers {
				check("program in "+name, func() error { return New(Config{Tier: tier}).RunProgram(t.Context(), path, string(code)) })
			}
			if !testing.Short() {
				check("cell", func() error { _, _, err := New(Config{}).Run(t.Context(), path, string(code)); return err })
			}
		})
	}
}

func TestProgramsHaveNoConveniences(t *testing.T) {
	for body, want := range map[string]string{
		`func main() { x := 1 }`:                               "declared and not used: x",
		`func main() { fmt.Println() }`:                        "undefined: fmt",
		`import "os"; func main() { f := os.Open(""); _ = f }`: "assignment mismatch",
		`func other() {}`:                                      "a program is package main, with a function main",
	} {
		err := New(Config{}).RunProgram(t.Context(), "main.go", "package main; "+body)
		if e := failure(t, err); e.Name != "CompileError" || !strings.Contains(e.Message, want) {
			t.Errorf("%s: got %s: %v, want %q", body, e.Name, e, want)
		}
	}
}

func TestProgramEndsWithMain(t *testing.T) {
	s := New(Config{})
	// TestMain sees whether the goroutine ends.
	if err := s.RunProgram(t.Context(), "main.go", "package main; func main() { go func() { for {} }() }"); err != nil {
		t.Error(err)
	}
	err := s.RunProgram(t.Context(), "main.go", `package main; import "os"; func main() { os.Exit(3) }`)
	if e := failure(t, err); e.Name != "Exit" || e.ExitCode != 3 {
		t.Errorf("got %+v, want exit code 3", e)
	}
}
