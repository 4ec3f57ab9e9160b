package infer

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
)

// A tableColumn is one heading of the table, with what it says of a boundary.
type tableColumn struct {
	heading string
	of      func(b *Boundary) string
}

var tableColumns = []tableColumn{
	{"centroid x", func(b *Boundary) string { return b.CentroidX.String() }},
	{"centroid y", func(b *Boundary) string { return b.CentroidY.String() }},
	{"area", func(b *Boundary) string { return b.Area.String() }},
	{"perimeter", func(b *Boundary) string { return b.Perimeter.String() }},
	{"attenuation", func(b *Boundary) string { return b.Attenuation.String() }},
	{"band", func(b *Boundary) string { return fmt.Sprintf("± %.2g", b.halfWidth()) }},
	{"ESS", func(b *Boundary) string { return fmt.Sprintf("%.0f", b.ESS) }},
	{"R-hat", func(b *Boundary) string { return fmt.Sprintf("%.3f", b.RHat) }},
	{"parent", parentName},
	{"presence", func(b *Boundary) string { return fmt.Sprintf("%.2f", b.Presence) }},
	{"diameter", func(b *Boundary) string { return measureText(b.Diameter) }},
	{"depth", func(b *Boundary) string { return measureText(b.Depth) }},
}

func parentName(b *Boundary) string {
	switch {
	case b.Parent == InHost:
		return "host"
	case b.Parent < 0:
		return "none"
	}
	return strconv.Itoa(b.Parent)
}

// measureText leaves blank what is unknown or does not apply.
func measureText(e Estimate) string {
	if math.IsNaN(e.Mean) || math.IsInf(e.Mean, 0) {
		return ""
	}
	if e.Lower == e.Upper {
		e.Mean = e.Lower // as for curves that touch in nearly every draw
	}
	return e.String()
}

func headings(columns []tableColumn) []string {
	cells := []string{""}
	for _, c := range columns {
		cells = append(cells, c.heading)
	}
	return cells
}

func tableRow(columns []tableColumn, name string, b *Boundary) []string {
	cells := []string{name}
	for _, c := range columns {
		cells = append(cells, c.of(b))
	}
	return cells
}

// Table returns a row of headings, then a row for each inclusion and one for the host.
func (r *Result) Table() [][]string {
	rows := [][]string{headings(tableColumns)}
	for i := range r.Inclusions {
		rows = append(rows, tableRow(tableColumns, strconv.Itoa(i), &r.Inclusions[i]))
	}
	if r.Host != nil {
		rows = append(rows, tableRow(tableColumns, "host", r.Host))
	}
	return rows
}

// What a table shows, to stay readable.
const (
	listedWhole      = 64 // inclusions; of more it shows the next two kinds
	listedLargest    = 10
	listedDoubtful   = 5
	listedCandidates = 5
	// A Presence from this up is written as 1.00.
	surePresence = 0.995
)

// Highlights returns, ascending, the indices of the largest inclusions and of the least
// certain of the others: first those least likely to be there, then those whose bands are
// widest for their size.
func (r *Result) Highlights(largest, uncertain int) []int {
	order, doubt := make([]int, len(r.Inclusions)), make([]float64, len(r.Inclusions))
	for i := range order {
		b := &r.Inclusions[i]
		order[i], doubt[i] = i, b.halfWidth()/diameter(b.Area.Mean)
	}
	largest = max(0, min(largest, len(order)))
	slices.SortStableFunc(order[largest:], func(i, j int) int {
		return cmp.Or(cmp.Compare(min(r.Inclusions[i].Presence, surePresence), min(r.Inclusions[j].Presence, surePresence)), cmp.Compare(doubt[j], doubt[i]))
	})
	order = order[:largest+max(0, min(uncertain, len(order)-largest))]
	slices.Sort(order)
	return order
}

// shortTable is the table as it is shown: the columns that say something, and of many
// rows the chief ones.
func (r *Result) shortTable() [][]string {
	some := func(f func(b Boundary) bool) bool { return slices.ContainsFunc(r.Inclusions, f) }
	names := []string{"centroid x", "centroid y", "area", "perimeter", "attenuation", "band", "ESS", "R-hat"}
	if r.Porosity != nil && some(func(b Boundary) bool { return b.Pore }) {
		names = slices.Replace(names, 3, 4, "diameter", "depth")
		if len(r.Inclusions) > listedWhole {
			names = slices.Delete(names, 2, 3) // the diameter says as much as the area, in fewer digits
		}
	}
	if len(r.Candidates) > 0 || some(func(b Boundary) bool { return b.Presence < surePresence && len(b.Curve.X) > 0 }) {
		names = slices.Insert(names, 0, "presence")
	}
	if some(func(b Boundary) bool {
		return len(b.Curve.X) > 0 && (b.Parent >= 0 || b.Parent == NoParent && r.Host != nil)
	}) {
		names = slices.Insert(names, 0, "parent")
	}
	var shown []tableColumn
	for _, name := range names {
		shown = append(shown, tableColumns[slices.IndexFunc(tableColumns, func(c tableColumn) bool { return c.heading == name })])
	}

	rows := [][]string{headings(shown)}
	skip := func() { rows = append(rows, append([]string{"…"}, make([]string, len(shown))...)) }
	listed := r.Highlights(listedWhole, 0)
	if len(r.Inclusions) > listedWhole {
		listed = r.Highlights(listedLargest, listedDoubtful)
	}
	for k, i := range listed {
		if k == listedLargest && len(listed) < len(r.Inclusions) {
			skip()
		}
		rows = append(rows, tableRow(shown, strconv.Itoa(i), &r.Inclusions[i]))
	}
	if r.Host != nil {
		rows = append(rows, tableRow(shown, "host", r.Host))
	}
	for i := range min(len(r.Candidates), listedCandidates) {
		rows = append(rows, tableRow(shown, "c"+strconv.Itoa(i), &r.Candidates[i]))
	}
	if len(r.Candidates) > listedCandidates {
		skip()
	}
	return rows
}
