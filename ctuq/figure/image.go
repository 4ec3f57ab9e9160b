package figure

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"ctuq/internal/front"
)

// Image draws a matrix as colours, with row 0 at the top and a colour bar.
//
// The matrix is a slice of rows, a mat.Matrix, or a flat slice with its numbers
// of rows and columns; a flat slice alone is taken to be square. A raster, a
// scan or a phantom is drawn in its own coordinates.
func Image(matrix any, shape ...any) *Figure {
	f, err := imageFigure(append([]any{matrix}, shape...))
	return f.check("Image", err)
}

func imageFigure(args []any) (*Figure, error) {
	args, err := front.Results(args)
	if err != nil {
		return new(Figure), err
	}
	v, shape := args[0], make([]int, len(args)-1)
	for i, arg := range args[1:] {
		var ok bool
		if shape[i], ok = arg.(int); !ok {
			return new(Figure), fmt.Errorf("argument %d is %s; only the numbers of rows and columns may follow, and Colormap and CLim set the colours", i+2, kind(arg))
		}
	}
	p, err := pixelsOf(v, shape)
	if errors.Is(err, errNotNumbers) || isImage(v) && len(shape) == 0 {
		if f, ok := Of(v); ok && f.Err != nil {
			return new(Figure), f.Err
		} else if ok && f.picture != nil {
			return f.clone(), nil
		}
		err = fmt.Errorf("the matrix is %s; want a [][]float64, a mat.Matrix, a raster or a scan", kind(v))
	}
	if err != nil {
		return new(Figure), err
	}
	return newFigure(matrixPanel(p)), nil
}

var errNotNumbers = errors.New("not numbers")

func pixelsOf(v any, shape []int) (p pixels, err error) {
	if rows, ok := matrix(v); ok {
		p, err = joinRows(rows)
	} else if p.values, ok = vector(v); ok {
		p.rows = int(math.Sqrt(float64(len(p.values))))
		p.cols = p.rows
	} else {
		return p, errNotNumbers
	}
	n := len(p.values)
	switch {
	case err != nil:
		return p, err
	case n == 0:
		return p, errors.New("the matrix is empty")
	case !slices.ContainsFunc(p.values, finite):
		return p, fmt.Errorf("all %d values are NaN or infinite", n)
	case len(shape) == 0 && p.rows*p.cols != n:
		return p, fmt.Errorf("%d values do not make a square; give the shape, as in Image(values, rows, columns)", n)
	case len(shape) == 0:
		return p, nil
	case len(shape) != 2 || shape[0] < 1 || n%shape[0] != 0 || n/shape[0] != shape[1]:
		return p, fmt.Errorf("the shape %v does not fit %d values; want their numbers of rows and columns", shape, n)
	}
	p.rows, p.cols = shape[0], shape[1]
	return p, nil
}

func joinRows(rows [][]float64) (pixels, error) {
	if len(rows) == 0 {
		return pixels{}, nil
	}
	for i, row := range rows {
		if len(row) != len(rows[0]) {
			return pixels{}, fmt.Errorf("row %d has %d values but row 0 has %d; the rows must be equally long", i, len(row), len(rows[0]))
		}
	}
	return pixels{len(rows), len(rows[0]), slices.Concat(rows...)}, nil
}

func matrixPanel(m pixels) *panel {
	p := newPanel("column", "row")
	p.x.whole, p.y.whole = true, true
	p.image = newHeatmap(m, viridis(), "")
	p.equal = max(m.rows, m.cols) <= 4*min(m.rows, m.cols)
	p.height = 250
	if m.rows == m.cols {
		p.width = p.height
	}
	return p
}

// editImage applies the named call to the figure's image.
func (f *Figure) editImage(call string, change func(p *panel) error) *Figure {
	return f.edit(call, func(p *panel) error {
		if p.image == nil {
			return errors.New("the figure has no image")
		}
		return change(p)
	})
}

// ColorLabel names the quantity on an image's colour bar.
func (f *Figure) ColorLabel(text string) *Figure {
	return f.editImage("ColorLabel", func(p *panel) error {
		p.image.label = text
		return nil
	})
}

// CLim sets the values at the bottom and top of an image's colour bar.
func (f *Figure) CLim(low, high float64) *Figure {
	return f.editImage("CLim", func(p *panel) error {
		var a axis
		if err := a.setLimits(low, high); err != nil {
			return err
		}
		s := a.scale(extent{})
		p.image.low, p.image.high = s.from, s.to
		return nil
	})
}

// Colormap sets an image's colours: "viridis", "gray", or "diverging", which
// runs from blue to red with white at zero.
func (f *Figure) Colormap(name string) *Figure {
	return f.editImage("Colormap", func(p *panel) error {
		switch name {
		case "viridis":
			p.image.colors = viridis()
		case "gray", "grey":
			p.image.colors = grays()
		case "diverging":
			p.image.colors = diverging()
			p.image.center()
		default:
			return fmt.Errorf(`no colour map %q; want "viridis", "gray" or "diverging"`, name)
		}
		return nil
	})
}

// Extent gives the coordinates of an image's outer edges, in place of its
// column and row numbers. Row 0 stays at the top.
func (f *Figure) Extent(left, right, bottom, top float64) *Figure {
	return f.editImage("Extent", func(p *panel) error {
		var x, y axis
		if err := errors.Join(x.setLimits(left, right), y.setLimits(bottom, top)); err != nil {
			return err
		}
		p.image.x, p.image.y = x.scale(extent{}), y.scale(extent{})
		aspect := math.Abs(p.image.y.half() / p.image.x.half())
		p.equal = p.equal && max(aspect, 1/aspect) <= 4
		if p.x.label == "column" && p.y.label == "row" {
			p.x.label, p.y.label = "x", "y"
		}
		p.x.whole, p.y.whole, p.x.step, p.y.step = false, false, 0, 0
		return nil
	})
}
