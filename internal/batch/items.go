package batch

import (
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"ctuq/ctuq/data"
	"ctuq/ctuq/tomo"
	"ctuq/internal/span"
)

// An item is one sinogram of a batch.
type item struct {
	number int // in the whole batch, from 0
	file   string
	slice  int    // or -1
	name   string // of its outputs, without an extension
	err    error  // why the file's slices could not be listed
}

func (b Batch) items() ([]item, error) {
	if err := b.Format.Check(); err != nil {
		return nil, err
	}
	names, err := outputNames(b.Files)
	if err != nil {
		return nil, err
	}
	var items []item
	for i, file := range b.Files {
		indices, err := b.slices(file)
		if indices == nil {
			items = append(items, item{len(items), file, -1, names[i], err})
		}
		for _, index := range indices {
			items = append(items, item{len(items), file, index, fmt.Sprintf("%s-%04d", names[i], index), nil})
		}
	}
	return items, nil
}

// scans loads the items of this shard in turn. A stack's slices are loaded together,
// which decompresses it once for all of them.
func (b Batch) scans(items []item) iter.Seq2[item, *tomo.Scan] {
	return func(yield func(item, *tomo.Scan) bool) {
		rest := slices.DeleteFunc(slices.Clone(items), func(it item) bool { return b.Shards > 0 && it.number%b.Shards != b.Shard })
		more := true
		next := func(_ int, scan *tomo.Scan) bool {
			more, rest = yield(rest[0], scan), rest[1:]
			return more
		}
		for more && len(rest) > 0 {
			first := rest[0]
			if first.slice < 0 {
				next(0, b.load(first))
				continue
			}
			var indices []int
			for _, it := range rest {
				if it.file == first.file {
					indices = append(indices, it.slice)
				}
			}
			data.LoadSlices(first.file, indices, next, b.Format)
		}
	}
}

// load returns an item that is not one of a range, or a scan that says why not.
func (b Batch) load(it item) *tomo.Scan {
	if it.err != nil {
		return &tomo.Scan{Err: it.err}
	}
	scan, err := data.Load(it.file, b.Format)
	if err != nil {
		return &tomo.Scan{Err: err}
	}
	return scan
}

// slices returns the slices to take from a file, or nil to take it as it is.
func (b Batch) slices(file string) ([]int, error) {
	if b.Slices == "" {
		return nil, nil
	}
	count, err := data.Slices(file, b.Format)
	if err != nil {
		return nil, err
	}
	indices, err := span.Indices(b.Slices, count)
	if err != nil {
		return nil, fmt.Errorf("%s: the slices: %w", file, err)
	}
	return indices, nil
}

// outputNames names each file's outputs after it. Files that would share a name,
// even on a disk that ignores case, keep their folders and extensions in theirs.
func outputNames(files []string) ([]string, error) {
	names, uses := make([]string, len(files)), map[string]int{}
	for i, file := range files {
		base := filepath.Base(file)
		if info, err := os.Stat(file); err == nil && info.IsDir() && strings.Trim(base, `./\`) != "" {
			names[i] = base // what follows a dot is no extension
		} else if names[i] = strings.TrimSuffix(base, filepath.Ext(base)); strings.Trim(names[i], `./\`) == "" {
			names[i] = flatten(base)
		}
		uses[strings.ToLower(names[i])]++
	}
	owners := map[string]string{}
	for i, file := range files {
		if uses[strings.ToLower(names[i])] > 1 {
			names[i] = flatten(filepath.Clean(file))
		}
		if other, taken := owners[strings.ToLower(names[i])]; taken {
			return nil, fmt.Errorf("%s and %s would both be saved as %s.json; give each file once, or rename one", other, file, names[i])
		}
		owners[strings.ToLower(names[i])] = file
	}
	return names, nil
}

// flatten turns a path into a file's name.
func flatten(path string) string {
	parts := strings.FieldsFunc(path, func(r rune) bool { return strings.ContainsRune(`/\:.`, r) })
	if len(parts) == 0 {
		return "scan"
	}
	return strings.Join(parts, "_")
}
