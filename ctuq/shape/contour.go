package shape

// Contours returns the closed curves along which the image crosses a level, by marching
// squares. Higher values lie on each curve's left, so a bright spot's runs
// counter-clockwise and a dark one's clockwise. The image counts as zero beyond its edges.
func (r *Raster) Contours(level float64) []Polygon {
	if r == nil || r.N < 1 || len(r.Values) != r.N*r.N {
		return nil
	}
	m := marcher{Raster: r, level: level, passed: make([]bool, r.N*(r.N+1))}
	var curves []Polygon
	for row := range r.N {
		before := 0 > level
		for column, v := range r.Values[row*r.N : (row+1)*r.N] {
			if high := v > level; high != before {
				// Every curve has a place where the values rise from left to right, or one
				// where they do so at the right edge, which the test below finds.
				if before = high; high && !m.passed[row*(r.N+1)+column] {
					curves = append(curves, m.follow(pixel{row, column}, pixel{row, column - 1}))
				}
			}
		}
		if !before && 0 > level && !m.passed[row*(r.N+1)+r.N] {
			curves = append(curves, m.follow(pixel{row, r.N}, pixel{row, r.N - 1}))
		}
	}
	return curves
}

type pixel struct{ row, column int }

type marcher struct {
	*Raster
	level  float64
	passed []bool // for each pixel, whether a curve has gone down its left side
}

func (m marcher) at(p pixel) float64 {
	if p.row < 0 || p.column < 0 || p.row >= m.N || p.column >= m.N {
		return 0
	}
	return m.Values[p.row*m.N+p.column]
}

// follow walks the curve that passes between two neighbouring pixels, until it is back.
func (m marcher) follow(high, low pixel) Polygon {
	var p Polygon
	size, first := m.Pixel(), [2]pixel{high, low}
	for {
		down, right := low.row-high.row, low.column-high.column
		share := (m.at(high) - m.level) / (m.at(high) - m.at(low))
		if !(share >= 0 && share <= 1) { // a value is NaN or infinite
			share = 0.5
		}
		p.X = append(p.X, (float64(high.column)+0.5+share*float64(right))*size-m.Radius)
		p.Y = append(p.Y, m.Radius-(float64(high.row)+0.5+share*float64(down))*size)
		if right < 0 {
			m.passed[high.row*(m.N+1)+high.column] = true
		}
		left, other := pixel{high.row - right, high.column + down}, pixel{low.row - right, low.column + down}
		leftHigh, otherHigh := m.at(left) > m.level, m.at(other) > m.level
		switch {
		case leftHigh && !otherHigh:
			high, low = left, other
		case otherHigh && (leftHigh || m.at(high)+m.at(low)+m.at(left)+m.at(other) > 4*m.level):
			high = other
		default:
			low = left
		}
		if first == [2]pixel{high, low} {
			return p
		}
	}
}
