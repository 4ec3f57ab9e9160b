// Package figure draws pictures and tables.
package figure

import (
	"bytes"
	"io"

	"gonum.org/v1/plot"

	"ctuq/internal/atomicfile"
)

// A Figure is a picture, tables, or both.
type Figure struct{ plot *plot.Plot }

// Of returns the figure of v, and whether v is a value that has one.
func Of(v any) (*Figure, bool) {
	switch v := v.(type) {
	case *Figure:
		return v, v != nil
	case *plot.Plot:
		return &Figure{v}, v != nil
	}
	return nil, false
}

// SVG returns the picture, or nil if the figure has only tables.
func (f *Figure) SVG() ([]byte, error) {
	w, err := f.plot.WriterTo(400, 280, "svg")
	if err != nil {
		return nil, err
	}
	var b bytes.Buffer
	_, err = w.WriteTo(&b)
	return b.Bytes(), err
}

// HTML returns what goes under the picture: tables, warnings and notes. It is
// empty if there are none.
func (f *Figure) HTML() string { return "" }

// String returns the figure's plain-text form.
func (f *Figure) String() string { return "Figure" }

// Save writes the picture to a file.
func (f *Figure) Save(path string) error {
	svg, err := f.SVG()
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { _, err := w.Write(svg); return err })
}
