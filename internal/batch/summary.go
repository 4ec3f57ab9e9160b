package batch

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"ctuq/ctuq/infer"
	"ctuq/internal/atomicfile"
)

var (
	itemColumns = []string{"file", "slice", "result", "status", "inclusions", "noise"}
	// boundaryColumns are empty in the one row of a sinogram that has no boundary.
	boundaryColumns = []string{
		"inclusion",
		"centroid_x", "centroid_x_lower", "centroid_x_upper", "centroid_y", "centroid_y_lower", "centroid_y_upper",
		"area", "area_lower", "area_upper", "perimeter", "perimeter_lower", "perimeter_upper",
		"attenuation", "attenuation_lower", "attenuation_upper", "ess", "rhat",
	}
)

// summaryRows returns a row for each of an item's boundaries, and at least one.
func summaryRows(it item, r *infer.Result, failure error) [][]string {
	slice, blank := "", make([]string, len(boundaryColumns))
	if it.slice >= 0 {
		slice = strconv.Itoa(it.slice)
	}
	if failure != nil {
		return [][]string{slices.Concat([]string{text(it.file), slice, "", "failed", "", ""}, blank, []string{text(failure.Error())})}
	}
	status := "ok"
	if len(r.Warnings) > 0 {
		status = "warning"
	}
	start := []string{text(it.file), slice, text(it.name + ".json"), status, strconv.Itoa(len(r.Inclusions)), number(r.Noise)}
	message := []string{text(strings.Join(r.Warnings, " | "))}
	var rows [][]string
	for i, b := range r.Inclusions {
		rows = append(rows, slices.Concat(start, boundaryCells(strconv.Itoa(i), b), message))
	}
	if r.Host != nil {
		rows = append(rows, slices.Concat(start, boundaryCells("host", *r.Host), message))
	}
	if rows == nil {
		return [][]string{slices.Concat(start, blank, message)}
	}
	return rows
}

func boundaryCells(name string, b infer.Boundary) []string {
	cells := []string{name}
	for _, e := range []infer.Estimate{b.CentroidX, b.CentroidY, b.Area, b.Perimeter, b.Attenuation} {
		cells = append(cells, number(e.Mean), number(e.Lower), number(e.Upper))
	}
	return append(cells, number(b.ESS), number(b.RHat))
}

func number(v float64) string {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return ""
	}
	return strconv.FormatFloat(v, 'g', 8, 64)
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
	heading := slices.Concat(itemColumns, boundaryColumns, []string{"message"})
	return atomicfile.Write(path, func(w io.Writer) error {
		return csv.NewWriter(w).WriteAll(append([][]string{heading}, rows...))
	})
}
