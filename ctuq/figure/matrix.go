package figure

import (
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"
)

// The largest matrix that is shown as its numbers.
const matrixRows, matrixColumns = 20, 12

// ofMatrix shows a small matrix as a table, a long vector as a line, and the rest as an image.
func ofMatrix(m mat.Matrix) *Figure {
	rows, cols := m.Dims()
	if rows == 0 || cols == 0 {
		return new(Figure).Note("an empty matrix")
	}
	f := &Figure{text: fmt.Sprintf("%.6g", mat.Formatted(m, mat.Squeeze(), mat.Excerpt(matrixColumns/2)))}
	values, _ := matrix(m)
	title := fmt.Sprintf("%d × %d matrix", rows, cols)
	switch {
	case rows <= matrixRows && cols <= matrixColumns:
		t := table{header: []string{""}}
		for j := range cols {
			t.header = append(t.header, strconv.Itoa(j))
		}
		for i, row := range values {
			cells := []string{strconv.Itoa(i)}
			for _, v := range row {
				cells = append(cells, strconv.FormatFloat(v, 'g', 6, 64))
			}
			t.rows = append(t.rows, cells)
		}
		f.tables, f.text = []table{t}, fmt.Sprintf("%.6g", mat.Formatted(m, mat.Squeeze()))
	case rows == 1 || cols == 1:
		p := newPanel("index", "value")
		p.title, p.x.whole = title, true
		p.line(indices(rows*cols), slices.Concat(values...), p.pick(style{width: lineWidth}).suit(rows*cols), "")
		f.picture = p
	default:
		p := matrixPanel(pixels{rows, cols, slices.Concat(values...)})
		p.title, f.picture = title, p
	}
	return f
}
