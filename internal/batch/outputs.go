package batch

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"ctuq/ctuq/data"
	"ctuq/ctuq/figure"
	"ctuq/ctuq/infer"
	"ctuq/internal/atomicfile"
)

// Outputs names the files that one fit is saved to. An empty name is not written.
type Outputs struct{ JSON, SVG, Draws string }

func (o Outputs) paths() []string {
	var paths []string
	for _, path := range []string{o.JSON, o.SVG, o.Draws} {
		if path != "" {
			paths = append(paths, path)
		}
	}
	return paths
}

// Check tells, before a long fit, whether an output has no folder to go in, or would
// replace another output or one of the inputs.
func (o Outputs) Check(inputs ...string) error {
	seen := map[string]bool{}
	for _, path := range o.paths() {
		if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
			return fmt.Errorf("cannot write %s: there is no folder %s; make it first", path, filepath.Dir(path))
		}
		info, err := os.Stat(path)
		if err == nil && info.IsDir() {
			return fmt.Errorf("cannot write %s: it is a folder; expected a file's name", path)
		}
		if err == nil && !info.Mode().IsRegular() {
			continue // a device or pipe takes any number of outputs
		}
		if seen[filepath.Clean(path)] {
			return fmt.Errorf("%s is named for two outputs; give each its own file", path)
		}
		seen[filepath.Clean(path)] = true
		if err := spare(path, inputs); err != nil {
			return err
		}
	}
	return nil
}

// spare returns an error if output is one of the inputs.
func spare(output string, inputs []string) error {
	if written, err := os.Stat(output); err == nil {
		for _, input := range inputs {
			if read, err := os.Stat(input); err == nil && os.SameFile(read, written) {
				return fmt.Errorf("%s is both an input and an output; write the output elsewhere", output)
			}
		}
	}
	return nil
}

// Save writes each of the files, whole or not at all.
func (o Outputs) Save(r *infer.Result) error {
	drawn := make(chan error, 1)
	go func() { // the draws are the bulk of it
		var err error
		if o.Draws != "" {
			err = data.SaveDraws(o.Draws, r)
		}
		drawn <- err
	}()
	var jsonErr, svgErr error
	if o.JSON != "" {
		jsonErr = data.SaveResult(o.JSON, r)
	}
	if o.SVG != "" {
		svgErr = saveSVG(o.SVG, r)
	}
	return errors.Join(jsonErr, svgErr, <-drawn)
}

func saveSVG(path string, r *infer.Result) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		picture, ok := figure.Of(r)
		if !ok {
			return errors.New("the result has no figure")
		}
		return picture.Write(w, "svg")
	})
}
