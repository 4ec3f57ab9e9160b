// Package ipynb reads and writes Jupyter notebooks in nbformat 4.
//
// What it does not know of, such as metadata and attachments, is kept. Files are
// laid out as Jupyter lays them out, so that saving one there changes little.
package ipynb

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"ctuq/internal/atomicfile"
)

// maxFile is the size of the largest notebook that is read.
const maxFile = 256 << 20

// A Notebook is a list of cells.
type Notebook struct {
	Cells    []*Cell
	Metadata map[string]any
}

// The types of cell.
const (
	Code     = "code"
	Markdown = "markdown"
	Raw      = "raw"
)

// A Cell is code with its outputs, or text.
type Cell struct {
	Type        string         `json:"cell_type"`
	ID          string         `json:"id"`
	Source      Text           `json:"source"`
	Metadata    map[string]any `json:"metadata"`
	Attachments map[string]any `json:"attachments"`
	// Count is the number under which a code cell was run, or 0.
	Count   int      `json:"execution_count"`
	Outputs []Output `json:"outputs"`
}

// NewCode returns a code cell with the given tags.
func NewCode(source string, tags ...string) *Cell {
	c := &Cell{Type: Code, Source: Text(source), Metadata: map[string]any{}}
	if len(tags) > 0 {
		list := make([]any, len(tags))
		for i, tag := range tags {
			list[i] = tag
		}
		c.Metadata["tags"] = list
	}
	return c
}

// HasTag reports whether the cell carries a tag.
func (c *Cell) HasTag(tag string) bool {
	tags, _ := c.Metadata["tags"].([]any)
	return slices.Contains(tags, any(tag))
}

// Text is a string that a file holds whole or as a list of lines.
type Text string

// UnmarshalJSON accepts either form.
func (t *Text) UnmarshalJSON(data []byte) error {
	var lines []string
	if err := json.Unmarshal(data, &lines); err != nil {
		return json.Unmarshal(data, (*string)(t))
	}
	*t = Text(strings.Join(lines, ""))
	return nil
}

func (t Text) lines() []string {
	return slices.AppendSeq([]string{}, strings.Lines(string(t)))
}

// Read reads the notebook at path.
func Read(path string) (*Notebook, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, maxFile+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFile {
		return nil, fmt.Errorf("%s is over the limit of %d MiB; clear its outputs in Jupyter", path, maxFile>>20)
	}
	nb, err := Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return nb, nil
}

// Parse reads a notebook from the contents of its file.
func Parse(data []byte) (*Notebook, error) {
	var file struct {
		Notebook
		Format int `json:"nbformat"`
	}
	dec := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(data, []byte("\uFEFF"))))
	dec.UseNumber()
	if err := dec.Decode(&file); err != nil {
		return nil, fmt.Errorf("not a notebook: %w", err)
	}
	switch {
	case file.Format == 0:
		return nil, errors.New(`not a notebook: it has no "nbformat"`)
	case file.Format != 4:
		return nil, fmt.Errorf("nbformat is %d, not 4; convert it with jupyter nbconvert --to notebook", file.Format)
	}
	for i, c := range file.Cells {
		if c == nil || c.Type != Code && c.Type != Markdown && c.Type != Raw {
			return nil, fmt.Errorf("cell %d is not of type code, markdown or raw", i+1)
		}
	}
	return &file.Notebook, nil
}

// Write replaces the file at path with the notebook, whole or not at all.
func (nb *Notebook) Write(path string) error {
	return atomicfile.Write(path, nb.Encode)
}

// Encode writes the notebook in nbformat 4.5. Cells get ids where they lack their own.
func (nb *Notebook) Encode(w io.Writer) error {
	cells, used := []any{}, map[string]bool{"": true}
	for _, c := range nb.Cells {
		id := c.ID
		for used[id] { // derived from the source, so that the same notebook gives the same file
			id = fmt.Sprintf("%.4x", sha256.Sum256([]byte(id+string(c.Source))))
		}
		used[id] = true
		cells = append(cells, c.encode(id))
	}
	enc := json.NewEncoder(w)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", " ")
	return enc.Encode(map[string]any{"cells": cells, "metadata": orEmpty(nb.Metadata), "nbformat": 4, "nbformat_minor": 5})
}

func (c *Cell) encode(id string) map[string]any {
	m := map[string]any{"cell_type": c.Type, "id": id, "metadata": orEmpty(c.Metadata), "source": c.Source.lines()}
	if c.Type != Code {
		if c.Attachments != nil {
			m["attachments"] = c.Attachments
		}
		return m
	}
	outputs := make([]any, len(c.Outputs))
	for i, o := range c.Outputs {
		outputs[i] = o.encode()
	}
	m["outputs"], m["execution_count"] = outputs, orNull(c.Count)
	return m
}

func orEmpty(m map[string]any) map[string]any {
	if m == nil {
		return map[string]any{}
	}
	return m
}

func orNull(count int) any {
	if count == 0 {
		return nil
	}
	return count
}
