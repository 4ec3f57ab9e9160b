package batch

import (
	"cmp"
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"

	"ctuq/ctuq/infer"
	"ctuq/internal/atomicfile"
	"ctuq/internal/measures"
)

// summaryRow returns the measures of one boundary of an item. Those of a result or a
// boundary that is nil are left empty. Columns are added only at the end.
func summaryRow(it item, r *infer.Result, name string, b *infer.Boundary, failure error) []measures.Measure {
	unless := func(missing bool, list ...measures.Measure) []measures.Measure {
		for i := 0; missing && i < len(list); i++ {
			list[i].Value = nil
		}
		return list
	}
	failed, empty := r == nil, b == nil
	r, b = cmp.Or(r, new(infer.Result)), cmp.Or(b, new(infer.Boundary))
	status, message := measures.Status(r), strings.Join(r.Warnings, " | ")
	if failure != nil {
		status, message = "failed", failure.Error()
	}
	word := func(name, value string) measures.Measure { return measures.Measure{Name: name, Value: value} }
	return slices.Concat(
		unless(false, word("file", text(it.file))),
		unless(it.slice < 0, word("slice", strconv.Itoa(it.slice))),
		unless(failed, word("result", text(it.name+".json"))),
		unless(false, word("status", status)),
		unless(failed, word("inclusions", strconv.Itoa(len(r.Inclusions))), measures.Number("noise", r.Noise)),
		unless(empty, append([]measures.Measure{word("inclusion", name)}, measures.Basic(b)...)...),
		unless(false, word("message", text(message))),
		unless(empty, measures.Census(b)...),
		unless(r.Porosity == nil, measures.Interval("porosity", *cmp.Or(r.Porosity, new(infer.Estimate)))...),
		unless(r.DetectionLimit == 0, measures.Number("detection_limit", r.DetectionLimit)),
		unless(failed, word("candidates", strconv.Itoa(len(r.Candidates)))),
	)
}

// summaryRows returns a row for each of an item's inclusions and for its host, and at least one.
func summaryRows(it item, r *infer.Result, failure error) (rows [][]string) {
	if failure != nil {
		return [][]string{measures.Cells(summaryRow(it, nil, "", nil, failure))}
	}
	add := func(name string, b *infer.Boundary) {
		rows = append(rows, measures.Cells(summaryRow(it, r, name, b, nil)))
	}
	for i := range r.Inclusions {
		add(strconv.Itoa(i), &r.Inclusions[i])
	}
	if r.Host != nil || rows == nil {
		add("host", r.Host)
	}
	return rows
}

// text keeps a spreadsheet from taking a cell for a formula. Cells that could be
// taken so start with a file's name, which means the same after "./".
func text(cell string) string {
	if cell != "" && strings.ContainsAny(cell[:1], "=+-@\t\r") {
		return "./" + cell
	}
	return cell
}

func writeSummary(path string, rows [][]string) error {
	heading := measures.Names(summaryRow(item{}, nil, "", nil, nil))
	return atomicfile.Write(path, func(w io.Writer) error {
		return csv.NewWriter(w).WriteAll(append([][]string{heading}, rows...))
	})
}
