package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestPageIsCurrent(t *testing.T) {
	want, err := generate("../../ctuq")
	if err != nil {
		t.Fatal(err)
	}
	got, err := os.ReadFile("../../docs/reference.md")
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(strings.ReplaceAll(string(got), "\r\n", "\n"), want); diff != "" {
		t.Errorf("docs/reference.md is stale; run `go generate ./ctuq`:\n%s", diff)
	}
}

func libraryOf(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, source := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(source), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestPageFollowsAliasesAndResults(t *testing.T) {
	text, err := generate(libraryOf(t, map[string]string{
		"fit.go": "package ctuq\n// A Box holds.\ntype Box = sub.Box\n// Make makes a [Box].\n//\n//\tMake(1)\nfunc Make(n int) *Box",
		"sub/sub.go": "// Package sub holds boxes.\npackage sub\n" +
			"type Box struct {\n W, H int // |size| in mm\n Unused bool\n hidden int\n}\n" +
			"// Lid opens it.\nfunc (b *Box) Lid() []Lid\n// A Lid closes.\ntype Lid struct{}\ntype Unused struct{}",
	}))
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"| Fitting | [Box](#box), [Make](#make) |", "`Make(n int) *Box`", "Make makes a [Box](#box).", "```go\nMake(1)\n```",
		"| `W`, `H` | `int` | \\|size\\| in mm |", "| `Lid() []Lid` | Lid opens it. |", "### sub.Lid\n\nA Lid closes.", "| `ctuq/ctuq/sub` | holds boxes. |",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	for _, unwanted := range []string{"hidden", "sub.Unused", "sub.Box"} {
		if strings.Contains(text, unwanted) {
			t.Errorf("the page has %q", unwanted)
		}
	}
}

func TestNameOutsideEveryTopicIsRefused(t *testing.T) {
	_, err := generate(libraryOf(t, map[string]string{"new.go": "package ctuq\nfunc Novel()"}))
	if err == nil || !strings.Contains(err.Error(), "Novel is in no topic") {
		t.Errorf("got the error %v", err)
	}
}
