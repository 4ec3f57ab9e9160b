package worker

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"ctuq/kernel/internal/cell"
	"ctuq/kernel/internal/ipynb"
	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/wire"
)

// maxSource is the size in bytes of the largest file of Go that %run and %load take.
const maxSource = 4 << 20

var word = regexp.MustCompile(`"([^"]*)"|'([^']*)'|(\S+)`)

// fileAndArguments splits the argument of a magic at spaces outside quotes. The first word is
// a file's name, which may leave out ".go".
func fileAndArguments(magic, argument string) (words []string, err error) {
	for _, m := range word.FindAllStringSubmatch(argument, -1) {
		words = append(words, m[1]+m[2]+m[3])
	}
	if len(words) == 0 || strings.HasPrefix(words[0], "-") {
		return nil, usageError("%s takes the name of a file, and no options, as in %[1]s model.go", magic)
	}
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(words[0], "~/") {
		words[0] = filepath.Join(home, words[0][2:])
	}
	for _, path := range []string{words[0], words[0] + ".go"} {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			words[0] = path
			return words, nil
		} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, usageError("%s: %v", magic, err)
		}
	}
	folder, _ := os.Getwd()
	return nil, usageError("%s: there is no file %s; the current folder is %s", magic, words[0], folder)
}

func readSource(path string) (string, error) {
	if info, err := os.Stat(path); err == nil && info.Size() > maxSource {
		return "", usageError("%s has %d bytes, and a file of Go may have %d", path, info.Size(), maxSource)
	}
	text, err := os.ReadFile(path)
	if err == nil && !utf8.Valid(text) {
		return "", usageError("%s is not text in UTF-8", path)
	}
	return strings.TrimPrefix(string(text), "\uFEFF"), err
}

// runFile is %run. What the file defines stays.
func (e *execution) runFile(ctx context.Context, argument string) error {
	args, err := fileAndArguments("%run", argument)
	if err != nil {
		return err
	}
	path := args[0]
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(e.files, func(open fs.FileInfo) bool { return os.SameFile(open, info) }) {
		return usageError("%s runs itself", path)
	}
	defer func(args []string, files []fs.FileInfo) { os.Args, e.files = args, files }(os.Args, e.files)
	os.Args, e.files = args, append(e.files, info)
	if strings.EqualFold(filepath.Ext(path), ".ipynb") {
		return e.runNotebook(ctx, path)
	}
	text, err := readSource(path)
	if err == nil {
		err = e.runScript(ctx, path, text, nil)
	}
	if exit, ok := errors.AsType[*cell.Error](err); ok && exit.Name == "Exit" && exit.ExitCode == 0 {
		return nil
	}
	return err
}

func (e *execution) runNotebook(ctx context.Context, path string) error {
	notebook, err := ipynb.Read(path)
	if err != nil {
		return err
	}
	for i, c := range notebook.Cells {
		if c.Type != ipynb.Code || c.HasTag("skip-execution") {
			continue
		}
		err := e.runScript(ctx, fmt.Sprintf("%s[%d]", path, i+1), string(c.Source), func(bundles []wire.Bundle) {
			for _, b := range bundles {
				e.show(b)
			}
		})
		if err != nil && (!c.HasTag("raises-exception") || ctx.Err() != nil) {
			return err
		}
	}
	return nil
}

// load is %load. It has the client put a file in the place of the command, which becomes a comment.
func (e *execution) load(s *script, c command) error {
	words, err := fileAndArguments("%load", c.argument)
	if err != nil {
		return err
	}
	if len(words) > 1 {
		return usageError("%%load takes one file; put a name with spaces in quotes")
	}
	text, err := readSource(words[0])
	if err != nil {
		return err
	}
	if e.mode != link.Live { // there is no cell to change
		e.printf("%s\n", strings.TrimSuffix(text, "\n"))
		return nil
	}
	text = s.text[:c.start] + "// " + s.text[c.start:c.end] + "\n" + strings.TrimSuffix(text, "\n") + s.text[c.end:]
	e.payload = append(e.payload, wire.Object{"source": "set_next_input", "text": text, "replace": true})
	return nil
}
