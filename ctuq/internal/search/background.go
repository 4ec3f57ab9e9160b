package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"ctuq/ctuq/internal/model"
	"ctuq/ctuq/shape"
)

// A background is what the ends of the detector show.
type background struct {
	model *model.Model // air, a medium that fills the field, or a round host that is wider than it
	cut   bool         // the object runs off the detector in some views
}

const (
	// rim is the share of the detector, at each end, that is searched for air.
	rim = 0.04
	// solidFrom is the share of the largest reading from which a ray has surely met the object, and
	// risingFrom the rise across the rim, as such a share, that no flat field leaves in air.
	solidFrom, risingFrom = 0.1, 0.004
	// Readings that rise by steepFrom across the rim, or are above mostAir of the largest, are not air's.
	steepFrom, mostAir = 0.02, 0.6
	// significant is how many standard errors make an estimate more than noise.
	significant = 4
)

func findBackground(d *model.Data, told model.Told) background {
	m := model.New(told)
	m.Range = 1 / (2 * d.Reach)
	m.Common = m.Range
	var lows, chords, ends []float64
	cuts, inward, width := 0, 0.0, max(int(rim*float64(d.Bins)), 3)
	for _, side := range openSides(d) {
		for k := range width {
			j := side + k*(1-2*min(side, 1))
			if column := sortedColumn(d, j); len(column) > 0 {
				// An inclusion may reach the rim in some views, and noise has no side.
				low := min(column[len(column)/2], column[len(column)/5]+d.Roughness)
				if k == width-1 && len(ends) > 0 {
					inward += (low - ends[len(ends)-1]) / float64(len(openSides(d)))
				}
				if lows, chords = append(lows, low), append(chords, d.Field()[j]); k == 0 {
					ends = append(ends, low)
					if column[len(column)*49/50] > low+solidFrom+significant*d.Roughness {
						cuts++
					}
				}
			}
		}
	}
	if len(ends) == 0 {
		return background{model: m}
	}
	air, rise := slices.Min(ends), slices.Max(lows)-slices.Min(ends)
	doubt := significant * d.Roughness / math.Sqrt(float64(d.Views))
	offset, medium := stat.LinearRegression(chords, lows, nil, false)
	// Uneven gains scatter the bins by more than their noise does.
	spread := stat.StdDev(chords, nil)
	left := math.Sqrt(max(stat.Variance(lows, nil)-medium*medium*spread*spread, 0))
	rising := rise > risingFrom+doubt && medium*spread*math.Sqrt(float64(len(lows)-2)) > significant*left
	switch outside, known := told.Outside.Get(); {
	case rising && math.Abs(offset) < medium*slices.Max(chords)/3+doubt && (!known || outside > 0):
		m.Filled, m.Medium, m.Range = true, medium, max(m.Range, medium)
	case air > solidFrom+rise && inward > steepFrom+doubt, air > mostAir && slices.Max(d.Y)-slices.Min(d.Y) > solidFrom:
		m.Wide = true
		return background{m.Replaced(nil, wideHost(d)), true}
	default:
		m.Instrument.Offset = air
	}
	return background{m, cuts > 0 || slices.Max(ends) > air+solidFrom}
}

// openSides returns the end bins beside which there should be air: both, unless the detector is offset.
func openSides(d *model.Data) []int {
	const offset = 1.2 // times farther on one side than on the other
	switch axis := d.Radon.Axis.Or(float64(d.Bins-1) / 2); {
	case d.Reach < offset*d.Radon.Radius():
		return []int{0, d.Bins - 1}
	case 2*axis < float64(d.Bins):
		return []int{d.Bins - 1}
	}
	return []int{0}
}

func sortedColumn(d *model.Data, bin int) (column []float64) {
	for i := bin; i < len(d.Y); i += d.Bins {
		if !d.Masked[i] {
			column = append(column, d.Y[i])
		}
	}
	slices.Sort(column)
	return column
}

// wideHost returns the disc whose shadow, 2μ√(R² − s²), best follows the upper readings of each bin.
func wideHost(d *model.Data) model.Region {
	const least, most = 1.05, 3.0 // radii of the field
	var squares, readings []float64
	field, axis := d.Reach, d.Radon.Axis.Or(float64(d.Bins-1)/2)
	for j := range d.Bins {
		if column := sortedColumn(d, j); len(column) > 0 {
			s, y := (float64(j)-axis)*d.Bin, column[len(column)*3/4]
			squares, readings = append(squares, s*s), append(readings, y*y)
		}
	}
	middle, slope := stat.LinearRegression(squares, readings, nil, false)
	radius := most * field
	if slope < 0 {
		radius = min(max(math.Sqrt(-middle/slope), least*field), radius)
	}
	if source := d.Radon.Fan.Source; source > 0 {
		radius = min(radius, (source+field)/2)
	}
	return model.NewRegion(shape.Ellipse(shape.Point{}, radius, radius, 0), math.Sqrt(max(middle, 0))/(2*radius), radius/field*d.Bin)
}
