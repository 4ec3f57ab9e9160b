// Package table reads tables of numbers from text as people and spreadsheets save
// them: in any common encoding, with any common separator and decimal mark, and
// with titles, headings, labels and comments around the numbers.
//
// It never guesses where a wrong guess would change a number or drop a row
// unseen. Such a table gets an error that names the line.
package table

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"ctuq/ctuq/internal/array"
)

// A Table is a rectangle of numbers. An empty cell is NaN.
type Table struct {
	Rows, Columns int
	Values        []float64 // row after row

	// Numbers that label the rows or the columns, such as an index or angles,
	// are kept apart from the values.
	RowLabels, ColumnLabels []float64
	// Heading is the text above the first column, or above its labels.
	Heading string
	// LabelHeading is the text above the row labels.
	LabelHeading string

	headings []string // of all the columns, if each has one
	lines    []int    // the number of each row's line
}

// A line is a line of the file that is neither blank nor a comment.
type line struct {
	number int
	text   string
}

var errNoNumbers = errors.New("found no table of numbers; expected one row of numbers a line")

// Read reads a table, and sets aside a first row or column that only labels it.
func Read(content []byte) (*Table, error) {
	lines, _, err := decode(content)
	if err != nil {
		return nil, err
	}
	t, err := detect(lines).parse(lines)
	if err != nil {
		return nil, err
	}
	t.splitLabels()
	return t, nil
}

func (d dialect) parse(lines []line) (*Table, error) {
	first, width := d.layout(lines)
	if width == 0 {
		return nil, errNoNumbers
	}
	t := &Table{Columns: width}
	var (
		cells  []string
		after  error // why the table ended, should more of it follow
		groups grouping
	)
	for _, l := range lines {
		cells = d.split(cells[:0], l.text)
		row, err := d.row(t.Values, cells, first, width)
		switch {
		case err == nil && after != nil:
			return nil, after
		case err == nil:
			t.Values, t.Rows, t.lines = row, t.Rows+1, append(t.lines, l.number)
			groups.see(d, cells[first:], l.number)
		case d.meantAsRow(cells, first, width, t.Rows == 0):
			return nil, fmt.Errorf("line %d %w", l.number, err)
		case t.Rows == 0 && first < len(cells):
			if t.Heading, t.headings = cells[first], nil; len(cells) >= first+width {
				t.headings = slices.Clone(cells[first : first+width])
			}
		case t.Rows > 0 && after == nil:
			after = fmt.Errorf("line %d %w", l.number, err)
		}
		if len(t.Values) > array.MaxValues {
			return nil, array.CheckSection([]int{t.Rows, width}, array.Whole)
		}
	}
	if t.Rows == 0 {
		return nil, errNoNumbers
	}
	return t, groups.err()
}

// row appends the numbers in cells[first:first+width] to dst.
func (d dialect) row(dst []float64, cells []string, first, width int) ([]float64, error) {
	used := len(trimEmpty(cells))
	if used <= first {
		return nil, errors.New("has only empty cells; delete it, or write NaN for readings that are missing")
	}
	for i := first; i < min(len(cells), first+width); i++ {
		v, ok := d.number(cells[i])
		if !ok {
			return nil, fmt.Errorf("has %.30q in column %d; expected a number, or NaN if it is missing", cells[i], i+1)
		}
		dst = append(dst, v)
	}
	if len(cells) < first+width || len(d.trimRemarks(cells)) > first+width {
		return nil, fmt.Errorf("has %d numbers where the others have %d; mend or delete it", used-first, width)
	}
	return dst, nil
}

// meantAsRow tells a faulty row of the table from a title, a heading or a footer.
func (d dialect) meantAsRow(cells []string, first, width int, above bool) bool {
	cells = trimEmpty(cells)
	if len(cells) <= first {
		return false
	}
	cells = cells[first:]
	numbers := d.count(cells)
	if _, ok := d.number(cells[0]); !ok {
		// A heading may be a word and then the bins' positions, a footer "total" and then sums.
		if above && len(cells) > 2 {
			return 2*numbers > width && !d.ordered(cells[1:])
		}
		return 2*numbers > width && hasDigit(cells[0])
	}
	if above && len(cells) <= 2 && width > 2 {
		return false // a year, or the table's size
	}
	return numbers == len(cells) || 2*numbers > width
}

