package infer

import "math"

// measure fills in the measures of every boundary.
func (r *Result) measure() {
	unknown := Estimate{math.NaN(), math.NaN(), math.NaN()}
	for _, b := range r.boundaries() {
		b.Diameter = Estimate{diameter(b.Area.Mean), diameter(b.Area.Lower), diameter(b.Area.Upper)}
		b.LargestDiameter, b.Compactness, b.Depth, b.Gap = unknown, unknown, unknown, unknown
	}
}

// diameter returns that of the disc with the given area.
func diameter(area float64) float64 { return 2 * math.Sqrt(max(area, 0)/math.Pi) }
