package progen

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"go/format"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ctuq/internal/need"
	"ctuq/kernel/internal/cell"
	"ctuq/kernel/internal/rt"
)

var (
	seeds = flag.Int("seeds", 24, "how many programs to compare with the Go compiler")
	first = flag.Uint64("first", 0, "the seed of the first")
)

func TestKernelPrintsWhatCompiledGoPrints(t *testing.T) {
	const batchSize = 50
	n := *seeds
	if testing.Short() {
		n = min(n, 5)
	}
	for done := 0; done < n; done += batchSize {
		var programs []Program
		for i := done; i < min(done+batchSize, n); i++ {
			programs = append(programs, New(*first+uint64(i)))
		}
		binary := compile(t, Batch(programs))
		for _, p := range programs {
			want, err := exec.CommandContext(t.Context(), binary, fmt.Sprint(p.Seed)).CombinedOutput()
			if err != nil {
				t.Fatalf("the compiled program of seed %d failed: %v\n%s", p.Seed, err, want)
			}
			for name, tier := range map[string]rt.Tier{"yaegi": rt.Yaegi, "machine": rt.Machine} {
				t.Run(fmt.Sprintf("%d/program/%s", p.Seed, name), func(t *testing.T) {
					compare(t, p, want, tier, func(ctx context.Context, s *cell.Session) error {
						return s.RunProgram(ctx, "main.go", source(t, p))
					})
				})
			}
			t.Run(fmt.Sprintf("%d/cells", p.Seed), func(t *testing.T) {
				compare(t, p, want, rt.ByHeat, func(ctx context.Context, s *cell.Session) error {
					for i, code := range p.Cells() {
						if _, _, err := s.Run(ctx, fmt.Sprint("cell ", i), code); err != nil {
							return fmt.Errorf("%w, in\n%s", err, code)
						}
					}
					return nil
				})
			})
		}
	}
}

func TestEveryRuleIsDrawn(t *testing.T) {
	used := map[string]bool{}
	for seed := range uint64(300) {
		g := newGenerator(seed)
		g.used = used
		g.program()
	}
	for section, list := range rules {
		for _, rule := range list {
			if !used[rule] {
				t.Errorf("no program uses this rule of %q:\n%s", section, rule)
			}
		}
	}
}

func TestSeedFixesProgram(t *testing.T) {
	if a, b := New(1).Source(), New(1).Source(); a != b {
		t.Error("one seed gave two programs")
	}
}

// compile builds a program without optimisation, which is several times quicker.
func compile(t *testing.T, code string) (binary string) {
	t.Helper()
	dir := t.TempDir()
	path, binary := filepath.Join(t.ArtifactDir(), "batch.go"), filepath.Join(dir, "batch.exe")
	if err := os.WriteFile(path, []byte(code), 0o644); err != nil {
		t.Fatal(err)
	}
	build := exec.CommandContext(t.Context(), need.Tool(t, "go"), "build", "-gcflags=-N -l -dwarf=false", "-ldflags=-s -w", "-o", binary, path)
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("the generated code does not compile: %v\n%s", err, out)
	}
	return binary
}

func source(t *testing.T, p Program) string {
	t.Helper()
	code, err := format.Source([]byte(p.Source()))
	if err != nil {
		t.Fatal(err)
	}
	return string(code)
}

// compare runs a program in a new session, and reports the first line that differs.
func compare(t *testing.T, p Program, want []byte, tier rt.Tier, run func(context.Context, *cell.Session) error) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var err error
	got := capture(t, func() { err = run(ctx, cell.New(cell.Config{Tier: tier})) })
	if err == nil && bytes.Equal(got, want) {
		return
	}
	code := source(t, p)
	if err := os.WriteFile(filepath.Join(t.ArtifactDir(), "main.go"), []byte(code), 0o644); err != nil {
		t.Error(err)
	}
	gotLines, wantLines := strings.Split(string(got), "\n"), strings.Split(string(want), "\n")
	i := 0
	for i < min(len(gotLines), len(wantLines))-1 && gotLines[i] == wantLines[i] {
		i++
	}
	t.Errorf("line %d of the output\n got: %s\nwant: %s\nerror: %v", i+1, gotLines[i], wantLines[i], err)
}

// capture returns what f writes to standard output.
func capture(t *testing.T, f func()) []byte {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "stdout"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	defer func(stdout *os.File) { os.Stdout = stdout }(os.Stdout)
	os.Stdout = file
	f()
	out, err := os.ReadFile(file.Name())
	if err != nil {
		t.Fatal(err)
	}
	return out
}
