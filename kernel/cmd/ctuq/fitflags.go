package main

import (
	"errors"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/spf13/pflag"

	"ctuq/ctuq/param"
	"ctuq/internal/batch"
	"ctuq/internal/span"
)

// fitFlags holds what the flags of ctuq fit say.
type fitFlags struct {
	batch.Batch
	outputs batch.Outputs
}

// defineFormat defines the flags that describe the scan, which ctuq info takes too.
func (f *fitFlags) defineFormat(set *pflag.FlagSet) {
	set.SortFlags = false
	format := &f.Format

	set.Func("angles", "degrees: the views are evenly spaced over `START:STOP`, without STOP; or a file or array of angles (default 0:180)", f.setAngles)
	set.StringVar(&format.AngleColumn, "angle-column", "", "the `COLUMN` of that file that holds them: its heading, or its number from 1")
	set.BoolVar(&format.Radians, "radians", false, "the angles are in radians")
	set.Func("pitch", "a bin's width `P` at the detector, which sets the unit of length (default 2/bins)", positive(&format.Pitch))
	set.Func("axis", "the bin `C` on the rotation axis (default the middle, unless the views clearly show another)", known(&format.Axis))
	set.Func("fan", "fan beam: the distances `R,D` from source to axis and from source to detector", f.setFan)
	set.BoolVar(&format.Curved, "curved", false, "the fan's bins lie on an arc about the source, and the pitch is measured along it")
	set.StringVar(&format.Views, "views", "", "use only the views `I:J[:STEP]`, as in a Python slice")
	set.BoolVar(&format.Transpose, "transpose", false, "columns are views; otherwise rows are")
	set.Func("convention", "the sinogram is from `skimage|astra`", choice(&format.Convention, "skimage", "astra"))

	set.Func("values", "`auto|intensity|attenuation`: whether the logarithm is still to be taken (default auto)",
		choice(&format.Values, "auto", "intensity", "attenuation"))
	set.StringVar(&format.Flat, "flat", "", "the open-beam `FIELD`: a file, a folder, an array in the scan's file, or a number")
	set.StringVar(&format.Dark, "dark", "", "the dark `FIELD`, likewise")
	set.BoolVar(&format.KeepStripes, "keep-stripes", false, "neither mask nor subtract what is the same in every view")
	set.StringVar(&format.Var, "var", "", "the `NAME` of the array to read, in a file that has several; or how the images' names start, in a folder")
	set.Func("slice", "the slice `K` of a stack, from 0; or with --out a range I:J[:STEP]", f.setSlice)
	set.Func("slice-axis", "the axis `0|1|2` along which a stack's slices lie", known(&format.SliceAxis))

	set.Func("shape", "raw binary: the lengths `N,N[,N]` of its axes, the slowest first", f.setShape)
	set.StringVar(&format.Type, "type", "", "raw binary: the `TYPE` of its numbers, such as uint16, or >float32 for big-endian")
	set.IntVar(&format.Header, "header", 0, "raw binary: the `BYTES` before its numbers")
}

func (f *fitFlags) define(set *pflag.FlagSet) {
	f.defineFormat(set)
	options := &f.Options
	set.Func("inside", "the attenuation `A` of the inclusions (default learned)", known(&options.Inside))
	set.Func("outside", "the attenuation `A` around them (default learned)", known(&options.Outside))
	set.Func("noise", "the noise's standard deviation `SD` (default learned)", positive(&options.Noise))
	set.Func("gamma", "the smoothness `G` of the boundaries (default learned)", positive(&options.Gamma))
	set.Func("sampler", "`auto|gibbs`; gibbs is the paper's sampler (default auto)", choice(&options.Sampler, "auto", "gibbs"))
	set.BoolVar(&options.FreeCenter, "free-center", false, "sample each star's centre too")
	set.BoolVar(&options.Trace, "trace", false, "print each move of the search, and why it stood or fell")
	set.Func("level", "the probability `L` that a band holds (default 0.95)", f.setLevel)
	set.Func("ess", "the effective sample size `N` at which to stop (default 1000)", f.setESS)
	set.Func("seed", "the number `N` that fixes the random draws (default 0)", f.setSeed)

	f.outputs = batch.Outputs{}
	for _, kind := range batch.Kinds {
		set.Func(kind.Name, kind.Usage, func(path string) error { f.outputs[kind.Name] = path; return nil })
	}

	set.StringVar(&f.Folder, "out", "", "write a result for each sinogram, and summary.csv, to `FOLDER`")
	set.Func("save", "with --out, save these `KINDS` beside each result, such as svg,draws,csv", f.setSave)
	set.Func("shard", "with --out, do only part `K/N` of the work, counted from 0", f.setShard)
}

