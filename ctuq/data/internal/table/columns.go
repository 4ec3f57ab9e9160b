package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A log is a table whose columns hold different things, not all of them numbers.
type log struct {
	dialect
	headings []string // empty ones if it has none
	rows     []logRow
}

type logRow struct {
	line  int
	cells []string
}

// A unit may stand apart from the name that it belongs to.
var unitCell = regexp.MustCompile(`(?i)^([(\[/].*|in|deg|degrees?|°|rad|radians?)$`)

// words returns a line's cells if none is a number.
func (d dialect) words(text string, width int) []string {
	cells := trimEmpty(d.split(nil, text))
	if d.count(cells) > 0 {
		return nil
	}
	for i := 1; i < len(cells) && len(cells) > width; i++ {
		if d.separator == ' ' && unitCell.MatchString(cells[i]) {
			cells[i-1] += " " + cells[i]
			cells, i = slices.Delete(cells, i, i+1), i-1
		}
	}
	return cells
}

// areUnits reports whether cells are as short as units, and have no digits.
func areUnits(cells []string) bool {
	const longest = len("[degrees]")
	return !slices.ContainsFunc(cells, func(cell string) bool {
		return len(cell) > longest || hasDigit(cell) || angleWord.MatchString(cell)
	})
}

// readLog returns the columns of a text, in the dialect that gives it headings and the
// most numbers. Of several lines that could be the headings, it prefers one that
// has a wanted cell.
func readLog(lines, comments []line, wanted func(string) bool) log {
	const headLines = 200
	head := slices.Concat(lines[:min(len(lines), headLines)], comments[:min(len(comments), headLines)])
	slices.SortFunc(head, func(a, b line) int { return a.number - b.number })
	best, bestScore, start := log{dialect: detect(lines)}, 0, 0
	for _, d := range dialects {
		width, numbers, last := d.usualWidth(lines)
		padded := 0 // the width with the columns that are empty
		if i := slices.IndexFunc(lines, func(l line) bool { return l.number == last }); i >= 0 {
			padded = len(d.split(nil, lines[i].text))
		}
		var headings []string
		at := 0
		for i, l := range head {
			cells := d.words(l.text, width)
			switch {
			case len(cells) < width || len(cells) > max(width, padded) || len(cells) < 2 || l.number > last:
			case headings != nil && head[i-1].number == at && slices.ContainsFunc(headings, wanted) && len(cells) == len(headings) && areUnits(cells):
				for j := range cells { // a line of units
					headings[j] += " " + cells[j]
				}
				at = l.number
			case !slices.ContainsFunc(headings, wanted) || head[i-1].number == at && slices.ContainsFunc(cells, wanted):
				headings, at = cells, l.number
			}
		}
		if headings != nil && numbers > bestScore {
			best, bestScore, start = log{dialect: d, headings: headings}, numbers, at
		}
	}
	for _, l := range lines {
		if l.number > start {
			best.rows = append(best.rows, logRow{l.number, best.split(nil, strings.ReplaceAll(l.text, "°", ""))})
		}
	}
	if best.headings == nil {
		return best.unheaded(lines)
	}
	return best
}

// usualWidth returns the number of cells in most lines that have numbers, a count of
// those numbers, and the last such line.
func (d dialect) usualWidth(lines []line) (width, numbers, last int) {
	counts, ends := map[int]int{}, map[int]int{}
	for _, l := range sample(lines) {
		cells := trimEmpty(d.split(nil, strings.ReplaceAll(l.text, "°", "")))
		if n := d.count(cells); n > 0 {
			counts[len(cells)], ends[len(cells)] = counts[len(cells)]+n, l.number
		}
		if counts[len(cells)] > numbers {
			width, numbers = len(cells), counts[len(cells)]
		}
	}
	return width, numbers, ends[width]
}

// unheaded takes for columns the rows of a log that has a name before each, and
// otherwise gives it empty headings.
func (g log) unheaded(lines []line) log {
	width, _, _ := g.usualWidth(lines)
	rows := slices.DeleteFunc(slices.Clone(g.rows), func(r logRow) bool { return len(trimEmpty(r.cells)) != width })
	if len(rows) == 0 || width <= len(rows)+1 || slices.ContainsFunc(rows, func(r logRow) bool { return g.count(r.cells[:1]) > 0 }) {
		g.headings = make([]string, width)
		if len(rows) > 0 { // titles are left out
			g.rows = slices.DeleteFunc(g.rows, func(r logRow) bool { return r.line < rows[0].line })
		}
		return g
	}
	g.rows = make([]logRow, width-1)
	for _, r := range rows {
		g.headings = append(g.headings, r.cells[0])
		for i, cell := range r.cells[1:width] {
			g.rows[i] = logRow{rows[0].line, append(g.rows[i].cells, cell)}
		}
	}
	return g
}

// column reads the numbers of one column. Lines at the end that have none are a footer.
func (g log) column(j int) (List, error) {
	l := List{Heading: g.headings[j], Column: true}
	var pending error
	for _, r := range g.rows {
		cell, used := "", len(trimEmpty(r.cells))
		if j < len(r.cells) {
			cell = r.cells[j]
		}
		v, ok := g.number(cell)
		switch {
		case pending != nil && ok && cell != "" && used == len(g.headings):
			return l, pending
		case pending != nil:
		case len(r.cells) < len(g.headings) || len(g.trimRemarks(r.cells)) > len(g.headings):
			pending = fmt.Errorf("line %d has %d cells where the others have %d; mend or delete it", r.line, used, len(g.headings))
		case !ok || cell == "":
			pending = fmt.Errorf("line %d has %.30q in column %d; expected a number", r.line, cell, j+1)
		default:
			l.Values, l.Lines = append(l.Values, v), append(l.Lines, r.line)
		}
	}
	switch {
	case len(l.Values) > 0:
		return l, nil
	case pending != nil:
		return l, pending
	}
	return l, errNoNumbers
}
