package runner

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"ctuq/kernel/internal/ipynb"
	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/param"
	"ctuq/kernel/internal/worker"
)

func TestMain(m *testing.M) {
	if len(os.Args) == 3 && os.Args[1] == link.Command {
		panic(worker.Main(os.Args[2]))
	}
	_ = os.Setenv("GORACE", "halt_on_error=1") // so that a race in a worker is a crash that tests see
	goleak.VerifyTestMain(m)
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func notebook(t *testing.T, cells ...*ipynb.Cell) string {
	path := filepath.Join(t.TempDir(), "in.ipynb")
	check(t, (&ipynb.Notebook{Cells: cells}).Write(path))
	return path
}

// run runs a job on the input "7", and returns all that it prints.
func run(t *testing.T, j Job, settings ...string) (printed string, code int, err error) {
	t.Helper()
	j.Parameters, err = param.Parse(settings)
	check(t, err)
	j.Stdin, err = os.Open(write(t, "stdin", "7"))
	check(t, err)
	defer j.Stdin.Close()
	j.Stdout, err = os.Create(filepath.Join(t.TempDir(), "printed"))
	check(t, err)
	defer j.Stdout.Close()
	j.Stderr = j.Stdout
	code, err = j.Run(t.Context())
	text, readErr := os.ReadFile(j.Stdout.Name())
	check(t, readErr)
	return string(text), code, err
}

func TestGoFiles(t *testing.T) {
	for _, c := range []struct {
		source, want string
		settings     []string
		code         int
	}{
		{source: `var n int; fmt.Scan(&n); println("a"); fmt.Println(os.Args[1:]); Show(n); n + 1`, want: "a\n[-x]\n7\n8\n"},
		{source: `update := Display(1); update(2); update(3); Display(0)`, want: "1\n0\n3\n"},
		{source: "x := 0.5\nfmt.Println(1/x, name)", settings: []string{"x=4", "name=a b"}, want: "0.25 a b\n"},
		{source: "package main\nvar n = 1\nfunc main() { println(n) }", settings: []string{"n=2"}, want: "2\n"},
		{source: "package main\nimport \"os\"\nfunc main() { os.Exit(3) }", code: 3},
		{source: `os.Exit(0); panic("not reached")`},
		{source: `Interact(func(x float64) any { return 2 * x }, Slider{Name: "x", Max: 1, Value: 0.25})`, want: "x = 0.25\n0.5\n"},
	} {
		got, code, err := run(t, Job{Path: write(t, "a.go", c.source), Args: []string{"-x"}}, c.settings...)
		if got != c.want || code != c.code || err != nil {
			t.Errorf("%s\nprinted %q and gave %d, %v; want %q and %d", c.source, got, code, err, c.want, c.code)
		}
	}
	if got, code, _ := run(t, Job{Path: write(t, "a.go", "\nnothing")}); code != 1 || !strings.Contains(got, "a.go:2") {
		t.Errorf("an error printed %q and gave %d", got, code)
	}
}

// summary returns a line for each cell of a notebook: its count and outputs.
func summary(t *testing.T, path string) (lines []string) {
	nb, err := ipynb.Read(path)
	check(t, err)
	for _, c := range nb.Cells {
		line := fmt.Sprint(c.Count)
		for _, o := range c.Outputs {
			text, _ := o.Data["text/plain"].(string)
			line += fmt.Sprintf(" %s(%s%s%s)", o.Type, o.Text, text, o.ErrorName)
		}
		lines = append(lines, line)
	}
	return lines
}

func TestNotebook(t *testing.T) {
	stale := ipynb.NewCode("1")
	stale.Count, stale.Outputs = 9, []ipynb.Output{{Type: ipynb.Stream, Name: "stdout", Text: "stale"}}
	path := notebook(t,
		ipynb.NewCode("noise := 0.5", defaultsTag),
		ipynb.NewCode("noise = 8", injectedTag),
		ipynb.NewCode(`fmt.Print("a"); time.Sleep(60 * time.Millisecond); fmt.Print("b"); update := Display("old"); 1 / noise`),
		ipynb.NewCode(`fmt.Print("gone"); ClearOutput(); update("new"); info := os.Stat("in.ipynb"); fmt.Print(info.Name())`),
		ipynb.NewCode(`panic("skipped")`, "skip-execution"),
		ipynb.NewCode(`panic("expected")`, "raises-exception"),
		ipynb.NewCode(`panic("unexpected")`),
		stale,
	)
	printed, code, err := run(t, Job{Path: path, Output: path}, "noise=4")
	if code != 1 || err != nil || !strings.Contains(printed, "In[6] failed") || !strings.Contains(printed, "unexpected") {
		t.Errorf("printed %q and gave %d, %v", printed, code, err)
	}
	want := []string{"1", "2", "3 stream(ab) display_data(new) execute_result(0.25)", "4 stream(in.ipynb)", "0", "5 error(Panic)", "6 error(Panic)", "0"}
	if diff := cmp.Diff(want, summary(t, path)); diff != "" {
		t.Error(diff)
	}
}

func TestBadJobsAreRefusedBeforeAnythingRuns(t *testing.T) {
	script := write(t, "a.go", `fmt.Print("ran", n)`)
	for want, j := range map[string]Job{
		"absent.go":              {Path: "absent.go"},
		"neither a notebook":     {Path: write(t, "a.py", "")},
		"not a notebook":         {Path: write(t, "a.ipynb", "{")},
		"a python notebook":      {Path: write(t, "a.ipynb", `{"nbformat":4,"metadata":{"kernelspec":{"language":"python"}}}`)},
		"would undo the setting": {Path: notebook(t, ipynb.NewCode("n := 1"))},
		"it has m":               {Path: notebook(t, ipynb.NewCode("m := 1", defaultsTag))},
		"there is no folder":     {Path: script, Output: filepath.Join(t.TempDir(), "absent", "out.ipynb")},
		"name it .ipynb":         {Path: script, Output: script},
	} {
		if printed, _, err := run(t, j, "n=2"); printed != "" || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("printed %q and gave %v; want %q", printed, err, want)
		}
	}
}