// check sees that the flags suit one fit, or else many.
func (f *fitFlags) check(files []string) error {
	switch {
	case f.Folder != "" && len(f.outputs) > 0:
		return errors.New("--json, --svg and the like name one file each; with --out use --save svg,draws")
	case f.Folder != "":
		return nil
	case len(files) > 1:
		return errors.New("got " + strconv.Itoa(len(files)) + " files; to fit many, name a folder for the results with --out")
	case f.Slices != "":
		return errors.New("--slice " + f.Slices + " is a range; name a folder for the results with --out")
	case len(f.Save) > 0 || f.Shards > 0:
		return errors.New("--save and --shard are for many fits; name a folder for the results with --out")
	}
	return nil
}

func parseNumber(text string) (float64, bool) {
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return v, err == nil && !math.IsNaN(v) && !math.IsInf(v, 0)
}

func parsePair(text, separator string) (a, b float64, ok bool) {
	first, second, _ := strings.Cut(text, separator)
	a, okA := parseNumber(first)
	b, okB := parseNumber(second)
	return a, b, okA && okB
}

// expect returns nil if ok, and otherwise says what was expected.
func expect(ok bool, what string) error {
	if ok {
		return nil
	}
	return errors.New("expected " + what)
}

func positive(dst *float64) func(string) error {
	return func(text string) error {
		v, ok := parseNumber(text)
		*dst = v
		return expect(ok && v > 0, "a number above zero")
	}
}

func known(dst *param.Value) func(string) error {
	return func(text string) error {
		v, ok := parseNumber(text)
		*dst = param.Known(v)
		return expect(ok, "a number")
	}
}

func choice(dst *string, choices ...string) func(string) error {
	return func(text string) error {
		*dst = text
		return expect(slices.Contains(choices, text), "one of "+strings.Join(choices, ", "))
	}
}

func (f *fitFlags) setAngles(text string) error {
	start, stop, ok := parsePair(text, ":")
	if ok {
		f.Format.Start, f.Format.Arc, f.Format.AngleFile = start, stop-start, ""
		return expect(start != stop, "a STOP that differs from START")
	}
	f.Format.Start, f.Format.Arc, f.Format.AngleFile = 0, 0, text
	_, err := os.Stat(text)
	mayNameArray := !strings.Contains(text, ":") && strings.ContainsFunc(text, unicode.IsLetter)
	return expect(err == nil || mayNameArray, "START:STOP in degrees, such as 0:180, or a file that exists")
}

func (f *fitFlags) setShape(text string) error {
	f.Format.Shape = []int{}
	for _, word := range strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(",x× ", r) }) {
		n, err := strconv.Atoi(word)
		if err != nil {
			return errors.New("expected whole numbers, such as 181,640")
		}
		f.Format.Shape = append(f.Format.Shape, n)
	}
	return nil
}

func (f *fitFlags) setFan(text string) error {
	source, detector, ok := parsePair(text, ",")
	f.Format.Fan.Source, f.Format.Fan.Detector = source, detector
	return expect(ok && 0 < source && source <= detector,
		"the distance from source to axis, then the longer one from source to detector, such as 540,630")
}

func (f *fitFlags) setSlice(text string) error {
	f.Slices, f.Format.Slice = "", param.Value{}
	if index, err := strconv.Atoi(text); err == nil {
		f.Format.Slice = param.Known(float64(index))
		return nil
	}
	f.Slices = text
	return expect(span.Valid(text), "a slice's number, or a range I:J[:STEP]")
}

func (f *fitFlags) setLevel(text string) error {
	level, ok := parseNumber(text)
	f.Options.Level = level
	return expect(ok && 0 < level && level < 1, "a probability between 0 and 1, such as 0.95")
}

func (f *fitFlags) setESS(text string) (err error) {
	f.Options.ESS, err = strconv.Atoi(text)
	return expect(err == nil && f.Options.ESS > 0, "a whole number above zero")
}

func (f *fitFlags) setSeed(text string) (err error) {
	f.Options.Seed, err = strconv.ParseUint(text, 10, 64)
	return expect(err == nil, "a whole number, zero or more")
}

func (f *fitFlags) setSave(text string) error {
	var names []string
	for _, kind := range batch.Kinds[1:] {
		names = append(names, kind.Name)
	}
	for kind := range strings.SplitSeq(text, ",") {
		if err := expect(slices.Contains(names, kind), "some of "+strings.Join(names, ",")); err != nil {
			return err
		}
		f.Save = append(f.Save, kind)
	}
	return nil
}

func (f *fitFlags) setShard(text string) error {
	part, parts, _ := strings.Cut(text, "/")
	k, errK := strconv.Atoi(part)
	n, errN := strconv.Atoi(parts)
	f.Shard, f.Shards = k, n
	return expect(errK == nil && errN == nil && 0 <= k && k < n, "K/N with K from 0 to N-1, such as 0/4")
}
