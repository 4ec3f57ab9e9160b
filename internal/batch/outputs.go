package batch

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"ctuq/ctuq/data"
	"ctuq/ctuq/figure"
	"ctuq/ctuq/infer"
	"ctuq/internal/atomicfile"
	"ctuq/internal/parallel"
)

// A Kind is one of the files that a fit can be saved to.
type Kind struct {
	Name   string // of its flag
	Usage  string
	suffix string // after an item's name, in a batch
	save   func(path string, r *infer.Result) error
}

// Kinds lists them, and first the one that a batch always writes.
var Kinds = []Kind{
	{"json", "write the result to `FILE`", ".json", data.SaveResult},
	{"svg", "write the figure to `FILE`", ".svg", saveSVG},
	{"draws", "write the draws to `FILE.npz`", ".draws.npz", data.SaveDraws},
	{"csv", "write every boundary's measures to `FILE.csv`", ".table.csv", data.SaveTable},
	{"labels", "write an image of the inclusions' labels to `FILE.tif`", ".labels.tif", data.SaveLabels},
	{"probability", "write each pixel's probability of lying in an inclusion to `FILE.tif`", ".probability.tif", data.SaveProbability},
	{"geojson", "write the outlines to `FILE.geojson`", ".geojson", data.SaveGeoJSON},
	{"rois", "write the outlines for ImageJ to `FILE.zip`", ".rois.zip", data.SaveROIs},
}

// Outputs holds the files that one fit is saved to, by the name of their Kind. An empty
// path is not written.
type Outputs map[string]string

func (o Outputs) paths() []string {
	var paths []string
	for _, kind := range Kinds {
		if path := o[kind.Name]; path != "" {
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
	kinds := slices.DeleteFunc(slices.Clone(Kinds), func(kind Kind) bool { return o[kind.Name] == "" })
	errs := make([]error, len(kinds))
	save := func(i int) { errs[i] = kinds[i].save(o[kinds[i].Name], r) }
	if paths := o.paths(); len(slices.Compact(slices.Sorted(slices.Values(paths)))) == len(paths) {
		parallel.For(len(kinds), save)
	} else {
		for i := range kinds { // a pipe takes them in turn
			save(i)
		}
	}
	return errors.Join(errs...)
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
