package mcmc

import (
	"archive/zip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"ctuq/ctuq/internal/array"
	"ctuq/ctuq/internal/npy"
	"ctuq/internal/atomicfile"
)

const (
	format    = 1
	maxRecord = 1 << 30 // bytes

	// label is the zip comment: the format's version, and the record's length.
	label = "ctuq chains, format %d, record of %d bytes"
)

// zipEpoch dates the arrays, so that equal chains give equal files.
var zipEpoch = time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)

// A record is what a file of chains holds beside the draws.
type record struct {
	Moves       []Move      `json:"moves,omitempty"`
	Evaluations int         `json:"evaluations,omitempty"`
	Notes       []string    `json:"notes,omitempty"`
	Warnings    []string    `json:"warnings,omitempty"`
	Resume      *checkpoint `json:"resume,omitempty"`

	Images map[string]float64 `json:"images,omitempty"`
}

// Save writes the chains as a NumPy .npz file, which ArviZ reads as it is. The
// quantities u[0], u[1], ... become the array u, of shape (chain, draw, index), and
// any other an array of shape (chain, draw).
//
// NumPy lists nothing else. The format's version is in the zip comment, and the
// state from which to continue is JSON that follows the first array's numbers.
func (c *Chains) Save(path string) error {
	if err := c.check(); err != nil {
		return err
	}
	var entries []npy.Entry
	for _, v := range variables(c.Names) {
		if v.name == "" || slices.ContainsFunc(entries, func(e npy.Entry) bool { return e.Name == v.name }) {
			return fmt.Errorf("cannot write %s: the name %q is empty or repeated; give each quantity its own", path, v.name)
		}
		entries = append(entries, c.entry(v))
	}
	text, err := json.Marshal(record{c.Moves, c.Evaluations, c.notes, c.warnings, c.resume, c.Images})
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return atomicfile.Write(path, func(w io.Writer) error { return writeArchive(w, entries, text) })
}

func (c *Chains) entry(v variable) npy.Entry {
	e := npy.Entry{Name: v.name, Shape: []int{len(c.Draws), c.Len()}, Rows: c.Pooled()}
	if v.indexed {
		e.Shape = append(e.Shape, v.size())
	}
	for i, draw := range e.Rows {
		e.Rows[i] = v.of(draw)
	}
	return e
}

func writeArchive(w io.Writer, entries []npy.Entry, text []byte) error {
	archive := zip.NewWriter(w)
	for i, e := range entries {
		member, err := archive.CreateHeader(&zip.FileHeader{Name: e.Name + ".npy", Modified: zipEpoch})
		if err == nil {
			err = npy.Write(member, e)
		}
		if err == nil && i == 0 {
			_, err = member.Write(text)
		}
		if err != nil {
			return err
		}
	}
	return errors.Join(archive.SetComment(fmt.Sprintf(label, format, len(text))), archive.Close())
}

// Load reads what Save wrote, or any .npz file whose arrays have the shape
// (chain, draw, ...), such as the draws of a fit.
func Load(path string) (*Chains, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	c, err := read(f, info.Size())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return c, nil
}

func read(r io.ReaderAt, size int64) (*Chains, error) {
	archive, err := zip.NewReader(r, size)
	if err != nil {
		return nil, errors.New("not a whole .npz file; expected one that Save or numpy.savez wrote")
	}
	length, err := recordLength(archive.Comment)
	if err != nil {
		return nil, err
	}
	arrays, err := npy.ReadArchive(r, size)
	if err != nil {
		return nil, err
	}
	c, err := join(arrays)
	if err != nil {
		return nil, err
	}
	saved, err := readRecord(archive, length)
	if err != nil {
		return nil, fmt.Errorf("the file is damaged; copy or save it again: %w", err)
	}
	c.Moves, c.Evaluations, c.notes, c.warnings, c.resume = saved.Moves, saved.Evaluations, saved.Notes, saved.Warnings, saved.Resume
	c.Images = saved.Images
	return c, nil
}

// recordLength reads the zip comment. A file that another program wrote has no record.
func recordLength(comment string) (int64, error) {
	var version, length int64
	n, _ := fmt.Sscanf(comment, label, &version, &length)
	switch {
	case version > format:
		return 0, fmt.Errorf("the chains are in format %d, and this ctuq reads up to %d; upgrade it", version, format)
	case n == 1 || length < 0 || length > maxRecord:
		return 0, errors.New("the zip comment is damaged; copy or save the file again")
	}
	return length, nil
}

// readRecord returns the record at the end of the first array. It reads every array
// to its end, since only then are the checksums compared.
func readRecord(archive *zip.Reader, length int64) (saved record, err error) {
	for _, f := range archive.File {
		if !strings.HasSuffix(f.Name, ".npy") {
			continue
		}
		text, err := tail(f, length)
		if err == nil && length > 0 {
			err = json.Unmarshal(text, &saved)
		}
		if err != nil {
			return saved, err
		}
		length = 0
	}
	return saved, nil
}

// tail returns the last n bytes of a member.
func tail(f *zip.File, n int64) ([]byte, error) {
	member, err := f.Open()
	if err != nil {
		return nil, err
	}
	defer member.Close()
	if _, err := io.CopyN(io.Discard, member, int64(f.UncompressedSize64)-n); err != nil {
		return nil, err
	}
	return io.ReadAll(member)
}

// join returns the chains whose draws hold the arrays side by side.
func join(arrays []array.Array) (*Chains, error) {
	if err := checkShapes(arrays); err != nil {
		return nil, err
	}
	chains, draws := arrays[0].Shape[0], arrays[0].Shape[1]
	c, contents := new(Chains), make([][]float64, len(arrays))
	for i, a := range arrays {
		var err error
		if contents[i], err = a.All(); err != nil {
			return nil, fmt.Errorf("%q: %w", a.Name, err)
		}
		names := []string{a.Name}
		if len(a.Shape) > 2 {
			names = Indexed(a.Name, a.Len()/(chains*draws))
		}
		c.Names = append(c.Names, names...)
	}
	rows := newRows(chains*draws, len(c.Names))
	for t, row := range rows {
		for _, values := range contents {
			width := len(values) / len(rows)
			row = row[copy(row, values[t*width:(t+1)*width]):]
		}
	}
	c.Draws = slices.Collect(slices.Chunk(rows, draws))
	return c, nil
}

func checkShapes(arrays []array.Array) error {
	if len(arrays) == 0 {
		return errors.New("the file holds no array; expected draws of shape (chain, draw, ...)")
	}
	total := 0
	for _, a := range arrays {
		if len(a.Shape) < 2 || a.Len() == 0 || !slices.Equal(a.Shape[:2], arrays[0].Shape[:2]) {
			return fmt.Errorf("%q has the shape %v; expected (chain, draw, ...), with the same chains and draws in every array", a.Name, a.Shape)
		}
		if total += a.Len(); total > maxValues {
			return fmt.Errorf("the file holds more than the %d numbers that chains may; thin the draws", maxValues)
		}
	}
	return nil
}
