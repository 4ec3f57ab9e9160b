package data

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ctuq/ctuq/param"
	"ctuq/ctuq/tomo"
)

// A cone is the beam of a laboratory scanner. Only its central row is a fan.
type cone struct {
	centre    float64 // the row that the central ray meets
	rowHeight float64 // in widths of a bin

	asked, reversed bool // whether the sense of the turn has been found, and is against the log's
}

func (c *cone) row() int { return int(math.Round(c.centre)) }

// sliceCone does for a row of a stack of projections in a fan beam what its cone needs.
func (l *loader) sliceCone(scan *tomo.Scan, c cut) {
	beam := l.source.cone
	if beam != nil && l.AngleFile == "" && l.Angles == nil && !l.evenAngles() {
		l.orientTurn(scan, c)
	}
	if beam == nil && l.source.rowAxis.Or(0) == 1 && scan.Fan != (tomo.Fan{}) {
		beam = &cone{centre: float64(c.slices-1) / 2, rowHeight: 1}
	}
	if beam == nil || c.slices == 1 {
		return
	}
	// A ray that meets the detector at height v climbs v/D for each unit of its way. At the
	// rim of the object it is then so many bins above or below the slice, and a wall that
	// leans at 45° appears as far from its place. The bands are seldom wider than this:
	const harmless = 0.5
	climbPerRow := shadowRadius(scan) * beam.rowHeight * scan.Pitch / scan.Fan.Detector
	off, reach := math.Abs(float64(c.index)-beam.centre), math.Max(0.5, harmless/climbPerRow)
	if off <= reach {
		l.note("row %d is in the cone beam's central plane, or near enough to be fitted as a fan", c.index)
		return
	}
	l.warn("row %d is %.4g rows from the cone beam's central plane, so its rays cross %.2g bins above and below the slice, and the bands hold only for upright walls; "+
		"ctuq has no cone beam, and rows %d to %d are near enough to a fan", c.index, off, off*climbPerRow,
		max(0, int(math.Ceil(beam.centre-reach))), min(c.slices-1, int(math.Min(beam.centre+reach, float64(c.slices)))))
}

// shadowRadius returns how many bins from the middle the object's shadow reaches.
func shadowRadius(scan *tomo.Scan) float64 {
	const faint = 0.05 // of the deepest mean shadow
	means := binMeans(sinogram{scan.Views, scan.Bins, scan.Data})
	sorted, middle, radius := sortedNumbers(means), float64(scan.Bins-1)/2, 1.0
	if len(sorted) == 0 {
		return middle
	}
	for j, v := range means {
		if v > faint*sorted[len(sorted)-1] {
			radius = max(radius, math.Abs(float64(j)-middle))
		}
	}
	return radius
}

// orientTurn reverses the angles of a scanner's log if the views show that the fan turns
// the other way. Makers do not say which way they count, and a scanner's images may be
// mirrored. The central row decides for all, so that no slice is another's mirror image.
func (l *loader) orientTurn(scan *tomo.Scan, c cut) {
	beam := l.source.cone
	if !beam.asked {
		beam.asked = true
		central := scan
		if c.slices > 1 && c.index != beam.row() || l.Views != "" {
			format := l.Format
			format.Slice, format.Views = param.Known(float64(min(beam.row(), c.slices-1))), ""
			central, _ = newLoader(format, l.source).load() // a row that cannot be read decides nothing
		}
		beam.reversed = central != nil && turnsBack(central)
	}
	if beam.reversed {
		scan.Angles = negated(scan.Angles)
		l.note("the views show that the scanner turns against ctuq's sense, so the angles were negated")
	}
}

// negated subtracts from zero, which leaves no −0 to be printed.
func negated(v []float64) []float64 {
	out := make([]float64, len(v))
	floats.Sub(out, v)
	return out
}

func turnsBack(scan *tomo.Scan) bool {
	back := *scan
	back.Angles = negated(scan.Angles)
	return len(tomo.Inconsistencies(scan)) > 0 && len(tomo.Inconsistencies(&back)) == 0
}
