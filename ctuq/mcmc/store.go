package mcmc

import (
	"archive/zip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"ctuq/ctuq/internal/array"
	"ctuq/ctuq/internal/npy"
	"ctuq/internal/atomicfile"
)

const (
	format       = 1
	headerMember = "ctuq.json"
	maxHeader    = 1 << 28 // bytes
)

// zipEpoch dates the arrays, so that equal chains give equal files.
var zipEpoch = time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)

// A header is what a file of chains holds beside the draws.
type header struct {
	Format      int         `json:"ctuq_chains"`
	Moves       []Move      `json:"moves,omitempty"`
	Evaluations int         `json:"evaluations,omitempty"`
	Notes       []string    `json:"notes,omitempty"`
	Warnings    []string    `json:"warnings,omitempty"`
	Resume      *checkpoint `json:"resume,omitempty"`
}

// Save writes the chains as a NumPy .npz file, which ArviZ reads as it is. The
// quantities u[0], u[1], ... become the array u, of shape (chain, draw, index), and
// any other an array of shape (chain, draw).
//
// The format's version and the state from which to continue are JSON in the zip
// comment, which NumPy does not list. Past 64 kB they are the member ctuq.json.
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
	text, err := json.Marshal(header{format, c.Moves, c.Evaluations, c.notes, c.warnings, c.resume})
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
	for _, e := range entries {
		member, err := archive.CreateHeader(&zip.FileHeader{Name: e.Name + ".npy", Modified: zipEpoch})
		if err != nil {
			return err
		}
		if err := npy.Write(member, e); err != nil {
			return err
		}
	}
	var err error
	if len(text) <= math.MaxUint16 {
		err = archive.SetComment(string(text))
	} else if w, err = archive.Create(headerMember); err == nil {
		_, err = w.Write(text)
	}
	return errors.Join(err, archive.Close())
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
	h, err := readHeader(r, size)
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
	c.Moves, c.Evaluations, c.notes, c.warnings, c.resume = h.Moves, h.Evaluations, h.Notes, h.Warnings, h.Resume
	return c, nil
}

// readHeader returns the archive's header, which is empty if another program wrote it.
func readHeader(r io.ReaderAt, size int64) (header, error) {
	var h header
	archive, err := zip.NewReader(r, size)
	if err != nil {
		return h, errors.New("not a whole .npz file; expected one that Save or numpy.savez wrote")
	}
	var text io.Reader = strings.NewReader(archive.Comment)
	if member, err := archive.Open(headerMember); err == nil {
		defer member.Close()
		text = io.LimitReader(member, maxHeader)
	} else if !strings.Contains(archive.Comment, `"ctuq_chains"`) {
		return h, nil
	}
	err = json.NewDecoder(text).Decode(&h)
	if h.Format > format {
		return h, fmt.Errorf("the chains are in format %d, and this ctuq reads up to %d; upgrade it", h.Format, format)
	}
	if err != nil {
		return h, fmt.Errorf("the chains' header is damaged; copy or save the file again: %w", err)
	}
	return h, nil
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
