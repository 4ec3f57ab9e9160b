package server

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"ctuq/kernel/internal/wire"
)

// inFolder returns a client whose kernel runs in a new folder with those files.
func inFolder(t *testing.T, files map[string]string) *client {
	folder, c := t.TempDir(), newClient(t)
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	c.run(fmt.Sprintf("os.Chdir(%q)", folder), "")
	return c
}

func TestRun(t *testing.T) {
	c := inFolder(t, map[string]string{
		"model.go":      "n := 6\nfunc times(k int) int { return k * n }\nfmt.Print(os.Args[1:])\nn",
		"a program.go":  "package main\nimport \"os\"\nvar m = 1\nfunc main() { m++; os.Exit(0) }",
		"broken.go":     "\nmissing()",
		"again.go":      "%run ./again.go",
		"earlier.ipynb": `{"nbformat": 4, "cells": [{"cell_type": "markdown", "source": "text"}, {"cell_type": "code", "source": ["%run model\n", "times(2)"]}]}`,
	})
	c.run("%run model.go a 'b c'\ntimes(7)", "[a b c][42]")
	c.run("%run \"a program.go\"\nm + len(os.Args)", "[3]")
	c.run("%run earlier.ipynb", "[][12]")
	for code, want := range map[string][2]string{
		"%run broken": {"CompileError", "broken.go:2:1"}, "%run again": {"UsageError", "runs itself"},
		"%run absent": {"UsageError", "no file absent"}, "%run": {"UsageError", "name of a file"},
	} {
		c.shell.send("execute_request", wire.Object{"code": code, "stop_on_error": false})
		c.failed(want[0], want[1])
	}
}

func TestLoad(t *testing.T) {
	c := inFolder(t, map[string]string{"model.go": "n := 6\n"})
	c.start("%load model.go")
	var reply wire.ExecuteReply
	if err := json.Unmarshal(c.shell.receive().Content, &reply); err != nil {
		t.Fatal(err)
	}
	if got, want := fmt.Sprint(reply.Payload), "[map[replace:true source:set_next_input text:// %load model.go\nn := 6]]"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTimeit(t *testing.T) {
	c := newClient(t)
	for code, want := range map[string]string{
		"n := 0\n%timeit -n 1000 -r3 n++\nn":                        `3 runs, 1,000 loops each\)\n\[3000\]`,
		"%%timeit -r 1 -n 2\nn := math.Sqrt(2)\nlen(fmt.Sprint(n))": `1 run, 2 loops each\)\n`,
		"%timeit -r 1 time.Sleep(time.Second / 5) // one is enough": `1 run, 1 loop each\)\n`,
	} {
		got := plain(c.outputs(c.start(code)))
		if !regexp.MustCompile(`^[\d.]+ [nµm]?s ± [\d.]+ [nµm]?s per loop \(mean ± std. dev. of ` + want + "$").MatchString(got) {
			t.Errorf("%s\nprinted %q, and replied %s", code, got, c.shell.receive().Content)
		}
	}
}

func TestShell(t *testing.T) {
	if runtime.GOOS == "windows" {
		return // its shell has another language
	}
	c := inFolder(t, nil)
	c.run("name, done := `a  b; echo $0 '\"`, false\n!printf '%s|' {name} \"$name\" '{1 + 1} $name' {{x}} ${done} {absent}\n!done",
		strings.Repeat(`a  b; echo $0 '"|`, 2)+"2 $name|{x}|{absent}|[true]")
	c.run("os.WriteFile(`f`, []byte(`text`), 0o600)\n!cat f\nls := 1\n!ls", "textf\n")
	c.run("!exit 3\n!strings.Contains(`a`, `b`)", "exit status 3\n[true]")
	c.start("!echo begun; sleep 1000")
	c.iopub.await("stream")
	c.control.send("interrupt_request", wire.Object{})
	c.failed("Interrupted")
}
