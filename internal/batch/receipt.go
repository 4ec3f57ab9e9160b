package batch

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"

	"ctuq/ctuq/infer"
	"ctuq/ctuq/tomo"
	"ctuq/internal/atomicfile"
)

const receiptFolder = ".receipts"

// A receipt records what a result was made from, and the files that hold it. It is
// written after them, so an interrupted fit leaves none that holds.
type receipt struct {
	Input   string            `json:"input"`
	Outputs map[string]string `json:"outputs"` // each file's SHA-256, by name

	folder, name string
}

// inputDigest identifies all that decides a result: the readings as loaded, their
// geometry, the options and the version of ctuq.
func inputDigest(scan *tomo.Scan, options infer.Options) string {
	hash := sha256.New() // its writes never fail
	if build, ok := debug.ReadBuildInfo(); ok {
		_, _ = fmt.Fprintln(hash, build.Main.Version)
	}
	options.Trace = false // which decides nothing
	_, _ = fmt.Fprintf(hash, "%#v\n%#v\n%q\n%q\n", scan.Radon, options, scan.Notes, scan.Warnings)
	_ = binary.Write(hash, binary.LittleEndian, scan.Data)
	return hex.EncodeToString(hash.Sum(nil))
}

// fileDigest returns a file's SHA-256, or nothing if it cannot be read.
func fileDigest(path string) string {
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer func() { _ = f.Close() }()
	hash := sha256.New()
	if _, err := io.Copy(hash, f); err != nil {
		return ""
	}
	return hex.EncodeToString(hash.Sum(nil))
}

// readReceipt returns an item's receipt. A missing or damaged one covers nothing.
func readReceipt(folder, name string) receipt {
	r := receipt{folder: folder, name: name}
	if content, err := os.ReadFile(r.path()); err != nil || json.Unmarshal(content, &r) != nil {
		return receipt{folder: folder, name: name}
	}
	return r
}

func (r receipt) path() string { return filepath.Join(r.folder, receiptFolder, r.name+".receipt") }

// intact reports whether a file is as it was when the receipt was written.
func (r receipt) intact(path string) bool {
	digest := r.Outputs[filepath.Base(path)]
	return digest != "" && digest == fileDigest(path)
}

// covers reports whether all of the outputs are there, made from this input.
func (r receipt) covers(input string, outputs Outputs) bool {
	return r.Input == input && !slices.ContainsFunc(outputs.paths(), func(path string) bool { return !r.intact(path) })
}

// renew replaces the receipt with one for the outputs just written. A figure or draws
// from another input would pass for the new result's, so they are removed.
func (r receipt) renew(input string, outputs Outputs) error {
	fresh := receipt{Input: input, Outputs: map[string]string{}}
	for _, path := range outputs.paths() {
		fresh.Outputs[filepath.Base(path)] = fileDigest(path)
	}
	for name, digest := range r.Outputs {
		path := filepath.Join(r.folder, filepath.Base(name))
		switch {
		case fresh.Outputs[name] != "" || !r.intact(path):
		case r.Input == input:
			fresh.Outputs[name] = digest
		default:
			if err := os.Remove(path); err != nil {
				return err
			}
		}
	}
	return atomicfile.Write(r.path(), func(w io.Writer) error { return json.NewEncoder(w).Encode(fresh) })
}
