package infer

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/floats"
)

// String writes the mean, and the half width of the interval to two digits.
func (e Estimate) String() string {
	half := (e.Upper - e.Lower) / 2
	if !(half > 0) || math.IsInf(half, 0) {
		return strconv.FormatFloat(e.Mean, 'g', 6, 64)
	}
	digits := 1 - int(math.Floor(math.Log10(half)))
	if digits > 8 || digits < -6 {
		return fmt.Sprintf("%.6g ± %.2g", e.Mean, half)
	}
	return fmt.Sprintf("%.*f ± %.*f", max(digits, 0), e.Mean, max(digits, 0), half)
}

// String describes the boundary in one line.
func (b Boundary) String() string {
	return fmt.Sprintf("boundary with centroid (%v, %v), area %v and a band of ± %.2g", b.CentroidX, b.CentroidY, b.Area, b.halfWidth())
}

// halfWidth returns half the mean width of the pointwise band.
func (b Boundary) halfWidth() float64 {
	return (floats.Sum(b.Upper) - floats.Sum(b.Lower)) / float64(2*len(b.Upper))
}

// Table returns a row of headings, then a row for each inclusion and one for the host.
func (r *Result) Table() [][]string {
	rows := [][]string{{"", "centroid x", "centroid y", "area", "perimeter", "attenuation", "band", "ESS", "R-hat"}}
	add := func(name string, b Boundary) {
		rows = append(rows, []string{
			name, b.CentroidX.String(), b.CentroidY.String(), b.Area.String(), b.Perimeter.String(), b.Attenuation.String(),
			fmt.Sprintf("± %.2g", b.halfWidth()), fmt.Sprintf("%.0f", b.ESS), fmt.Sprintf("%.3f", b.RHat),
		})
	}
	for i, b := range r.Inclusions {
		add(strconv.Itoa(i), b)
	}
	if r.Host != nil {
		add("host", *r.Host)
	}
	return rows
}

// String returns what was found in one line, and below it the table, the notes and the warnings.
func (r *Result) String() string {
	var text strings.Builder
	count := fmt.Sprintf("%d inclusions", len(r.Inclusions))
	switch len(r.Inclusions) {
	case 0:
		count = "No inclusion found"
	case 1:
		count = "1 inclusion"
	}
	fmt.Fprintf(&text, "%s. Outside attenuation %v, noise %.2g. Intervals and bands hold %.4g%%.\n", count, r.Outside, r.Noise, 100*r.Level)
	if rows := r.Table(); len(rows) > 1 {
		table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
		for _, row := range rows {
			_, _ = fmt.Fprintln(table, strings.Join(row, "\t"))
		}
		_ = table.Flush() // a Builder takes all that it is given
	}
	for _, note := range r.Notes {
		fmt.Fprintf(&text, "note: %s\n", note)
	}
	for _, warning := range r.Warnings {
		fmt.Fprintf(&text, "warning: %s\n", warning)
	}
	return strings.TrimSuffix(text.String(), "\n")
}
