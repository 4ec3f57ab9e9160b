package data

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"strconv"

	"ctuq/ctuq/infer"
	"ctuq/ctuq/internal/array"
	"ctuq/ctuq/internal/npy"
	"ctuq/internal/atomicfile"
)

// SaveResult writes all of a fit but its draws as JSON. A number that is NaN or
// infinite is written as null.
func SaveResult(path string, r *infer.Result) error {
	if r == nil {
		return errNoResult
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetEscapeHTML(false)
		return encoder.Encode(storeResult(r))
	})
}

var errNoResult = errors.New("there is no result to save; expected what Fit returns")

// SaveDraws writes a fit's draws as .npz, indexed by chain, draw and point.
// offset_0, offset_1, ... are the inclusions' distances along their normals, and
// radius_0, radius_1, ... those along their rays. The host has host_offset and
// host, and the candidates candidate_offset_0, ... and candidate_radius_0, ...
func SaveDraws(path string, r *infer.Result) error {
	if r == nil {
		return errNoResult
	}
	var entries []npy.Entry
	for names, b := range boundaries(r) {
		if len(b.Draws) > 0 {
			entries = append(entries, npy.Cube(names.radius, b.Draws))
		}
		if len(b.Curve.Draws) > 0 {
			entries = append(entries, npy.Cube(names.offset, b.Curve.Draws))
		}
		if len(b.Draws)+len(b.Curve.Draws) == 0 && b != r.Host {
			return fmt.Errorf("cannot write %s: the result has no draws; give LoadResult their file too", path)
		}
	}
	return atomicfile.Write(path, func(w io.Writer) error { return npy.WriteArchive(w, entries...) })
}

// drawNames are the names of a boundary's arrays in the file of draws.
type drawNames struct{ radius, offset string }

// boundaries yields each boundary under the names of its draws.
func boundaries(r *infer.Result) iter.Seq2[drawNames, *infer.Boundary] {
	return func(yield func(drawNames, *infer.Boundary) bool) {
		list := func(prefix string, list []infer.Boundary) bool {
			for i := range list {
				n := strconv.Itoa(i)
				if !yield(drawNames{prefix + "radius_" + n, prefix + "offset_" + n}, &list[i]) {
					return false
				}
			}
			return true
		}
		_ = list("", r.Inclusions) && (r.Host == nil || yield(drawNames{"host", "host_offset"}, r.Host)) && list("candidate_", r.Candidates)
	}
}

// LoadResult reads what [SaveResult] wrote and, given a second path, what
// [SaveDraws] did.
func LoadResult(path string, draws ...string) (*infer.Result, error) {
	if len(draws) > 1 {
		return nil, fmt.Errorf("got %d files of draws; expected one", len(draws))
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, plain(err))
	}
	r, err := decodeResult(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for _, path := range draws {
		if err := loadDraws(path, r); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	r.Complete()
	return r, nil
}

func decodeResult(content []byte) (*infer.Result, error) {
	var stored storedResult
	err := json.Unmarshal(content, &stored)
	switch {
	case stored.Format > resultFormat:
		return nil, fmt.Errorf("the result has format %d, and this ctuq reads up to %d; update ctuq", stored.Format, resultFormat)
	case err != nil:
		return nil, fmt.Errorf("expected the JSON that ctuq fit writes (%w)", err)
	case stored.Format < 1:
		return nil, errors.New(`expected the JSON that ctuq fit writes, which has a "format"`)
	}
	return stored.restore()
}

func loadDraws(path string, r *infer.Result) error {
	f, err := openFile(path)
	if err != nil {
		return err
	}
	defer f.close()
	arrays, err := npy.ReadArchive(f, f.Size())
	if err != nil {
		return err
	}
	byName := map[string]array.Array{}
	for _, a := range arrays {
		byName[a.Name] = a
	}
	const expected = "expected the draws that were saved with this result"
	read := func(name string, points int, into *[][][]float64) error {
		a, ok := byName[name]
		if !ok {
			return nil
		}
		if len(a.Shape) != 3 || a.Shape[2] != points {
			return fmt.Errorf("there is no %s with %d points; %s", name, points, expected)
		}
		*into, err = npy.ReadCube(a)
		return err
	}
	for names, b := range boundaries(r) {
		if err := cmp.Or(read(names.radius, len(b.Theta), &b.Draws), read(names.offset, len(b.Curve.X), &b.Curve.Draws)); err != nil {
			return err
		}
		if len(b.Draws)+len(b.Curve.Draws) == 0 && b != r.Host {
			return fmt.Errorf("there is no %s or %s; %s", names.radius, names.offset, expected)
		}
	}
	return nil
}
