// Package measures names the numbers of a boundary, for the tables that other tools read.
package measures

import (
	"math"
	"strconv"

	"ctuq/ctuq/infer"
)

// A Measure is a named number. Its Value is nil where it is unknown or does not apply,
// and otherwise a float64, a bool or a string.
type Measure struct {
	Name  string
	Value any
}

// Number returns the measure of a number that may not be finite.
func Number(name string, v float64) Measure {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return Measure{name, nil}
	}
	return Measure{name, v}
}

// Interval returns an estimate's mean, and its ends as name_lower and name_upper.
func Interval(name string, e infer.Estimate) []Measure {
	return []Measure{Number(name, e.Mean), Number(name+"_lower", e.Lower), Number(name+"_upper", e.Upper)}
}

// Basic returns a boundary's place, size, attenuation and diagnostics.
func Basic(b *infer.Boundary) []Measure {
	list := Interval("centroid_x", b.CentroidX)
	list = append(list, Interval("centroid_y", b.CentroidY)...)
	list = append(list, Interval("area", b.Area)...)
	list = append(list, Interval("perimeter", b.Perimeter)...)
	list = append(list, Interval("attenuation", b.Attenuation)...)
	return append(list, Number("ess", b.ESS), Number("rhat", b.RHat))
}

// Census returns what an inspector asks of a boundary besides.
func Census(b *infer.Boundary) []Measure {
	var parent any
	if b.Parent == infer.InHost {
		parent = "host"
	} else if b.Parent >= 0 {
		parent = strconv.Itoa(b.Parent)
	}
	list := []Measure{{"parent", parent}, Number("presence", b.Presence), {"pore", b.Pore}}
	list = append(list, Interval("diameter", b.Diameter)...)
	list = append(list, Interval("largest_diameter", b.LargestDiameter)...)
	list = append(list, Interval("compactness", b.Compactness)...)
	list = append(list, Interval("depth", b.Depth)...)
	return append(list, Interval("gap", b.Gap)...)
}

// Status is "warning" for a result that has one, and otherwise "ok".
func Status(r *infer.Result) string {
	if len(r.Warnings) > 0 {
		return "warning"
	}
	return "ok"
}

// Names returns the headings of the measures.
func Names(list []Measure) []string {
	names := make([]string, len(list))
	for i, m := range list {
		names[i] = m.Name
	}
	return names
}

// Cells returns the measures as a CSV holds them.
func Cells(list []Measure) []string {
	cells := make([]string, len(list))
	for i, m := range list {
		switch v := m.Value.(type) {
		case float64:
			cells[i] = strconv.FormatFloat(v, 'g', 8, 64)
		case bool:
			cells[i] = strconv.FormatBool(v)
		case string:
			cells[i] = v
		}
	}
	return cells
}