// ordered reports whether the numbers among the cells only rise or only fall.
func (d dialect) ordered(cells []string) bool {
	var rising, falling []float64
	for _, cell := range cells {
		if v, ok := d.plain(cell); ok {
			rising, falling = append(rising, v), append(falling, -v)
		}
	}
	return slices.IsSorted(rising) || slices.IsSorted(falling)
}

// Line returns the number of a row's line.
func (t *Table) Line(row int) int { return t.lines[len(t.lines)-t.Rows+row] }

var numberedHeading = regexp.MustCompile(`^(\D+)(\d{1,9})$`)

// Disorder returns two neighbouring headings whose numbers fall, if all the headings are
// one word and a number. Otherwise they are empty.
func (t *Table) Disorder() (first, second string) {
	word, previous := "", 0
	for j, heading := range t.headings {
		m := numberedHeading.FindStringSubmatch(heading)
		if m == nil || j > 0 && m[1] != word {
			return "", ""
		}
		n, _ := strconv.Atoi(m[2]) // it has the form
		if n < previous && first == "" {
			first, second = t.headings[j-1], heading
		}
		word, previous = m[1], n
	}
	return first, second
}

func (t *Table) column(j int) []float64 {
	column := make([]float64, t.Rows)
	for i := range column {
		column[i] = t.Values[i*t.Columns+j]
	}
	return column
}

var labelHeading = regexp.MustCompile(`(?i)^(angle|theta|θ|deg|view|index)`)

// splitLabels sets aside a first row, and a first or last column, that count in equal
// steps, as readings never do, or whose heading says what they are.
func (t *Table) splitLabels() {
	if t.Rows < 2 || t.Columns < 2 {
		return
	}
	// The corner may be empty, or belong to neither.
	if evenlySpaced(t.Values[1:t.Columns]) {
		t.ColumnLabels, t.Values, t.Rows = t.Values[:t.Columns], t.Values[t.Columns:], t.Rows-1
	}
	// A log may have several such columns, as in "index, time, angle".
	const mostLabels = 4
	for dropped := 0; dropped < mostLabels && t.Columns >= 2; dropped++ {
		j := t.labelColumn()
		if j < 0 {
			return
		}
		if t.RowLabels == nil || NamesAngles(t.heading(j)) {
			t.RowLabels, t.LabelHeading = t.column(j), t.heading(j)
		}
		t.dropColumn(j)
	}
}

// labelColumn returns the first or the last column if it holds labels, and otherwise -1.
func (t *Table) labelColumn() int {
	for _, j := range []int{0, t.Columns - 1} {
		column, heading := t.column(j), t.heading(j)
		// "angle 0" heads a view, and "Angles of sample B" may be a title.
		named := (labelHeading.MatchString(heading) || t.headings != nil && NamesTimes(heading)) &&
			(t.headings != nil && !hasDigit(heading) || j == 0 && t.RowLabels == nil && slices.IsSorted(column))
		// Past the first, only a heading tells labels from a smooth simulated scan.
		if evenlySpaced(column) && t.RowLabels == nil || named && column[0] != column[t.Rows-1] {
			return j
		}
	}
	return -1
}

func (t *Table) heading(j int) string {
	switch {
	case t.headings != nil:
		return t.headings[j]
	case j == 0 && t.RowLabels == nil:
		return t.Heading
	}
	return ""
}

// dropColumn drops the first column or the last.
func (t *Table) dropColumn(j int) {
	start := 1 - min(j, 1) // of the columns that stay
	t.Columns--
	for i := range t.Rows {
		copy(t.Values[i*t.Columns:], t.Values[i*(t.Columns+1)+start:][:t.Columns])
	}
	t.Values = t.Values[:t.Rows*t.Columns]
	if t.ColumnLabels != nil {
		t.ColumnLabels = t.ColumnLabels[start:][:t.Columns]
	}
	if t.headings != nil {
		t.headings = t.headings[start:][:t.Columns]
	}
}

// evenlySpaced reports whether v rises or falls in equal steps, up to rounding.
func evenlySpaced(v []float64) bool {
	const fewest, rounding = 5, 0.02
	if len(v) < fewest {
		return false
	}
	step := (v[len(v)-1] - v[0]) / float64(len(v)-1)
	for i, x := range v {
		if !(math.Abs(x-v[0]-float64(i)*step) < rounding*math.Abs(step)) {
			return false
		}
	}
	return true
}

// isIndex reports whether v counts from 0 or 1.
func isIndex(v []float64) bool {
	for i, x := range v {
		if x != v[0]+float64(i) {
			return false
		}
	}
	return v[0] == 0 || v[0] == 1
}
