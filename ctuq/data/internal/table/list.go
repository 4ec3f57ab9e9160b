package table

import (
	"fmt"
	"slices"
	"strings"
)

// A List is numbers in a row or a column.
type List struct {
	Values []float64
	Lines  []int // the line of each
	// Heading is the text above them, and HeadingLine its line if it is no comment.
	Heading     string
	HeadingLine int
	// Indexed says that they follow a count from 0 or 1, which is left out.
	Indexed bool
	// Column says that they were chosen among several columns.
	Column bool
}

// ReadList reads a list of numbers: a row, a column, a column after an index, or a list
// in brackets.
func ReadList(content []byte) ([]float64, error) {
	lines, comments, err := decode(content)
	if err != nil {
		return nil, err
	}
	l, err := readList(lines, comments)
	return l.Values, err
}

func readList(lines, comments []line) (List, error) {
	all := lines
	lines = unwrap(slices.Clone(lines))
	d := detect(lines)
	t, err := d.parse(lines)
	var l List
	switch {
	case err == nil && t.Rows == 2 && t.Columns > 2 && isIndex(t.Values[:t.Columns]):
		l = List{Values: t.Values[t.Columns:], Lines: slices.Repeat(t.lines[1:], t.Columns), Indexed: true}
	case err == nil && t.Columns == 2 && t.Rows > 2 && isIndex(t.column(0)) && slices.Min(t.column(1)) != slices.Max(t.column(1)):
		l = List{Values: t.column(1), Lines: t.lines, Indexed: true}
	default:
		if d.separator == ',' && (err != nil || t.Columns == 2 && t.Rows > 1) { // 1,8 is then one number
			if single, singleErr := (dialect{' ', ','}).parse(lines); singleErr == nil && single.Columns == 1 {
				t, err = single, nil
			}
		}
		if err != nil {
			return l, err
		}
		if t.Rows > 1 && t.Columns > 1 {
			return l, fmt.Errorf("the table is %d × %d; expected a single row or column", t.Rows, t.Columns)
		}
		l = List{Values: t.Values, Lines: slices.Repeat(t.lines, t.Columns)}
	}
	nearest := 0
	for i, above := range slices.Concat(all, comments) {
		if nearest < above.number && above.number < t.lines[0] {
			nearest, l.Heading, l.HeadingLine = above.number, strings.TrimSpace(above.text), 0
			if i < len(all) {
				l.HeadingLine = nearest
			}
		}
	}
	return l, nil
}

// unwrap drops degree signs, and joins into one line a list in brackets as Python or
// MATLAB prints it.
func unwrap(lines []line) []line {
	texts := make([]string, len(lines))
	for i := range lines {
		lines[i].text = strings.ReplaceAll(lines[i].text, "°", "")
		texts[i] = strings.TrimSpace(lines[i].text)
	}
	inner, opens := strings.CutPrefix(strings.Join(texts, " "), "[")
	if inner, closes := strings.CutSuffix(inner, "]"); opens && closes && !strings.Contains(inner, "[") {
		return []line{{lines[0].number, inner}}
	}
	return lines
}
