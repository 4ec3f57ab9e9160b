package infer

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/tomo"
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
	if math.Abs(e.Mean) < math.Pow10(-max(digits, 0))/2 {
		e.Mean = 0 // and not −0
	}
	return fmt.Sprintf("%.*f ± %.*f", max(digits, 0), e.Mean, max(digits, 0), half)
}

// String describes the boundary in one line.
func (b Boundary) String() string {
	return fmt.Sprintf("boundary with centroid (%v, %v), area %v and a band of ± %.2g", b.CentroidX, b.CentroidY, b.Area, b.halfWidth())
}

// halfWidth returns half the mean width of the pointwise band.
func (b Boundary) halfWidth() float64 {
	lower, upper := b.Curve.Lower, b.Curve.Upper
	if len(upper) == 0 {
		lower, upper = b.Lower, b.Upper
	}
	return (floats.Sum(upper) - floats.Sum(lower)) / float64(2*len(upper))
}

// Overview returns what String shows above the notes: a few lines on what was found, and
// a table with its headings. Of more than 64 inclusions that has the largest and the
// least certain. The candidates are c0, c1, ...
func (r *Result) Overview() (lines []string, table [][]string) {
	count := plural(len(r.Inclusions), "inclusion")
	if len(r.Inclusions) == 0 {
		count = "No inclusion found"
	}
	if n := len(r.Candidates); n > 0 {
		count += ", and " + plural(n, "candidate") + " more likely absent than there"
	}
	lines = []string{fmt.Sprintf("%s. Outside attenuation %v, noise %.2g. Intervals and bands hold %.4g%%.", count, r.Outside, r.Noise, 100*r.Level)}

	var census []string
	if p := r.Porosity; p != nil && p.Mean > 0 {
		census = append(census, fmt.Sprintf("Porosity %v%%.", Estimate{100 * p.Mean, 100 * p.Lower, 100 * p.Upper}))
	}
	if r.DetectionLimit > 0 {
		census = append(census, fmt.Sprintf("A round, empty pore is found 9 times in 10 from a diameter of %.2g.", r.DetectionLimit))
	}
	if census != nil {
		lines = append(lines, strings.Join(census, " "))
	}
	if r.Instrument != (tomo.Instrument{}) {
		lines = append(lines, "Instrument: "+r.Instrument.String()+".")
	}
	if n := len(r.Rivals); n > 0 {
		lines = append(lines, fmt.Sprintf("The listed boundaries have %.0f%% of the weight, and %s the rest; see ProbabilityMap.",
			100*r.ownShare(), plural(n, "other explanation")))
	}
	if len(r.Inclusions) > listedWhole {
		lines = append(lines, fmt.Sprintf("Listed are the %d largest and the %d least certain; SaveTable or --csv writes all.", listedLargest, listedDoubtful))
	}
	return lines, r.shortTable()
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// String returns the overview, and below it the notes and the warnings.
func (r *Result) String() string {
	var text strings.Builder
	lines, rows := r.Overview()
	text.WriteString(strings.Join(lines, "\n") + "\n")
	if len(rows) > 1 {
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

// String gives the counts at a few diameters.
func (s Sizes) String() string {
	if n := len(s.Diameter); n == 0 || len(s.Pores) != n || len(s.Others) != n {
		return "no sizes: there is no inclusion, or the draws were not loaded"
	}
	const shown = 8
	lines := []string{"at least so wide: pores, other inclusions"}
	for i := 0; i < len(s.Diameter); i += max(1, len(s.Diameter)/shown) {
		lines = append(lines, fmt.Sprintf("%.3g: %v, %v", s.Diameter[i], s.Pores[i], s.Others[i]))
	}
	return strings.Join(lines, "\n")
}
