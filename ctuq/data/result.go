package data

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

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

// SaveDraws writes a fit's draws as .npz: radius_0, radius_1, ... for the inclusions
// and host for their host, each indexed by chain, draw and ray.
func SaveDraws(path string, r *infer.Result) error {
	if r == nil {
		return errNoResult
	}
	var entries []npy.Entry
	for name, b := range boundaries(r) {
		if len(b.Draws) > 0 {
			entries = append(entries, npy.Cube(name, b.Draws))
		} else if b != r.Host {
			return fmt.Errorf("cannot write %s: the result has no draws; give LoadResult their file too", path)
		}
	}
	return atomicfile.Write(path, func(w io.Writer) error { return npy.WriteArchive(w, entries...) })
}

// boundaries yields each boundary under the name of its draws.
func boundaries(r *infer.Result) func(yield func(string, *infer.Boundary) bool) {
	return func(yield func(string, *infer.Boundary) bool) {
		for i := range r.Inclusions {
			if !yield(fmt.Sprintf("radius_%d", i), &r.Inclusions[i]) {
				return
			}
		}
		if r.Host != nil {
			yield("host", r.Host)
		}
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
	for name, b := range boundaries(r) {
		a, ok := byName[name]
		if !ok && b == r.Host {
			continue
		}
		if !ok || len(a.Shape) != 3 || a.Shape[2] != len(b.Theta) {
			return fmt.Errorf("there is no %s with %d rays; expected the draws that were saved with this result", name, len(b.Theta))
		}
		if b.Draws, err = npy.ReadCube(a); err != nil {
			return err
		}
	}
	return nil
}
