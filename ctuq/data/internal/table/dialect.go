package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// A dialect is a way of writing rows of numbers.
type dialect struct {
	separator byte // a space stands for any run of white space
	decimal   byte
}

// dialects are in order of preference.
var dialects = []dialect{
	{',', '.'}, {'\t', '.'}, {';', '.'}, {'|', '.'}, {' ', '.'},
	{'\t', ','}, {';', ','}, {'|', ','}, {' ', ','}, {',', ','},
}

// sample returns a few lines from all over the file.
func sample(lines []line) []line {
	const size = 25
	if len(lines) <= size {
		return lines
	}
	picked := make([]line, size)
	for i := range picked {
		picked[i] = lines[i*(len(lines)-1)/(size-1)]
	}
	return picked
}

// detect returns the dialect in which the most cells are numbers, and the fewest not.
func detect(lines []line) dialect {
	best, bestScore := dialects[0], 0
	var cells []string
	for _, d := range dialects {
		score := 0
		for _, l := range sample(lines) {
			cells = d.trimRemarks(d.split(cells[:0], l.text))
			numbers, empty := d.count(cells), 0
			for _, cell := range cells {
				if cell == "" {
					empty++
				}
			}
			if words := len(cells) - numbers - empty; words <= 1 { // one may be the row's label
				score += max(2*numbers-3*words, 0)
			}
		}
		if score > bestScore {
			best, bestScore = d, score
		}
	}
	return best
}

// layout returns the first column that holds numbers, and how many do.
func (d dialect) layout(lines []line) (first, width int) {
	var starts, ends []int
	for _, l := range sample(lines) {
		cells := d.trimRemarks(d.split(nil, l.text))
		start := slices.IndexFunc(cells, func(cell string) bool {
			_, ok := d.number(cell)
			return ok && cell != ""
		})
		if start >= 0 && 2*d.count(cells) >= len(cells)-start {
			starts, ends = append(starts, start), append(ends, len(cells))
		}
	}
	if len(starts) == 0 {
		return 0, 0
	}
	slices.Sort(starts)
	slices.Sort(ends)
	first = starts[(len(starts)-1)/2]
	return first, ends[len(ends)/2] - first
}

// split appends the cells of a line to dst, without their quotes and padding.
func (d dialect) split(dst []string, text string) []string {
	if d.separator == ' ' {
		for cell := range strings.FieldsSeq(text) {
			dst = append(dst, strings.Trim(cell, `"'`))
		}
		return dst
	}
	start, quoted := 0, false
	for i := 0; i <= len(text); i++ {
		switch {
		case i == len(text) || text[i] == d.separator && !quoted:
			dst = append(dst, strings.TrimSpace(strings.Trim(strings.TrimSpace(text[start:i]), `"'`)))
			start = i + 1
		case text[i] == '"':
			quoted = !quoted
		}
	}
	return dst
}

func trimEmpty(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// trimRemarks drops the words and empty cells that end a row.
func (d dialect) trimRemarks(cells []string) []string {
	for ; len(cells) > 0; cells = cells[:len(cells)-1] {
		if last := cells[len(cells)-1]; hasDigit(last) || d.count(cells[len(cells)-1:]) > 0 {
			break
		}
	}
	return cells
}

func hasDigit(text string) bool { return strings.ContainsFunc(text, unicode.IsDigit) }

// count returns how many cells hold a number.
func (d dialect) count(cells []string) int {
	n := 0
	for _, cell := range cells {
		if _, ok := d.number(cell); ok && cell != "" {
			n++
		}
	}
	return n
}

var (
	missing = []string{"", "na", "n/a", "#n/a", "-nan", "null", "none", "#num!", "#div/0!"}
	// respell brings a typographic minus and Fortran's exponent to Go's.
	respell = strings.NewReplacer("−", "-", "D", "e", "d", "e")
	// The thousands of 1,234.5, of 1.234,5 and of 1 234 or 1'234 with either decimal mark.
	groupedPoint = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((,\d{3})+\.\d+|(,\d{3}){2,}|(['’\x{a0}\x{202f}]\d{3})+(\.\d+)?)$`)
	groupedComma = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((\.\d{3})+,\d+|(\.\d{3}){2,}|([ '’\x{a0}\x{202f}]\d{3})+(,\d+)?)$`)
)

// number reads a cell. One that marks a missing value gives NaN.
func (d dialect) number(cell string) (float64, bool) {
	if v, ok := d.plain(cell); ok {
		return v, true
	}
	if slices.Contains(missing, strings.ToLower(cell)) {
		return math.NaN(), true
	}
	cell = respell.Replace(width.Fold.String(cell))
	if d.decimal == '.' && groupedPoint.MatchString(cell) || d.decimal == ',' && groupedComma.MatchString(cell) {
		cell = strings.Map(func(r rune) rune {
			if r == rune(d.decimal) || r == '-' || '0' <= r && r <= '9' {
				return r
			}
			return -1
		}, cell)
	}
	return d.plain(cell)
}

func (d dialect) plain(cell string) (float64, bool) {
	if strings.ContainsAny(cell, "_xX") { // Go's own spellings
		return 0, false
	}
	if d.decimal == ',' {
		if strings.Contains(cell, ".") || strings.HasSuffix(cell, ",") {
			return 0, false
		}
		cell = strings.Replace(cell, ",", ".", 1)
	}
	v, err := strconv.ParseFloat(cell, 64)
	return v, err == nil
}

// A grouping watches for a table in which every decimal mark might as well
// separate thousands, as in "987; 1,204". If all its numbers have the mark, the
// two readings differ only by a unit.
type grouping struct {
	decimal bool // some mark cannot separate thousands
	bare    bool // some number of three digits has no mark
	example string
	line    int
}

var thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)

func (g *grouping) see(d dialect, cells []string, line int) {
	if g.decimal || d.decimal == '.' && d.separator != ';' {
		return
	}
	for _, cell := range cells {
		switch {
		case strings.IndexByte(cell, d.decimal) < 0:
			g.bare = g.bare || len(cell) == 3 && '1' <= cell[0] && cell[0] <= '9'
		case thousands.MatchString(cell):
			g.example, g.line = cell, line
		default:
			g.decimal = true
			return
		}
	}
}

func (g *grouping) err() error {
	if g.decimal || !g.bare || g.example == "" {
		return nil
	}
	return fmt.Errorf("line %d has %q, whose mark may be a decimal one or separate thousands; save the table without thousands separators",
		g.line, g.example)
}
