package figure

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"

	"ctuq/ctuq/figure/internal/svg"
	"ctuq/internal/atomicfile"
)

const (
	maxSVG      = 290_000 // bytes, above which a picture is drawn again in less detail
	screenWidth = 620     // points; JupyterLab on a laptop cuts off a wider picture
	pngDPI      = 200
	pngPixels   = 6000 // along the longer side, at most
	printDetail = 2
)

// SVG returns the picture, or nil if the figure has only tables. What goes under
// it comes from HTML; Save writes both into one file. It turns dark in a dark page,
// where a saved file stays white.
func (f *Figure) SVG() ([]byte, error) {
	if f.Err != nil || f.picture == nil {
		return nil, f.Err
	}
	return f.Picture().svg(screenWidth, darkTheme)
}

// svg draws the whole figure, to be shown no wider than the limit in points.
func (f *Figure) svg(limit float64, dark []svg.Swap) (data []byte, err error) {
	defer catch(&err)
	s, err := f.whole()
	if err != nil {
		return nil, err
	}
	description := "a table"
	if f.picture != nil {
		description = f.picture.describe()
	}
	for detail := 1.0; detail > 0.1; detail *= 0.7 {
		c := svg.New(s.w, s.h, min(1, limit/s.w.Points()), description, dark)
		s.draw(draw.NewCanvas(c, s.w, s.h), detail)
		if data, err = c.Close(); err != nil || len(data) <= maxSVG {
			break
		}
	}
	return data, err
}

// catch turns a panic into an error. gonum's plotters panic at what they cannot
// draw, such as zero on a logarithmic axis.
func catch(err *error) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("cannot draw the figure: %v", r)
	}
}

// Save writes the figure to a file, as SVG, PNG or PDF by the name's ending, with
// its warnings, tables and notes; Picture().Save leaves those out. A name that ends
// in .csv gets the first table. The file is written whole or not at all.
func (f *Figure) Save(path string) error {
	var file bytes.Buffer
	if err := f.Write(&file, strings.TrimPrefix(filepath.Ext(path), ".")); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := file.WriteTo(w)
		return err
	})
}

// Write writes what Save does, in the format "svg", "png", "pdf" or "csv".
func (f *Figure) Write(w io.Writer, format string) error {
	switch {
	case f.Err != nil:
		return f.Err
	case f.picture == nil && len(f.tables)+len(f.notes) == 0:
		return errors.New("the figure is empty; draw something first")
	}
	switch strings.ToLower(format) {
	case "svg":
		return f.writeSVG(w)
	case "png":
		return f.writePNG(w)
	case "pdf":
		return f.writePDF(w)
	case "csv":
		return f.writeCSV(w)
	}
	return fmt.Errorf("no format %q; want svg, png or pdf, or csv for a table", format)
}

func (f *Figure) writeSVG(w io.Writer) error {
	data, err := f.svg(math.Inf(1), nil)
	if err == nil {
		_, err = w.Write(data)
	}
	return err
}

func (f *Figure) writePNG(w io.Writer) error {
	return f.print(w, func(width, height vg.Length) (vg.Canvas, io.WriterTo) {
		dpi := min(pngDPI, max(1, int(pngPixels*vg.Inch/max(width, height))))
		c := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))
		return bitmapCanvas{c, float64(dpi)}, vgimg.PngCanvas{Canvas: c}
	})
}

func (f *Figure) writePDF(w io.Writer) error {
	return f.print(w, func(width, height vg.Length) (vg.Canvas, io.WriterTo) {
		c := vgpdf.New(width, height)
		return pdfCanvas{c}, c
	})
}

// print draws the picture on one of gonum's canvases, and writes that.
func (f *Figure) print(w io.Writer, canvas func(width, height vg.Length) (vg.Canvas, io.WriterTo)) (err error) {
	defer catch(&err)
	s, err := f.whole()
	if err != nil {
		return err
	}
	c, file := canvas(s.w, s.h)
	s.draw(draw.NewCanvas(c, s.w, s.h), printDetail)
	_, err = file.WriteTo(w)
	return err
}

func (f *Figure) writeCSV(w io.Writer) error {
	if len(f.tables) == 0 {
		return errors.New("the figure has no table; save a picture as .svg, .png or .pdf")
	}
	return csv.NewWriter(w).WriteAll(f.tables[0].records())
}
