package figure

import (
	"errors"
	"fmt"
	"html"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// A table is text in columns.
type table struct {
	title  string
	header []string
	rows   [][]string
}

// Table starts a table with the given column headings. AddRow fills it:
//
//	t := Table("noise", "ESS")
//	t.AddRow(0.01, 1250)
func Table(headings ...string) *Figure {
	if len(headings) == 0 {
		return new(Figure).check("Table", errors.New(`no columns were named; try Table("name", "value")`))
	}
	return &Figure{tables: []table{{header: slices.Clone(headings)}}}
}

// AddRow adds a row to the figure's last table, a value for each column.
// Floating-point numbers are shown to four significant digits; pass a string
// from fmt.Sprintf for another form.
func (f *Figure) AddRow(values ...any) *Figure {
	if len(f.tables) == 0 {
		return f.check("AddRow", errors.New("the figure has no table; start one with Table"))
	}
	t := &f.tables[len(f.tables)-1]
	if len(values) != len(t.header) {
		return f.check("AddRow", fmt.Errorf("%d values for the %d columns %q", len(values), len(t.header), t.header))
	}
	t.add(values...)
	f.text = ""
	return f
}

func (t *table) add(values ...any) {
	row := make([]string, len(values))
	for i, v := range values {
		_, named := v.(fmt.Stringer)
		if r := reflect.ValueOf(v); r.CanFloat() && !named {
			row[i] = significant(r.Float())
		} else {
			row[i] = fmt.Sprint(v)
		}
	}
	t.rows = append(t.rows, row)
}

// significant writes v to four significant digits, or in full up to a billion.
func significant(v float64) string {
	if size := math.Abs(v); size >= 9999.5 && size < 1e9 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', 4, 64)
}

// decimals returns a format that gives an interval's width two significant digits.
func decimals(width float64) func(v float64) string {
	if !(width > 1e-9 && width < 1e6) {
		return significant
	}
	places := max(0, 1-int(math.Floor(math.Log10(width))))
	return func(v float64) string { return strconv.FormatFloat(v, 'f', places, 64) }
}

// wordy reports whether column j holds words, which read better from the left.
func (t *table) wordy(j int) bool {
	words := 0
	for _, row := range t.rows {
		if first, _ := utf8.DecodeRuneInString(row[j]); !strings.ContainsRune("0123456789+-−.([<>≥≤±…⋮\uFFFD", first) && row[j] != "NaN" {
			words++
		}
	}
	return 2*words > len(t.rows)
}

// String returns the table in aligned columns.
func (t *table) String() string {
	rows := append([][]string{t.header}, t.rows...)
	lines := make([]string, len(rows))
	for j := range t.header {
		width := 0
		for _, row := range rows {
			width = max(width, utf8.RuneCountInString(row[j]))
		}
		if t.wordy(j) {
			width = -width
		}
		for i, row := range rows {
			lines[i] += fmt.Sprintf("%*s  ", width, row[j])
		}
	}
	for i := range lines {
		lines[i] = strings.TrimRight(lines[i], " ")
	}
	return strings.TrimPrefix(t.title+"\n"+strings.Join(lines, "\n"), "\n")
}

// escape keeps text from being read as HTML, or as a formula by a notebook,
// which looks for a pair of dollar signs within one element.
func escape(text string) string {
	return strings.ReplaceAll(html.EscapeString(strings.ToValidUTF8(text, "\uFFFD")), "$", "<span>$</span>")
}

func (t *table) writeHTML(b *strings.Builder) {
	b.WriteString(`<table style="margin-left:0">`)
	if t.title != "" {
		b.WriteString(`<caption style="caption-side:top;text-align:left;font-weight:bold;color:inherit">` + escape(t.title) + "</caption>")
	}
	styles := make([]string, len(t.header))
	for j := range styles {
		styles[j] = ` style="text-align:right;white-space:nowrap"`
		if t.wordy(j) {
			styles[j] = ` style="text-align:left"`
		}
	}
	writeRow := func(cell string, row []string) {
		b.WriteString("<tr>")
		for j, text := range row {
			fmt.Fprintf(b, "<%s%s>%s</%[1]s>", cell, styles[j], escape(text))
		}
		b.WriteString("</tr>\n")
	}
	b.WriteString("<thead>")
	writeRow("th", t.header)
	b.WriteString("</thead><tbody>\n")
	for _, row := range t.rows {
		writeRow("td", row)
	}
	b.WriteString("</tbody></table>\n")
}

// HTML returns what goes under the picture: warnings, tables and notes. It is
// empty if there are none. The text takes the page's own colour.
func (f *Figure) HTML() string {
	var b strings.Builder
	for _, w := range f.warnings {
		b.WriteString(`<p style="border-left:4px solid #e69f00;background-color:rgba(230,159,0,0.14);padding:4px 8px;margin:4px 0">` +
			"<b>Warning:</b> " + escape(w) + "</p>\n")
	}
	for _, t := range f.tables {
		t.writeHTML(&b)
	}
	for _, note := range f.notes {
		b.WriteString(`<p style="font-size:90%;margin:2px 0">` + escape(note) + "</p>\n")
	}
	return b.String()
}

// records returns the table's rows for a CSV file, the header first.
func (t *table) records() (records [][]string) {
	for _, row := range append([][]string{t.header}, t.rows...) {
		record := make([]string, len(row))
		for j, text := range row {
			record[j] = inert(text)
		}
		records = append(records, record)
	}
	return records
}

// inert puts an apostrophe before text that a spreadsheet would run as a formula. A number
// with a sign stays as it is.
func inert(text string) string {
	first, _ := utf8.DecodeRuneInString(strings.TrimSpace(text))
	if _, err := strconv.ParseFloat(text, 64); err != nil && strings.ContainsRune("=+-@＝＋－＠", first) {
		return "'" + text
	}
	return text
}
